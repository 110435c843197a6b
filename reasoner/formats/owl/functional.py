"""OWL's functional syntax."""

import re

from reasoner.formats.owl.tree import Axiom, Document, Node, Tree
from reasoner.formats.rdf.rows import Rows
from reasoner.formats.rdf.vocabulary import STANDARD_PREFIXES
from reasoner.formats.scanning import PatternScanner
from reasoner.logic import XSD, Constant, Variable

_ESCAPE = re.compile(r'\\(["\\])')
_HINT = "an axiom looks like SubClassOf(:A :B), and all of them stand in one Ontology(...)"


def read_functional(text: str, source: str, stem: str) -> Document:
    """Anonymous individuals become variables whose names start with `stem`."""
    return _Reader(text, source).document(stem)


class _Reader(PatternScanner):
    blank = re.compile(r"(?:\s+|#[^\n]*)*+")
    tokens = re.compile(
        r"""(?P<iri><[^<>"\s]*>)|(?P<string>"(?:[^"\\]|\\.)*+")|(?P<blank>_:[^\s()<>"=^@\#]+)
          |(?P<prefixed>[^\s()<>"=^@\#:]*+:[^\s()<>"=^@\#]*)|(?P<word>[A-Za-z]+)|(?P<integer>[0-9]+)
          |(?P<at>@[A-Za-z0-9-]+)|(?P<sign>\^\^|.)""",
        re.VERBOSE | re.DOTALL,
    )

    def document(self, stem: str) -> Document:
        self.stem = stem
        self.prefixes = dict(STANDARD_PREFIXES)
        while self.token.text == "Prefix":
            self._prefix()
        if self.token.text != "Ontology":
            raise self.unexpected("'Prefix' or 'Ontology'", _HINT)
        self.take()
        self.expect("(", _HINT)
        names: list[str] = []
        while self.token.kind in ("iri", "prefixed") and len(names) < 2:
            names.append(self._name())
        axioms: list[Axiom] = []
        while not self.accept(")"):
            place = self.place()
            axioms.append((self._node(self.expect("word", _HINT, "an axiom or ')'").text, 0), place))
        self.expect("end", _HINT, "the end of the file")
        return Document(self.source, names, axioms, Rows(), self.prefixes)

    def _prefix(self) -> None:
        hint = "write Prefix(ex:=<http://example.org/>)"
        self.take()
        self.expect("(", hint)
        if not self.token.text.endswith(":"):
            raise self.unexpected("a prefix", hint)
        prefix = self.take().text[:-1]
        self.expect("=", hint)
        self.prefixes[prefix] = self.expect("iri", hint, "an IRI").text[1:-1]
        self.expect(")", hint)

    def _node(self, kind: str, depth: int) -> Node:
        self.limit_nesting(depth)
        self.expect("(", _HINT)
        parts = []
        while not self.accept(")"):
            part = self._tree(depth + 1)
            if not (isinstance(part, Node) and part.kind == "Annotation"):
                parts.append(part)
        return Node(kind, tuple(parts))

    def _tree(self, depth: int) -> Tree:
        token = self.token
        if token.kind == "(":  # a key's properties
            return self._node("", depth)
        if self.accept("word"):
            return self._node(token.text, depth)
        if self.accept("blank"):
            return Variable(self.stem + token.text[2:])
        if self.accept("integer"):
            return Constant(token.text, XSD + "integer")
        if not self.accept("string"):
            return Constant(self._name())
        return self.literal(_ESCAPE.sub(r"\1", token.text[1:-1]), self._name)

    def _name(self) -> str:
        if self.token.kind == "prefixed":
            return self.expanded(self.take(), self.prefixes, "Prefix({}:=<iri>)")
        return self.expect("iri", _HINT, "a name, an expression or ')'").text[1:-1]
