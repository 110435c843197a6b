"""Breadth-first rewriting with covers (Leclère, Mugnier and Pérution-Kihli 2023, Algorithm 1)."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count, islice
from typing import NamedTuple

from reasoner.engines import Engine
from reasoner.fragments import REWRITING, require
from reasoner.logic import (
    RESERVED,
    TOP,
    Atoms,
    ConjunctiveQuery,
    Constant,
    Query,
    Rule,
    Term,
    Variable,
    progress,
)
from reasoner.logic.graphs import pieces
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.rewriting.canonical import canonical
from reasoner.rewriting.cover import Cover, minimal
from reasoner.rewriting.disjunctive import Residues, closing_constraints
from reasoner.rewriting.hierarchy import Hierarchy, compilable
from reasoner.rewriting.operators import Match, UnifierIndex, aggregated_rewritings, rewritings

# The last answer term of whatever descends from the query. What descends from constraints alone has a variable there.
_FROM_QUERY = Constant(RESERVED + "query")


class Factor(NamedTuple):
    """The rewriting of one part of a query. It shares only answer variables with the other parts."""

    positions: tuple[int, ...]  # of the answer tuple, one for each variable of this part
    queries: tuple[ConjunctiveQuery, ...]


class Product(NamedTuple):
    answer: tuple[Term, ...]
    factors: tuple[Factor, ...]


class Pivotal(NamedTuple):
    """A sound rewriting up to the hierarchy: a union of conjunctions of unions. See `unfolding` and `compact`."""

    query: Query
    products: tuple[Product, ...]
    complete: bool
    depth: int
    generated: int
    explored: int
    impossible: tuple[ConjunctiveQuery, ...] = ()  # Boolean queries that only inconsistent data matches
    cut: bool = False  # the depth limit ended it


class Rewriter:
    """The indexes of one rule set in normal form, for all its queries.

    Unless `compiled`, the hierarchy is empty and queries stay whole: levels are then exactly the paper's.
    """

    def __init__(
        self, rules: Sequence[Rule], engine: Engine, operator: str = "aggregated", compiled: bool = True
    ) -> None:
        require(REWRITING, rules)
        self.rules, self.engine, self.operator, self._compiled = rules, engine, operator, compiled
        hierarchical: list[Rule] = []
        others: list[Rule] = []
        for rule in rules:
            (hierarchical if compiled and compilable(rule) else others).append(rule)
        self.hierarchy = Hierarchy(hierarchical)
        self.index = UnifierIndex(others, self.hierarchy, engine)

    def levels(self, query: Query, max_depth: int | None = None, closing: bool = True) -> Iterator[Pivotal]:
        """The rewriting after 0, 1, 2, ... levels, until one is `complete` or `cut`.

        With `closing`, constraints may close branches, and the result holds on consistent data only.
        """
        plan = self._plan(query, closing)
        runs = [run for _, parts in plan for _, run in parts]

        def now(depth: int) -> Pivotal:
            products = tuple(Product(a, tuple(Factor(p, run.queries()) for p, run in parts)) for a, parts in plan)
            impossible = tuple(query for run in runs for query in run.impossible())
            counts = sum(run.generated for run in runs), sum(run.explored for run in runs)
            return Pivotal(query, products, not any(run.new for run in runs), depth, *counts, impossible)

        for depth in count():
            result = now(depth)
            yield result
            if result.complete:
                return
            progress(f"rewriting level {depth + 1}: {result.generated} queries generated")
            if depth == max_depth:
                closed = all(run.is_closed() for run in runs)
                yield result._replace(complete=closed, cut=not closed)
                return
            for run in runs:
                run.step()

    def rewrite(self, query: Query, max_depth: int | None = None) -> Pivotal:
        for result in self.levels(query, max_depth):  # noqa: B007 - only the last one counts
            pass
        return result

    @cached_property
    def _is_linear(self) -> bool:
        return all(len(rule.body) < 2 and len(rule.head) < 2 for rule in self.index.rules if rule.head)

    def _plan(self, query: Query, closing: bool) -> list[tuple[tuple[Term, ...], list[tuple[tuple[int, ...], "_Run"]]]]:
        """Independent parts are rewritten apart if the rules are linear: otherwise a part might not end alone."""
        queries = [canonical(c.answer, _without_top(c.atoms)) for c in query.disjuncts]
        anything = tuple(Variable(f"V{n}") for n in range(query.arity))
        if self._compiled and (self._is_linear or self._is_linear_for(query)):
            return [
                (c.answer, [(_positions(c, atoms), _Run(self, [canonical(c.answer, atoms)])) for atoms in _parts(c)])
                for c in minimal(queries, self.engine, self.hierarchy)
            ]
        constraints = closing_constraints(self.rules, (atom for c in queries for atom in c.atoms)) if closing else []
        start = [canonical((*c.answer, _FROM_QUERY), c.atoms) for c in queries]
        free = [Variable(f"#{n}") for n in range(query.arity + 1)]
        start += [canonical(free, _without_top(rule.body)) for rule in constraints]
        return [(anything, [(tuple(range(query.arity)), _Run(self, start, marked=True))])]

    def _is_linear_for(self, query: Query) -> bool:
        rules, _ = relevant_rules([rule for rule in self.rules if rule.head], query_predicates([query]))
        atoms = (atom for c in query.disjuncts for atom in c.atoms)
        return all(len(r.body) < 2 and len(r.head) < 2 for r in rules) and not closing_constraints(self.rules, atoms)


class _Run:
    """The state of Algorithm 1 for one union."""

    def __init__(self, rewriter: Rewriter, start: Sequence[ConjunctiveQuery], marked: bool = False) -> None:
        self._rewriter, self._marked = rewriter, marked
        self._cover = Cover(rewriter.engine, rewriter.hierarchy)
        self._residues: dict[int, Residues] = {}
        self.new = self._cover.add(start)
        self.generated = self.explored = 0

    def queries(self) -> tuple[ConjunctiveQuery, ...]:
        if not self._marked:
            return self._cover.queries
        return tuple(
            ConjunctiveQuery(c.answer[:-1], c.atoms) for c in self._cover.queries if c.answer[-1] == _FROM_QUERY
        )

    def impossible(self) -> list[ConjunctiveQuery]:
        from_constraints = (c for c in self._cover.queries if c.answer[-1] != _FROM_QUERY) if self._marked else ()
        return [canonical((), c.atoms) for c in from_constraints]

    def step(self) -> None:
        found = list(self._generate())
        self.explored += len(self.new)
        self.generated += len(found)
        self.new = self._cover.add(found)

    def is_closed(self) -> bool:
        """Whether one more level would add nothing. It stops at the first query that shows otherwise."""
        found = self._generate()
        while some := list(islice(found, 8)):
            if not all(self._cover.covers(some)):
                return False
        return True

    def _generate(self) -> Iterator[ConjunctiveQuery]:
        rewriter, index = self._rewriter, self._rewriter.index
        aggregated = rewriter.operator == "aggregated"
        disjunctive: dict[int, list[Match]] = {}
        for match in index.matches(self.new, single_piece=aggregated):
            if index.rules[match.disjunct.rule].is_disjunctive:
                disjunctive.setdefault(match.disjunct.rule, []).append(match)
            else:
                yield from aggregated_rewritings(match) if aggregated else rewritings(match)
        for number, matches in disjunctive.items():
            if number not in self._residues:
                self._residues[number] = Residues(index.disjuncts(number), rewriter.engine, rewriter.hierarchy)
            yield from self._residues[number].step(matches, self._cover)


def _without_top(atoms: Atoms) -> Atoms:
    return tuple(atom for atom in atoms if atom.predicate != TOP)


def _parts(query: ConjunctiveQuery) -> list[Atoms]:
    """An answer variable stands for a constant, so it ties no atoms together."""
    return pieces(query.atoms, lambda term: isinstance(term, Variable) and term not in query.answer) or [()]


def _positions(query: ConjunctiveQuery, atoms: Atoms) -> tuple[int, ...]:
    held = {term for atom in atoms for term in atom.terms if isinstance(term, Variable)}
    return tuple(query.answer.index(term) for term in dict.fromkeys(query.answer) if term in held)
