"""The `compose` command."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

from reasoner.analysis.composition import (
    chained,
    closure_levels,
    compact_formula,
    compositions,
    describe_unifier,
    single_pieces,
)
from reasoner.commands.rule_sets import conjunctive_rules, rule_set
from reasoner.engines import make_engine
from reasoner.formats.dlgp import Writer
from reasoner.fragments import COMPOSITION
from reasoner.logic import KnowledgeBase, Rule
from reasoner.planning.problem import Settings
from reasoner.planning.solving import stop_note
from reasoner.results import RuleSet
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import latest


class _Snapshot(NamedTuple):
    text: str
    statements: list[str]
    done: bool


def compose(kb: KnowledgeBase, settings: Settings, budget: Budget, depth: int | None, compact: bool) -> RuleSet:
    """A `depth` is what was asked for, while `max_depth` is a budget for the whole closure."""
    rules = single_pieces(conjunctive_rules(kb, COMPOSITION))
    if depth is None and settings.max_depth is None:
        depth = 1
    budget.allow(depth is not None)
    found = latest(partial(_snapshots, rules, kb.prefixes, settings, depth, compact), budget, _Snapshot("", [], False))
    return rule_set(kb, found.text, found.statements, "" if found.done else stop_note(budget, settings.max_depth))


def _snapshots(
    rules: Sequence[Rule], prefixes: tuple[tuple[str, str], ...], settings: Settings, depth: int | None, compact: bool
) -> Iterator[_Snapshot]:
    """The result after each level, up to `depth` or, if that is None, of the whole closure."""
    engine, writer = make_engine(settings.engine), Writer(prefixes)
    levels = min(limit for limit in (depth, settings.max_depth) if limit is not None)
    statements = [] if compact else list(map(writer.rule, rules))
    direct = compositions(chained(rules, rules), engine)
    unstable = next((composition for composition in direct if not composition.is_stable), None)
    lines = [f"% not stable: {describe_unifier(unstable)}" if unstable else "% stable", *statements]
    yield _Snapshot(writer.document(lines), statements, depth == 0)
    # The closure is only seen to be whole at the level after its last.
    for number, level in enumerate(islice(closure_levels(rules, engine), levels + 1 if depth is None else levels), 1):
        added = [composition for composition, new in level if new]
        if number > levels and added:
            return
        for composition in added:
            label = composition.rule.label.replace("∘", "•")
            statement = (
                f"[{label}] {compact_formula(composition, writer)}" if compact else writer.rule(composition.rule)
            )
            statements.append(statement)
            lines.append(statement if composition.is_stable else f"{statement}  % by an unstable unifier")
        if not added:
            lines.append("% closed: further compositions give nothing new")
        yield _Snapshot(writer.document(lines), statements, not added or number == depth)
