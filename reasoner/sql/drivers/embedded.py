"""What the drivers of databases in a file have in common."""

from collections.abc import Iterator, Sequence
from typing import Any


class Embedded:
    """The subclass opens `_connection`, read-only."""

    advice = "check that the file is whole, and that you may read it"
    may_copy = True  # the file, if it is locked

    def __init__(self, path: str) -> None:
        self._path = path
        self._connection: Any = None

    def rows(self, select: str) -> Iterator[Sequence[str | None]]:
        cursor = self._connection.execute(select)
        while batch := cursor.fetchmany(10_000):
            yield from batch

    def create(self, statement: str) -> None:
        self._connection.execute(statement)

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
