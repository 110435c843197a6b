"""Long bodies as several joins, since SQLite joins at most 64 tables and other planners slow down."""

from collections.abc import Iterable
from dataclasses import replace

from reasoner.logic import Atoms, Term, variables
from reasoner.logic.graphs import reachable
from reasoner.sql.shaping import WIDEST_JOIN
from reasoner.store.clauses import Choice, Clause, own_atom


def narrowed(clauses: Iterable[Clause], choices: Iterable[Choice] = ()) -> tuple[list[Clause], list[Choice]]:
    """With the start of each long body moved into a relation of its own."""
    added: list[Clause] = []

    def narrow(alike: tuple[Clause, ...]) -> tuple[Clause, ...]:
        """For clauses with the same body."""
        body = alike[0].body
        if len(body) <= WIDEST_JOIN:
            return alike
        body, needed = _connected(body), {term for clause in alike for term in (*clause.key, *clause.tested)}
        while len(body) > WIDEST_JOIN:
            start, rest = body[:WIDEST_JOIN], body[WIDEST_JOIN:]
            shared: list[Term] = [v for v in variables(start) if v in needed or v in variables(rest)]
            body = (own_atom("start", (start, shared), shared), *rest)
            added.append(Clause(start, body[0], rule=alike[0].rule))
        return tuple(replace(clause, body=body) for clause in alike)

    short = [narrow((clause,))[0] for clause in clauses]
    short_choices = [Choice(narrow(choice.disjuncts)) for choice in choices]
    return [*added, *short], short_choices


def _connected(body: Atoms) -> Atoms:
    """In an order in which each atom shares a variable with an earlier one, if any does."""
    ordered: Atoms = ()
    for first in body:
        if first not in ordered:
            ordered += tuple(reachable([first], lambda atom: [a for a in body if set(variables([a])) & {*atom.terms}]))
    return ordered
