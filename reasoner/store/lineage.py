"""The values of the rows that lead to a broken constraint or key, so that only those rows need a closer look."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from reasoner.logic import EQUALS, Atom, Predicate, Rule, general_atom
from reasoner.logic.graphs import reachable
from reasoner.store.clauses import Clause, Differ, Named, own_atom

MERGES = own_atom("passing merges", "", ())  # an equality asks for more than that two names are the same


class Tracing(NamedTuple):
    """Clauses to apply after the chase, and for each traced predicate the relations that get its columns' values."""

    clauses: list[Clause]
    columns: dict[Predicate, list[Predicate]]


def tracing(derivations: Sequence[Clause], checks: Sequence[Rule], traced: Collection[Predicate], una: bool) -> Tracing:
    """The facts in a match of one of the `checks` are suspect, and so are all that a suspect fact is derived from."""
    clauses = []
    for rule in checks:
        body = tuple(atom for atom in rule.body if atom.predicate != EQUALS)
        pairs = tuple((atom.terms[0], atom.terms[1]) for atom in rule.head_atoms if atom.predicate == EQUALS)
        tests = (Differ(pairs),) if pairs else ()
        clauses += [Clause(body, _suspect(atom), 0, tests) for atom in body]
        if pairs:
            with_null = (Named(tuple(term for pair in pairs for term in pair), False),) if una else ()
            clauses.append(Clause(body, MERGES, 0, (*tests, *with_null)))
    writers: dict[Predicate, list[Clause]] = {}
    for clause in derivations:
        writers.setdefault(clause.head.predicate, []).append(clause)
    starts = [atom.predicate for rule in checks for atom in rule.body]
    for predicate in reachable(starts, lambda p: [atom.predicate for c in writers.get(p, ()) for atom in c.body]):
        for clause in writers.get(predicate, ()):
            body = (_suspect(clause.head), *clause.body)
            clauses += [Clause(body, _suspect(atom), 0, clause.tests) for atom in clause.body]
    columns = {}
    for predicate in traced:
        row = _suspect(general_atom(predicate))
        heads = [own_atom("passing column", (predicate, term), (term,)) for term in row.terms]
        clauses += [Clause((row,), head) for head in heads]
        columns[predicate] = [head.predicate for head in heads]
    return Tracing(clauses, columns)


def _suspect(atom: Atom) -> Atom:
    return own_atom("passing suspect", atom.predicate, atom.terms)
