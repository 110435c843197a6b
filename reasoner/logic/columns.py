"""Atoms that name their columns, as in `staff(name = N, job = nurse)`.

Such an atom says that the table has a row with these values, whatever its other columns hold. Its predicate stands for
just those columns of the table (see `Predicate.columns`), so no algorithm needs to know about names. Two choices of
columns would be unrelated predicates, though, so `aligned` first gives all atoms over one table the same columns.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from reasoner.logic.atoms import Atom, Atoms, Predicate, fresh_variables, named_predicate, variables
from reasoner.logic.statements import ConjunctiveQuery, Fact, KnowledgeBase, Rule
from reasoner.messages import Unsupported


class Placement(NamedTuple):
    """The predicate that takes the place of another, and the position there of each of the other's arguments."""

    predicate: Predicate
    positions: tuple[int, ...]


def named_columns(predicates: Iterable[Predicate]) -> dict[str, tuple[str, ...]]:
    """For each table whose columns are named, all those names."""
    found: dict[str, set[str]] = {}
    for predicate in predicates:
        if columns := predicate.columns:
            found.setdefault(predicate.relation, set()).update(columns)
    return {relation: tuple(sorted(found[relation])) for relation in sorted(found)}


def aligned(kb: KnowledgeBase) -> KnowledgeBase:
    """With one predicate for each table whose columns are named. It has all the columns that any atom names."""
    used = kb.predicates()
    columns = named_columns(used)
    if not columns:
        return kb
    if both := sorted(columns.keys() & {predicate.name for predicate in used}):
        cause = f"{both[0]} is used both by position and with named columns, and no file or frame gives their order"
        raise Unsupported(cause, hint=f"name the columns in every atom over {both[0]}, or in none")
    placements = {}
    for predicate in used:
        if predicate.columns:
            wanted = columns[predicate.relation]
            positions = tuple(map(wanted.index, predicate.columns))
            placements[predicate] = Placement(named_predicate(predicate.relation, wanted), positions)
    return widened(kb, placements)


def widened(kb: KnowledgeBase, placements: Mapping[Predicate, Placement]) -> KnowledgeBase:
    """With the atoms moved to their new predicates, and a new variable at each position that is left over."""
    placements = {old: new for old, new in placements.items() if old != new.predicate}

    def moved(*parts: Atoms) -> list[Atoms]:
        fresh = fresh_variables(variables(atom for part in parts for atom in part), "_")

        def atom_for(atom: Atom) -> Atom:
            if atom.predicate not in placements:
                return atom
            predicate, positions = placements[atom.predicate]
            given = dict(zip(positions, atom.terms))
            return Atom(predicate, tuple(given.get(n) or next(fresh) for n in range(predicate.arity)))

        return [tuple(map(atom_for, part)) for part in parts]

    def is_affected(atoms: Atoms) -> bool:
        return any(atom.predicate in placements for atom in atoms)

    def fact_for(fact: Fact) -> Fact:
        return fact._replace(atoms=moved(fact.atoms)[0]) if is_affected(fact.atoms) else fact

    def rule_for(rule: Rule) -> Rule:
        if not is_affected(rule.body + rule.head_atoms):
            return rule
        body, *head = moved(rule.body, *rule.head)
        return rule._replace(body=body, head=tuple(head))

    def query_for(query: ConjunctiveQuery) -> ConjunctiveQuery:
        atoms, negated = moved(query.atoms, query.negated)
        return query._replace(atoms=atoms, negated=negated)

    if not placements:
        return kb
    return kb._replace(
        facts=tuple(map(fact_for, kb.facts)),
        rules=tuple(map(rule_for, kb.rules)),
        queries=tuple(query._replace(disjuncts=tuple(map(query_for, query.disjuncts))) for query in kb.queries),
    )
