"""What the store needs to know of its terms. `hashing` and `listing` are the two ways to number them.

A constant's identifier is 0 or more, and a null's is negative.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Protocol

from reasoner.logic import Atom, Table, Term

FIRST_GIVEN_NULL = -(2**62)  # the nulls of facts and of RDF lie below this; all others between it and 0
FIRST_COMPUTED = 2**62 + 2**61 + 2**60  # the constants that tests compute are numbered from here, above all others


class Renumbered(Exception):
    """A term that is in use would need another identifier, so the tables must be loaded into a new store."""


class Names(Protocol):
    has_same_spellings: bool  # whether two constants differ only in their datatype

    def texts(self, constants: Collection[int]) -> Iterable[tuple[int, str]]:
        """Each of these identifiers with its text."""

    def table(self) -> str:
        """The name of a table with the `id`, `text` and `datatype` of every constant."""


class Identifiers(Names, Protocol):
    def load(
        self, facts: Sequence[Atom], tables: Sequence[Table], mentioned: Iterable[Term], optimistic: bool
    ) -> Callable[[], None]:
        """Add facts and tables to the store, each row once. `mentioned` are the other constants that may be named.

        Call the function that is returned before trusting any result. It and the load may raise `Renumbered`, but not
        for a load into an empty store that is not `optimistic`.
        """
