"""Shapes: what the rules and the query can tell about an atom.

A shape is a predicate's tag and a *name* for each term: a constant of the rules or the query, or else the first
position that holds the same term. It is padded with `blank` to the largest arity.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reasoner.logic import Atom, Atoms, Constant, Predicate, Query, Term, Variable, constants
from reasoner.logic.graphs import reachable
from reasoner.rewriting.polynomial.builder import Builder, columns
from reasoner.rewriting.polynomial.joins import Terms
from reasoner.rewriting.polynomial.linear import Links

Position = tuple[Predicate, int]
Source = Position | Constant


class Rivals(NamedTuple):
    """What the term at one position may be compared with: earlier positions of its atom, and constants."""

    earlier: tuple[int, ...]
    constants: tuple[Constant, ...]


class Schema(NamedTuple):
    rules: Links
    tags: dict[Predicate, Constant]
    positions: Terms  # as names
    constants: tuple[Constant, ...]
    blank: Constant
    rivals: dict[Predicate, list[Rivals]]
    affected: frozenset[Position]  # where the chase can put a null

    @property
    def width(self) -> int:
        return len(self.positions)

    def padded(self, terms: Sequence[Term]) -> Terms:
        return (*terms, *[self.blank] * (self.width - len(terms)))

    def tagged(self, atom: Atom) -> Terms:
        return (self.tags[atom.predicate], *self.padded(atom.terms))

    def shape_columns(self, stem: str) -> Terms:
        return (Variable(stem), *columns(stem, self.width))


class Reachability(NamedTuple):
    """`reach(T, S, M)`: an atom of shape T derives one of shape S, whose j-th term is T's term named Mj, or `new`."""

    shape: Atom  # S
    reach: Atom  # T, S, M
    invents: Atom  # S, and the name of a null that some rule invents in an atom of that shape


def schema_of(rules: Links, query: Query, builder: Builder) -> Schema:
    conjunctions = [c.atoms for c in query.disjuncts]
    named = constants([*(atom for link in rules.links for atom in link), *(a for atoms in conjunctions for a in atoms)])
    tags = {predicate: builder.constant(f"p{n}") for n, predicate in enumerate(rules.predicates, 1)}
    positions = tuple(builder.constant(f"at{n + 1}") for n in range(max((p.arity for p in tags), default=0)))
    sources: dict[Source, list[Source]] = {}
    targets: dict[Position, list[Position]] = {}
    invented = []
    for body, head in rules.links:
        for j, term in enumerate(head.terms):
            origins = [(body.predicate, i) for i, other in enumerate(body.terms) if other == term]
            if isinstance(term, Constant):
                sources.setdefault((head.predicate, j), []).append(term)
                continue
            sources.setdefault((head.predicate, j), []).extend(origins)
            for origin in origins:
                targets.setdefault(origin, []).append((head.predicate, j))
            if not origins:
                invented.append((head.predicate, j))
    tests = [test for atoms in [*conjunctions, *((link.body,) for link in rules.links)] for test in _tests(atoms)]
    met = [reachable(test, lambda source: sources.get(source, ())) for test in dict.fromkeys(tests)]
    # Only one rule derives an auxiliary predicate, so a null that it invents there equals no other term of the atom.
    unique: set[Source] = {position for position in invented if position[0] in rules.auxiliary}
    met = [[source for source in found if source not in unique] for found in met]
    affected = frozenset(reachable(invented, lambda position: targets.get(position, ())))
    return Schema(rules, tags, positions, named, builder.blank, _rivals(rules.predicates, named, met), affected)


def _tests(atoms: Atoms) -> Iterator[tuple[Source, ...]]:
    """The sets of positions, with a constant or not, whose terms must be equal for the atoms to match."""
    holders: dict[Term, list[Source]] = {}
    for predicate, terms in atoms:
        for position, term in enumerate(terms):
            holders.setdefault(term, [term] if isinstance(term, Constant) else []).append((predicate, position))
    return (tuple(found) for found in holders.values() if len(found) > 1)


def _rivals(
    predicates: Sequence[Predicate], named: Sequence[Constant], met: Sequence[Sequence[Source]]
) -> dict[Predicate, list[Rivals]]:
    """Two terms of an atom are only ever compared if both flow into one test. Shapes ignore other equalities.

    Without this, a predicate of arity 12 has four million shapes, even if all rules merely copy its columns.
    """
    classes: dict[Position, set[int | Constant]] = {(p, j): {j} for p in predicates for j in range(p.arity)}
    for sources in met:
        fixed = {source for source in sources if isinstance(source, Constant)}
        together: dict[Predicate, set[int | Constant]] = {}
        for source in sources:
            if not isinstance(source, Constant):
                together.setdefault(source[0], set(fixed)).add(source[1])
        for predicate, members in together.items():
            old = [classes[predicate, j] for j in range(predicate.arity)]
            merged = members.union(*(found for found in old if not found.isdisjoint(members)))
            classes.update({(predicate, j): merged for j in range(predicate.arity) if j in merged})
    return {
        p: [
            Rivals(tuple(i for i in range(j) if i in classes[p, j]), tuple(c for c in named if c in classes[p, j]))
            for j in range(p.arity)
        ]
        for p in predicates
    }
