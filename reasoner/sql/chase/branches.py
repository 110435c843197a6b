"""Disjunction in the database. The certain and the possible facts stay there, and the solver gets what lies between."""

from collections.abc import Iterator, Sequence
from itertools import islice

from reasoner.chase.propositional import common_consequences
from reasoner.engines import Engine, Implications
from reasoner.logic import EQUALS, Atom, Predicate, progress
from reasoner.sql.chase.fixpoint import Evaluator
from reasoner.sql.chase.joins import holds, joined
from reasoner.sql.unknowns import UNKNOWN
from reasoner.store.clauses import Absent, Choice, Clause
from reasoner.store.possible import PossibleFacts

_CERTAIN = 1  # the solver's number for any certain fact

Numbers = dict[tuple[Predicate, tuple[str, ...]], int]


class Branches:
    """Over relations whose certain facts are all derived. Without choices, those are also the possible ones."""

    def __init__(
        self, evaluator: Evaluator, clauses: Sequence[Clause], choices: Sequence[Choice], replacing: bool = False
    ) -> None:
        self._relations = relations = evaluator.relations
        text, applied = relations.text, set(clauses)
        self._facts = PossibleFacts(clauses, choices, evaluator.una, lambda a, b: text(a) == text(b), replacing)
        self.clauses, self.possible = self._facts.clauses, self._facts.possible
        evaluator.forget(set(self._facts.predicates.values()))
        for predicate, possible in self._facts.predicates.items():
            if (certain := relations[predicate]).size:
                relations.add(relations[possible], [f"SELECT {', '.join(certain.columns)} FROM {certain.table}"])
        self._step = relations.step  # the possible facts up to here are certain
        for moved, clause in self._facts.implied.items():
            if clause in applied:
                evaluator.skip(moved)

    @property
    def may_merge(self) -> bool:
        return self._facts.equal is not None and bool(self._relations[self._facts.equal].size)

    def has_facts(self, predicate: Predicate) -> bool:
        """Whether it has possible ones."""
        return bool(self._relations[self.possible(predicate)].size)

    def patterns(self, subject: Atom, others: Sequence[Atom]) -> list[list[bool | None]]:
        """Over the subject's possible facts, each combination in which the others are certain, false or neither."""
        if not self.has_facts(subject.predicate):
            return []
        relations = self._relations
        found = joined(relations, [Atom(self.possible(subject.predicate), subject.terms)], (), {})

        def truth(atom: Atom) -> str:
            if atom.predicate == EQUALS:
                certain = possible = " = ".join(found.values.get(t) or relations.literal(t) for t in atom.terms)
            else:
                certain = holds(relations, atom, found.values)
                possible = holds(relations, Atom(self.possible(atom.predicate), atom.terms), found.values)
            unsure = "" if possible == certain else f" WHEN {possible} THEN 'maybe'"
            return f"CASE WHEN {certain} THEN 'yes'{unsure} ELSE 'no' END"

        truths = ", ".join(f"{truth(atom)} AS p{n}" for n, atom in enumerate(others))
        rows = sorted(tuple(map(str, row)) for row in relations.rows(f"SELECT DISTINCT {truths}{found.rest}"))
        return [[None if word == "maybe" else word == "yes" for word in row] for row in rows]

    def settle(self, goals: Sequence[Predicate], engine: Engine) -> None:
        """Add to each goal the facts that hold in all branches, as far as `clauses` have been applied."""
        progress("chase: searching the branches")
        numbers: Numbers = {}
        instances = [(group[0], found) for group in self._facts.groups if (found := self._instances(group, numbers))]
        asked = {self.possible(goal): goal for goal in goals}
        wanted = {
            number: (asked[predicate], row)
            for (predicate, row), number in numbers.items()
            if predicate in asked and not any(text.startswith(UNKNOWN) for text in row)
        }
        proved = common_consequences([found for _, found in instances], list(wanted), engine)
        if proved is None:
            raise self._facts.broken([clause for clause, found in instances if not found.conclusions])
        rows: dict[Predicate, list[tuple[str, ...]]] = {}
        for goal, row in map(wanted.__getitem__, proved):
            rows.setdefault(goal, []).append(row)
        for goal, facts in rows.items():
            self._relations.upload(self._relations[goal], facts)

    def _is_uncertain(self, atom: Atom) -> bool:
        """Whether it can match a fact that is only possible."""
        is_possible = atom.predicate in self._facts.predicates.values()
        return is_possible and self._relations[atom.predicate].last > self._step

    def _instances(self, disjuncts: Sequence[Clause], numbers: Numbers) -> Implications | None:
        """Those in which no head is certain."""
        relations, clause = self._relations, disjuncts[0]
        if not all(self._is_uncertain(disjunct.head) for disjunct in disjuncts):
            return None
        heads = [] if self._facts.is_constraint(clause) else [disjunct.head for disjunct in disjuncts]
        atoms = [*clause.body, *heads]
        if not all(relations[atom.predicate].size for atom in atoms):
            return None
        uncertain = [n for n, atom in enumerate(atoms) if self._is_uncertain(atom)]
        tests = [test for test in clause.tests if not isinstance(test, Absent)]
        found = joined(relations, atoms, tests, dict.fromkeys(range(len(clause.body), len(atoms)), f"> {self._step}"))
        values = [
            f"CASE WHEN t{n}.step > {self._step} THEN t{n}.{column} END AS t{n}{column}"
            for n in uncertain
            for column in relations[atoms[n].predicate].columns
        ]

        def numbered(cells: Iterator[str | None]) -> Iterator[int]:
            for predicate, _ in (atoms[n] for n in uncertain):
                row = list(islice(cells, predicate.arity or 1))
                fact = predicate, tuple(map(str, row[: predicate.arity]))
                yield _CERTAIN if row[0] is None else numbers.setdefault(fact, len(numbers) + _CERTAIN + 1)

        rows = relations.rows(f"SELECT DISTINCT {', '.join(values) or '1'}{found.rest}")
        instances = [tuple(numbered(iter(row))) for row in rows]
        return Implications(len(uncertain) - len(heads), len(heads), instances) if instances else None
