"""What literals denote, and which values a datatype holds ("OWL 2 Structural Specification", section 4)."""

import re
import struct
from base64 import b64decode
from datetime import datetime, timedelta
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from reasoner.formats.rdf.vocabulary import OWL, RDF, RDFS
from reasoner.logic import XSD, Constant


class Value(NamedTuple):
    """Two literals denote the same thing exactly if their values are equal."""

    family: str  # the widest datatype that holds it; families are disjoint
    key: Any


_NUMBER, _TEXT = OWL + "real", RDF + "PlainLiteral"
_SIZES = {"long": 64, "int": 32, "short": 16, "byte": 8}
_INTEGERS: dict[str, tuple[float, float]] = {
    XSD + "integer": (-inf, inf),
    XSD + "nonNegativeInteger": (0, inf),
    XSD + "positiveInteger": (1, inf),
    XSD + "nonPositiveInteger": (-inf, 0),
    XSD + "negativeInteger": (-inf, -1),
    **{XSD + name: (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for name, bits in _SIZES.items()},
    **{f"{XSD}unsigned{name.title()}": (0, 2**bits - 1) for name, bits in _SIZES.items()},
}
_STRINGS = {  # each within the one before
    XSD + "string": r"(?s:.*)",
    XSD + "normalizedString": r"[^\t\n\r]*",
    XSD + "token": r"(?:[^ \t\n\r]++(?: [^ \t\n\r]++)*+)?",
    XSD + "NMTOKEN": r"[\w.:-]+",
    XSD + "Name": r"(?![\d.-])[\w.:-]+",
    XSD + "NCName": r"(?![\d.-])[\w.-]+",
    XSD + "language": r"[a-zA-Z]{1,8}(?:-[a-zA-Z0-9]{1,8})*",
}
_ZONE, _YEAR, _CLOCK = r"(Z|[+-]\d\d:\d\d)?", r"-?\d{4,}", r"\d\d:\d\d:\d\d"
_CALENDAR = {  # OWL 2 lacks these, but ontologies use them
    XSD + "date": rf"({_YEAR}-\d\d-\d\d){_ZONE}",
    XSD + "gYearMonth": rf"({_YEAR}-\d\d){_ZONE}",
    XSD + "gYear": rf"({_YEAR}){_ZONE}",
    XSD + "time": rf"({_CLOCK}(?:\.\d*[1-9])?)\.?0*{_ZONE}",
}
_ALONE = [XSD + name for name in ("boolean", "float", "double", "anyURI", "hexBinary", "base64Binary")]
_CHAINS = [
    [_NUMBER, OWL + "rational", XSD + "decimal", *_INTEGERS],
    [_TEXT, *_STRINGS],
    [XSD + "dateTime", XSD + "dateTimeStamp"],
    *[[name] for name in (*_ALONE, *_CALENDAR, RDF + "XMLLiteral")],
]
_WITHIN = {name: chain[: position + 1] for chain in _CHAINS for position, name in enumerate(chain)}
_WITHIN[RDF + "langString"] = [_TEXT, RDF + "langString"]
_DECIMAL = r"[+-]?(?:\d+\.?\d*|\.\d+)"
# With only the others, which include those of OWL 2 EL and QL, no case analysis on an unknown value is needed.
_NARROW = {*list(_INTEGERS)[2:], *_ALONE[:3], RDF + "langString"}


def is_builtin(name: str) -> bool:
    return name in _WITHIN or name.startswith(XSD) or name in (RDFS + "Literal", RDF + "HTML", RDF + "JSON")


def is_known(name: str) -> bool:
    """Whether we know its values. Any other datatype is read as a class that holds at least its own literals."""
    return name in _WITHIN


def is_narrow(name: str) -> bool:
    """Whether it is finite, or meets or completes another datatype in a way that rules between the two miss."""
    return name in _NARROW


def includes(outer: str, inner: str) -> bool:
    if outer in _INTEGERS and inner in _INTEGERS:
        return _INTEGERS[outer][0] <= _INTEGERS[inner][0] and _INTEGERS[inner][1] <= _INTEGERS[outer][1]
    return outer in _WITHIN.get(inner, ())


def are_disjoint(left: str, right: str) -> bool:
    if left in _INTEGERS and right in _INTEGERS:
        return _INTEGERS[left][1] < _INTEGERS[right][0] or _INTEGERS[right][1] < _INTEGERS[left][0]
    return is_known(left) and is_known(right) and not includes(left, right) and not includes(right, left)


def holds(datatype: str, value: Value) -> bool:
    """Whether a known datatype holds the value."""
    family, key = value
    if _WITHIN[datatype][0] != family:
        return False
    if datatype in _INTEGERS:
        return bool(key.denominator == 1 and _INTEGERS[datatype][0] <= key <= _INTEGERS[datatype][1])
    if datatype == XSD + "decimal":
        return not pow(10, key.denominator.bit_length(), key.denominator)
    if datatype in _STRINGS:
        return not key[1] and bool(re.fullmatch(_STRINGS[datatype], key[0]))
    return bool(key[-1]) if datatype in (RDF + "langString", XSD + "dateTimeStamp") else True


def value_of(literal: Constant) -> Value | None:
    """None if the datatype is unknown, or the text is not one of its values."""
    text, datatype = literal
    if datatype.startswith("@") or datatype == XSD + "string":
        return Value(_TEXT, (text, datatype * datatype.startswith("@")))
    if not is_known(datatype):
        return None
    try:
        value = Value(_WITHIN[datatype][0], (text, "") if datatype in _STRINGS else _key(text.strip(), datatype))
    except (ValueError, KeyError, ZeroDivisionError, OverflowError):
        return None
    return value if holds(datatype, value) else None


def _key(text: str, datatype: str) -> object:
    name = datatype.partition("#")[2]
    if datatype in _INTEGERS:
        return int(_match(r"[+-]?\d+", text)[0])
    if name in ("decimal", "rational"):
        return Fraction(_match(_DECIMAL if name == "decimal" else r"[+-]?\d+/\d+", text)[0])
    if name in ("float", "double"):  # by their bits: OWL tells 0 from -0, and NaN is itself
        return struct.pack(name[0], float(_match(rf"{_DECIMAL}(?:[eE][+-]?\d+)?|[+-]?INF|NaN", text)[0]))
    if name == "boolean":
        return {"true": True, "1": True, "false": False, "0": False}[text]
    if name in ("dateTime", "dateTimeStamp"):  # the same instant in two zones is two values
        day, hour, rest, part, zone = _match(rf"(.{{10}})T(\d\d)(:\d\d:\d\d)(\.\d+)?{_ZONE}", text).groups()
        late = hour + rest == "24:00:00"
        moment = datetime.fromisoformat(f"{day}T{'00' if late else hour}{rest}") + timedelta(days=late)
        return moment, Fraction(part or 0), _offset(zone)
    if datatype in _CALENDAR:
        local, zone = _match(_CALENDAR[datatype], text).groups()
        return local, _offset(zone)
    if name in ("hexBinary", "base64Binary"):
        return bytes.fromhex(text) if name == "hexBinary" else b64decode("".join(text.split()), validate=True)
    if name in ("anyURI", "XMLLiteral"):
        return text
    raise ValueError(f"{name} has no literals of its own")


def _offset(zone: str | None) -> str | None:
    return "Z" if zone in ("+00:00", "-00:00") else zone


def _match(pattern: str, text: str) -> re.Match[str]:
    match = re.fullmatch(pattern, text, re.ASCII)
    if not match:
        raise ValueError(text)
    return match
