"""Where the rows of a `Table` come from.

In each kind of table, `header` has the names of its columns, where they are known. `picked` has the position of the
column for each argument, and if it is empty, the arguments are the first columns.
`notes` are what the user is told of the layout, unless naming columns has the layout read again.
"""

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
    width: int  # columns in the file
    filled: int  # those that belong to the table; any others are empty
    encoding: str | None
    version: Version | None = None
    header: tuple[str, ...] = ()
    picked: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    lone_row: tuple[str, ...] = ()  # the first row, if it is data only for want of any sign of a header
    composes: bool = True  # accents
    needed: str = ""  # SQL over c0, c1, ...; a reader may leave out the rows of which it does not hold
    text: str = ""  # all of a tiny file, so that it need not be opened again


class Sheet(NamedTuple):
    """One sheet of a workbook."""

    path: str
    sheet: str
    book: str  # the name that the whole workbook has as a predicate
    skip: int  # rows above the data
    version: Version
    header: tuple[str, ...] = ()
    picked: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    lone_row: tuple[str, ...] = ()
    composes: bool = True
    is_only: bool = False  # it was read as the workbook's one sheet, and not by its name


class JsonLines(NamedTuple):
    path: str
    version: Version
    header: tuple[str, ...]  # the keys that were seen
    picked: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    composes: bool = True


class Parquet(NamedTuple):
    """`partitions` has, for each path, the values that its folders give to the last columns."""

    paths: tuple[str, ...]
    version: Version | None = None
    header: tuple[str, ...] = ()
    picked: tuple[int, ...] = ()
    partitions: tuple[tuple[str, ...], ...] = ()


class Frame(NamedTuple):
    """A copy of a data frame, as the content of a Parquet file. Unlike the frame, any process can read it."""

    parquet: bytes
    header: tuple[str, ...] = ()
    picked: tuple[int, ...] = ()


class Terms(NamedTuple):
    """RDF terms, which unlike cells have a type.

    `lines` has a row on each line, ended by a line feed, with a tab between its terms. A term is in canonical
    N-Triples: `<iri>` (no escapes), `_:label`, or a quoted string (escapes as in JSON, no raw tab or line end) with
    perhaps `@tag` or `^^<iri>`. Blank nodes with the same label are the same unknown within one `scope`.
    """

    lines: str
    scope: str


Typed = Parquet | Frame | JsonLines | Sheet  # `values.typed_texts` reads these
Loose = Delimited | JsonLines | Sheet  # people write these, so their layout is found and their accents are composed
Cells = Delimited | Typed
