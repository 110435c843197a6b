"""The runs of a cross-check: every engine and method that applies to a problem."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from reasoner.analysis.layers import computing_in_recursion
from reasoner.analysis.termination import can_chase_below, chase_ends, rewriting_always_ends, skolem_chase_ends, split
from reasoner.engines import ENGINES, make_engine
from reasoner.fragments import POLYNOMIAL, REWRITING, accepts
from reasoner.logic import Query, constants, fresh_namespace, notify, predicates
from reasoner.logic.statements import CONTRADICTION
from reasoner.logic.tests import is_listed
from reasoner.planning.computed import with_equal_joins, with_meetings
from reasoner.planning.preparation import in_memory, localised, prepare, with_row
from reasoner.planning.problem import Answers, Finding, Method, Problem, answers_of
from reasoner.planning.strategies.bounds import by_bounds
from reasoner.planning.strategies.chase import by_search, by_store, by_tree
from reasoner.planning.strategies.countermodel import by_models
from reasoner.planning.strategies.guarded import by_contexts
from reasoner.planning.strategies.ndl import by_ndl
from reasoner.planning.strategies.rewrite import by_rewriting, is_domain_rule
from reasoner.planning.strategies.tests import by_layers
from reasoner.planning.work import store_takes_tests
from reasoner.proofs.explanations import checked_proof
from reasoner.rewriting.breadth_first import Rewriter
from reasoner.rewriting.unfolding import unfold


class Rewritten(NamedTuple):
    query: int
    union: Query
    complete: bool


Run = Callable[[Problem], Iterable[Finding | Rewritten]]


class Trial(NamedTuple):
    """One that is not `sure` to finish is stopped by the user's `max_depth`, or else by the clock."""

    task: str  # "answers" or "rewriting"
    name: str
    engine: str
    run: Callable[[], Iterable[Finding | Rewritten]]
    sure: bool


def trials(problem: Problem, slow: bool = True) -> list[Trial]:
    """`slow` adds the methods that take a tenth of a second even on a tiny input."""
    kb, settings = problem.kb, problem.settings
    first = settings.engine or ENGINES[0]
    rules = [rule for rule in kb.rules if not is_domain_rule(rule)]
    equality, disjunction = any(rule.equates for rule in rules), any(rule.is_disjunctive for rule in rules)
    ends, rewrites = bool(chase_ends(kb.rules)), bool(rewriting_always_ends(rules))
    rewritable = accepts(REWRITING, rules)
    found: list[Trial] = []

    def add(name: str, engine: str, strategy: Run, sure: bool, task: str = "answers", **changes: Any) -> None:
        changed = settings._replace(
            engine=engine if engine in ENGINES else None if engine == "duckdb" else first, **changes
        )
        if sure:
            changed = changed._replace(max_depth=None)
        run = strategy if engine == "database" else partial(_locally, strategy)
        found.append(Trial(task, name, engine, partial(run, problem._replace(settings=changed)), sure))

    for engine in sorted(ENGINES, key=lambda name: name != first):
        add("chase", engine, by_search, ends and not equality)
        if rewritable:
            add("rewrite", engine, by_rewriting, rewrites)
            add("UCQ", engine, _unions, rewrites, task="rewriting")
        add("guarded", engine, by_contexts, False)
        if not ends or equality:
            add("countermodel", engine, by_models, False)
    for variant in ("semi-oblivious", "restricted", "core") if slow else ("restricted",):
        add(f"{variant} chase, level by level", first, by_tree, ends and not disjunction, variant=variant)
    if rewritable:
        plainly = partial(_unions, compiled=False)
        add("UCQ, all unifiers, not compiled", first, plainly, rewrites, task="rewriting", operator="all")
    lower, upper = parts = split(rules)
    if can_chase_below(parts, kb.una):
        add("split", first, partial(by_rewriting, lower=lower), bool(rewriting_always_ends(upper)))
    skolem_ends = bool(skolem_chase_ends(kb.rules))
    if slow and (skolem_ends or not disjunction):
        depth = None if skolem_ends else settings.max_depth
        add("chase", "duckdb", by_store, ends, max_depth=depth)
        for way in ("statements", "recursion", "loops") if skolem_ends else ():
            add(f"chase by {way}, with magic sets", "duckdb", by_store, ends, max_depth=None, forced_way=way)
    if slow:
        add("guarded", "duckdb", by_contexts, False, forced_way="statements")
        add("bounds", "duckdb", by_bounds, True)
    if slow and rewrites:
        add("rewrite", "sqlite", partial(by_rewriting, evaluate=_in_sqlite), True)
    if problem.database and rewritable:
        add("rewrite in place", "database", _in_place, rewrites)
    if slow and accepts(POLYNOMIAL, rules):
        add("ndl", first, by_ndl, True)
        if not any(map(is_listed, kb.predicates())):  # a formula's text has no syntax for a test
            add("fo", "formula", _by_formula, False)
    return found


