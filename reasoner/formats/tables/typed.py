"""Tables whose columns have types, in a form that DuckDB reads."""

from functools import lru_cache
from typing import TYPE_CHECKING

from reasoner.formats.tables.parquet import parquet_relation, written
from reasoner.formats.tables.sources import Frame, JsonLines, Parquet, Sheet
from reasoner.logic import InputError, Place, Table

if TYPE_CHECKING:
    from reasoner.formats.tables.records import Converted


def typed_relation(table: Table, folder: str) -> str:
    """A subquery with the columns c0, c1, ... for the predicate's arguments. It may need files in the `folder`."""
    source, arity = table.source, table.predicate.arity
    assert isinstance(source, Parquet | Frame)
    positions = source.picked or range(arity)
    if isinstance(source, Frame):
        source = Parquet((written(source.parquet, folder),))
    columns = ", ".join(f"#{position + 1} AS c{n}" for n, position in enumerate(positions))
    return f"(SELECT {columns} FROM {parquet_relation(source, folder)})"


@lru_cache(maxsize=8)
def record_texts(source: JsonLines | Sheet, arity: int) -> "Converted":
    """The texts and their types. A source holds the version of its file, so what is kept is never out of date."""
    from reasoner.formats.tables.json_lines import json_rows
    from reasoner.formats.tables.records import converted
    from reasoner.formats.tables.workbooks import sheet_rows

    try:
        return converted(
            json_rows(source) if isinstance(source, JsonLines) else sheet_rows(source), arity, source.composes
        )
    except UnicodeEncodeError:
        raise InputError("an escape is half of a surrogate pair", Place(source.path), "mend the text") from None
