"""Where the time went, for `--stats`."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from reasoner.analysis.layers import is_question_rule
from reasoner.formats.dlgp import describe
from reasoner.logic import RESERVED, Rule

Item = TypeVar("Item")

_COSTLIEST = 10


class Phase(NamedTuple):
    name: str
    seconds: float
    facts: int | None = None  # that it added, where they are counted


class RuleCost(NamedTuple):
    rule: Rule
    seconds: float
    facts: int


class Profile(NamedTuple):
    """A finding: how a strategy has spent its time so far."""

    phases: tuple[Phase, ...]
    rules: tuple[RuleCost, ...]  # a rule may have several entries


class Step(NamedTuple):
    """One strategy of the plan. `started` is in seconds from the first one's start, and None if it never was."""

    strategy: str
    started: float | None


class Phases:
    """A stopwatch for each phase, which also counts the facts that appear while it runs."""

    def __init__(self, facts: Callable[[], int]) -> None:
        self._facts = facts
        self._phases: dict[str, tuple[float, int]] = {}

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        start, before = time.perf_counter(), self._facts()
        try:
            yield
        finally:
            seconds, facts = self._phases.get(name, (0.0, 0))
            self._phases[name] = seconds + time.perf_counter() - start, facts + self._facts() - before

    def each(self, name: str, items: Iterator[Item]) -> Iterator[Item]:
        """The items, with the time that each takes."""
        while True:
            with self.timing(name):
                found = [*islice(items, 1)]
            if not found:
                return
            yield found[0]

    def listed(self) -> tuple[Phase, ...]:
        return tuple(Phase(name, seconds, max(0, facts)) for name, (seconds, facts) in self._phases.items())


def summary(
    plan: Sequence[Step], phases: Sequence[Phase], costs: Sequence[RuleCost], prefixes: tuple[tuple[str, str], ...]
) -> dict[str, Any]:
    """The statistics as they are in JSON."""
    totals: dict[Rule, tuple[float, int]] = {}
    for rule, seconds, facts in costs:
        before = totals.get(rule, (0.0, 0))
        totals[rule] = before[0] + seconds, before[1] + facts
    costliest = sorted(totals.items(), key=lambda item: -item[1][0])[:_COSTLIEST]
    return {
        "plan": [{"strategy": name, "started": started and round(started, 3)} for name, started in plan],
        "phases": [{"phase": name, "seconds": round(seconds, 3), "facts": facts} for name, seconds, facts in phases],
        "rules": [
            {"rule": _shown(rule, prefixes), "seconds": round(seconds, 3), "facts": facts}
            for rule, (seconds, facts) in costliest
        ],
    }


def _shown(rule: Rule, prefixes: tuple[tuple[str, str], ...]) -> str:
    if rule.head and rule.head_atom.predicate.name.startswith(RESERVED + "goal"):
        return f"the query {rule.label}"
    if is_question_rule(rule):
        return f"the query inside a test{f' ({rule.place})' if rule.place else ''}"
    return describe(rule, prefixes)


def as_text(stats: dict[str, Any]) -> str:
    lines = ["plan"]
    for step in stats["plan"]:
        when = "not started" if step["started"] is None else f"from {step['started']:.2f} s"
        lines.append(f"  {when:>12}  {step['strategy']}")
    for title, key, entries in (("phases", "phase", stats["phases"]), ("costliest rules", "rule", stats["rules"])):
        lines += [title] if entries else []
        for entry in entries:
            facts = f"{entry['facts']:,} facts" if entry["facts"] else ""
            lines.append(f"  {entry['seconds']:10.2f} s  {facts:>17}  {entry[key]}")
    return "\n".join(lines)
