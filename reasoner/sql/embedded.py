"""DuckDB and SQLite files, opened read-only."""

import os
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import quote

from reasoner.formats.text import read_bytes
from reasoner.logic import InputError, Place


def embedded(location: str, scheme: str) -> "Embedded":
    """After `scheme://`, both `/tmp/a.db` and SQLAlchemy's `//tmp/a.db` and `/relative.db` are understood."""
    relative = location[1:] if scheme and location.startswith("/") else location
    path = relative if os.path.isfile(relative) or not os.path.isfile(location) else location
    start = read_bytes(path if os.path.isfile(path) else location, 16)
    dialect = "sqlite" if start.startswith(b"SQLite format 3") else "duckdb" if start[8:12] == b"DUCK" else ""
    if not dialect or scheme not in ("", dialect):
        raise InputError(f"not a {scheme or 'DuckDB or SQLite'} database", Place(path), "check the path and the scheme")
    return Embedded(os.path.abspath(path), dialect)


class Embedded:
    def __init__(self, path: str, dialect: str) -> None:
        self._path, self.dialect = path, dialect
        self._driver: Any = __import__("sqlite3" if dialect == "sqlite" else "duckdb")
        self._connection: Any = None
        self.errors: tuple[type[BaseException], ...] = (self._driver.Error,)

    def open(self) -> None:
        if self.dialect == "sqlite":
            self._connection = self._driver.connect(f"file:{quote(self._path)}?mode=ro", uri=True)
            self._connection.set_progress_handler(lambda: 0, 100_000)  # lets Python see an interrupt
        else:
            import tempfile

            config = {"autoinstall_known_extensions": False, "temp_directory": tempfile.mkdtemp()}
            self._connection = self._driver.connect(self._path, read_only=True, config=config)
            self._connection.execute("SET enable_progress_bar = false")

    def tables(self) -> list[str]:
        listing = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
        return [str(row[0]) for row in self.rows(listing if self.dialect == "sqlite" else "SHOW TABLES")]

    def width(self, select: str) -> int:
        return len(self._connection.execute(f"{select} LIMIT 0").description)

    def rows(self, select: str) -> Iterator[Sequence[str | None]]:
        cursor = self._connection.execute(select)
        while batch := cursor.fetchmany(10_000):
            yield from batch

    def create(self, statement: str) -> None:
        self._connection.execute(statement)

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
