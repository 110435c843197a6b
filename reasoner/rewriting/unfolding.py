"""From a pivotal rewriting to the minimal union of conjunctive queries."""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import product
from math import prod

from reasoner.logic import Atom, ConjunctiveQuery, Predicate, Query, Term, Variable, fresh_variables, progress
from reasoner.logic.normal import bind_answer
from reasoner.rewriting.breadth_first import Pivotal, Rewriter
from reasoner.rewriting.canonical import canonical, conjunctions
from reasoner.rewriting.cover import Cover, minimal
from reasoner.rewriting.hierarchy import Hierarchy

Keep = Callable[[Predicate], bool]


def everything(_: Predicate) -> bool:
    return True


def unfold(pivotal: Pivotal, rewriter: Rewriter, keep: Keep = everything) -> Query:
    """The minimal UCQ, without the queries that use a predicate which `keep` rejects."""
    engine, hierarchy = rewriter.engine, rewriter.hierarchy

    def times(left: list[ConjunctiveQuery], right: list[ConjunctiveQuery]) -> list[ConjunctiveQuery]:
        return minimal(conjunctions([left, right], engine), engine, hierarchy)

    queries = [c for p in pivotal.products for c in reduce(times, [list(factor.queries) for factor in p.factors])]
    if len(pivotal.products) > 1:
        queries = minimal(queries, engine, hierarchy)
    if all(len(hierarchy.below(predicate)) == 1 for predicate in {atom[0] for c in queries for atom in c.atoms}):
        unfolded = [query for query in queries if all(keep(atom.predicate) for atom in query.atoms)]
    else:
        unfolded = [c for query in queries for c in _unfoldings(query, hierarchy, keep)]
        progress(f"taking the cover of {len(unfolded)} unfolded queries")
        unfolded = minimal(unfolded, engine)
        if pivotal.impossible:  # without the hierarchy, the cover would have dropped these
            violations = Cover(engine, hierarchy)
            violations.add(pivotal.impossible)
            broken = violations.covers([ConjunctiveQuery((), query.atoms) for query in unfolded])
            unfolded = [query for query, is_broken in zip(unfolded, broken) if not is_broken]
    ordered = sorted(unfolded, key=lambda c: (len(c.atoms), [atom[0] for atom in c.atoms]))
    return pivotal.query._replace(disjuncts=tuple(with_names(c, pivotal.query) for c in ordered))


def unfolded_size(pivotal: Pivotal, hierarchy: Hierarchy, keep: Keep = everything) -> int:
    """How many conjunctive queries the rewriting stands for, redundant ones included."""
    ways: dict[Predicate, int] = {}
    for predicate in {a.predicate for p in pivotal.products for f in p.factors for c in f.queries for a in c.atoms}:
        ways[predicate] = sum(keep(other) for other, _ in hierarchy.below(predicate))
    return sum(
        prod(sum(prod(ways[atom.predicate] for atom in c.atoms) for c in factor.queries) for factor in p.factors)
        for p in pivotal.products
    )


def specialisations(atom: Atom, hierarchy: Hierarchy, keep: Keep, mark: str) -> list[Atom]:
    """The atoms that imply this one. `mark` keeps their new variables apart from those of other atoms."""
    return [
        Atom(other, tuple([atom.terms[p] if p >= 0 else Variable(f"{mark}_{n}") for n, p in enumerate(positions)]))
        for other, positions in hierarchy.below(atom.predicate)
        if keep(other)
    ]


def with_names(query: ConjunctiveQuery, original: Query) -> ConjunctiveQuery:
    """A canonical query as users see it: with their own answer variables, each of them bound."""
    theirs = original.disjuncts[0].answer if original.disjuncts else ()
    names: dict[Term, Term] = {}
    for ours, name in zip(query.answer, theirs):
        if isinstance(ours, Variable) and isinstance(name, Variable) and name not in names.values():
            names.setdefault(ours, name)
    fresh = fresh_variables(theirs)

    def named(terms: tuple[Term, ...]) -> tuple[Term, ...]:
        return tuple([names.get(t) or (names.setdefault(t, next(fresh)) if type(t) is Variable else t) for t in terms])

    return bind_answer(ConjunctiveQuery(named(query.answer), tuple([Atom(p, named(ts)) for p, ts in query.atoms])))


def _unfoldings(query: ConjunctiveQuery, hierarchy: Hierarchy, keep: Keep) -> Iterator[ConjunctiveQuery]:
    choices = [specialisations(atom, hierarchy, keep, f"U{n}") for n, atom in enumerate(query.atoms)]
    return (canonical(query.answer, atoms) for atoms in product(*choices))
