"""The chase of clauses with tests: the evaluator and the tests take turns."""

import math
import time
from collections.abc import Collection, Iterator, Mapping, Sequence

from reasoner.logic import Atom, Predicate
from reasoner.logic.tests import Meets, question_of
from reasoner.store.clauses import Absent, Clause, Named
from reasoner.store.fixpoint import Evaluator
from reasoner.store.tabling.clauses import Tabled
from reasoner.store.tabling.filling import Context, Filler


class ChaseWithTests:
    """Make it once the store is loaded. A question counts as complete once it is passed to `close`."""

    def __init__(
        self, evaluator: Evaluator, tabled: Sequence[Tabled], meets: Mapping[Predicate, Meets], context: Context
    ) -> None:
        self._evaluator, self._store, self._merges = evaluator, evaluator.store, context.merges
        self.fillers = [Filler(table, meets.get(table.atom.predicate, Meets()), context) for table in tabled]
        # Without merges, a `not` that is tabled is still an anti-join.
        self._anti_joins = [
            Clause((table.wanted,), table.rows, 0, _absence(table.atom, question, table.wanted), table.rule)
            for table in tabled
            if table.wanted and (question := question_of(table.atom.predicate)) and not context.merges
        ]
        joined = {clause.head for clause in self._anti_joins}
        self._by_turns = [filler for filler in self.fillers if filler.table.wanted and filler.table.rows not in joined]

    def close(self, questions: Collection[Predicate]) -> None:
        for filler in self.fillers:
            if not filler.table.wanted and question_of(filler.table.atom.predicate) in questions:
                filler.aggregate()

    def turns(self, clauses: Sequence[Clause], seconds: float = math.inf) -> Iterator[None]:
        """Apply clauses whose questions are all closed. Yields after each turn, and after `seconds` within one."""
        every = [*clauses, *self._anti_joins]
        while True:
            self._evaluator.pause_at = time.monotonic() + seconds
            is_saturated = self._evaluator.saturate(every)
            self._evaluator.pause_at = math.inf
            grown = [filler.fill() for filler in self._by_turns]
            if is_saturated and not any(grown):
                return
            seconds *= 1 if is_saturated else 3
            yield

    def rows(self) -> int:
        """Of all tests together."""
        return sum(self._store[filler.table.rows.predicate].size for filler in self.fillers)


def _absence(atom: Atom, question: Predicate, wanted: Atom) -> tuple[Absent | Named, ...]:
    absent = Absent(Atom(question, atom.terms))
    return (absent, Named(wanted.terms, True)) if wanted.terms else (absent,)
