"""Finding atoms in a set of facts: all matches by hash joins, or one by backtracking."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from reasoner.logic import Atom, Constant, Predicate, Term, Variable

Terms = tuple[Term, ...]


class Relations:
    """A growing set of facts, indexed on demand by any set of positions."""

    def __init__(self, atoms: Iterable[Atom] = ()) -> None:
        self.rows: dict[Predicate, dict[Terms, None]] = {}
        self._indexes: dict[Predicate, dict[tuple[int, ...], dict[Terms, list[Terms]]]] = {}
        for atom in atoms:
            self.add(atom)

    def add(self, atom: Atom) -> bool:
        """Whether the atom is new."""
        rows = self.rows.setdefault(atom.predicate, {})
        if atom.terms in rows:
            return False
        rows[atom.terms] = None
        for positions, index in self._indexes.get(atom.predicate, {}).items():
            index.setdefault(tuple([atom.terms[p] for p in positions]), []).append(atom.terms)
        return True

    def index(self, predicate: Predicate, positions: tuple[int, ...]) -> dict[Terms, list[Terms]]:
        indexes = self._indexes.setdefault(predicate, {})
        if positions not in indexes:
            index = indexes[positions] = {}
            for row in self.rows.get(predicate, ()):
                index.setdefault(tuple([row[p] for p in positions]), []).append(row)
        return indexes[positions]


def matches(atoms: Sequence[Atom], wanted: Terms, facts: Relations, new: Relations | None = None) -> list[Terms]:
    """The distinct images of `wanted`, over all matches, or over those that use an atom of `new`."""
    if any(atom.predicate not in facts.rows for atom in atoms):
        return []
    if new is None:
        return _join([(atom, facts) for atom in _ordered(atoms, facts, ())], wanted)
    found: dict[Terms, None] = {}
    for position, first in enumerate(atoms):
        if first.predicate in new.rows:
            others = _ordered([*atoms[:position], *atoms[position + 1 :]], facts, first.terms)
            found.update(dict.fromkeys(_join([(first, new), *[(atom, facts) for atom in others]], wanted)))
    return list(found)


def first_match(atoms: Sequence[Atom], facts: Relations, fixed: dict[Term, Term]) -> dict[Term, Term] | None:
    """One match that extends `fixed`, depth first."""
    order = _ordered(atoms, facts, fixed)
    stack: list[Iterator[dict[Term, Term]]] = [iter([fixed])]
    while stack:
        image = next(stack[-1], None)
        if image is None:
            stack.pop()
        elif len(stack) > len(order):
            return image
        else:
            stack.append(_extensions(order[len(stack) - 1], facts, image))
    return None


def _extensions(atom: Atom, facts: Relations, image: dict[Term, Term]) -> Iterator[dict[Term, Term]]:
    known = tuple([p for p, term in enumerate(atom.terms) if term in image or isinstance(term, Constant)])
    key = tuple([image.get(atom.terms[p], atom.terms[p]) for p in known])
    for row in facts.index(atom.predicate, known).get(key, ()):
        extended = dict(image)
        if all(extended.setdefault(t, value) == value for t, value in zip(atom.terms, row) if isinstance(t, Variable)):
            yield extended


def _ordered(atoms: Sequence[Atom], facts: Relations, bound: Collection[Term]) -> list[Atom]:
    """Greedily: tests first, then joins, then products; among equals the smallest relation."""
    known, rest, order = set(bound), list(atoms), []

    def cost(atom: Atom) -> tuple[bool, bool, int]:
        free = sum(isinstance(term, Variable) and term not in known for term in atom.terms)
        return free > 0, free == len(atom.terms), len(facts.rows.get(atom.predicate, ()))

    while rest:
        order.append(min(rest, key=cost))
        rest.remove(order[-1])
        known.update(order[-1].terms)
    return order


def _join(plan: Sequence[tuple[Atom, Relations]], wanted: Terms) -> list[Terms]:
    """Left to right, dropping each column as soon as nothing needs it. Constants are columns of the first row."""
    last_use = {term: step for step, (atom, _) in enumerate(plan) for term in atom.terms}
    last_use.update(dict.fromkeys(wanted, len(plan)))
    columns: list[Term] = [term for term in last_use if isinstance(term, Constant)]
    rows: Iterable[Terms] = [tuple(columns)]
    for step, ((predicate, terms), facts) in enumerate(plan):
        known = tuple([p for p, term in enumerate(terms) if term in columns])
        probe = [columns.index(terms[p]) for p in known]
        repeats = [(p, terms.index(term)) for p, term in enumerate(terms) if terms.index(term) < p]
        wide = [*columns, *terms]
        columns = [term for term in dict.fromkeys(wide) if last_use[term] > step]
        kept = [wide.index(term) for term in columns]
        index = facts.index(predicate, known)
        joined = (
            row + fact
            for row in rows
            for fact in index.get(tuple([row[c] for c in probe]), ())
            if not repeats or all(fact[p] == fact[q] for p, q in repeats)
        )
        rows = {tuple([row[c] for c in kept]): None for row in joined}
        if not rows:
            return []
    kept = [columns.index(term) for term in wanted]
    return [tuple([row[c] for c in kept]) for row in rows]
