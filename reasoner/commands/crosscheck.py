"""The `crosscheck` command, on the user's knowledge base and on generated ones."""

from collections import Counter
from functools import partial
from random import Random

from reasoner.crosscheck.comparison import disagreements
from reasoner.crosscheck.generation import PROFILES, random_kb
from reasoner.crosscheck.running import Record, import_all, run_trials
from reasoner.crosscheck.shrinking import shrink
from reasoner.crosscheck.trials import Trial, trials, trials_with_tests
from reasoner.formats.dlgp import write_dlgp
from reasoner.logic import KnowledgeBase, progress
from reasoner.logic.questions import has_tests
from reasoner.logic.tests import is_test
from reasoner.planning.answering import over_copies
from reasoner.planning.layers import without_tests
from reasoner.planning.preparation import localised, prepare
from reasoner.planning.problem import Problem, Settings
from reasoner.planning.solving import inconsistency_note, skipped_note
from reasoner.results import Crosscheck, status_of
from reasoner.runtime.budget import DEFAULT_SECONDS, Budget
from reasoner.sql.tables import Connection

_UNSURE_SECONDS = 2.0  # by default, for a trial that may never finish


def crosscheck(kb: KnowledgeBase, database: Connection | None, settings: Settings, budget: Budget) -> Crosscheck:
    return over_copies(kb, settings, database, budget, partial(_crosscheck, kb, settings, budget))


def _crosscheck(kb: KnowledgeBase, settings: Settings, budget: Budget, database: Connection | None) -> Crosscheck:
    problem, planned, lacking = _planned(prepare(kb, settings, database), budget)
    share = budget.left() / len(planned)
    limits = (DEFAULT_SECONDS, _UNSURE_SECONDS) if share == float("inf") and budget.is_default else (share * 3, share)
    records = run_trials(problem, planned, budget, *limits)
    faults = disagreements(problem, records)
    columns = ("query", "compared", "method", "engine", "status", "size", "seconds")
    rows = [(query.label, *_row(r, n)) for n, query in enumerate(kb.queries) for r in records if _covers(r, n)]
    conflict = next((r.consistency.conflict for r in records if r.consistency and r.consistency.conflict), ())
    thin = [
        q.label
        for q in kb.queries
        if sum(row[0] == q.label and row[4] in ("complete", "inconsistent") for row in rows) < 2
    ]
    note = f"fewer than two runs finished for {', '.join(thin)}" if thin else budget.spent or lacking
    note = note or skipped_note(kb.skipped)
    status = status_of(note)
    if conflict and not faults:
        status, note = "inconsistent", inconsistency_note(conflict, kb.prefixes)
    widths = [max(len(str(row[n])) for row in [columns, *rows]) for n in range(len(columns))]
    table = "".join(
        "  ".join(f"{cell!s:{w}}" for cell, w in zip(row, widths)).rstrip() + "\n" for row in [columns, *rows]
    )
    text = table + "\n" + ("".join(f"DISAGREEMENT {fault}\n" for fault in faults) or "no disagreement\n")
    details = {"agree": not faults, "disagreements": faults, "runs": [dict(zip(columns, row)) for row in rows]}
    return Crosscheck(status, note, text, details, (columns, rows), tuple(faults))


def _planned(problem: Problem, budget: Budget, slow: bool = True) -> tuple[Problem, list[Trial], str]:
    """Most trials get the tables of any tests listed. Also says why those may lack rows, if they may."""
    if not has_tests(problem.kb):
        plain = tuple(rule for rule in problem.source.rules if not any(is_test(atom.predicate) for atom in rule.body))
        problem = problem._replace(source=problem.source._replace(rules=plain))  # the others cannot matter
        return problem, trials(problem, slow), ""
    listed, lacking = without_tests(localised(problem), budget)
    listed = listed._replace(source=listed.kb)
    return listed, trials(listed, slow) + ([] if lacking else trials_with_tests(problem)), lacking


def _covers(record: Record, number: int) -> bool:
    return record.trial.task != "proof" or number in record.answers or bool(record.failure)


def _row(record: Record, number: int) -> tuple[str, str, str, str, str, str]:
    status, size = "stopped", "-"
    if found := record.answers.get(number):
        status, size = ("complete", str(found.tuples)) if found.complete else ("partial", f">={found.tuples}")
    elif bound := record.at_most.get(number):
        status, size = "bound", f"<={bound.tuples}"
    elif (union := record.unions.get(number)) and union.complete:
        status, size = "complete", str(len(union.union.disjuncts))
    if record.trial.task == "proof":
        status, size = "valid", "-"
    if record.consistency and record.consistency.conflict:
        status, size = "inconsistent", "-"
    trial = record.trial
    return trial.task, trial.name, trial.engine, "failed" if record.failure else status, size, f"{record.seconds:.2f}"


_DEPTH = 3  # for the methods that may not finish


_RANDOM_SECONDS = (2.0, 0.3)  # for a trial that is sure to finish, and for one that is not


_SLOW_EVERY = 4  # coprime with the number of profiles, so that each gets the slow methods


def crosscheck_random(count: int, seed: int, settings: Settings, budget: Budget) -> Crosscheck:
    import_all()  # once here, instead of in each forked worker
    settings = settings._replace(max_depth=_DEPTH if settings.max_depth is None else settings.max_depth)
    checked: Counter[str] = Counter()
    decided: Counter[str] = Counter()

    def faults_of(kb: KnowledgeBase, slow: bool, profile: str = "") -> list[str]:
        problem, planned, _ = _planned(prepare(kb, settings), budget, slow)
        records = run_trials(problem, planned, budget, *_RANDOM_SECONDS)
        finished = [
            r
            for r in records
            if any(a.complete for a in r.answers.values()) or (r.consistency and r.consistency.conflict)
        ]
        decided[profile] += len(finished) > 1
        return disagreements(problem, records)

    faults: list[str] = []
    smallest = ""
    try:
        for number in range(count):
            progress(f"knowledge base {number + 1} of {count}")
            profile, slow = list(PROFILES)[number % len(PROFILES)], number % _SLOW_EVERY == 0
            kb = random_kb(Random(f"{seed}/{number}"), profile)
            if faults := faults_of(kb, slow, profile):
                smallest = write_dlgp(kb)
                kb = shrink(kb, lambda smaller: bool(faults_of(smaller, slow)))  # noqa: B023 - called at once
                faults, smallest = faults_of(kb, slow) or faults, write_dlgp(kb)
            checked[profile] += not budget.spent
            if faults or budget.spent:
                break
    except KeyboardInterrupt:
        budget.spent = "interrupted"
    columns = ("kind", "checked", "decided twice or more")
    rows = [(profile, checked[profile], decided[profile]) for profile in checked]
    text = "".join(f"{kind:22}{total!s:9}{twice}\n" for kind, total, twice in [columns, *rows]) + "\n"
    if faults:
        text += "".join(f"DISAGREEMENT {fault}\n" for fault in faults)
        text += f"\non knowledge base {number + 1} of seed {seed}, shrunk to:\n{smallest}"
    else:
        text += f"no disagreement on {checked.total()} knowledge bases\n"
    details = {
        "agree": not faults,
        "disagreements": faults,
        "checked": checked.total(),
        "knowledge_base": smallest or None,
    }
    return Crosscheck(
        "partial" if budget.spent else "complete", budget.spent, text, details, (columns, rows), tuple(faults)
    )
