"""The named properties of a rule set, each with its reason. Constraints are queries here, not rules."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from reasoner.analysis import classes
from reasoner.analysis.acyclicity import Cycle, joint_cycle, model_faithful_cycle, weak_cycle
from reasoner.analysis.composition import chained, closure_levels, compositions, describe_unifier, single_pieces
from reasoner.analysis.dependencies import DependencyGraph
from reasoner.analysis.parallelisation import NotPieceful, parallelise_levels
from reasoner.analysis.termination import rewriting_always_ends
from reasoner.engines import Engine
from reasoner.logic import Rule, constants, variables

_CLASSES: dict[str, tuple[Callable[[Sequence[Rule]], Rule | None], str]] = {
    "datalog": (classes.not_datalog, "this rule has an existential variable"),
    "linear": (classes.not_linear, "this rule has several body atoms"),
    "guarded": (classes.not_guarded, "no atom of this rule's body holds all its variables"),
    "frontier-one": (classes.not_frontier_one, "this rule has several frontier variables"),
    "frontier-guarded": (classes.not_frontier_guarded, "no atom of this rule's body holds the whole frontier"),
    "weakly-guarded": (classes.not_weakly_guarded, "no atom of this rule's body holds all variables that take nulls"),
    "warded": (classes.not_warded, "this rule passes on nulls that no ward holds alone"),
    "sticky": (classes.not_sticky, "this rule joins on a variable that can be lost"),
    "domain-restricted": (classes.not_domain_restricted, "a head atom of this rule has some body variables, not all"),
    "source-to-target": (classes.not_source_to_target, "this rule reads a predicate that a rule derives"),
}
SEMANTIC = ("model-faithful-acyclic", "stable", "pieceful", "bounded", "parallelisable")
NAMES = ("disjunctive", *_CLASSES, "acyclic-dependencies", "weakly-acyclic", "jointly-acyclic", *SEMANTIC)


class Property(NamedTuple):
    name: str
    holds: bool | None
    reason: str = ""
    rules: tuple[Rule, ...] = ()  # to blame


def syntactic_properties(rules: Sequence[Rule]) -> Iterator[Property]:
    disjunctive = next((rule for rule in rules if rule.is_disjunctive), None)
    yield Property("disjunctive", bool(disjunctive), "" if disjunctive else "no rule has a disjunction")
    for name, (test, reason) in _CLASSES.items():
        culprit = test(rules)
        yield Property(name, False, reason, (culprit,)) if culprit else Property(name, True)
    weak = weak_cycle(rules)
    yield _acyclic("weakly-acyclic", weak, "a cycle of positions passes through an existential variable")
    yield _acyclic("jointly-acyclic", weak and joint_cycle(rules), "a null can reach the frontier of its own rule")


def dependency_property(graph: DependencyGraph, rules: Sequence[Rule]) -> Property:
    cycle = graph.cycle()
    return _acyclic("acyclic-dependencies", tuple(rules[n] for n in cycle or ()), "each rule can trigger the next")


def model_faithful(rules: Sequence[Rule], engine: Engine, max_depth: int | None) -> Iterator[Property]:
    reason = "on the critical instance, a rule invents a null from one that it invented"
    cycle = model_faithful_cycle(rules, engine, max_depth)
    if cycle != ():
        yield _acyclic("model-faithful-acyclic", cycle, reason)


def stability(rules: Sequence[Rule], engine: Engine, max_depth: int | None) -> Iterator[Property]:
    """Stability now, and at the infinite, which is piecefulness (Buron, Mugnier and Thomazo 2021, Theorem 2)."""
    rules = single_pieces(rules)
    found = compositions(chained(rules, [rule for rule in rules if rule.existentials]), engine)
    unstable = next((composition for composition in found if not composition.is_stable), None)
    yield Property("stable", False, describe_unifier(unstable)) if unstable else Property("stable", True)
    for depth, level in enumerate(closure_levels(rules, engine)):
        if depth == max_depth:
            return
        if unstable := next((composition for composition, _ in level if not composition.is_stable), None):
            yield Property("pieceful", False, describe_unifier(unstable))
            return
    yield Property("pieceful", True, "the closure under composition is finite and stable")


def by_parallelising(rules: Sequence[Rule], engine: Engine, max_depth: int | None) -> Iterator[Property]:
    try:
        for level in islice(parallelise_levels(rules, engine), None if max_depth is None else max_depth + 2):
            if level.complete:
                yield Property("parallelisable", True, f"{len(level.rules)} composed rules do the chase in one step")
    except NotPieceful as refusal:
        yield Property("pieceful", False, refusal.cause.partition(": ")[2])


def plain_properties(rules: Sequence[Rule], known: dict[str, Property]) -> Iterator[Property]:
    """Semantic properties that the syntax shows."""
    if undefined_properties(rules):
        return
    plain = classes.not_linear(rules) is None or classes.not_plainly_pieceful(single_pieces(rules)) is None
    if plain:
        yield Property("pieceful", True, "every frontier that can hold a null is guarded")
    weak = known["weakly-acyclic"]
    if not weak.holds and known["linear"].holds and all(map(_is_simple, rules)):
        # Calautti, Gottlob and Pieris 2015: for simple linear rules, weak acyclicity is exact.
        reason = "these simple linear rules make the chase infinite on some data"
        yield Property("model-faithful-acyclic", False, reason, weak.rules)
        if cycle := weak_cycle(single_pieces(weak.rules)) or weak_cycle(single_pieces(rules)):
            yield Property("bounded", False, reason, cycle)


def undefined_properties(rules: Sequence[Rule]) -> list[Property]:
    equality = any(rule.equates for rule in rules)
    if not equality and not any(rule.is_disjunctive for rule in rules):
        return []
    reason = f"not defined for rules with {'equality' if equality else 'disjunction'}"
    return [Property(name, None, reason) for name in (SEMANTIC if equality else SEMANTIC[1:])]


def consequences(rules: Sequence[Rule], known: dict[str, Property]) -> Iterator[Property]:
    """What follows from the properties that are `known`. Of two about one name, the first counts."""

    def value(name: str) -> bool | None:
        return known[name].holds if name in known else None

    if value("jointly-acyclic"):
        yield Property("model-faithful-acyclic", True)
    if value("parallelisable"):
        yield from (Property(name, True, "the rules are parallelisable") for name in ("bounded", "pieceful"))
    if value("pieceful"):
        yield Property("stable", True)
    if "bounded" not in known:
        if value("acyclic-dependencies"):
            yield Property("bounded", True, "the dependencies are acyclic")
        elif value("model-faithful-acyclic") and (reason := rewriting_always_ends(rules)):
            yield Property("bounded", True, f"the chase ends, and so does rewriting: {reason}")
    for name in ("bounded", "pieceful"):
        if value(name) is False:
            yield Property("parallelisable", False, f"the rules are not {name}")
    if value("bounded") and value("pieceful"):
        yield Property("parallelisable", True, "the rules are bounded and pieceful")


def _acyclic(name: str, cycle: Cycle | None, reason: str) -> Property:
    return Property(name, False, reason, cycle) if cycle else Property(name, True)


def _is_simple(rule: Rule) -> bool:
    body_terms = sum(len(atom.terms) for atom in rule.body)
    return len(variables(rule.body)) == body_terms and not constants(rule.head_atoms)
