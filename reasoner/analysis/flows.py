"""How terms move between the positions of predicates."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reasoner.logic import Atoms, Predicate, Rule, Term, Variable

Position = tuple[Predicate, int]


class Flow(NamedTuple):
    """Where one variable of a rule stands. An existential one has no `body` position."""

    rule: int
    variable: Term
    body: list[Position]
    head: list[Position]


def flows(rules: Sequence[Rule]) -> list[Flow]:
    found: list[Flow] = []
    for number, rule in enumerate(rules):
        own: dict[Term, Flow] = {}
        sides: tuple[Atoms, ...] = (rule.body, *rule.head)
        for side, atoms in enumerate(sides):
            for predicate, terms in atoms:
                for index, term in enumerate(terms):
                    if type(term) is Variable:
                        flow = own.get(term) or own.setdefault(term, Flow(number, term, [], []))
                        (flow.head if side else flow.body).append((predicate, index))
        found += own.values()
    return found


def readers(all_flows: Iterable[Flow]) -> dict[Position, list[Flow]]:
    """For each position, the variables that stand there in a body."""
    found: dict[Position, list[Flow]] = {}
    for flow in all_flows:
        for position in flow.body:
            found.setdefault(position, []).append(flow)
    return found


def spread(start: Iterable[Position], reading: dict[Position, list[Flow]]) -> tuple[set[Position], list[Flow]]:
    """The positions that a null from `start` can reach, and the body variables that can take it."""
    reached = set(start)
    pending = sorted(reached)
    takers: dict[int, Flow] = {}
    for position in pending:
        for flow in reading.get(position, ()):
            if id(flow) not in takers and reached.issuperset(flow.body):
                takers[id(flow)] = flow
                pending += [other for other in flow.head if other not in reached]
                reached.update(flow.head)
    return reached, list(takers.values())


def harmful(all_flows: Sequence[Flow]) -> dict[int, set[Term]]:
    """For each rule, the body variables that stand only in affected positions, and so may be bound to nulls."""
    _, takers = spread((p for flow in all_flows if not flow.body for p in flow.head), readers(all_flows))
    found: dict[int, set[Term]] = {}
    for flow in takers:
        found.setdefault(flow.rule, set()).add(flow.variable)
    return found
