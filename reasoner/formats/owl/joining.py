"""The part of an ontology's meaning that depends on the other statements, the tables and the queries."""

from collections.abc import Iterable, Iterator

from reasoner.formats.owl.data import with_members
from reasoner.formats.owl.datatypes.restrictions import is_datatype
from reasoner.formats.owl.individuals import NAMED
from reasoner.formats.owl.relative import resolved_statements
from reasoner.formats.owl.reserved import with_reserved_names
from reasoner.formats.owl.values.columns import Columns, column_texts
from reasoner.formats.owl.values.sorts import Position, Sorts
from reasoner.formats.owl.values.theory import with_values
from reasoner.formats.rdf.rows import read_term
from reasoner.formats.tables.sources import Terms
from reasoner.logic import Constant, KnowledgeBase, Term
from reasoner.logic.mapping import atoms_by_place


def with_vocabulary(kb: KnowledgeBase, has_database: bool) -> KnowledgeBase:
    """With each name meaning what it does in the RDF files."""
    return with_reserved_names(resolved_statements(kb), has_database)


def needs_sorts(kb: KnowledgeBase) -> bool:
    """Whether anything may depend on which terms are names and literals."""
    assert kb.ontology is not None
    ontology = kb.ontology
    names = {predicate.name for predicate in kb.predicates()}
    if NAMED.name in names or not names.isdisjoint(ontology.data_properties | ontology.mixed_properties):
        return True
    return any(is_datatype(name, ontology.datatypes) for name in names)


def with_terms(sorts: Sorts) -> KnowledgeBase:
    """With what OWL knows of names and literals. Cells count only if their tables have become RDF terms."""
    kb = with_values(sorts)
    return with_members(kb, {NAMED: dict.fromkeys(_other_names(sorts))}) if NAMED in sorts.kb.predicates() else kb


def fitting(kb: KnowledgeBase, column: int, constants: list[Constant]) -> list[Constant]:
    """Of constants that are spelled alike, those that a column of the answers can hold: literals, or else names."""
    sorts = Sorts(kb)
    found = [
        sorts.of((atom.predicate, index))
        for query in kb.queries
        for c in query.disjuncts
        for atom in c.atoms
        for index, term in enumerate(atom.terms)
        if term in c.answer[column : column + 1] and not sorts.is_sortless((atom.predicate, index))
    ]
    columns = Columns(kb)
    positions = [position for sort in dict.fromkeys(found) for position in sort.positions]
    literals = {c for position in positions for c in columns.constants(position) if c.datatype}
    literals.update(constant for sort in found for constant in sort.stated)
    names = [c for c in constants if not c.datatype and not all(sort.holds_values for sort in found)]
    return list(dict.fromkeys([c for c in constants if c in literals] + names)) or constants


def _other_names(sorts: Sorts) -> Iterator[Constant]:
    """The individuals outside the OWL and RDF files. There a number may be one too."""

    def names(terms: Iterable[Term], position: Position) -> list[Constant]:
        may_be_value = sorts.is_sortless(position) or sorts.of(position).holds_values
        return [term for term in terms if isinstance(term, Constant) and not (term.datatype and may_be_value)]

    for place, atoms in atoms_by_place(sorts.kb._replace(queries=())):
        for predicate, terms in () if sorts.is_axiom(place) else atoms:
            for index, term in enumerate(terms):
                yield from names([term], (predicate, index))
    for table in sorts.kb.tables:
        if isinstance(table.source, Terms) and table.source.scope not in ("", *sorts.ontology.sources):
            for index in range(table.predicate.arity):
                yield from names(map(read_term, column_texts(table.source, index)), (table.predicate, index))
