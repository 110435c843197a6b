"""A set of facts that can say which of them a small pattern might map to."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from reasoner.engines import Engine
from reasoner.logic import Atom, Atoms, ConjunctiveQuery, Constant, Predicate, Term, Variable, substitute
from reasoner.logic.graphs import pieces

_THIN = 50  # old facts for each new one, from which selecting pays


class Instance:
    def __init__(self, atoms: Iterable[Atom] = ()) -> None:
        self.atoms: dict[Atom, None] = dict.fromkeys(atoms)
        self._index: dict[tuple[Predicate, int, Term | None], list[Atom]] | None = None

    def add(self, atom: Atom) -> bool:
        """Whether the atom is new."""
        if atom in self.atoms:
            return False
        self.atoms[atom] = None
        self._enter(atom)
        return True

    def satisfies(self, head: Atoms, image: Mapping[Term, Term], engine: Engine) -> bool:
        """Whether `image` extends to a homomorphism of `head` into the facts."""
        for piece in pieces(head, lambda term: isinstance(term, Variable) and term not in image):
            fixed = {term: image[term] for atom in piece for term in atom.terms if term in image}
            if all(term in fixed or isinstance(term, Constant) for term in piece[0].terms):
                if substitute(piece, fixed)[0] not in self.atoms:
                    return False
            elif not (near := self._near(piece, {term: [value] for term, value in fixed.items()})):
                return False
            else:
                pair = ConjunctiveQuery(tuple(fixed), piece), ConjunctiveQuery(tuple(fixed.values()), near)
                if engine.homomorphisms([pair])[0] is None:
                    return False
        return True

    def around(self, bodies: Iterable[ConjunctiveQuery], new: Sequence[Atom] | None) -> Collection[Atom]:
        """Enough facts for every match that uses a `new` one, so that a long, thin chase is not quadratic."""
        if new is None or len(new) * _THIN > len(self.atoms):
            return self.atoms
        recent: dict[Predicate, list[Atom]] = {}
        for fact in new:
            recent.setdefault(fact.predicate, []).append(fact)
        found = dict.fromkeys(new)
        for _, body, _ in bodies:
            for number, (predicate, terms) in enumerate(body):
                if predicate in recent:
                    values: dict[Term, Collection[Term]] = {
                        term: dict.fromkeys(fact.terms[n] for fact in recent[predicate]) for n, term in enumerate(terms)
                    }
                    found.update(dict.fromkeys(self._near(body[:number] + body[number + 1 :], values)))
        return found

    def reduce_to_core(self, engine: Engine) -> None:
        """Nulls tie facts into blocks, and a proper endomorphism exists only if one moves a single block."""
        blocks = pieces(list(self.atoms), lambda term: isinstance(term, Variable))
        pending = [block for block in blocks if any(isinstance(term, Variable) for term in block[0].terms)]
        while pending:
            block = pending.pop()
            near = self._near(block, {})
            source = ConjunctiveQuery((), block)
            pairs = [(source, ConjunctiveQuery((), tuple(a for a in near if a != atom))) for atom in block]
            image = next((h for h in engine.homomorphisms(pairs) if h is not None), None) if near != block else None
            if image is not None:
                kept = set(substitute(block, image))
                for atom in set(block) - kept:
                    del self.atoms[atom]
                pending += pieces([atom for atom in block if atom in kept], lambda term: isinstance(term, Variable))

    def _enter(self, atom: Atom) -> None:
        if self._index is not None:
            for position, term in [(-1, None), *enumerate(atom.terms)]:
                self._index.setdefault((atom.predicate, position, term), []).append(atom)

    def _near(self, piece: Atoms, values: dict[Term, Collection[Term]]) -> Atoms:
        """A superset of the facts that a homomorphism of the piece can use; empty if there is plainly none."""
        if self._index is None:
            self._index = {}
            for atom in self.atoms:
                self._enter(atom)
        values.update({term: [term] for atom in piece for term in atom.terms if isinstance(term, Constant)})
        found: dict[Atom, None] = {}
        rest = list(piece)
        while rest:
            atom = max(rest, key=lambda a: sum(term in values for term in a.terms))
            rest.remove(atom)
            ways = [
                [fact for value in values[term] for fact in self._index.get((atom.predicate, position, value), ())]
                for position, term in enumerate(atom.terms)
                if term in values
            ]
            shortest = min(ways, key=len) if ways else self._index.get((atom.predicate, -1, None), [])
            facts = [fact for fact in shortest if fact in self.atoms]
            if not facts:
                return ()
            found.update(dict.fromkeys(facts))
            for position, term in enumerate(atom.terms):
                values.setdefault(term, dict.fromkeys(fact.terms[position] for fact in facts))
        return tuple(found)
