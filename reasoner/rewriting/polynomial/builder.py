"""Writing a non-recursive program one predicate at a time, and computing at once what needs no data."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache

from reasoner.logic import Atom, Atoms, Constant, Predicate, Program, Query, Rule, Term, Variable
from reasoner.logic.graphs import reachable
from reasoner.rewriting.polynomial.joins import Relation, Terms, TooLarge, join

Clause = tuple[Terms, Atoms]  # the terms of a head, and a body of at most two atoms


class Builder:
    """Each predicate is a table of rows or a list of clauses. An `Atom` stands for it, and names its columns.

    A predicate over tables alone becomes a table too, until `budget` rows have been computed in all.
    """

    def __init__(self, space: str, budget: int = 0) -> None:
        self.space, self._budget = space, budget
        self.blank, self.new, self.star = map(self.constant, ("blank", "new", "star"))
        self._uses = Counter[str]()
        self._definitions: dict[Predicate, Relation | list[Clause]] = {}

    @property
    def has_budget(self) -> bool:
        """Whether every predicate so far that needs no data is a table."""
        return self._budget > 0

    def constant(self, name: str) -> Constant:
        return Constant(self.space + name)

    def table(self, stem: str, columns: Terms, rows: Iterable[Terms]) -> Atom:
        return self._add(stem, columns, Relation(dict.fromkeys(rows)))

    def union(self, stem: str, columns: Terms, clauses: Iterable[Clause]) -> Atom:
        """A new predicate with these clauses."""
        live = [clause for clause in clauses if not any(map(self.is_empty, clause[1]))]
        if not live:
            return self.table(stem, columns, ())
        if self.has_budget and all(self.rows(atom) is not None for _, body in live for atom in body):
            try:
                return self.table(stem, columns, [row for clause in live for row in self._evaluate(clause)])
            except TooLarge:
                self._budget = 0
        return self._add(stem, columns, live)

    def derive(self, stem: str, columns: Terms, *body: Atom) -> Atom:
        """A new predicate with a single clause."""
        return self.union(stem, columns, [(columns, body)])

    def rows(self, atom: Atom) -> Collection[Terms] | None:
        """All rows of the atom's predicate, if it is a table."""
        found = self._definitions.get(atom.predicate)
        return found.rows if isinstance(found, Relation) else None

    def is_empty(self, atom: Atom) -> bool:
        rows = self.rows(atom)
        return rows is not None and not rows

    def program(self, goal: Query) -> Program:
        """The predicates that the goal needs, in the order of their definition."""
        disjuncts = tuple(c for c in goal.disjuncts if not any(map(self.is_empty, c.atoms)))

        def used(predicate: Predicate) -> list[Predicate]:
            found = self._definitions.get(predicate)
            return [atom.predicate for _, body in found for atom in body] if isinstance(found, list) else []

        needed = set(reachable((atom.predicate for c in disjuncts for atom in c.atoms), used))
        rules = [
            Rule(body, ((Atom(predicate, terms),),))
            for predicate, found in self._definitions.items()
            if predicate in needed
            for terms, body in (found if isinstance(found, list) else [(row, ()) for row in found.rows])
        ]
        return Program(tuple(rules), goal._replace(disjuncts=disjuncts))

    def _add(self, stem: str, columns: Terms, definition: Relation | list[Clause]) -> Atom:
        self._uses[stem] += 1
        predicate = Predicate(f"{self.space}{stem}{self._uses[stem]}", len(columns))
        self._definitions[predicate] = definition
        return Atom(predicate, columns)

    def _evaluate(self, clause: Clause) -> list[Terms]:
        head, body = clause
        tables = [(found, terms) for p, terms in body if isinstance(found := self._definitions[p], Relation)]
        weight = 1 + len(head) // 32  # the budget bounds memory too, and long queries have wide rows
        rows = list(join(tables, head, self._budget // weight))
        self._budget -= (len(rows) + 1) * weight
        if self._budget < 0:
            raise TooLarge
        return rows


@cache
def columns(stem: str, width: int) -> Terms:
    return tuple(Variable(f"{stem}{n + 1}") for n in range(width))


def at(atom: Atom, *terms: Term) -> Atom:
    """The same predicate on other terms."""
    return Atom(atom.predicate, terms)


def replaced(terms: Sequence[Term], image: Mapping[Term, Term]) -> Terms:
    return tuple(map(image.get, terms, terms))


def where(atom: Atom, image: Mapping[Term, Term]) -> Atom:
    """The atom with some of its columns fixed or renamed."""
    return Atom(atom.predicate, replaced(atom.terms, image))


def narrowed(head: Terms, atom: Atom, image: Mapping[Term, Term]) -> Clause:
    """The clause `head :- atom` under a substitution."""
    return replaced(head, image), (where(atom, image),)
