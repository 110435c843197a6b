"""Running a plan, and putting its findings together into what is known of each query."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from reasoner.formats.dlgp import describe
from reasoner.logic import Rule, Table
from reasoner.planning.datatypes import Families
from reasoner.planning.planner import name_of, plan
from reasoner.planning.problem import (
    Answers,
    AtMost,
    Committed,
    Consistency,
    Copied,
    Finding,
    Method,
    Obstacle,
    Plan,
    Planned,
    Problem,
    Status,
    Strategy,
    TextRow,
)
from reasoner.planning.statistics import Phase, Profile, Step, summary
from reasoner.planning.strategies.chase import by_store
from reasoner.planning.strategies.tests import by_layers
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race
from reasoner.runtime.serving import Work

# A yes stands whether or not the knowledge base is consistent, so that question gets only this many more seconds.
_GRACE = 2.0
_QUICK_TO_SEND = 4_000  # statements


class Outcome(NamedTuple):
    status: Status
    method: Method
    rows: Sequence[TextRow]
    note: str = ""
    stats: dict[str, Any] | None = None  # of all the queries together
    families: Callable[[], Families] | None = None  # of the columns, if the rows can hold cells of tables
    at_most: Sequence[TextRow] | None = None  # of a partial one: all its answers are among these


class Knowledge:
    """The best bounds so far."""

    def __init__(self, problem: Problem) -> None:
        self._kb = kb = problem.kb
        nothing = Method(problem.settings.method, problem.settings.engine or "")
        self.lower = [Answers(number, nothing, (), 0, False) for number in range(len(kb.queries))]
        self.obstacle = ""
        self._unsettled = set(range(len(kb.queries)))
        self.upper: dict[int, AtMost] = {}
        can_fail = any(rule.is_constraint or (kb.una and rule.equates) for rule in kb.rules)
        self.consistency = None if can_fail else Consistency(nothing)

    def add(self, finding: Finding) -> None:
        if isinstance(finding, Answers):
            known = self.lower[finding.query]
            if not self.is_settled(finding.query) and (finding.complete or finding.tuples >= known.tuples):
                self.lower[finding.query] = finding
        elif isinstance(finding, Obstacle):
            self.obstacle = finding.cause
        elif isinstance(finding, AtMost):
            self.upper[finding.query] = min(finding, self.upper.get(finding.query, finding), key=lambda b: b.tuples)
        elif isinstance(finding, Consistency) and not (self.consistency and self.consistency.conflict):
            self.consistency = finding
        if isinstance(finding, Answers | AtMost) and self.is_settled(finding.query):
            self._unsettled.discard(finding.query)

    def is_yes(self, number: int) -> bool:
        return self._kb.queries[number].arity == 0 and self.lower[number].tuples > 0

    def is_settled(self, number: int) -> bool:
        """Provided that the knowledge base is consistent."""
        lower, upper = self.lower[number], self.upper.get(number)
        return lower.complete or self.is_yes(number) or (upper is not None and upper.tuples == lower.tuples)

    def is_final(self) -> bool:
        known = self.consistency
        return known is not None and (bool(known.conflict) or not self._unsettled)

    def outcome(self, number: int, stopped: str) -> Outcome:
        lower, known = self.lower[number], self.consistency
        if known and known.conflict:
            return Outcome("inconsistent", known.method, (), inconsistency_note(known.conflict, self._kb.prefixes))
        if self.is_yes(number):
            return Outcome("complete", lower.method, lower.rows, "" if known else "consistency was not settled")
        if not self.is_settled(number) or not known:
            cause = f"{stopped} before consistency was settled" if self.is_settled(number) else stopped
            bound = self.upper.get(number) if known and not self._kb.skipped else None
            return Outcome("partial", lower.method, lower.rows, cause, at_most=bound.rows if bound else None)
        if self._kb.skipped:
            return Outcome("partial", lower.method, lower.rows, skipped_note(self._kb.skipped))
        method = lower.method
        if not lower.complete:
            upper = self.upper[number].method
            method = method._replace(name=f"{method.name}+{upper.name}") if lower.tuples else upper
        return Outcome("complete", method, lower.rows)


def solve(
    problem: Problem, budget: Budget, on_copies: Callable[[tuple[Table, ...]], list[Outcome]] | None = None
) -> list[Outcome]:
    """If a database's tables get copied, the outcomes are those that `on_copies` gives."""
    from_copies: list[Outcome] = []
    knowledge = Knowledge(problem)
    first = plan(problem)
    race = Race(
        budget,
        takes_early_fork=first.starts[0].strategy in (by_store, by_layers)
        and len(problem.source.facts) + len(problem.source.rules) < _QUICK_TO_SEND,
    )
    budget.allow(first.sure_to_finish)
    deadline = budget.deadline
    names: dict[Work, str] = {}
    profiles: dict[Work, Profile] = {}
    winner: Work | None = None

    def enter(chosen: Plan, problem: Problem) -> None:
        problem = problem._replace(settings=problem.settings._replace(deadline=deadline))
        works: dict[Strategy | None, Work] = {
            start.strategy: partial(start.strategy, problem) for start in chosen.starts
        }
        for strategy, delay, replaces, lasts in chosen.starts:
            race.add(works[strategy], delay, problem.database is not None, works.get(replaces), lasts)
            names[works[strategy]] = name_of(strategy)

    def receive(finding: Finding) -> bool:
        nonlocal winner
        if isinstance(finding, Profile):
            profiles[race.sender] = finding
        if isinstance(finding, Committed):
            if problem.database:
                race.drop_waiting()
                budget.allow(True)
        elif isinstance(finding, Planned):
            if finding.plan.sure_to_finish:
                budget.allow(True)
            enter(finding.plan, problem)
        elif problem.database:
            race.drop_others()  # each has its own snapshot, so only the first to report is heard
        if isinstance(finding, Copied) and on_copies:
            from_copies.extend(on_copies(finding.tables))
            return True
        knowledge.add(finding)
        if not first.sure_to_finish and all(map(knowledge.is_yes, range(len(knowledge.lower)))):
            budget.deadline = min(budget.deadline or float("inf"), time.monotonic() + _GRACE)
        winner = race.sender if knowledge.is_final() else None
        return winner is not None

    enter(first, problem)
    prepared = time.monotonic()
    race.run(receive)
    if from_copies:
        return from_copies
    budget.deadline = deadline
    stopped = budget.spent or knowledge.obstacle or stop_note(budget, problem.settings.max_depth)
    outcomes = [knowledge.outcome(n, stopped) for n in range(len(knowledge.lower))]
    if problem.database:
        outcomes = [o._replace(families=partial(tuple, found.families)) for o, found in zip(outcomes, knowledge.lower)]
    if not problem.settings.stats:
        return outcomes
    steps = [
        Step(name, race.started[work] - prepared if work in race.started else None) for work, name in names.items()
    ]
    shown = winner or next((work for work in names if work in profiles), None)  # or else the most promising
    profile = profiles.get(shown, Profile((), ())) if shown else Profile((), ())
    phases = [Phase("preparing", prepared - budget.start), *profile.phases]
    phases.append(Phase("in all", time.monotonic() - budget.start))
    stats = summary(steps, phases, profile.rules, problem.kb.prefixes)
    return [outcome._replace(stats=stats) for outcome in outcomes]


def stop_note(budget: Budget, max_depth: int | None) -> str:
    return budget.spent or (f"stopped at depth {max_depth}" if max_depth is not None else "stopped early")


def skipped_note(skipped: Sequence[str]) -> str:
    return f"{len(skipped)} axiom(s) were skipped, and they could change this result" if skipped else ""


def inconsistency_note(conflict: Sequence[Rule], prefixes: tuple[tuple[str, str], ...]) -> str:
    if len(conflict) > 1:
        listed = "; ".join(describe(rule, prefixes) for rule in conflict[:5]) + ("; ..." if len(conflict) > 5 else "")
        return f"the knowledge base is inconsistent: every case breaks one of {listed}"
    verb = "breaks the constraint" if conflict[0].is_constraint else "equates distinct constants by"
    return f"the knowledge base is inconsistent: it {verb} {describe(conflict[0], prefixes)}"
