"""The `rewrite` command: each query's rewriting in the form asked for, within a budget."""

import math
import sys
import time
from collections.abc import Iterator
from functools import partial
from heapq import heappop, heappush
from typing import TYPE_CHECKING, NamedTuple

from reasoner.analysis.termination import rewriting_always_ends, rewriting_ends
from reasoner.commands.rewrite_forms import Form, Written, as_datalog, as_dlgp, auxiliary_space, polynomial, sql_text
from reasoner.commands.rewrite_tests import rewrite_with_tests
from reasoner.engines import make_engine
from reasoner.formats.dlgp import write_dlgp
from reasoner.logic import InputError, KnowledgeBase, Program, Query
from reasoner.logic.normal import normalise
from reasoner.logic.questions import has_tests
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.planning.problem import Settings
from reasoner.planning.solving import skipped_note, stop_note
from reasoner.results import RewriteResult, status_of
from reasoner.rewriting.breadth_first import Pivotal, Product, Rewriter
from reasoner.rewriting.compact import compact
from reasoner.rewriting.hierarchy import Hierarchy, compilable
from reasoner.rewriting.mappings import keeping, misses_sources
from reasoner.rewriting.unfolding import Keep, unfold, unfolded_size, unfolding
from reasoner.runtime import kept
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race
from reasoner.runtime.serving import Work
from reasoner.sql.tables import Connection

if TYPE_CHECKING:
    from reasoner.commands.rewrite_datalog import Attempt

# An unfinished rewriting is unfolded for show only while that is quick. Otherwise its pivotal queries stand for it.
_PREVIEW = 2_000
_PATIENCE = 1.0  # seconds before another kind of rewriting is tried
_LAST_CHANCE = 15.0  # seconds, by default, for a UCQ rewriting to end where there is no Datalog to print
_QUERIES_A_SECOND = 5_000  # roughly, to tell how long a piece of work will take


class _State(NamedTuple):
    number: int
    written: Written
    pivotal: Pivotal | None  # None for a polynomial rewriting
    complete: bool
    calls: int = 0


def rewrite_all(
    source: KnowledgeBase, settings: Settings, form: Form, database: Connection | None, budget: Budget
) -> list[RewriteResult]:
    kb = normalise(source)
    if has_tests(kb):
        kb = kb._replace(rules=relevant_rules(kb.rules, query_predicates(kb.queries))[0])
    if has_tests(kb):
        return rewrite_with_tests(kb, source, settings, form, database, budget)
    linear = all(len(rule.body) <= 1 == len(rule.head) for rule in kb.rules)
    if not linear:  # for linear rules nothing depends on it, and the rewriter's index finds what matters sooner
        kb = kb._replace(rules=relevant_rules(kb.rules, query_predicates(kb.queries))[0])
    keep = keeping(kb, form.sources)
    states = {n: _State(n, Written("", 0), None, False) for n in range(len(kb.queries))}
    race, sure = Race(budget), True
    if form.is_polynomial:
        race.add(partial(_polynomials, kb, source, settings, form, database), cancels_on_server=bool(database))
    else:
        sure = linear or bool(rewriting_always_ends(kb.rules)) or all(rewriting_ends(kb.rules, q) for q in kb.queries)
        for work, delay in _works(kb, source, settings, form, database, sure):
            race.add(work, delay, cancels_on_server=bool(database))
    budget.allow(sure or form.to == "datalog")
    failures: dict[int, Attempt] = {}

    def receive(found: "_State | Attempt") -> bool:
        if not isinstance(found, _State) and found.written:
            found = _State(found.number, found.written, None, True, found.calls)
        if not isinstance(found, _State):
            failures[found.number] = found
            if found.refusal and not sure and not rewriting_ends(kb.rules, kb.queries[found.number]):
                budget.allow(False, _LAST_CHANCE)
        elif not states[found.number].complete:
            states[found.number] = found
        return all(state.complete for state in states.values())

    race.run(receive)
    for number, failure in failures.items():
        if failure.refusal and not states[number].complete and budget.is_default and not budget.interrupted:
            raise failure.refusal

    def result(state: _State) -> RewriteResult:
        query, pivotal = kb.queries[state.number], state.pivotal
        note = stop_note(budget, settings.max_depth) if not state.complete else skipped_note(kb.skipped)
        if not state.complete and state.number in failures:
            note += f"; {failures[state.number].remark}"
        counts = (pivotal.depth, pivotal.generated, pivotal.explored) if pivotal else (0, 0, 0)

        def to_sql(dialect: str, layout: str) -> str:
            if form.to == "fo":
                raise InputError("a first-order rewriting is not turned into SQL", hint="rewrite to 'ndl' instead")
            program = state.written.program or Program((), query._replace(disjuncts=()))
            if pivotal:
                hierarchy = Hierarchy(list(filter(compilable, kb.rules)) if _compiles(settings, form) else [])
                program = _program(pivotal, hierarchy, kb, keep)
            return sql_text(program, source, keep, form._replace(dialect=dialect, layout=layout), database)

        return RewriteResult(query.label, status_of(note), note, *state.written[:2], *counts, state.calls, to_sql)

    return [result(state) for state in states.values()]


