"""Reachability between shapes as a table. It depends on no data, so a breadth-first search can list it."""

from collections.abc import Collection, Iterator

from reasoner.logic import Constant, Predicate, Term, Variable
from reasoner.rewriting.polynomial.builder import Builder, columns, replaced
from reasoner.rewriting.polynomial.joins import Terms, TooLarge
from reasoner.rewriting.polynomial.linear import Link
from reasoner.rewriting.polynomial.shapes import Reachability, Schema

# A row may be found again along other rules, so the search has a budget of steps as well.
STEPS_PER_ROW = 4


def tabulate(schema: Schema, wanted: Collection[Predicate], builder: Builder, budget: int) -> Reachability | None:
    """The rows that lead to a `wanted` predicate or to an invention, or None if there are more than `budget`."""
    try:
        shapes: dict[Predicate, list[Terms]] = {}
        room = budget
        for predicate in schema.tags:
            shapes[predicate] = _shapes(schema, predicate, room)
            room -= len(shapes[predicate])
        if sum(len(shapes[link.body.predicate]) for link in schema.rules.links) > budget:
            return None
        steps: dict[Terms, list[tuple[Terms, dict[Term, Term]]]] = {}
        invents: dict[Terms, None] = {}
        for link in schema.rules.links:
            for source in shapes[link.body.predicate]:
                for target, names in _step(schema, link, source, builder.new):
                    steps.setdefault(target, []).append((source, dict(zip(schema.positions, names))))
                    invents.update({(*target, e): None for e, name in zip(target[1:], names) if name == builder.new})
        targets = [*(shape for predicate in wanted for shape in shapes[predicate]), *(row[:-1] for row in invents)]
        rows = _search(list(dict.fromkeys(targets)), steps, budget)
    except TooLarge:
        return None
    t, s, m = schema.shape_columns("T"), schema.shape_columns("S"), columns("M", schema.width)
    return Reachability(
        builder.table("shape", s, (shape for predicate in wanted for shape in shapes[predicate])),
        builder.table("reach", (*t, *s, *m), rows),
        builder.table("invents", (*s, Variable("N")), invents),
    )


def _shapes(schema: Schema, predicate: Predicate, budget: int) -> list[Terms]:
    names = schema.positions
    found: list[Terms] = [()]
    for j, (earlier, constants) in enumerate(schema.rivals[predicate]):
        longer: list[Terms] = []
        for e in found:
            longer += [(*e, name) for name in (names[j], *(e[i] for i in earlier if e[i] == names[i]), *constants)]
            if len(longer) > budget:
                raise TooLarge
        found = longer
    return [(schema.tags[predicate], *schema.padded(e)) for e in found]


def _step(schema: Schema, link: Link, source: Terms, new: Constant) -> Iterator[tuple[Terms, Terms]]:
    """The shape and the map that the rule gives, if it applies to the shape `source`."""
    image: dict[Term, Term] = {}
    for term, name in zip(link.body.terms, source[1:]):
        if name != (term if isinstance(term, Constant) else image.setdefault(term, name)):
            return
    terms = replaced(link.head.terms, image)  # existential variables stay, and stand for their nulls
    shape = [
        term if term in constants else schema.positions[next((i for i in earlier if terms[i] == term), j)]
        for j, (term, (earlier, constants)) in enumerate(zip(terms, schema.rivals[link.head.predicate]))
    ]
    names = [new if isinstance(term, Variable) else term for term in terms]
    yield (schema.tags[link.head.predicate], *schema.padded(shape)), schema.padded(names)


def _search(targets: list[Terms], steps: dict[Terms, list[tuple[Terms, dict[Term, Term]]]], budget: int) -> list[Terms]:
    """Backwards from each target, because few shapes are targets and any may be in the data."""
    rows: list[Terms] = []
    work = budget * STEPS_PER_ROW
    for target in targets:
        found = [(target, target[1:])]
        seen = set(found)
        for shape, names in found:
            rows.append((*shape, *target, *names))
            work -= len(steps.get(shape, ()))
            if len(rows) > budget or work < 0:
                raise TooLarge
            for source, image in steps.get(shape, ()):
                state = (source, replaced(names, image))
                if state not in seen:
                    seen.add(state)
                    found.append(state)
    return rows
