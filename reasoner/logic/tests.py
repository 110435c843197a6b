"""Tests: comparisons, computed values, `not` and aggregates.

A test speaks of known values only, so it is a fixed table of constants, too large to list. In a body it is therefore an
ordinary atom, which is substituted and rewritten like any other. The name of its predicate spells out which table it
is: `atom_of` writes a test that way, and `test_in` reads it back.

>>> atom = atom_of(Filter(Call("<", (Variable("X"), Constant("7")))))
>>> atom.terms
(Variable(name='X'), Constant(text='7', datatype=''))
>>> test_in(Atom(atom.predicate, (Constant("3"), Constant("7")))).expression.arguments[0]
Constant(text='3', datatype='')
"""

import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from reasoner.logic.atoms import NOTES, RESERVED, Atom, Atoms, Constant, Predicate, Term, Variable, variables
from reasoner.logic.expressions import Call, Expression, variables_of
from reasoner.messages import InputError

_TEST = RESERVED + "test:"
_LISTED = NOTES + "test:"  # a part of a test's table, as ordinary facts
_QUESTION = RESERVED + "question:"


class Filter(NamedTuple):
    """The expression is true."""

    expression: Expression


class Assignment(NamedTuple):
    """The target is the value of the expression."""

    target: Term
    expression: Expression


class Negation(NamedTuple):
    """The `shared` terms are no certain answer to a union of conjunctions, whose other variables are its own."""

    shared: tuple[Term, ...]
    union: tuple[Atoms, ...]


class Aggregation(NamedTuple):
    """The target is a function of the first `listed` term, over the union's certain answers in one `shared` group."""

    target: Term
    function: str
    listed: tuple[Term, ...]
    shared: tuple[Term, ...]
    union: tuple[Atoms, ...]


Test = Filter | Assignment | Negation | Aggregation


class Meets(NamedTuple):
    """What a computed value can be joined with."""

    positions: tuple[tuple[Predicate, int], ...] = ()  # in the data
    constants: tuple[Constant, ...] = ()  # of the rules and queries
    may_repeat: bool = True  # whether a number may take several spellings, as it may if it is not printed or counted


def is_test(predicate: Predicate) -> bool:
    return predicate.name.startswith(_TEST)


def is_listed(predicate: Predicate) -> bool:
    return predicate.name.startswith(_LISTED)


def listed(predicate: Predicate) -> Predicate:
    """The ordinary predicate that has as much of a test's table as can matter."""
    return Predicate(_LISTED + predicate.name.removeprefix(_TEST), predicate.arity)


def number_of_test(predicate: Predicate) -> int:
    """Each use of a test gets a number before any reasoning. Until then it is 0."""
    return _decoded(predicate)[0]


def numbered(predicate: Predicate, number: int) -> Predicate:
    return Predicate(f"{_TEST}{number}:{predicate.name.removeprefix(_TEST).partition(':')[2]}", predicate.arity)


def question_of(predicate: Predicate) -> Predicate | None:
    """For a numbered `not` or aggregate, the predicate whose certain facts it reads: shared terms, then listed ones."""
    if not is_test(predicate):
        return None
    number, (kind, *parts) = _decoded(predicate)
    if kind not in ("not", "aggregate"):
        return None
    return Predicate(f"{_QUESTION}{number}", predicate.arity if kind == "not" else predicate.arity - 1 + len(parts[1]))


def is_question(predicate: Predicate) -> bool:
    return predicate.name.startswith(_QUESTION)


def computes(predicate: Predicate) -> bool:
    """Whether it is a test whose last argument is a computed value."""
    return is_test(predicate) and _decoded(predicate)[1][0] in ("assign", "aggregate")


def inputs_of(test: Test) -> tuple[Variable, ...]:
    """The variables that the rest of the body must bind."""
    if isinstance(test, Filter | Assignment):
        return variables_of(test.expression)
    return tuple({t: None for t in test.shared if isinstance(t, Variable)}) if isinstance(test, Negation) else ()


def given_by(body: Iterable[Atom]) -> set[Variable]:
    """The variables that the body's atoms can give values to, unlike those that its tests only read."""
    given: set[Variable] = set()
    for atom in body:
        given.update(set(variables([atom])).difference(inputs_of(test_in(atom)) if is_test(atom.predicate) else ()))
    return given


