"""Which queries can share their work, such that each still has the answers that it would have alone."""

from collections.abc import Hashable, Sequence

from reasoner.formats.tables.sources import Terms
from reasoner.logic import Constant
from reasoner.planning.meetings import Meetings, has_numbers
from reasoner.planning.preparation import with_queries
from reasoner.planning.problem import Problem


def groups(problem: Problem) -> list[list[int]]:
    """The positions of the queries in each group. Nearly always there is just one."""
    everything = list(range(len(problem.kb.queries)))
    if len(everything) < 2 or all(isinstance(table.source, Terms) for table in problem.kb.tables):
        return [everything]
    found = _by_constants(problem, everything)
    return (
        [part for group in found for part in _by_spelling(problem, group)] if has_numbers(problem.kb.tables) else found
    )


def _by_constants(problem: Problem, numbers: list[int]) -> list[list[int]]:
    """A cell denotes one constant, so a query with `1` goes apart from one with `"1"`."""
    alike = {constant for constants in problem.spelled.values() if len(constants) > 1 for constant in constants}
    if not alike:
        return [numbers]
    found: list[tuple[set[Constant], list[int]]] = []
    for number in numbers:
        own = alike.intersection(with_queries(problem, [number]).kb.constants())
        for constants, group in found:
            if _clashes(constants | own) == _clashes(constants) == _clashes(own):
                constants.update(own)
                group.append(number)
                break
        else:
            found.append((own, [number]))
    return [group for _, group in found]


def _clashes(constants: set[Constant]) -> int:
    return len(constants) - len({constant.text for constant in constants})


def _by_spelling(problem: Problem, numbers: Sequence[int]) -> list[list[int]]:
    """A query goes apart if the others would make its numbers meet more, and so be spelled otherwise."""
    alone: dict[int, Hashable] = {}
    found, waiting = [], [list(numbers)]
    while waiting:
        group = waiting.pop()
        together = Meetings(with_queries(problem, group).kb)
        kept: list[int] = []
        apart: list[int] = []
        for position, number in enumerate(group):
            spelling = together.spelling_of_answers(position)
            if any(spelling) and len(group) > 1 and number not in alone:
                alone[number] = Meetings(with_queries(problem, [number]).kb).spelling_of_answers(0)
            (kept if alone.get(number, spelling) == spelling else apart).append(number)
        if kept:
            found.append(kept)
            waiting += [apart] if apart else []
        else:
            waiting += [apart[: len(apart) // 2], apart[len(apart) // 2 :]]
    return found
