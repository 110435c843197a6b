"""Temporary tables in Spark, which can change no table. Each is a view of a few checkpointed parts."""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

_SMALL = 100_000  # rows; so many are one part, and one partition


class _Part(NamedTuple):
    frame: Any
    size: int


class SparkScratch:
    """A part has no plan behind it, and parts of like size are merged. So plans stay short however many rounds pass."""

    def __init__(self, session: Any) -> None:
        self._session = session
        self._parts: dict[str, list[_Part]] = {}
        self._empty: dict[str, str] = {}

    def make(self, table: str, columns: Sequence[str]) -> None:
        self._empty[table] = f"SELECT {', '.join(f'STRING(NULL) AS {c}' for c in columns)}, 0 AS step WHERE false"
        self.clear(table)

    def insert(self, table: str, select: str) -> int:
        new = _materialised(self._session.sql(select))
        if new.size:
            parts = [*self._parts[table], new]
            while len(parts) > 4 and parts[-4].size <= max(_SMALL, 4 * sum(part.size for part in parts[-3:])):
                parts[-4:] = [_materialised(_union(parts[-4:]))]
            self._show(table, parts)
        return new.size

    def delete(self, table: str, condition: str) -> int:
        before = sum(part.size for part in self._parts[table])
        kept = _materialised(self._session.sql(f"SELECT * FROM {table} WHERE NOT ({condition})"))
        self._show(table, [kept])
        return before - kept.size

    def clear(self, table: str) -> None:
        self._show(table, [])

    def index(self, table: str, columns: Sequence[str]) -> None:
        """Spark has none."""

    def measure(self, table: str) -> None:
        """Each part knows its size."""

    def _show(self, table: str, parts: list[_Part]) -> None:
        self._parts[table] = parts
        (_union(parts) if parts else self._session.sql(self._empty[table])).createOrReplaceTempView(table)


def _union(parts: Sequence[_Part]) -> Any:
    return reduce(lambda one, other: one.union(other), (part.frame for part in parts))


def _materialised(frame: Any) -> _Part:
    """A checkpoint inherits the estimated size of its plan, and joins multiply estimates until they take longer than
    the work. So the rows are cached first, which gives them their true size."""
    cached = frame.persist()
    try:
        size = cached.count()
        compact = cached.coalesce(1 + size // _SMALL)
        return _Part(compact.localCheckpoint() if size else compact.limit(0), size)
    finally:
        cached.unpersist()
