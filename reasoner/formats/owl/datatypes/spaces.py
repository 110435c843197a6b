"""Data values, and the sets of them that datatypes stand for."""

from typing import Any, NamedTuple

from reasoner.formats.owl.datatypes.patterns import automaton
from reasoner.formats.rdf.vocabulary import OWL, RDF, RDFS
from reasoner.logic import XSD

NUMBER, TEXT, XML = OWL + "real", RDF + "PlainLiteral", RDF + "XMLLiteral"
STRING, BOOLEAN, URI, DATE_TIME = XSD + "string", XSD + "boolean", XSD + "anyURI", XSD + "dateTime"
INTEGER, DECIMAL, RATIONAL = XSD + "integer", XSD + "decimal", OWL + "rational"
FLOATS = (XSD + "float", XSD + "double")
BINARIES = (XSD + "hexBinary", XSD + "base64Binary")
DAYS = (XSD + "date", XSD + "gYearMonth", XSD + "gYear")  # OWL 2 lacks these and xsd:time, but ontologies use them
NUMBER_KINDS = (INTEGER, DECIMAL, RATIONAL, NUMBER)  # each within the next

# The results of comparing a value with a bound that each facet allows.
BOUNDS = {"minInclusive": (0, 1), "minExclusive": (1,), "maxInclusive": (-1, 0), "maxExclusive": (-1,)}
LENGTHS = {"length": (0,), "minLength": (0, 1), "maxLength": (-1, 0)}
WIDEST_ZONE = 14 * 60  # minutes


class Value(NamedTuple):
    """Two literals denote the same thing exactly if their values are equal.

    `key` orders or measures it: a number, seconds on the time line, a text or bytes; None for NaN. `variant` tells
    apart the values of one key: by language, by zone in minutes, by the sign of a zero. For a number, it is its kind.
    """

    family: str  # the widest datatype that holds it; families are disjoint
    key: Any
    variant: Any = None


class Facet(NamedTuple):
    name: str
    argument: Any  # a `Value` for a bound


class Space(NamedTuple):
    """The values of a family that meet all the facets. `kind` and `marked` (with a zone or language) are our own."""

    family: str
    facets: tuple[Facet, ...] = ()

    def within(self, *facets: Facet) -> "Space":
        return Space(self.family, self.facets + facets)

    def arguments(self, *names: str) -> list[Any]:
        return [facet.argument for facet in self.facets if facet.name in names]

    def holds(self, value: Value) -> bool:
        return value.family == self.family and all(_meets(value, facet) for facet in self.facets)


def _integers(least: int | None = None, most: int | None = None) -> Space:
    bounds = {"minInclusive": least, "maxInclusive": most}
    facets = [Facet(name, Value(NUMBER, bound, INTEGER)) for name, bound in bounds.items() if bound is not None]
    return Space(NUMBER, (Facet("kind", INTEGER), *facets))


def _strings(pattern: str) -> Space:
    return Space(TEXT, (Facet("marked", False), Facet("pattern", pattern)))


_BITS = {"long": 64, "int": 32, "short": 16, "byte": 8}
SPACES = {
    **{name: Space(name) for name in (NUMBER, TEXT, XML, BOOLEAN, URI, DATE_TIME, XSD + "time")},
    **{name: Space(name) for name in (*FLOATS, *BINARIES, *DAYS)},
    **{name: Space(NUMBER, (Facet("kind", name),)) for name in (RATIONAL, DECIMAL, INTEGER)},
    XSD + "nonNegativeInteger": _integers(least=0),
    XSD + "positiveInteger": _integers(least=1),
    XSD + "nonPositiveInteger": _integers(most=0),
    XSD + "negativeInteger": _integers(most=-1),
    **{XSD + name: _integers(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) for name, bits in _BITS.items()},
    **{f"{XSD}unsigned{name.title()}": _integers(0, 2**bits - 1) for name, bits in _BITS.items()},
    XSD + "dateTimeStamp": Space(DATE_TIME, (Facet("marked", True),)),
    RDF + "langString": Space(TEXT, (Facet("marked", True),)),
    STRING: Space(TEXT, (Facet("marked", False),)),
    XSD + "normalizedString": _strings(r"[^\t\n\r]*"),
    XSD + "token": _strings(r"(\S+( \S+)*)?"),
    XSD + "NMTOKEN": _strings(r"\c+"),
    XSD + "Name": _strings(r"\i\c*"),
    XSD + "NCName": _strings(r"[\i-[:]][\c-[:]]*"),
    XSD + "language": _strings(r"[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*"),
}


def is_builtin(name: str) -> bool:
    """Those that are not in `SPACES` are opaque: each holds its own literals, and no more is known of it."""
    return name in SPACES or name.startswith(XSD) or name in (RDFS + "Literal", RDF + "HTML", RDF + "JSON")


def number(key: Any) -> Value:
    """The value of an integer or a fraction."""
    if key.denominator == 1:
        return Value(NUMBER, int(key), INTEGER)
    return Value(NUMBER, key, RATIONAL if pow(10, key.denominator.bit_length(), key.denominator) else DECIMAL)


def _meets(value: Value, facet: Facet) -> bool:
    name, argument = facet
    if name in BOUNDS:
        return _compare(value, argument) in BOUNDS[name]
    if name in LENGTHS:
        return _sign(len(value.key), argument) in LENGTHS[name]
    if name == "kind":
        return NUMBER_KINDS.index(value.variant) <= NUMBER_KINDS.index(argument)
    if name == "marked":
        return bool(argument == (value.variant is not None))
    if name == "pattern":
        return automaton(argument).matches(value.key)
    assert name == "langRange"  # RFC 4647, section 3.3.1
    return value.variant is not None and (argument == "*" or f"{value.variant}-".startswith(argument + "-"))


def _compare(value: Value, bound: Value) -> int | None:
    """None where there is no order: for NaN, and for a time that its unknown zone could put on either side."""
    if value.key is None or bound.key is None:
        return None
    one_lacks_zone = value.family in (DATE_TIME, *DAYS) and (value.variant is None) != (bound.variant is None)
    if one_lacks_zone and abs(value.key - bound.key) <= 60 * WIDEST_ZONE:
        return None
    return _sign(value.key, bound.key)


def _sign(left: Any, right: Any) -> int:
    return int(left > right) - int(left < right)
