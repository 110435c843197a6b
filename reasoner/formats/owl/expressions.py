"""The trees of class, property and data expressions as concepts and roles."""

import re
from collections.abc import Iterable, Sequence

from reasoner.formats.limits import MAX_NESTING
from reasoner.formats.owl.concepts import (
    EVERYTHING,
    NOTHING,
    Concept,
    Loop,
    Named,
    Nominal,
    Role,
    at_least,
    at_most,
    conjunction,
    disjunction,
    negation,
)
from reasoner.formats.owl.datatypes.restrictions import is_datatype, restriction
from reasoner.formats.owl.tree import Node, Tree, Untranslatable
from reasoner.formats.rdf.vocabulary import OWL, RDFS, THING, is_schema
from reasoner.logic import RESERVED, Constant, Term, Variable

MAX_CARDINALITY = 30  # a cardinality of n takes about n²/2 equalities
MAX_PARTS = 200_000  # of one axiom, once shared blank nodes, defined datatypes and exact cardinalities are spelled out

TOP_ROLE, BOTTOM_ROLES = OWL + "topObjectProperty", (OWL + "bottomObjectProperty", OWL + "bottomDataProperty")
_CLASSES: dict[str, Concept] = {THING.name: EVERYTHING, RDFS + "Resource": EVERYTHING, OWL + "Nothing": NOTHING}
_KINDS = re.compile("Object|Data(?!type)|Annotation")
_NEUTRAL = ("SubPropertyOf", "PropertyDomain", "PropertyRange")  # RDF says these of annotation properties too


def plain_kind(kind: str) -> str:
    """Rules treat object, data and annotation properties alike."""
    return _KINDS.sub("", kind)


