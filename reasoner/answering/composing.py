"""The `compose` and `parallelise` commands."""

from collections.abc import Iterator, Sequence
from itertools import islice

from reasoner.analysis.composition import (
    chained,
    closure_levels,
    compact_formula,
    compositions,
    describe_unifier,
    require_conjunctive,
    single_pieces,
)
from reasoner.analysis.parallelisation import Parallelisation, parallelise_levels
from reasoner.answering.budget import Budget
from reasoner.answering.problem import Settings
from reasoner.answering.results import RuleSet, status_of
from reasoner.answering.solving import skipped_note, stop_note
from reasoner.answering.workers import latest
from reasoner.engines import make_engine
from reasoner.formats.dlgp import Writer, describe
from reasoner.logic import TOP, KnowledgeBase, Predicate, Rule, Unsupported, notify
from reasoner.logic.normal import normalise
from reasoner.rewriting.mappings import keeping, source_names


def compose(kb: KnowledgeBase, settings: Settings, budget: Budget, depth: int | None, compact: bool) -> RuleSet:
    """A `depth` is what was asked for, while `max_depth` is a budget for the whole closure."""
    rules = single_pieces(_conjunctive_rules(kb, "composition"))
    whole = depth is None and settings.max_depth is not None
    asked = 1 if depth is None else depth
    levels = asked if settings.max_depth is None else settings.max_depth if whole else min(asked, settings.max_depth)

    def snapshots() -> Iterator[tuple[str, list[str], bool]]:
        engine, writer = make_engine(settings.engine), Writer(kb.prefixes)
        statements = [] if compact else list(map(writer.rule, rules))
        direct = compositions(chained(rules, rules), engine)
        unstable = next((composition for composition in direct if not composition.is_stable), None)
        lines = [f"% not stable: {describe_unifier(unstable)}" if unstable else "% stable", *statements]
        closure = closure_levels(rules, engine)
        yield writer.document(lines), statements, not whole and not asked
        for number, level in enumerate(islice(closure, levels + whole), 1):
            closed = not any(new for _, new in level)
            if number > levels and not closed:
                return
            for composition, new in level:
                if new:
                    label = composition.rule.label.replace("∘", "•")
                    statements.append(
                        f"[{label}] {compact_formula(composition, writer)}"
                        if compact
                        else writer.rule(composition.rule)
                    )
                    lines.append(statements[-1] + "  % by an unstable unifier" * (not composition.is_stable))
            lines += ["% closed: further compositions give nothing new"] * closed
            yield writer.document(lines), statements, closed or (not whole and number == asked)

    budget.allow(not whole)
    nothing: tuple[str, list[str], bool] = ("", [], False)
    text, statements, done = latest(snapshots, budget, nothing)
    return _rule_set(kb, text, statements, "" if done else stop_note(budget, settings.max_depth))


def parallelise(kb: KnowledgeBase, settings: Settings, budget: Budget, sources: Sequence[str]) -> RuleSet:
    rules = _conjunctive_rules(kb, "parallelisation")
    keep = keeping(kb, source_names(kb, sources))
    rules = _reachable(rules, {atom.predicate for rule in rules for atom in rule.body if keep(atom.predicate)})
    limit = None if settings.max_depth is None else settings.max_depth + 2  # the rules as given, then as roots
    budget.allow(False)
    levels = islice(parallelise_levels(rules, make_engine(settings.engine)), limit)
    found = latest(lambda: levels, budget, Parallelisation((), False))
    writer = Writer(kb.prefixes)
    statements = [writer.rule(rule) for rule in found.rules if all(keep(atom.predicate) for atom in rule.body)]
    note = "" if found.complete else f"{stop_note(budget, settings.max_depth)}; the rules may not be bounded"
    heading = "% partial: these rules are sound, but one step may not do the whole chase\n" * bool(note)
    return _rule_set(kb, heading + writer.document(statements), statements, note)


def _conjunctive_rules(kb: KnowledgeBase, task: str) -> list[Rule]:
    rules = normalise(kb._replace(queries=())).rules
    require_conjunctive(rules, task)
    for rule in rules:
        if any(atom.predicate == TOP for atom in rule.body):
            cause = f"{task} is not implemented for a variable that only @top or '=' binds: {describe(rule)}"
            raise Unsupported(cause, rule.place, "bind the variable with an ordinary atom")
    if constraints := sum(rule.is_constraint for rule in rules):
        notify(f"{constraints} constraint(s) derive nothing, and are left out")
    return [rule for rule in rules if rule.head]


def _reachable(rules: Sequence[Rule], derivable: set[Predicate]) -> list[Rule]:
    """The rules that can apply at all, when only the given predicates have data."""
    while True:
        alive = [rule for rule in rules if all(atom.predicate in derivable for atom in rule.body)]
        heads = {atom.predicate for rule in alive for atom in rule.head_atoms}
        if heads <= derivable:
            return alive
        derivable = derivable | heads


def _rule_set(kb: KnowledgeBase, text: str, statements: list[str], note: str) -> RuleSet:
    note = note or skipped_note(kb.skipped)
    details, rows = {"rules": statements, "size": len(statements)}, [(statement,) for statement in statements]
    return RuleSet(status_of(note), note, text, details, (("rule",), rows), tuple(statements))
