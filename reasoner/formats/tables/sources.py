"""Where the rows of a `Table` come from."""

from typing import NamedTuple


class TableOptions(NamedTuple):
    """None leaves the choice to the file."""

    header: bool | None = None
    delimiter: str | None = None
    encoding: str | None = None


class Version(NamedTuple):
    """The state of a file or folder when its layout was read, and all that is needed to read it again."""

    path: str
    stamp: object  # differs after any change
    options: TableOptions
    arities: tuple[int, ...]


class Delimited(NamedTuple):
    path: str
    delimiter: str
    skip: int  # lines above the data
    width: int  # columns in the file; any beyond the predicate's arity are empty
    encoding: str | None
    version: Version | None = None


class Parquet(NamedTuple):
    paths: tuple[str, ...]
    version: Version | None = None


class Frame(NamedTuple):
    """A copy of a data frame, as the content of a Parquet file. Unlike the frame, any process can read it."""

    parquet: bytes


class Terms(NamedTuple):
    """RDF terms, which unlike cells have a type.

    `lines` has a row on each line, ended by a line feed, with a tab between its terms. A term is in canonical
    N-Triples: `<iri>` (no escapes), `_:label`, or a quoted string (escapes as in JSON, no raw tab or line end) with
    perhaps `@tag` or `^^<iri>`. Blank nodes with the same label are the same unknown within one `scope`.
    """

    lines: str
    scope: str
