"""Solving a problem with tests.

The store takes it whole if no case split is needed. Otherwise the questions of `not` and of aggregates are answered
first, by `questions.py`, and become data. `listing.py` then deals with the tests themselves.
"""

from collections.abc import Callable

from reasoner.analysis.layers import (
    computing_in_recursion,
)
from reasoner.logic.questions import has_tests
from reasoner.planning.computed import with_equal_joins, with_meetings
from reasoner.planning.listing import listings
from reasoner.planning.problem import Problem
from reasoner.planning.questions import Questions, solve_with_data
from reasoner.planning.solving import Outcome, solve, stop_note
from reasoner.planning.work import store_takes_tests
from reasoner.runtime.budget import Budget


def solve_in_layers(problem: Problem, budget: Budget) -> list[Outcome]:
    """As `solve`, for a problem without a database that may have tests."""
    if not has_tests(problem.kb):
        return solve(problem, budget)
    problem = with_meetings(with_equal_joins(problem))
    if store_takes_tests(problem):
        return solve(problem, budget)
    questions = Questions(problem, budget)
    if questions.conflict:
        return [questions.conflict] * len(problem.kb.queries)
    outcomes = solve_with_data(questions.with_answers(problem.kb.rules, problem.kb.queries), budget)
    for number, (query, outcome) in enumerate(zip(problem.kb.queries, outcomes)):
        is_yes = not query.arity and outcome.rows
        if outcome.status != "inconsistent" and not is_yes and questions.leave_open(query):
            note = outcome.note if outcome.status == "partial" else questions.note
            outcomes[number] = outcome._replace(status="partial", note=note, at_most=None)
    return outcomes


def without_tests(
    problem: Problem, budget: Budget, suffices: Callable[[Problem], bool] = lambda _: False
) -> tuple[Problem, str]:
    """For what takes no tests: the problem with their tables listed, and a note if it may then lack consequences.

    A listing that may never end gets a part of the budget, and stops sooner if it `suffices`.
    """
    problem = with_meetings(problem)
    questions = Questions(problem, budget)
    answered = questions.with_answers(problem.kb.rules, problem.kb.queries, prune=False)
    share, best = budget, None
    if computing_in_recursion(answered.kb.rules):
        budget.allow(False)
        share = budget.within(budget.left() / 4)
    for plain, is_complete in listings(answered, share, questions.methods):
        if is_complete:
            return plain, questions.note
        best = best if best and share.spent else plain
        if suffices(best):
            break
    budget.interrupted |= share.interrupted
    assert best is not None
    return best, stop_note(share, problem.settings.max_depth)
