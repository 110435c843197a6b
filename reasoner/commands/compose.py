"""The `compose` command."""

from collections.abc import Iterator
from itertools import islice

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
from reasoner.logic import KnowledgeBase
from reasoner.planning.problem import Settings
from reasoner.planning.solving import stop_note
from reasoner.results import RuleSet
from reasoner.runtime.budget import Budget
from reasoner.runtime.workers import latest


def compose(kb: KnowledgeBase, settings: Settings, budget: Budget, depth: int | None, compact: bool) -> RuleSet:
    """A `depth` is what was asked for, while `max_depth` is a budget for the whole closure."""
    rules = single_pieces(conjunctive_rules(kb, COMPOSITION))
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
                    lines.append(statements[-1] + ("  % by an unstable unifier" if not composition.is_stable else ""))
            if closed:
                lines.append("% closed: further compositions give nothing new")
            yield writer.document(lines), statements, closed or (not whole and number == asked)

    budget.allow(not whole)
    nothing: tuple[str, list[str], bool] = ("", [], False)
    text, statements, done = latest(snapshots, budget, nothing)
    return rule_set(kb, text, statements, "" if done else stop_note(budget, settings.max_depth))
