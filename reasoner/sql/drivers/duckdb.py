"""DuckDB files. One that another process has open for writing is locked, so a copy of it is read."""

import os
import shutil
import tempfile
import time

import duckdb

from reasoner.formats.column_types import DUCKDB_IN_UTC, duckdb_type
from reasoner.messages import InputError, Place, progress
from reasoner.sql.dialects import DUCKDB
from reasoner.sql.drivers.embedded import Embedded
from reasoner.sql.drivers.scratch import SqlScratch
from reasoner.sql.tables import Column

_TRIES = 20
_CLOCK_TICK = 0.02  # seconds: a file system may give the same time to two writes that are closer than this


class Driver(Embedded):
    dialect = DUCKDB
    errors: tuple[type[BaseException], ...] = (duckdb.Error,)

    def open(self) -> None:
        try:
            self._connect(self._path)
        except duckdb.IOException as error:
            if "lock" not in str(error).replace(self._path, "").lower().split():
                raise
            if not self.may_copy:
                cause = "another connection has this file open for writing, so only a copy of it can be read"
                raise InputError(cause, Place(self._path), "close that connection, or leave out --in-place") from None
            self._connect(_copy_at_rest(self._path))

    def tables(self) -> list[str]:
        return [str(name) for (name,) in self.rows("SHOW TABLES")]

    def columns(self, select: str) -> list[Column]:
        return [Column(str(name), duckdb_type(str(kind))) for name, kind, *_ in self.rows(f"DESCRIBE {select}")]

    def scratch(self) -> SqlScratch:
        return SqlScratch(lambda statement: int((self._connection.execute(statement).fetchone() or [0])[0]), False)

    def _connect(self, path: str) -> None:
        config = {"autoinstall_known_extensions": "false", "temp_directory": tempfile.mkdtemp()}
        self._connection = duckdb.connect(path, read_only=True, config=dict(config))
        self._connection.execute("SET enable_progress_bar = false")
        self._connection.execute(DUCKDB_IN_UTC)


def _copy_at_rest(path: str) -> str:
    """Copy the file and its write-ahead logs while nothing writes to them.

    That is what a crash at one instant would leave, and from it DuckDB recovers just the committed transactions.
    """
    folder, name = os.path.split(os.path.realpath(path))

    def state() -> dict[str, tuple[int, int]]:
        own = [entry for entry in os.scandir(folder) if entry.name == name or entry.name.startswith(f"{name}.wal")]
        return {entry.name: (entry.stat().st_size, entry.stat().st_mtime_ns) for entry in own}

    progress(f"copying {path}, which is open for writing")
    for _ in range(_TRIES):
        copy = tempfile.mkdtemp()
        try:
            before = state()
            time.sleep(_CLOCK_TICK)
            for file in before:
                shutil.copyfile(os.path.join(folder, file), os.path.join(copy, file))
            if state() == before:
                return os.path.join(copy, name)
        except FileNotFoundError:  # a checkpoint has removed the log
            pass
        shutil.rmtree(copy)
    raise InputError("another connection keeps writing to this database", Place(path), "ask again when it pauses")
