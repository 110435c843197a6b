"""The superclasses of each class: what follows about one new individual, if it is assumed to be in that class.

All tests use the same individual, so they share their ground clauses, and all of the contexts. One model of a class
bounds its superclasses from above, and what in it needed no choice bounds them from below.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reasoner.guarded.nodes import Node
from reasoner.guarded.root import Bounds, Root
from reasoner.guarded.theory import Ground
from reasoner.logic import RESERVED, TOP, Predicate, Variable


class Superclasses(NamedTuple):
    """Of the class `name`, and including it. `possible` are the undecided ones, or None if any other may be one."""

    name: Predicate
    certain: frozenset[Predicate]
    possible: frozenset[Predicate] | None
    is_empty: bool = False


def superclasses(root: Root, classes: Sequence[Predicate]) -> Iterator[Superclasses]:
    """A class may come again, with closer bounds. The root must have found a model without assumptions."""
    numbering = root.numbering
    individual = numbering.term(Variable(f"{RESERVED}tested"))
    names: dict[Ground, Predicate] = {(numbering.predicate(name), individual): name for name in classes}
    is_thing = (numbering.predicate(TOP), individual)
    known: dict[Ground, Bounds] = {}
    models: dict[Ground, Node] = {}

    def reported(atom: Ground, bounds: Bounds) -> Superclasses:
        known[atom] = certain, possible = bounds
        undecided = None if possible is None else frozenset(map(names.__getitem__, possible))
        return Superclasses(names[atom], frozenset(map(names.__getitem__, certain)), undecided)

    for atom, name in names.items():
        model = root.model([atom, is_thing])
        if model is None:
            root.grounder.add((atom, is_thing), ())
            yield Superclasses(name, frozenset(), frozenset(), is_empty=True)
            continue
        true = names.keys() & model.bag.true.keys() | names.keys() & root.grounder.certain
        candidates = true & model.bag.chosen
        yield reported(atom, Bounds(true - candidates, candidates if root.is_exact(model) else None))
        if candidates:
            models[atom] = model
    for atom in sorted(models, key=lambda atom: len(known[atom].certain)):  # more general classes first
        model, is_exact = models.pop(atom), known[atom].possible is not None
        start = _inherited(atom, names.keys() & model.bag.chosen, known)
        *_, bounds = root.narrowed(start, model, is_exact, [atom, is_thing])
        yield reported(atom, bounds)


def _inherited(atom: Ground, chosen: set[Ground], known: dict[Ground, Bounds]) -> Bounds:
    """A superclass's superclasses are certain. And no class is a superclass if one of its own is not possible."""
    certain = set[Ground]().union(*(known[above].certain for above in known[atom].certain if above in known))
    most = certain | chosen
    return Bounds(certain, {other for other in chosen - certain if other in known and known[other].certain <= most})
