"""The text of a cell as a literal. Tables spell values as their tools do, and seldom as XML Schema does."""

import re
from fractions import Fraction

from reasoner.formats.column_types import ColumnType
from reasoner.formats.owl.datatypes.literals import literal_of, value_of
from reasoner.formats.owl.datatypes.spaces import (
    BOOLEAN,
    DATE_TIME,
    DECIMAL,
    FLOATS,
    INTEGER,
    NUMBER,
    RATIONAL,
    SPACES,
    STRING,
    TEXT,
    number,
)
from reasoner.logic import XSD, Constant

_WITHOUT_LITERALS = {NUMBER: DECIMAL, RATIONAL: DECIMAL, TEXT: STRING}
_NUMERAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(:\d\d(?:\.\d+)?)?(Z|[+-]\d\d(?::\d\d)?)?)?")
_HOLDERS = {  # not dates or decimals: PostgreSQL's can be infinite
    "integer": (INTEGER, DECIMAL, RATIONAL, NUMBER, *FLOATS),
    "decimal": FLOATS,
    "double": FLOATS,
    "float": FLOATS,
    "boolean": (BOOLEAN,),
}
_BOUNDED = {XSD + "byte": 3, XSD + "short": 5, XSD + "int": 10, XSD + "long": 19}  # the digits of SQL's own
_SPECIAL = {"inf": "INF", "infinity": "INF", "-inf": "-INF", "-infinity": "-INF", "nan": "NaN"}


def cell_literal(text: str, datatype: str) -> Constant | None:
    """The literal of a built-in or opaque datatype that a cell stands for, if there is one.

    >>> cell_literal("30.0", XSD + "int").text, cell_literal("2020-01-31 10:00", DATE_TIME).text
    ('30', '2020-01-31T10:00:00')
    """
    literal = Constant(text, _WITHOUT_LITERALS.get(datatype, datatype))
    if datatype not in SPACES or value_of(literal):
        return literal
    literal = literal._replace(text=_respelled(text.strip(), SPACES[datatype].family))
    return literal if value_of(literal) else None


def holds_column(datatype: str, column: ColumnType | None) -> bool:
    """Whether a column's type alone shows that each of its cells is a literal of the datatype."""
    if not column or column.family not in _HOLDERS:
        return False
    bounded = _BOUNDED.get(datatype, 0) >= (column.digits or 99) and not column.name.startswith("U")
    return datatype in _HOLDERS[column.family] or (column.family == "integer" and bounded)


def _respelled(text: str, family: str) -> str:
    if family == NUMBER and len(text) < 1000 and _NUMERAL.fullmatch(text):
        return literal_of(number(Fraction(text))).text
    if family in FLOATS:
        return _SPECIAL.get(text.lower(), text)
    if family == BOOLEAN:
        return text.lower()
    if family in (DATE_TIME, XSD + "date") and (match := _MOMENT.fullmatch(text)):
        clock, zone = (match[2] or "00:00") + (match[3] or ":00"), match[4] or ""
        zone += ":00" if len(zone) == 3 else ""
        return match[1] + zone if family != DATE_TIME and not clock.strip("0:.") else f"{match[1]}T{clock}{zone}"
    return text
