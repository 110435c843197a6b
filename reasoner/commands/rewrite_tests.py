"""The `rewrite` command, where there are tests. It gives a union of conjunctive queries, in DLGP or as SQL."""

from collections.abc import Iterator
from functools import partial

from reasoner.analysis.layers import parts_by_question
from reasoner.analysis.termination import rewriting_always_ends
from reasoner.commands.rewrite_forms import Form, sql_text
from reasoner.engines import make_engine
from reasoner.formats.dlgp import write_dlgp
from reasoner.fragments import REWRITING, require
from reasoner.logic import KnowledgeBase, Program, Unsupported
from reasoner.logic.questions import bodies, without_questions
from reasoner.logic.tests import question_of
from reasoner.planning.problem import Settings
from reasoner.planning.solving import skipped_note, stop_note
from reasoner.results import RewriteResult, status_of
from reasoner.rewriting.mappings import keeping
from reasoner.rewriting.tests import RewriterWithTests, Rewritten
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race
from reasoner.sql.tables import Connection


def rewrite_with_tests(
    kb: KnowledgeBase,
    source: KnowledgeBase,
    settings: Settings,
    form: Form,
    database: Connection | None,
    budget: Budget,
) -> list[RewriteResult]:
    """`kb` is the normal form of what matters in `source`. A rewriting that the budget cuts short is empty."""
    if form.to not in ("ucq", "sql") or form.is_polynomial or form.compact or form.plain:
        raise Unsupported(
            "this form of rewriting does not carry tests", hint="rewrite --to ucq or --to sql, with no other form"
        )
    require(REWRITING, bodies(kb))
    if kb.skipped and any(map(question_of, kb.predicates())):
        raise Unsupported("a 'not' cannot be rewritten where axioms were skipped", hint="leave out --skip-unsupported")
    found: dict[int, tuple[Rewritten, str]] = {}
    budget.allow(bool(rewriting_always_ends(kb.rules)))
    race = Race(budget)
    race.add(partial(_rewritings, kb, source, settings, form, database), cancels_on_server=bool(database))
    race.run(found.update)

    def result(number: int) -> RewriteResult:
        query = kb.queries[number]
        rewritten, text = found.get(number, (None, ""))
        program = rewritten.program if rewritten else Program((), query._replace(disjuncts=()))
        note = skipped_note(kb.skipped) if rewritten and rewritten.complete else stop_note(budget, settings.max_depth)
        pivotal = rewritten and rewritten.pivotal
        counts = (pivotal.depth, pivotal.generated, pivotal.explored) if pivotal else (0, 0, 0)

        def to_sql(dialect: str, layout: str) -> str:
            return sql_text(
                program, source, keeping(kb, form.sources), form._replace(dialect=dialect, layout=layout), database
            )

        return RewriteResult(query.label, status_of(note), note, text, len(program.goal.disjuncts), *counts, 0, to_sql)

    return [result(number) for number in range(len(kb.queries))]


def _rewritings(
    kb: KnowledgeBase, source: KnowledgeBase, settings: Settings, form: Form, database: Connection | None
) -> Iterator[dict[int, tuple[Rewritten, str]]]:
    keep, engine = keeping(kb, form.sources), make_engine(settings.engine)
    rewriter = RewriterWithTests(kb.rules, parts_by_question(kb), keep, engine, settings.operator, settings.max_depth)
    for number, query in enumerate(kb.queries):
        rewritten = rewriter.rewrite(query)
        rules, goal = rewritten.program
        if form.to == "sql":
            text = sql_text(rewritten.program, source, keep, form, database)
        else:
            text = write_dlgp(without_questions(KnowledgeBase(rules=rules, queries=(goal,), prefixes=kb.prefixes)))
        yield {number: (rewritten, text)}
