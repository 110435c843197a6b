"""`answer --to-parquet`: the answers, written by Spark where they are computed."""

import os
from functools import partial

from reasoner.analysis.termination import chase_ends
from reasoner.logic import InputError, KnowledgeBase
from reasoner.planning.preparation import unread
from reasoner.planning.problem import Finding, Settings
from reasoner.planning.solving import Knowledge, stop_note
from reasoner.planning.strategies.in_place import in_place
from reasoner.results import Report
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race
from reasoner.sql.dialects import SPARK
from reasoner.sql.drivers.protocol import Database
from reasoner.sql.tables import Connection


def require_spark(database: Connection | None) -> Connection:
    """The connection, on which nothing may now be copied."""
    if not database or database.url.partition("://")[0].lower() not in SPARK.schemes or database.in_place is False:
        raise InputError("only Spark writes Parquet, and only in place", hint="give --db spark://... without --copy")
    return database._replace(in_place=True)


def answer_to(folder: str, kb: KnowledgeBase, database: Connection, settings: Settings, budget: Budget) -> Report:
    """For the one query. Only a complete result is written."""
    if kb.skipped:
        raise InputError("with skipped axioms no result is complete, so none would be written", hint="use -o instead")
    if "://" not in folder and not database.url.lower().startswith("sc:"):
        folder = os.path.abspath(folder)
        if os.path.lexists(folder):
            raise InputError(f"{folder} exists already", hint="name a new folder")
    problem = unread(kb, settings, database)
    knowledge = Knowledge(problem)

    def receive(finding: Finding) -> bool:
        knowledge.add(finding)
        return knowledge.is_final()

    budget.allow(bool(chase_ends(problem.kb.rules, settings.variant)))
    race = Race(budget)
    race.add(partial(in_place, problem, partial(_write, folder)), cancels_on_server=True)
    race.run(receive)
    status, _, _, note, *_ = knowledge.outcome(0, budget.spent or knowledge.obstacle or stop_note(budget, None))
    counts = [(folder, knowledge.lower[0].tuples)] if status == "complete" else []
    text = "".join(f"{name}: {rows} rows\n" for name, rows in counts)
    return Report(status, note, text, {"files": dict(counts)}, (("file", "rows"), counts))


def _write(folder: str, database: Database, select: str) -> int:
    from reasoner.sql.drivers.spark import Driver

    assert isinstance(database, Driver)
    return database.write_parquet(select, folder)
