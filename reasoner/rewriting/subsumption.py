"""Which queries are more general than which: cheap necessary conditions first, then the engine."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from reasoner.engines import Engine
from reasoner.logic import Atoms, ConjunctiveQuery, Constant, Predicate, Term
from reasoner.rewriting.hierarchy import Hierarchy

Profile = list[frozenset[object]]


class Entry:
    """A query with what the filters need to know of it, each computed when first needed."""

    def __init__(self, query: ConjunctiveQuery, hierarchy: Hierarchy) -> None:
        self.query, self._hierarchy = query, hierarchy
        self.predicates = frozenset([atom[0] for atom in query.atoms])
        self.implied = hierarchy.implied(query.atoms)

    @cached_property
    def needs(self) -> Profile:
        return _profile(self.query.answer, self.query.atoms)

    @cached_property
    def offers(self) -> Profile:
        if len(self.implied) == len(self.predicates) and self.saturated == self.query.atoms:
            return self.needs
        return _profile(self.query.answer, self.saturated)

    @cached_property
    def saturated(self) -> Atoms:
        return self._hierarchy.saturate(self.query.atoms, self.implied)

    def may_map_to(self, other: "Entry") -> bool:
        """A homomorphism sends each term to one that stands in all the same positions."""
        offers = other.offers
        return all(any(map(need.issubset, offers)) for need in self.needs)


def _profile(answer: tuple[Term, ...], atoms: Atoms) -> Profile:
    places: dict[Term, list[object]] = {}
    for position, term in enumerate(answer):
        places.setdefault(term, []).append(position)
    for predicate, terms in atoms:
        for position, term in enumerate(terms):
            places.setdefault(term, []).append((predicate, position))
    return list(
        {frozenset([*found, term] if type(term) is Constant else found): None for term, found in places.items()}
    )


class Index:
    """Entries in a trie of their sorted predicates, to find those whose predicates are all among some."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self._root: dict[Predicate | None, Any] = {}
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        self._bucket(entry)[entry] = None

    def remove(self, entry: Entry) -> None:
        del self._bucket(entry)[entry]

    def candidates(self, target: Entry) -> list[Entry]:
        """The other entries that might be more general than `target`."""
        found: list[Entry] = []
        nodes = [self._root]
        for node in nodes:
            found += node.get(None, ())
            nodes += [node[predicate] for predicate in node.keys() & target.implied]
        return [entry for entry in found if entry is not target and entry.may_map_to(target)]

    def _bucket(self, entry: Entry) -> dict[Entry, None]:
        node = self._root
        for predicate in sorted(entry.predicates):
            node = node.setdefault(predicate, {})
        bucket: dict[Entry, None] = node.setdefault(None, {})
        return bucket


def subsumes(pairs: Sequence[tuple[Entry, Entry]], engine: Engine) -> list[bool]:
    """For each pair, whether the first query maps into what the second implies."""
    problems = [
        (general.query, ConjunctiveQuery(special.query.answer, special.saturated)) for general, special in pairs
    ]
    return [image is not None for image in engine.homomorphisms(problems)]


def subsumed(candidates: dict[Entry, list[Entry]], engine: Engine) -> set[Entry]:
    """The entries that one of their candidates subsumes. One is enough, so the smallest are tried first."""
    pending = {
        entry: sorted(others, key=lambda e: len(e.query.atoms)) for entry, others in candidates.items() if others
    }
    found: set[Entry] = set()
    tries = 1
    while pending:
        pairs = [(other, entry) for entry, others in pending.items() for other in others[:tries]]
        found.update(entry for (_, entry), holds in zip(pairs, subsumes(pairs, engine)) if holds)
        pending = {entry: others[tries:] for entry, others in pending.items() if others[tries:] and entry not in found}
        tries *= 4
    return found
