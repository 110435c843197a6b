"""Long bodies as several joins, since SQLite joins at most 64 tables and other planners slow down."""

from collections.abc import Iterable
from dataclasses import replace

from reasoner.sql.shaping import in_parts
from reasoner.store.clauses import Choice, Clause, own_atom


def with_short_bodies(clauses: Iterable[Clause], choices: Iterable[Choice] = ()) -> tuple[list[Clause], list[Choice]]:
    added: list[Clause] = []

    def shortened(alike: tuple[Clause, ...]) -> tuple[Clause, ...]:
        """For clauses with the same body."""
        needed = {term for clause in alike for term in (*clause.key, *clause.tested)}
        body, starts = in_parts(alike[0].body, needed, lambda start, terms: own_atom("start", (start, terms), terms))
        added.extend(Clause(start, head, rule=alike[0].rule) for head, start in starts.items())
        return tuple(replace(clause, body=body) for clause in alike)

    short = [shortened((clause,))[0] for clause in clauses]
    short_choices = [Choice(shortened(choice.disjuncts)) for choice in choices]
    return [*added, *short], short_choices
