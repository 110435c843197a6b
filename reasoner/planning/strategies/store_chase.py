"""The chase in the store."""

import math
import os
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from operator import itemgetter

from reasoner.analysis.termination import skolem_chase_ends
from reasoner.engines import make_engine
from reasoner.fragments import STORE_CHASE
from reasoner.logic import Constant, Predicate, progress
from reasoner.logic.goals import with_shared_goals
from reasoner.messages import advance
from reasoner.planning.preparation import without_copies
from reasoner.planning.problem import Answers, Consistency, Finding, Method, Problem, accepting
from reasoner.planning.statistics import Phases, Profile, RuleCost
from reasoner.runtime import kept
from reasoner.runtime.budget import default_memory
from reasoner.store.branches import Branches
from reasoner.store.clauses import Broken, Choice, Clause, clauses_of, only_over_constants
from reasoner.store.demand import directed
from reasoner.store.folding import Folding, is_worth_folding
from reasoner.store.identifiers import Renumbered
from reasoner.store.keeping import Workspace
from reasoner.store.possible import needed_in_full
from reasoner.store.reading import Asked, answer_rows
from reasoner.store.relations import Relation
from reasoner.store.subjoins import with_subjoins

SMALL_SHARE = 20  # a table is small enough to direct the chase if the largest has this many times its rows
_FIRST_REPORT = 2.0  # seconds until a long chase first reports its answers so far
_REPORTED_A_SECOND = 100_000  # of those answers, for each second that the chase has run
_LAST_SHARE = 0.2  # of the time limit, which is kept back for the last such report
_NULLS_A_FACT = 10  # a chase that invents more than this for each given fact is blowing up, and not advancing


@accepting(STORE_CHASE)
def by_store_chase(problem: Problem, shallow: bool = False) -> Iterator[Finding]:
    """Try the workspace of the last call, then a new one, and then one that is loaded without optimism.

    An *optimistic* load takes hashes for identifiers before they are known not to collide; see `store/loading.py`.
    A `shallow` chase invents nulls only for triggers over constants, and is complete only for that.
    """
    if problem.settings.max_depth is None:
        problem = problem._replace(kb=without_copies(problem.kb))
    earlier: Workspace | None = kept.values.pop("workspace", None)
    if earlier and _suits(earlier, problem):
        with suppress(Renumbered):
            yield from _Chase(problem, earlier, optimistic=False, shallow=shallow).findings()
            return
    elif earlier:
        earlier.close()
    if not problem.settings.memory_limit:  # optimism needs more memory at once
        with suppress(Renumbered):
            yield from _Chase(problem, new_workspace(problem), optimistic=True, shallow=shallow).findings()
            return
    yield from _Chase(problem, new_workspace(problem), optimistic=False, shallow=shallow).findings()


def new_workspace(problem: Problem, is_kept: bool = True) -> Workspace:
    is_kept = is_kept and _is_worth_keeping(problem)
    folder, memory = (
        kept.reserve() if is_kept else tempfile.mkdtemp(),
        problem.settings.memory_limit or default_memory(),
    )
    return Workspace(folder, memory, problem.kb.tables, problem.kb.una, is_kept)


def load_into(
    workspace: Workspace,
    problem: Problem,
    clauses: Sequence[Clause],
    choices: Sequence[Choice] = (),
    optimistic: bool = False,
    goals: Sequence[Predicate] = (),
) -> Callable[[], None]:
    """Returns what `Identifiers.load` does."""
    every = [*clauses, *(disjunct for choice in choices for disjunct in choice.disjuncts)]
    atoms = [atom for clause in every for atom in (*clause.body, clause.head)]
    rows = [*dict.fromkeys(map(itemgetter(1), atoms)), *(clause.tested for clause in every if clause.tests)]
    mentioned = [term for row in rows for term in row if isinstance(term, Constant)]
    mentioned += [constant for alike in problem.spelled.values() for constant in alike]
    read = set(map(itemgetter(0), atoms)).union(goals)
    return workspace.take_on(problem.kb.instance(), problem.kb.tables, clauses, read, mentioned, optimistic)


def counted_levels(levels: Iterator[bool], max_depth: int | None) -> Iterator[tuple[int, bool]]:
    """At ever longer intervals: the levels so far, and whether that is all. It stops at `max_depth`."""
    due = 0
    for depth in count():
        if depth in (due, max_depth):
            yield depth, False
            due = 2 * due + 1
        if not next(levels):
            yield depth, True
            return
        if depth == max_depth:
            return


