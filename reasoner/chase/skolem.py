"""The triggers of all branches together: the Skolem chase with every disjunct taken."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from reasoner.chase.instance import Instance
from reasoner.engines import Engine
from reasoner.logic import (
    RESERVED,
    Atom,
    Atoms,
    ConjunctiveQuery,
    Constant,
    Predicate,
    Rule,
    Term,
    fresh_variables,
    substitute,
    variables,
)


class Application(NamedTuple):
    rule: int
    image: dict[Term, Term]  # of the variables asked for, and of the existential ones


def skolem_levels(
    rules: Sequence[Rule], facts: Atoms, engine: Engine, whole_body: bool = False, oblivious: bool = False
) -> Iterator[list[Application]]:
    """The new applications of each breadth-first level, one per frontier image or per match of the `whole_body`."""
    keys = [variables(rule.body) if oblivious else rule.frontier for rule in rules]
    bodies = [ConjunctiveQuery(variables(r.body) if whole_body else key, r.body) for r, key in zip(rules, keys)]
    existentials = [rule.existentials for rule in rules]
    fresh = fresh_variables(variables(facts), "N")
    nulls: dict[tuple[object, ...], dict[Term, Term]] = {}
    known = Instance(facts)
    seen = set()
    new: list[Atom] | None = None
    while triggers := [
        trigger for trigger in engine.triggers(bodies, known.around(bodies, new), new) if trigger not in seen
    ]:
        seen.update(triggers)
        applications, new = [], []
        for number, terms in triggers:
            image: dict[Term, Term] = dict(zip(bodies[number].answer, terms))
            if existentials[number]:
                name = (number, *(image[variable] for variable in keys[number]))
                if name not in nulls:
                    nulls[name] = {variable: next(fresh) for variable in existentials[number]}
                image.update(nulls[name])
            applications.append(Application(number, image))
            new += filter(known.add, substitute(rules[number].head_atoms, image))
        yield applications


def critical_instance(over: Iterable[Predicate], present: Iterable[Constant]) -> Atoms:
    """All facts over one new constant and those present. Every instance maps to it (Marnette 2009)."""
    terms = [Constant(RESERVED + "critical"), *present]
    return tuple(Atom(predicate, row) for predicate in over for row in product(terms, repeat=predicate.arity))
