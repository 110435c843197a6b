"""The facts and rules that are added to a knowledge base for its values."""

from collections.abc import Collection, Iterable
from itertools import count

from reasoner.formats.owl.clauses import X
from reasoner.formats.owl.data import with_members
from reasoner.formats.owl.refusals import Refusal
from reasoner.formats.owl.values.sorts import Origin
from reasoner.logic import EQUALS, Atom, Atoms, Constant, Fact, KnowledgeBase, Predicate, Rule
from reasoner.logic.atoms import NOTES


class Additions:
    def __init__(self, kb: KnowledgeBase) -> None:
        self.refusals: dict[Origin, Refusal] = {}
        self._rules: dict[tuple[Atoms, tuple[Atoms, ...]], Origin] = {}
        self._members: dict[Predicate, dict[Constant, None]] = {}
        self._equal: dict[tuple[Constant, Constant], None] = {}
        self._own: list[Predicate] = []
        self._taken = kb.predicates()  # it may hold our own earlier output
        self._numbers = count(1)

    def fresh(self, topic: str) -> Predicate:
        """A new class of values."""
        candidates = (Predicate(f"{NOTES}{topic}{number}", 1) for number in self._numbers)
        self._own.append(next(predicate for predicate in candidates if predicate not in self._taken))
        return self._own[-1]

    def rule(self, body: Iterable[Atom], head: Iterable[Atom], origin: Origin) -> None:
        """Each atom of the head is a disjunct."""
        self._rules.setdefault((tuple(body), tuple((atom,) for atom in head)), origin)

    def between(self, body: Iterable[Predicate], head: Iterable[Predicate], origin: Origin) -> None:
        """What is in all the classes of the body is in one of the head."""
        self.rule([Atom(p, (X,)) for p in body], [Atom(p, (X,)) for p in head], origin)

    def members(self, predicate: Predicate, literals: Collection[Constant]) -> None:
        if literals:
            self._members.setdefault(predicate, {}).update(dict.fromkeys(literals))

    def equal(self, left: Constant, right: Constant) -> None:
        self._equal[left, right] = None

    def refuse(self, origin: Origin, why: str) -> None:
        self.refusals.setdefault(origin, Refusal(origin.place, origin.label, origin.label, why))

    def added_to(self, kb: KnowledgeBase) -> KnowledgeBase:
        if self._rules:
            rules = [Rule(body, head, *origin) for (body, head), origin in self._rules.items()]
            hidden = kb.hidden | {predicate for predicate in self._own if predicate not in self._members}
            kb = kb._replace(rules=(*kb.rules, *rules), hidden=hidden)
        if self._equal:
            kb = kb._replace(facts=(*kb.facts, *(Fact((Atom(EQUALS, pair),)) for pair in self._equal)))
        return with_members(kb, self._members)
