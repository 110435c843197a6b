"""Clauses that arrive in batches. Each search starts afresh, with the assumptions as clauses."""

from collections.abc import Callable, Sequence

from reasoner.engines.python.sat import Solver


class IncrementalSolver:
    def __init__(self) -> None:
        self._clauses: list[list[int]] = []

    def add(self, clauses: Sequence[tuple[Sequence[int], Sequence[int]]], avoided: Sequence[int]) -> None:
        self._clauses += [[*(-atom for atom in premises), *heads] for premises, heads in clauses]

    def solve(self, assumptions: Sequence[int]) -> Callable[[int], bool] | list[int]:
        true = Solver([*map(list, self._clauses), *([literal] for literal in assumptions)]).solve()
        return list(assumptions) if true is None else true.__contains__
