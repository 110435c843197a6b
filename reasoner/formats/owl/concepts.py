"""Class expressions and data ranges in negation normal form."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from reasoner.logic import Atom, Constant, Predicate, Term


class Role(NamedTuple):
    name: str
    inverse: bool = False

    def atom(self, subject: Term, value: Term) -> Atom:
        return Atom(Predicate(self.name, 2), (value, subject) if self.inverse else (subject, value))


# These are not named tuples, because an `And` would then equal the `Or` of the same parts.
@dataclass(frozen=True, slots=True)
class Named:
    """A class or a datatype."""

    name: str
    positive: bool = True


@dataclass(frozen=True, slots=True)
class Nominal:
    member: Constant
    positive: bool = True


@dataclass(frozen=True, slots=True)
class Loop:
    role: Role
    positive: bool = True


@dataclass(frozen=True, slots=True)
class And:
    parts: tuple["Concept", ...]


@dataclass(frozen=True, slots=True)
class Or:
    parts: tuple["Concept", ...]


@dataclass(frozen=True, slots=True)
class AtLeast:
    """At least `count` successors, one or more, are in the filler."""

    count: int
    role: Role
    filler: "Concept"


@dataclass(frozen=True, slots=True)
class AllBut:
    """All successors but at most `count` are in the filler: a universal restriction or a maximal cardinality."""

    count: int
    role: Role
    filler: "Concept"


Concept = Named | Nominal | Loop | And | Or | AtLeast | AllBut
EVERYTHING, NOTHING = And(()), Or(())


def conjunction(parts: Iterable[Concept]) -> Concept:
    flat = [inner for part in parts for inner in (part.parts if isinstance(part, And) else (part,))]
    return NOTHING if NOTHING in flat else flat[0] if len(flat) == 1 else And(tuple(flat))


def disjunction(parts: Iterable[Concept]) -> Concept:
    flat = [inner for part in parts for inner in (part.parts if isinstance(part, Or) else (part,))]
    return EVERYTHING if EVERYTHING in flat else flat[0] if len(flat) == 1 else Or(tuple(flat))


def at_least(count: int, role: Role, filler: Concept) -> Concept:
    return EVERYTHING if count == 0 else NOTHING if filler == NOTHING else AtLeast(count, role, filler)


def at_most(count: int, role: Role, filler: Concept) -> Concept:
    return negation(at_least(count + 1, role, filler))


def negation(concept: Concept) -> Concept:
    match concept:
        case Named(name, positive):
            return Named(name, not positive)
        case Nominal(member, positive):
            return Nominal(member, not positive)
        case Loop(role, positive):
            return Loop(role, not positive)
        case And(parts):
            return Or(tuple([negation(part) for part in parts]))
        case Or(parts):
            return And(tuple([negation(part) for part in parts]))
        case AtLeast(count, role, filler):
            return AllBut(count - 1, role, negation(filler))
        case AllBut(count, role, filler):
            return AtLeast(count + 1, role, negation(filler))
