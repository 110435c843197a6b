"""The axioms in an RDF graph ("OWL 2 Mapping to RDF Graphs", section 3), with RDFS vocabulary read the same way.

Nothing needs a declaration, so kinds lack their `Object` or `Data`. Every schema triple is accounted for: one that
is part of no axiom becomes an axiom of the kind `Triple`, which nothing translates. So that such a fault is counted
once, it stands for all that hangs from its blank nodes.
"""

from collections.abc import Iterable

from reasoner.formats.limits import MAX_NESTING
from reasoner.formats.owl.tree import Document, Node, Tree
from reasoner.formats.rdf.triples import Graph, Triple
from reasoner.formats.rdf.vocabulary import OWL, RDF, RDFS, SWRL, TYPE, is_schema
from reasoner.logic import Constant, InputError, Place, Predicate, Term, Variable
from reasoner.logic.graphs import reachable

_FIRST, _REST, _NIL = RDF + "first", RDF + "rest", Constant(RDF + "nil")


def _capital(name: str) -> str:
    return name[0].upper() + name[1:]


_BINARY = {
    RDFS + "subClassOf": "SubClassOf",
    RDFS + "subPropertyOf": "SubPropertyOf",
    RDFS + "domain": "PropertyDomain",
    RDFS + "range": "PropertyRange",
    OWL + "equivalentClass": "EquivalentClasses",
    OWL + "disjointWith": "DisjointClasses",
    OWL + "equivalentProperty": "EquivalentProperties",
    OWL + "propertyDisjointWith": "DisjointProperties",
    OWL + "inverseOf": "InverseProperties",
    OWL + "sameAs": "SameIndividual",
    OWL + "differentFrom": "DifferentIndividuals",
}
_TRAITS = ("Functional", "InverseFunctional", "Transitive", "Symmetric", "Asymmetric", "Reflexive", "Irreflexive")
_CHARACTERISTICS = {f"{OWL}{trait}Property": f"{trait}Property" for trait in _TRAITS}
_DECLARED = {
    **{OWL + kind: kind for kind in ("Class", "ObjectProperty", "AnnotationProperty", "NamedIndividual")},
    **dict.fromkeys((RDFS + "Class", OWL + "Restriction", OWL + "DeprecatedClass"), "Class"),
    **dict.fromkeys((RDFS + "Datatype", OWL + "DataRange"), "Datatype"),
    **dict.fromkeys((RDF + "Property", OWL + "DeprecatedProperty"), "Property"),
    OWL + "DatatypeProperty": "DataProperty",
    OWL + "OntologyProperty": "AnnotationProperty",
}
_GROUPS = {
    OWL + "AllDifferent": "DifferentIndividuals",
    OWL + "AllDisjointClasses": "DisjointClasses",
    OWL + "AllDisjointProperties": "DisjointProperties",
}
_LISTED = {OWL + name: _capital(name) for name in ("intersectionOf", "unionOf", "oneOf")}
_UNARY = {OWL + "complementOf": "ComplementOf", OWL + "datatypeComplementOf": "DataComplementOf"}
_VALUED = {OWL + name: _capital(name) for name in ("someValuesFrom", "allValuesFrom", "hasValue", "hasSelf")}
_COUNTED = {
    OWL + "minCardinality": "MinCardinality",
    OWL + "maxCardinality": "MaxCardinality",
    OWL + "cardinality": "ExactCardinality",
    OWL + "minQualifiedCardinality": "MinCardinality",
    OWL + "maxQualifiedCardinality": "MaxCardinality",
    OWL + "qualifiedCardinality": "ExactCardinality",
}
_ATOMS = {  # of SWRL, with the properties that give their parts
    SWRL + "ClassAtom": ("ClassAtom", "classPredicate", "argument1"),
    SWRL + "DataRangeAtom": ("DataRangeAtom", "dataRange", "argument1"),
    SWRL + "IndividualPropertyAtom": ("ObjectPropertyAtom", "propertyPredicate", "argument1", "argument2"),
    SWRL + "DatavaluedPropertyAtom": ("DataPropertyAtom", "propertyPredicate", "argument1", "argument2"),
    SWRL + "SameIndividualAtom": ("SameIndividualAtom", "argument1", "argument2"),
    SWRL + "DifferentIndividualsAtom": ("DifferentIndividualsAtom", "argument1", "argument2"),
    SWRL + "BuiltinAtom": ("BuiltInAtom", "builtin", "arguments"),
}
_RULE_PARTS = {*_ATOMS, SWRL + "Variable", SWRL + "AtomList", SWRL + "Builtin"}
_CONSTRUCTORS = {*_LISTED, *_UNARY, *_VALUED, *_COUNTED, OWL + "onDatatype"}


