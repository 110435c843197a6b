"""A short cut for plain facts and rules, which are nearly all of a large file.

It cuts a statement at its punctuation and remembers what each piece of text meant. A piece that is not exactly
one simple token makes it give up, and the full grammar then reads the statement.
"""

import re

from reasoner.formats.dlgp.terms import TermReader
from reasoner.logic import EQUALS, XSD, Atom, Atoms, Constant, Predicate, Term, Variable

LONGEST = 900  # characters, so that no plain statement can break a limit

_SIMPLE = re.compile(
    r"""\s*(?:<([!#-;=?-\[\]-~]*)>|([a-z]\w*)|((?:[A-Za-z][\w-]*)?):(\w[\w-]*)|([A-Z]\w*)|([0-9]+)|"([^"\\\n]*)")\s*""",
    re.ASCII,
)
_IRI, _IDENTIFIER, _PREFIX, _LOCAL, _VARIABLE, _INTEGER, _STRING = range(1, 8)
_KEYWORDS = ("true", "false", "not")
_new = tuple.__new__  # skips the Python-level constructor of a named tuple


class PlainReader:
    """Valid until the next directive changes what names mean."""

    def __init__(self, reader: TermReader) -> None:
        self._reader = reader
        self._predicates: dict[str, Predicate] = {}
        self._terms: dict[str, Term] = {}
        self._arguments: dict[str, tuple[Term, ...]] = {}
        self.known: dict[str, Atoms] = {}  # texts of one atom

    def conjunction(self, text: str) -> Atoms | None:
        """The atoms of `p(X), q(X,a)`, or None if the text is anything less plain."""
        if ")," not in text:
            return self._atom(text)
        atoms: Atoms = ()
        for piece in text.replace("),", ")\0").split("\0"):
            atom = self.known.get(piece) or self._atom(piece)
            if atom is None or "\0" in text:
                return None
            atoms += atom
        return atoms

    def equality(self, text: str) -> Atoms | None:
        """The same for a head `X = Y`, as keys have."""
        terms = tuple([self._terms.get(piece) or self._term(piece) for piece in text.split("=")])
        return (_new(Atom, (EQUALS, terms)),) if list(map(type, terms)) == [Variable, Variable] else None

    def _atom(self, text: str) -> Atoms | None:
        spelling, _, arguments = text.strip().partition("(")
        terms = self._arguments.get(arguments)
        if terms is None:
            found = [self._terms.get(piece) or self._term(piece) for piece in arguments[:-1].split(",")]
            if None in found or arguments[-1] != ")":
                return None
            terms = self._arguments[arguments] = tuple(found)  # type: ignore[arg-type]
        predicate = self._predicates.get(spelling)
        if predicate is None or predicate[1] != len(terms):
            name = self._name(_SIMPLE.fullmatch(spelling))
            if name is None:
                return None
            predicate = self._predicates[spelling] = _new(Predicate, (name, len(terms)))
        atoms = self.known[text] = (_new(Atom, (predicate, terms)),)
        return atoms

    def _name(self, match: re.Match[str] | None) -> str | None:
        if match is None:
            return None
        group = match.lastindex
        if group == _LOCAL:
            start = self._reader.prefixes.get(match[_PREFIX])
            return None if start is None else start + match[_LOCAL]
        if group == _IRI or (group == _IDENTIFIER and match[group] not in _KEYWORDS):
            return self._reader.absolute(match[group])
        return None

    def _term(self, text: str) -> Term | None:
        match = _SIMPLE.fullmatch(text)
        term: Term
        if match and match.lastindex == _VARIABLE:
            term = Variable(match[_VARIABLE])
        elif match and match.lastindex == _INTEGER:
            term = Constant(match[_INTEGER], XSD + "integer")
        elif match and match.lastindex == _STRING:
            term = Constant(match[_STRING], XSD + "string")
        elif (name := self._name(match)) is not None:
            term = _new(Constant, (name, ""))
        else:
            return None
        self._terms[text] = term
        return term