def _works(
    kb: KnowledgeBase, source: KnowledgeBase, settings: Settings, form: Form, database: Connection | None, sure: bool
) -> Iterator[tuple[Work, float]]:
    """Each with the seconds that it waits for the others. The first to finish a query is heard."""
    unions = partial(_unions, kb, source, settings, form, database, sure)
    datalog = partial(_datalog, kb, source, settings, form, database)
    if form.to == "datalog" and sure and all(len(rule.body) < 2 for rule in kb.rules if rule.head):
        yield unions, 0  # it needs no recursion, and touches only a small part of a large ontology
        yield datalog, 3 * _PATIENCE
    elif form.to == "datalog":
        yield datalog, 0
        yield unions, 3 * _PATIENCE if sure else math.inf
    elif sure or (form.to == "sql" and not _compiles(settings, form)):
        yield unions, 0
    elif settings.max_depth is not None:  # it will end soon, and a second process would take longer than it does
        yield partial(_in_turn, unions, datalog), 0
    else:
        yield unions, 0
        yield datalog, _PATIENCE if form.to == "sql" else _PATIENCE / 4
    if form.sources and not sure:
        yield partial(_empty_ones, kb, settings, form, database), _PATIENCE if form.to == "datalog" else 0


def _in_turn(*works: Work) -> Iterator[object]:
    for work in works:
        yield from work()


def _datalog(
    kb: KnowledgeBase, source: KnowledgeBase, settings: Settings, form: Form, database: Connection | None
) -> Iterator["Attempt"]:
    """For a UCQ rewriting, it only says where Datalog would do."""
    from reasoner.commands.rewrite_datalog import datalog_attempts, datalog_pointers

    return datalog_pointers(kb) if form.to == "ucq" else datalog_attempts(kb, source, settings, form, database)


def _compiles(settings: Settings, form: Form) -> bool:
    return settings.max_depth is None and not form.plain


def _rewriter(kb: KnowledgeBase, settings: Settings, form: Form) -> Rewriter:
    """The worker keeps it, so that later calls with the same rules find its indexes ready."""
    engine, key = make_engine(settings.engine), (settings.operator, _compiles(settings, form), kb.rules)
    if kept.values.get("rewriter", (None,))[0] != key:
        kept.values["rewriter"] = key, Rewriter(kb.rules, engine, settings.operator, _compiles(settings, form))
    rewriter: Rewriter = kept.values["rewriter"][1]
    rewriter.engine = rewriter.index.engine = engine  # a new one, so that the count of calls is always the same
    return rewriter


def _program(pivotal: Pivotal, hierarchy: Hierarchy, kb: KnowledgeBase, keep: Keep) -> Program:
    return compact(pivotal, hierarchy, auxiliary_space(kb, kb.queries.index(pivotal.query)), keep)


