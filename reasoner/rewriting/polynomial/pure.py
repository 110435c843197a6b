"""The closure of the data under full linear rules, by squaring over the data's own values: no constant is added."""

from itertools import product

from reasoner.logic import Atom, Predicate, Term, constants
from reasoner.rewriting.polynomial.builder import Builder, Clause, at, columns
from reasoner.rewriting.polynomial.linear import Link, Links
from reasoner.rewriting.polynomial.squaring import components


def closure(rules: Links, builder: Builder) -> dict[Predicate, Atom]:
    """For each predicate, the relation of all its entailed tuples."""
    deriving: dict[Predicate, list[Link]] = {predicate: [] for predicate in rules.predicates}
    for link in rules.links:
        deriving[link.head.predicate].append(link)
    closed: dict[Predicate, Atom] = {}
    for members, cyclic in components(rules):
        entering = {}
        for p in members:
            x = columns("X", p.arity)
            clauses: list[Clause] = [(x, () if p == rules.truth else (Atom(p, x),))]
            clauses += [
                (h.terms, (at(closed[b.predicate], *b.terms),)) for b, h in deriving[p] if b.predicate in closed
            ]
            entering[p] = builder.union("enters", x, clauses)
        inner = [link for p in members for link in deriving[p] if link.body.predicate in entering]
        closed |= _around_cycles(builder, entering, inner) if cyclic else entering
    return closed


def _around_cycles(builder: Builder, entering: dict[Predicate, Atom], links: list[Link]) -> dict[Predicate, Atom]:
    members, named = list(entering), constants(link.head for link in links)
    x, y, z = ({p: columns(stem, p.arity) for p in members} for stem in "XYZ")
    candidates = _candidates(builder, entering, named)
    steps: dict[tuple[Predicate, Predicate], list[Clause]] = {(p, p): [(x[p] * 2, (candidates[p],))] for p in members}
    for body, head in links:
        clause = body.terms + head.terms, (at(candidates[body.predicate], *body.terms),)
        steps.setdefault((body.predicate, head.predicate), []).append(clause)
    paths = {(p, q): builder.union("path", x[p] + y[q], steps.get((p, q), ())) for p, q in product(members, repeat=2)}
    terms = max(p.arity for p in members) + len(named)
    longest = sum(terms**p.arity for p in members)  # a shortest derivation repeats no atom
    for _ in range((longest - 1).bit_length()):
        halves = {
            (p, r): [(x[p] + z[r], (paths[p, q], at(paths[q, r], *y[q], *z[r]))) for q in members] for p, r in paths
        }
        paths = {(p, r): builder.union("path", x[p] + y[r], clauses) for (p, r), clauses in halves.items()}
    return {q: builder.union("holds", x[q], [(y[q], (entering[p], paths[p, q])) for p in members]) for q in members}


def _candidates(builder: Builder, entering: dict[Predicate, Atom], named: tuple[Term, ...]) -> dict[Predicate, Atom]:
    """The tuples over the terms of one entering atom and the rules' constants. Nothing else can be derived."""
    y = columns("Y", max(p.arity for p in entering))
    tuples: list[list[Atom]] = []  # for each entering relation, its rows followed by 0, 1, 2, ... of their terms
    for source in entering.values():
        x = source.terms
        term = builder.union("term", (*x, *y[:1]), [((*x, t), (source,)) for t in (*x, *named) if y])
        tuples.append([source])
        for n, column in enumerate(y, 1):
            tuples[-1].append(builder.derive("terms", (*x, *y[:n]), tuples[-1][-1], at(term, *x, column)))
    return {
        p: builder.union("candidate", atom.terms, [(y[: p.arity], (rows[p.arity],)) for rows in tuples])
        for p, atom in entering.items()
    }
