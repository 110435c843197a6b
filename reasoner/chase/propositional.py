"""What holds in all models of many ground implications.

Over real data they fall into many independent parts of a few shapes, and each shape is solved once.
"""

from collections.abc import Collection, Sequence

from reasoner.engines import Engine, Theory
from reasoner.logic import Atom, Constant, Predicate, Rule, Variable, general_atom
from reasoner.logic.union_find import UnionFind

Implication = tuple[tuple[int, ...], tuple[int, ...]]  # numbered atoms: all of the first imply one of the second

_HOLDS, _WANTED, _GOAL = (Predicate(name, 1) for name in ("holds", "wanted", "goal"))


def common_consequences(implications: Sequence[Implication], wanted: set[int], engine: Engine) -> list[int] | None:
    """Those of the `wanted` atoms that every model has; None if there is no model."""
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
        samples += [] if alike else part
        alike.append(asked)
    goals = [atom for alike in copies.values() for atom in alike[0]]
    cut = engine.cut_chase(_theory(_relevant(samples, goals), goals), None)
    if cut is None:
        return None
    proved = {int(row[0].text) for row in cut.certain[0]}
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


def _theory(implications: Sequence[Implication], goals: list[int]) -> Theory:
    """One rule for each pair of lengths, with the implications as its facts."""
    x = (Variable("X"),)
    rules = {_GOAL: Rule((Atom(_WANTED, x), Atom(_HOLDS, x)), ((Atom(_GOAL, x),),))}
    facts = [Atom(_WANTED, (Constant(str(atom)),)) for atom in goals]
    for premises, conclusions in implications:
        kind = Predicate(f"implies{len(premises)}", len(premises + conclusions))
        facts.append(Atom(kind, tuple([Constant(str(atom)) for atom in premises + conclusions])))
        if kind not in rules:
            names = general_atom(kind).terms
            holds = [Atom(_HOLDS, (name,)) for name in names]
            body = (Atom(kind, names), *holds[: len(premises)])
            rules[kind] = Rule(body, tuple((atom,) for atom in holds[len(premises) :]))
    return Theory(tuple(rules.values()), tuple(facts), (_GOAL,))
