"""What holds in all models of many ground implications.

The solver usually settles them at once. But it takes quadratic time if many of the wanted atoms each need a search of
their own. Over real data these fall into many independent parts of a few shapes, and then each shape is solved once.
"""

from collections.abc import Collection, Sequence

from reasoner.engines import Engine, Implications
from reasoner.logic.union_find import UnionFind

Implication = tuple[tuple[int, ...], tuple[int, ...]]  # all of the first atoms imply one of the second

SECONDS = 0.1
SECONDS_AN_ATOM = 1e-5  # about twice what it takes to split the problem, for each occurrence of an atom


def common_consequences(problem: Sequence[Implications], wanted: Sequence[int], engine: Engine) -> list[int] | None:
    """Those of the `wanted` atoms that every model has; None if there is no model."""
    size = sum(len(block.rows) * (block.premises + block.conclusions) for block in problem)
    try:
        return engine.consequences(problem, wanted, SECONDS + size * SECONDS_AN_ATOM)
    except TimeoutError:
        return _by_shapes(problem, set(wanted), engine)


def _by_shapes(problem: Sequence[Implications], wanted: set[int], engine: Engine) -> list[int] | None:
    implications = [
        (tuple([atom for atom in row[:premises] if atom != 1]), row[premises:])
        for premises, _, rows in problem
        for row in rows
    ]
    copies: dict[tuple[object, ...], list[list[int]]] = {}
    samples: list[Implication] = []
    for part in _independent(implications):
        local: dict[int, int] = {}
        shape: list[object] = []
        for premises, conclusions in part:
            shape.append(~len(premises))
            shape += [local.setdefault(atom, len(local)) for atom in premises + conclusions]
        asked = [atom for atom in local if atom in wanted]
        alike = copies.setdefault((*shape, None, *[local[atom] for atom in asked]), [])
        if not alike:
            samples += part
        alike.append(asked)
    goals = [atom for alike in copies.values() for atom in alike[0]]
    blocks: dict[tuple[int, int], list[tuple[int, ...]]] = {}
    for premises, conclusions in _relevant(samples, goals):
        blocks.setdefault((len(premises), len(conclusions)), []).append(premises + conclusions)
    found = engine.consequences([Implications(*lengths, rows) for lengths, rows in blocks.items()], goals, None)
    if found is None:
        return None
    proved = set(found)
    return [copy[n] for alike in copies.values() for n, atom in enumerate(alike[0]) if atom in proved for copy in alike]


def _independent(implications: Sequence[Implication]) -> Collection[list[Implication]]:
    linked: UnionFind[int] = UnionFind()
    for premises, conclusions in implications:
        first, *others = premises + conclusions or (-1,)
        for atom in others:
            linked.union(first, atom)
    parts: dict[int, list[Implication]] = {}
    for implication in implications:
        parts.setdefault(linked.find((implication[0] or implication[1] or (-1,))[0]), []).append(implication)
    return parts.values()


def _relevant(implications: Sequence[Implication], goals: list[int]) -> list[Implication]:
    """Without those that an atom which nothing needs can satisfy."""
    missing = [len(set(conclusions)) for _, conclusions in implications]
    writers: dict[int, list[int]] = {}
    for number, (_, conclusions) in enumerate(implications):
        for atom in set(conclusions):
            writers.setdefault(atom, []).append(number)
    needed = [*goals, *(atom for premises, conclusions in implications if not conclusions for atom in premises)]
    for atom in needed:
        for number in writers.pop(atom, ()):
            missing[number] -= 1
            needed += () if missing[number] else implications[number][0]
    return [implication for implication, count in zip(implications, missing) if not count]
