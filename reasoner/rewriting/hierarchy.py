"""Subclass, subproperty, inverse, domain and range rules, compiled into a preorder on atoms.

After König, Leclère and Mugnier: Query Rewriting for Existential Rules with Compiled Preorder, IJCAI 2015.
"""

from collections.abc import Iterable
from functools import lru_cache

from reasoner.logic import TOP, Atom, Atoms, Predicate, Rule, Term, Variable
from reasoner.logic.graphs import reachable

# A predicate of arity n can have n! specialisations by permutation alone, and they would all be listed.
MAX_ARITY = 5

# Another predicate, and for each of its positions the position that fills it here, or -1 for a fresh variable.
Link = tuple[Predicate, tuple[int, ...]]


def compilable(rule: Rule) -> bool:
    """One body atom, no existential variable, and no atom with a constant or a repeated variable."""
    if len(rule.body) != 1 or len(rule.head) != 1:
        return False
    predicate, terms = rule.body[0]
    return predicate != TOP and _is_projection(terms, *[atom[1] for atom in rule.head[0]])


@lru_cache(maxsize=1024)
def _is_projection(body: tuple[Term, ...], *heads: tuple[Term, ...]) -> bool:
    held = {term for term in body if isinstance(term, Variable)}
    return len(held) == len(body) <= MAX_ARITY and all(len(held.intersection(head)) == len(head) for head in heads)


class Hierarchy:
    """Closures are computed when first asked for: a query touches a small part of a large ontology."""

    def __init__(self, rules: Iterable[Rule] = ()) -> None:
        self._parents: dict[Predicate, list[tuple[Atom, Atom]]] = {}
        self._children: dict[Predicate, list[tuple[Atom, Atom]]] = {}
        for rule in rules:
            body = rule.body[0]
            for head in rule.head[0]:
                self._parents.setdefault(body[0], []).append((body, head))
                self._children.setdefault(head[0], []).append((head, body))
        self.is_empty = not self._parents
        self._above: dict[Predicate, list[Link]] = {}
        self._below: dict[Predicate, list[Link]] = {}

    def above(self, predicate: Predicate) -> list[Link]:
        """What an atom of this predicate implies, itself first."""
        return self._above.get(predicate) or self._above.setdefault(predicate, _closure(predicate, self._parents))

    def below(self, predicate: Predicate) -> list[Link]:
        """What implies an atom of this predicate, itself first."""
        return self._below.get(predicate) or self._below.setdefault(predicate, _closure(predicate, self._children))

    def implied(self, atoms: Atoms) -> set[Predicate]:
        if self.is_empty:
            return {atom[0] for atom in atoms}
        return {predicate for atom in atoms for predicate, _ in self.above(atom[0])}

    def saturate(self, atoms: Atoms, wanted: set[Predicate] | frozenset[Predicate]) -> Atoms:
        """The atoms over the `wanted` predicates that follow from these."""
        if self.is_empty:
            return tuple([atom for atom in atoms if atom[0] in wanted])
        return tuple(
            {
                Atom(other, tuple([terms[position] for position in positions])): None
                for predicate, terms in atoms
                for other, positions in self.above(predicate)
                if other in wanted
            }
        )


def _closure(start: Predicate, edges: dict[Predicate, list[tuple[Atom, Atom]]]) -> list[Link]:
    def successors(link: Link) -> list[Link]:
        predicate, positions = link
        return [
            (other, tuple([positions[terms.index(t)] if t in terms else -1 for t in others]))
            for (_, terms), (other, others) in edges.get(predicate, ())
        ]

    return reachable([(start, tuple(range(start.arity)))], successors)