def _unions(
    kb: KnowledgeBase, source: KnowledgeBase, settings: Settings, form: Form, database: Connection | None, sure: bool
) -> Iterator[_State]:
    """The query that will have had the least time after its next piece of work goes next, so none holds up another."""
    rewriter = _rewriter(kb, settings, form)
    runs = {n: _union(kb, source, n, rewriter, settings, form, database, sure) for n in range(len(kb.queries))}
    spent, calls = dict.fromkeys(runs, 0.0), dict.fromkeys(runs, 0)
    queue = [(0.0, number) for number in runs]
    while queue:
        _, number = heappop(queue)
        start, before = time.monotonic(), rewriter.engine.calls
        turn = next(runs[number], None)
        spent[number] += time.monotonic() - start
        calls[number] += rewriter.engine.calls - before
        if isinstance(turn, _State):
            yield turn._replace(calls=calls[number])
        if turn is not None:
            queries = min(turn, sys.maxsize) if isinstance(turn, int) else 0
            heappush(queue, (spent[number] + queries / _QUERIES_A_SECOND, number))


def _union(
    kb: KnowledgeBase,
    source: KnowledgeBase,
    number: int,
    rewriter: Rewriter,
    settings: Settings,
    form: Form,
    database: Connection | None,
    sure: bool,
) -> Iterator[_State | int]:
    """Ever better states of one query's rewriting and, before each piece of work, how many queries it handles."""
    keep = keeping(kb, form.sources)

    def as_union(query: Query) -> Written:
        return Written(write_dlgp(KnowledgeBase(queries=(query,), prefixes=kb.prefixes)), len(query.disjuncts))

    def quickly(pivotal: Pivotal) -> Written:
        """In full, unless that takes a large unfolding."""
        size = unfolded_size(pivotal, rewriter.hierarchy, keep)
        if form.to == "ucq" and not form.compact:
            return as_union((unfold if size <= _PREVIEW else _first_queries)(pivotal, rewriter, keep))
        program = _program(pivotal, rewriter.hierarchy, kb, keep)
        if form.to == "sql":
            return Written(sql_text(program, source, keep, form, database), size)
        if form.to == "datalog":
            return as_datalog(program, kb, auxiliary_space(kb, number))
        return Written(as_dlgp(program, kb), len(program.rules) + len(program.goal.disjuncts))

    # Showing progress may take a fifth of the time, and less of a rewriting that is sure to end.
    due, patience = time.monotonic() + (0.5 if sure else 0.0), 10 if sure else 4
    for turn in rewriter.turns(kb.queries[number], settings.max_depth):
        if isinstance(turn, int):
            yield turn
            continue
        pivotal = turn
        if not (pivotal.complete or pivotal.cut or database) and (start := time.monotonic()) >= due:
            written = quickly(pivotal)
            due = time.monotonic() + patience * (time.monotonic() - start)
            yield _State(number, written, pivotal, False)
    if form.to != "ucq" or form.compact:
        yield _State(number, quickly(pivotal), pivotal, pivotal.complete)
        return
    is_shown = False
    for step in unfolding(pivotal, rewriter, keep):
        if isinstance(step, Query):
            yield _State(number, as_union(step), pivotal, pivotal.complete)
            return
        if step > _PREVIEW and not is_shown:
            is_shown = True
            yield _State(number, quickly(pivotal), pivotal, False)
        yield step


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


def _empty_ones(kb: KnowledgeBase, settings: Settings, form: Form, database: Connection | None) -> Iterator[_State]:
    keep = keeping(kb, form.sources)
    for number in misses_sources(kb, keep, make_engine(settings.engine)):
        program = Program((), kb.queries[number]._replace(disjuncts=()))
        text = sql_text(program, kb, keep, form, database) if form.to == "sql" else as_dlgp(program, kb)
        yield _State(number, Written(text, 0, program), None, True)


def _polynomials(
    kb: KnowledgeBase, source: KnowledgeBase, settings: Settings, form: Form, database: Connection | None
) -> Iterator[_State]:
    keep = keeping(kb, form.sources)
    for number in range(len(kb.queries)):
        yield _State(number, polynomial(kb, source, number, settings, form, keep, database), None, True)
