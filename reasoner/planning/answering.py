"""From a command's queries to their outcomes: over one snapshot of any database, and in groups where need be."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeVar

from reasoner.formats.tables.cells import AmbiguousCell
from reasoner.logic import KnowledgeBase, Table
from reasoner.logic.questions import has_tests
from reasoner.planning.datatypes import Families, answer_families
from reasoner.planning.grouping import groups, halves
from reasoner.planning.layers import solve_in_layers
from reasoner.planning.preparation import as_read, unread, with_copies, with_queries
from reasoner.planning.problem import Copied, Problem, Settings
from reasoner.planning.solving import Outcome, solve
from reasoner.planning.warnings import warn_of_empty_text, warn_of_tests, warn_of_undefined
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race
from reasoner.sql.tables import Connection

Result = TypeVar("Result")


def outcomes_of(
    kb: KnowledgeBase, settings: Settings, database: Connection | None, budget: Budget, boolean: bool
) -> list[Outcome]:
    problem = unread(kb, settings, database, boolean)
    warn_of_tests(problem.kb, problem.source.rules)
    warn_of_empty_text(problem.kb, bool(database))
    if not database:
        warn_of_undefined(problem.source, pruned=None if has_tests(problem.kb) else problem.kb.rules)
        return _locally(problem, budget)

    def on_copies(tables: tuple[Table, ...]) -> list[Outcome]:
        return _locally(with_copies(problem, tables), budget)

    return solve(problem, budget, on_copies) if database.copies is None else on_copies(database.copies)


def over_copies(
    kb: KnowledgeBase,
    settings: Settings,
    database: Connection | None,
    budget: Budget,
    use: Callable[[Connection | None], Result],
) -> Result:
    """For a command that reads the tables several times: `use` gets the database with `copies` from one snapshot.

    It gets none only if the budget ran out first.
    """
    if not database:
        return use(None)
    from reasoner.planning.strategies.database import by_copying

    found: list[Result] = []

    def receive(copied: Copied) -> bool:  # the files last as long as the race
        found.append(use(database._replace(copies=copied.tables)))
        return True

    race = Race(budget)
    race.add(partial(by_copying, unread(kb, settings, database, prune="rules")), cancels_on_server=True)
    race.run(receive)
    return found[0] if found else use(database)


def _locally(problem: Problem, budget: Budget) -> list[Outcome]:
    found: dict[int, Outcome] = {}
    waiting = groups(problem)
    while waiting:
        numbers = waiting.pop(0)
        part = with_queries(problem, numbers)
        try:
            outcomes = solve_in_layers(as_read(part), budget)
        except AmbiguousCell:  # as when one query has 1 and another "1"
            if len(numbers) < 2:
                raise
            waiting[:0] = halves(numbers)
            continue
        if part.has_cells:
            families = _Families(part.kb)
            outcomes = [outcome._replace(families=partial(families.of, n)) for n, outcome in enumerate(outcomes)]
        found.update(zip(numbers, outcomes))
    return [found[number] for number in sorted(found)]


class _Families:
    """The types of answers, which are worked out only if someone asks for them."""

    def __init__(self, kb: KnowledgeBase) -> None:
        self._kb = kb._replace(facts=())

    @cached_property
    def _all(self) -> list[Families]:
        return answer_families(self._kb)

    def of(self, query: int) -> Families:
        return self._all[query]
