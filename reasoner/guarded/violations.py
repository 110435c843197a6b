"""The sets of facts that break a constraint or a key.

The facts are assumptions here, so each conflict leads back to those that it needs.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reasoner.guarded.grounding import Clause
from reasoner.guarded.root import Root
from reasoner.guarded.theory import Ground
from reasoner.logic import Rule


class Conflict(NamedTuple):
    """With these facts, every model would break one of the rules."""

    facts: tuple[Ground, ...]
    rules: tuple[Rule, ...]


def conflicts(root: Root, facts: Sequence[Ground]) -> Iterator[Conflict]:
    """First all that need no case split, each by one derivation. Then further ones among the facts that are left, until
    those are consistent. `root` must not have these facts."""
    root.let_merge(facts)
    left = dict.fromkeys(facts)
    while found := list(_without_cases(root, list(left))):
        yield from found
        if not all(conflict.facts for conflict in found):
            return  # the rules contradict themselves
        for fact in {fact for conflict in found for fact in conflict.facts}:
            del left[fact]
    if any(rule.is_disjunctive for rule in root.contexts.theory.at_root) or root.contexts.theory.counting:
        yield from _by_cases(root, left)


def _without_cases(root: Root, facts: Sequence[Ground]) -> Iterator[Conflict]:
    node = root.attempt(facts)
    bag, seen = node.bag, set[Clause]()
    while root.settled(node, None, choosing=False).bag.conflicts:
        new, bag.conflicts = [clause for clause in dict.fromkeys(bag.conflicts) if clause not in seen], []
        seen.update(new)
        for clause in new:
            yield Conflict(tuple(bag.cone(clause.premises)[1]), tuple(bag.causes([clause])))
    node.is_live = False


def _by_cases(root: Root, left: dict[Ground, None]) -> Iterator[Conflict]:
    """Each unsatisfiable core is a conflict. Its rules are those of the failed attempts in which it had a part."""
    met: list[tuple[set[Ground], list[Rule]]] = []
    having: dict[Ground, list[int]] = {}
    guide = None
    while True:
        node = root.settled(root.attempt(list(left)), guide)
        bag, node.is_live = node.bag, False
        if not bag.conflicts:
            return
        for clause in bag.conflicts:
            met.append((set(bag.cone(clause.premises)[1]), bag.causes([clause])))
            for fact in met[-1][0] or [()]:
                having.setdefault(fact, []).append(len(met) - 1)
        root.referee.tell_conflicts(bag)
        while isinstance(found := root.referee.solve(list(left), (), minimise=True), Clause):
            near = [met[n] for n in sorted({n for fact in ((), *found.premises) for n in having.get(fact, ())})]
            within = [entry for entry in near if entry[0].issubset(found.premises)]
            yield Conflict(found.premises, tuple({rule: None for _, rules in within or near for rule in rules}))
            if not found.premises:
                return
            for fact in found.premises:
                del left[fact]
        guide = found
