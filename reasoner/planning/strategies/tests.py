"""The plan for a problem that still has its tests: one that the store takes whole, or one with a database."""

from collections.abc import Iterator

from reasoner.analysis.layers import computing_in_recursion
from reasoner.fragments import STORE_WITH_TESTS
from reasoner.planning.problem import Finding, Plan, Problem, Start, accepting


def plan_for_tests(problem: Problem) -> Plan:
    ends = not computing_in_recursion(problem.kb.rules)
    if not problem.database:
        return Plan([Start(by_layers)], ends)
    from reasoner.planning.strategies.database import by_copying
    from reasoner.planning.strategies.in_place import by_size, in_place

    stays = problem.database.in_place
    if stays:
        return Plan([Start(in_place)], ends)
    return Plan([Start(by_size if stays is None and ends else by_copying)], True)


@accepting(STORE_WITH_TESTS)
def by_layers(problem: Problem) -> Iterator[Finding]:
    """The store is imported only here, in the worker."""
    from reasoner.planning.strategies.store_tests import by_store_with_tests

    return by_store_with_tests(problem)
