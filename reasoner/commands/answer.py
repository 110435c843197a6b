"""The `answer` command."""

from reasoner.logic import KnowledgeBase, notify
from reasoner.planning.problem import Settings
from reasoner.planning.solving import outcomes_of
from reasoner.results import AnswerResult, Explanation
from reasoner.runtime.budget import Budget
from reasoner.sql.tables import Connection

EXPLAINED_ROWS = 20


def answer_all(
    kb: KnowledgeBase, settings: Settings, database: Connection | None, budget: Budget, explain: bool
) -> list[AnswerResult]:
    results = []
    for query, outcome in zip(kb.queries, outcomes_of(kb, settings, database, budget, boolean=False)):
        explanations: tuple[Explanation, ...] = ()
        if explain:
            from reasoner.planning.preparation import with_row
            from reasoner.proofs.explanations import explain_outcome

            if len(outcome.rows) > EXPLAINED_ROWS:
                notify(f"only the first {EXPLAINED_ROWS} answers are explained; 'entail --row' explains any one")
            one = kb._replace(queries=(query,))
            questions = [with_row(one, row) for row in outcome.rows[:EXPLAINED_ROWS]]
            if not questions and (outcome.status == "inconsistent" or query.arity == 0):
                questions = [one]
            explanations = tuple(explain_outcome(q, outcome, settings, database, budget) for q in questions)
        results.append(
            AnswerResult(
                query.label,
                outcome.status,
                outcome.note,
                *outcome.method,
                query.columns,
                outcome.rows,
                explanations,
                stats=outcome.stats,
            )
        )
    return results
