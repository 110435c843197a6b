"""Breadth-first rewriting of the queries and the constraints into Datalog, which another strategy evaluates."""

import time
from collections.abc import Iterator, Sequence

from reasoner.analysis.termination import rewriting_always_ends
from reasoner.engines import make_engine
from reasoner.fragments import CHASE
from reasoner.logic import (
    TOP,
    Rule,
    fresh_namespace,
)
from reasoner.planning.problem import Answers, Committed, Finding, Problem, Strategy, accepting
from reasoner.planning.strategies.chase import by_chase
from reasoner.planning.strategies.evaluation import evaluate_programs, goals_of, stored_predicates
from reasoner.rewriting.breadth_first import Pivotal, Rewriter
from reasoner.rewriting.compact import compact

_SLICE = 0.5  # seconds of rewriting between two evaluations, at least


def is_domain_rule(rule: Rule) -> bool:
    return bool(rule.head) and all(atom.predicate == TOP for atom in rule.head_atoms)


@accepting(CHASE)  # for the lower rules; the rewriter checks the others
def by_rewriting(problem: Problem, lower: Sequence[Rule] = (), evaluate: Strategy = by_chase) -> Iterator[Finding]:
    """Rewrite with all rules but the `lower` ones, which are left to the evaluation. Each goal gets its turn."""
    kb, settings = problem.kb, problem.settings
    name = "split" if lower else "rewrite"
    below = dict.fromkeys([*lower, *filter(is_domain_rule, kb.rules)])
    upper = [rule for rule in kb.rules if rule not in below]
    rewriter = Rewriter(upper, make_engine(settings.engine), settings.operator, settings.max_depth is None)
    goals = goals_of(kb, together=any(rule.is_disjunctive for rule in upper))
    stored = stored_predicates(problem).union(atom.predicate for rule in below for atom in rule.head_atoms)
    space = fresh_namespace("compact", (predicate.name for predicate in kb.predicates()))
    runs = {n: rewriter.levels(goal.query, settings.max_depth, goal.number >= 0) for n, goal in enumerate(goals)}
    # Every level of a rewriting that may not end is evaluated, unless that would keep a database busy for nothing.
    eager = not rewriting_always_ends(upper) and not (problem.database and settings.method == "auto")
    latest: dict[int, Pivotal] = {}
    pause = 0.0 if eager else _SLICE
    while runs:
        changed = _advance(runs, latest, pause)
        if not runs:
            yield Committed()
        elif problem.database and not eager:
            continue
        # An answer is complete only once the constraints' rewritings are, so their progress bears on every query.
        everything = problem.database or any(goals[n].constraints for n in changed)
        wanted = [n for n in latest if n in changed or goals[n].constraints or everything]
        programs = {n: compact(latest[n], rewriter.hierarchy, f"{space}g{n}_", stored.__contains__) for n in wanted}
        settled = {n for n, pivotal in latest.items() if pivotal.complete}
        start = time.monotonic()
        for finding in evaluate_programs(problem, tuple(below), goals, programs, settled, name, evaluate):
            yield finding
            if isinstance(finding, Answers) and finding.tuples and not kb.queries[finding.query].arity:
                runs.pop(finding.query, None)  # a yes needs no more levels
        if kb.tables or not eager:  # each evaluation reads the tables again
            pause = max(_SLICE, time.monotonic() - start)


def _advance(runs: dict[int, Iterator[Pivotal]], latest: dict[int, Pivotal], seconds: float) -> set[int]:
    """Take levels in turn, at least one of each run, until all have ended or the time is up."""
    changed: set[int] = set()
    end = time.monotonic() + seconds
    while runs and not (changed and time.monotonic() > end):
        for number, run in list(runs.items()):
            latest[number] = pivotal = next(run)
            if pivotal.complete or pivotal.cut:
                del runs[number]
            changed.add(number)
    return changed
