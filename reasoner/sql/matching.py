"""The conditions under which cells match each other, or a constant.

Columns whose types agree are compared as they are, so that the database can use their indexes. Where its own `=` would
say yes too often, that comparison still comes first, and an exact test follows.
"""

import math
import re
from collections.abc import Sequence
from datetime import datetime

from reasoner.formats.column_types import MIXED, NUMBER_FAMILIES, TEXT, ColumnType
from reasoner.formats.numerals import Number, is_plain_integer, number_of
from reasoner.sql import syntax
from reasoner.sql.cells import Cell, constant_cell, key_of, text_of, written_of
from reasoner.sql.dialects import UUID, Dialect

_EXACT_DIGITS = 15  # every integer of so many digits is a double
_LONGEST_LITERAL = 1000  # digits
_MOMENT = r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d{1,6})?(\+00)?"


def joining(cell: Cell, others: Sequence[Cell], dialect: Dialect) -> list[str]:
    """The conditions for a cell to match others, which all match each other."""

    def distance(other: Cell) -> tuple[bool, bool]:
        return other.type.has_numbers != cell.type.has_numbers, other.type != cell.type

    partner = min(others, key=distance)
    if not cell.type.has_numbers and not partner.type.has_numbers:
        return _same_text(cell, partner, dialect)
    # Matching is not transitive: two texts that match one number must still be spelled alike.
    mine, theirs = written_of(cell, dialect), [written_of(other, dialect) for other in others]
    alike = [f"COALESCE({mine} = {text}, TRUE)" for text in theirs if mine and text]
    return _same_value(cell, partner, dialect) + alike


def matched(cells: Sequence[Cell], dialect: Dialect) -> Cell:
    """The one value of cells that match. It is spelled as a text among them is, or else in the plainest way."""
    may_be_empty = all(cell.may_be_empty for cell in cells)
    if texts := [cell for cell in cells if not cell.type.has_numbers]:
        return texts[0]._replace(may_be_empty=may_be_empty)
    written = [cell.written for cell in cells if cell.written]
    best = min(
        cells,
        key=lambda cell: (bool(written) and cell.type != MIXED, _rank(cell.type), cell.type.scale or 0, cell.type.name),
    )
    if len(written) > 1:
        written = [f"COALESCE({', '.join(written)})"]
    if written and best.type == MIXED and len(cells) > 1:
        best = best._replace(spelling=f"COALESCE({written[0]}, {best.spelling})")
    return best._replace(written="".join(written), may_be_empty=may_be_empty)


def is_constant(cell: Cell, text: str, dialect: Dialect) -> list[str]:
    """The conditions for a cell to match a constant of the program."""
    kind, constant = cell.type, constant_cell(syntax.literal(text, dialect), text)
    if cell.may_be_empty and not text:
        return [syntax.FALSE]
    if not kind.has_numbers:
        if kind.family != "text" and _can_be_cast(text, kind):
            return [f"{cell.value} = CAST({constant.value} AS {kind.name})", _spelled_alike(cell, constant, dialect)]
        return _same_text(cell, constant, dialect)
    number = number_of(text)
    alike = [f"COALESCE({cell.written} = {constant.value}, TRUE)"] if cell.written and number else []
    if kind.family == "numeric" and is_plain_integer(text) and len(text) <= _EXACT_DIGITS:
        return [f"{cell.value} = {text}", *alike]
    if kind.family == "numeric" or (kind == MIXED and number):
        return _same_value(cell, constant, dialect) + alike
    if number:
        return _is_number(cell, number, constant, dialect) + alike
    if kind == MIXED or text.lower().removeprefix("-") in ("nan", "inf", "infinity"):
        return [_spelled_alike(cell, constant, dialect)]
    return [syntax.FALSE]


def _same_text(left: Cell, right: Cell, dialect: Dialect) -> list[str]:
    native = f"{left.value} = {right.value}"
    if left.type == right.type and left.type.equality == "exact":
        return [native]
    for column, text in ((left, right), (right, left)):
        if column.type.equality == "loose" and text.type in (column.type, TEXT):
            return [native, _spelled_alike(left, right, dialect)]
        if template := dialect.lookups.get(column.type.family):
            return [syntax.filled(template, value=column.value, text=text_of(text, dialect))]
    return [_spelled_alike(left, right, dialect)]


