"""Running the trials of a cross-check, and comparing what they found."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations

from reasoner.answering.budget import DEFAULT_SECONDS, Budget
from reasoner.answering.preparation import prepare
from reasoner.answering.problem import Answers, AtMost, Connection, Consistency, Problem, Settings
from reasoner.answering.results import Crosscheck, status_of
from reasoner.answering.solving import inconsistency_note, skipped_note
from reasoner.answering.trials import ENGINES, Rewritten, Trial, replay, trials
from reasoner.answering.workers import Race
from reasoner.engines import make_engine
from reasoner.formats.dlgp import Writer
from reasoner.logic import InputError, KnowledgeBase, Query, progress

_UNSURE_SECONDS = 2.0  # by default, for a trial that may never finish
_SHOWN = 5


@dataclass
class Record:
    """The last findings of one trial."""

    trial: Trial
    answers: dict[int, Answers] = field(default_factory=dict)
    at_most: dict[int, AtMost] = field(default_factory=dict)
    unions: dict[int, Rewritten] = field(default_factory=dict)
    consistency: Consistency | None = None
    failure: str = ""
    seconds: float = 0.0

    def __str__(self) -> str:
        return f"{self.trial.name} ({self.trial.engine})"


def crosscheck(kb: KnowledgeBase, database: Connection | None, settings: Settings, budget: Budget) -> Crosscheck:
    problem = prepare(kb, settings, database)
    planned = trials(problem)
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
    note = f"fewer than two runs finished for {', '.join(thin)}" if thin else budget.spent or skipped_note(kb.skipped)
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


def run_trials(problem: Problem, planned: Sequence[Trial], budget: Budget, sure: float, unsure: float) -> list[Record]:
    """Each trial gets so many seconds. Then one answer of each query, or the inconsistency, has its proof replayed."""
    records = [Record(trial) for trial in planned]
    _run(records, budget, sure, unsure)
    rows = {n: found.rows[0] for record in records for n, found in record.answers.items() if found.rows}
    inconsistent = any(record.consistency and record.consistency.conflict for record in records)
    proofs = [
        Record(Trial("proof", "proof replay", "checker", partial(replay, problem, number, row), False))
        for number, row in ([(0, None)] if inconsistent else rows.items())
    ]
    _run(proofs, budget, sure, unsure)
    return records + proofs


def _run(records: Sequence[Record], budget: Budget, sure: float, unsure: float) -> None:
    """One worker takes the trials in turn. When one overruns, a new worker goes on with the next."""
    position, started = 0, 0.0

    def work() -> Iterator[object]:
        for number in range(position, len(records)):
            yield number
            try:
                yield from records[number].trial.run()
            except (InputError, MemoryError):
                raise
            except Exception as error:
                yield f"{type(error).__name__}: {error}"
        yield len(records)

    def receive(item: object) -> None:
        nonlocal position, started
        if isinstance(item, int):
            records[position].seconds = time.monotonic() - started if item > position else 0.0
            position, started = item, time.monotonic()
            if item < len(records):
                progress(f"cross-checking: {records[item]}")
                part.deadline = budget.within(sure if records[item].trial.sure else unsure).deadline
        elif isinstance(item, Answers):
            records[position].answers[item.query] = item
        elif isinstance(item, AtMost):
            records[position].at_most[item.query] = item
        elif isinstance(item, Rewritten):
            records[position].unions[item.query] = item
        elif isinstance(item, Consistency):
            records[position].consistency = item
        elif isinstance(item, str):
            records[position].failure = item

    while position < len(records) and budget.left() > 0:
        part, started = budget.within(sure), time.monotonic()
        race = Race(part)
        race.add(work)
        race.run(receive)
        budget.interrupted |= part.interrupted
        if position < len(records):
            records[position].seconds = time.monotonic() - started
            position += 1
    if budget.left() <= 0:
        budget.spent = "interrupted" if budget.interrupted else "the time limit was reached"


def disagreements(problem: Problem, records: Sequence[Record]) -> list[str]:
    faults = [f"{record} failed: {record.failure}" for record in records if record.failure]
    judged = {bool(record.consistency.conflict): record for record in records if record.consistency}
    if len(judged) == 2:
        faults.append(f"{judged[True]} finds the knowledge base inconsistent, but {judged[False]} finds a model")
    can_fail = any(rule.is_constraint or rule.equates for rule in problem.kb.rules)
    for number, query in enumerate(problem.kb.queries):
        # Upper bounds hold only of a consistent knowledge base.
        found = _answer_faults(records, number) if set(judged) == {False} or not can_fail else []
        faults += [
            f"on {query.label}: {fault}" for fault in [*found[:_SHOWN], *_union_faults(records, number, problem)]
        ]
    return faults


def _answer_faults(records: Sequence[Record], number: int) -> list[str]:
    faults = []
    lower = [(record, record.answers[number]) for record in records if number in record.answers]
    for record, found in lower:
        for other, whole in lower:
            if whole.complete and (extra := sorted(set(found.rows) - set(whole.rows))):
                shown = ", ".join(f"({', '.join(row)})" for row in extra[:_SHOWN])
                faults.append(f"{record} has {len(extra)} answer(s) that {other} lacks: {shown}")
        for other in records:
            if number in other.at_most and other.at_most[number].tuples < found.tuples:
                faults.append(
                    f"{record} has {found.tuples} answer(s), but {other} allows {other.at_most[number].tuples}"
                )
    return faults


def _union_faults(records: Sequence[Record], number: int, problem: Problem) -> list[str]:
    whole = [(r, r.unions[number].union) for r in records if number in r.unions and r.unions[number].complete]
    faults = []
    for (first, left), (second, right) in list(combinations(whole, 2))[: len(whole) - 1]:
        for one, mine, other, theirs in ((first, left, second, right), (second, right, first, left)):
            if unmatched := _unmatched(mine, theirs):
                shown = Writer(problem.kb.prefixes).conjunctive_query(unmatched.disjuncts[0])
                faults.append(f"{one} has {len(unmatched.disjuncts)} query(s) that {other} lacks, such as {shown}")
        if len(left.disjuncts) != len(right.disjuncts):
            faults.append(f"{first} has {len(left.disjuncts)} queries, but {second} has {len(right.disjuncts)}")
    return faults


def _unmatched(mine: Query, theirs: Query) -> Query | None:
    """Minimal rewritings of cores are equal up to renaming. Both engines must confirm each equivalence."""
    alike: dict[object, list[int]] = {}
    for position, other in enumerate(theirs.disjuncts):
        alike.setdefault(tuple(sorted(atom.predicate for atom in other.atoms)), []).append(position)
    same = set(theirs.disjuncts)
    engines = [make_engine(name) for name in reversed(ENGINES)]
    unmatched = tuple(
        query
        for query in mine.disjuncts
        if query not in same
        and not any(
            all(None not in engine.homomorphisms([(query, other), (other, query)]) for engine in engines)
            for position in alike.get(tuple(sorted(atom.predicate for atom in query.atoms)), ())
            for other in [theirs.disjuncts[position]]
        )
    )
    return mine._replace(disjuncts=unmatched) if unmatched else None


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
