"""The `rewrite` command: each query's rewriting in the form asked for, within a budget."""

import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from reasoner.analysis.termination import rewriting_always_ends, rewriting_ends
from reasoner.commands.rewrite_forms import Form, Written, as_dlgp, polynomial, sql_text
from reasoner.engines import make_engine
from reasoner.formats.dlgp import write_dlgp
from reasoner.logic import InputError, KnowledgeBase, Program, Query, fresh_namespace
from reasoner.logic.normal import normalise
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.planning.problem import Settings
from reasoner.planning.solving import skipped_note, stop_note
from reasoner.results import RewriteResult, status_of
from reasoner.rewriting.breadth_first import Pivotal, Product, Rewriter
from reasoner.rewriting.compact import compact
from reasoner.rewriting.mappings import keeping, misses_sources
from reasoner.rewriting.unfolding import Keep, unfold, unfolded_size
from reasoner.runtime.budget import Budget
from reasoner.runtime.workers import Race
from reasoner.sql.tables import Connection

# An unfinished rewriting is unfolded for show only while that is quick. Otherwise its pivotal queries stand for it.
_PREVIEW = 2_000

Rewriters = dict[tuple[str | None, str, bool], Rewriter]


class _State(NamedTuple):
    number: int
    written: Written
    pivotal: Pivotal | None  # None for a polynomial rewriting
    complete: bool
    calls: int = 0


def rewrite_all(
    source: KnowledgeBase, settings: Settings, form: Form, database: Connection | None, budget: Budget, built: Rewriters
) -> list[RewriteResult]:
    kb = normalise(source)
    linear = all(len(rule.body) <= 1 == len(rule.head) for rule in kb.rules)
    if not linear:  # for linear rules nothing depends on it, and the rewriter's index finds what matters sooner
        kb = kb._replace(rules=relevant_rules(kb.rules, query_predicates(kb.queries))[0])
    keep = keeping(kb, form.sources)
    states = {n: _State(n, Written("", 0), None, False) for n in range(len(kb.queries))}
    race = Race(budget)
    if form.is_polynomial:
        budget.allow(True)
        race.add(partial(_polynomials, kb, source, settings, form, keep, database), cancels_on_server=bool(database))
    else:
        sure = (
            linear
            or bool(rewriting_always_ends(kb.rules))
            or all(rewriting_ends(kb.rules, query) for query in kb.queries)
        )
        budget.allow(sure)
        rewriter = _rewriter(kb, settings, form, built)
        race.add(
            partial(_unions, kb, source, rewriter, settings, form, keep, database, sure),
            cancels_on_server=bool(database),
        )
        if form.sources and not sure:
            race.add(partial(_empty_ones, kb, settings, form, keep, database))

    def receive(state: _State) -> bool:
        if not states[state.number].complete:
            states[state.number] = state
        return all(state.complete for state in states.values())

    race.run(receive)

    def result(state: _State) -> RewriteResult:
        query, pivotal = kb.queries[state.number], state.pivotal
        note = stop_note(budget, settings.max_depth) if not state.complete else skipped_note(kb.skipped)
        counts = (pivotal.depth, pivotal.generated, pivotal.explored) if pivotal else (0, 0, 0)

        def to_sql(dialect: str, layout: str) -> str:
            if form.to == "fo":
                raise InputError("a first-order rewriting is not turned into SQL", hint="rewrite to 'ndl' instead")
            program = state.written.program or Program((), query._replace(disjuncts=()))
            if pivotal:
                program = _program(pivotal, rewriter, kb, keep)
            return sql_text(program, source, keep, form._replace(dialect=dialect, layout=layout), database)

        return RewriteResult(query.label, status_of(note), note, *state.written[:2], *counts, state.calls, to_sql)

    return [result(state) for state in states.values()]


