"""Clauses that arrive in batches, solved under assumptions by `context.lp`."""

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import clingo

from reasoner.engines.asp.solver import ground


class IncrementalSolver:
    def __init__(self) -> None:
        self._control = ground(["context"], "", "--heuristic=Domain", "--sign-def=neg")
        self._literals = [0]  # of each atom
        self._control.enable_cleanup = False
        self._numbers: list[clingo.Symbol] = []
        self._batches = 0
        self._handle: Any = None

    def add(self, clauses: Sequence[tuple[Sequence[int], Sequence[int]]], avoided: Sequence[int]) -> None:
        if not clauses and not avoided:
            return
        self._close()
        self._batches += 1
        known, numbers = len(self._literals), self._numbers
        end = 1 + max([0, *avoided, *(atom for premises, heads in clauses for atom in (*premises, *heads))])
        numbers += map(clingo.Number, range(len(numbers), max(end, len(clauses))))
        batch = SimpleNamespace(
            atoms=lambda _: numbers[known:end],
            clauses=lambda _: numbers[: len(clauses)],
            premises=lambda clause: [numbers[atom] for atom in clauses[clause.number][0]],
            heads=lambda clause: [numbers[atom] for atom in clauses[clause.number][1]],
            avoided=lambda _: [numbers[atom] for atom in avoided],
        )
        self._control.ground([("batch", [clingo.Number(self._batches)])], batch)
        atoms: Any = self._control.symbolic_atoms
        self._literals += [atoms[clingo.Function("holds", [number])].literal for number in numbers[known:end]]

    def solve(self, assumptions: Sequence[int]) -> Callable[[int], bool] | list[int]:
        self._close()
        literals = self._literals
        assumed = {literals[atom] if atom > 0 else -literals[-atom]: atom for atom in assumptions}
        self._handle = self._control.solve(list(assumed), yield_=True)
        model = self._handle.model()  # the handle stays open, so that only the atoms that are asked for are read
        if model is not None:
            return lambda atom: model.is_true(literals[atom])
        core = set(self._handle.core())
        return [atom for literal, atom in assumed.items() if literal in core]

    def _close(self) -> None:
        if self._handle is not None:
            self._handle.__exit__(None, None, None)
            self._handle = None
