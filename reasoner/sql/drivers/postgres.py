"""PostgreSQL, through psycopg, which cancels a running statement when it is interrupted."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import psycopg
from psycopg.conninfo import conninfo_to_dict

from reasoner.sql.dialects import POSTGRES

_TABLES = """
    SELECT relname FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'v', 'm', 'f', 'p') AND pg_catalog.pg_table_is_visible(c.oid)
        AND nspname NOT IN ('pg_catalog', 'information_schema')"""


class Driver:
    """One transaction, never committed: every statement sees the same data, and nothing can last."""

    dialect = POSTGRES
    advice = "check the address, and that the server runs"
    errors: tuple[type[BaseException], ...] = (psycopg.Error,)

    def __init__(self, url: str) -> None:
        self._url = "postgresql://" + url.partition("://")[2]

    def open(self) -> None:
        timeout = conninfo_to_dict(self._url).get("connect_timeout") or 10
        self._connection = psycopg.connect(self._url, connect_timeout=timeout, client_encoding="utf8")
        self._connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        self.create("SET standard_conforming_strings = on; SET jit = off")
        # If this process is killed outright, the server then notices. Not every version and system can.
        with suppress(psycopg.ProgrammingError, psycopg.DataError), self._connection.transaction():
            self.create("SET client_connection_check_interval = 500")

    def tables(self) -> list[str]:
        return [str(name) for (name,) in self.rows(_TABLES)]

    def width(self, select: str) -> int:
        return len(self._connection.execute(f"{select} LIMIT 0".encode()).description or ())

    def rows(self, select: str) -> Iterator[Sequence[str | None]]:
        yield from self._connection.execute(select.encode())

    def create(self, statement: str) -> None:
        self._connection.execute(statement.encode())
        if statement.startswith("CREATE TEMPORARY TABLE"):  # they get no statistics by themselves
            self._connection.execute(f"ANALYZE {statement.split()[3]}".encode())

    def close(self) -> None:
        if hasattr(self, "_connection"):
            self._connection.close()