class _Incomplete(Exception):
    """The triples about a node are not those of exactly one construct."""


def read_axioms(graph: Graph, source: str) -> Document:
    return _Mapping(graph, source).read()


class _Mapping:
    def __init__(self, graph: Graph, source: str) -> None:
        self.document = Document(source, [], [], graph.rows, graph.prefixes, graph.schema)
        self.triples = list({triple[:3]: triple for triple in graph.schema}.values())
        self.about: dict[Term, dict[str, list[Triple]]] = {}
        for triple in self.triples:
            self.about.setdefault(triple.subject, {}).setdefault(triple.property, []).append(triple)
        self.used: set[Triple] = set()
        self.expressions: dict[Term, Tree] = {}
        self.structure: set[Term] = set()  # nodes that stand for a construct, and not for an individual
        self.open: list[Term] = []
        self.malformed: set[Term] = set()
        self.covered: set[Term] = set()
        self.place = Place(source)

    def read(self) -> Document:
        axioms, incomplete = self.document.axioms, []
        for triple in self.triples:  # grows by the triples that are stated only as annotated axioms
            self.place = Place(self.document.source, triple.line)
            try:
                axiom = self._axiom(triple)
            except _Incomplete:
                axiom = Node("DLSafeRule", ()) if triple.value == Constant(SWRL + "Imp") else _raw(triple)
                incomplete.append(triple)
            if axiom:
                self.used.add(triple)
                axioms.append((axiom, self.place))
        self._cover([*self.malformed, *(triple.subject for triple in incomplete if triple.property == TYPE)])
        self._cover(_blank_nodes(incomplete))
        for triple in self.triples:  # an expression that no axiom uses says nothing
            if triple.property in _CONSTRUCTORS or triple.property == OWL + "inverseOf":
                self._expression(triple.subject)
        rows = self.document.rows
        for triple in self.triples:
            if triple not in self.used and triple.property not in (_FIRST, _REST):
                axioms.append((_raw(triple), Place(self.document.source, triple.line)))
                self._cover(_blank_nodes([triple]))
        for triple in self.triples:
            if triple not in self.used and triple.property in (_FIRST, _REST):
                rows.add(Predicate(triple.property, 2), (triple.subject, triple.value))
        if structure := {node for node in self.structure if isinstance(node, Variable)}:  # their data are annotations
            kept = {p: [row for row in found if row[0] not in structure] for p, found in rows.terms.items()}
            rows.terms = {predicate: found for predicate, found in kept.items() if found}
        return self.document

    def _cover(self, nodes: Iterable[Term]) -> None:
        """Count the triples about these nodes, and about the blank nodes under them, as part of a refused axiom."""

        def below(node: Term) -> list[Term]:
            triples = [t for own in self.about.get(node, {}).values() for t in own] if node not in self.covered else []
            self.covered.add(node)
            self.used.update(triples)
            return _blank_nodes(triples)

        reachable(nodes, below)

    def _axiom(self, triple: Triple) -> Node | None:
        """The axiom whose main triple this is."""
        subject, name, value, _ = triple
        if name == TYPE:
            return self._typing(triple)
        if name in _BINARY and not (name == OWL + "inverseOf" and isinstance(subject, Variable)):
            if name in (OWL + "sameAs", OWL + "differentFrom"):
                return Node(_BINARY[name], (subject, value))
            return Node(_BINARY[name], (self._expression(subject), self._expression(value)))
        if name == OWL + "propertyChainAxiom":
            return Node("SubPropertyOf", (Node("PropertyChain", self._members(value)), self._expression(subject)))
        if name == OWL + "disjointUnionOf":
            return Node("DisjointUnion", (self._expression(subject), *self._members(value)))
        if name == OWL + "hasKey":
            return Node("HasKey", (self._expression(subject), Node("", self._members(value)), Node("", ())))
        if name in _CONSTRUCTORS and isinstance(subject, Constant):
            return Node("EquivalentClasses", (subject, self._construct(triple)))
        if name == OWL + "imports":
            return Node("Import", (value,))
        if name == OWL + "versionIRI":
            self._name(triple, value)
        return None

    def _typing(self, triple: Triple) -> Node | None:
        subject, _, value, _ = triple
        kind = value.text if isinstance(value, Constant) and not value.datatype else ""
        if kind in _DECLARED:
            return Node("Declaration", (Node(_DECLARED[kind], (subject,)),))
        if kind in _CHARACTERISTICS:
            return Node(_CHARACTERISTICS[kind], (self._expression(subject),))
        if kind == OWL + "Ontology":
            self._name(triple, subject)
            return None
        if kind in (OWL + "Axiom", OWL + "Annotation"):
            self._annotated(triple, kind == OWL + "Axiom")
            return None
        if kind == SWRL + "Imp":
            self.structure.add(subject)
            sides = {side: self._list(self._only(subject, side.lower(), namespace=SWRL)) for side in ("Body", "Head")}
            return Node("DLSafeRule", tuple(Node(side, tuple(map(self._atom, sides[side]))) for side in sides))
        if kind in _RULE_PARTS:
            self.used.add(triple)
            return None
        if kind in _GROUPS:
            self.structure.add(subject)
            members = self._only(subject, "members", "distinctMembers")
            return Node(_GROUPS[kind], self._list(members) if kind == OWL + "AllDifferent" else self._members(members))
        if kind == OWL + "NegativePropertyAssertion":
            self.structure.add(subject)
            ends = self._only(subject, "sourceIndividual"), self._only(subject, "targetIndividual", "targetValue")
            role = self._expression(self._only(subject, "assertionProperty"))
            return Node("NegativePropertyAssertion", (role, *ends))
        return Node("ClassAssertion", (self._expression(value), subject))

    def _atom(self, node: Term) -> Node:
        kinds = [_ATOMS[kind] for kind in self._types(node) if kind in _ATOMS]
        if len(kinds) != 1:
            raise _Incomplete
        self.structure.add(node)
        kind, *names = kinds[0]
        parts: list[Tree] = []
        for name in names:
            value = self._only(node, name, namespace=SWRL)
            if not name.startswith("argument"):
                parts.append(self._expression(value))
                continue
            for term in self._list(value) if name == "arguments" else [value]:
                parts.append(Node("Variable", (term,)) if SWRL + "Variable" in self._types(term) else term)
        return Node(kind, tuple(parts))

    def _types(self, node: Term) -> list[str]:
        return [triple.value[0] for triple in self.about.get(node, {}).get(TYPE, ())]

    def _name(self, triple: Triple, name: Term) -> None:
        self.used.add(triple)
        if isinstance(name, Constant):
            self.document.names.append(name.text)

    def _annotated(self, triple: Triple, asserted: bool) -> None:
        """An annotated axiom holds even if its own triple is missing, as the tools that write such files assume."""
        subject, name, value = (self._only(triple.subject, "annotated" + p) for p in ("Source", "Property", "Target"))
        if not isinstance(name, Constant):
            raise _Incomplete
        self.used.add(triple)
        self.structure.add(triple.subject)
        if asserted and not is_schema(name.text):
            self.document.rows.add(Predicate(name.text, 2), (subject, value))
        elif asserted and all(other.value != value for other in self.about.get(subject, {}).get(name.text, ())):
            self.triples.append(Triple(subject, name.text, value, triple.line))
            self.about.setdefault(subject, {}).setdefault(name.text, []).append(self.triples[-1])

    def _expression(self, term: Term) -> Tree:
        if isinstance(term, Constant):
            return term
        if term not in self.expressions:
            if len(self.open) > MAX_NESTING:
                raise InputError(f"expressions nest more than {MAX_NESTING} deep", self.place, "name the inner ones")
            about = self.about.get(term, {})
            triples = [t for name in about if name in _CONSTRUCTORS or name == OWL + "inverseOf" for t in about[name]]
            said = [part for name in about if name != TYPE for t in about[name] for part in (Constant(name), t.value)]
            # This stays if the expression is incomplete or contains itself.
            malformed = self.expressions[term] = Node("Malformed", tuple(said))
            self.structure.add(term)
            self.open.append(term)
            try:
                if len(triples) == 1:
                    self.expressions[term] = self._construct(triples[0])
            except _Incomplete:
                pass
            self.open.pop()
            if self.expressions[term] is malformed:
                self.malformed.add(term)
        return self.expressions[term]

    def _construct(self, triple: Triple) -> Node:
        subject, name, value, _ = triple
        if name in _LISTED:
            node = Node(_LISTED[name], self._list(value) if name == OWL + "oneOf" else self._members(value))
        elif name in _UNARY or name == OWL + "inverseOf":
            node = Node(_UNARY.get(name, "InverseOf"), (self._expression(value),))
        elif name == OWL + "onDatatype":
            facets = [self._facet(cell) for cell in self._list(self._only(subject, "withRestrictions"))]
            node = Node("DatatypeRestriction", (value, *(part for facet in facets for part in facet)))
        else:
            role = self._expression(self._only(subject, "onProperty"))
            if name in _COUNTED:
                qualified = "ualified" in name
                filler = [self._expression(self._only(subject, "onClass", "onDataRange"))] if qualified else []
                node = Node(_COUNTED[name], (value, role, *filler))
            elif name == OWL + "hasSelf":
                if value[0].strip() not in ("true", "1"):
                    raise _Incomplete
                node = Node("HasSelf", (role,))
            else:
                node = Node(_VALUED[name], (role, value if name == OWL + "hasValue" else self._expression(value)))
        self.used.add(triple)
        return node

    def _facet(self, node: Term) -> tuple[Term, Term]:
        triples = [triple for triples in self.about.get(node, {}).values() for triple in triples]
        if len(triples) != 1:
            raise _Incomplete
        self.used.add(triples[0])
        return Constant(triples[0].property), triples[0].value

    def _only(self, subject: Term, *names: str, namespace: str = OWL) -> Term:
        """The one value that the subject has for any of these properties."""
        triples = [triple for name in names for triple in self.about.get(subject, {}).get(namespace + name, ())]
        if len(triples) != 1:
            raise _Incomplete
        self.used.add(triples[0])
        return triples[0].value

    def _list(self, cell: Term) -> tuple[Term, ...]:
        items: dict[Term, Term] = {}
        while cell != _NIL:
            if cell in items:
                raise _Incomplete
            items[cell] = self._only(cell, "first", namespace=RDF)
            cell = self._only(cell, "rest", namespace=RDF)
        self.structure.update(items)
        return tuple(items.values())

    def _members(self, cell: Term) -> tuple[Tree, ...]:
        return tuple([self._expression(item) for item in self._list(cell)])


def _blank_nodes(triples: Iterable[Triple]) -> list[Term]:
    return [term for triple in triples for term in (triple.subject, triple.value) if isinstance(term, Variable)]


def _raw(triple: Triple) -> Node:
    return Node("Triple", (triple.subject, Constant(triple.property), triple.value))
