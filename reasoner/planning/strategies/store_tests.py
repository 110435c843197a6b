"""Tests in the store: answering with them where no case split is needed, and listing their tables where one is."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from itertools import chain
from typing import NamedTuple, TypeVar

from reasoner.analysis.layers import SAME, computing_in_recursion, layers
from reasoner.analysis.termination import skolem_chase_ends
from reasoner.fragments import STORE_WITH_TESTS
from reasoner.logic import EQUALS, Constant, Predicate, progress
from reasoner.logic.goals import with_goals
from reasoner.logic.questions import bodies
from reasoner.logic.tests import is_question
from reasoner.planning.problem import Answers, Consistency, Finding, Method, Problem, accepting, answers_of
from reasoner.planning.statistics import Phases, Profile, RuleCost
from reasoner.planning.strategies.bounds import with_shared_nulls
from reasoner.planning.strategies.store_chase import SMALL_SHARE, load_into, new_workspace
from reasoner.store.clauses import Broken, Clause, clauses_of
from reasoner.store.demand import directed
from reasoner.store.identifiers import Renumbered
from reasoner.store.keeping import Workspace
from reasoner.store.reading import FEW_VALUES, Asked, answer_rows
from reasoner.store.subjoins import with_subjoins
from reasoner.store.tabling.chase import ChaseWithTests
from reasoner.store.tabling.clauses import Tabled, needed_for, with_tables
from reasoner.store.tabling.filling import MANY_ROWS, Constants, Context, known_rows
from reasoner.store.tabling.pushing import with_filters_pushed
from reasoner.store.tabling.values import Values

Item = TypeVar("Item")

_FIRST_REPORT = 0.5  # seconds until a long chase first reports its answers so far
_LAST_SHARE = 0.2  # of the time limit, which is kept back for the last such report


class Listing(NamedTuple):
    """Rows of the tests' tables, by their predicates. If `is_complete`, no other row can matter."""

    rows: dict[Predicate, list[Constants]]
    is_complete: bool


@accepting(STORE_WITH_TESTS)
def by_store_with_tests(problem: Problem) -> Iterator[Finding]:
    """All layers in one store. The chase must end but for computed values, and no constants may merge."""
    kb = with_filters_pushed(problem.kb, chain.from_iterable(problem.spelled.values()))
    return _in_a_new_store(problem._replace(kb=kb), _answers)


def listing_of(problem: Problem, most_rows: float = math.inf) -> Iterator[Listing]:
    """The rows that any branch of the chase can ask the tests for, or about `most_rows` of them.

    The questions must be data. It chases rules that imply the given ones, and that end but for computed values.
    """
    kb = problem.kb
    parts = [rule._replace(head=(atoms,)) for rule in kb.rules for atoms in rule.head]
    parts += [rule for rule in bodies(kb) if not rule.head]  # for their tests alone
    relaxed = kb._replace(rules=tuple(parts), queries=(), una=False)
    if not skolem_chase_ends(relaxed.rules):
        relaxed = with_shared_nulls(relaxed, slice(None))

    def listing(problem: Problem, workspace: Workspace, optimistic: bool) -> Iterator[Listing]:
        clauses, tabled = with_tables(clauses_of(problem.kb.rules)[0], tables_all=True)
        wanted = [table.wanted.predicate for table in tabled if table.wanted]
        clauses = needed_for([*wanted, EQUALS], clauses, tabled)
        chase, _ = _loaded(problem, workspace, optimistic, clauses, tabled, any(rule.equates for rule in kb.rules))
        chase.close(set(filter(is_question, workspace.store.relations)))
        turns = chase.turns(_for_speed(problem, workspace, clauses, [*wanted, EQUALS]))
        # A level of the chase takes at most one turn for each test.
        depth = problem.settings.max_depth
        most_turns = math.inf if depth is None or not computing_in_recursion(kb.rules) else (depth + 1) * len(tabled)
        is_complete = all(chase.rows() < most_rows and turn < most_turns for turn, _ in enumerate(turns))
        rows: dict[Predicate, list[Constants]] = {}
        for filler in chase.fillers:
            rows.setdefault(filler.table.atom.predicate, []).extend(filler.listed())
        yield Listing(rows, is_complete)

    return _in_a_new_store(problem._replace(kb=relaxed), listing)


def _in_a_new_store(problem: Problem, work: Callable[[Problem, Workspace, bool], Iterator[Item]]) -> Iterator[Item]:
    """A store that has computed values, or facts that rest on a `not`, is of no use to a later call."""
    if not problem.settings.memory_limit:  # optimism needs more memory at once
        with suppress(Renumbered), closing(new_workspace(problem, is_kept=False)) as workspace:
            yield from work(problem, workspace, True)
            return
    with closing(new_workspace(problem, is_kept=False)) as workspace:
        yield from work(problem, workspace, False)


