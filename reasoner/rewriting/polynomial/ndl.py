"""The rewriting into non-recursive Datalog (after Gottlob, Manna and Pieris 2015, Sections 4.2 and 5)."""

from collections.abc import Callable, Sequence
from functools import partial

from reasoner.fragments import POLYNOMIAL, PURE, require
from reasoner.logic import (
    Atom,
    Atoms,
    ConjunctiveQuery,
    Predicate,
    Program,
    Query,
    Rule,
    Variable,
    substitute,
    variables,
)
from reasoner.logic.graphs import pieces
from reasoner.logic.relevance import query_predicates
from reasoner.rewriting.polynomial.builder import Builder, at, replaced
from reasoner.rewriting.polynomial.conjunction import conjoin, join_order, slots_of
from reasoner.rewriting.polynomial.data import Data, Matches
from reasoner.rewriting.polynomial.joins import Terms
from reasoner.rewriting.polynomial.linear import links_for, numbered
from reasoner.rewriting.polynomial.pure import closure
from reasoner.rewriting.polynomial.shapes import Schema, schema_of
from reasoner.rewriting.polynomial.squaring import square
from reasoner.rewriting.polynomial.table import tabulate
from reasoner.rewriting.polynomial.witnesses import Cluster, Witnesses

# Fixed budgets keep the whole polynomial: what does not fit is left to rules.
TABLE_ROWS = 200_000
WITNESS_ROWS = 1_000_000

Matcher = Callable[[Atoms, Terms], list[Matches]]  # from atoms in join order, and the answer terms


def ndl_rewriting(
    rules: Sequence[Rule], query: Query, space: str, *, squaring: bool = False, pure: bool = False
) -> Program:
    """A program with the certain answers of the query on any data. No rule has more than two body atoms.

    The input is in normal form, and all added names start with `space`. `squaring` computes nothing beforehand.
    A `pure` program adds no constant, and has facts only if a rule has no body.
    """
    require(POLYNOMIAL, rules)
    if pure:
        require(PURE, rules)
    links = links_for(rules, query, space)
    builder = Builder(space, 0 if squaring else WITNESS_ROWS)
    schema = schema_of(links, query, builder)
    table = None if squaring else tabulate(schema, query_predicates([query]), builder, TABLE_ROWS)
    if table is None:
        builder = Builder(space)
    if table or not pure:
        witnesses = Witnesses(schema, builder, table or square(schema, builder))
        program = _program(builder, query, partial(_witnessed, schema, witnesses, Data(schema, builder)))
        # Full rules need no `star` and no `blank`, so the program is pure if every table was spelled out.
        if not pure or builder.has_budget:
            return program
    builder = Builder(space)
    return _program(builder, query, partial(_entailed, builder, closure(links, builder)))


def _program(builder: Builder, query: Query, matcher: Matcher) -> Program:
    disjuncts = []
    for conjunctive in query.disjuncts:
        names = numbered(conjunctive.atoms, "V")
        answer = replaced(conjunctive.answer, names)
        body: Atoms = ()
        for part in pieces(substitute(conjunctive.atoms, names), lambda term: isinstance(term, Variable)):
            if len(body) == 2:
                body = (builder.derive("product", variables(body), *body),)
            atoms = join_order(part, answer)
            body += (conjoin(builder, atoms, matcher(atoms, answer), answer),)
        theirs = {ours: name for name, ours in names.items()}
        disjuncts.append(ConjunctiveQuery(conjunctive.answer, substitute(body, theirs)))
    return builder.program(query._replace(disjuncts=tuple(disjuncts)))


def _witnessed(schema: Schema, witnesses: Witnesses, data: Data, atoms: Atoms, answer: Terms) -> list[Matches]:
    """Each witness is used at the first of its atoms, so it has no `star` in a slot of an earlier atom."""
    slots = slots_of(atoms, answer)
    rigid = {t for p, terms in atoms for j, t in enumerate(terms) if (p, j) not in schema.affected}.union(answer)
    eliminable = set(slots) - rigid
    found = {}
    for members in pieces(atoms, eliminable.__contains__):
        own = tuple(variable for variable in variables(members) if variable in slots)
        cluster = Cluster(members, own, tuple(slot for slot in own if slot in eliminable))
        singles = {atom: witnesses.of_atom(atom, own) for atom in members}
        rows = witnesses.of_cluster(cluster, singles)
        for n, atom in enumerate(members):
            earlier, later = variables(members[:n]), variables(members[n:])
            unseen = [slot for slot in cluster.eliminable if slot not in earlier]
            passed = [slot for slot in own if slot not in later]
            cover = witnesses.cover(singles[atom], rows, [slot for slot in unseen if slot in atom.terms], passed)
            found[atom] = data.matches(cover, unseen)
    return [found[atom] for atom in atoms]


def _entailed(builder: Builder, closed: dict[Predicate, Atom], atoms: Atoms, answer: Terms) -> list[Matches]:
    slots = slots_of(atoms, answer)
    return [
        Matches(builder.derive("match", tuple(slot for slot in slots if slot in terms), at(closed[predicate], *terms)))
        for predicate, terms in atoms
    ]
