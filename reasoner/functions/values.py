"""Constants as numbers, texts, truths and moments.

A constant without a datatype is a name or a cell. It is a text, and also a number if it is a numeral.
"""

import datetime
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from reasoner.logic import XSD, Constant
from reasoner.logic.numerals import NUMERAL

STRING, BOOLEAN, DATE_TIME = XSD + "string", XSD + "boolean", XSD + "dateTime"
INTEGER, DECIMAL, DOUBLE, FLOAT = XSD + "integer", XSD + "decimal", XSD + "double", XSD + "float"
TRUE, FALSE = Constant("true", BOOLEAN), Constant("false", BOOLEAN)
MOST_DIGITS = 4_000  # of a computed number
INSTANTS = (DATE_TIME, XSD + "dateTimeStamp")
MAY_BE_MOMENTS = ("", STRING, XSD + "date", *INSTANTS)
INFINITIES = ("inf", "Inf", "Infinity")  # as columns of doubles spell it, with a minus sign too

_NUMERAL = re.compile(NUMERAL)
_NUMERIC = re.compile(
    re.escape(XSD) + r"(?:decimal|double|float|\w*[iI]nteger|(?:unsigned)?(?i:long|int|short|byte))", re.ASCII
)
_LITERAL = re.compile(r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?0*[0-9]{1,15})?|INF)")
_MOMENT = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d(?:\.\d+)?))?)?(Z|[+-]\d\d(?::\d\d)?)?", re.ASCII
)


class NoValue(Exception):
    """A type error, or a division by zero. What needs the value does not match."""


class NoNumber(NoValue):
    """A text stands where a number is wanted, which the user may like to know."""

    def __init__(self, constant: Constant) -> None:
        self.constant = constant


class Overflow(Exception):
    """An exact result would have more than `MOST_DIGITS` digits."""


class Moment(NamedTuple):
    year: int
    month: int
    day: int
    hours: int
    minutes: int
    seconds: Decimal
    zone: str  # as it is written; perhaps empty

    @property
    def offset(self) -> int:
        """In minutes. Without a zone, it is that of UTC."""
        hours, _, minutes = self.zone.lstrip("Z+-").partition(":")
        return (int(hours or 0) * 60 + int(minutes or 0)) * (-1 if self.zone.startswith("-") else 1)

    @property
    def instant(self) -> tuple[int, Decimal]:
        days = datetime.date(self.year, self.month, self.day).toordinal()
        return (days * 24 + self.hours) * 60 + self.minutes - self.offset, self.seconds


@lru_cache(maxsize=2**16)
def number_in(constant: Constant) -> Decimal | None:
    text, datatype = constant
    is_number = _NUMERIC.fullmatch(datatype) and _LITERAL.fullmatch(text) if datatype else _NUMERAL.fullmatch(text)
    return Decimal(text) if is_number else None


def as_double(constant: Constant) -> Constant:
    """A cell of a column of doubles. If it is infinite, its text is no numeral, so it gets its type."""
    if constant.datatype or constant.text.removeprefix("-") not in INFINITIES:
        return constant
    return Constant("-INF" if constant.text.startswith("-") else "INF", DOUBLE)


def number(constant: Constant) -> Decimal:
    value = number_in(constant)
    if value is None:
        raise NoNumber(constant)
    return value


def of_number(value: Decimal | int) -> Constant:
    """In its shortest spelling without an exponent.

    >>> of_number(Decimal("5.720E+4")).text, of_number(Decimal("-0.0")).text, of_number(Decimal("0.50")).text
    ('57200', '0', '0.5')
    """
    value = Decimal(value)
    if not value.is_finite():
        raise NoValue
    if value and abs(value.adjusted()) >= MOST_DIGITS:
        raise Overflow
    text = f"{value:f}" if value else "0"
    text = text.rstrip("0").removesuffix(".") if "." in text else text
    return Constant(text, DECIMAL if "." in text else INTEGER)


def is_text(constant: Constant) -> bool:
    return constant.datatype in ("", STRING) or constant.datatype.startswith("@")


def text(constant: Constant) -> str:
    if not is_text(constant):
        raise NoValue
    return constant.text


def of_truth(holds: object) -> Constant:
    return TRUE if holds else FALSE


def truth(constant: Constant) -> bool:
    """SPARQL's effective Boolean value. The cells `true` and `false` are what they say."""
    if constant.datatype == BOOLEAN or (not constant.datatype and constant.text in ("true", "false")):
        return constant.text in ("true", "1")
    value = number_in(constant)
    return bool(text(constant) if value is None else value)


def moment_in(constant: Constant) -> Moment | None:
    """Of a date or a time, or of a text that is written like one."""
    if constant.datatype not in MAY_BE_MOMENTS:
        return None
    if not (found := _MOMENT.fullmatch(constant.text)):
        return None
    year, month, day, hours, minutes = (int(part or 0) for part in found.groups()[:5])
    moment = Moment(year, month, day, hours, minutes, Decimal(found[6] or 0), found[7] or "")
    try:
        datetime.date(year, month, day)
    except ValueError:
        return None
    return moment if (hours, minutes, moment.seconds) <= (24, 0, 0) and minutes < 60 > moment.seconds else None


def is_instant(constant: Constant) -> bool:
    """Whether it is ordered as a time, if it is one: by its datatype, or since it is spelled as typed columns are.

    Those have a date alone, or a space where ISO 8601 has a `T`.
    """
    return constant.datatype in INSTANTS or constant.text[10:11] in ("", " ")


def as_cell(constant: Constant) -> Constant:
    """The constant as the cell that denotes it, unless a cell could not tell what it is."""
    is_plain = constant.datatype in (STRING, BOOLEAN) or (
        _NUMERIC.fullmatch(constant.datatype) and _NUMERAL.fullmatch(constant.text)
    )
    return Constant(constant.text) if is_plain else constant
