"""Nemo's names, terms and atoms, and the names of what lies outside our fragment."""

import re

from reasoner.formats.dlgp.tokens import Token
from reasoner.formats.limits import MAX_ARITY, MAX_RULE_ATOMS
from reasoner.formats.nemo.imports import canonical
from reasoner.formats.scanning import PatternScanner
from reasoner.logic import EQUALS, XSD, Atom, Atoms, Constant, InputError, Predicate, Term, Variable

_NAME = r"[A-Za-z][A-Za-z0-9_%]*"
FRAGMENT = "only facts, positive rules, !existential variables, '=' and CSV or TSV imports are read"
_REFUSED = {
    "~": "negation ('~')",
    "#": "an aggregate",
    "$": "a parameter",
    "blank": "a blank node",
    "format": "a format string",
    **{sign: f"arithmetic ('{sign}')" for sign in "+-*/"},
    **{sign: f"a comparison ('{sign}')" for sign in ("<", ">", "<=", ">=", "!=")},
}
# Functions with a truth value, in any letter case. In a body they look just like atoms.
_TESTS = {"contains", "strstarts", "strends", "regex", "and", "or", "not", "equality", "unequality"} | {
    *("is" + kind for kind in ("integer", "float", "double", "iri", "numeric", "null", "string")),
    *("num" + order for order in ("greater", "greatereq", "less", "lesseq")),
}


class TermReader(PatternScanner):
    """A scanner that knows the prefixes, the base and the arities so far."""

    blank = re.compile(r"(?:\s+|%[^\n]*|/\*.*?\*/)*+", re.DOTALL)
    tokens = re.compile(
        rf"""(?P<iri><[^\s<>"]*>)|(?P<format>f")|(?P<string>"{{3}}.*?"{{3}}|"[^"]*")
          |(?P<double>[+-]?[0-9]+(?:\.[0-9]+(?:[eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+))|(?P<integer>[+-]?[0-9]+)
          |(?P<universal>\?{_NAME})|(?P<existential>!{_NAME})|(?P<blank>_:\w+)
          |(?P<prefixed>(?:{_NAME})?:(?!-)(?:{_NAME})?)|(?P<name>{_NAME})|(?P<at>@[A-Za-z][A-Za-z0-9-]*)
          |(?P<sign>:-|\^\^|!=|<=|>=|\#\[|.)""",
        re.VERBOSE | re.DOTALL,
    )

    def __init__(self, text: str, source: str) -> None:
        super().__init__(text, source)
        self.prefixes: dict[str, str] = {}
        self.base = ""
        self.arities: dict[str, int] = {}
        self.anonymous = 0

    def unexpected(self, expected: str, hint: str) -> InputError:
        kind, text, _ = self.token
        feature = _REFUSED.get(text[0] if kind in ("integer", "double") else kind)
        return self.refusal(feature, FRAGMENT) if feature else super().unexpected(expected, hint)

    def atoms(self) -> Atoms:
        atoms = [self._atom()]
        while self.accept(","):
            atoms.append(self._atom())
            if len(atoms) > MAX_RULE_ATOMS:
                raise self.error(self.token.start, f"more than {MAX_RULE_ATOMS} atoms in one conjunction", "split it")
        return tuple(atoms)

    def _atom(self) -> Atom:
        token = self.token
        if self.following().kind != "(" or token.kind not in ("name", "prefixed", "iri"):
            left = self._term()
            self.expect("=", "an atom looks like p(?x, a) or ?x = ?y")
            return Atom(EQUALS, (left, self._term()))
        name = self.name()
        self.take()
        terms = [self._term()]
        while self.accept(",") and len(terms) <= MAX_ARITY:
            terms.append(self._term())
        if len(terms) > MAX_ARITY:
            raise self.error(token.start, f"more than {MAX_ARITY} arguments", "split the predicate")
        self.expect(")", "separate terms with commas", "',' or ')'")
        if self.token.kind in ("=", "<", ">", "<=", ">=", "!="):
            raise self.refusal(f"the function {token.text}", FRAGMENT, token)
        if token.text.lower() in _TESTS:
            raise self.refusal(f"the built-in {token.text}", FRAGMENT, token)
        return Atom(self.predicate(name, len(terms), token), tuple(terms))

    def predicate(self, name: str, arity: int, token: Token) -> Predicate:
        if self.arities.setdefault(name, arity) != arity:
            cause = f"{token.text} has {arity} arguments here, but {self.arities[name]} elsewhere"
            raise self.error(token.start, cause, "Nemo gives a predicate one arity")
        return Predicate(name, arity)

    def _term(self) -> Term:
        token = self.token
        if self.accept("universal", "existential"):  # ?x and !x are two variables
            return Variable(token.text[1:] + ("!" if token.kind == "existential" else ""))
        if self.accept("_"):
            self.anonymous += 1
            return Variable(f"_{self.anonymous}")
        if token.kind in ("(", "{"):
            raise self.refusal("a tuple, map or bracketed expression", FRAGMENT)
        if token.text in ("true", "false"):
            return Constant(self.take().text, XSD + "boolean")
        if self.accept("integer", "double"):
            return self._canonical(Constant(token.text, XSD + token.kind), token)
        if self.accept("string"):
            text = token.text[3:-3] if token.text.startswith('"""') else token.text[1:-1]  # Nemo has no escapes
            return self._canonical(self.literal(text, self.name), token)
        name = self.name()
        if self.token.kind in ("(", "{"):
            raise self.refusal(f"the function {token.text}", FRAGMENT, token)
        return Constant(name)

    def _canonical(self, constant: Constant, token: Token) -> Constant:
        if found := canonical(constant):
            return found
        raise self.error(token.start, f"this is not a value of type <{constant.datatype}>", "check the literal")

    def name(self) -> str:
        if self.token.kind == "prefixed":
            return self.expanded(self.take(), self.prefixes, "@prefix {}: <iri> .")
        if self.token.kind == "iri":
            return self.take().text[1:-1]
        return self.base + self.expect("name", "write a name, an <iri> or a prefix:name", "a name or a term").text
