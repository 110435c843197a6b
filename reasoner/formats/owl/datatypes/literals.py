"""The value that a literal denotes, and a literal for a value."""

import math
import re
import struct
from base64 import b64decode, b64encode
from fractions import Fraction

from reasoner.formats.owl.datatypes.spaces import (
    BINARIES,
    BOOLEAN,
    DECIMAL,
    FLOATS,
    NUMBER,
    RATIONAL,
    SPACES,
    STRING,
    TEXT,
    URI,
    XML,
    Value,
    number,
)
from reasoner.formats.owl.datatypes.times import DURATIONS, MOMENTS, decimal_text, duration, moment, moment_text
from reasoner.logic import XSD, Constant

_DIGITS = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_INTEGER, _DECIMAL, _RATIONAL = re.compile(r"[+-]?[0-9]+"), re.compile(_DIGITS), re.compile(r"[+-]?[0-9]+/[0-9]+")
_FLOAT = re.compile(rf"{_DIGITS}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


def value_of(literal: Constant) -> Value | None:
    """None if the datatype is unknown, or the text is not one of its values.

    >>> value_of(Constant("01", XSD + "byte")) == value_of(Constant("1.0", XSD + "decimal"))
    True
    """
    text, datatype = literal
    if datatype == STRING or datatype.startswith("@"):
        return Value(TEXT, text, None if datatype == STRING else datatype[1:])
    space = SPACES.get(datatype)
    if not space and not datatype.startswith(XSD):
        return None
    family = space.family if space else datatype
    try:
        value = _read(text if family in (TEXT, XML) else text.strip(), datatype, family)
    except (ValueError, KeyError, ZeroDivisionError, SyntaxError):
        return None
    return value if not space or space.holds(value) else None


def literal_of(value: Value) -> Constant:
    """For a value of the families that have few values, or facets."""
    family, key, variant = value
    if family == NUMBER:
        return Constant(decimal_text(key) if variant == DECIMAL else str(key), variant)
    if family in FLOATS:
        return Constant("NaN" if key is None else _float_text(value), family)
    if family == TEXT:
        return Constant(key, STRING if variant is None else "@" + variant)
    if family in BINARIES:
        return Constant(key.hex().upper() if family == BINARIES[0] else b64encode(key).decode(), family)
    if family == BOOLEAN:
        return Constant("true" if key else "false", family)
    return Constant(key if family == URI else moment_text(value), family)


def floating(key: float, family: str) -> Value:
    """The nearest value of xsd:float or xsd:double. OWL tells 0 from -0, and NaN is itself."""
    if math.isnan(key):
        return Value(family, None)
    if family == FLOATS[0]:
        try:
            (key,) = struct.unpack("<f", struct.pack("<f", key))
        except OverflowError:
            key = math.copysign(math.inf, key)
    return Value(family, key, math.copysign(1, key))


def _read(text: str, datatype: str, family: str) -> Value:
    if family == NUMBER:
        if datatype in (DECIMAL, RATIONAL, NUMBER):
            return number(Fraction(_checked(_RATIONAL if datatype == RATIONAL else _DECIMAL, text)))
        return number(int(_checked(_INTEGER, text)))
    if family in FLOATS:
        return floating(float(_checked(_FLOAT, text)), family)
    if family in MOMENTS:
        return moment(text, family)
    if family in DURATIONS:
        return duration(text)
    if family in BINARIES:
        packed = "".join(text.split())
        return Value(family, bytes.fromhex(packed) if family == BINARIES[0] else b64decode(packed, validate=True))
    if family == XML:
        from xml.etree.ElementTree import canonicalize

        # Inside an element there can be no DTD, and so no entity to expand.
        return Value(family, canonicalize(f"<x>{text}</x>", with_comments=True))
    return Value(family, _TRUTH[text] if family == BOOLEAN else text)


def _checked(pattern: re.Pattern[str], text: str) -> str:
    if not pattern.fullmatch(text):
        raise ValueError(text)
    return text


def _float_text(value: Value) -> str:
    if math.isinf(value.key):
        return "INF" if value.key > 0 else "-INF"
    roundings = (float(f"{value.key:.{digits}e}") for digits in range(17))
    return repr(next(rounded for rounded in roundings if floating(rounded, value.family) == value))
