"""A short cut for plain facts and rules, which are nearly all of a large file.

It cuts a statement at its punctuation and remembers what each piece of text meant. A piece that is not exactly
one simple token makes it give up, and the full grammar then reads the statement.
"""

import re

from reasoner.formats.dlgp.terms import TermReader
from reasoner.logic import XSD, Atom, Atoms, Constant, Predicate, Term, Variable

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
        self._names: dict[str, str] = {}
        self._terms: dict[str, Term] = {}
        self._arguments: dict[str, tuple[Term, ...]] = {}
        self._atoms: dict[str, Atom] = {}

    def conjunction(self, text: str) -> Atoms | None:
        """The atoms of `p(X), q(X,a)`, or None if the text is anything less plain."""
        first, *others, rest = text.split(")") if ")" in text else ("", "")
        atom = self._atoms.get(first) or self._atom(first)
        if atom is None or rest.strip():
            return None
        atoms = [atom]
        for piece in others:
            gap, comma, piece = piece.partition(",")
            atom = self._atoms.get(piece) or self._atom(piece)
            if atom is None or not comma or gap.strip():
                return None
            atoms.append(atom)
        return tuple(atoms)

    def _atom(self, text: str) -> Atom | None:
        spelling, _, arguments = text.partition("(")
        spelling = spelling.strip()
        name = self._names.get(spelling)
        if name is None:
            name = self._name(_SIMPLE.fullmatch(spelling))
            if name is None:
                return None
            self._names[spelling] = name
        terms = self._arguments.get(arguments)
        if terms is None:
            found = [self._terms.get(piece) or self._term(piece) for piece in arguments.split(",")]
            if None in found:
                return None
            terms = self._arguments[arguments] = tuple(found)  # type: ignore[arg-type]
        atom = self._atoms[text] = _new(Atom, (_new(Predicate, (name, len(terms))), terms))
        return atom

    def _name(self, match: re.Match[str] | None) -> str | None:
        group = match and match.lastindex
        if match and (group == _IRI or (group == _IDENTIFIER and match[group] not in _KEYWORDS)):
            return self._reader.absolute(match[group])
        if match and group == _LOCAL and match[_PREFIX] in self._reader.prefixes:
            return self._reader.prefixes[match[_PREFIX]] + match[_LOCAL]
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