class Expressions:
    """Reads expressions, and notes which properties they show to have literals as values."""

    def __init__(self, datatypes: Iterable[str], definitions: dict[str, Tree]) -> None:
        self.datatypes, self.definitions = set(datatypes), definitions
        self.data_properties: set[str] = set()
        self.logical: set[str] = set()  # the properties that are more than annotations
        self.parts = 0  # read so far; whoever starts an axiom resets it

    def is_datatype(self, name: str) -> bool:
        return is_datatype(name, self.datatypes)

    def role(self, tree: Tree, kind: str = "") -> Role:
        """`kind` is that of the node which holds the property."""
        inverse = False
        while isinstance(tree, Node) and plain_kind(tree.kind) == "InverseOf" and len(tree.parts) == 1:
            tree, inverse = tree.parts[0], not inverse
        name = iri(tree)
        if name != TOP_ROLE and name not in BOTTOM_ROLES:
            _check_ordinary(name)
        if inverse or not (kind in _NEUTRAL or "Annotation" in kind):
            self.logical.add(name)
        if "Data" in kind:
            self.data_properties.add(name)
        return Role(name, inverse)

    def concept(self, tree: Tree, of: Role | None = None, depth: int = 0, copies: int = 1) -> Concept:
        """A class expression or, as the values `of` a role, also a data range. The result holds `copies` of it."""
        self.parts += copies
        if self.parts > MAX_PARTS or depth > MAX_NESTING:
            raise Untranslatable(f"spelled out, it has more than {MAX_PARTS} parts or {MAX_NESTING} levels")
        if not isinstance(tree, Node):
            return self._named(iri(tree), of, depth, copies)
        kind, parts = plain_kind(tree.kind), tree.parts
        match kind, parts:
            case "IntersectionOf" | "UnionOf", _:
                inner = [self.concept(part, of, depth + 1, copies) for part in parts]
                return conjunction(inner) if kind == "IntersectionOf" else disjunction(inner)
            case "ComplementOf", [part]:
                return negation(self.concept(part, of, depth + 1, copies))
            case "OneOf", _:
                self.parts += copies * len(parts)
                return disjunction([self.nominal(part, of) for part in parts])
            case "DatatypeRestriction", [datatype, *facets] if len(facets) % 2 == 0:
                self._expect_values(of)
                return self.restricted(iri(datatype), list(zip(map(iri, facets[::2]), facets[1::2])))
            case "HasSelf", [part]:
                return Loop(self.role(part))
            case "HasValue", [part, value]:
                role = self.role(part, tree.kind)
                return at_least(1, role, self.nominal(value, role))
            case "SomeValuesFrom" | "AllValuesFrom", [part, values]:
                role = self.role(part, tree.kind)
                filler = self.concept(values, role, depth + 1, copies)
                return at_least(1, role, filler) if kind == "SomeValuesFrom" else at_most(0, role, negation(filler))
            case "MinCardinality" | "MaxCardinality" | "ExactCardinality", [number, part, *rest] if len(rest) < 2:
                count, role = _cardinality(number), self.role(part, tree.kind)
                bounds = ([at_least] if kind != "MaxCardinality" else []) + (
                    [at_most] if kind != "MinCardinality" else []
                )
                filler = self.concept(rest[0], role, depth + 1, copies * len(bounds)) if rest else EVERYTHING
                return conjunction([bound(count, role, filler) for bound in bounds])
            case "Malformed", _:
                raise Untranslatable("a blank node in it is not exactly one complete expression")
        raise Untranslatable(f"this {tree.kind}(...) is not an expression of OWL 2")

    def restricted(self, datatype: str, facets: Sequence[tuple[str, Tree]]) -> Concept:
        """OWL 2 has facets only on its own datatypes, but files also put them on one that is defined by facets."""
        for _ in range(MAX_NESTING):
            match self.definitions.get(datatype):
                case Constant(name, ""):
                    datatype = name
                case Node("DatatypeRestriction", [Constant(name, ""), *more]):
                    datatype, facets = name, [*facets, *zip(map(iri, more[::2]), more[1::2])]
        literals = [(facet, value) for facet, value in facets if isinstance(value, Constant)]
        if len(literals) < len(facets):
            raise Untranslatable("the value of a facet is no literal")
        try:
            return Named(restriction(datatype, literals))
        except ValueError as error:
            raise Untranslatable(str(error)) from None

    def base(self, datatype: str) -> str:
        """The built-in datatype that a defined one renames or restricts, or else the datatype itself."""
        for _ in range(MAX_NESTING):
            match self.definitions.get(datatype):
                case Constant(name, "") | Node("DatatypeRestriction", [Constant(name, ""), *_]):
                    datatype = name
        return datatype

    def nominal(self, tree: Tree, of: Role | None = None) -> Nominal:
        member = term(tree)
        if isinstance(member, Variable):
            raise Untranslatable("OWL 2 allows no anonymous individual here")
        if member.datatype:
            self._expect_values(of)
        return Nominal(member)

    def _named(self, name: str, of: Role | None, depth: int, copies: int) -> Concept:
        if name in _CLASSES:
            return _CLASSES[name]
        if not self.is_datatype(name):
            _check_ordinary(name)
            return Named(name)
        self._expect_values(of)
        if name in self.definitions:
            return self.concept(self.definitions[name], of, depth + 1, copies)
        return EVERYTHING if name == RDFS + "Literal" else Named(name)

    def _expect_values(self, role: Role | None) -> None:
        if role is None or role.inverse:
            raise Untranslatable("a datatype or literal stands where a class or individual must")
        self.data_properties.add(role.name)


def term(tree: Tree) -> Term:
    if isinstance(tree, Node):
        raise Untranslatable("an expression stands where an individual or literal must")
    return tree


def iri(tree: Tree) -> str:
    if not isinstance(tree, Constant) or tree.datatype:
        raise Untranslatable("a class or property is not named by an IRI")
    return tree.text


def _check_ordinary(name: str) -> None:
    if is_schema(name) or name.startswith(RESERVED):
        raise Untranslatable(f"it uses the reserved name <{name}> as a class or property")


def _cardinality(tree: Tree) -> int:
    text = tree.text.strip().removeprefix("+") if isinstance(tree, Constant) and tree.datatype else ""
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) <= MAX_CARDINALITY):
        raise Untranslatable(f"a cardinality must be a whole number from 0 to {MAX_CARDINALITY}")
    return int(text)
