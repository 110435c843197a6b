"""Witnesses: which parts of a query hold in the chase of a single atom, given only its shape.

A *slot* is an answer variable, or a variable of several query atoms. A row (S, v) gives each slot a name of the shape
S, or `blank`, or `star` once the slot is eliminated. It says that below any atom of shape S, all query atoms with a
`star` hold, with the named slots sent to that atom's terms. Eliminating slots from the leaves up guesses the forest
and the inventing atoms of a proof generator.
"""

from collections.abc import Sequence
from typing import NamedTuple

from reasoner.logic import Atom, Atoms, Term, Variable
from reasoner.rewriting.polynomial.builder import Builder, Clause, at, columns, narrowed, replaced, where
from reasoner.rewriting.polynomial.joins import Terms
from reasoner.rewriting.polynomial.operations import NAME, lookup, merge, translate
from reasoner.rewriting.polynomial.shapes import Reachability, Schema


class Cluster(NamedTuple):
    """Query atoms that are connected by eliminable slots. No witness reaches beyond one cluster."""

    atoms: Atoms
    slots: Terms
    eliminable: Terms

    def holders(self) -> dict[Term, Atoms]:
        return {slot: tuple(atom for atom in self.atoms if slot in atom.terms) for slot in self.eliminable}


class Witnesses:
    def __init__(self, schema: Schema, builder: Builder, reachability: Reachability) -> None:
        self._schema, self._builder, self._reachability = schema, builder, reachability
        self._shape, self._map = schema.shape_columns("S"), columns("M", schema.width)
        self._into = builder.derive("into", (*self._shape, *self._map), reachability.reach)
        old = builder.table("old", (NAME,), [(name,) for name in (*schema.positions, *schema.constants)])
        fixed = (*schema.constants, builder.blank, builder.star)
        self._inherited = lookup(builder, schema, builder.derive("maps", self._map, self._into), fixed, old)

    def of_atom(self, atom: Atom, slots: Terms) -> Atom:
        """The shapes below which one query atom holds. These rows name its own slots, and have no other columns."""
        shape, own = self._schema.tagged(atom), tuple(slot for slot in slots if slot in atom.terms)
        clause = (*shape, *own), (at(self._reachability.shape, *shape),)
        return self._pull(self._builder.union("atom", (*self._shape, *own), [clause]))

    def of_cluster(self, cluster: Cluster, singles: dict[Atom, Atom]) -> Atom:
        """All rows with a `star`, given those of the single atoms. Slots of the same atoms share a round."""
        builder = self._builder
        found = builder.table("witness", (*self._shape, *cluster.slots), ())
        for _ in set(cluster.holders().values()):
            covers = {
                a: self.cover(singles[a], found, [k for k in cluster.eliminable if k in a.terms]) for a in singles
            }
            before, found = builder.rows(found), self._pull(self._eliminate(cluster, covers))
            after = builder.rows(found)
            if before is not None and after is not None and len(before) == len(after):
                break
        return found

    def cover(self, single: Atom, witnesses: Atom, slots: Sequence[Term], without: Sequence[Term] = ()) -> Atom:
        """The rows of one atom, and the witnesses with a `star` in one of its `slots` that are blank at `without`."""
        builder = self._builder
        head = tuple(column for column in witnesses.terms if column not in without)
        witnesses = where(witnesses, dict.fromkeys(without, builder.blank))
        clauses: list[Clause] = [(tuple(c if c in single.terms else builder.blank for c in head), (single,))]
        return builder.union("cover", head, clauses + [narrowed(head, witnesses, {k: builder.star}) for k in slots])

    def _eliminate(self, cluster: Cluster, covers: dict[Atom, Atom]) -> Atom:
        """A slot becomes `star` where its null is invented and all its atoms hold. So do slots of just those atoms.

        All slots share their joins: the n-th join adds the n-th atom of whichever slot the first column tags.
        """
        builder, row, slot = self._builder, (*self._shape, *cluster.slots), Variable("Slot")
        holders = cluster.holders()
        tags = {k: builder.constant(f"slot{n}") for n, k in enumerate(holders, 1)}
        head = (slot, NAME, *row)
        done: list[Clause] = []
        joined = None
        for n in range(max(map(len, holders.values()))):
            clauses = [
                ((tags[k], k, *row), (covers[atoms[n]], at(self._reachability.invents, *self._shape, k)))
                for k, atoms in holders.items()
                if n < len(atoms)
            ]
            part = builder.union("part", head, clauses)
            if joined is not None:
                part = builder.union("join", head, [merge(builder, joined, part, head, cluster.slots, cluster.slots)])
            joined = part
            for k in (k for k, atoms in holders.items() if len(atoms) == n + 1):
                stars = {other: builder.star for other in holders if holders[other] == holders[k]}
                done.append((replaced(row, stars), (where(joined, {slot: tags[k]}),)))
        return builder.union("eliminate", row, done)

    def _pull(self, rows: Atom) -> Atom:
        """Carry rows up to the shapes that lead to theirs. A named slot must not be a null invented on the way."""
        builder, slots = self._builder, rows.terms[len(self._shape) :]
        mapped = builder.derive("entry", (*rows.terms, *self._map), rows, self._into)
        mapped = translate(builder, mapped, self._map, dict.fromkeys(slots, self._inherited))
        pulled = builder.derive("pull", (*self._schema.shape_columns("T"), *slots), mapped, self._reachability.reach)
        return at(pulled, *rows.terms)
