"""The state of breadth-first rewriting for one union: its cover, and the members that are still to be explored.

Aggregating k unifiers gives 2 to the k queries. But if the query that one of them gives is explored in its turn, the
others are applied to that, and no aggregation with it is needed. So a *lazy* search aggregates only those whose own
queries the cover has turned away. It ends with the same cover, after more levels.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

from reasoner.logic import RESERVED, Atom, ConjunctiveQuery, Constant, Term
from reasoner.rewriting.canonical import canonical
from reasoner.rewriting.cover import Cover
from reasoner.rewriting.disjunctive import Residues
from reasoner.rewriting.operators import Match, UnifierIndex, rewritings
from reasoner.rewriting.steps import Step, Steps, aggregations, rewritten

# The last answer term of whatever descends from the query. What descends from constraints alone has a variable there.
FROM_QUERY = Constant(RESERVED + "query")

_TURN = 500  # queries that are explored or generated without a pause


class _Found:
    """A query as the steps spell it, and as the cover does."""

    __slots__ = ("atoms", "canonical", "is_explored", "query")

    def __init__(self, query: ConjunctiveQuery, standard: ConjunctiveQuery) -> None:
        self.query, self.canonical, self.atoms = query, standard, frozenset(query.atoms)
        self.is_explored = False  # or about to be


class Search:
    """If it is `marked`, each query has one more answer term, which says whether it comes `FROM_QUERY`."""

    def __init__(
        self, index: UnifierIndex, start: Sequence[ConjunctiveQuery], operator: str, lazy: bool, marked: bool
    ) -> None:
        self._index, self._aggregated, self._lazy, self._marked = index, operator == "aggregated", lazy, marked
        self._cover, self._steps = Cover(index.engine, index.hierarchy), Steps(index)
        self._residues: dict[int, Residues] = {}
        self._by_atoms: dict[tuple[tuple[Term, ...], frozenset[Atom]], _Found] = {}
        self._by_canonical: dict[ConjunctiveQuery, _Found] = {}
        self._fresh: list[_Found] = []  # those that the cover has not seen yet
        self._singles: list[tuple[_Found, list[Step], list[_Found]]] = []  # of this level, with what they gave
        self._postponed: list[tuple[_Found, list[Step]]] = []  # to be aggregated
        self._new: list[_Found] = []
        self.generated = self.explored = 0
        for query in start:
            self._found(query, query)
        self._admit()

    @property
    def is_finished(self) -> bool:
        return not self._new and not self._postponed

    def queries(self) -> tuple[ConjunctiveQuery, ...]:
        if not self._marked:
            return self._cover.queries
        return tuple(
            ConjunctiveQuery(c.answer[:-1], c.atoms) for c in self._cover.queries if c.answer[-1] == FROM_QUERY
        )

    def impossible(self) -> list[ConjunctiveQuery]:
        from_constraints = (c for c in self._cover.queries if c.answer[-1] != FROM_QUERY) if self._marked else ()
        return [canonical((), c.atoms) for c in from_constraints]

    def level(self) -> Iterator[int]:
        """Take one more level. Before each piece of work, it yields the number of queries that this has to handle."""
        yield len(self._new)
        found = self._generate(self._lazy)
        while generated := len(list(islice(found, _TURN))):
            self.generated += generated
            yield generated
        self.explored += len(self._new)
        yield len(self._fresh)
        self._admit()

    def is_closed(self) -> bool:
        """Whether more levels would add nothing. It stops soon after the first query that shows otherwise."""
        found, size = self._generate(lazy=False), 8
        while some := list(islice(found, size)):
            if not all(self._cover.covers([one.canonical for one in some])):
                return False
            size *= 2
        return True

    def _admit(self) -> None:
        cores = self._cover.add(found.canonical for found in self._fresh)
        self._new = [self._by_canonical[query] for query in cores]
        for found, core in zip(self._new, cores.values()):
            found.is_explored = True
            if core is not found.canonical:
                found.query, found.canonical, found.atoms = core, core, frozenset(core.atoms)
        lost = (
            (found, [step for step, result in zip(steps, results) if not result.is_explored])
            for found, steps, results in self._singles
        )
        self._postponed = [(found, steps) for found, steps in lost if len(steps) > 1]
        self._fresh, self._singles = [], []

    def _generate(self, lazy: bool) -> Iterator[_Found]:
        for found, steps in self._postponed:
            yield from (self._stepped(found, step) for step in aggregations(steps))
        for position, steps in self._steps.of([found.query for found in self._new]) if self._aggregated else ():
            found = self._new[position]
            results = [self._stepped(found, step) for step in steps]
            yield from results
            if len(steps) > 1 and lazy:
                self._singles.append((found, steps, results))
            elif len(steps) > 1:
                yield from (self._stepped(found, step) for step in aggregations(steps))
        if self._index.has_disjunction or not self._aggregated:
            yield from (self._found(query, query) for query in self._by_all_unifiers())

    def _by_all_unifiers(self) -> Iterator[ConjunctiveQuery]:
        """Disjunctive rules always need them all (Leclère, Mugnier and Pérution-Kihli 2023, Example 5)."""
        index = self._index
        disjunctive: dict[int, list[Match]] = {}
        for match in index.matches([found.canonical for found in self._new], only_disjunctive=self._aggregated):
            if index.rules[match.disjunct.rule].is_disjunctive:
                disjunctive.setdefault(match.disjunct.rule, []).append(match)
            else:
                yield from rewritings(match)
        for number, matches in disjunctive.items():
            if number not in self._residues:
                self._residues[number] = Residues(index.disjuncts(number), index.engine, index.hierarchy)
            yield from self._residues[number].step(matches, self._cover)

    def _stepped(self, parent: _Found, step: Step) -> _Found:
        """Most results were reached before, in another order, and the set of their atoms shows it."""
        key = parent.query.answer, (parent.atoms - step.piece).union(step.body)
        if not step.merges and (known := self._by_atoms.get(key)):
            return known
        query = rewritten(parent.query, step)
        found = self._found(query, canonical(query.answer, query.atoms))
        if not step.merges:
            self._by_atoms[key] = found
        return found

    def _found(self, query: ConjunctiveQuery, standard: ConjunctiveQuery) -> _Found:
        new = _Found(query, standard)
        found = self._by_canonical.setdefault(standard, new)
        if found is new:
            self._fresh.append(new)
        return found
