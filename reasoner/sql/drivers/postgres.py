"""PostgreSQL, through psycopg, which cancels a running statement when it is interrupted."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import psycopg
from psycopg.conninfo import conninfo_to_dict

from reasoner.formats.column_types import OTHER, TEXT, ColumnType, decimal_type, integer_type
from reasoner.sql.dialects import POSTGRES
from reasoner.sql.drivers.scratch import SqlScratch
from reasoner.sql.tables import Column

_TABLES = """
    SELECT relname FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'v', 'm', 'f', 'p') AND pg_catalog.pg_table_is_visible(c.oid)
        AND nspname NOT IN ('pg_catalog', 'information_schema')"""
_MAY_CREATE = """
    SELECT pg_catalog.has_database_privilege(pg_catalog.current_database(), 'TEMPORARY')
        AND pg_catalog.current_setting('transaction_read_only') = 'off'"""

_OIDS = psycopg.postgres.types
_TYPES = {
    _OIDS[name].oid: kind
    for name, kind in {
        "int2": integer_type("SMALLINT"),
        "int4": integer_type("INTEGER"),
        "int8": integer_type("BIGINT"),
        "numeric": ColumnType("decimal", "NUMERIC"),  # each value has its own scale
        "float8": ColumnType("double", "DOUBLE PRECISION", style="postgres double"),
        "float4": ColumnType("float", "REAL", style="postgres float"),
        "bool": ColumnType("boolean", "BOOLEAN"),
        "date": ColumnType("date", "DATE"),
        "timestamp": ColumnType("timestamp", "TIMESTAMP"),
        "timestamptz": ColumnType("timestamp", "TIMESTAMPTZ"),
        "uuid": ColumnType("uuid", "UUID"),
    }.items()
}
_EXACT = ("bytea", "time", "inet", "cidr", "macaddr")  # further types whose values are equal if their texts are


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
        self.create("SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET extra_float_digits = 1")  # the shortest spelling
        # If this process is killed outright, the server then notices. Not every version and system can.
        with suppress(psycopg.ProgrammingError, psycopg.DataError), self._connection.transaction():
            self.create("SET client_connection_check_interval = 500")

    def tables(self) -> list[str]:
        return [str(name) for (name,) in self.rows(_TABLES)]

    def columns(self, select: str) -> list[Column]:
        described = self._connection.execute(f"{select} LIMIT 0".encode()).description or ()
        names = [f"c{n}" for n in range(len(described))]
        collations: Sequence[str | None] = [None] * len(names)
        if any(column.type_code not in _TYPES for column in described):
            asked = ", ".join(f"pg_catalog.pg_collation_for(CAST({name} AS TEXT))" for name in names)
            nothing = f"({select} LIMIT 0) AS t({', '.join(names)})"
            (collations,) = self.rows(f"SELECT {asked} FROM (SELECT 1) AS one LEFT JOIN {nothing} ON false")
        return [Column(column.name, self._type(column, collation)) for column, collation in zip(described, collations)]

    def _type(self, column: psycopg.Column, collation: str | None) -> ColumnType:
        oid = column.type_code
        if oid == _OIDS["numeric"].oid and column.precision is not None and column.scale is not None:
            return decimal_type("NUMERIC", column.precision, column.scale)
        if oid in _TYPES:
            return _TYPES[oid]
        if oid in (_OIDS["text"].oid, _OIDS["varchar"].oid) and collation == POSTGRES.bytewise:
            return TEXT
        ((name,),) = self.rows(f"SELECT typname FROM pg_catalog.pg_type WHERE oid = {oid}")
        if name in ("text", "varchar", "bpchar", "citext"):
            return ColumnType("text", f"{'text' if name == 'varchar' else name} {collation}", "loose")
        return ColumnType("other", name) if name in _EXACT else OTHER

    def rows(self, select: str) -> Iterator[Sequence[str | None]]:
        yield from self._connection.execute(select.encode())

    def create(self, statement: str) -> None:
        self._connection.execute(statement.encode())
        if statement.startswith("CREATE TEMPORARY TABLE"):  # they get no statistics by themselves
            self._connection.execute(f"ANALYZE {statement.split()[3]}".encode())

    def scratch(self) -> SqlScratch | None:
        if not any(allowed for (allowed,) in self.rows(_MAY_CREATE)):
            return None
        return SqlScratch(lambda statement: self._connection.execute(statement.encode()).rowcount, True, "TRUNCATE")

    def close(self) -> None:
        if hasattr(self, "_connection"):
            self._connection.close()
