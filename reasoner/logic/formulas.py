"""First-order formulas. They can be thousands of levels deep, so nothing recurses and they compare by identity."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from reasoner.logic.atoms import Atom, Term, Variable

Value = TypeVar("Value")


@dataclass(frozen=True, slots=True, eq=False)
class Equal:
    """Two tuples of the same length agree at every position."""

    left: tuple[Term, ...]
    right: tuple[Term, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Not:
    body: "Formula"


@dataclass(frozen=True, slots=True, eq=False)
class And:
    """True if it has no parts."""

    parts: tuple["Formula", ...]


@dataclass(frozen=True, slots=True, eq=False)
class Or:
    """False if it has no parts."""

    parts: tuple["Formula", ...]


@dataclass(frozen=True, slots=True, eq=False)
class Exists:
    variables: tuple[Variable, ...]
    body: "Formula"


@dataclass(frozen=True, slots=True, eq=False)
class ForAll:
    """For all values of the variables, `guard` implies `body`."""

    variables: tuple[Variable, ...]
    guard: "Formula"
    body: "Formula"


Formula = Atom | Equal | Not | And | Or | Exists | ForAll


class FormulaQuery(NamedTuple):
    """The formula has no free variable outside `answer`.

    Variables range over the terms of the data and the formula's constants, or over one null if there are none.
    """

    answer: tuple[Variable, ...]
    formula: Formula
    label: str = ""


def conjunction(parts: Sequence[Formula]) -> Formula:
    return parts[0] if len(parts) == 1 else And(tuple(parts))


def disjunction(parts: Sequence[Formula]) -> Formula:
    return parts[0] if len(parts) == 1 else Or(tuple(parts))


def exists(variables: Sequence[Variable], body: Formula) -> Formula:
    return Exists(tuple(variables), body) if variables else body


def children(formula: Formula) -> tuple[Formula, ...]:
    if isinstance(formula, And | Or):
        return formula.parts
    if isinstance(formula, Not | Exists):
        return (formula.body,)
    return (formula.guard, formula.body) if isinstance(formula, ForAll) else ()


def subformulas(formula: Formula) -> Iterator[Formula]:
    """Every occurrence of a subformula: each before its children, and those from right to left."""
    pending = [formula]
    while pending:
        found = pending.pop()
        yield found
        pending += children(found)


def fold(formula: Formula, combine: Callable[[Formula, list[Value]], Value]) -> Value:
    """Combine each subformula with the values of its children, from the leaves up."""
    values: list[Value] = []
    for found in reversed(list(subformulas(formula))):
        start = len(values) - len(children(found))
        values[start:] = [combine(found, values[start:])]
    return values[0]


def own_terms(formula: Formula) -> tuple[Term, ...]:
    """The terms of an atom or an equality; other formulas have none of their own."""
    if isinstance(formula, Equal):
        return formula.left + formula.right
    return formula.terms if isinstance(formula, Atom) else ()


def free_variables(formula: Formula) -> set[Variable]:
    def combine(part: Formula, below: list[set[Variable]]) -> set[Variable]:
        found = {term for term in own_terms(part) if isinstance(term, Variable)}.union(*below)
        return found.difference(part.variables) if isinstance(part, Exists | ForAll) else found

    return fold(formula, combine)


def formula_size(query: FormulaQuery) -> int:
    """Predicates, terms, connectives and quantifiers, with equal tuples spelled out position by position."""
    return sum(map(_symbols, subformulas(query.formula)))


def _symbols(formula: Formula) -> int:
    if isinstance(formula, Atom):
        return 1 + len(formula.terms)
    if isinstance(formula, Equal):
        return max(1, 4 * len(formula.left) - 1)
    if isinstance(formula, And | Or):
        return max(1, len(formula.parts) - 1)
    if isinstance(formula, Not):
        return 1
    return 1 + len(formula.variables) + isinstance(formula, ForAll)
