"""SPARQL's `+ - * /`. Oxigraph's own give no value when a result passes 64 bits or 18 decimal places."""

import math
import operator
import re
import struct
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from reasoner.answer_terms import Term
from reasoner.logic import XSD, Constant

PLACES = 18  # of a decimal, as in Oxigraph
INTEGER, DECIMAL, FLOAT, DOUBLE = _TYPES = [XSD + name for name in ("integer", "decimal", "float", "double")]
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Number(NamedTuple):
    value: int | Fraction | float
    datatype: str


def number(constant: Constant) -> Number | None:
    value = Term(*constant).value
    if isinstance(value, Decimal):
        return Number(Fraction(value), DECIMAL)
    if isinstance(value, float):
        return Number(_single(value) if constant.datatype == FLOAT else value, constant.datatype)
    return Number(value, INTEGER) if type(value) is int else None


def calculate(sign: str, left: Number | None, right: Number | None) -> Number | None:
    """None is an error. The result has the wider of the two types, and a quotient is at least a decimal.

    >>> literal(calculate("/", Number(2, INTEGER), Number(3, INTEGER))).text
    '0.666666666666666667'
    """
    if left is None or right is None:
        return None
    datatype = max(left.datatype, right.datatype, DECIMAL if sign == "/" else INTEGER, key=_TYPES.index)
    if datatype in (INTEGER, DECIMAL):
        if sign == "/":
            return Number(Fraction(left.value) / right.value, DECIMAL) if right.value else None
        return Number(_OPERATORS[sign](left.value, right.value), datatype)
    first, second = _double(left.value), _double(right.value)
    if sign == "/" and not second:
        return Number(first * math.copysign(math.inf, second), datatype)
    value = _OPERATORS[sign](first, second)
    return Number(_single(value) if datatype == FLOAT else value, datatype)


def literal(result: Number) -> Constant:
    value, datatype = result
    if isinstance(value, float):
        return Constant(repr(value).replace("inf", "INF").replace("nan", "NaN"), datatype)
    digits = format(Decimal(abs(round(Fraction(value) * 10**PLACES))), "f").zfill(PLACES + 1)
    text = re.sub(r"\.?0*$", "", f"{digits[:-PLACES]}.{digits[-PLACES:]}", count=1)
    return Constant("-" + text if value < 0 and text != "0" else text, datatype)


def fits(result: Number) -> bool:
    """Whether Oxigraph can hold the value."""
    value, datatype = result
    if isinstance(value, float):
        return True
    bound = 2**63 if datatype == INTEGER else 10**20
    return -bound < value < bound and (value * 10**PLACES).denominator == 1


def _double(value: int | Fraction | float) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _single(value: float) -> float:
    try:
        return float(struct.unpack("f", struct.pack("f", value))[0])
    except OverflowError:
        return math.copysign(math.inf, value)
