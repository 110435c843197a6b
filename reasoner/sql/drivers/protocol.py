"""What a driver does."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from reasoner.sql.dialects import Dialect


class Database(Protocol):
    """A driver's module has a class `Driver` like this. It is made from a URL or, for a file, from its path."""

    dialect: Dialect
    errors: tuple[type[BaseException], ...]  # the library's own
    advice: str  # for when `open` fails

    def open(self) -> None: ...

    def tables(self) -> list[str]:
        """The tables and views that a bare name reaches."""

    def width(self, select: str) -> int:
        """The number of columns of a query, which is not run."""

    def rows(self, select: str) -> Iterator[Sequence[str | None]]: ...

    def create(self, statement: str) -> None:
        """Run a statement that makes a temporary table."""

    def close(self) -> None:
        """Also cancels what is running."""
