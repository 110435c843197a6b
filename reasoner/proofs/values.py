"""A proof is a tree in which every branch ends in a match of the query, or in a contradiction."""

from collections.abc import Iterator
from typing import NamedTuple

from reasoner.logic import Rule, Term


class Step(NamedTuple):
    """`kind` is "rule" (or constraint), "equality" (an axiom of it), "query" or "unique names".

    The last two are written as constraints. `image` covers all variables, and makes existential ones new nulls.
    """

    kind: str
    rule: Rule
    image: dict[Term, Term]


class Proof(NamedTuple):
    """`steps` have one disjunct each, and `last` has one for each of the `cases`: none at a leaf."""

    steps: tuple[Step, ...]
    last: Step
    cases: tuple["Proof", ...]

    def all_steps(self) -> Iterator[Step]:
        yield from (*self.steps, self.last)
        for case in self.cases:
            yield from case.all_steps()
