"""Disjunction over the store: the solver gets only the facts that hold in some branches but not plainly in all.

Each predicate that depends on a choice gets a *possible* relation. That starts as a copy of its certain facts, and
grows by taking every disjunct. The instances of clauses among the added facts are a propositional problem.
"""

from collections.abc import Sequence

from reasoner.chase.propositional import common_consequences
from reasoner.engines import Engine, Implications
from reasoner.logic import Predicate, Term, Variable, general_atom, progress
from reasoner.store.clauses import Absent, Choice, Clause, own_atom
from reasoner.store.fixpoint import Evaluator
from reasoner.store.joins import Part, rows_of, select
from reasoner.store.possible import PossibleFacts
from reasoner.store.relations import Relation


class Branches:
    """The possible facts, over a store whose certain facts are all derived. See `PossibleFacts` for `replacing`."""

    def __init__(
        self, evaluator: Evaluator, clauses: Sequence[Clause], choices: Sequence[Choice], replacing: bool = False
    ) -> None:
        self._store = store = evaluator.store
        una, applied = evaluator.merger.una, set(clauses)
        self._facts = PossibleFacts(clauses, choices, una, lambda a, b: store.ids[a] == store.ids[b], replacing)
        self._possible, self.clauses, self.possible = self._facts.predicates, self._facts.clauses, self._facts.possible
        self._certain = {possible: self._copy(predicate, possible) for predicate, possible in self._possible.items()}
        for moved, clause in self._facts.implied.items():
            if clause in applied:  # to all certain facts
                evaluator.skip(moved, [store[atom.predicate].size for atom in moved.body])

    @property
    def may_merge(self) -> bool:
        return self._facts.equal is not None and bool(self._store[self._facts.equal].count)

    def settle(self, goals: Sequence[Predicate], engine: Engine) -> list[Relation]:
        """For each goal, the facts that hold in all branches, as far as `clauses` have been applied."""
        progress("chase: searching the branches")
        first = self._numbering()
        groups = self._facts.groups
        instances: dict[int, Implications] = {}

        def ground(number: int) -> None:
            if found := self._instances(groups[number], first):
                instances[number] = found

        self._store.database.each(ground, dict.fromkeys(range(len(groups)), ()))
        asked = [self._possible[goal] for goal in goals if self._possible.get(goal) in first]
        wanted = [atom for predicate in asked for atom in self._named(predicate, first[predicate])]
        proved = common_consequences([instances[number] for number in sorted(instances)], wanted, engine)
        if proved is None:
            raise self._facts.broken([groups[n][0] for n in sorted(instances) if not instances[n].conclusions])
        listed = self._store.database.numbers([(atom,) for atom in (0, *proved)])
        return [self._proved(goal, first, listed) for goal in goals]

    def _copy(self, predicate: Predicate, possible: Predicate) -> int:
        certain, copy = self._store[predicate], self._store[possible]
        if certain.not_in_memory:
            copy.insert(f"SELECT {', '.join(certain.columns)} FROM {certain.table()}")
        else:
            copy.add(filter(None, certain.rows))
        return copy.size

    def _numbering(self) -> dict[Predicate, int]:
        """What to add to each relation's `rowid`s to number the uncertain facts. 1 stands for any certain fact."""
        first, end = {}, 2
        for predicate, certain in sorted(self._certain.items()):
            if self._store[predicate].size > certain:
                rows = f"FROM {self._store[predicate].table()} WHERE step >= {certain}"
                ((low, high),) = self._store.database.run(f"SELECT min(rowid), max(rowid) {rows}")
                first[predicate], end = end - low, end + high - low + 1
        return first

    def _instances(self, disjuncts: Sequence[Clause], first: dict[Predicate, int]) -> Implications | None:
        """Those in which no head is certain."""
        store, clause = self._store, disjuncts[0]
        if not all(d.head.predicate in first for d in disjuncts) or not all(
            store[a.predicate].count for a in clause.body
        ):
            return None
        heads = [] if self._facts.is_constraint(clause) else [disjunct.head for disjunct in disjuncts]
        parts: list[Part] = []
        numbers: list[Term] = []
        for position, atom in enumerate([*clause.body, *heads]):
            table = store[atom.predicate].table()
            if atom.predicate not in first:
                parts.append(rows_of(store, atom, table, []))
                continue
            certain, number = self._certain[atom.predicate], Variable(f"#{position}")
            numbered = f"CASE WHEN step < {certain} THEN 1 ELSE rowid + {first[atom.predicate]} END"
            rows = f"(SELECT *, {numbered} AS atom FROM {table})"
            part = rows_of(
                store, atom, rows, [f"step >= {certain}"] if position >= len(clause.body) else [], also="atom"
            )
            parts.append(part._replace(columns={**part.columns, number: "atom"}))
            numbers.append(number)
        tests = [test for test in clause.tests if not isinstance(test, Absent)]
        found = store.database.run(f"SELECT DISTINCT * FROM ({select(store, parts, numbers, tests)}) ORDER BY ALL")
        return Implications(len(numbers) - len(heads), len(heads), found) if found else None

    def _named(self, predicate: Predicate, first: int) -> list[int]:
        relation = self._store[predicate]
        conditions = f"step >= {self._certain[predicate]} AND least({', '.join(relation.columns)}) >= 0"
        return [
            n for (n,) in self._store.database.run(f"SELECT rowid + {first} FROM {relation.table()} WHERE {conditions}")
        ]

    def _proved(self, goal: Predicate, first: dict[Predicate, int], atoms: str) -> Relation:
        predicate = self._possible.get(goal)
        if predicate is None or predicate not in first:
            return self._store[goal]
        possible, name = self._store[predicate], own_atom("passing proved", goal, general_atom(goal).terms).predicate
        self._store.drop(name)
        holds = f"step < {self._certain[predicate]} OR rowid + {first[predicate]} IN (FROM {atoms})"
        self._store[name].insert(f"SELECT {', '.join(possible.columns)} FROM {possible.table()} WHERE {holds}")
        return self._store[name]
