"""Rows of Python values, as JSON and workbooks give them, turned into typed columns."""

import csv
import datetime
import os
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from tempfile import TemporaryDirectory

from reasoner.formats.tables.literals import quoted, read_csv
from reasoner.formats.text import composed, read_bytes

_DIGITS = 38  # of DuckDB's widest decimal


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


def as_parquet(rows: Iterable[Sequence[Value]], width: int, composes: bool) -> bytes:
    """Each column gets a type that holds all its values exactly. Where there is none, it is text."""
    import duckdb

    rows = list(rows)
    kinds = [_column_type([row[n] for row in rows]) for n in range(width)]
    with TemporaryDirectory() as folder, duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        staged, path = os.path.join(folder, "rows.csv"), os.path.join(folder, "rows.parquet")
        with open(staged, "w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
            texts = ([cell_text(value) for value in row] for row in rows)
            longest = max(map(writer.writerow, (map(composed, row) for row in texts) if composes else texts), default=0)
        columns = ", ".join(f"CAST(c{n} AS {kind}) AS c{n}" for n, kind in enumerate(kinds))
        database.execute("SET enable_progress_bar = false")
        database.execute(
            f"COPY (SELECT {columns} FROM {read_csv(staged, width, longest=4 * longest)}) TO {quoted(path)}"
        )
        return read_bytes(path)


def _column_type(values: Sequence[Value]) -> str:
    kinds = {type(value) for value in values if value is not None and value != ""}
    if kinds == {Numeral}:
        return _number_type({value for value in values if isinstance(value, Numeral)})
    if kinds == {datetime.date, datetime.datetime}:  # a workbook gives midnight as a date
        return "TIMESTAMP"
    names = {bool: "BOOLEAN", datetime.date: "DATE", datetime.datetime: "TIMESTAMP", datetime.time: "TIME"}
    return names.get(kinds.pop(), "VARCHAR") if len(kinds) == 1 else "VARCHAR"


def _number_type(numerals: set[Numeral]) -> str:
    if all(re.fullmatch(r"-?\d{1,18}", numeral) for numeral in numerals):
        return "BIGINT"
    numbers = [Decimal(numeral) for numeral in numerals]
    scale = max(0, *(-int(number.as_tuple().exponent) for number in numbers))
    if scale and all(Decimal(repr(float(number))) == number for number in numbers):
        return "DOUBLE"
    if scale + max(0, *(number.adjusted() + 1 for number in numbers)) <= _DIGITS:
        return f"DECIMAL({_DIGITS}, {scale})"
    return "DOUBLE" if all(Decimal(repr(float(number))) == number for number in numbers) else "VARCHAR"
