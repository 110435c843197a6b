"""Disjunction over the store: the solver gets only the facts that hold in some branches but not plainly in all.

Each predicate that depends on a choice gets a *possible* relation. That starts as a copy of its certain facts, and
grows by taking every disjunct. The instances of clauses among the added facts are a propositional problem.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from reasoner.chase.propositional import common_consequences
from reasoner.engines import Engine, Implications
from reasoner.logic import EQUALS, Atom, Predicate, Term, Variable, general_atom, progress
from reasoner.logic.graphs import reachable
from reasoner.store.clauses import Absent, Broken, Choice, Clause, Differ, Named, Same, is_own, own_atom
from reasoner.store.fixpoint import Evaluator
from reasoner.store.joins import Part, rows_of, select
from reasoner.store.relations import Relation

_EQUAL = own_atom("equal", (), (Variable("X"), Variable("Y"))).predicate  # and not merged, since it is not certain


def uncertain_predicates(clauses: Sequence[Clause], choices: Sequence[Choice]) -> set[Predicate]:
    """Those that depend on a choice."""
    readers: dict[Predicate, list[Predicate]] = {}
    for clause in clauses:
        for atom in clause.body:
            readers.setdefault(atom.predicate, []).append(clause.head.predicate)
    chosen = [disjunct.head.predicate for choice in choices for disjunct in choice.disjuncts]
    return set(reachable(chosen, lambda predicate: readers.get(predicate, ())))


class Branches:
    """The possible facts, over a store whose certain facts are all derived.

    With `replacing`, terms that may be equal stand for one another in every predicate. That can nest nulls without end,
    so it is only done if the possible facts without it have such terms: see `may_merge`.
    """

    def __init__(
        self, evaluator: Evaluator, clauses: Sequence[Clause], choices: Sequence[Choice], replacing: bool = False
    ) -> None:
        self._evaluator, self._store = evaluator, evaluator.store
        self._equating = [clause.rule for clause in clauses if clause.head.predicate == EQUALS]
        added = [new for clause in clauses if clause.head.predicate == EQUALS for new in self._equated(clause)]
        clauses = [clause for clause in clauses if clause.head.predicate != EQUALS]
        applied = set(clauses)
        if replacing:
            clauses = list(map(self._with_equalities, clauses))
            choices = [Choice(tuple(map(self._with_equalities, choice.disjuncts))) for choice in choices]
            added += self._replacement([*clauses, *(choice.disjuncts[0] for choice in choices)])
        uncertain = uncertain_predicates([*clauses, *added], choices)
        self._possible = {
            p: own_atom("passing possible", (p, replacing), general_atom(p).terms).predicate for p in uncertain
        }
        self._certain = {possible: self._copy(predicate, possible) for predicate, possible in self._possible.items()}
        self._implied = {
            self._moved(clause): clause
            for clause in (*clauses, *added)
            if any(atom.predicate in uncertain for atom in clause.body)
        }
        for moved, clause in self._implied.items():
            if clause in applied:  # to all certain facts
                evaluator.skip(moved, [self._store[atom.predicate].size for atom in moved.body])
        self._choices = [Choice(tuple(map(self._moved, _unless_satisfied(choice)))) for choice in choices]
        self.clauses = [*self._implied, *(disjunct for choice in self._choices for disjunct in choice.disjuncts)]

    def possible(self, predicate: Predicate) -> Predicate:
        """The predicate that has its possible facts: itself, if they are all certain."""
        return self._possible.get(predicate, predicate)

    @property
    def may_merge(self) -> bool:
        return _EQUAL in self._possible and bool(self._store[self._possible[_EQUAL]].count)

    def settle(self, goals: Sequence[Predicate], engine: Engine) -> list[Relation]:
        """For each goal, the facts that hold in all branches, as far as `clauses` have been applied."""
        progress("chase: searching the branches")
        first = self._numbering()
        groups = [(clause,) for clause in self._implied] + [choice.disjuncts for choice in self._choices]
        instances: dict[int, Implications] = {}

        def ground(number: int) -> None:
            if found := self._instances(groups[number], first):
                instances[number] = found

        self._store.database.each(ground, dict.fromkeys(range(len(groups)), ()))
        asked = [self._possible[goal] for goal in goals if self._possible.get(goal) in first]
        wanted = [atom for predicate in asked for atom in self._named(predicate, first[predicate])]
        proved = common_consequences([instances[number] for number in sorted(instances)], wanted, engine)
        if proved is None:
            constraints = [groups[n][0].rule for n in sorted(instances) if not instances[n].conclusions]
            raise Broken(constraints if any(constraints) else self._equating)
        listed = self._store.database.numbers([(atom,) for atom in (0, *proved)])
        return [self._proved(goal, first, listed) for goal in goals]

    def _equated(self, clause: Clause) -> Iterator[Clause]:
        """What it means that the two terms in the clause's head are equal in a branch."""
        left, right = clause.head.terms
        tests = clause.tests
        if self._evaluator.merger.una:
            yield replace(clause, head=own_atom("broken", (), ()), tests=(*tests, Named((left, right), True)))
            tests += (Named((left, right), False),)
        for pair in ((left, right), (right, left)):
            yield replace(clause, head=Atom(_EQUAL, pair), tests=tests)

    def _with_equalities(self, clause: Clause) -> Clause:
        """Two constants that are not merged may yet be equal in a branch."""
        ids = self._store.ids
        apart = [test for test in clause.tests if isinstance(test, Same) and ids[test.left] != ids[test.right]]
        body = (*clause.body, *(Atom(_EQUAL, tuple(test)) for test in apart))
        return replace(clause, body=body, tests=tuple(test for test in clause.tests if test not in apart))

    def _replacement(self, clauses: Iterable[Clause]) -> Iterator[Clause]:
        old, new, third = Variable("Old"), Variable("New"), Variable("Third")
        equal = Atom(_EQUAL, (old, new))
        chain = (equal, Atom(_EQUAL, (new, third)))
        yield from self._equated(Clause(chain, Atom(EQUALS, (old, third)), tests=(Differ(((old, third),)),)))
        for predicate in {atom.predicate: None for clause in clauses for atom in (*clause.body, clause.head)}:
            terms = general_atom(predicate).terms
            for n in range(0 if is_own(predicate) else predicate.arity):
                before, after = (Atom(predicate, (*terms[:n], term, *terms[n + 1 :])) for term in (old, new))
                yield Clause((before, equal), after)

    def _copy(self, predicate: Predicate, possible: Predicate) -> int:
        certain, copy = self._store[predicate], self._store[possible]
        if certain.not_in_memory:
            copy.insert(f"SELECT {', '.join(certain.columns)} FROM {certain.table()}")
        else:
            copy.add(filter(None, certain.rows))
        return copy.size

    def _moved(self, clause: Clause) -> Clause:
        def possible(atom: Atom) -> Atom:
            return Atom(self.possible(atom.predicate), atom.terms)

        return replace(clause, body=tuple(map(possible, clause.body)), head=possible(clause.head))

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
        is_constraint = self._implied.get(clause, clause).is_constraint
        heads = [] if is_constraint else [disjunct.head for disjunct in disjuncts]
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


def _unless_satisfied(choice: Choice) -> list[Clause]:
    """Nothing need be chosen where one disjunct is certain."""
    absent = tuple(Absent(disjunct.head) for disjunct in choice.disjuncts if not is_own(disjunct.head.predicate))
    return [replace(disjunct, tests=disjunct.tests + absent) for disjunct in choice.disjuncts]
