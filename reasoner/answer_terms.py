"""Answers with their types: as terms, as Python's values, as a data frame, and as SPARQL's results."""

import datetime
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from reasoner.formats.column_types import NUMBER_FAMILIES
from reasoner.formats.numerals import PLAIN_DIGITS, is_plain_integer, number_of
from reasoner.formats.tables.cells import Spellings
from reasoner.logic import XSD, Constant
from reasoner.planning.datatypes import Families
from reasoner.store.packed import constants_of

_LANGUAGE_STRING = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"
_IRI = r'[A-Za-z][A-Za-z0-9+.-]+:[^\s<>"{}|\\^`]+'
_NOT_FINITE = {"nan": "NaN", "inf": "INF", "infinity": "INF", "-inf": "-INF", "-infinity": "-INF"}
_INTEGERS = r"(?:non)?(?:[Pp]ositive|[Nn]egative)Integer|integer|(?:unsigned)?(?:[Ll]ong|[Ii]nt|[Ss]hort|[Bb]yte)"
_DATE = r"\d{4}-\d\d-\d\d"
_TIME = r"\d\d:\d\d:\d\d(?:\.\d+)?"


class Term(NamedTuple):
    """One cell of an answer. A name or an IRI has no `datatype`; a literal has an IRI there, and perhaps a language."""

    text: str
    datatype: str = ""
    language: str = ""

    @property
    def value(self) -> Any:
        """An `int`, `Decimal`, `float`, `bool`, `date` or `datetime` if the literal is one, and else the text.

        >>> Term("9.50", XSD + "decimal").value, Term("x", XSD + "integer").value
        (Decimal('9.50'), 'x')
        """
        kind, text = self.datatype.removeprefix(XSD) if self.datatype.startswith(XSD) else "", self.text
        try:
            if re.fullmatch(_INTEGERS, kind) and re.fullmatch("[+-]?[0-9]+", text):
                return int(Decimal(text))
            if kind == "decimal" and re.fullmatch(r"[+-]?[0-9]*\.?[0-9]*", text):
                return Decimal(text)
            if kind in ("double", "float") and re.fullmatch(r"[-+0-9.eE]+|[+-]?INF|NaN", text):
                return float(text)
            if kind == "boolean" and text in ("true", "1", "false", "0"):
                return text in ("true", "1")
            if kind == "date" and re.fullmatch(_DATE, text):
                return datetime.date.fromisoformat(text)
            if kind in ("dateTime", "dateTimeStamp") and re.match(f"{_DATE}T", text):
                return datetime.datetime.fromisoformat(text)
        except (ValueError, ArithmeticError):
            pass
        return text


class Origin(NamedTuple):
    """How to find the knowledge base's constants and, if the answers can hold cells, the types of their columns."""

    constants: Callable[[], Spellings] = dict
    families: Callable[[], Families] | None = None
    ranges: Callable[[], Sequence[str]] | None = None  # the datatypes that an ontology gives the columns
    terms: list[tuple[Term | None, ...]] | None = None  # where they are known already


def terms_of(rows: Iterable[tuple[str, ...]], width: int, origin: Origin) -> list[tuple[Term | None, ...]]:
    readers = term_readers(origin, width)
    return list(dict.fromkeys(tuple([read(c) for read, c in zip(readers, row)]) for row in constants_of(rows)))


def term_readers(origin: Origin, width: int) -> list[Callable[[Constant], Term]]:
    """For each column of the answers, what gives its constants their types.

    A cell has the type of its column, or else of the constant that it denotes. Any other is a string or an IRI.
    """
    from reasoner.formats.owl.datatypes.cells import cell_literal

    spelled, columns = origin.constants(), origin.families() if origin.families else ()
    ranges = origin.ranges() if origin.ranges and origin.families else ()

    def term(families: Collection[str], datatype: str, constant: Constant) -> Term:
        text = constant.text
        if datatype and text not in spelled and (literal := cell_literal(text, datatype)):
            return term_of(literal)
        if typed := _typed(text, families):
            return typed
        if constant.datatype and not origin.families:  # it may be a computed one, which only the rows know
            return term_of(constant)
        if known := spelled.get(text):
            return term_of(constant if constant in known else known[0])
        return text_term(text)

    return [partial(term, columns[n] if columns else (), ranges[n] if ranges else "") for n in range(width)]


def term_of(constant: Constant) -> Term:
    text, datatype = constant
    return Term(text, _LANGUAGE_STRING, datatype[1:]) if datatype.startswith("@") else Term(text, datatype)


def text_term(text: str) -> Term:
    return Term(text, "" if re.fullmatch(_IRI, text) else XSD + "string")


def as_sparql(columns: Sequence[str], rows: Iterable[Sequence[Term | None]]) -> dict[str, Any]:
    """In the SPARQL 1.1 Query Results JSON Format."""

    def described(term: Term) -> dict[str, str]:
        if not term.datatype:
            return {"type": "uri", "value": term.text}
        if term.language:
            return {"type": "literal", "value": term.text, "xml:lang": term.language}
        typed = {} if term.datatype == XSD + "string" else {"datatype": term.datatype}
        return {"type": "literal", "value": term.text, **typed}

    bindings = [{name: described(term) for name, term in zip(columns, row) if term} for row in rows]
    return {"head": {"vars": list(columns)}, "results": {"bindings": bindings}}


def as_series(terms: Sequence[Term | None]) -> Any:
    """A pandas column, of one type only if that loses nothing."""
    import pandas

    values = [term and term.value for term in terms]
    kinds = set(map(type, values))
    is_exact = kinds == {int, float} and all(abs(value) <= 2**53 for value in values if isinstance(value, int))
    return pandas.Series(values, dtype=None if len(kinds) == 1 or is_exact else object)


def _typed(text: str, families: Collection[str]) -> Term | None:
    if "boolean" in families and text in ("true", "false"):
        return Term(text, XSD + "boolean")
    if "date" in families and re.fullmatch(_DATE, text):
        return Term(text, XSD + "date")
    if "timestamp" in families and (moment := re.fullmatch(f"({_DATE}) ({_TIME})([+]00)?", text)):
        return Term(f"{moment[1]}T{moment[2]}{'Z' if moment[3] else ''}", XSD + "dateTime")
    numbers = [family for family in NUMBER_FAMILIES if family in families]
    number = number_of(text) if numbers else None
    if number is None:
        special = _NOT_FINITE.get(text.lower()) if set(numbers) - {"integer"} else None
        return Term(special, XSD + "double") if special else None
    if "e" in text.lower() and len(number.digits) + abs(number.exponent) > PLAIN_DIGITS:
        return Term(text, XSD + "double")  # the only type that is written with an exponent
    if numbers[0] in ("integer", "numeric") and is_plain_integer(text):
        return Term(text, XSD + "integer")
    if numbers == ["integer"] and not number.fraction_digits:  # it has the spelling of a text that it met
        return Term(number.positional(), XSD + "integer")
    if "decimal" in numbers:
        return Term(number.positional() if "e" in text.lower() else text, XSD + "decimal")
    return Term(text, XSD + ("float" if numbers == ["float"] else "double"))
