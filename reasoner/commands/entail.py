"""The `entail` command."""

from collections.abc import Sequence
from functools import partial

from reasoner.logic import KnowledgeBase
from reasoner.planning.answering import outcomes_of, over_copies
from reasoner.planning.preparation import with_row
from reasoner.planning.problem import Settings
from reasoner.results import EntailResult, Verdict
from reasoner.runtime.budget import Budget
from reasoner.sql.tables import Connection


def entail_all(
    kb: KnowledgeBase,
    settings: Settings,
    database: Connection | None,
    budget: Budget,
    explain: bool,
    row: Sequence[str] | None,
) -> list[EntailResult]:
    decide = partial(
        _verdicts, kb if row is None else with_row(kb, row, bool(database), strict=True), settings, budget, explain
    )
    return over_copies(kb, settings, database, budget, decide) if explain else decide(database)


def _verdicts(
    kb: KnowledgeBase, settings: Settings, budget: Budget, explain: bool, database: Connection | None
) -> list[EntailResult]:
    if explain:
        from reasoner.proofs.explanations import explain_outcome

    results = []
    for query, outcome in zip(kb.queries, outcomes_of(kb, settings, database, budget, boolean=True)):
        verdict: Verdict = "not-entailed" if outcome.status == "complete" else "unknown"
        if outcome.rows or outcome.status == "inconsistent":
            verdict = "entailed"
        why = explain_outcome(kb._replace(queries=(query,)), outcome, settings, database, budget) if explain else None
        results.append(
            EntailResult(query.label, outcome.status, outcome.note, *outcome.method, verdict, why, stats=outcome.stats)
        )
    return results
