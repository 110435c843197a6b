"""Finite models, which bound the certain answers from above."""

from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

from reasoner.engines import Engine, Row, Theory
from reasoner.engines.python import PythonEngine
from reasoner.logic import EQUALS, Atoms, ConjunctiveQuery, Constant, progress


class Model(NamedTuple):
    atoms: Atoms
    answers: tuple[frozenset[Row], ...]  # for each goal


def checked_models(theory: Theory, engine: Engine, most: int | None = None) -> Iterator[Model]:
    """Models with ever more new elements, up to `most`. The Python engine has checked each one."""
    for extra in islice(count(1), most):
        progress(f"countermodels with {extra} new elements")
        for atoms in engine.finite_models(theory, extra):
            if not is_model(atoms, theory):
                raise AssertionError(f"the {engine.name} engine offered a countermodel that is no model")
            yield Model(atoms, _answers(atoms, theory))


def is_model(atoms: Atoms, theory: Theory) -> bool:
    if not set(theory.facts) <= set(atoms):
        return False
    equal = (atom.terms for atom in atoms if atom.predicate == EQUALS)
    if theory.una and any(a != b and isinstance(a, Constant) and isinstance(b, Constant) for a, b in equal):
        return False
    engine = PythonEngine()
    matched = engine.triggers([ConjunctiveQuery(rule.frontier, rule.body) for rule in theory.rules], atoms)
    owners = [number for number, rule in enumerate(theory.rules) for _ in rule.head]
    heads = [ConjunctiveQuery(rule.frontier, rule.body + disjunct) for rule in theory.rules for disjunct in rule.head]
    satisfied = {(owners[number], image) for number, image in engine.triggers(heads, atoms)}
    return satisfied.issuperset(matched)


def _answers(atoms: Atoms, theory: Theory) -> tuple[frozenset[Row], ...]:
    rows: dict[object, set[Row]] = {goal: set() for goal in theory.goals}
    for predicate, terms in atoms:
        if predicate in rows and len(row := tuple(t for t in terms if isinstance(t, Constant))) == len(terms):
            rows[predicate].add(row)
    return tuple(frozenset(rows[goal]) for goal in theory.goals)
