"""Where the rows of a `Table` come from."""

from typing import NamedTuple


class Delimited(NamedTuple):
    path: str
    delimiter: str
    skip: int  # lines above the data
    width: int  # columns in the file; any beyond the predicate's arity are empty
    encoding: str | None


class Parquet(NamedTuple):
    paths: tuple[str, ...]


class Frame(NamedTuple):
    """Anything that DuckDB can scan: a pandas or Polars frame, or an Arrow table."""

    frame: object


class Terms(NamedTuple):
    """RDF terms, which unlike cells have a type.

    `lines` has a row on each line, ended by a line feed, with a tab between its terms. A term is in canonical
    N-Triples: `<iri>` (no escapes), `_:label`, or a quoted string (escapes as in JSON, no raw tab or line end) with
    perhaps `@tag` or `^^<iri>`. Blank nodes with the same label are the same unknown within one `scope`.
    """

    lines: str
    scope: str
