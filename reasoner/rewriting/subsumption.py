"""Which queries are more general than which: cheap necessary conditions first, then the engine."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from reasoner.engines import Engine
from reasoner.logic import Atom, Atoms, ConjunctiveQuery, Constant, Term
from reasoner.rewriting.hierarchy import Hierarchy

Profile = list[frozenset[object]]


class Entry:
    """A query with what the filters need to know of it, each computed when first needed."""

    def __init__(self, query: ConjunctiveQuery, hierarchy: Hierarchy) -> None:
        self.query, self._hierarchy = query, hierarchy
        # The index goes by text alone, whose hash is cached: the names of the predicates and of the constants.
        names = {atom[0][0] for atom in query.atoms}
        self.repeats = len(names) < len(query.atoms)
        names.update([term[0] for atom in query.atoms for term in atom[1] if type(term) is Constant])
        self.path = sorted(names)
        self.reach = names if hierarchy.is_empty else names.union([name for name, _ in hierarchy.implied(query.atoms)])

    @cached_property
    def needs(self) -> Profile:
        return _profile(self.query.answer, self.query.atoms)

    @cached_property
    def offers(self) -> Profile:
        if self._hierarchy.is_empty:
            return self.needs
        return _profile(self.query.answer, self.saturated)

    @cached_property
    def saturated(self) -> Atoms:
        atoms = self.query.atoms
        return atoms if self._hierarchy.is_empty else self._hierarchy.saturate(atoms, self._hierarchy.implied(atoms))

    @cached_property
    def _rows(self) -> dict[object, list[Atom]]:
        """The saturated atoms, by predicate and by predicate, position and term."""
        rows: dict[object, list[Atom]] = {}
        for atom in self.saturated:
            rows.setdefault(atom[0], []).append(atom)
            for position, term in enumerate(atom[1]):
                rows.setdefault((atom[0], position, term), []).append(atom)
        return rows

    def may_map_to(self, other: "Entry") -> bool:
        """A homomorphism sends each term to one that stands in all the same positions."""
        offers = other.offers
        return all(any(map(need.issubset, offers)) for need in self.needs)

    def images_in(self, other: "Entry") -> list[list[Atom]] | None:
        """For each atom, those of `other` that it could map to as far as its neighbours tell; None if one has none.

        One pass of arc consistency each way. It is what tells long chains of the same predicates apart.
        """
        values = {term: {value} for term, value in zip(self.query.answer, other.query.answer)}
        rows, found = other._rows, []
        for predicate, terms in self.query.atoms:
            position = next((n for n, term in enumerate(terms) if term in values), None)
            if position is None:
                options = rows.get(predicate, [])
            else:
                options = [a for value in values[terms[position]] for a in rows.get((predicate, position, value), ())]
            found.append(_narrow(terms, options, values))
            if not found[-1]:
                return None
        for number in reversed(range(len(found))):
            found[number] = _narrow(self.query.atoms[number][1], found[number], values)
        return found if all(found) else None


def _narrow(terms: tuple[Term, ...], options: list[Atom], values: dict[Term, set[Term]]) -> list[Atom]:
    for position, term in enumerate(terms):
        allowed = (term,) if type(term) is Constant else values.get(term)
        if allowed is not None:
            options = [atom for atom in options if atom[1][position] in allowed]
        elif (first := terms.index(term)) < position:
            options = [atom for atom in options if atom[1][position] == atom[1][first]]
    for position, term in enumerate(terms):
        values[term] = {atom[1][position] for atom in options}
    return options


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
    """Entries in a trie of their sorted predicates and constants, to find those that have only some given ones."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self._root: dict[str | None, Any] = {}
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        self._bucket(entry)[entry] = None

    def remove(self, entry: Entry) -> None:
        del self._bucket(entry)[entry]

    def candidates(self, target: Entry) -> list[Entry]:
        """The other entries that might be more general than `target`."""
        found: list[Entry] = [*self._root.get(None, ())]
        nodes, reach = [self._root], target.reach
        for node in nodes:
            for name in node.keys() & reach:
                child = node[name]
                nodes.append(child)
                if None in child:
                    found += child[None]
        return [entry for entry in found if entry is not target and entry.may_map_to(target)]

    def _bucket(self, entry: Entry) -> dict[Entry, None]:
        node = self._root
        for name in entry.path:
            node = node.setdefault(name, {})
        bucket: dict[Entry, None] = node.setdefault(None, {})
        return bucket


def subsumes(pairs: Sequence[tuple[Entry, Entry]], engine: Engine) -> list[bool]:
    """For each pair, whether the first query maps into what the second implies."""
    problems = {}
    for number, (general, special) in enumerate(pairs):
        atoms = special.saturated
        if general.repeats or special.repeats:  # otherwise the problem has one of a few patterns, solved long ago
            if (images := general.images_in(special)) is None:
                continue
            atoms = tuple({atom: None for options in images for atom in options})
        problems[number] = general.query, ConjunctiveQuery(special.query.answer, atoms)
    holds = {n for n, image in zip(problems, engine.homomorphisms(list(problems.values()))) if image is not None}
    return [number in holds for number in range(len(pairs))]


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
