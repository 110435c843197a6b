"""Disjunction over the store: the solver gets only the facts that hold in some branches but not plainly in all.

Each predicate that depends on a choice gets a *possible* relation. That starts as a copy of its certain facts, and
grows by taking every disjunct. The instances of clauses among the added facts are a propositional problem.
"""

from collections.abc import Sequence

from reasoner.chase.propositional import common_consequences
from reasoner.engines import Engine
from reasoner.logic import Predicate, Term, Variable, general_atom, progress
from reasoner.messages import advance
from reasoner.store.batches import Batch, Instances, batches
from reasoner.store.clauses import Absent, Choice, Clause, own_atom
from reasoner.store.fixpoint import Evaluator
from reasoner.store.joins import Part, rows_of, select
from reasoner.store.possible import Group, PossibleFacts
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
        database, first = self._store.database, self._numbering()
        grounded = {group: found for group in self._facts.groups if (found := self._instances(group, first))}
        asked = [self._possible[goal] for goal in goals if self._possible.get(goal) in first]
        wanted = " UNION ALL ".join(self._named(predicate, first[predicate]) for predicate in asked)
        whole = Batch(tuple(grounded.values()), wanted or "SELECT 0 AS atom, 0 AS subject WHERE false")
        proved: list[int] = []
        broken: dict[int, list[Clause]] = {}  # the first batch without a model is blamed, whichever thread is quicker

        def solve(number: int) -> None:
            if any(other < number for other in list(broken)):
                return
            problem, atoms = parts[number].fetched(database)
            found = common_consequences([block for block in problem if block.rows], atoms, engine)
            if found is None:
                broken[number] = [g[0] for g, block in zip(grounded, problem) if block.rows and not block.conclusions]
            proved.extend(found or ())
            advance()

        with batches(database, whole) as parts:
            database.each(solve, dict.fromkeys(range(len(parts)), ()))
        if broken:
            raise self._facts.broken(broken[min(broken)])
        listed = database.numbers([(atom,) for atom in (0, *proved)])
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

    def _instances(self, disjuncts: Group, first: dict[Predicate, int]) -> Instances | None:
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
        query = f"SELECT DISTINCT * FROM ({select(store, parts, numbers, tests)})"
        return Instances(len(numbers) - len(heads), len(heads), query, disjuncts in self._facts.leading_to_constraints)

    def _named(self, predicate: Predicate, first: int) -> str:
        """A query for the uncertain facts without nulls."""
        relation = self._store[predicate]
        conditions = f"step >= {self._certain[predicate]} AND least({', '.join(relation.columns)}) >= 0"
        return f"SELECT rowid + {first} AS atom, c0 AS subject FROM {relation.table()} WHERE {conditions}"

    def _proved(self, goal: Predicate, first: dict[Predicate, int], atoms: str) -> Relation:
        predicate = self._possible.get(goal)
        if predicate is None or predicate not in first:
            return self._store[goal]
        possible, name = self._store[predicate], own_atom("passing proved", goal, general_atom(goal).terms).predicate
        self._store.drop(name)
        holds = f"step < {self._certain[predicate]} OR rowid + {first[predicate]} IN (FROM {atoms})"
        self._store[name].insert(f"SELECT {', '.join(possible.columns)} FROM {possible.table()} WHERE {holds}")
        return self._store[name]
