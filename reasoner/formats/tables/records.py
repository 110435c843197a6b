"""Rows of Python values, as JSON and workbooks give them, turned into texts with a type for each column.

No type of DuckDB holds every number exactly, or numbers beside texts. So a number stays the numeral that its file has.
"""

import csv
import datetime
import os
from collections.abc import Iterable, Sequence
from tempfile import TemporaryDirectory
from typing import NamedTuple

from reasoner.formats.column_types import MIXED, OTHER, TEXT, ColumnType, duckdb_type
from reasoner.formats.numerals import is_plain_integer
from reasoner.formats.tables.literals import quoted, read_csv
from reasoner.formats.text import composed, read_bytes


class Numeral(str):
    """A number, as its file spells it."""

    __slots__ = ()


Value = Numeral | str | bool | datetime.date | datetime.time | None


def cell_text(value: Value) -> str:
    """As DuckDB spells such a value."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime.datetime | datetime.time) and value.microsecond:
        return str(value).rstrip("0")
    return "" if value is None else str(value)


class Converted(NamedTuple):
    """The content of a Parquet file of texts c0, c1, ... Where a mixed cn was a number, wn is NULL."""

    parquet: bytes
    types: tuple[ColumnType, ...]


def converted(rows: Iterable[Sequence[Value]], width: int, composes: bool) -> Converted:
    import duckdb

    values = list(zip(*rows)) or [()] * width
    types = tuple(map(_column_type, values))
    columns = {f"c{n}": _texts(column, types[n], composes) for n, column in enumerate(values)}
    for n, column in enumerate(values):
        if types[n] == MIXED:
            columns[f"w{n}"] = ["" if isinstance(value, Numeral) else "text" for value in column]
    with TemporaryDirectory() as folder, duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        staged, path = os.path.join(folder, "rows.csv"), os.path.join(folder, "rows.parquet")
        with open(staged, "w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
            longest = max(map(writer.writerow, zip(*columns.values())), default=0)
        scan = read_csv(staged, len(columns), longest=4 * longest)
        database.execute("SET enable_progress_bar = false")
        database.execute(f"COPY (FROM {scan} t({', '.join(columns)})) TO {quoted(path)}")
        return Converted(read_bytes(path), types)


def _column_type(values: Sequence[Value]) -> ColumnType:
    kinds = {type(value) for value in values if value is not None and value != ""}
    if kinds == {Numeral}:
        integers = all(is_plain_integer(value) for value in set(values) if isinstance(value, Numeral))
        return ColumnType("integer", style="integer") if integers else ColumnType("numeric")
    if Numeral in kinds:
        return MIXED
    if kinds - {datetime.date} == {datetime.datetime}:
        return duckdb_type("TIMESTAMP")
    known = {bool: duckdb_type("BOOLEAN"), datetime.date: duckdb_type("DATE"), datetime.time: OTHER}
    return known.get(kinds.pop(), TEXT) if len(kinds) == 1 else TEXT


def _texts(values: Sequence[Value], kind: ColumnType, composes: bool) -> list[str]:
    if kind.family == "timestamp":  # a workbook gives midnight as a date
        return [f"{value} 00:00:00" if type(value) is datetime.date else cell_text(value) for value in values]
    texts = [value if isinstance(value, str) else cell_text(value) for value in values]
    return list(map(composed, texts)) if composes and kind in (TEXT, MIXED) else texts