def loses_equal_values(test: Aggregation) -> bool:
    """Whether it lists only the value, although matches that differ in another variable can have the same."""
    kept = {*test.shared, *test.listed}
    return len(test.listed) == 1 and not all(kept.issuperset(variables(atoms)) for atoms in test.union)


def in_order(body: Sequence[Atom]) -> tuple[list[Atom], list[Atom]]:
    """The ordinary atoms, and the tests with each after those that bind its inputs. Filters come as early as they can.

    A test whose inputs are never bound is left out.
    """
    atoms = [atom for atom in body if not is_test(atom.predicate)]
    waiting = {atom: set(inputs_of(test_in(atom))) for atom in body if is_test(atom.predicate)}
    bound, tests = set(variables(atoms)), []
    while ready := [atom for atom, inputs in waiting.items() if inputs <= bound]:
        tests.append(min(ready, key=lambda atom: computes(atom.predicate)))
        bound.update(variables(tests[-1:]))
        del waiting[tests[-1]]
    return atoms, tests


def atom_of(test: Test) -> Atom:
    terms: list[Term] = []

    def written(expression: Expression) -> Any:
        if isinstance(expression, Call):
            return [expression.function, *map(written, expression.arguments)]
        terms.append(expression)
        return len(terms) - 1

    def inner(term: Term) -> Any:
        """A shared term is its position, a variable of the test's own is its name, and a constant is a pair."""
        return terms.index(term) if term in terms else term.name if isinstance(term, Variable) else term

    def union(conjunctions: Iterable[Atoms]) -> Any:
        return [[[p.name, *map(inner, arguments)] for p, arguments in atoms] for atoms in conjunctions]

    if isinstance(test, Filter | Assignment):
        shape = ["filter" if isinstance(test, Filter) else "assign", written(test.expression)]
    elif isinstance(test, Negation):
        terms += test.shared
        shape = ["not", union(test.union)]
    else:
        terms += test.shared
        shape = ["aggregate", test.function, list(map(inner, test.listed)), union(test.union)]
    if isinstance(test, Assignment | Aggregation):
        terms.append(test.target)
    return Atom(Predicate(f"{_TEST}0:{json.dumps(shape, separators=(',', ':'))}", len(terms)), tuple(terms))


def test_in(atom: Atom, taken: Iterable[Term] = ()) -> Test:
    """The test that an atom stands for. Its own variables are named apart from the atom's and those `taken`."""
    kind, *parts = _decoded(atom.predicate)[1]
    terms, used, own = atom.terms, {*atom.terms, *taken}, dict[str, Term]()

    def expression(shape: Any) -> Expression:
        return terms[shape] if isinstance(shape, int) else Call(shape[0], tuple(map(expression, shape[1:])))

    def inner(shape: Any) -> Term:
        if not isinstance(shape, str):
            return terms[shape] if isinstance(shape, int) else Constant(*shape)
        if shape not in own:
            own[shape] = next(v for n in range(len(used) + 1) if (v := Variable(shape + "_" * n)) not in used)
            used.add(own[shape])
        return own[shape]

    def union(shape: Any) -> tuple[Atoms, ...]:
        return tuple(tuple(Atom(Predicate(p, len(ts)), tuple(map(inner, ts))) for p, *ts in atoms) for atoms in shape)

    if kind == "filter":
        return Filter(expression(parts[0]))
    if kind == "assign":
        return Assignment(terms[-1], expression(parts[0]))
    if kind == "not":
        return Negation(terms, union(parts[0]))
    return Aggregation(terms[-1], parts[0], tuple(map(inner, parts[1])), terms[:-1], union(parts[2]))


@lru_cache(maxsize=10_000)
def _decoded(predicate: Predicate) -> tuple[int, list[Any]]:
    number, _, shape = predicate.name.removeprefix(_TEST).removeprefix(_LISTED).partition(":")
    try:
        return int(number), list(json.loads(shape))
    except (ValueError, TypeError):
        raise InputError(f"the name <{predicate.name}> is reserved", hint="give the predicate another name") from None
