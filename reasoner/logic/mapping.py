"""Going through the atoms of a knowledge base, statement by statement."""

from collections.abc import Callable, Iterator

from reasoner.logic.atoms import Atom, Atoms, Term
from reasoner.logic.statements import KnowledgeBase, Query
from reasoner.messages import Place


def atoms_by_place(kb: KnowledgeBase) -> Iterator[tuple[Place | None, Atoms]]:
    yield from ((fact.place, fact.atoms) for fact in kb.facts)
    yield from ((rule.place, rule.body + rule.head_atoms) for rule in kb.rules)
    yield from ((query.place, c.atoms + c.negated) for query in kb.queries for c in query.disjuncts)


def with_atoms(
    kb: KnowledgeBase,
    atom_for: Callable[[Atom, Place | None], Atom],
    answer_for: Callable[[Term], Term] = lambda term: term,
) -> KnowledgeBase:
    """With each atom, and each answer term of a query, replaced by its image."""

    def atoms_for(atoms: Atoms, place: Place | None) -> Atoms:
        return tuple([atom_for(atom, place) for atom in atoms])

    def query_for(query: Query) -> Query:
        disjuncts = [
            c._replace(
                answer=tuple(map(answer_for, c.answer)),
                atoms=atoms_for(c.atoms, query.place),
                negated=atoms_for(c.negated, query.place),
            )
            for c in query.disjuncts
        ]
        return query._replace(disjuncts=tuple(disjuncts))

    rules = [
        rule._replace(body=atoms_for(rule.body, rule.place), head=tuple(atoms_for(d, rule.place) for d in rule.head))
        for rule in kb.rules
    ]
    facts = [fact._replace(atoms=atoms_for(fact.atoms, fact.place)) for fact in kb.facts]
    return kb._replace(facts=tuple(facts), rules=tuple(rules), queries=tuple(map(query_for, kb.queries)))
