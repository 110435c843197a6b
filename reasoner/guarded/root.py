"""Models of the data, with contexts below its triggers, and the answers that all of them have."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy
from itertools import count
from typing import NamedTuple

from reasoner.engines import Engine
from reasoner.guarded.bags import Bag, Guide, Referee
from reasoner.guarded.certificates import Checker
from reasoner.guarded.contexts import Contexts, Node
from reasoner.guarded.grounding import Clause, Grounder
from reasoner.guarded.merging import Merger
from reasoner.guarded.sites import Vocabulary
from reasoner.guarded.theory import Ground, Numbering, Theory
from reasoner.logic import RESERVED, Atom, Predicate


class Bounds(NamedTuple):
    """Atoms that every model has, and those that it may have besides. `possible` is None if that is not known."""

    certain: set[Ground]
    possible: set[Ground] | None


class Root:
    """Of the `goals`, the facts about constants are wanted."""

    def __init__(
        self, theory: Theory, facts: Iterable[Atom], goals: Iterable[Predicate], engine: Engine, una: bool
    ) -> None:
        self.numbering = Numbering()
        self.vocabulary = Vocabulary(theory, self.numbering)
        self.contexts = Contexts(theory, self.vocabulary, engine, una)
        self.grounder = Grounder(theory.at_root, self.numbering, una, is_root=True)
        given = [self.numbering.ground(atom) for atom in (*facts, *theory.facts)]
        self._goals = set(map(self.numbering.predicate, goals))
        fixed = theory.constants
        self.grounder.movable = {
            number
            for number, term in enumerate(self.numbering.terms)
            if term not in fixed and not (una and self.numbering.is_named(number))
        }
        for atom in given:
            self.grounder.add((), (atom,))
        self.checker = Checker(theory, self.vocabulary, una, given, self._goals)
        self._referee = Referee(engine, self.grounder)
        self._liked: set[Ground] = set()
        self._flags = count()
        self._base: Node | None = None  # a model without assumptions
        self._has_closed = False

    def certain(self) -> set[Ground] | None:
        """Some atoms of every model: those that need no choice. None if these break a constraint."""
        if not self._has_closed:
            node = self._settled(self._attempt(()), None, choosing=False)
            node.is_live = False
            if node.bag.conflicts:
                return None
            self._has_closed = True
        return self.grounder.certain

    def model(
        self, assumed: Sequence[Ground] = (), guide: Guide | None = None, avoided: Collection[Ground] = ()
    ) -> Node | None:
        """One in which these atoms hold, or None if there is none. It is a true model only if `is_exact` says so."""
        node = None
        if self._base and self._settled(self._base, None).bag.conflicts:  # what was learnt since has broken it
            self._base.is_live, self._base = False, None
        if self._base and not guide:
            node = _continued(self._base, assumed)
        while True:
            node = node or self._attempt(assumed)
            bag, bag.avoided = node.bag, avoided
            self._settled(node, guide)
            if not bag.conflicts:
                if not assumed:
                    self._base = node
                else:
                    node.is_live = False
                return node
            node.is_live, node = False, None
            if any(bag.chosen.isdisjoint(conflict.premises) for conflict in bag.conflicts):
                return None
            self._referee.tell_conflicts(bag)
            found = self._referee.solve(assumed, (), minimise=False)
            if isinstance(found, Clause):
                return None
            guide = found

    def is_exact(self, model: Node) -> bool:
        """Have the checker confirm a model. False if it needs rules that the procedure does not decide."""
        return self.checker.confirms(self.grounder.certain_in_order, model, model is self._base)

    def bounds(self, model: Node) -> Iterator[Bounds]:
        """Ever closer bounds on the facts of the goals about constants, starting from one model."""
        wanted, is_named = self._goals, self.numbering.is_named

        def facts(atoms: Iterable[Ground]) -> set[Ground]:
            return {atom for atom in atoms if atom[0] in wanted and all(map(is_named, atom[1:]))}

        certain = facts(self.grounder.certain) | (facts(model.bag.true) - model.bag.chosen)
        candidates, is_exact = facts(model.bag.true) - certain, self.is_exact(model)
        while candidates:
            yield Bounds(certain, candidates if is_exact else None)
            refuting = self._refuting(sorted(candidates), model)
            if refuting is None:
                certain, candidates = certain | candidates, set()
            else:
                model, is_exact = refuting, is_exact and self.is_exact(refuting)
                candidates = {atom for atom in candidates if model.bag.holds(atom)}
                proved = {atom for atom in candidates if atom not in model.bag.chosen}
                certain, candidates = certain | proved, candidates - proved
        yield Bounds(certain, candidates if is_exact else None)

    def flag(self) -> Ground:
        """A new atom without terms, to assume."""
        return (self.numbering.predicate(Predicate(f"{RESERVED}\0flag{next(self._flags)}", 0)),)

    def _refuting(self, candidates: Sequence[Ground], last: Node) -> Node | None:
        """A model that lacks one of the candidates, and as many more as come easily."""
        flag = self.flag()
        not_all = Clause((flag, *candidates), ())
        self._referee.tell([not_all, *last.bag.cone(candidates)[0]], avoided=candidates)
        found = self._referee.solve([flag], (), minimise=False)
        if isinstance(found, Clause):
            return None
        self.grounder.add(*not_all)
        return self.model([flag], found, set(candidates))

    def _attempt(self, assumed: Sequence[Ground]) -> Node:
        return Node(Bag(self.grounder, assumed, True, self._liked), Merger(self._goals))

    def _settled(self, node: Node, guide: Guide | None, choosing: bool = True) -> Node:
        """Advance the node and its contexts in turn, until they agree or the node has a conflict."""
        while True:
            self.contexts.advance(node, guide, choosing)
            if node.bag.conflicts:
                return node
            self.contexts.work()
            if not node.stale and not node.news:
                return node


def _continued(model: Node, assumed: Sequence[Ground]) -> Node:
    node = copy(model)
    node.bag, node.merger = model.bag.continued(assumed), model.merger and model.merger.copy()
    node.atoms_at, node.links, node.stale, node.news = dict(model.atoms_at), dict(model.links), {}, []
    return node
