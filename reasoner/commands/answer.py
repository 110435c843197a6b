"""The `answer` command."""

from collections.abc import Callable
from functools import partial

from reasoner.answer_terms import Origin
from reasoner.logic import KnowledgeBase, Query, notify
from reasoner.planning.answering import outcomes_of, over_copies
from reasoner.planning.preparation import answer_spellings, with_row
from reasoner.planning.problem import Settings
from reasoner.planning.solving import Outcome
from reasoner.results import AnswerResult, Explanation
from reasoner.runtime.budget import Budget
from reasoner.sql.tables import Connection

EXPLAINED_ROWS = 20


def answer_all(
    kb: KnowledgeBase, settings: Settings, database: Connection | None, budget: Budget, explain: bool
) -> list[AnswerResult]:
    answer = partial(_answers, kb, settings, budget, explain)
    return over_copies(kb, settings, database, budget, answer) if explain else answer(database)


def _answers(
    kb: KnowledgeBase, settings: Settings, budget: Budget, explain: bool, database: Connection | None
) -> list[AnswerResult]:
    results = []
    for query, outcome in zip(kb.queries, outcomes_of(kb, settings, database, budget, boolean=False)):
        one = kb._replace(queries=(query,))
        explanations: tuple[Explanation, ...] = ()
        if explain:
            from reasoner.proofs.explanations import explain_outcome

            if len(outcome.rows) > EXPLAINED_ROWS:
                notify(f"only the first {EXPLAINED_ROWS} answers are explained; 'entail --row' explains any one")
            questions = [with_row(one, row, bool(database)) for row in outcome.rows[:EXPLAINED_ROWS]]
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
                _at_most=outcome.at_most,
                _origin=origin_of(kb, query, outcome),
            )
        )
    return results


def origin_of(kb: KnowledgeBase, query: Query, outcome: Outcome) -> Origin:
    one = kb._replace(queries=(query,))
    return Origin(partial(answer_spellings, one), outcome.families, _ranges(one))


def _ranges(kb: KnowledgeBase) -> Callable[[], list[str]] | None:
    if not kb.ontology:
        return None
    from reasoner.planning.ontology import answer_ranges

    return partial(answer_ranges, kb)