def _same_value(left: Cell, right: Cell, dialect: Dialect) -> list[str]:
    """For two cells of which at least one has numbers."""
    native, exact = f"{left.value} = {right.value}", f"{key_of(left, dialect)} = {key_of(right, dialect)}"
    if _compare_exactly(left.type, right.type, dialect):
        return [native]
    plain, wide = sorted((left, right), key=lambda cell: _rank(cell.type))
    families, digits = (plain.type.family, wide.type.family), plain.type.digits or 0
    if families == ("integer", "double") and digits <= _EXACT_DIGITS:
        return [native]
    if families == ("numeric", "numeric") or (families == ("integer", "double") and digits <= 20):
        return [native, f"({wide.value} BETWEEN -1e{_EXACT_DIGITS} AND 1e{_EXACT_DIGITS} OR {exact})"]
    for column, text in ((wide, plain), (plain, wide)):  # as a database would, convert to the wider type
        if column.type.has_numbers and (template := dialect.lookups.get(column.type.family)):
            other = text_of(text, dialect)
            return [syntax.filled(template, value=column.value, type=column.type.name, text=other, same=exact)]
    return [exact]


def _compare_exactly(left: ColumnType, right: ColumnType, dialect: Dialect) -> bool:
    if left.equality != "exact" or right.equality != "exact":
        return False
    if left == right or not {left.family, right.family} <= {"integer", "decimal"}:
        return left == right
    needed = max(left.digits or 0, right.digits or 0) + max(left.scale or 0, right.scale or 0)
    return dialect.most_digits is None or needed <= dialect.most_digits


def _is_number(cell: Cell, number: Number, constant: Cell, dialect: Dialect) -> list[str]:
    """A number that the type cannot hold matches nothing, and is never cast: that would round it, or fail."""
    kind = cell.type
    cast = f"{cell.value} = CAST({constant.value} AS {kind.name})"
    exact = f"{key_of(cell, dialect)} = {key_of(constant, dialect)}"
    if kind.family in ("double", "float"):
        nearest = float(constant.constants[0])
        least, most = (5e-324, math.nextafter(math.inf, 0)) if kind.family == "double" else (1e-45, 3.4028235e38)
        if number.digits and not least <= abs(nearest) <= most:
            return [syntax.FALSE]
        return [cast] if kind.family == "double" and number_of(repr(nearest)) == number else [cast, exact]
    for needed, room in ((number.whole_digits, kind.digits), (number.fraction_digits, kind.scale)):
        if room is not None and needed > room:
            return [syntax.FALSE]
    too_wide = (kind.digits or 0) > (dialect.most_digits or math.inf)
    if kind.equality != "exact" or too_wide or number.whole_digits + number.fraction_digits > _LONGEST_LITERAL:
        return [exact]
    if kind.family == "integer":
        return [f"{cell.value} = {number.positional()}"]
    return [f"{cell.value} = CAST('{number.positional()}' AS {kind.name})"]


def _can_be_cast(text: str, kind: ColumnType) -> bool:
    """Whether it is surely a value of the type, since a cast that fails ends the statement."""
    patterns = {"boolean": "true|false", "uuid": UUID, "date": r"\d{4}-\d\d-\d\d", "timestamp": _MOMENT}
    if kind.equality != "exact" or kind.family not in patterns or not re.fullmatch(patterns[kind.family], text, re.A):
        return False
    try:  # nanoseconds since 1970 reach only so far
        return kind.family in ("boolean", "uuid") or 1678 < datetime.fromisoformat(text).year < 2262
    except ValueError:
        return False


def _spelled_alike(left: Cell, right: Cell, dialect: Dialect) -> str:
    return f"{text_of(left, dialect)} = {text_of(right, dialect)}"


def _rank(kind: ColumnType) -> int:
    return NUMBER_FAMILIES.index(kind.family) if kind.has_numbers else len(NUMBER_FAMILIES)
