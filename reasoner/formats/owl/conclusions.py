"""OWL axioms as conclusions.

The usual translation has new names, which a conclusion could not be expected to say anything about. Here each new name
is defined, and the definitions join the premise.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import cast

from reasoner.formats.dlgp import Writer
from reasoner.formats.owl.axioms import Translator, built_in_rules
from reasoner.formats.owl.clauses import AUXILIARY, Claim, Clauses
from reasoner.formats.owl.concepts import EVERYTHING, Concept, Named, negation
from reasoner.formats.owl.data import statements
from reasoner.formats.owl.declarations import declare, settle_kinds
from reasoner.formats.owl.display import kind_of, show
from reasoner.formats.owl.imports import read_documents
from reasoner.formats.owl.individuals import INDIVIDUAL, memberships
from reasoner.formats.owl.refusals import Refusal, reported
from reasoner.formats.owl.relative import located_names, resolved_document
from reasoner.formats.owl.tree import Axiom, Node, Tree, Untranslatable
from reasoner.formats.rdf.rows import Rows
from reasoner.formats.rdf.vocabulary import OWL, STANDARD_PREFIXES, THING
from reasoner.logic import (
    Atom,
    Atoms,
    Constant,
    KnowledgeBase,
    Ontology,
    Place,
    Predicate,
    Rule,
    Term,
    Unsupported,
    notify,
    predicates,
)
from reasoner.logic.conclusions import Conclusion


class _Claims(Clauses):
    """Its `rules` are what the axioms claim. A claim fails where the complement of each of its concepts holds."""

    def __init__(self) -> None:
        super().__init__()
        self.definitions = Clauses(AUXILIARY + "conclusion")

    def disjoint(self, concepts: Sequence[Concept]) -> None:
        for left, right in combinations(map(negation, concepts), 2):
            self.require(left, right)

    def name(self, concept: Concept, positive: bool = True) -> Named:
        """For an anonymous individual, which is asked for: a class that the concept implies, and not the reverse as
        usual. That is so if the complement of the class implies the complement of the concept."""
        return Named(self.definitions.name(negation(concept), positive=False).name)

    def clause(self, claims: Iterable[Claim], body: Atoms = (), head: tuple[Atoms, ...] = ()) -> None:
        self.rules.append(Rule((*body, *(self._member(negation(concept), term) for concept, term in claims)), head))

    def _member(self, concept: Concept, term: Term) -> Atom:
        if concept == EVERYTHING:
            return Atom(THING, (term,))
        name = concept if isinstance(concept, Named) and concept.positive else self.definitions.name(concept)
        return Atom(Predicate(name.name, 1), (term,))


def read_conclusion(path: str, premise: KnowledgeBase, encoding: str | None = None) -> Conclusion:
    """Names have the kinds that the premise gives them. Annotations claim nothing."""
    documents, gaps = read_documents([path], encoding)
    known = premise.ontology or Ontology((), frozenset(), frozenset(), frozenset(), frozenset(), (), False)
    located = located_names(documents) | known.located
    documents = [resolved_document(document, located) for document in documents]
    rows, claims = Rows(), _Claims()
    for document in documents:
        rows.update(document.rows, document.source)
    translator, axioms = declare([a for d in documents for a in d.axioms if a[0].kind != "Import"], rows)
    expressions, translator.clauses = translator.expressions, claims
    _inherit_kinds(translator, known, Place(path))
    annotated = [node for node, _ in axioms if node.kind == "AnnotationAssertion"]
    if annotated or any(translator.only_annotates(predicate.name) for predicate in rows):
        notify("the conclusion's annotations are not checked, since OWL gives them no logical meaning")
    axioms = [_by_value(axiom) for axiom in axioms if axiom[0].kind != "AnnotationAssertion"] + _take_values(translator)
    prefixes = tuple((STANDARD_PREFIXES | {k: v for d in documents for k, v in d.prefixes.items()}).items())
    writer = Writer(premise.prefixes + prefixes)
    rules, definitions = [], []
    for node, place in axioms:
        try:
            translator.translate((node, place))
        except Untranslatable as error:
            gaps.append(((node, place), str(error)))
        rules += [Rule(rule.body, rule.head, show(node, writer), place) for rule in claims.rules]
        definitions += [Rule(rule.body, rule.head, node.kind, place) for rule in claims.definitions.rules]
        claims.rules.clear()
        claims.definitions.rules.clear()
    try:
        reported([Refusal(place, kind_of(node), show(node, writer), why) for (node, place), why in gaps], skip=False)
    except Unsupported as error:
        raise Unsupported(error.cause, error.place, "leave them out of the conclusion") from None
    settle_kinds(translator, rules + definitions)
    stated = statements([], rows)
    _require_known_values(expressions.data_properties - known.data_properties, premise, Place(path))
    rules += [rule._replace(label="what is said of an anonymous individual") for rule in stated.rules]
    used = [*predicates(a for rule in rules + definitions for a in rule.body + rule.head_atoms), *rows]
    definitions += [rule for rule in built_in_rules(set(used)) if rule not in premise.rules]
    if INDIVIDUAL in premise.hidden:
        definitions += memberships(used, set(), expressions.data_properties, expressions.datatypes)
        rules = [_about_individuals(rule, expressions.data_properties) for rule in rules]
        names = {term: None for atom in stated._replace(rules=tuple(rules)).atoms() for term in atom.terms}
        definitions += [Rule((), ((Atom(INDIVIDUAL, (t,)),),)) for t in names if type(t) is Constant and not t.datatype]
    ontology = known._replace(
        sources=(*known.sources, *(document.source for document in documents)),
        located=located,
        data_properties=frozenset(expressions.data_properties),
        datatypes=frozenset(expressions.datatypes),
    )
    atoms = (atom for rule in rules + definitions for atom in rule.body + rule.head_atoms)
    extended = premise._replace(
        rules=(*premise.rules, *definitions),
        prefixes=tuple(dict(prefixes + premise.prefixes).items()),
        tops=tuple(dict.fromkeys([*premise.tops, THING])),
        hidden=premise.hidden.union(p for p in predicates(atoms) if p.name.startswith(AUXILIARY)),
        ontology=ontology,
    )
    return Conclusion(extended, stated._replace(rules=tuple(rules)))


def _inherit_kinds(translator: Translator, known: Ontology, place: Place) -> None:
    expressions, defined = translator.expressions, cast(dict[str, Tree], dict(known.definitions))
    for name, values in expressions.definitions.items():
        if defined.get(name) != values:
            cause = f"a conclusion cannot define a datatype, and the premise does not define <{name}> so"
            raise Unsupported(cause, place, "ask about a property's range instead")
    expressions.definitions.update(defined)
    expressions.data_properties |= known.data_properties
    expressions.datatypes |= known.datatypes
    declared = (name.text for name, _, kind in known.stated if kind.text == OWL + "AnnotationProperty")
    translator.annotations.update(declared)


def _by_value(axiom: Axiom) -> Axiom:
    """A row would match a literal as it is spelled, and a restriction does by its value."""
    match axiom[0]:
        case Node("DataPropertyAssertion", [name, subject, value]):
            return _has_value(name, subject, value), axiom[1]
    return axiom


def _has_value(name: Tree, subject: Tree, value: Tree) -> Node:
    return Node("ClassAssertion", (Node("DataHasValue", (name, value)), subject))


def _take_values(translator: Translator) -> list[Axiom]:
    """Take the annotations and the literal values out of RDF's rows. The values become axioms, as in `_by_value`."""
    rows, axioms = translator.rows, []
    for predicate in [predicate for predicate in rows if predicate.arity == 2]:
        found, place = list(rows.of(predicate)), next(iter(rows.places.get(predicate, {}).values()), None)
        for table in (rows.terms, rows.lines, rows.places):
            table.pop(predicate, None)
        rows.place = place
        for subject, value in () if translator.only_annotates(predicate.name) else found:
            if isinstance(value, Constant) and value.datatype:
                axioms.append((_has_value(Constant(predicate.name), subject, value), place or Place("")))
            else:
                rows.add(predicate, (subject, value))
    return axioms


def _require_known_values(new: set[str], premise: KnowledgeBase, place: Place) -> None:
    """A premise without data properties does not tell individuals from literals."""
    if new and premise.ontology and any(atom.predicate == THING for rule in premise.rules for atom in rule.body):
        cause = f"the premise speaks of all individuals, and does not know that <{min(new)}> has literals as values"
        raise Unsupported(cause, place, "declare that data property in the premise")


def _about_individuals(rule: Rule, data_properties: set[str]) -> Rule:
    """Where the premise tells individuals from literals, so must a claim about all individuals."""
    values = {atom.terms[-1] for atom in rule.body if atom.predicate.name in data_properties}
    subjects = {atom.terms[0]: None for atom in rule.body if len(atom.terms) == 1 and atom.terms[0] not in values}
    return rule._replace(body=(*rule.body, *(Atom(INDIVIDUAL, (term,)) for term in subjects)))
