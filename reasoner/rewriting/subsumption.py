"""Which queries are more general than which: cheap necessary conditions first, then the engine."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from reasoner.engines import Engine
from reasoner.logic import Atom, Atoms, ConjunctiveQuery, Constant, Predicate, Term, variables
from reasoner.rewriting.hierarchy import Hierarchy

_ANSWER = Predicate("", -1)  # of an atom that stands for the answer tuple
_ALL = -1  # as a set of entries
_BLOCK = 4096  # entries. A set of them is an integer, so this bounds the size of one
_MOST_PREFIXES = 50_000  # that a block remembers


class Entry:
    """A query with what the filters need to know of it, each computed when first needed."""

    def __init__(self, query: ConjunctiveQuery, hierarchy: Hierarchy) -> None:
        self.query, self._hierarchy = query, hierarchy
        # Those of the predicates and of the constants, as texts, whose hashes are cached.
        self.names = {atom[0][0] for atom in query.atoms}
        self.repeats = len(self.names) < len(query.atoms)
        self.names.update([term[0] for atom in query.atoms for term in atom[1] if type(term) is Constant])

    @property
    def implied_names(self) -> set[str]:
        if self._hierarchy.is_empty:
            return self.names
        return self.names.union([name for name, _ in self._hierarchy.implied(self.query.atoms)])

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

    def images_in(self, other: "Entry") -> list[list[Atom]] | None:
        """For each atom, those of `other` that it could map to as far as its neighbours tell; None if one has none.

        One pass of arc consistency each way.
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
            if len(found[number]) > 1:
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


class _Prefix:
    """How the first atoms of a query can map into the entries of a block. Sets of entries are bits."""

    __slots__ = ("entries", "images", "longer")

    def __init__(self, entries: int, images: dict[Term, dict[Term, int]]) -> None:
        self.entries = entries
        self.images = images  # for each variable and each term, the entries in which the one can map to the other
        self.longer: dict[Atom, _Prefix] = {}


