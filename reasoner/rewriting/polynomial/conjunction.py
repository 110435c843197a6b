"""Joining the matches of a query's atoms, one atom at a time."""

from collections import Counter
from collections.abc import Sequence

from reasoner.logic import Atom, Atoms, Term, Variable, constants, variables
from reasoner.rewriting.polynomial.builder import Builder, Clause, narrowed
from reasoner.rewriting.polynomial.data import Matches
from reasoner.rewriting.polynomial.joins import Terms
from reasoner.rewriting.polynomial.operations import merge

# Trying every atom as the first takes cubic time, so long queries try only their most peripheral atoms.
STARTS = 24


def slots_of(atoms: Atoms, answer: Terms) -> Terms:
    """The answer variables, and the variables of several atoms."""
    holders = _holders(atoms)
    return tuple(variable for variable in variables(atoms) if holders[variable] > 1 or variable in answer)


def join_order(atoms: Atoms, answer: Terms) -> Atoms:
    """Connected atoms in an order that keeps few slots alive: from its middle, a path takes quadratic time."""
    holders = _holders(atoms) + Counter(set(answer))
    held = {atom: variables([atom]) for atom in atoms}

    def greedy(start: Atom) -> tuple[list[int], Atoms]:
        waiting, alive, widths = holders.copy(), set[Term](), []
        order, rest = [start], [atom for atom in atoms if atom != start]

        def cost(atom: Atom) -> tuple[bool, int]:
            growth = sum(-(waiting[v] == 1) if v in alive else waiting[v] > 1 for v in held[atom])
            return alive.isdisjoint(held[atom]), growth

        while True:
            waiting.subtract(held[order[-1]])
            alive = {variable for variable in alive.union(held[order[-1]]) if waiting[variable]}
            widths.append(len(alive))
            if not rest:
                return sorted(widths, reverse=True), tuple(order)
            order.append(min(rest, key=cost))
            rest.remove(order[-1])

    starts = sorted(atoms, key=lambda atom: (-len(constants([atom])), sum(holders[v] > 1 for v in held[atom])))
    return min(map(greedy, starts[:STARTS]), key=lambda found: found[0])[1]


def conjoin(builder: Builder, atoms: Atoms, matches: Sequence[Matches], answer: Terms) -> Atom:
    """The relation over the answer variables of these atoms. A slot is dropped after its last atom."""
    last_use = {term: n for n, atom in enumerate(atoms) for term in atom.terms} | dict.fromkeys(answer, len(atoms))
    rows, starred = matches[0]
    for n, (atom, match) in enumerate(zip(atoms[1:], matches[1:]), 1):
        head = tuple(slot for slot in dict.fromkeys(rows.terms + match.rows.terms) if last_use[slot] > n)
        seen = variables(atoms[:n])
        unseen = [slot for slot in rows.terms if slot not in seen]
        foreign = [slot for slot in match.rows.terms if slot not in atom.terms]
        clauses: list[Clause] = [merge(builder, rows, match.rows, head, unseen, foreign)]
        # With a `star` in a slot of this atom, an earlier witness has satisfied it already.
        padded = tuple(slot if slot in rows.terms else builder.blank for slot in head)
        clauses += [narrowed(padded, rows, {slot: builder.star}) for slot in variables([atom]) if slot in starred]
        rows, starred = builder.union("joined", head, clauses), starred | match.starred
    return rows


def _holders(atoms: Atoms) -> Counter[Term]:
    return Counter(term for atom in atoms for term in set(atom.terms) if isinstance(term, Variable))
