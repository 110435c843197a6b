"""Models of the data, with contexts below its triggers, and the answers that all of them have."""

from collections.abc import Iterable, Iterator, Sequence, Set
from copy import copy
from itertools import count
from typing import NamedTuple

from reasoner.guarded.bags import Bag, Guide, Referee
from reasoner.guarded.certificates import Checker
from reasoner.guarded.contexts import Contexts
from reasoner.guarded.grounding import Clause, Grounder
from reasoner.guarded.merging import Merger
from reasoner.guarded.nodes import Node
from reasoner.guarded.theory import Ground
from reasoner.logic import RESERVED, Atom, Predicate


class Bounds(NamedTuple):
    """Atoms that every model has, and those that it may have besides. `possible` is None if that is not known."""

    certain: set[Ground]
    possible: set[Ground] | None


class Root:
    """The bag of some facts. Of the `goals`, the facts about constants are wanted."""

    def __init__(self, contexts: Contexts, facts: Iterable[Atom], goals: Iterable[Predicate] = ()) -> None:
        theory, una = contexts.theory, contexts.una
        self.contexts, self.numbering = contexts, contexts.vocabulary.numbering
        self.grounder = Grounder(theory, self.numbering, una, is_root=True)
        given = [self.numbering.ground(atom) for atom in (*facts, *theory.facts)]
        self._goals = set(map(self.numbering.predicate, goals))
        self.let_merge(given)
        for atom in given:
            self.grounder.add((), (atom,))
        self.checker = Checker(theory, contexts.vocabulary, una, given, self._goals)
        self.referee = Referee(contexts.engine, self.grounder)
        self._liked: set[Ground] = set()
        self._flags = count()
        self._base: Node | None = None  # a model without assumptions
        self._has_closed = False

    def let_merge(self, atoms: Iterable[Ground]) -> None:
        """The terms of these atoms may be merged away, unless the rules have them or they are unique names."""
        fixed, numbering = self.contexts.theory.constants, self.numbering
        self.grounder.movable.update(
            term
            for term in {term for atom in atoms for term in atom[1:]}
            if numbering.terms[term] not in fixed and not (self.contexts.una and numbering.is_named(term))
        )

    def certain(self) -> set[Ground] | None:
        """Some atoms of every model: those that need no choice. None if these break a constraint."""
        if not self._has_closed:
            node = self.settled(self.attempt(()), None, choosing=False)
            node.is_live = False
            if node.bag.conflicts:
                return None
            self._has_closed = True
        return self.grounder.certain

    def model(
        self, assumed: Sequence[Ground] = (), guide: Guide | None = None, avoided: Set[Ground] = frozenset()
    ) -> Node | None:
        """One in which these atoms hold, or None if there is none. It is a true model only if `is_exact` says so."""
        extends = bool(assumed) and not guide  # the model without assumptions, for as long as that may work
        while True:
            if self._base and self.settled(self._base, None).bag.conflicts:  # what was learnt since has broken it
                self._base.is_live, self._base = False, None
            base = self._base if extends else None
            node = _continued(base, assumed) if base else self.attempt(assumed)
            bag, bag.avoided = node.bag, avoided
            self.settled(node, guide)
            node.is_live = not assumed and not bag.conflicts
            if not bag.conflicts:
                self._base = self._base if assumed else node
                return node
            if any(bag.chosen.isdisjoint(conflict.premises) for conflict in bag.conflicts):
                return None
            self.referee.tell_conflicts(bag)
            found = self.referee.solve([*assumed, *(base.bag.true if base else ())], (), minimise=False)
            if base and isinstance(found, Clause):
                extends, found = False, self.referee.solve(assumed, (), minimise=False)
            if isinstance(found, Clause):
                return None
            guide = found

    def is_exact(self, model: Node) -> bool:
        """Have the checker confirm a model. False if it needs rules that the procedure does not decide."""
        return self.checker.confirms(self.grounder.certain_in_order, model, model is self._base)

    def answers(self, atoms: Iterable[Ground]) -> set[Ground]:
        """Those that are facts of the goals about constants."""
        goals, is_named = self._goals, self.numbering.is_named
        return {atom for atom in atoms if atom[0] in goals and all(map(is_named, atom[1:]))}

    def bounds(self, model: Node) -> Iterator[Bounds]:
        """Ever closer bounds on the `answers`, starting from one model."""
        true = self.answers(model.bag.true)
        certain = self.answers(self.grounder.certain) | (true - model.bag.chosen)
        return self.narrowed(Bounds(certain, true - certain), model, self.is_exact(model))

    def narrowed(self, start: Bounds, model: Node, is_exact: bool, assumed: Sequence[Ground] = ()) -> Iterator[Bounds]:
        """Ever closer bounds on what follows from the assumptions. The model has all that is possible."""
        certain, candidates = start.certain, start.possible or set()
        while candidates:
            yield Bounds(certain, candidates if is_exact else None)
            refuting = self._refuting(sorted(candidates), model, assumed)
            if refuting is None:
                certain, candidates = certain | candidates, set()
            else:
                model, is_exact = refuting, is_exact and self.is_exact(refuting)
                candidates = {atom for atom in candidates if model.bag.holds(atom)}
                proved = {atom for atom in candidates if atom not in model.bag.chosen}
                certain, candidates = certain | proved, candidates - proved
        yield Bounds(certain, candidates if is_exact else None)

    def attempt(self, assumed: Sequence[Ground]) -> Node:
        return Node(Bag(self.grounder, assumed, True, self._liked), Merger(self._goals))

    def settled(self, node: Node, guide: Guide | None, choosing: bool = True) -> Node:
        """Advance the node and its contexts in turn, until they agree or the node has a conflict."""
        while True:
            self.contexts.advance(node, guide, choosing)
            if node.bag.conflicts:
                return node
            self.contexts.work()
            if not node.stale and not node.news:
                return node

    def _refuting(self, candidates: Sequence[Ground], last: Node, assumed: Sequence[Ground]) -> Node | None:
        """A model that lacks one of the candidates, and as many more as come easily."""
        flag = (self.numbering.predicate(Predicate(f"{RESERVED}\0flag{next(self._flags)}", 0)),)
        not_all = Clause((flag, *candidates), ())
        self.referee.tell([not_all, *last.bag.cone(candidates)[0]], avoided=candidates)
        if self._base and not any(map(self._base.bag.holds, candidates)):
            self.grounder.add(*not_all)
            return self.model([flag, *assumed], None, set(candidates))
        found = self.referee.solve([flag, *assumed], (), minimise=False)
        if isinstance(found, Clause):
            return None
        self.grounder.add(*not_all)
        return self.model([flag, *assumed], found, set(candidates))


def _continued(model: Node, assumed: Sequence[Ground]) -> Node:
    node = copy(model)
    node.bag, node.merger = model.bag.continued(assumed), model.merger and model.merger.copy()
    node.atoms_at, node.links, node.stale, node.news = dict(model.atoms_at), dict(model.links), {}, []
    return node
