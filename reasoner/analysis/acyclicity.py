"""Sufficient tests that the semi-oblivious chase ends, with every disjunct taken.

Each returns the rules on a cycle that defeats it, or None if it succeeds.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise

from reasoner.analysis.flows import Flow, Position, flows, readers, spread
from reasoner.chase.skolem import critical_instance, skolem_levels
from reasoner.engines import Engine
from reasoner.logic import Rule, Term, constants, predicates
from reasoner.logic.graphs import find_cycle, shortest_path, strong_components

Cycle = tuple[Rule, ...]


def weak_cycle(rules: Sequence[Rule]) -> Cycle | None:
    """No cycle of positions passes through an existential variable (Fagin et al. 2005)."""
    all_flows = [flow for flow in flows(rules) if flow.head]
    inventing = {flow.rule for flow in all_flows if not flow.body}
    if not inventing:
        return None
    # A rule's number is the node in the middle of its special edges.
    edges: dict[Position | int, dict[Position | int, int]] = {}
    for rule, _, body, head in all_flows:
        sources: Sequence[Position | int] = body or [rule]
        for source in sources:
            targets = edges.setdefault(source, {})
            for target in head:
                targets[target] = rule
            if body and rule in inventing:
                targets[rule] = rule

    def successors(node: Position | int) -> Iterable[Position | int]:
        return edges.get(node, ())

    starts: list[Position | int] = [*sorted(inventing)]
    for component in strong_components(starts, successors):
        special: Position | int | None = (
            next((node for node in component if isinstance(node, int)), None) if len(component) > 1 else None
        )
        if special is not None:
            path: list[Position | int] = shortest_path(special, special, successors)
            return tuple(rules[n] for n in dict.fromkeys(edges[a][b] for a, b in pairwise(path)))
    return None


def joint_cycle(rules: Sequence[Rule]) -> Cycle | None:
    """No existential variable's nulls can reach the frontier of its own rule (Krötzsch and Rudolph 2011)."""
    all_flows = flows(rules)
    reading = readers(flow for flow in all_flows if flow.head)
    invented: dict[int, list[Flow]] = {}
    for flow in all_flows:
        if not flow.body:
            invented.setdefault(flow.rule, []).append(flow)

    @cache
    def fed(start: tuple[Position, ...]) -> list[int]:
        return [flow.rule for flow in spread(start, reading)[1] if flow.rule in invented]

    cycle = find_cycle(invented, lambda rule: [other for flow in invented[rule] for other in fed(tuple(flow.head))])
    return tuple(rules[number] for number in cycle) if cycle else None


def model_faithful_cycle(rules: Sequence[Rule], engine: Engine, max_depth: int | None = None) -> Cycle | None:
    """The Skolem chase of the critical instance nests no function in itself (Cuenca Grau et al. 2013).

    The cycle is empty if `max_depth` levels do not tell.
    """
    existentials = [rule.existentials for rule in rules]
    frontiers = [rule.frontier for rule in rules]
    history: dict[Term, dict[tuple[int, Term], None]] = {}  # the functions in each null
    atoms = [atom for rule in rules for atom in rule.body + rule.head_atoms]
    levels = skolem_levels(rules, critical_instance(predicates(atoms), constants(atoms)), engine)
    for depth, applications in enumerate(levels):
        if depth == max_depth:
            return ()
        for number, image in applications:
            inner = {function: None for x in frontiers[number] for function in history.get(image[x], ())}
            for existential in existentials[number]:
                if (number, existential) in inner:
                    order = [rule for rule, _ in inner]
                    return tuple(rules[n] for n in dict.fromkeys(order[order.index(number) :]))
                history[image[existential]] = {**inner, (number, existential): None}
    return None
