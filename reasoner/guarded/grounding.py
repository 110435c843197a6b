"""Grounding on demand: a rule instance is made when the last atom of its body first becomes true in some bag."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, NamedTuple

from reasoner.guarded.plans import Plan, compiled_join
from reasoner.guarded.theory import EQUAL, Ground, Numbering, Theory, has_witness, heads_of, is_witness
from reasoner.logic import Predicate, Rule

Atoms = tuple[Ground, ...]


class Clause(NamedTuple):
    """All the premises imply one of the heads."""

    premises: Atoms
    heads: Atoms


class _Plans(NamedTuple):
    """The joins that start from an atom of one predicate. Most need a certain unary atom on one of its terms, and are
    filed under that term's position and that predicate, so that an atom with thousands of rules meets only a few."""

    always: list[Plan]
    by_partner: list[tuple[int, dict[int, list[Any]]]]  # an entry is a rule and a position, until it is first used


class Grounder:
    """The ground clauses of the data, or those that all contexts share.

    In the data's, an atom that follows without a choice is `certain`, and is left out of all clauses. A context's leave
    out the instances without a witness, which are its parent's.
    """

    def __init__(self, theory: Theory, numbering: Numbering, una: bool, is_root: bool) -> None:
        rules = theory.at_root if is_root else [*theory.local, *theory.upward]
        pairs = [tuple(map(numbering.term, pair)) for pair in theory.different]
        self._refuted = {(EQUAL, *pair[::step]) for pair in pairs for step in (1, -1)}
        self._numbering, self._una, self._is_root = numbering, una, is_root
        self.movable: set[int] = set()  # terms whose equalities are left to `merging`
        self.active: set[Ground] = set()  # the atoms that have been true
        self.certain: set[Ground] = set()
        self.certain_in_order: list[Ground] = []
        self.clauses: list[Clause] = []
        self.given: list[Clause] = []  # those without premises
        self.single: dict[Ground, list[Clause]] = {}  # by their one premise
        self.paired: dict[Ground, dict[Ground, list[Clause]]] = {}  # by each premise, and one other
        self.causes: dict[Clause, dict[Rule, None]] = {}  # the constraints and equalities that a clause comes from
        self._known: dict[Clause, Clause] = {}
        self._grounded = 0  # of the certain atoms
        self._classes: dict[int, set[int]] = {}  # the unary predicates of each term
        self._certain_classes: dict[int, set[int]] = {}  # those that `add_classes` has seen
        self._index: dict[tuple[int, ...], list[Ground]] = {}  # by predicate, and perhaps by a position and its term
        self._holding: dict[int, list[Ground]] | None = None  # by term, once that is asked for
        self._equal: dict[int, list[int]] = {}
        self._plans: dict[int, _Plans] = {}
        self.readers: dict[Predicate, list[tuple[Rule, int]]] = {}
        for rule in rules:
            for position, atom in enumerate(rule.body):
                self.readers.setdefault(atom.predicate, []).append((rule, position))
            if is_root and not rule.body:
                self.add((), tuple(map(numbering.ground, heads_of(rule))), [rule] if _can_fail(rule) else ())

    def add(self, premises: Atoms, heads: Atoms, causes: Collection[Rule] = ()) -> Clause | None:
        """Returns the clause as it is kept, or None if there is nothing to keep."""
        certain = self.certain
        for head in heads:
            if head in certain or head in premises:
                return None
            if head[0] == EQUAL:
                if any(other[0] == EQUAL and other[1] == other[2] for other in heads):
                    return None
                heads = tuple([other for other in heads if not self._is_false(other)])
        if certain:
            premises = tuple([premise for premise in premises if premise not in certain])
        if not premises and len(heads) == 1 and heads[0] not in self.active:
            certain.add(heads[0])
            self.certain_in_order.append(heads[0])
            return None
        new = Clause(premises, heads)
        clause = self._known.setdefault(new, new)
        if causes:
            self.causes.setdefault(clause, {}).update(dict.fromkeys(causes))
        if clause is new:
            self.clauses.append(clause)
            if len(premises) > 1:
                for position, premise in enumerate(premises):
                    self.paired.setdefault(premise, {}).setdefault(premises[position - 1], []).append(clause)
            elif premises:
                self.single.setdefault(premises[0], []).append(clause)
            else:
                self.given.append(clause)
        return clause

    def add_classes(self, term: int, predicates: set[int]) -> None:
        """These unary predicates are certain of the term."""
        known = self._certain_classes.setdefault(term, set())
        for predicate in sorted(predicates - known):
            self.add((), ((predicate, term),))
        known |= predicates

    def close(self) -> None:
        """Ground what the certain atoms lead to."""
        while self._grounded < len(self.certain_in_order):
            self._grounded += 1
            if (atom := self.certain_in_order[self._grounded - 1]) not in self.active:
                self.activate(atom)

    def activate(self, atom: Ground) -> None:
        self.active.add(atom)
        predicate, index = atom[0], self._index
        index.setdefault(atom[:1], []).append(atom)
        if len(atom) == 2:
            self._classes.setdefault(atom[1], set()).add(predicate)
        else:
            for position in range(1, len(atom)):
                index.setdefault((predicate, position, atom[position]), []).append(atom)
        always, by_partner = self._plans.get(predicate) or self._planned(predicate)
        for plan in always:
            plan(atom)
        for position, entries in by_partner:
            for partner in sorted(entries.keys() & self._classes.get(atom[position], ())):
                plans = entries[partner]
                if isinstance(plans[0], tuple):
                    plans[:] = [self._compiled(*entry) for entry in plans]
                for plan in plans:
                    plan(atom)
        if self._holding is not None:
            self._hold(atom)
        if predicate == EQUAL or self._equal:
            self._replace(atom)

    def holding(self, term: int) -> Sequence[Ground]:
        """The active atoms that have the term."""
        if self._holding is None:
            self._holding = {}
            for atom in self.active:
                self._hold(atom)
        return self._holding.get(term, ())

    def _is_false(self, atom: Ground) -> bool:
        is_unique = self._una and atom[0] == EQUAL and all(map(self._numbering.is_named, atom[1:]))
        return is_unique or atom in self._refuted

    def _in_context(self, premises: Atoms, heads: Atoms) -> None:
        if any(map(has_witness, premises)):
            self.add(premises, heads)

    def _with_cause(self, rule: Rule, premises: Atoms, heads: Atoms) -> None:
        if self._is_root or any(map(has_witness, premises)):
            self.add(premises, heads, (rule,))

    def _replace(self, atom: Ground) -> None:
        """Equal terms stand for one another, but only from the moment that some bag has their equality.

        A witness that equals another term is no new term at all: `contexts` hands that case to the parent.
        """
        emit = self.add if self._is_root else self._in_context
        for position in range(1, len(atom)):
            for term in self._equal.get(atom[position], ()):
                emit((atom, (EQUAL, atom[position], term)), ((*atom[:position], term, *atom[position + 1 :]),))
        if atom[0] == EQUAL and self.movable.isdisjoint(atom[1:]):
            _, old, new = atom
            emit((atom,), ((EQUAL, new, old),))
            if not is_witness(old) and not is_witness(new):
                self._equal.setdefault(old, []).append(new)
                for other in self.holding(old):
                    for position in range(1, len(other)):
                        if other[position] == old and other != atom:
                            emit((other, atom), ((*other[:position], new, *other[position + 1 :]),))

    def _hold(self, atom: Ground) -> None:
        assert self._holding is not None
        for term in set(atom[1:]):
            self._holding.setdefault(term, []).append(atom)

    def _planned(self, predicate: int) -> _Plans:
        always, by_partner = [], dict[int, dict[int, list[Any]]]()
        for rule, position in self.readers.get(self._numbering.predicates[predicate], ()):
            own = rule.body[position].terms
            for number, (other, terms) in enumerate(rule.body):
                if len(terms) == 1 and terms[0] in own and number != position:
                    entries = by_partner.setdefault(own.index(terms[0]) + 1, {})
                    entries.setdefault(self._numbering.predicate(other), []).append((rule, position))
                    break
            else:
                always.append(self._compiled(rule, position))
        return self._plans.setdefault(predicate, _Plans(always, list(by_partner.items())))

    def _compiled(self, rule: Rule, first: int) -> Plan:
        atoms = rule.body + heads_of(rule)
        bind, constants = compiled_join(tuple([atom.terms for atom in atoms]), len(rule.body), first)
        numbers = [self._numbering.predicate(atom.predicate) for atom in atoms]
        emit: Callable[[Atoms, Atoms], object] = self.add if self._is_root else self._in_context
        if _can_fail(rule):
            emit = partial(self._with_cause, rule)
        plan: Plan = bind(emit, self.active, self._index.get, *numbers, *map(self._numbering.term, constants))
        return plan


def _can_fail(rule: Rule) -> bool:
    return not rule.head or rule.equates
