"""Temporary tables in Spark, which can change no table. Each is a view of a few checkpointed parts.

A checkpoint has no plan behind it, but inherits that plan's estimated size, and joins multiply estimates until they
take longer than the work. So each part is given its true size: a small one by a limit, a large one by caching it first.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any, NamedTuple

_SMALL = 100_000  # rows; so many are one part, and one partition
_LITTLE_WORK = 300_000  # rows of all the tables that a statement reads
# Such a statement is one interpreted task. Compiling, broadcasting and replanning would each take longer than that.
_ONE_TASK = {
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.autoBroadcastJoinThreshold": "-1",
    "spark.sql.shuffle.partitions": "1",
}


class _Part(NamedTuple):
    frame: Any
    size: int


class SparkScratch:
    """Parts of like size are merged, so plans stay short however many rounds pass."""

    def __init__(self, session: Any) -> None:
        self._session = session
        self._parts: dict[str, list[_Part]] = {}
        self._empty: dict[str, str] = {}
        self._settings = {key: session.conf.get(key) for key in _ONE_TASK}

    def make(self, table: str, columns: Sequence[str]) -> None:
        self._empty[table] = f"SELECT {', '.join(f'STRING(NULL) AS {c}' for c in columns)}, 0 AS step WHERE false"
        self.clear(table)

    def insert(self, table: str, select: str, reads_others: bool = False) -> int:
        new = self._materialised(self._session.sql(select), None if reads_others else self._rows_read(select))
        if new.size:
            parts = [*self._parts[table], new]
            while len(parts) > 4 and parts[-4].size <= max(_SMALL, 4 * sum(part.size for part in parts[-3:])):
                parts[-4:] = [self._materialised(_union(parts[-4:]), _size(parts[-4:]))]
            self._show(table, parts)
        return new.size

    def delete(self, table: str, condition: str) -> int:
        before, select = _size(self._parts[table]), f"SELECT * FROM {table} WHERE NOT ({condition})"
        kept = self._materialised(self._session.sql(select), self._rows_read(select))
        self._show(table, [kept] if kept.size else [])
        return before - kept.size

    def clear(self, table: str) -> None:
        self._show(table, [])

    def index(self, table: str, columns: Sequence[str]) -> None:
        """Spark has none."""

    def measure(self, table: str) -> None:
        """Each part knows its size."""

    def _rows_read(self, select: str) -> int:
        return sum(_size(self._parts[word]) for word in self._parts.keys() & re.findall(r"\w+", select))

    def _show(self, table: str, parts: list[_Part]) -> None:
        self._parts[table] = parts
        frame = _union(parts) if parts else self._session.sql(self._empty[table])
        (frame.coalesce(1) if _size(parts) <= _SMALL else frame).createOrReplaceTempView(table)

    def _materialised(self, frame: Any, rows_read: int | None) -> _Part:
        if rows_read is not None and rows_read <= _LITTLE_WORK:
            with self._as_one_task():
                frame = frame.coalesce(1).localCheckpoint(eager=False)
                size = frame.coalesce(1).count()
            if size <= _SMALL:
                return _Part(frame.coalesce(1).limit(size), size)
            frame = frame.repartition(1 + size // _SMALL)
        cached = frame.persist()
        try:
            size = cached.count()
            return _Part(cached.coalesce(1 + size // _SMALL).localCheckpoint() if size else None, size)
        finally:
            cached.unpersist()

    @contextmanager
    def _as_one_task(self) -> Iterator[None]:
        for key, value in _ONE_TASK.items():
            self._session.conf.set(key, value)
        yield  # after an error or an interrupt, the session is not used again
        for key, value in self._settings.items():
            self._session.conf.set(key, value)


def _size(parts: Sequence[_Part]) -> int:
    return sum(part.size for part in parts)


def _union(parts: Sequence[_Part]) -> Any:
    return reduce(lambda one, other: one.union(other), (part.frame for part in parts))
