"""What a driver does."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from reasoner.sql.dialects import Dialect
from reasoner.sql.tables import Column


class Scratch(Protocol):
    """Temporary tables of texts, with a last column `step` of integers. They last no longer than the connection."""

    def make(self, table: str, columns: Sequence[str]) -> None: ...

    def insert(self, table: str, select: str, reads_others: bool = False) -> int:
        """Returns the number of rows. The query may read the table, and sees it as it was before.

        If it `reads_others`, which are not temporary, nothing is known of how much work it is.
        """

    def delete(self, table: str, condition: str) -> int: ...

    def clear(self, table: str) -> None: ...

    def index(self, table: str, columns: Sequence[str]) -> None: ...

    def measure(self, table: str) -> None:
        """Renew the statistics by which the database plans."""


class Database(Protocol):
    """A driver's module has a class `Driver` like this. It is made from a URL or, for a file, from its path."""

    dialect: Dialect
    errors: tuple[type[BaseException], ...]  # the library's own
    advice: str  # for when `open` fails

    def open(self) -> None:
        """All statements until `close` see the same data, and spell times in UTC."""

    def tables(self) -> list[str]:
        """The tables and views that a bare name reaches."""

    def columns(self, select: str) -> list[Column]:
        """Those of a query, which is not run."""

    def rows(self, select: str) -> Iterator[Sequence[str | None]]: ...

    def create(self, statement: str) -> None:
        """Run a statement that makes a temporary table."""

    def scratch(self) -> Scratch | None:
        """None if this connection may make no temporary table."""

    def close(self) -> None:
        """Also cancels what is running."""
