"""OWL axioms as conclusions.

The usual translation has new names, which a conclusion could not be expected to say anything about. Here each new name
is defined, and the definitions join the premise.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations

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
from reasoner.formats.owl.tree import Untranslatable
from reasoner.formats.rdf.rows import Rows
from reasoner.formats.rdf.vocabulary import OWL, STANDARD_PREFIXES, THING
from reasoner.logic import Atom, Atoms, Constant, KnowledgeBase, Ontology, Predicate, Rule, Term, notify, predicates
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
        """For an anonymous individual: a class that the concept implies."""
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
    expressions.data_properties |= known.data_properties
    expressions.datatypes |= known.datatypes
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
    reported([Refusal(place, kind_of(node), show(node, writer), why) for (node, place), why in gaps], skip=False)
    settle_kinds(translator, rules + definitions)
    stated = _without_annotations(statements([], rows), translator, premise)
    rules += stated.rules  # those with a new name; they have no body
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
        bases=(*known.bases, *((name, expressions.base(name)) for name in expressions.definitions)),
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


def _without_annotations(kb: KnowledgeBase, translator: Translator, premise: KnowledgeBase) -> KnowledgeBase:
    stated = premise.ontology.stated if premise.ontology else ()
    names = translator.annotations.union(
        name.text for name, _, kind in stated if kind.text == OWL + "AnnotationProperty"
    )
    names -= translator.expressions.logical
    facts = [fact._replace(atoms=tuple(a for a in fact.atoms if a.predicate.name not in names)) for fact in kb.facts]
    tables = tuple(table for table in kb.tables if table.predicate.name not in names)
    if tuple(facts) != kb.facts or tables != kb.tables:
        notify("the conclusion's annotations are not checked, since OWL gives them no logical meaning")
    return kb._replace(facts=tuple(fact for fact in facts if fact.atoms), tables=tables)


def _about_individuals(rule: Rule, data_properties: set[str]) -> Rule:
    """Where the premise tells individuals from literals, so must a claim about all individuals."""
    values = {atom.terms[-1] for atom in rule.body if atom.predicate.name in data_properties}
    subjects = {atom.terms[0]: None for atom in rule.body if len(atom.terms) == 1 and atom.terms[0] not in values}
    return rule._replace(body=(*rule.body, *(Atom(INDIVIDUAL, (term,)) for term in subjects)))
