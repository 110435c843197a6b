"""Which queries can share their work, such that each still has the answers that it would have alone."""

from collections.abc import Hashable

from reasoner.planning.meetings import Meetings, has_numbers
from reasoner.planning.preparation import with_queries
from reasoner.planning.problem import Problem


def groups(problem: Problem) -> list[list[int]]:
    """The positions of the queries in each group. Nearly always there is just one.

    A query goes apart if the others would make its numbers meet more, and so be spelled otherwise.
    """
    everything = list(range(len(problem.kb.queries)))
    if len(everything) < 2 or not has_numbers(problem.kb.tables):
        return [everything]
    alone: dict[int, Hashable] = {}
    found, waiting = [], [everything]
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
            waiting += halves(apart)
    return found


def halves(group: list[int]) -> list[list[int]]:
    return [group[: len(group) // 2], group[len(group) // 2 :]]
