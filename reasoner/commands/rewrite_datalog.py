"""The part of `rewrite` that makes recursive programs, and says what stands in their way."""

from collections.abc import Iterator
from typing import NamedTuple

from reasoner.commands.rewrite_forms import Form, Written, as_datalog, auxiliary_space, sql_text
from reasoner.datalog.locality import Obstacle
from reasoner.datalog.rewriting import datalog_rewriting, why_rewritable
from reasoner.engines import make_engine
from reasoner.logic import KnowledgeBase, Unsupported
from reasoner.logic.programs import with_data_apart
from reasoner.planning.problem import Settings
from reasoner.rewriting.mappings import keeping
from reasoner.sql.tables import Connection


class Attempt(NamedTuple):
    """What has become of one query. `refusal` is for when no UCQ rewriting turns up either."""

    number: int
    written: Written | None = None
    calls: int = 0
    remark: str = ""  # for the note of a result that stays partial
    refusal: Unsupported | None = None


def datalog_attempts(
    kb: KnowledgeBase, source: KnowledgeBase, settings: Settings, form: Form, database: Connection | None
) -> Iterator[Attempt]:
    """The failures come last, since they start a clock."""
    keep, failures = keeping(kb, form.sources), []
    for number, query in enumerate(kb.queries):
        engine, space = make_engine(settings.engine), auxiliary_space(kb, number)
        try:
            program = datalog_rewriting(kb.rules, query, space, keep, engine)
        except Obstacle as obstacle:
            remark = obstacle.described(kb.prefixes)
            cause = f"no Datalog rewriting of [{query.label}] was found: {remark}"
            hint = "the search for a UCQ rewriting did not end either; --timeout prolongs it, and prints what it has"
            failures.append(
                Attempt(number, None, 0, remark, Unsupported(cause, hint=hint) if form.to != "sql" else None)
            )
            continue
        over_tables = with_data_apart(program, keep, space)
        if form.to == "datalog":
            yield Attempt(number, as_datalog(program, kb, space)._replace(program=over_tables), engine.calls)
            continue
        from reasoner.sql.recursion import NoRecursion

        try:
            text = sql_text(over_tables, source, keep, form, database)
        except NoRecursion as refusal:
            failures.append(Attempt(number, None, 0, refusal.cause, refusal))
        else:
            size = len(program.rules) + len(program.goal.disjuncts)
            yield Attempt(number, Written(text, size, over_tables), engine.calls)
    yield from failures


def datalog_pointers(kb: KnowledgeBase) -> Iterator[Attempt]:
    """For a UCQ rewriting that may not end."""
    for number, query in enumerate(kb.queries):
        try:
            if why_rewritable(kb.rules, query):
                yield Attempt(number, remark="--to datalog gives a complete rewriting")
        except Obstacle:
            continue