def _loaded(
    problem: Problem,
    workspace: Workspace,
    optimistic: bool,
    clauses: Sequence[Clause],
    tabled: Sequence[Tabled],
    merges: bool,
) -> tuple[ChaseWithTests, Values]:
    store, way = workspace.store, problem.settings.forced_way
    mentioned = [Clause((table.atom,), table.rows) for table in tabled]  # for their constants
    load_into(workspace, problem, [*clauses, *mentioned], optimistic=optimistic)()
    values = Values(store, workspace.identifiers, problem.has_cells)
    pairs = known_rows(store[SAME])
    constants, same = values.constants(chain.from_iterable(pairs)), dict[Constant, Constant]()
    for one, other in pairs:
        same[constants[one]] = min(constants[other], same.get(constants[one], constants[one]))
    workspace.evaluator.begin(lambda: None, way)
    context = Context(store, values, same, merges, problem.on_doubles, 1 if way == "statements" else MANY_ROWS)
    return ChaseWithTests(workspace.evaluator, tabled, problem.meets, context), values


def _for_speed(
    problem: Problem, workspace: Workspace, clauses: Sequence[Clause], whole: Sequence[Predicate]
) -> list[Clause]:
    """With magic sets and subjoins. The `whole` predicates get all their facts."""
    store, everywhere = workspace.store, bool(problem.settings.forced_way)
    largest = max((relation.count for relation in store.relations.values()), default=0)

    def is_small(predicate: Predicate) -> bool:
        return everywhere or store[predicate].count * SMALL_SHARE <= largest

    return with_subjoins(directed(clauses, set(whole), is_small, everywhere))


def _answers(problem: Problem, workspace: Workspace, optimistic: bool) -> Iterator[Finding]:
    kb, settings, start = problem.kb, problem.settings, time.monotonic()
    method, phases = Method("chase", "duckdb", settings.variant), Phases(workspace.evaluator.facts)
    goals, goal_rules = with_goals(kb)
    clauses, tabled = with_tables(clauses_of([*kb.rules, *goal_rules], settings.variant == "oblivious")[0], False)
    with phases.timing("loading"):
        chase, values = _loaded(problem, workspace, optimistic, clauses, tabled, merges=False)

    def found(is_complete: bool) -> Iterator[Finding]:
        with phases.timing("reading answers"):
            answers = [_read(workspace, values, n, goal, method, is_complete) for n, goal in enumerate(goals)]
        if settings.stats:
            cursors = workspace.evaluator.cursors.values()
            costs = [RuleCost(c.clause.rule, c.seconds, round(c.facts)) for c in cursors if c.clause.rule and c.seconds]
            yield Profile(phases.listed(), tuple(costs))
        if is_complete:
            yield Consistency(method)
        yield from answers

    asked = [[question.predicate for question in layer] for layer in layers(kb)]
    last = [*goals, *(clause.head.predicate for clause in clauses if clause.is_constraint)]
    chase.close(set(filter(is_question, workspace.store.relations)).difference(*asked))
    due, deadline = start + _FIRST_REPORT, settings.deadline
    final = deadline - (deadline - start) * _LAST_SHARE if deadline else math.inf
    try:
        for predicates in [*asked, last]:
            needed = needed_for([*predicates, EQUALS], clauses, tabled)
            wanted = [table.wanted.predicate for table in tabled if table.wanted]
            quick = _for_speed(problem, workspace, needed, [*predicates, *wanted, EQUALS])
            for _ in phases.each("chase", chase.turns(quick, 4 * _FIRST_REPORT)):
                if (now := time.monotonic()) > min(due, final):
                    progress(f"chase in DuckDB: {workspace.evaluator.facts()} facts")
                    yield from found(is_complete=False) if predicates is last else ()
                    due, final = now + 3 * (now - start), final if now < final else math.inf
            with phases.timing("aggregates"):
                chase.close(predicates)
    except Broken as broken:
        yield Consistency(method, broken.rules)
        return
    yield from found(is_complete=True)


def _read(
    workspace: Workspace, values: Values, number: int, goal: Predicate, method: Method, is_complete: bool
) -> Answers:
    """Rows with computed constants keep their datatypes, which nothing else could tell."""
    relation = workspace.store[goal]
    if relation.count * len(relation.columns) > FEW_VALUES:
        limit = None if is_complete else 10 * FEW_VALUES
        ((rows, tuples),) = answer_rows(workspace.store, values, [Asked(relation, goal.arity)], limit)
        return Answers(number, method, rows, tuples, is_complete)
    known = [row[: goal.arity] for row in known_rows(relation)]
    constants = values.constants(chain.from_iterable(known))
    return answers_of(number, method, [tuple([constants[term] for term in row]) for row in known], is_complete)
