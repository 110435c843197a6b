"""SQLite files."""

import sqlite3
from urllib.parse import quote

from reasoner.sql.dialects import SQLITE
from reasoner.sql.drivers.embedded import Embedded


class Driver(Embedded):
    dialect = SQLITE
    errors: tuple[type[BaseException], ...] = (sqlite3.Error,)

    def open(self) -> None:
        self._connection = sqlite3.connect(f"file:{quote(self._path)}?mode=ro", uri=True)
        self._connection.set_progress_handler(lambda: 0, 100_000)  # lets Python see an interrupt

    def tables(self) -> list[str]:
        return [str(name) for (name,) in self.rows("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")]
