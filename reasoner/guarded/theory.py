"""The normal form that the procedure works on, and its ground atoms."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import NamedTuple

from reasoner.logic import EQUALS, Atom, Atoms, Constant, Predicate, Rule, Term, Variable

# A predicate's number, and then the terms. Those of the data count from 0. In a context, the terms of its frontier
# are -1, -3, ..., and its witnesses are -2, -4, ...
Ground = tuple[int, ...]
EQUAL = 0  # the number of `=`


def frontier_term(position: int) -> int:
    return -1 - 2 * position


def witness_term(position: int) -> int:
    return -2 - 2 * position


def is_witness(term: int) -> bool:
    return term < 0 and not term & 1


def has_witness(atom: Ground) -> bool:
    for term in atom:  # noqa: SIM110 - quicker, and asked of every atom. A predicate's number is never negative
        if term < 0 and not term & 1:
            return True
    return False


class Function(NamedTuple):
    """What an existential head invents. `trigger(frontier)` asks for witnesses, and `value(frontier, witnesses)` has
    them. Ordinary rules derive the head from that. Functions of one `family` never have the same value."""

    trigger: Predicate
    value: Predicate
    family: int | None = None

    @property
    def witnesses(self) -> int:
        return self.value.arity - self.trigger.arity


class AtMost(NamedTuple):
    """If `counted(X,Y)` holds of more than `bound` terms Y, then one of the unary predicates `unless` holds of X."""

    counted: Predicate
    bound: int
    unless: tuple[Predicate, ...]
    rule: Rule  # that says so


@dataclass
class Theory:
    """Disjunctive Datalog, in which each disjunct is one atom, with functions and counting.

    A *bag* is the data, or the frontier and witnesses of one trigger. Rules differ in where they must be applied.
    """

    local: list[Rule] = field(default_factory=list)  # each match lies within one bag, and every bag applies them
    upward: list[Rule] = field(default_factory=list)  # contexts apply them to their own atoms, and tell the data
    named: list[Rule] = field(default_factory=list)  # the data applies them, which is enough
    wide: list[Rule] = field(default_factory=list)  # the data applies them; that is enough if no witness can match
    functions: list[Function] = field(default_factory=list)
    counting: list[AtMost] = field(default_factory=list)
    facts: list[Atom] = field(default_factory=list)  # beyond the data's
    has_cycles: bool = False  # some local rule is only frontier-guarded

    @property
    def at_root(self) -> list[Rule]:
        return [*self.local, *self.named, *self.wide]

    @cached_property
    def different(self) -> list[tuple[Term, ...]]:
        """The pairs of constants that a constraint says are not equal."""
        bodies = (rule.body for rule in self.named if not rule.head and len(rule.body) == 1)
        return [atom.terms for (atom,) in bodies if atom.predicate == EQUALS]

    @cached_property
    def constants(self) -> set[Term]:
        """Those of the rules, once all are there."""
        atoms = (atom for rule in (*self.at_root, *self.upward) for atom in rule.body + rule.head_atoms)
        return {term for atom in atoms for term in atom.terms if type(term) is Constant}


class Names:
    """New predicates. The same `meaning` gets the same one."""

    def __init__(self, space: str) -> None:
        self._space, self._numbers = space, count(1)
        self._known: dict[object, Predicate] = {}

    def fresh(self, role: str, arity: int) -> Predicate:
        return Predicate(f"{self._space}{role}{next(self._numbers)}", arity)

    def of(self, role: str, meaning: object, arity: int) -> tuple[Predicate, bool]:
        """Also says whether it is new."""
        if known := self._known.get((role, meaning)):
            return known, False
        return self._known.setdefault((role, meaning), self.fresh(role, arity)), True


class Numbering:
    """Predicates and the data's terms as numbers, and back."""

    def __init__(self) -> None:
        self.predicates: list[Predicate] = [EQUALS]
        self.terms: list[Term] = []
        self._predicates: dict[Predicate, int] = {EQUALS: EQUAL}
        self._terms: dict[Term, int] = {}

    def predicate(self, predicate: Predicate) -> int:
        number = self._predicates.get(predicate)
        if number is None:
            number = self._predicates[predicate] = len(self.predicates)
            self.predicates.append(predicate)
        return number

    def term(self, term: Term) -> int:
        number = self._terms.get(term)
        if number is None:
            number = self._terms[term] = len(self.terms)
            self.terms.append(term)
        return number

    def ground(self, atom: Atom) -> Ground:
        return (self.predicate(atom.predicate), *map(self.term, atom.terms))

    def atom(self, atom: Ground) -> Atom:
        """The terms of a context become the variables X1, X2, ... and Z1, Z2, ..."""
        terms = [self.terms[t] if t >= 0 else Variable(f"{'X' if t & 1 else 'Z'}{(1 - t) // 2}") for t in atom[1:]]
        return Atom(self.predicates[atom[0]], tuple(terms))

    def is_named(self, term: int) -> bool:
        return term >= 0 and isinstance(self.terms[term], Constant)


def heads_of(rule: Rule) -> Atoms:
    return tuple([atom for (atom,) in rule.head])


def clause(body: Atoms | list[Atom], heads: Atoms | list[Atom], origin: Rule | None = None) -> Rule:
    """A rule in which each disjunct is one atom. It keeps the label and the place of its `origin`."""
    return Rule(tuple(body), tuple([(atom,) for atom in heads]), *(origin[2:] if origin else ()))


def standard_variables() -> Iterator[Variable]:
    return (Variable(f"V{n}") for n in count())
