"""Reachability between shapes by repeated squaring: polynomially many rules for exponentially long paths."""

from math import prod

from reasoner.logic import Atom, Predicate, Term, Variable, constants
from reasoner.logic.graphs import strong_components
from reasoner.rewriting.polynomial.builder import Builder, Clause, at, columns, narrowed, replaced, where
from reasoner.rewriting.polynomial.joins import Terms
from reasoner.rewriting.polynomial.linear import Link, Links
from reasoner.rewriting.polynomial.operations import fitting, lookup, translate
from reasoner.rewriting.polynomial.shapes import Reachability, Schema


def square(schema: Schema, builder: Builder) -> Reachability:
    t, s, m = schema.shape_columns("T"), schema.shape_columns("S"), columns("M", schema.width)
    shape = builder.union("shape", s, [fitting(builder, schema, predicate) for predicate in schema.tags])
    step = _steps(schema, builder, shape)
    inventions = [narrowed((*s, name), step, {term: builder.new}) for name, term in zip(s[1:], m)]
    reach = builder.union("reach", (*t, *s, *m), [(step.terms, (step,)), ((*s, *s, *s[1:]), (shape,))])
    for _ in range(_squarings(schema)):
        reach = _twice(schema, builder, reach)
    return Reachability(shape, reach, builder.union("invents", (*s, Variable("N")), inventions))


def components(rules: Links) -> list[tuple[list[Predicate], bool]]:
    """The strong components of the predicate graph, each after those it is derived from, and whether it has a cycle."""
    bodies: dict[Predicate, list[Predicate]] = {predicate: [] for predicate in rules.predicates}
    for body, head in rules.links:
        bodies[head.predicate].append(body.predicate)
    found = strong_components(rules.predicates, bodies.__getitem__)
    return [(members, len(members) > 1 or members[0] in bodies[members[0]]) for members in found]


def _squarings(schema: Schema) -> int:
    """The paper's λ. A shortest derivation repeats no atom, up to the names of later nulls.

    A term is one of the first atom's or of a head; at the n-th position that can hold nulls, it may be one of n nulls.
    """
    old = schema.width + len(constants(link.head for link in schema.rules.links))

    def atoms(predicate: Predicate) -> int:
        affected = sum((predicate, j) in schema.affected for j in range(predicate.arity))
        return prod([old] * (predicate.arity - affected) + [old + n + 1 for n in range(affected)])

    longest = sum(sum(map(atoms, members)) if cyclic else 1 for members, cyclic in components(schema.rules))
    return (longest - 1).bit_length()


def _twice(schema: Schema, builder: Builder, reach: Atom) -> Atom:
    """Maps are composed before the first shape joins in, because many shapes share a map."""
    t, s, u = (schema.shape_columns(stem) for stem in "TSU")
    m, n = columns("M", schema.width), columns("N", schema.width)
    into = builder.derive("into", (*s, *m), reach)
    values = lookup(builder, schema, builder.derive("maps", m, into), (*schema.constants, builder.blank, builder.new))
    rows = builder.derive("onward", (*s, *u, *m, *n), into, at(reach, *s, *u, *n))
    k = columns("K", schema.width)
    pairs = builder.union("meet", (*m, *n, *k), [((*m, *n, *n), (rows,))])
    composed = translate(builder, pairs, m, dict.fromkeys(k, values))
    rows = builder.derive("composed", (*s, *u, *m, *k), rows, composed)
    return at(builder.derive("reach", (*t, *u, *k), rows, reach), *reach.terms)


def _steps(schema: Schema, builder: Builder, shape: Atom) -> Atom:
    """The rows (T, S, M) of single rule applications."""
    t, s, m = schema.shape_columns("T"), schema.shape_columns("S"), columns("M", schema.width)
    nulls = tuple(builder.constant(f"null{n + 1}") for n in range(schema.width))
    names = (*schema.positions, *nulls, *schema.constants)
    differ = builder.table("differ", columns("N", 2), [(a, b) for a in names for b in names if a != b])
    heads: dict[Predicate, list[Clause]] = {}
    for link in schema.rules.links:
        body = schema.tagged(link.body)
        heads.setdefault(link.head.predicate, []).append(((*body, *_head_names(link, nulls)), (at(shape, *body),)))
    clauses = []
    for predicate, found in heads.items():
        applied = builder.union("apply", (*t, *m[: predicate.arity]), found)
        rows = _with_shape(schema, builder, predicate, applied, differ)
        target = schema.tagged(Atom(predicate, s[1 : predicate.arity + 1]))
        clauses.append(((*t, *target, *schema.padded(m[: predicate.arity])), (rows,)))
    rows = builder.union("step", (*t, *s, *m), clauses)
    hidden = [(name, builder.new if name in nulls else name) for name in (*names, builder.blank)]
    return translate(builder, rows, (), dict.fromkeys(m, builder.table("hide", columns("N", 2), hidden)))


def _head_names(link: Link, nulls: Terms) -> Terms:
    """An existential variable is named after its first position."""
    terms = link.head.terms
    invented = [term for term in terms if isinstance(term, Variable) and term not in link.body.terms]
    return replaced(terms, {term: nulls[terms.index(term)] for term in invented})


def _with_shape(schema: Schema, builder: Builder, predicate: Predicate, rows: Atom, differ: Atom) -> Atom:
    """Add the shape S1, S2, ... of the head whose names are M1, M2, ... Of the rivals that are equal, the last wins."""
    m, s = columns("M", predicate.arity), columns("S", predicate.arity)
    for j, (earlier, named) in enumerate(schema.rivals[predicate]):
        head = (*rows.terms, s[j])
        rows = builder.union("name", head, [((*rows.terms, schema.positions[j]), (rows,))])
        rivals: list[tuple[Term, Term]] = [(m[i], schema.positions[i]) for i in reversed(earlier)]
        for rival, name in rivals + [(constant, constant) for constant in named]:
            same = replaced(head, {m[j]: rival, s[j]: name}), (where(rows, {m[j]: rival}),)
            rows = builder.union("name", head, [same, (head, (rows, at(differ, m[j], rival)))])
    return rows