class _Block:
    """Canonical queries share most of their atoms. So each atom is kept once, with the set of the entries that have it,
    and one pass of arc consistency over a query tests it against them all. Queries that start alike share that work."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.alive = 0
        self._by_name: dict[str, int] = {}
        self._holders: dict[Atom, int] = {}
        self._rows: dict[object, list[Atom]] = {}  # by predicate, and by predicate, position and term
        self._listed = 0  # so many entries have their atoms in there
        self._start, self._prefixes = _Prefix(0, {}), 0

    def add(self, entry: Entry) -> int:
        bit, by_name = 1 << len(self.entries), self._by_name
        self.entries.append(entry)
        self.alive |= bit
        for name in entry.implied_names:
            by_name[name] = by_name.get(name, 0) | bit
        return bit

    def reached(self, general: Entry, among: int) -> int:
        """The entries that the query may map into."""
        by_name = self._by_name
        for name in general.names:
            among &= by_name.get(name, 0)
            if not among:
                return 0
        if self._listed < len(self.entries) or self._prefixes > _MOST_PREFIXES:
            self._list_atoms()
        prefix = self._start
        for atom in (Atom(_ANSWER, general.query.answer), *general.query.atoms):
            prefix = prefix.longer.get(atom) or self._extended(prefix, atom)
            among &= prefix.entries
            if not among:
                return 0
        return among

    def _list_atoms(self) -> None:
        holders = self._holders
        for number, entry in enumerate(self.entries[self._listed :], self._listed):
            bit = 1 << number
            for atom in (Atom(_ANSWER, entry.query.answer), *entry.saturated) if bit & self.alive else ():
                known = holders.get(atom, 0)
                holders[atom] = known | bit
                if not known:
                    for key in (atom[0], *[(atom[0], position, term) for position, term in enumerate(atom[1])]):
                        self._rows.setdefault(key, []).append(atom)
        self._listed = len(self.entries)
        self._start, self._prefixes = _Prefix(self.alive, {}), 0

    def _extended(self, prefix: _Prefix, atom: Atom) -> _Prefix:
        (predicate, terms), rows = atom, self._rows
        allowed: list[dict[Term, int] | None] = [
            {term: _ALL} if type(term) is Constant else prefix.images.get(term) for term in terms
        ]
        bound = [(position, values) for position, values in enumerate(allowed) if values is not None]
        if bound:
            options = [other for value in bound[0][1] for other in rows.get((predicate, bound[0][0], value), ())]
        else:
            options = rows.get(predicate, [])
        if len(set(terms)) < len(terms):
            options = [other for other in options if len(set(zip(terms, other[1]))) == len(set(terms))]
        images: list[dict[Term, int]] = [{} for _ in terms]
        entries = 0
        for other in options:
            some = self._holders[other] & prefix.entries
            for position, values in bound:
                some &= values.get(other[1][position], 0)
            if some:
                entries |= some
                for values, value in zip(images, other[1]):
                    values[value] = values.get(value, 0) | some
        self._prefixes += 1
        return prefix.longer.setdefault(atom, _Prefix(entries, prefix.images | dict(zip(terms, images))))


class Index:
    """A set of entries, in order, that finds those which a query may be more general than."""

    def __init__(self, entries: Sequence[Entry] = ()) -> None:
        self._blocks = [_Block()]
        self._places: dict[Entry, tuple[_Block, int]] = {}
        for entry in entries:
            self.add(entry)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._places)

    def __contains__(self, entry: Entry) -> bool:
        return entry in self._places

    def add(self, entry: Entry) -> None:
        if len(self._blocks[-1].entries) == _BLOCK:
            self._blocks = [*(block for block in self._blocks if block.alive), _Block()]
        self._places[entry] = self._blocks[-1], self._blocks[-1].add(entry)

    def remove(self, entry: Entry) -> None:
        block, bit = self._places.pop(entry)
        block.alive &= ~bit

    def reached(self, general: Entry) -> list[Entry]:
        """The other entries that pass the filters."""
        own, bit = self._places.get(general, (None, 0))
        found = []
        for block in self._blocks:
            some = block.reached(general, block.alive & ~bit if block is own else block.alive)
            while some:
                number = some.bit_length() - 1
                found.append(block.entries[number])
                some ^= 1 << number
        return found


def subsumes(pairs: Sequence[tuple[Entry, Entry]], engine: Engine) -> list[bool]:
    """For each pair, whether the first query maps into what the second implies."""
    problems = {}
    for number, (general, special) in enumerate(pairs):
        if not general.repeats and not special.repeats:  # then it has one of a few patterns, solved long ago
            problems[number] = general.query, ConjunctiveQuery(special.query.answer, special.saturated)
        elif (images := general.images_in(special)) is not None:
            problems[number] = _open_part(general.query, special.query, images)
    holds = {n for n, image in zip(problems, engine.homomorphisms(list(problems.values()))) if image is not None}
    return [number in holds for number in range(len(pairs))]


def _open_part(
    general: ConjunctiveQuery, special: ConjunctiveQuery, images: Sequence[list[Atom]]
) -> tuple[ConjunctiveQuery, ConjunctiveQuery]:
    """The problem without the atoms that have just one image. What these decide goes into the answer tuples."""
    decided: dict[Term, Term] = {}
    sources: list[Atom] = []
    targets: list[Atom] = []
    for atom, options in zip(general.atoms, images):
        if len(options) == 1:
            decided.update(zip(atom.terms, options[0].terms))
        else:
            sources.append(atom)
            targets += options
    pinned = [variable for variable in variables(sources) if variable in decided]
    return (
        ConjunctiveQuery((*general.answer, *pinned), tuple(sources)),
        ConjunctiveQuery((*special.answer, *[decided[variable] for variable in pinned]), tuple(dict.fromkeys(targets))),
    )


def subsumed(candidates: Mapping[Entry, list[Entry]], engine: Engine) -> set[Entry]:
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
