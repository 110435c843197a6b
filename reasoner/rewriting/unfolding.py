"""From a pivotal rewriting to the minimal union of conjunctive queries."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import product
from math import prod

from reasoner.logic import Atom, Atoms, ConjunctiveQuery, Predicate, Query, Term, Variable, fresh_variables, progress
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
    return next(turn for turn in unfolding(pivotal, rewriter, keep) if isinstance(turn, Query))


def unfolding(pivotal: Pivotal, rewriter: Rewriter, keep: Keep) -> Iterator[Query | int]:
    """Before each piece of work, the number of queries that it has to handle; at last, what `unfold` returns."""
    engine, hierarchy = rewriter.engine, rewriter.hierarchy
    queries: list[ConjunctiveQuery] = []
    for _, (first, *others) in pivotal.products:
        multiplied: Sequence[ConjunctiveQuery] = first.queries
        for factor in others:
            yield len(multiplied) * len(factor.queries)
            multiplied = minimal(conjunctions([multiplied, factor.queries], engine), engine, hierarchy)
        queries += multiplied
    if len(pivotal.products) > 1:
        yield len(queries)
        queries = minimal(queries, engine, hierarchy)
    if all(len(hierarchy.below(predicate)) == 1 for predicate in {atom[0] for c in queries for atom in c.atoms}):
        kept = {predicate for predicate in {atom[0] for c in queries for atom in c.atoms} if keep(predicate)}
        unfolded = [query for query in queries if kept.issuperset([atom[0] for atom in query.atoms])]
    else:
        yield _size(queries, hierarchy, keep)
        unfolded = [c for query in queries for c in _unfoldings(query, hierarchy, keep)]
        progress(f"taking the cover of {len(unfolded)} unfolded queries")
        unfolded = minimal(unfolded, engine)
        if pivotal.impossible:  # without the hierarchy, the cover would have dropped these
            violations = Cover(engine, hierarchy)
            violations.add(pivotal.impossible)
            broken = violations.covers([ConjunctiveQuery((), query.atoms) for query in unfolded])
            unfolded = [query for query, is_broken in zip(unfolded, broken) if not is_broken]
    ordered = sorted(unfolded, key=lambda c: (len(c.atoms), [atom[0] for atom in c.atoms]))
    yield pivotal.query._replace(disjuncts=with_names(ordered, pivotal.query))


def unfolded_size(pivotal: Pivotal, hierarchy: Hierarchy, keep: Keep = everything) -> int:
    """How many conjunctive queries the rewriting stands for, redundant ones included."""
    return sum(prod(_size(factor.queries, hierarchy, keep) for factor in p.factors) for p in pivotal.products)


def _size(queries: Sequence[ConjunctiveQuery], hierarchy: Hierarchy, keep: Keep) -> int:
    ways = {p: sum(keep(other) for other, _ in hierarchy.below(p)) for p in {a[0] for c in queries for a in c.atoms}}
    return sum(prod([ways[atom[0]] for atom in query.atoms]) for query in queries)


def specialisations(atom: Atom, hierarchy: Hierarchy, keep: Keep, mark: str) -> list[Atom]:
    """The atoms that imply this one. `mark` keeps their new variables apart from those of other atoms."""
    return [
        Atom(other, tuple([atom.terms[p] if p >= 0 else Variable(f"{mark}_{n}") for n, p in enumerate(positions)]))
        for other, positions in hierarchy.below(atom.predicate)
        if keep(other)
    ]


def with_names(queries: Iterable[ConjunctiveQuery], original: Query) -> tuple[ConjunctiveQuery, ...]:
    """Canonical queries as users see them: with their own answer variables, each of them bound."""
    theirs = original.disjuncts[0].answer if original.disjuncts else ()
    naming = cache(partial(_naming, theirs))
    return tuple(naming(query.answer)(query.atoms) for query in queries)


def _naming(theirs: tuple[Term, ...], answer: tuple[Term, ...]) -> Callable[[Atoms], ConjunctiveQuery]:
    """For the queries with this answer tuple. They share most of their atoms, and each is named once."""
    names: dict[Term, Term] = {}
    for ours, name in zip(answer, theirs):
        if isinstance(ours, Variable) and isinstance(name, Variable) and name not in names.values():
            names.setdefault(ours, name)
    fresh = fresh_variables(theirs)

    def named(terms: tuple[Term, ...]) -> tuple[Term, ...]:
        return tuple([names.get(t) or (names.setdefault(t, next(fresh)) if type(t) is Variable else t) for t in terms])

    head, named_atom = named(answer), cache(lambda atom: Atom(atom.predicate, named(atom.terms)))

    def named_query(atoms: Atoms) -> ConjunctiveQuery:
        query = ConjunctiveQuery(head, tuple(map(named_atom, atoms)))
        return query if all(any(term in atom[1] for atom in atoms) for term in answer) else bind_answer(query)

    return named_query


def _unfoldings(query: ConjunctiveQuery, hierarchy: Hierarchy, keep: Keep) -> Iterator[ConjunctiveQuery]:
    choices = [specialisations(atom, hierarchy, keep, f"U{n}") for n, atom in enumerate(query.atoms)]
    return (canonical(query.answer, atoms) for atoms in product(*choices))
