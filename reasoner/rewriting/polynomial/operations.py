"""Operations on rows of names, written as rules that change one column at a time.

A rule for each combination of columns would be exponential. One long body would be smaller, but a planner that
joins it in a bad order builds exponentially many rows.
"""

from collections.abc import Collection, Mapping, Sequence

from reasoner.logic import Atom, Predicate, Term, Variable
from reasoner.rewriting.polynomial.builder import Builder, Clause, at, columns, narrowed, replaced, where
from reasoner.rewriting.polynomial.joins import Terms
from reasoner.rewriting.polynomial.shapes import Schema

NAME, VALUE = Variable("Name"), Variable("Value")


def fitting(builder: Builder, schema: Schema, predicate: Predicate, data: Atom | None = None) -> Clause:
    """A clause for all the shapes of a predicate; or for the facts of `data`, each after the shapes that it fits.

    A fact also fits the shapes that show only some of its equalities. That is sound, and spares the data a `≠`.
    """
    e, x = columns("E", predicate.arity), data.terms if data else ()
    body = (data,) if data else ()
    for j, (earlier, constants) in enumerate(schema.rivals[predicate]):
        cases: list[dict[Term, Term]] = [{e[j]: schema.positions[j]}]
        for i in earlier:
            cases.append({e[j]: schema.positions[i], e[i]: schema.positions[i]} | ({x[j]: x[i]} if x else {}))
        cases += [{e[j]: c, x[j]: c} if x else {e[j]: c} for c in constants]
        head = (*e[: j + 1], *x)
        clauses = [(replaced(head, case), tuple(where(atom, case) for atom in body)) for case in cases]
        body = (builder.union("fits", head, clauses),)
    return (*schema.tagged(Atom(predicate, e)), *(schema.padded(x) if data else ())), body


def lookup(builder: Builder, schema: Schema, maps: Atom, fixed: Sequence[Term], allowed: Atom | None = None) -> Atom:
    """The relation (m, name, m[name]) over the rows m of `maps`, where m[name] is the name itself if it is `fixed`.

    Given `allowed`, it holds only those terms of m that are in this unary relation.
    """
    m = maps.terms
    same = builder.table("fixed", (NAME,), [(name,) for name in fixed])
    clauses: list[Clause] = [((*m, NAME, NAME), (maps, same))]
    for name, term in zip(schema.positions, m):
        clauses.append(((*m, name, term), (maps, at(allowed, term)) if allowed else (maps,)))
    return builder.union("lookup", (*m, NAME, VALUE), clauses)


def translate(builder: Builder, rows: Atom, m: Terms, lookups: Mapping[Term, Atom]) -> Atom:
    """Replace the name in each of the given columns by what the map in the columns `m` makes of it."""
    for column, relation in lookups.items():
        rows = builder.derive("map", rows.terms, where(rows, {column: NAME}), at(relation, *m, NAME, column))
    return rows


def merge(
    builder: Builder,
    left: Atom,
    right: Atom,
    wanted: Terms,
    blank_left: Collection[Term],
    blank_right: Collection[Term],
) -> Clause:
    """A clause that joins two relations on their common columns, where `blank` gives way to anything.

    Only the columns in `blank_left` and `blank_right` can be blank on that side.
    """
    loose = [c for c in left.terms if c in right.terms and (c in blank_left or c in blank_right)]
    if not loose:
        return wanted, (left, right)
    twins: dict[Term, Term] = dict(zip(loose, columns("W", len(loose))))
    head = (*dict.fromkeys([*wanted, *loose]), *twins.values())
    rows = builder.derive("pair", head, left, where(right, twins))
    for column, twin in reversed(twins.items()):
        head = head[:-1]
        clauses = [narrowed(head, rows, {twin: column})]
        if column in blank_right:
            clauses.append(narrowed(head, rows, {twin: builder.blank}))
        if column in blank_left:
            clauses.append((head, (where(rows, {column: builder.blank, twin: column}),)))
        rows = builder.union("merge", head, clauses)
    return wanted, (rows,)
