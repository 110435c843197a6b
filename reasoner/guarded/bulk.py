"""Hash joins over many ground atoms at once, for the checker."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter

from reasoner.guarded.theory import Ground
from reasoner.logic import Term

Pattern = tuple[int, tuple[Term, ...]]  # a predicate's number, and the terms of an atom of a rule
Row = tuple[int, ...]


class BulkJoins:
    """Over atoms that do not change meanwhile, so that the rules can share their indexes."""

    def __init__(self, atoms_of: Callable[[int], Sequence[Ground]]) -> None:
        self._atoms_of = atoms_of
        self._indexes: dict[tuple[int, ...], dict[Row, list[Ground]]] = {}

    def heads(
        self,
        body: Sequence[Pattern],
        heads: Sequence[Pattern],
        constants: Mapping[Term, int],
        first: int,
        starts: Sequence[Ground],
    ) -> Iterable[Sequence[Ground]]:
        """The heads of each match of the body whose atom number `first` is among the `starts`.

        A row has the heads' predicates and the rule's constants, and then the atoms that have matched, end to end.
        """
        columns = {term: len(heads) + n for n, term in enumerate(constants)}
        rows: list[Row] = [(*(predicate for predicate, _ in heads), *constants.values())]
        rest, number = list(range(len(body))), first
        while rows and rest:
            rest.remove(number)
            predicate, terms = body[number]
            bound = [n for n, term in enumerate(terms, 1) if term in columns]
            index = _indexed(starts, bound) if number == first else self._index(predicate, bound)
            key, width = _getter([columns[terms[n - 1]] for n in bound]), len(rows[0])
            rows = [row + atom for row in rows for atom in index.get(key(row), ())]
            for column, term in enumerate(terms, width + 1):
                if (same := columns.setdefault(term, column)) != column and same > width:
                    rows = [row for row in rows if row[same] == row[column]]
            number = min(rest, key=lambda n: self._growth(body[n], columns), default=0)
        if not rows or not heads:
            return [()] * bool(rows)
        getters = [_getter([n, *map(columns.__getitem__, terms)]) for n, (_, terms) in enumerate(heads)]
        return zip(*(map(getter, rows) for getter in getters))

    def _growth(self, pattern: Pattern, columns: Mapping[Term, int]) -> float:
        """How many atoms match one row, on average."""
        predicate, terms = pattern
        bound = [n for n, term in enumerate(terms, 1) if term in columns]
        if len(bound) == len(terms):
            return 0
        return len(self._atoms_of(predicate)) / max(1, len(self._index(predicate, bound)))

    def _index(self, predicate: int, positions: Sequence[int]) -> dict[Row, list[Ground]]:
        key = (predicate, *positions)
        if key not in self._indexes:
            self._indexes[key] = _indexed(self._atoms_of(predicate), positions)
        return self._indexes[key]


def _indexed(atoms: Sequence[Ground], positions: Sequence[int]) -> dict[Row, list[Ground]]:
    if not positions:
        return {(): list(atoms)}
    index: dict[Row, list[Ground]] = {}
    for key, atom in zip(map(_getter(positions), atoms), atoms):
        index.setdefault(key, []).append(atom)
    return index


def _getter(positions: Sequence[int]) -> Callable[[Row], Row]:
    """It always gives a tuple, which `itemgetter` does only for several positions or a slice."""
    if len(positions) > 1:
        return itemgetter(*positions)
    return itemgetter(slice(positions[0], positions[0] + 1) if positions else slice(0))
