"""The consequences of ground implications, against trying every assignment."""

from itertools import product
from random import Random

import pytest
from support import ENGINES, seeds

from reasoner.chase import propositional
from reasoner.engines import Implications, make_engine

ATOMS = range(2, 9)


def by_brute_force(problem):
    rows = [(row[:premises], row[premises:]) for premises, _, block in problem for row in block]
    sets = ({1, *(atom for atom, holds in zip(ATOMS, bits) if holds)} for bits in product((0, 1), repeat=len(ATOMS)))
    models = [true for true in sets if all(not true >= set(body) or true & set(head) for body, head in rows)]
    return sorted(set.intersection(*models) - {1}) if models else None


@pytest.mark.parametrize("engine", ENGINES)
def test_consequences_whole_and_by_shapes(engine):
    for seed in seeds(150):
        random = Random(seed)
        problem = [
            Implications(p, c, [(*random.choices([1, *ATOMS], k=p), *random.choices(ATOMS, k=c)) for _ in range(rows)])
            for p, c, rows in [(0, 2, 2), (1, 2, 2), (1, 1, 4), (2, 1, 2), (2, 0, 1)]
        ]
        for found in (
            propositional.common_consequences(problem, list(ATOMS), make_engine(engine)),
            propositional._by_shapes(problem, set(ATOMS), make_engine(engine)),
        ):
            assert (found and sorted(found)) == by_brute_force(problem), problem
