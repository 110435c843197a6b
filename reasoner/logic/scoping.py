"""From a body as a reader finds it to its atoms: which variables a `not` shares, and which an `=` binds."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from reasoner.logic.atoms import EQUALS, Atom, Atoms, Term, Variable, variables
from reasoner.logic.expressions import NEMO, Call, variables_of
from reasoner.logic.tests import Aggregation, Assignment, Filter, Negation, atom_of


class Not(NamedTuple):
    union: Sequence[Sequence["Item"]]


class Aggregate(NamedTuple):
    target: Variable
    function: str
    listed: tuple[Term, ...]
    union: Sequence[Sequence["Item"]]


Item = Atom | Filter | Assignment | Not | Aggregate


class Unbound(Exception):
    def __init__(self, variable: Variable) -> None:
        self.variable = variable


def scoped(body: Sequence[Item], outside: Iterable[Term] = (), given: Collection[Variable] = ()) -> Atoms:
    """The body with an atom for each test. `outside` are the terms of the rest of the statement, such as its head.

    The `given` variables are bound by a body around this one. Raises `Unbound` if a test reads one that nothing binds.
    """
    bound, binding = _bindings(body, outside := list(outside), given)
    atoms = []
    for position, item in enumerate(body):
        if isinstance(item, Atom):
            atoms.append(item)
            continue
        read = variables_of(item.expression) if isinstance(item, Filter | Assignment) else _shared(body, item, outside)
        if unbound := [variable for variable in read if variable not in bound]:
            raise Unbound(unbound[0])
        if isinstance(item, Not):
            atoms.append(atom_of(Negation(read, tuple(scoped(part, read, read) for part in item.union))))
        elif isinstance(item, Aggregate):
            needed = [*read, *(term for term in item.listed if isinstance(term, Variable))]
            union = tuple(_binding_all(part, needed) for part in item.union)
            atoms.append(atom_of(Aggregation(item.target, item.function, item.listed, read, union)))
        elif isinstance(item, Assignment) and position not in binding:
            is_nemos = isinstance(item.expression, Call) and item.expression.function.startswith(NEMO)
            atoms.append(atom_of(item if is_nemos else Filter(Call("==", (item.target, item.expression)))))
        else:
            atoms.append(atom_of(item))
    return tuple(atoms)


def _variables_in(items: Iterable[Item], in_aggregates: bool) -> Iterator[Variable]:
    """At any depth. Two aggregates side by side do not share the variables that they range over."""
    for item in items:
        if isinstance(item, Atom):
            yield from variables([item])
        if isinstance(item, Not) or (isinstance(item, Aggregate) and in_aggregates):
            yield from _variables_in((inner for part in item.union for inner in part), True)
        if isinstance(item, Assignment | Aggregate) and isinstance(item.target, Variable):
            yield item.target
        if isinstance(item, Filter | Assignment):
            yield from variables_of(item.expression)


def _shared(body: Sequence[Item], item: Not | Aggregate, outside: Iterable[Term]) -> tuple[Variable, ...]:
    elsewhere = {*outside, *_variables_in((other for other in body if other is not item), False)}
    inside = _variables_in((inner for part in item.union for inner in part), True)
    return tuple(dict.fromkeys(variable for variable in inside if variable in elsewhere))


def _bindings(
    body: Sequence[Item], outside: Sequence[Term], given: Collection[Variable]
) -> tuple[set[Variable], set[int]]:
    """The variables that get a value, and the positions of the assignments that give one."""
    bound = {*given, *variables(item for item in body if isinstance(item, Atom) and item.predicate != EQUALS)}
    for item in body:
        if isinstance(item, Aggregate):
            bound.update(_shared(body, item, outside), [item.target])
    equalities = [item for item in body if isinstance(item, Atom) and item.predicate == EQUALS]
    binding: set[int] = set()
    while True:
        count = len(bound)
        for atom in equalities:
            if any(term in bound or not isinstance(term, Variable) for term in atom.terms):
                bound.update(variables([atom]))
        if len(bound) > count:
            continue
        for position, item in enumerate(body):
            is_ready = isinstance(item, Assignment) and bound.issuperset(variables_of(item.expression))
            if is_ready and isinstance(target := item[0], Variable) and target not in bound:
                bound.add(target)
                binding.add(position)
                break
        else:
            return bound, binding


def _binding_all(body: Sequence[Item], needed: Sequence[Variable]) -> Atoms:
    bound, _ = _bindings(body, needed, ())
    if unbound := [variable for variable in needed if variable not in bound]:
        raise Unbound(unbound[0])
    return scoped(body, needed)


def with_head_values(union: Sequence[Sequence[Item]], computed: Sequence[Item]) -> list[list[Item]]:
    """The bodies of a rule whose head has the `computed` values: assignments, and aggregates over the whole union.

    An aggregate groups by the head's other variables. One for an expression without an aggregate counts as such, so
    that `p(#year(D), #count(X))` counts by year.
    """
    aggregates = [item for item in computed if isinstance(item, Aggregate)]
    if not aggregates:
        return [[*body, *computed] for body in union]
    results = {item.target for item in aggregates}
    assignments = [item for item in computed if isinstance(item, Assignment)]
    later = [item for item in assignments if not results.isdisjoint(variables_of(item.expression))]
    groups = [item for item in assignments if item not in later]
    complete = [a._replace(union=[[*body, *groups, *a.union[0]] for body in union]) for a in aggregates]
    return [[*complete, *later]]
