"""Datatypes with facets. The name of each spells it out, so that equal ones are one predicate in any file."""

import re
from collections.abc import Collection, Iterable
from fractions import Fraction
from functools import lru_cache
from urllib.parse import quote, unquote

from reasoner.formats.owl.datatypes.literals import literal_of, value_of
from reasoner.formats.owl.datatypes.patterns import automaton
from reasoner.formats.owl.datatypes.spaces import (
    BINARIES,
    BOUNDS,
    DATE_TIME,
    DAYS,
    DECIMAL,
    FLOATS,
    LENGTHS,
    NUMBER,
    RATIONAL,
    SPACES,
    TEXT,
    URI,
    Facet,
    Space,
    Value,
    is_builtin,
    number,
)
from reasoner.formats.rdf.vocabulary import RDF
from reasoner.logic import RESERVED, XSD, Constant

RESTRICTED = RESERVED + "datatype:"

_BY_LOCAL_NAME = {name.partition("#")[2]: name for name in SPACES}
_FACETS = {
    **dict.fromkeys((NUMBER, *FLOATS, DATE_TIME, *DAYS), tuple(XSD + name for name in BOUNDS)),
    **dict.fromkeys(BINARIES, tuple(XSD + name for name in LENGTHS)),
    URI: (*(XSD + name for name in LENGTHS), XSD + "pattern"),
    TEXT: (*(XSD + name for name in LENGTHS), XSD + "pattern", RDF + "langRange"),
}


def restriction(datatype: str, facets: Iterable[tuple[str, Constant]]) -> str:
    """The name of a datatype with these facets. Raises `ValueError`, which says what is wrong with them.

    >>> restriction(XSD + "int", [(XSD + "minInclusive", Constant("018", XSD + "integer"))])
    'urn:reasoner:datatype:int;minInclusive=18'
    """
    shown = datatype.partition("#")[2] or datatype
    if datatype not in SPACES:
        raise ValueError(f"facets on {shown} are not supported, since OWL 2 does not define its values")
    family, parts = SPACES[datatype].family, set()
    for iri, literal in facets:
        name = iri.rpartition("#")[2]
        if iri not in _FACETS.get(family, ()):
            raise ValueError(f"OWL 2 has no facet {name} for {shown}")
        # A bound of the wrong type, as in xsd:double[> 5], is read by its spelling.
        own = value_of(literal)
        argument = own if name in BOUNDS and own and own.family == family else _argument(name, literal.text, family)
        if argument is None or not literal.datatype:
            raise ValueError(f"{literal.text[:40]!r} cannot be the {name} of {shown}")
        text = literal_of(argument).text if isinstance(argument, Value) else str(argument)
        parts.add(f"{name}={quote(text, safe=':+')}")
    return RESTRICTED + ";".join([shown, *sorted(parts)]) if parts else datatype


def is_datatype(name: str, declared: Collection[str]) -> bool:
    return name in declared or is_builtin(name) or name.startswith(RESTRICTED)


def base_of(name: str) -> str:
    """The datatype without its facets."""
    local = name.removeprefix(RESTRICTED).partition(";")[0]
    return _BY_LOCAL_NAME.get(local, name) if name.startswith(RESTRICTED) else name


@lru_cache(maxsize=4096)
def space_of(name: str) -> Space | None:
    """The values of a built-in or restricted datatype. None for an opaque one, and for any other name."""
    if not name.startswith(RESTRICTED):
        return SPACES.get(name)
    try:
        space = SPACES[base_of(name)]
        written = [part.split("=") for part in name.split(";")[1:]]
        facets = [Facet(facet, _argument(facet, unquote(text), space.family)) for facet, text in written]
    except (KeyError, ValueError):
        return None
    known = {iri.partition("#")[2] for iri in _FACETS.get(space.family, ())}
    return space.within(*facets) if all(f.name in known and f.argument is not None for f in facets) else None


def _argument(facet: str, text: str, family: str) -> Value | int | str | None:
    if facet in LENGTHS:
        return int(text) if re.fullmatch(r"\s*\+?[0-9]{1,18}\s*", text) else None
    if facet == "pattern":
        automaton(text)
        return text
    if facet == "langRange":
        return text.lower() if re.fullmatch(r"\*|[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*", text) else None
    if family != NUMBER:
        return value_of(Constant(text, family))
    if re.fullmatch(r"[+-]?[0-9.]+[eE][+-]?[0-9]{1,3}", text):
        return number(Fraction(text))
    return value_of(Constant(text, RATIONAL if "/" in text else DECIMAL))
