"""Applying clauses until nothing is new. Each clause remembers the step up to which it has seen the facts."""

from collections.abc import Collection, Iterator, Sequence

from reasoner.logic import EQUALS, Constant, Predicate, progress
from reasoner.logic.graphs import strong_components
from reasoner.sql.chase.joins import matches
from reasoner.sql.chase.merging import Merger
from reasoner.sql.chase.relations import Relations
from reasoner.store.clauses import Broken, Clause


class Evaluator:
    def __init__(self, relations: Relations, una: bool) -> None:
        self.relations, self.una = relations, una
        self._merger = Merger(relations, una)
        self._seen: dict[Clause, tuple[int, list[str]]] = {}  # with what stood for its constants then

    def rounds(self, clauses: Sequence[Clause], ends: bool = True) -> Iterator[None]:
        """Yields after each round. Raises `Broken`.

        If the chase `ends`, each recursion is finished before what reads it, which takes the fewest statements. If it
        may not, every clause gets its turn in every round.
        """
        writers: dict[Predicate, list[Clause]] = {}
        for clause in clauses:
            writers.setdefault(clause.head.predicate, []).append(clause)
        order = strong_components(writers, lambda p: [a.predicate for c in writers.get(p, ()) for a in c.body])
        stages = [[writers[predicate] for predicate in component if predicate in writers] for component in order]
        terms = [term for clause in clauses for term in clause.terms]
        is_open = True
        while is_open:
            self.relations.look_up(terms)
            is_open = False
            for stage in stages:
                while sum(map(self._apply, stage)):
                    progress(f"chase in {self.relations.dialect.name}: {self.facts()} facts")
                    if not ends:
                        is_open = True
                        break
                    yield
            if EQUALS in writers and self._merger.merge(writers[EQUALS]):
                is_open = True
            yield

    def saturate(self, clauses: Sequence[Clause]) -> None:
        for _ in self.rounds(clauses):
            pass

    def facts(self) -> int:
        return sum(relation.size for relation in self.relations.by_predicate.values())

    def skip(self, clause: Clause) -> None:
        """Take the clause to have seen all facts so far."""
        self._seen[clause] = self.relations.step, self._texts(clause)

    def forget(self, predicates: Collection[Predicate]) -> None:
        """Remove their facts, so that they can be derived anew."""
        for predicate in predicates:
            self.relations.clear(self.relations[predicate])
        self._seen = {clause: seen for clause, seen in self._seen.items() if clause.head.predicate not in predicates}

    def _apply(self, clauses: Sequence[Clause]) -> int:
        """For clauses with the same predicate in their heads. Returns the number of new facts."""
        relations, selects = self.relations, []
        for clause in clauses:
            if all(relations[atom.predicate].size for atom in clause.body):
                step, texts = self._seen.get(clause, (None, None))
                selects += matches(relations, clause, step if texts == self._texts(clause) else None)
                self.skip(clause)
        count = relations.add(relations[clauses[0].head.predicate], selects, clauses[0].invented)
        if count and clauses[0].is_constraint:
            raise Broken([clauses[0].rule])
        return count

    def _texts(self, clause: Clause) -> list[str]:
        return [self.relations.text(term) for term in clause.terms if isinstance(term, Constant)]
