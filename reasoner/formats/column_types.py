"""The types of columns, as far as they bear on what a cell matches and how it is spelled."""

import re
from typing import Literal, NamedTuple

from reasoner.formats.numerals import PLAIN_DIGITS, number_of

Family = Literal[
    "text", "boolean", "date", "timestamp", "uuid", "other",
    "integer", "decimal", "double", "float",
    "numeric",  # numbers of any kind, and text that is no numeral: SQLite's columns of numbers
    "mixed",  # each cell is a number or a text, which may be a numeral
]  # fmt: skip

# In the order in which they lend their spelling to a number that two of them hold.
NUMBER_FAMILIES = ("integer", "numeric", "decimal", "float", "double", "mixed")


class ColumnType(NamedTuple):
    """`equality` is what the source's own `=` is worth: it is "exact", it also holds of some different values
    ("loose", as when case is ignored), or it is not to be used ("none")."""

    family: Family
    name: str = ""  # in the source's SQL
    equality: Literal["exact", "loose", "none"] = "exact"
    style: str = ""  # columns of one style spell equal numbers alike; without one, even a single column may not
    digits: int | None = None  # at most so many before the point
    scale: int | None = None  # and so many after it

    @property
    def has_numbers(self) -> bool:
        return self.family in NUMBER_FAMILIES


TEXT = ColumnType("text")
MIXED = ColumnType("mixed")
OTHER = ColumnType("other", equality="none")

# Otherwise DuckDB spells a moment in the time zone of the process, and in the calendar of its locale.
DUCKDB_IN_UTC = "SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'"

_INTEGER_DIGITS = {
    "TINYINT": 3, "SMALLINT": 5, "INTEGER": 10, "BIGINT": 19, "HUGEINT": 39,
    "UTINYINT": 3, "USMALLINT": 5, "UINTEGER": 10, "UBIGINT": 20, "UHUGEINT": 39,
}  # fmt: skip


def integer_type(name: str) -> ColumnType:
    return ColumnType("integer", name, style="integer", digits=_INTEGER_DIGITS[name], scale=0)


def decimal_type(name: str, precision: int, scale: int) -> ColumnType:
    if scale <= 0:
        return ColumnType("decimal", name, style="integer", digits=precision - scale, scale=0)
    return ColumnType("decimal", name, style=f"scale {scale}", digits=max(0, precision - scale), scale=scale)


def duckdb_type(name: str) -> ColumnType:
    """By DuckDB's name for it, which also serves for Parquet files and frames."""
    if name in _INTEGER_DIGITS:
        return integer_type(name)
    if size := re.fullmatch(r"DECIMAL\((\d+), ?(\d+)\)", name):
        return decimal_type(name, int(size[1]), int(size[2]))
    known = {
        "VARCHAR": ColumnType("text", name, "none"),  # its collation is not in its name
        "BIGNUM": ColumnType("decimal", name, "none", "integer"),
        "DOUBLE": ColumnType("double", name, style="double"),
        "FLOAT": ColumnType("float", name, style="duckdb float"),
        "BOOLEAN": ColumnType("boolean", name),
        "DATE": ColumnType("date", name),
        "UUID": ColumnType("uuid", name),
    }
    return known.get(name, ColumnType("timestamp", name) if re.fullmatch(r"TIMESTAMP[ \w]*", name) else OTHER)


def spelling_sql(value: str, column: ColumnType, text_type: str = "TEXT") -> str:
    """SQL for the text of a value. It is the database's own, unless that would give a number two spellings or none."""
    if column.family in ("double", "float"):
        value = f"CASE WHEN {value} >= 0 THEN abs({value}) ELSE {value} END"  # zero and NaN may carry a sign
    text = f"CAST({value} AS {text_type})"
    if column.family == "decimal" and column.digits == 0:  # DuckDB writes .5, which is no numeral
        return f"replace(replace({text}, '0.', '.'), '.', '0.')"
    return text


def spelling_in(style: str, numeral: str) -> str | None:
    """How columns of a style spell the numeral's value; the numeral itself if they cannot hold it. None if unsure.

    >>> spelling_in("scale 2", "9.5"), spelling_in("double", "17"), spelling_in("integer", "9.5"), spelling_in("", "1")
    ('9.50', '17.0', '9.5', None)
    """
    number = number_of(numeral)
    if number is None or number.whole_digits + number.fraction_digits > PLAIN_DIGITS:
        return None
    whole, _, fraction = number.positional().partition(".")
    if style == "integer" or style.startswith("scale "):
        scale = int(style.removeprefix("scale ")) if style != "integer" else 0
        return numeral if len(fraction) > scale else f"{whole}.{fraction:0<{scale}}".rstrip(".")
    if style == "sqlite numeric" and not fraction and number.whole_digits <= 18:
        return whole
    # In this range, doubles have all these digits and no exponent.
    if len(number.digits) <= 15 and number.whole_digits <= 15 and len(number.digits) + number.exponent > -4:
        if style in ("double", "sqlite real", "sqlite numeric"):
            return f"{whole}.{fraction or 0}"
        if style == "postgres double":
            return number.positional()
    return None
