"""From rows over shapes to rows over the values of the data."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from reasoner.logic import Atom, Constant, Predicate, Term, Variable
from reasoner.rewriting.polynomial.builder import Builder, Clause, columns, replaced
from reasoner.rewriting.polynomial.joins import Terms
from reasoner.rewriting.polynomial.operations import fitting, lookup, translate
from reasoner.rewriting.polynomial.shapes import Schema

# A redundant clause does no harm, so only this many general ones are tried against each.
GENERAL_CLAUSES = 32


class Matches(NamedTuple):
    """The ways to satisfy one query atom, alone or with later ones. Slots of other atoms may be `blank`."""

    rows: Atom  # its columns are slots
    starred: frozenset[Term] = frozenset()  # the columns that may hold `star`


class Data:
    def __init__(self, schema: Schema, builder: Builder) -> None:
        self._schema, self._builder = schema, builder
        self._values = columns("X", schema.width)
        rules = schema.rules
        self._stored: dict[Term, Predicate] = {
            tag: p for p, tag in schema.tags.items() if p == rules.truth or p not in rules.auxiliary
        }

    def matches(self, cover: Atom, starred: Collection[Term]) -> Matches:
        """Apply the rows of `cover` to each fact of their shape. Rows with a `star` outside `starred` are left out."""
        builder, slots = self._builder, cover.terms[self._schema.width + 1 :]
        known = builder.rows(cover)
        if known is not None:
            return self._spelled_out(known, slots, starred)
        rows = builder.derive("found", (*self._values, *slots), cover, self._facts)
        plain, with_star = self._lookups
        rows = translate(builder, rows, self._values, {k: with_star if k in starred else plain for k in slots})
        return Matches(builder.derive("match", slots, rows), frozenset(starred))

    @cached_property
    def _facts(self) -> Atom:
        schema, builder = self._schema, self._builder
        clauses: list[Clause] = []
        for predicate in self._stored.values():
            if predicate == schema.rules.truth:
                clauses.append(((*schema.tagged(Atom(predicate, ())), *schema.padded(())), ()))
            else:
                clauses.append(fitting(builder, schema, predicate, Atom(predicate, self._values[: predicate.arity])))
        return builder.union("fact", (*schema.shape_columns("S"), *self._values), clauses)

    @cached_property
    def _lookups(self) -> tuple[Atom, Atom]:
        schema, builder = self._schema, self._builder
        tuples, fixed = builder.derive("tuple", self._values, self._facts), (*schema.constants, builder.blank)
        return lookup(builder, schema, tuples, fixed), lookup(builder, schema, tuples, (*fixed, builder.star))

    def _spelled_out(self, rows: Iterable[Terms], slots: Terms, starred: Collection[Term]) -> Matches:
        """Rows that are known become one clause each, which reads the data directly."""
        schema, builder, start = self._schema, self._builder, self._schema.width + 1
        barred = [n for n, slot in enumerate(slots, start) if slot not in starred]
        rows = [row for row in rows if row[0] in self._stored and all(row[n] != builder.star for n in barred)]
        used = {n: slot for n, slot in enumerate(slots, start) if any(row[n] != builder.blank for row in rows)}
        values = dict(zip(schema.positions, self._values))
        patterns: dict[Predicate, list[Terms]] = {}
        for row in rows:
            predicate = self._stored[row[0]]
            pattern = replaced([*row[1 : predicate.arity + 1], *(row[n] for n in used)], values)
            patterns.setdefault(predicate, []).append(pattern)
        clauses = [
            (pattern[p.arity :], () if p == schema.rules.truth else (Atom(p, pattern[: p.arity]),))
            for p, found in patterns.items()
            for pattern in _most_general(found)
        ]
        stars = frozenset(slot for n, slot in used.items() if any(row[n] == builder.star for row in rows))
        return Matches(builder.union("match", tuple(used.values()), clauses), stars)


def _most_general(patterns: Sequence[Terms]) -> list[Terms]:
    kept: list[Terms] = []
    for pattern in sorted(patterns, key=lambda terms: -len({t for t in terms if isinstance(t, Variable)})):
        if not any(_subsumes(general, pattern) for general in kept[:GENERAL_CLAUSES]):
            kept.append(pattern)
    return kept


def _subsumes(general: Terms, special: Terms) -> bool:
    image: dict[Term, Term] = {}
    return all(b == (a if isinstance(a, Constant) else image.setdefault(a, b)) for a, b in zip(general, special))