def _is_worth_keeping(problem: Problem) -> bool:
    """Levels are counted from the data, and a chase that may not end is no use to the next call."""
    kb, settings = problem.kb, problem.settings
    is_large = bool(kb.tables) or len(kb.facts) > 2_000
    return is_large and settings.max_depth is None and bool(skolem_chase_ends(kb.rules, settings.variant))


def _suits(workspace: Workspace, problem: Problem) -> bool:
    database = workspace.store.database
    # An earlier query's 7 and "7" would make a cell ambiguous for this one too.
    if workspace.identifiers.has_same_spellings or not os.path.isdir(database.folder):
        return False
    same_memory = database.memory_limit == (problem.settings.memory_limit or default_memory())
    return same_memory and workspace.evaluator.merger.una == problem.kb.una and _is_worth_keeping(problem)


class _Chase:
    def __init__(self, problem: Problem, workspace: Workspace, optimistic: bool, shallow: bool = False) -> None:
        rules, settings = problem.kb.rules, problem.settings
        self._ends = shallow or (settings.max_depth is None and bool(skolem_chase_ends(rules, settings.variant)))
        self._goals, kb = with_shared_goals(problem.kb, self._ends and not any(rule.is_disjunctive for rule in rules))
        self._problem, self._settings = problem._replace(kb=kb), problem.settings
        self._workspace, self._store, self._evaluator = workspace, workspace.store, workspace.evaluator
        self._optimistic = optimistic
        self._clauses, self._choices = clauses_of(kb.rules, problem.settings.variant == "oblivious")
        if shallow:
            self._clauses = list(map(only_over_constants, self._clauses))
        self._engine = make_engine(problem.settings.engine) if self._choices else None
        self._method = Method(
            "chase", f"duckdb+{self._engine.name}" if self._engine else "duckdb", self._settings.variant
        )
        self._phases = Phases(self._evaluator.facts)
        self._start = time.monotonic()
        self._confirm: Callable[[], None] = lambda: None

    def findings(self) -> Iterator[Finding]:
        """The workspace is kept only if all work on it is done, for else it may be in the middle of a step."""
        keep = False
        try:
            with self._phases.timing("loading"):
                self._confirm = load_into(
                    self._workspace,
                    self._problem,
                    self._clauses,
                    self._choices,
                    self._optimistic,
                    [goal.predicate for goal in self._goals],
                )
            self._evaluator.begin(self._watcher(), self._settings.forced_way)
            relations = yield from self._chase()
            if relations is not None:
                found = self._answers(relations, complete=True)
                keep = self._workspace.is_kept and _is_worth_keeping(self._problem)
                yield from (*self._profile(), Consistency(self._method), *found)
        except Broken as broken:
            self._confirm()
            yield from (*self._profile(), Consistency(self._method, broken.rules))
        finally:
            if keep:
                kept.values["workspace"] = self._workspace
            else:
                self._workspace.close()

    def _chase(self) -> Generator[Finding, None, dict[Predicate, Relation] | None]:
        """Yields answers so far. Returns the relation with each goal's facts, or None if the levels ran out."""
        settings = self._settings
        goals = list(dict.fromkeys(goal.predicate for goal in self._goals))
        certain = {goal: self._store[goal] for goal in goals}
        if self._ends and not self._choices and is_worth_folding(self._clauses):
            folding = Folding(self._store, set(goals))
            folding.add(self._clauses)
            certain = {goal: self._store[folding.copy_of(goal)] for goal in goals}
            yield from self._saturate(with_subjoins(folding.clauses), certain)
            folding.check_constraints()
        elif self._ends:
            yield from self._saturate(with_subjoins(self._directed(goals)), certain)
        else:
            queries = [clause for clause in self._clauses if clause.head.predicate in certain]
            levels = self._evaluator.levels([c for c in self._clauses if c.head.predicate not in certain])
            for _, finished in counted_levels(self._phases.each("chase", levels), settings.max_depth):
                self._evaluator.saturate(queries)
                if not finished:
                    yield from self._so_far(certain)
            if not finished:
                return None
        if not self._engine:
            return certain
        if time.monotonic() > self._start + _FIRST_REPORT / 2:  # the solver cannot pause
            yield from self._so_far(certain)
        with self._phases.timing("possible facts"):
            branches = Branches(self._evaluator, self._clauses, self._choices)
        yield from self._saturate(branches.clauses, certain, are_certain=False)
        if branches.may_merge:
            branches = Branches(self._evaluator, self._clauses, self._choices, replacing=True)
            levels = self._phases.each("possible facts", self._evaluator.levels(branches.clauses, certain=False))
            for depth, finished in counted_levels(levels, None):
                if depth > 3 and not finished:
                    yield from self._so_far(self._settled(branches, goals))
        return self._settled(branches, goals)

    def _settled(self, branches: Branches, goals: Sequence[Predicate]) -> dict[Predicate, Relation]:
        assert self._engine is not None
        with self._phases.timing("solving"):
            return dict(zip(goals, branches.settle(goals, self._engine)))

    def _directed(self, goals: Sequence[Predicate]) -> list[Clause]:
        """The clauses, limited to what the queries demand. The branches need all that they read or derive."""
        clauses, store = self._clauses, self._store
        whole = needed_in_full(clauses, self._choices)
        if whole is None:
            return clauses
        whole.update(goals, (clause.head.predicate for clause in clauses if clause in self._evaluator.cursors))
        if self._settings.forced_way:
            return directed(clauses, whole, lambda _: True, everywhere=True)
        largest = max(relation.count for relation in store.relations.values())
        return directed(clauses, whole, lambda predicate: store[predicate].count * SMALL_SHARE <= largest)

    def _saturate(
        self, clauses: Sequence[Clause], certain: dict[Predicate, Relation], are_certain: bool = True
    ) -> Iterator[Finding]:
        """Pause now and then, and shortly before the time limit, to report the answers so far."""
        deadline, phase = self._settings.deadline, "chase" if are_certain else "possible facts"
        self._evaluator.pauses_before_recursion = are_certain
        last = deadline - (deadline - self._start) * _LAST_SHARE if deadline else math.inf
        while True:
            now = time.monotonic()
            last = last if now < last else math.inf
            self._evaluator.pause_at = min(last, now + max(_FIRST_REPORT, 3 * (now - self._start)))
            with self._phases.timing(phase), _calling_at(last, self._store.database.interrupt):
                finished = self._evaluator.saturate(clauses, certain=are_certain)
            self._evaluator.pause_at, self._evaluator.pauses_before_recursion = math.inf, False
            if finished:
                return
            yield from self._so_far(certain)

    def _so_far(self, relations: dict[Predicate, Relation]) -> list[Finding]:
        return [*self._profile(), *self._answers(relations, complete=False)]

    def _answers(self, relations: dict[Predicate, Relation], complete: bool) -> list[Finding]:
        with self._phases.timing("checking hashes"):
            self._confirm()
        limit = None
        if not complete and self._settings.max_depth is None:
            limit = math.ceil(max(0.1, time.monotonic() - self._start) * _REPORTED_A_SECOND)
        ids = self._store.ids
        asked = [Asked(relations[g.predicate], g.arity, None if g.tag is None else ids[g.tag]) for g in self._goals]
        with self._phases.timing("reading answers"):
            found = answer_rows(self._store, self._workspace.identifiers, asked, limit)
        return [Answers(number, self._method, rows, tuples, complete) for number, (rows, tuples) in enumerate(found)]

    def _watcher(self) -> Callable[[], None]:
        """For each round: tell the planner that the chase advances, unless it is drowning in its own nulls."""
        store = self._store
        allowed = _NULLS_A_FACT * self._evaluator.facts() + 100_000
        triggers = [store[clause.head.predicate] for clause in self._clauses if clause.invented]
        looked = time.monotonic()

        def watch() -> None:
            nonlocal looked
            if time.monotonic() > looked + 0.1:
                looked = time.monotonic()
                progress(f"chase in DuckDB: {self._evaluator.facts()} facts")
                if sum(relation.count for relation in triggers) <= allowed:
                    advance()

        return watch

    def _profile(self) -> list[Finding]:
        if not self._settings.stats:
            return []
        costs = [
            RuleCost(c.clause.rule, c.seconds, round(c.facts))
            for c in self._evaluator.cursors.values()
            if c.clause.rule and c.seconds
        ]
        return [Profile(self._phases.listed(), tuple(costs))]


@contextmanager
def _calling_at(moment: float, action: Callable[[], None]) -> Iterator[None]:
    if moment == math.inf:
        yield
        return
    timer = threading.Timer(min(moment - time.monotonic(), threading.TIMEOUT_MAX), action)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
