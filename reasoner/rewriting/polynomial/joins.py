"""Hash joins over relations held in memory."""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import repeat
from math import inf
from operator import add, itemgetter

from reasoner.logic import Constant, Term

Terms = tuple[Term, ...]
Positions = tuple[int, ...]


class TooLarge(Exception):
    """A computation went over its budget of rows."""


class Relation:
    """Distinct rows, with the indexes that joins have asked for."""

    def __init__(self, rows: Collection[Terms]) -> None:
        self.rows = rows
        self._parts: dict[Positions, dict[Terms, Relation]] = {}
        self._indexes: dict[tuple[object, ...], dict[Terms, dict[Terms, None]]] = {}

    def select(self, positions: Positions, values: Terms) -> "Relation":
        """The rows with these values at these positions."""
        if not positions:
            return self
        if positions not in self._parts:
            key, groups = picker(positions), dict[Terms, list[Terms]]()
            for row in self.rows:
                groups.setdefault(key(row), []).append(row)
            self._parts[positions] = {found: Relation(rows) for found, rows in groups.items()}
        return self._parts[positions].get(values) or Relation(())

    def index(
        self, known: Positions, kept: Positions, equal: Sequence[tuple[int, int]]
    ) -> dict[Terms, dict[Terms, None]]:
        """The distinct `kept` columns of the `agreeing` rows, grouped by their `known` columns."""
        name = (known, kept, *equal)
        if name not in self._indexes:
            index = self._indexes[name] = {}
            key, value = picker(known), picker(kept)
            for row in self.agreeing(equal):
                index.setdefault(key(row), {})[value(row)] = None
        return self._indexes[name]

    def agreeing(self, equal: Sequence[tuple[int, int]]) -> Collection[Terms]:
        """The rows with the same term at both positions of each pair."""
        if not equal:
            return self.rows
        left, right = (itemgetter(*side) for side in zip(*equal))
        return [row for row in self.rows if left(row) == right(row)]


def join(atoms: Sequence[tuple[Relation, Terms]], wanted: Terms, limit: float = inf) -> Iterable[Terms]:
    """The images of `wanted` over all matches, joining from left to right. Images may repeat."""
    last_use = {term: step for step, (_, terms) in enumerate(atoms) for term in terms}
    given = tuple({term: None for term in wanted if type(term) is Constant})
    last_use.update(dict.fromkeys(wanted, len(atoms)))
    columns: dict[Term, int] = {constant: n for n, constant in enumerate(given)}
    rows: Iterable[Terms] = [given]
    for step, (relation, terms) in enumerate(atoms):
        fixed = tuple([p for p, term in enumerate(terms) if type(term) is Constant])
        relation = relation.select(fixed, picker(fixed)(terms))
        if not relation.rows:
            return ()
        first: dict[Term, int] = {}
        equal = [(p, q) for q, t in enumerate(terms) if type(t) is not Constant and (p := first.setdefault(t, q)) != q]
        if len(atoms) == 1:  # a mere selection, which is most of the work
            pick = picker([first[t] if t in first else len(terms) + columns[t] for t in wanted])
            return map(pick, map(add, relation.agreeing(equal), repeat(given)))
        known = [term for term in first if term in columns]
        new = [term for term in first if term not in columns and last_use[term] > step]
        index = relation.index(tuple([first[t] for t in known]), tuple([first[t] for t in new]), equal)
        key, left = picker([columns[term] for term in known]), list(rows)
        partners = [index.get(key(row), ()) for row in left]
        if sum(map(len, partners)) > limit:
            raise TooLarge
        rows = (row + other for row, others in zip(left, partners) for other in others)
        columns.update({term: n for n, term in enumerate(new, len(columns))})
    return map(picker([columns[term] for term in wanted]), rows)


def picker(positions: Sequence[int]) -> Callable[[Terms], Terms]:
    """`itemgetter`, but with a tuple as its result for one position or none as well."""
    if len(positions) > 1:
        return itemgetter(*positions)
    return itemgetter(slice(positions[0], positions[0] + 1) if positions else slice(0))
