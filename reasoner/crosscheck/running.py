"""Running the trials of a cross-check, each within its share of the time."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module

from reasoner.crosscheck.trials import Rewritten, Trial, replay
from reasoner.logic import InputError, progress
from reasoner.planning.problem import Answers, AtMost, Consistency, Problem
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race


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
        race.add(partial(_in_turn, [record.trial for record in records], position))
        race.run(receive)
        budget.interrupted |= part.interrupted
        if position < len(records):
            records[position].seconds = time.monotonic() - started
            position += 1
    if budget.left() <= 0:
        budget.spent = "interrupted" if budget.interrupted else "the time limit was reached"


def _in_turn(trials: Sequence[Trial], first: int) -> Iterator[object]:
    """Each trial's position, and then its findings or the text of its failure. Last, the number of trials."""
    import_all()
    for number in range(first, len(trials)):
        yield number
        try:
            yield from trials[number].run()
        except (InputError, MemoryError):
            raise
        except Exception as error:
            yield f"{type(error).__name__}: {error}"
    yield len(trials)


def import_all() -> None:
    """Import what the trials need, so that none of them is charged for it."""
    for module in (
        "engines.asp",
        "planning.strategies.store_chase",
        "planning.strategies.store_tests",
        "planning.strategies.database",
        "rewriting.polynomial",
    ):
        import_module(f"reasoner.{module}")
