"""A theory as propositional clauses, by semi-naive evaluation with every disjunct taken."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from reasoner.engines.protocol import Theory
from reasoner.engines.python.matching import Relations, Terms, matches
from reasoner.logic import EQUALS, Atom, Constant, Predicate, Rule, Term, Variable, substitute, variables
from reasoner.logic.graphs import reachable

CUT = 1  # the propositional variable that a trigger beyond the depth implies


class _Plan(NamedTuple):
    rule: Rule
    key: tuple[Variable, ...]  # what tells two triggers apart
    existentials: tuple[Variable, ...]
    uncertain: tuple[Atom, ...]  # the body's atoms that may hold in some branches only
    wanted: Terms


class Grounding:
    """Existential variables become new nulls or, if `elements` are given, choose among those."""

    def __init__(
        self, theory: Theory, depth: int | None = None, oblivious: bool = False, elements: Sequence[Term] = ()
    ) -> None:
        self.atoms = Relations(theory.facts)
        self.clauses: list[list[int]] = []
        self._numbers: dict[Hashable, int] = {"cut": CUT}
        self._depth, self._elements = depth, elements
        self._depths: dict[Term, int] = {}
        self._applied: dict[tuple[int, Terms], list[int] | None] = {}
        self._doubtful = _doubtful_predicates(theory.rules, bool(elements))
        self.clauses += [[literal] for atom in theory.facts if (literal := self.literal(atom))]
        self._saturate([self._plan(rule, oblivious) for rule in theory.rules])
        for left, right in self.atoms.rows.get(EQUALS, ()) if theory.una else ():
            if left != right and isinstance(left, Constant) and isinstance(right, Constant):
                self.clauses.append([-literal] if (literal := self.literal(Atom(EQUALS, (left, right)))) else [])

    def literal(self, atom: Atom) -> int:
        """The variable of an atom that was derived, or 0 if no choice can affect it."""
        return self._number(atom) if atom.predicate in self._doubtful else 0

    def _number(self, thing: Hashable) -> int:
        return self._numbers.setdefault(thing, len(self._numbers) + 1)

    def _plan(self, rule: Rule, oblivious: bool) -> _Plan:
        key = variables(rule.body) if oblivious and rule.existentials else rule.frontier
        uncertain = tuple(atom for atom in rule.body if atom.predicate in self._doubtful)
        return _Plan(rule, key, rule.existentials, uncertain, tuple(dict.fromkeys(key + variables(uncertain))))

    def _saturate(self, plans: list[_Plan]) -> None:
        readers: dict[Predicate, list[int]] = {}
        for number, plan in enumerate(plans):
            for atom in plan.rule.body:
                readers.setdefault(atom.predicate, []).append(number)
        new: Relations | None = None
        active: Sequence[int] = range(len(plans))
        while active:
            derived: list[Atom] = []
            for number in active:
                plan = plans[number]
                for image in matches(plan.rule.body, plan.wanted, self.atoms, new):
                    binding = dict(zip(plan.wanted, image))
                    trigger = (number, image[: len(plan.key)])
                    if trigger not in self._applied:
                        self._applied[trigger] = self._apply(plan, trigger, binding, derived)
                    if (heads := self._applied[trigger]) is not None:
                        self.clauses.append([*(-self._number(a) for a in substitute(plan.uncertain, binding)), *heads])
            new = Relations([atom for atom in derived if self.atoms.add(atom)])
            active = sorted({number for predicate in new.rows for number in readers.get(predicate, ())})

    def _apply(
        self, plan: _Plan, trigger: tuple[int, Terms], binding: dict[Term, Term], derived: list[Atom]
    ) -> list[int] | None:
        """Derive the head. Returns the literals of which the body implies one, or None if that needs no clause."""
        if plan.existentials and not self._elements:
            depth = max((self._depths.get(term, 0) for term in trigger[1]), default=0)
            if self._depth is not None and depth >= self._depth:
                return [CUT]
            for existential in plan.existentials:
                null = binding[existential] = Variable(f"#{len(self._depths)}")
                self._depths[null] = depth + 1
        picks = []
        for position, disjunct in enumerate(plan.rule.head):
            pick = self._number(("pick", trigger, position))
            picks.append(pick)
            for atom in substitute(disjunct, binding) if not self._elements else disjunct:
                for choices, instance in self._witnessed(plan, atom, pick, binding):
                    derived.append(instance)
                    if literal := self.literal(instance):
                        self.clauses.append([-pick, *choices, literal])
        certain = len(picks) == 1 and not any(atom.predicate in self._doubtful for atom in plan.rule.head[0])
        return None if certain else picks

    def _witnessed(self, plan: _Plan, atom: Atom, pick: int, binding: dict[Term, Term]) -> list[tuple[list[int], Atom]]:
        """Each instance of a head atom, with the negated choices of witnesses that lead to it."""
        if not self._elements:
            return [([], atom)]
        ways: list[tuple[list[int], dict[Term, Term]]] = [([], binding)]
        for existential in plan.existentials:
            if existential in atom.terms:
                options = [(self._number(("witness", pick, existential, e)), e) for e in self._elements]
                self.clauses.append([-pick, *(literal for literal, _ in options)])
                ways = [([*cs, -literal], {**b, existential: e}) for cs, b in ways for literal, e in options]
        return [(choices, substitute([atom], image)[0]) for choices, image in ways]


def _doubtful_predicates(rules: Sequence[Rule], witnesses: bool) -> set[Predicate]:
    feeds: dict[Predicate, list[Predicate]] = {}
    for rule in rules:
        for atom in rule.body:
            feeds.setdefault(atom.predicate, []).extend(head.predicate for head in rule.head_atoms)
    choosing = [rule for rule in rules if rule.is_disjunctive or (witnesses and rule.existentials)]
    return set(reachable((a.predicate for rule in choosing for a in rule.head_atoms), lambda p: feeds.get(p, ())))
