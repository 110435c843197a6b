"""The triggers at one frontier, and what counting makes of them.

"At most n" is never joined out. Where a term has more neighbours and triggers than it may, one clause says that two of
n + 1 of them are the same: two neighbours are equal, a function's value is a neighbour, or two functions agree.
Functions that agree then share one witness, and so one context.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from reasoner.guarded.bags import Bag
from reasoner.guarded.theory import EQUAL, AtMost, Function, Ground, Numbering, Theory
from reasoner.logic import RESERVED, Predicate
from reasoner.logic.union_find import UnionFind

Site = tuple[int, ...]  # the terms of a frontier


class Meaning(NamedTuple):
    """What a predicate says of a site: that `first` is asked for (a "trigger") or has a "value", that it "agrees" with
    the function `second`, or that the count `second` has a "neighbour" or "counts" the value of `first`."""

    kind: str
    arity: int  # of the site
    first: int = -1
    second: int = -1


class Group(NamedTuple):
    """Functions that agree at a site, and so need one witness. `ties` are the atoms that say so."""

    functions: tuple[int, ...]
    ties: tuple[Ground, ...] = ()


class Vocabulary:
    """The predicates that speak of functions and counts, by their numbers."""

    def __init__(self, theory: Theory, numbering: Numbering) -> None:
        self.numbering = numbering
        self.functions: list[Function] = []
        self.triggers: list[int] = []
        self.values: list[int] = []
        self.alone: list[Group] = []
        self.counting: Sequence[AtMost] = theory.counting
        self.meanings: dict[int, Meaning] = {}
        self._made: dict[Meaning, int] = {}
        for function in theory.functions:
            self.add(function)
        for number, count in enumerate(theory.counting):
            self.meanings[numbering.predicate(count.counted)] = Meaning("neighbour", 1, second=number)

    def add(self, function: Function) -> int:
        number, arity = len(self.functions), function.trigger.arity
        self.functions.append(function)
        self.alone.append(Group((number,)))
        self.triggers.append(self.numbering.predicate(function.trigger))
        self.values.append(self.numbering.predicate(function.value))
        self.meanings[self.triggers[-1]] = Meaning("trigger", arity, number)
        self.meanings[self.values[-1]] = Meaning("value", arity, number)
        return number

    def predicate(self, kind: str, first: int, second: int) -> int:
        meaning = Meaning(kind, 1, first, second)
        if meaning not in self._made:
            self._made[meaning] = self.numbering.predicate(Predicate(f"{RESERVED}\0{kind}:{first}:{second}", 1))
            self.meanings[self._made[meaning]] = meaning
        return self._made[meaning]

    def excuses(self, count: int, centre: int) -> list[Ground]:
        return [(self.numbering.predicate(predicate), centre) for predicate in self.counting[count].unless]


def open_groups(bag: Bag, vocabulary: Vocabulary, site: Site, atoms: Sequence[Ground]) -> list[Group] | None:
    """The functions that need a witness here, given the site's atoms. None if the bag had to be given clauses first."""
    by_kind: dict[str, list[tuple[Meaning, Ground]]] = {}
    for atom in atoms:
        meaning = vocabulary.meanings[atom[0]]
        by_kind.setdefault(meaning.kind, []).append((meaning, atom))
    values = {meaning.first: atom for meaning, atom in by_kind.get("value", ())}
    asked = sorted({meaning.first for meaning, _ in by_kind.get("trigger", ())} - values.keys())
    if not vocabulary.counting:
        return [vocabulary.alone[function] for function in asked]
    agreeing: UnionFind[int] = UnionFind()
    ties = []
    for meaning, atom in by_kind.get("agrees", ()):
        for one, other in ((meaning.first, meaning.second), (meaning.second, meaning.first)):
            if one in values and other not in values:
                bag.require((atom, values[one]), [(vocabulary.values[other], *values[one][1:])])
                return None
        if agreeing.union(meaning.first, meaning.second):
            ties.append((meaning.first, atom))
    members: dict[int, list[int]] = {}
    for function in asked:
        members.setdefault(agreeing.find(function), []).append(function)
    groups = {
        root: Group(tuple(functions), tuple(atom for function, atom in ties if agreeing.find(function) == root))
        for root, functions in members.items()
    }
    items: dict[int, dict[object, _Item]] = {}
    for meaning, atom in by_kind.get("neighbour", ()):
        known = items.setdefault(meaning.second, {})
        if len(known) <= vocabulary.counting[meaning.second].bound and not any(
            _are_equal(bag, atom[2], other.atom[2]) for other in known.values()
        ):
            known[atom] = _Item(atom)
    for meaning, atom in by_kind.get("counts", ()):
        if group := groups.get(agreeing.find(meaning.first)):
            items.setdefault(meaning.second, {}).setdefault(group, _Item(atom, meaning.first, len(group.functions)))
    crowded = [
        number
        for number, found in items.items()
        if len(found) > vocabulary.counting[number].bound
        and not any(map(bag.holds, vocabulary.excuses(number, site[0])))
    ]
    for number in crowded:
        _require_merge(bag, vocabulary, site[0], number, list(items[number].values()))
    return None if crowded else list(groups.values())


def _are_equal(bag: Bag, one: int, other: int) -> bool:
    """A context may have been told of only one direction so far."""
    return bag.holds((EQUAL, one, other)) or bag.holds((EQUAL, other, one))


class _Item(NamedTuple):
    """Something that is counted: a neighbour, or the value of a function that agrees with `size` - 1 others."""

    atom: Ground
    function: int | None = None
    size: int = 0


def _require_merge(bag: Bag, vocabulary: Vocabulary, centre: int, count: int, items: list[_Item]) -> None:
    """Items that are known to differ are taken first, since they leave the fewest cases."""

    def family(item: _Item) -> int | None:
        return None if item.function is None else vocabulary.functions[item.function].family

    sizes = Counter(map(family, items))
    items.sort(key=lambda item: (item.function is not None, -sizes[family(item)] if family(item) is not None else 0))
    del items[vocabulary.counting[count].bound + 1 :]
    cases: list[Ground] = []
    for one, other in sorted(combinations(items, 2), key=lambda pair: pair[0].size + pair[1].size):
        if other.function is None:
            cases.append((EQUAL, one.atom[2], other.atom[2]))
        elif one.function is None:
            cases.append((vocabulary.values[other.function], centre, one.atom[2]))
        elif family(one) is None or family(one) != family(other):
            cases.append((vocabulary.predicate("agrees", *sorted((one.function, other.function))), centre))
    heads = [*vocabulary.excuses(count, centre), *cases]
    bag.require([item.atom for item in items], heads, [vocabulary.counting[count].rule])
