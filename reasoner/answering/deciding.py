"""The `answer` and `entail` commands."""

from collections.abc import Sequence
from typing import cast

from reasoner.answering.budget import Budget
from reasoner.answering.preparation import prepare, warn_of_undefined
from reasoner.answering.problem import Connection, Settings
from reasoner.answering.results import AnswerResult, EntailResult, Explanation, Status, Verdict
from reasoner.answering.solving import Outcome, solve
from reasoner.logic import KnowledgeBase, Query, notify

EXPLAINED_ROWS = 20


def answer_all(
    kb: KnowledgeBase, settings: Settings, database: Connection | None, budget: Budget, explain: bool
) -> list[AnswerResult]:
    results = []
    for query, outcome in zip(kb.queries, _outcomes(kb, settings, database, budget, boolean=False)):
        explanations: tuple[Explanation, ...] = ()
        if explain:
            from reasoner.answering.explaining import explain_outcome, with_row

            if len(outcome.rows) > EXPLAINED_ROWS:
                notify(f"only the first {EXPLAINED_ROWS} answers are explained; 'entail --row' explains any one")
            one = kb._replace(queries=(query,))
            questions = [with_row(one, row) for row in outcome.rows[:EXPLAINED_ROWS]]
            if not questions and (outcome.status == "inconsistent" or query.arity == 0):
                questions = [one]
            explanations = tuple(explain_outcome(q, outcome, settings, database, budget) for q in questions)
        results.append(AnswerResult(*_common(query, outcome), query.columns, outcome.rows, explanations))
    return results


def entail_all(
    kb: KnowledgeBase,
    settings: Settings,
    database: Connection | None,
    budget: Budget,
    explain: bool,
    row: Sequence[str] | None,
) -> list[EntailResult]:
    if explain or row is not None:
        from reasoner.answering.explaining import explain_outcome, with_row

        kb = kb if row is None else with_row(kb, row, strict=True)
    results = []
    for query, outcome in zip(kb.queries, _outcomes(kb, settings, database, budget, boolean=True)):
        verdict: Verdict = "not-entailed" if outcome.status == "complete" else "unknown"
        if outcome.rows or outcome.status == "inconsistent":
            verdict = "entailed"
        why = explain_outcome(kb._replace(queries=(query,)), outcome, settings, database, budget) if explain else None
        results.append(EntailResult(*_common(query, outcome), verdict, why))
    return results


def _outcomes(
    kb: KnowledgeBase, settings: Settings, database: Connection | None, budget: Budget, boolean: bool
) -> list[Outcome]:
    problem = prepare(kb, settings, database, boolean)
    if not database:
        warn_of_undefined(problem.source)
    return solve(problem, budget)


def _common(query: Query, outcome: Outcome) -> tuple[str, Status, str, str, str, str]:
    return query.label, cast(Status, outcome.status), outcome.note, *outcome.method
