"""Ground implications, handed to the solver in its own format (aspif), since there is nothing left to ground.

An atom is in all models if it is in all minimal ones, and so also if it is in all supported ones, which lie between.
"""

import os
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, count
from operator import itemgetter
from typing import Any

import clingo

from reasoner.engines.asp.search import MANY_ANSWERS, tune_for_many_answers
from reasoner.engines.protocol import Implications


def consequences(problem: Sequence[Implications], wanted: Sequence[int], seconds: float | None) -> list[int] | None:
    # Minimal models refute many candidates soonest, but finding one can be harder than NP. So they get only a trial.
    is_trial = seconds is not None and len(wanted) >= MANY_ANSWERS
    options = ["--warn=none", "--enum-mode=cautious", "--models=0"]
    control = clingo.Control(options if is_trial else [*options, "--supp-models"])
    descriptor, path = tempfile.mkstemp()
    try:
        with open(descriptor, "w", encoding="ascii") as file:
            file.writelines(_statements(problem, wanted))
        control.load_aspif([path])
    finally:
        os.remove(path)
    if len(wanted) >= MANY_ANSWERS:
        tune_for_many_answers(control)
    handle: Any = control.solve(async_=True)
    with handle:
        if not handle.wait(seconds if is_trial else None):
            handle.cancel()
            raise TimeoutError
        return [symbol.number for symbol in handle.last().symbols(shown=True)] if handle.get().satisfiable else None


def _statements(problem: Sequence[Implications], wanted: Sequence[int]) -> Iterator[str]:
    """A rule is `1`, `0` for a disjunction, the head's length and atoms, `0`, and the body's length and literals."""
    local = defaultdict(count(2).__next__, {1: 1})  # without gaps, since the solver makes room up to the highest number
    yield "asp 1 0 0\n1 0 1 1 0 0\n"
    for premises, conclusions, rows in problem:
        pattern = f"1 0 {conclusions}{' %d' * conclusions} 0 {premises}{' %d' * premises}\n"
        order = [*range(premises, premises + conclusions), *range(premises)]
        columns = [map(itemgetter(n), rows) for n in order]
        yield pattern * len(rows) % tuple(map(local.__getitem__, chain.from_iterable(zip(*columns))))
    yield "".join([f"4 {len(str(atom))} {atom} 1 {local[atom]}\n" for atom in wanted])
    yield "0\n"
