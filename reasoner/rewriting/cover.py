"""Covers and cores: unions without a redundant query, and queries without a redundant atom."""

from collections.abc import Iterable, Sequence

from reasoner.engines import Engine
from reasoner.logic import Atoms, ConjunctiveQuery
from reasoner.rewriting.canonical import canonical
from reasoner.rewriting.hierarchy import Hierarchy
from reasoner.rewriting.subsumption import Entry, Index, subsumed, subsumes

CHUNK = 512


class Cover:
    """Pairwise incomparable cores, under a hierarchy. Of two equivalent queries the earlier one stays."""

    def __init__(self, engine: Engine, hierarchy: Hierarchy | None = None) -> None:
        self._engine, self._hierarchy = engine, hierarchy or Hierarchy()
        self._entries: dict[Entry, None] = {}
        self._index = Index()
        self._seen: set[ConjunctiveQuery] = set()

    @property
    def queries(self) -> tuple[ConjunctiveQuery, ...]:
        return tuple(entry.query for entry in self._entries)

    def covers(self, queries: Sequence[ConjunctiveQuery]) -> list[bool]:
        entries = [Entry(query, self._hierarchy) for query in queries]
        covered = subsumed({entry: self._index.candidates(entry) for entry in entries}, self._engine)
        return [entry in covered for entry in entries]

    def discard(self, queries: Iterable[ConjunctiveQuery]) -> None:
        gone = set(queries)
        self._remove([entry for entry in self._entries if entry.query in gone])

    def add(self, queries: Iterable[ConjunctiveQuery]) -> list[ConjunctiveQuery]:
        """Add canonical queries, and return those that are now members.

        Small queries tend to be the general ones, so they go first and most others fall to a single test.
        """
        unseen = sorted((q for q in dict.fromkeys(queries) if q not in self._seen), key=lambda q: len(q.atoms))
        self._seen.update(unseen)
        rounds: dict[Entry, int] = {}
        for number, chunk in enumerate(_chunks(unseen)):
            entries = [Entry(query, self._hierarchy) for query in chunk]
            covered = subsumed({entry: self._index.candidates(entry) for entry in entries}, self._engine)
            for entry in self._distinct(self._cores([entry for entry in entries if entry not in covered])):
                self._entries[entry] = None
                self._index.add(entry)
                rounds[entry] = number
        if rounds:
            new = Index(rounds) if len(rounds) < len(self._entries) else self._index
            later = {e: [o for o in new.candidates(e) if rounds[o] > rounds.get(e, -1)] for e in self._entries}
            self._remove(subsumed(later, self._engine))
        return [entry.query for entry in rounds if entry in self._entries]

    def _remove(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            del self._entries[entry]
            self._index.remove(entry)

    def _distinct(self, entries: list[Entry]) -> list[Entry]:
        """A cover of a few entries: first against the earlier ones, which settles ties, then against the later."""
        for direction in (1, -1):
            index, candidates = Index(), {}
            for entry in entries[::direction]:
                candidates[entry] = index.candidates(entry)
                index.add(entry)
            covered = subsumed(candidates, self._engine)
            entries = [entry for entry in entries if entry not in covered]
        return entries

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
                    if current[number].may_map_to(smaller):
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
    return Cover(engine, hierarchy).add(queries)


def _without(atoms: Atoms, position: int) -> Atoms:
    return atoms[:position] + atoms[position + 1 :]


def _chunks(queries: list[ConjunctiveQuery]) -> list[list[ConjunctiveQuery]]:
    """Small chunks first: within a chunk every pair is compared, and the first members remove the most."""
    chunks, start, size = [], 0, 32
    while start < len(queries):
        chunks.append(queries[start : start + size])
        start, size = start + size, min(2 * size, CHUNK)
    return chunks
