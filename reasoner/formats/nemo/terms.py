"""Nemo's names and terms."""

import re

from reasoner.formats.dlgp.tokens import Token
from reasoner.formats.nemo.imports import canonical
from reasoner.formats.scanning import PatternScanner
from reasoner.logic import XSD, Constant, Predicate, Term, Variable

_NAME = r"[A-Za-z][A-Za-z0-9_%]*"


class TermReader(PatternScanner):
    """A scanner that knows the prefixes, the base and the arities so far."""

    blank = re.compile(r"(?:\s+|%[^\n]*|/\*.*?\*/)*+", re.DOTALL)
    tokens = re.compile(
        rf"""(?P<iri><[^\s<>"]*>)|(?P<format>f"{{3}}.*?"{{3}}|f"[^"]*")|(?P<string>"{{3}}.*?"{{3}}|"[^"]*")
          |(?P<based>0b[01]+|0o[0-7]+|0x[0-9A-Fa-f]+)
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

    def predicate(self, name: str, arity: int, token: Token) -> Predicate:
        if self.arities.setdefault(name, arity) != arity:
            cause = f"{token.text} has {arity} arguments here, but {self.arities[name]} elsewhere"
            raise self.error(token.start, cause, "Nemo gives a predicate one arity")
        return Predicate(name, arity)

    def term(self) -> Term:
        token = self.token
        if self.accept("universal", "existential"):  # ?x and !x are two variables
            return Variable(token.text[1:] + ("!" if token.kind == "existential" else ""))
        if self.accept("_"):
            self.anonymous += 1
            return Variable(f"_{self.anonymous}")
        if token.kind in ("{", "blank"):
            raise self.refusal("a map" if token.kind == "{" else "a blank node", "write a name, or a !variable")
        if token.kind == "based" and len(token.text) < 1_000:
            return Constant(str(int(self.take().text, 0)), XSD + "integer")
        if token.text in ("true", "false"):
            return Constant(self.take().text, XSD + "boolean")
        if self.accept("integer", "double"):
            return self._canonical(Constant(token.text, XSD + token.kind), token)
        if self.accept("string"):
            text = token.text[3:-3] if token.text.startswith('"""') else token.text[1:-1]  # Nemo has no escapes
            return self._canonical(self.literal(text, self.name), token)
        name = self.name()
        if self.token.kind in ("(", "{"):
            raise self.refusal(f"the function {token.text}", "check its name", token)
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
