"""Breadth-first rewriting with covers (Leclère, Mugnier and Pérution-Kihli 2023, Algorithm 1)."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

from reasoner.engines import Engine
from reasoner.fragments import REWRITING, require
from reasoner.logic import (
    TOP,
    Atoms,
    ConjunctiveQuery,
    Query,
    Rule,
    Term,
    Variable,
    progress,
)
from reasoner.logic.graphs import pieces
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.rewriting.canonical import canonical
from reasoner.rewriting.cover import minimal
from reasoner.rewriting.disjunctive import closing_constraints
from reasoner.rewriting.hierarchy import Hierarchy, compilable
from reasoner.rewriting.operators import UnifierIndex
from reasoner.rewriting.search import FROM_QUERY, Search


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
        return (turn for turn in self.turns(query, max_depth, closing) if isinstance(turn, Pivotal))

    def turns(self, query: Query, max_depth: int | None = None, closing: bool = True) -> Iterator[Pivotal | int]:
        """The `levels` and, before each piece of work between them, the number of queries that it has to handle."""
        plan = self._plan(query, closing)
        runs = [run for _, parts in plan for _, run in parts]

        def now(depth: int) -> Pivotal:
            products = tuple(Product(a, tuple(Factor(p, run.queries()) for p, run in parts)) for a, parts in plan)
            impossible = tuple(query for run in runs for query in run.impossible())
            counts = sum(run.generated for run in runs), sum(run.explored for run in runs)
            return Pivotal(query, products, all(run.is_finished for run in runs), depth, *counts, impossible)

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
                yield from run.level()

    def rewrite(self, query: Query, max_depth: int | None = None) -> Pivotal:
        for result in self.levels(query, max_depth):  # noqa: B007 - only the last one counts
            pass
        return result

    @cached_property
    def _is_linear(self) -> bool:
        return all(len(rule.body) < 2 and len(rule.head) < 2 for rule in self.index.rules if rule.head)

    def _plan(self, query: Query, closing: bool) -> list[tuple[tuple[Term, ...], list[tuple[tuple[int, ...], Search]]]]:
        """Independent parts are rewritten apart if the rules are linear: otherwise a part might not end alone."""
        queries = [canonical(c.answer, _without_top(c.atoms)) for c in query.disjuncts]
        anything = tuple(Variable(f"V{n}") for n in range(query.arity))
        if self._compiled and (self._is_linear or self._is_linear_for(query)):
            return [
                (c.answer, [(_positions(c, atoms), self._search([canonical(c.answer, atoms)])) for atoms in _parts(c)])
                for c in minimal(queries, self.engine, self.hierarchy)
            ]
        constraints = closing_constraints(self.rules, (atom for c in queries for atom in c.atoms)) if closing else []
        start = [canonical((*c.answer, FROM_QUERY), c.atoms) for c in queries]
        free = [Variable(f"#{n}") for n in range(query.arity + 1)]
        start += [canonical(free, _without_top(rule.body)) for rule in constraints]
        return [(anything, [(tuple(range(query.arity)), self._search(start, marked=True))])]

    def _search(self, start: Sequence[ConjunctiveQuery], marked: bool = False) -> Search:
        return Search(self.index, start, self.operator, lazy=self._compiled, marked=marked)

    def _is_linear_for(self, query: Query) -> bool:
        rules, _ = relevant_rules([rule for rule in self.rules if rule.head], query_predicates([query]))
        atoms = (atom for c in query.disjuncts for atom in c.atoms)
        return all(len(r.body) < 2 and len(r.head) < 2 for r in rules) and not closing_constraints(self.rules, atoms)


def _without_top(atoms: Atoms) -> Atoms:
    return tuple(atom for atom in atoms if atom.predicate != TOP)


def _parts(query: ConjunctiveQuery) -> list[Atoms]:
    """An answer variable stands for a constant, so it ties no atoms together."""
    return pieces(query.atoms, lambda term: isinstance(term, Variable) and term not in query.answer) or [()]


def _positions(query: ConjunctiveQuery, atoms: Atoms) -> tuple[int, ...]:
    held = {term for atom in atoms for term in atom.terms if isinstance(term, Variable)}
    return tuple(query.answer.index(term) for term in dict.fromkeys(query.answer) if term in held)
