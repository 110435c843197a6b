"""Syntactic classes of rule sets. Each test returns the rule to blame, or None if the set is in the class."""

from collections.abc import Callable, Collection, Sequence

from reasoner.analysis.flows import Flow, Position, flows, harmful
from reasoner.logic import Rule, Term, variables

Rules = Sequence[Rule]


def _first(rules: Rules, fits: Callable[[Rule], bool]) -> Rule | None:
    """For tests that look at terms only: large ontologies repeat a few shapes."""
    shapes = set()
    for rule in rules:
        shape = (*[atom[1] for atom in rule.body], None, *[atom[1] for disjunct in rule.head for atom in disjunct])
        if shape not in shapes:
            if not fits(rule):
                return rule
            shapes.add(shape)
    return None


def has_guard(rule: Rule, terms: Collection[Term]) -> bool:
    return not terms or any(set(atom.terms).issuperset(terms) for atom in rule.body)


def not_datalog(rules: Rules) -> Rule | None:
    return _first(rules, lambda rule: not rule.existentials)


def not_linear(rules: Rules) -> Rule | None:
    return next((rule for rule in rules if len(rule.body) > 1 and len(set(rule.body)) > 1), None)


def not_guarded(rules: Rules) -> Rule | None:
    return _first(_joins(rules), lambda rule: has_guard(rule, variables(rule.body)))


def not_frontier_one(rules: Rules) -> Rule | None:
    return _first(rules, lambda rule: len(rule.frontier) <= 1)


def not_frontier_guarded(rules: Rules) -> Rule | None:
    return _first(_joins(rules), lambda rule: has_guard(rule, rule.frontier))


def not_domain_restricted(rules: Rules) -> Rule | None:
    """Each head atom holds all of the body's variables or none (Baget et al. 2011)."""

    def fits(rule: Rule) -> bool:
        body = set(variables(rule.body))
        return all(body.issubset(atom.terms) or body.isdisjoint(atom.terms) for atom in rule.head_atoms)

    return _first(rules, fits)


def not_source_to_target(rules: Rules) -> Rule | None:
    targets = {atom[0] for rule in rules for disjunct in rule.head for atom in disjunct}
    return next((rule for rule in rules if any(atom[0] in targets for atom in rule.body)), None)


def not_weakly_guarded(rules: Rules) -> Rule | None:
    """One atom holds all the variables that may be bound to nulls (Calì, Gottlob and Kifer 2013)."""
    return _with_harmful(rules, has_guard)


def not_warded(rules: Rules) -> Rule | None:
    """One atom holds the harmful frontier, and shares only harmless variables (Arenas, Gottlob and Pieris 2014)."""

    def fits(rule: Rule, harm: set[Term]) -> bool:
        dangerous = harm.intersection(rule.frontier)
        return not dangerous or any(
            dangerous.issubset(ward.terms)
            and harm.intersection(ward.terms).isdisjoint(variables(a for a in rule.body if a != ward))
            for ward in rule.body
        )

    return _with_harmful(rules, fits)


def not_plainly_pieceful(rules: Rules) -> Rule | None:
    """A frontier that is guarded, or never holds a null, stays within one application."""
    return _with_harmful(rules, lambda rule, harm: harm.isdisjoint(rule.frontier) or has_guard(rule, rule.frontier))


def not_sticky(rules: Rules) -> Rule | None:
    """No join variable is ever lost (Calì, Gottlob and Pieris 2012)."""
    if _first(rules, lambda rule: len(variables(rule.body)) == sum(len(atom.terms) for atom in rule.body)) is None:
        return None
    universal = [flow for flow in flows(rules) if flow.body]
    writers: dict[Position, list[Flow]] = {}
    for flow in universal:
        for position in flow.head:
            writers.setdefault(position, []).append(flow)
    marked = [f for f in universal if not all(f.variable in atom.terms for atom in rules[f.rule].head_atoms)]
    for flow in marked:
        if len(flow.body) > 1:
            return rules[flow.rule]
        marked += writers.pop(flow.body[0], ())
    return None


def _joins(rules: Rules) -> list[Rule]:
    return [rule for rule in rules if len(rule.body) > 1]


def _with_harmful(rules: Rules, fits: Callable[[Rule, set[Term]], bool]) -> Rule | None:
    if not _joins(rules):
        return None
    harm = harmful(flows(rules))
    return next((rule for number, rule in enumerate(rules) if not fits(rule, harm.get(number, set()))), None)