def _rewriter(kb: KnowledgeBase, settings: Settings, form: Form, built: Rewriters) -> Rewriter:
    """Built before the worker is forked, so that later calls on the same knowledge base find its indexes ready."""
    key = settings.engine, settings.operator, settings.max_depth is None and not form.plain
    if key not in built or built[key].rules != kb.rules:
        built[key] = Rewriter(kb.rules, make_engine(settings.engine), *key[1:])
    return built[key]


def _program(pivotal: Pivotal, rewriter: Rewriter, kb: KnowledgeBase, keep: Keep) -> Program:
    space = fresh_namespace("aux", (predicate.name for predicate in kb.predicates()))
    return compact(pivotal, rewriter.hierarchy, f"{space}q{kb.queries.index(pivotal.query) + 1}_", keep)


def _unions(
    kb: KnowledgeBase,
    source: KnowledgeBase,
    rewriter: Rewriter,
    settings: Settings,
    form: Form,
    keep: Keep,
    database: Connection | None,
    sure: bool,
) -> Iterator[_State]:
    """The query that has had the least time takes the next level, so that an endless one holds up no other."""
    runs = {number: rewriter.levels(query, settings.max_depth) for number, query in enumerate(kb.queries)}
    spent = dict.fromkeys(runs, 0.0)
    due = dict.fromkeys(runs, 0.5 if sure else 0.0)
    calls = dict.fromkeys(runs, 0)

    def written(pivotal: Pivotal, last: bool) -> Written:
        size = unfolded_size(pivotal, rewriter.hierarchy, keep)
        if form.to == "sql":
            return Written(sql_text(_program(pivotal, rewriter, kb, keep), source, keep, form, database), size)
        if form.compact:
            program = _program(pivotal, rewriter, kb, keep)
            return Written(as_dlgp(program, kb), len(program.rules) + len(program.goal.disjuncts))
        query = unfold(pivotal, rewriter, keep) if last or size <= _PREVIEW else _first_queries(pivotal, rewriter, keep)
        return Written(write_dlgp(KnowledgeBase(queries=(query,), prefixes=kb.prefixes)), len(query.disjuncts))

    while runs:
        number = min(runs, key=spent.__getitem__)
        start, before = time.monotonic(), rewriter.engine.calls
        pivotal = next(runs[number])
        last = pivotal.complete or pivotal.cut
        spent[number] += time.monotonic() - start
        large = last and form.to == "ucq" and unfolded_size(pivotal, rewriter.hierarchy, keep) > _PREVIEW
        if large or (not last and not database and spent[number] >= due[number]):
            begun = time.monotonic()
            yield _State(number, written(pivotal, False), pivotal, False)
            due[number] = spent[number] + time.monotonic() - begun
        text = written(pivotal, True) if last else None
        calls[number] += rewriter.engine.calls - before
        if text:
            del runs[number]
            yield _State(number, text, pivotal, pivotal.complete, calls[number])


def _first_queries(pivotal: Pivotal, rewriter: Rewriter, keep: Keep) -> Query:
    """A small sound part of a rewriting: a few pivotal queries, as they are."""
    products = []
    for answer, (first, *others) in pivotal.products:
        factors = (
            first._replace(queries=first.queries[:_PREVIEW]),
            *(f._replace(queries=f.queries[:1]) for f in others),
        )
        products.append(Product(answer, factors))
    return unfold(pivotal._replace(products=tuple(products)), Rewriter((), rewriter.engine), keep)


def _empty_ones(
    kb: KnowledgeBase, settings: Settings, form: Form, keep: Keep, database: Connection | None
) -> Iterator[_State]:
    for number in misses_sources(kb, keep, make_engine(settings.engine)):
        program = Program((), kb.queries[number]._replace(disjuncts=()))
        text = sql_text(program, kb, keep, form, database) if form.to == "sql" else ""
        yield _State(number, Written(text, 0, program), None, True)


def _polynomials(
    kb: KnowledgeBase, source: KnowledgeBase, settings: Settings, form: Form, keep: Keep, database: Connection | None
) -> Iterator[_State]:
    for number in range(len(kb.queries)):
        yield _State(number, polynomial(kb, source, number, settings, form, keep, database), None, True)
