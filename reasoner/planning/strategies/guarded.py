"""The procedure for guarded rules. On other rules its answers are still certain, but may not be all."""

import time
from collections.abc import Callable, Iterator

from reasoner.fragments import GUARDED
from reasoner.logic import progress
from reasoner.logic.goals import with_goals
from reasoner.messages import advance
from reasoner.planning.preparation import in_memory
from reasoner.planning.problem import Finding, Obstacle, Problem, accepting
from reasoner.planning.strategies.bounds import by_lower_bound

_MANY_FACTS = 6_000  # from here on, the data's bag is the store if it can be
_SLOW_IN_MEMORY = 400_000  # facts, from which the store's lower bound comes much sooner than the first one in memory
_OWN_SECONDS = 3.0  # for so long, and for a while for each statement, work on contexts counts as an advance
_STATEMENTS_A_SECOND = 3_000
_READ_A_SECOND = 20_000  # statements, in the passes that cannot report an advance


@accepting(GUARDED)
def by_contexts(problem: Problem) -> Iterator[Finding]:
    from reasoner.guarded.normal import TooWide, normalised
    from reasoner.planning.strategies.guarded_memory import in_memory_bag

    kb, settings = problem.kb, problem.settings
    goals, goal_rules = with_goals(kb)
    advance(len(kb.rules) / _READ_A_SECOND)
    try:
        theory = normalised([*kb.rules, *goal_rules], goals, [predicate.name for predicate in kb.predicates()])
    except TooWide:
        yield Obstacle("a body that is not guarded has too many variables")
        return
    size = len(kb.facts) + sum(table.size for table in kb.tables) // 20
    on_work = watcher(size + len(kb.rules))
    advance(size / _READ_A_SECOND + len(kb.rules) / _READ_A_SECOND)
    # Each fact leads to more, the more rules there are.
    if (size * min(1 + len(kb.rules) // 30, 40) > _MANY_FACTS or settings.forced_way) and not settings.engine:
        from reasoner.planning.strategies.guarded_store import in_store

        if (yield from in_store(problem, theory, goals, on_work)):
            return
        if kb.tables or size > _SLOW_IN_MEMORY:
            yield from by_lower_bound(problem)
    yield from in_memory_bag(in_memory(problem), theory, goals, on_work)


def watcher(statements: int) -> Callable[[], None]:
    """There can be exponentially many contexts, so the planner is told of an advance only for a while."""
    end, looked = time.monotonic() + _OWN_SECONDS + statements / _STATEMENTS_A_SECOND, 0.0

    def watch() -> None:
        nonlocal looked
        if (now := time.monotonic()) > looked + 0.1:
            looked = now
            progress("solving contexts")
            if now < end:
                advance()

    return watch
