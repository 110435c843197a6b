"""Covers and cores: unions without a redundant query, and queries without a redundant atom."""

from collections.abc import Iterable, Sequence

from reasoner.engines import Engine
from reasoner.logic import Atoms, ConjunctiveQuery
from reasoner.rewriting.canonical import canonical
from reasoner.rewriting.hierarchy import Hierarchy
from reasoner.rewriting.subsumption import Entry, Index, subsumed, subsumes

_PAIRS = 2_000  # that are put to the engine together


class Cover:
    """Pairwise incomparable cores, under a hierarchy. Of two equivalent queries the earlier one stays."""

    def __init__(self, engine: Engine, hierarchy: Hierarchy | None = None) -> None:
        self._engine, self._hierarchy = engine, hierarchy or Hierarchy()
        self._members = Index()
        self._seen: set[ConjunctiveQuery] = set()

    @property
    def queries(self) -> tuple[ConjunctiveQuery, ...]:
        return tuple(entry.query for entry in self._members)

    def covers(self, queries: Sequence[ConjunctiveQuery]) -> list[bool]:
        entries = [Entry(query, self._hierarchy) for query in queries]
        index = Index(entries)
        self._thin(index, self._members)
        return [entry not in index for entry in entries]

    def discard(self, queries: Iterable[ConjunctiveQuery]) -> None:
        gone = set(queries)
        for entry in [entry for entry in self._members if entry.query in gone]:
            self._members.remove(entry)

    def add(self, queries: Iterable[ConjunctiveQuery]) -> dict[ConjunctiveQuery, ConjunctiveQuery]:
        """Add canonical queries. Returns those that are now members, each with its core.

        Small queries tend to be the general ones, so they go first and most others fall to a single test.
        """
        unseen = {query: None for query in queries if query not in self._seen}
        self._seen.update(unseen)
        entries = [Entry(query, self._hierarchy) for query in unseen]
        if not entries:
            return {}
        new = Index(sorted(entries, key=lambda entry: len(entry.query.atoms)))
        self._thin(new, self._members)
        self._thin(new, list(new))
        cores = self._cores(kept := list(new))
        self._thin(self._members, cores)
        for core in cores:
            self._members.add(core)
        return {entry.query: core.query for entry, core in zip(kept, cores)}

    def _thin(self, index: Index, generals: Iterable[Entry]) -> None:
        """Remove from the index what the `generals` subsume. They may be its own entries, in their order."""
        ranks = {entry: rank for rank, entry in enumerate(index)}
        later: dict[Entry, list[Entry]] = {}
        earlier: dict[Entry, list[Entry]] = {}
        pairs = 0
        for general in generals:
            if general in ranks and general not in index:
                continue
            for special in index.reached(general):
                (later if ranks[special] > ranks.get(general, -1) else earlier).setdefault(special, []).append(general)
                pairs += 1
            if pairs > _PAIRS:
                self._remove(index, later)
                later, pairs = {}, 0
        self._remove(index, later)
        # No two that are left are equivalent, so none of these can remove the one that removes it.
        self._remove(index, {e: [o for o in others if o in index] for e, others in earlier.items() if e in index})

    def _remove(self, index: Index, candidates: dict[Entry, list[Entry]]) -> None:
        for entry in subsumed(candidates, self._engine):
            index.remove(entry)

    def _cores(self, entries: list[Entry]) -> list[Entry]:
        """Drop one redundant atom of each query at a time. An atom that was needed once stays needed."""
        current = list(entries)
        suspects = {number: self._repeated(entry) for number, entry in enumerate(entries)}
        while suspects:
            tests = []
            for number, positions in suspects.items():
                answer, atoms, _ = current[number].query
                for position in positions:
                    smaller = Entry(ConjunctiveQuery(answer, _without(atoms, position)), self._hierarchy)
                    tests.append((number, position, smaller))
            results = subsumes([(current[number], smaller) for number, _, smaller in tests], self._engine)
            suspects = {}
            for (number, position, smaller), redundant in reversed(list(zip(tests, results))):
                if redundant and number in suspects:
                    suspects[number].insert(0, position)
                elif redundant:  # the last position goes first, so that the others keep their numbers
                    current[number], suspects[number] = smaller, []
        return [
            entry if entry is original else Entry(canonical(*entry.query[:2]), self._hierarchy)
            for entry, original in zip(current, entries)
        ]

    def _repeated(self, entry: Entry) -> list[int]:
        """The positions of the atoms that could map to another."""
        atoms = entry.query.atoms
        if self._hierarchy.is_empty and not entry.repeats:
            return []
        implied = [predicate for atom in atoms for predicate in self._hierarchy.implied((atom,))]
        if len(implied) == len(set(implied)):
            return []
        images, plain = entry.images_in(entry) or [], self._hierarchy.is_empty
        return [
            position
            for position, (atom, options) in enumerate(zip(atoms, images))
            if len(options) > 1
            or (not plain and atom in self._hierarchy.saturate(_without(atoms, position), {atom[0]}))
        ]


def minimal(
    queries: Iterable[ConjunctiveQuery], engine: Engine, hierarchy: Hierarchy | None = None
) -> list[ConjunctiveQuery]:
    return list(Cover(engine, hierarchy).add(queries).values())


def _without(atoms: Atoms, position: int) -> Atoms:
    return atoms[:position] + atoms[position + 1 :]
