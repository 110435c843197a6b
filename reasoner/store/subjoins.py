"""Keeping parts of recursive joins as relations, so that no round computes them again.

Two atoms are joined beforehand if one only filters the other and neither changes, or if the body has several recursive
atoms and the pair lets a variable be dropped. Clauses with the same pair share its relation.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from reasoner.logic import Atom, Predicate, Term, Variable, fresh_variables, substitute, variables
from reasoner.logic.graphs import strong_components
from reasoner.store.clauses import Clause, own_atom

_LONGEST_BODY = 12


def with_subjoins(clauses: Sequence[Clause]) -> list[Clause]:
    if not any(2 < len(clause.body) <= _LONGEST_BODY for clause in clauses):
        return list(clauses)
    reads: dict[Predicate, list[Predicate]] = {}
    for clause in clauses:
        reads.setdefault(clause.head.predicate, []).extend(atom.predicate for atom in clause.body)
    groups = {p: group for group in map(frozenset, strong_components(reads, lambda p: reads.get(p, ()))) for p in group}
    found = []
    for clause in clauses:
        changing = {atom.predicate for atom in clause.body} & groups[clause.head.predicate]
        while changing and 2 < len(clause.body) <= _LONGEST_BODY and (pair := _best_pair(clause, changing)):
            subjoin, atom = _subjoin(clause, pair)
            found.append(subjoin)
            if any(part.predicate in changing for part in pair):
                changing.add(atom.predicate)
            clause = replace(clause, body=(atom, *(other for other in clause.body if other not in pair)))
        found.append(clause)
    return list(dict.fromkeys(found))


def _best_pair(clause: Clause, changing: set[Predicate]) -> tuple[Atom, Atom] | None:
    pairs = [(a, b) for a, b in combinations(clause.body, 2) if a != b and _variables([a]) & _variables([b])]
    for one, other in pairs:
        left, right = _variables([one]), _variables([other])
        if one.predicate not in changing and other.predicate not in changing and (left <= right or right <= left):
            return one, other
    if sum(atom.predicate in changing for atom in clause.body) < 2:
        return None  # each new row then meets only rows that do not change, and so nothing is repeated
    ranked: list[tuple[int, int, int, tuple[Atom, Atom]]] = []
    for pair in pairs:
        left, right = (_variables([atom]) for atom in pair)
        kept = set(_kept(clause, pair))
        closes_cycle = any(
            (left - right) & set(atom.terms) and (right - left) & set(atom.terms) for atom in clause.body
        )
        if (left & right) - kept and len(kept) <= max(len(left), len(right)) and not closes_cycle:
            ranked.append((sum(atom.predicate in changing for atom in pair), len(kept), len(ranked), pair))
    useful = [entry for entry in ranked if entry[0]]
    return min(useful)[-1] if useful else None


def _kept(clause: Clause, pair: tuple[Atom, Atom]) -> list[Variable]:
    elsewhere = _variables(atom for atom in clause.body if atom not in pair).union(clause.key, clause.tested)
    return [variable for variable in variables(pair) if variable in elsewhere]


def _subjoin(clause: Clause, pair: tuple[Atom, Atom]) -> tuple[Clause, Atom]:
    """The clause that derives the pair's join, under standard names, and the atom that stands for it in this one."""
    kept = _kept(clause, pair)
    names: dict[Term, Term] = dict(zip(variables(pair), fresh_variables()))
    body, terms = substitute(pair, names), [names[variable] for variable in kept]
    head = own_atom("subjoin", (body, terms), terms)
    return Clause(body, head, rule=clause.rule), Atom(head.predicate, tuple(kept))


def _variables(atoms: Iterable[Atom]) -> set[Term]:
    return set(variables(atoms))
