"""What a strategy is given, and what it reports.

A strategy is a generator of findings. It runs in a process of its own and may be stopped at any moment, so it
yields each bound as soon as it has it.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import wraps
from typing import Literal, NamedTuple, TypeVar, cast

from reasoner.engines import Row
from reasoner.fragments import Fragment, require
from reasoner.logic import Constant, KnowledgeBase, Predicate, Rule, Table
from reasoner.logic.questions import query_bodies
from reasoner.logic.tests import Meets
from reasoner.planning.datatypes import Families
from reasoner.planning.statistics import Profile
from reasoner.sql.tables import Connection
from reasoner.store.packed import listed_rows

TextRow = tuple[str, ...]


class Settings(NamedTuple):
    engine: str | None = None  # None: clingo, with joins over large tables left to DuckDB
    method: str = "auto"
    variant: str = "semi-oblivious"
    operator: str = "aggregated"
    squaring: bool = False
    max_depth: int | None = None
    memory_limit: int | None = None  # bytes, for all the work together
    stats: bool = False
    forced_way: str = ""  # for cross-checks: the store does all rounds this way, and takes any table for a small one
    deadline: float | None = None  # when the work will be stopped, on the monotonic clock


class Problem(NamedTuple):
    """`kb` is in normal form, without the rules that cannot matter, and `TOP` is an ordinary predicate in it."""

    kb: KnowledgeBase
    settings: Settings
    spelled: Mapping[str, Sequence[Constant]]  # the constants that cells can denote
    source: KnowledgeBase  # as the user wrote it
    database: Connection | None = None
    has_cells: bool = False  # whether the input has any, even if they cannot matter
    meets: Mapping[Predicate, Meets] = {}  # for each test that computes a value
    on_doubles: frozenset[Predicate] = frozenset()  # the tests that can read a typed column with infinities


class Method(NamedTuple):
    name: str
    engine: str
    variant: str = ""  # of the chase, if one ran


class Answers(NamedTuple):
    """Certain answers of one query. If `complete`, there are no others, provided the knowledge base is consistent."""

    query: int  # its position in the knowledge base
    method: Method
    rows: Sequence[TextRow]  # sorted and distinct
    tuples: int  # of constants: more than the rows if two constants read the same
    complete: bool
    families: Families = ()  # of its columns, where only the strategy knows them


class AtMost(NamedTuple):
    """Models show that one query has at most this many certain answers, which are among the `rows`."""

    query: int
    method: Method
    tuples: int
    rows: Sequence[TextRow]


class Consistency(NamedTuple):
    """The knowledge base is known to have a model or, if there is a `conflict`, to have none."""

    method: Method
    conflict: tuple[Rule, ...] = ()  # constraints or equalities, of which at least one is involved


class Obstacle(NamedTuple):
    """Why the strategy cannot settle the problem, however long it runs."""

    cause: str


class Planned(NamedTuple):
    """More strategies to run."""

    plan: "Plan"


class Committed(NamedTuple):
    """The strategy is now sure to finish, so those that have not started need not."""


class Copied(NamedTuple):
    """The database's tables, as local files."""

    tables: tuple[Table, ...]


Finding = Answers | AtMost | Consistency | Obstacle | Planned | Committed | Copied | Profile
Strategy = Callable[[Problem], Iterator[Finding]]
Run = TypeVar("Run", bound=Callable[..., Iterator[Finding]])


def accepting(fragment: Fragment) -> Callable[[Run], Run]:
    """Declare the rules that a strategy implements. It then refuses a problem with any other."""

    def declare(strategy: Run) -> Run:
        @wraps(strategy)
        def checked(problem: Problem, *arguments: object, **keywords: object) -> Iterator[Finding]:
            require(fragment, [*problem.kb.rules, *query_bodies(problem.kb.queries)])
            findings = strategy(problem, *arguments, **keywords)
            return _in_one_snapshot(findings) if problem.database else findings

        return cast(Run, checked)

    return declare


def _in_one_snapshot(findings: Iterator[Finding]) -> Iterator[Finding]:
    """However often a strategy asks its database, it sees the same data."""
    from reasoner.sql.drivers.connecting import one_snapshot

    with one_snapshot():
        yield from findings


def answers_of(query: int, method: Method, rows: Iterable[Row], complete: bool) -> Answers:
    rows = list(rows)
    return Answers(query, method, listed_rows(rows), len(rows), complete)


Status = Literal["complete", "partial", "inconsistent"]


class Start(NamedTuple):
    strategy: Strategy
    delay: float = 0.0  # seconds without an advance
    replaces: Strategy | None = None  # which is then ended
    lasts: float = math.inf  # seconds without a finding, after which it gives way to the others


class Plan(NamedTuple):
    starts: Sequence[Start]
    sure_to_finish: bool
