"""The polynomial rewriting of linear rules, evaluated as Datalog."""

from collections.abc import Iterator

from reasoner.fragments import POLYNOMIAL
from reasoner.logic import (
    fresh_namespace,
    predicates,
)
from reasoner.logic.programs import pruned
from reasoner.planning.problem import Finding, Problem, Strategy, accepting
from reasoner.planning.strategies.chase import by_chase
from reasoner.planning.strategies.evaluation import evaluate_programs, goals_of, stored_predicates


@accepting(POLYNOMIAL)
def by_ndl(problem: Problem, evaluate: Strategy = by_chase) -> Iterator[Finding]:
    """The polynomial rewriting for linear rules."""
    from reasoner.rewriting.polynomial import ndl_rewriting

    kb = problem.kb
    goals = goals_of(kb, together=False)
    rules = [rule for rule in kb.rules if rule.head]
    space = fresh_namespace("ndl", [*(p.name for p in predicates(kb.atoms())), *problem.spelled])
    stored = stored_predicates(problem)
    programs = {
        n: pruned(ndl_rewriting(rules, goal.query, f"{space}g{n}_", squaring=problem.settings.squaring), stored)
        for n, goal in enumerate(goals)
    }
    yield from evaluate_programs(problem, (), goals, programs, set(programs), "ndl", evaluate)
