"""Finding a marking with `marking.lp`."""

from collections.abc import Sequence

from reasoner.datalog.locality import Obstacle
from reasoner.logic import Predicate, Rule, predicates


def marking(rules: Sequence[Rule], goal: Predicate) -> set[Predicate]:
    """Predicates such that no rule has two atoms that are marked in its body or unmarked in its head.

    Each disjunct is one atom. A rule for the `goal` counts as a constraint. Raises `Obstacle` if there is no marking.
    """
    from reasoner.engines.asp.solver import ground, models

    known = predicates(atom for rule in rules for atom in rule.body + rule.head_atoms)
    numbers = {predicate: number for number, predicate in enumerate(known)}
    facts = [f"disjunctive({n})." for n, rule in enumerate(rules) if rule.is_disjunctive]
    for n, rule in enumerate(rules):
        for side, atoms in (("body", rule.body), ("head", rule.head_atoms)):
            distinct = [atom for atom in dict.fromkeys(atoms) if atom.predicate != goal]
            facts += [f"{side}({n},{a},{numbers[atom.predicate]})." for a, atom in enumerate(distinct)]
    (shown,) = models(ground(["marking"], "".join(facts), "--heuristic=Domain"))
    if unfit := [numbered[0] for numbered in shown if len(numbered) == 2]:
        blamed = max(unfit, key=lambda number: (bool(rules[number].label), number))  # one that the user wrote
        raise Obstacle(rules[blamed], "fits no marking of the disjunctive rules")
    return {known[number] for (number,) in shown}