def trials_with_tests(problem: Problem) -> list[Trial]:
    """The methods that evaluate tests themselves, and so check the listing that all others rest on."""
    found = []
    for way in ("loops", "statements"):
        own = problem._replace(settings=problem.settings._replace(engine=None, max_depth=None, forced_way=way))
        if store_takes_tests(own):
            sure = not computing_in_recursion(own.kb.rules)
            found.append(Trial("answers", f"tests by {way}", "duckdb", partial(_with_tests_in_store, own), sure))
    return found


def _with_tests_in_store(problem: Problem) -> Iterator[Finding]:
    return by_layers(with_meetings(with_equal_joins(localised(problem))))


def _locally(strategy: Run, problem: Problem) -> Iterable[Finding | Rewritten]:
    return strategy(localised(problem))


def _in_place(problem: Problem) -> Iterator[Finding]:
    """Nothing, if the database no longer holds what the other trials have."""
    from reasoner.planning.copying import copied_tables, have_same_rows
    from reasoner.planning.strategies.database import in_database
    from reasoner.sql.drivers.connecting import one_snapshot

    assert problem.database is not None
    with one_snapshot():
        if have_same_rows(problem.database.copies or (), copied_tables(problem)):
            yield from by_rewriting(problem, evaluate=in_database)
        else:
            notify("the database has changed since it was copied, so the answers in place are not compared")


def replay(problem: Problem, query: int, row: tuple[str, ...] | None) -> Iterator[Finding]:
    """Find a proof of one answer, or of inconsistency, and have the checker replay it. Raises if it cannot."""
    one = problem.source._replace(queries=(problem.source.queries[query],))
    asked = one if row is None else with_row(one, row, bool(problem.database))
    kb = in_memory(localised(prepare(asked, problem.settings, problem.database, boolean=True, prune="rules"))).kb
    checked_proof(kb, kb.instance(), CONTRADICTION if row is None else kb.queries[0], problem.settings.engine)
    yield Answers(query, Method("proof", "checker"), [] if row is None else [row], int(row is not None), False)


def _unions(problem: Problem, compiled: bool = True) -> Iterator[Rewritten]:
    settings = problem.settings
    rewriter = Rewriter(problem.kb.rules, make_engine(settings.engine), settings.operator, compiled)
    for number, query in enumerate(problem.kb.queries):
        pivotal = rewriter.rewrite(query, settings.max_depth)
        yield Rewritten(number, unfold(pivotal, rewriter) if pivotal.complete else query, pivotal.complete)


def _in_sqlite(problem: Problem) -> Iterator[Finding]:
    """The generated SQL, with the facts written into it."""
    from reasoner.planning.strategies.database import evaluate_sql
    from reasoner.sql.drivers.sqlite import Driver

    kb = in_memory(problem).kb
    texts = [constant.text for constant in constants(kb.atoms())]
    if len(set(texts)) == len(texts) and not any("\0" in text or not text for text in texts):  # else SQL refuses them
        database = Driver(":memory:")
        database.open()
        yield from evaluate_sql(kb, database, {})


def _by_formula(problem: Problem) -> Iterator[Finding]:
    """The first-order rewriting, read back from its printed text."""
    from reasoner.formats.formulas import read_formula, write_formula
    from reasoner.rewriting.polynomial import evaluate_formula, fo_rewriting

    kb = in_memory(problem).kb
    space = fresh_namespace("fo", [*(p.name for p in predicates(kb.atoms())), *(c.text for c in constants(kb.atoms()))])
    for number, query in enumerate(kb.queries):
        formula = read_formula(write_formula(fo_rewriting(kb.rules, query, space)))
        yield answers_of(number, Method("fo", "formula"), evaluate_formula(formula, kb.instance()), True)
