"""DLGP's names, terms and atoms, and what to say when something else stands in their place."""

import re

from reasoner.formats.dlgp.tokens import Scanner, Token
from reasoner.formats.iris import under_base
from reasoner.formats.limits import MAX_ARITY
from reasoner.formats.text import composed
from reasoner.logic import (
    XSD,
    Atom,
    Constant,
    InputError,
    Predicate,
    Term,
    Unsupported,
    Variable,
    named_predicate,
)

_NUMBERS = ("integer", "decimal", "double")
_ONLY_VARIABLES = re.compile(r"\(([A-Z]\w{0,200}(?:, ?[A-Z]\w{0,200}){0,50})\)", re.ASCII)
_COLUMNS_HINT = 'name the column of every argument or of none, and quote any but a word: p(id = X, "Full name" = Y)'
_NEGATION_HINT = "write 'not p(X)' for what is not certain; a query may also negate an atom classically, as -p(X)"


class TermReader(Scanner):
    """A scanner that knows the prefixes and the base in force."""

    def __init__(self, text: str, source: str, prefixes: dict[str, str], base: str) -> None:
        super().__init__(text, source)
        self.prefixes, self.base = prefixes, base
        self.anonymous = 0

    def atom(self) -> Atom:
        first = self.token
        if first.text in ("true", "false") and self.following().kind != "(":
            hint = "write a constraint as '! :- body.', and leave an empty body empty"
            raise self.error(first.start, f"'{first.text}' is a value, not an atom", hint)
        return self.atom_of(self.name())

    def atom_of(self, name: str) -> Atom:
        """The rest of an atom, after its predicate's name."""
        if self.token.kind != "(":
            return Atom(Predicate(name, 0), ())
        if plain := _ONLY_VARIABLES.match(self.text, self.token.start):  # the usual case, in one step
            self.move_to(plain.end())
            terms: tuple[Term, ...] = tuple([Variable(text.strip()) for text in plain[1].split(",")])
            return Atom(Predicate(name, len(terms)), terms)
        if self._names_column(self.following()):
            given = self._named_arguments()
            predicate = named_predicate(name, list(given))
            return Atom(predicate, tuple(given[column] for column in predicate.columns))
        terms = self.arguments()
        return Atom(Predicate(name, len(terms)), terms)

    def arguments(self) -> tuple[Term, ...]:
        opening = self.take()
        terms: list[Term] = []
        while not self.accept(")"):
            if terms and not self.accept(","):
                raise self.unexpected("',' or ')'", "separate terms with commas; quote text that has spaces or signs")
            start = self.token.start
            terms.append(self.argument())
            if self.token.kind == "=":
                raise self.error(start, "a column cannot be named like this", _COLUMNS_HINT)
            if len(terms) > MAX_ARITY:
                raise self.error(opening.start, f"more than {MAX_ARITY} arguments", "split the predicate")
        return tuple(terms)

    def _names_column(self, token: Token) -> bool:
        return token.kind in ("name", "string") and self.token_at(token.start + len(token.text)).kind == "="

    def _named_arguments(self) -> dict[str, Term]:
        opening = self.take()
        given: dict[str, Term] = {}
        while not self.accept(")"):
            if given and not self.accept(","):
                raise self.unexpected("',' or ')'", "separate terms with commas; quote text that has spaces or signs")
            if not self._names_column(self.token):
                raise self.unexpected("a column's name and '='", _COLUMNS_HINT)
            token = self.take()
            column = self.unquoted(token) if token.kind == "string" else token.text
            if column in given:
                raise self.error(token.start, f"the column {token.text} is named twice", "name each column once")
            self.take()
            given[column] = self.argument()
            if len(given) > MAX_ARITY:
                raise self.error(opening.start, f"more than {MAX_ARITY} arguments", "split the predicate")
        return given

    def argument(self) -> Term:
        return self.term()

    def term(self) -> Term:
        token = self.token
        if token.kind == "string":
            return Constant(self.unquoted(self.take()), self._datatype())
        if token.kind in _NUMBERS:
            return Constant(self.take().text, XSD + token.kind)
        if token.text in ("true", "false"):
            return Constant(self.take().text, XSD + "boolean")
        if token.text == "_":
            self.take()
            self.anonymous += 1
            return Variable(f"_{self.anonymous}")
        if token.kind == "name" and token.text[0].isupper():
            return Variable(composed(self.take().text))
        if not self.is_name(token):
            raise self.unexpected("a term", 'a term is a Variable, a name, an <iri>, a number or a "string"')
        name = self.name()
        if self.token.kind == "(":
            hint = "use an existential variable, which occurs only in the head; a built-in function starts with #"
            raise self.error(token.start, "function terms are not supported", hint, Unsupported)
        return Constant(name)

    def name(self) -> str:
        if not self.is_name(self.token):
            raise self.unexpected("a name", "write a lower-case name, an <iri> or a prefix:name")
        token = self.take()
        if token.kind == "prefixed":
            prefix, _, local = token.text.partition(":")
            if prefix not in self.prefixes:
                raise self.error(token.start, f"unknown prefix '{prefix}:'", f"declare it: @prefix {prefix}: <iri>")
            return self.prefixes[prefix] + local
        return self.absolute(self.unquoted(token) if token.kind == "iri" else token.text)

    def absolute(self, name: str) -> str:
        return under_base(name, self.base)

    def unexpected(self, expected: str, hint: str) -> InputError:
        """The error for the current token; syntax that other languages give a meaning is refused by name."""
        kind, text, start = self.token
        if kind in ("~", "\\+", "¬"):
            return self.error(start, f"negation ('{text}') is not supported", _NEGATION_HINT, Unsupported)
        if kind in ('"', "'"):
            return self.error(start, "this string never ends", 'close it on the same line, or use """triple quotes"""')
        if kind in "“”‘’„" and kind:
            return self.error(start, f"typographic quote {text}", 'write strings with plain quotes: "text"')
        if kind == "end":
            return self.error(self.previous_end, f"expected {expected}, but the text ends", hint)
        return self.error(start, f"expected {expected}, found {text[:40]!r}", hint)

    def _datatype(self) -> str:
        if self.token.kind == "at" and self.token.start == self.previous_end:
            return self.take().text.lower()  # language tags ignore case
        if not self.accept("^^"):
            return XSD + "string"
        start, datatype = self.token.start, self.name()
        if not datatype or datatype.startswith("@"):
            raise self.error(start, "this is not a datatype", 'write "1"^^xsd:integer or "text"@en')
        return datatype

    @staticmethod
    def is_name(token: Token) -> bool:
        first = token.text[:1]
        return token.kind in ("iri", "prefixed") or (token.kind == "name" and first.isalpha() and not first.isupper())
