"""Equality in the data's bag, by merging.

Of two equal terms, one stays and gets the atoms of the other, which is then *merged*. The model is the bag without its
merged terms. A constant of the rules always stays, since the rules must find it; the grounder lets two of those stand
for one another.
"""

from collections.abc import Collection, Sequence
from typing import Self

from reasoner.guarded.bags import Bag
from reasoner.guarded.theory import EQUAL, Ground


class Merger:
    """The merges of one attempt. Atoms of the `reported` predicates also go to the merged terms, since each is an
    answer under its own name."""

    def __init__(self, reported: Collection[int]) -> None:
        self._reported = reported
        self.into: dict[int, int] = {}  # where each merged term went
        self._ties: dict[int, Ground] = {}  # and by which equality
        self._absorbed: dict[int, tuple[int, ...]] = {}

    def copy(self) -> Self:
        other = type(self)(self._reported)
        other.into, other._ties, other._absorbed = dict(self.into), dict(self._ties), dict(self._absorbed)
        return other

    def notice(self, bag: Bag, atoms: Sequence[Ground]) -> None:
        """Give the bag the clauses that these new atoms call for."""
        merged, absorbed = self.into.keys(), self._absorbed
        for atom in atoms:
            if merged and not merged.isdisjoint(atom[1:]):
                self._move(bag, atom)
            elif atom[0] == EQUAL and not bag.grounder.movable.isdisjoint(atom[1:]):
                self._merge(bag, atom)
            if absorbed and atom[0] in self._reported:
                for term in atom[1:]:
                    for other in absorbed.get(term, ()):
                        self._report(bag, atom, other)

    def _merge(self, bag: Bag, tie: Ground) -> None:
        grounder = bag.grounder
        gone, kept = sorted(tie[1:], key=lambda term: (term not in grounder.movable, len(grounder.holding(term))))
        self.into[gone], self._ties[gone] = kept, tie
        self._absorbed[kept] = (*self._absorbed.get(kept, ()), gone)
        for atom in list(filter(bag.holds, grounder.holding(gone))):
            self._move(bag, atom)
        for atom in [atom for atom in grounder.holding(kept) if atom[0] in self._reported and bag.holds(atom)]:
            self._report(bag, atom, gone)

    def _move(self, bag: Bag, atom: Ground) -> None:
        ties = {self._ties[term]: None for term in atom[1:] if term in self.into}
        bag.require({atom: None} | ties, [(atom[0], *[self.into.get(term, term) for term in atom[1:]])])

    def _report(self, bag: Bag, atom: Ground, gone: int) -> None:
        for position in range(1, len(atom)):
            if atom[position] == self.into[gone]:
                bag.require((atom, self._ties[gone]), [(*atom[:position], gone, *atom[position + 1 :])])
