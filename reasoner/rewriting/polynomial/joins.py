"""Hash joins over relations held in memory."""

from collections.abc import Callable, Collection, Sequence
from math import inf
from operator import itemgetter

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

    def project(self, kept: Positions, equal: Sequence[tuple[int, int]]) -> list[Terms]:
        """The `kept` columns of the rows that agree at each pair of `equal` positions. Rows may repeat."""
        return list(map(picker(kept), self._agreeing(equal)))

    def index(
        self, known: Positions, kept: Positions, equal: Sequence[tuple[int, int]]
    ) -> dict[Terms, dict[Terms, None]]:
        """Like `project`, but grouped by the `known` columns and without repeats."""
        name = (known, kept, *equal)
        if name not in self._indexes:
            index = self._indexes[name] = {}
            key, value = picker(known), picker(kept)
            for row in self._agreeing(equal):
                index.setdefault(key(row), {})[value(row)] = None
        return self._indexes[name]

    def _agreeing(self, equal: Sequence[tuple[int, int]]) -> Collection[Terms]:
        if not equal:
            return self.rows
        left, right = (itemgetter(*side) for side in zip(*equal))
        return [row for row in self.rows if left(row) == right(row)]


def join(atoms: Sequence[tuple[Relation, Terms]], wanted: Terms, limit: float = inf) -> list[Terms]:
    """The images of `wanted` over all matches, joining from left to right. Images may repeat."""
    last_use = {term: step for step, (_, terms) in enumerate(atoms) for term in terms}
    last_use.update(dict.fromkeys(wanted, len(atoms)))
    columns: dict[Term, int] = {}
    rows: list[Terms] = [()]
    for step, (relation, terms) in enumerate(atoms):
        fixed = tuple([p for p, term in enumerate(terms) if type(term) is Constant])
        relation = relation.select(fixed, picker(fixed)(terms))
        if not relation.rows:
            return []
        first: dict[Term, int] = {}
        equal = [(p, q) for q, t in enumerate(terms) if type(t) is not Constant and (p := first.setdefault(t, q)) != q]
        known = [term for term in first if term in columns]
        new = [term for term in first if term not in columns and last_use[term] > step]
        kept = tuple([first[term] for term in new])
        if step == 0:
            rows = relation.project(kept, equal)
            if len(atoms) > 1 and len(kept) < len(first):
                rows = list(dict.fromkeys(rows))
        else:
            index = relation.index(tuple([first[term] for term in known]), kept, equal)
            key = picker([columns[term] for term in known])
            partners = [index.get(key(row), ()) for row in rows]
            if sum(map(len, partners)) > limit:
                raise TooLarge
            rows = [row + other for row, others in zip(rows, partners) for other in others]
        if not rows:
            return []
        columns.update({term: n for n, term in enumerate(new, len(columns))})
    given = tuple({term: None for term in wanted if term not in columns})
    columns.update({term: n for n, term in enumerate(given, len(columns))})
    pick = picker([columns[term] for term in wanted])
    return [pick(row + given) for row in rows]


def picker(positions: Sequence[int]) -> Callable[[Terms], Terms]:
    """`itemgetter`, but with a tuple as its result for one position or none as well."""
    if len(positions) > 1:
        return itemgetter(*positions)
    return itemgetter(slice(positions[0], positions[0] + 1) if positions else slice(0))
