"""The procedure for guarded rules, with the store as the data's bag. `guarded_lemmas` says how."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing

from reasoner.engines import make_engine
from reasoner.guarded.sharing import with_shared_witnesses
from reasoner.guarded.theory import Theory
from reasoner.logic import Atom, Fact, Predicate
from reasoner.planning.problem import Answers, Consistency, Finding, Method, Problem
from reasoner.planning.strategies.guarded_lemmas import Lemmas, Unsuitable, suits_tables
from reasoner.planning.strategies.store_chase import load_into, new_workspace
from reasoner.store.branches import Branches
from reasoner.store.clauses import Broken, clauses_of
from reasoner.store.folding import Folding, is_worth_folding
from reasoner.store.keeping import Workspace
from reasoner.store.patterns import patterns
from reasoner.store.reading import Asked, answer_rows
from reasoner.store.relations import Relation
from reasoner.store.subjoins import with_subjoins

_FIRST_REPORT = 2.0  # seconds until the answers so far are reported


def in_store(
    problem: Problem, theory: Theory, goals: Sequence[Predicate], on_work: Callable[[], None]
) -> Generator[Finding, None, bool]:
    """Says whether the store could do it."""
    if not suits_tables(theory):
        return False
    has_equality = any(rule.equates for rule in theory.at_root)
    given = problem._replace(kb=problem.kb._replace(facts=(*problem.kb.facts, Fact(tuple(theory.facts)))))
    with closing(new_workspace(given, is_kept=False)) as workspace:
        try:
            yield from _Search(given, theory, goals, workspace, on_work).findings(has_equality)
        except Unsuitable:
            return False
    return True


class _Search:
    def __init__(
        self,
        problem: Problem,
        theory: Theory,
        goals: Sequence[Predicate],
        workspace: Workspace,
        on_work: Callable[[], None],
    ) -> None:
        theory, nulls = with_shared_witnesses(theory) or (theory, [])
        self._goals, self._workspace, self._lemmas = goals, workspace, Lemmas(problem.kb, theory, on_work)
        self._clauses, self._choices = clauses_of(theory.at_root)
        load_into(workspace, problem, self._clauses, self._choices, goals=goals)
        workspace.store.ids.update(zip(nulls, workspace.store.nulls))
        workspace.evaluator.begin(on_work)
        self._folding = None
        if not self._choices and is_worth_folding(self._clauses):
            self._folding = Folding(workspace.store, set(goals))
            self._folding.add(self._clauses)

    def findings(self, has_equality: bool) -> Iterator[Finding]:
        evaluator, start = self._workspace.evaluator, time.monotonic()
        method, report = Method("guarded", "duckdb+clingo" if self._choices else "duckdb"), start + _FIRST_REPORT
        try:
            while True:
                evaluator.saturate(with_subjoins(self._folding.clauses if self._folding else self._clauses))
                if self._folding:
                    self._folding.check_constraints()
                if time.monotonic() > report:
                    yield from self._answers(method, self._certain(), False)
                    report = start + 3 * (time.monotonic() - start)
                evaluator.forget_passing("possible")
                branches = Branches(evaluator, self._clauses, self._choices) if self._choices else None
                evaluator.saturate(branches.clauses if branches else (), certain=False)
                if not self._learn(branches):
                    break
                if self._choices and (has_equality or self._folding):
                    raise Unsuitable
            relations = branches.settle(self._goals, make_engine()) if branches else self._certain()
        except Broken as broken:
            yield self._lemmas.conflict(method, broken)
            return
        yield (verdict := self._lemmas.verdict(method))
        yield from self._answers(method, relations, isinstance(verdict, Consistency))

    def _certain(self) -> list[Relation]:
        return [self._workspace.store[self._folding.copy_of(goal) if self._folding else goal] for goal in self._goals]

    def _answers(self, method: Method, relations: Sequence[Relation], complete: bool) -> list[Finding]:
        asked = [Asked(relation, goal.arity) for relation, goal in zip(relations, self._goals)]
        found = answer_rows(self._workspace.store, self._workspace.identifiers, asked)
        return [Answers(number, method, rows, tuples, complete) for number, (rows, tuples) in enumerate(found)]

    def _learn(self, branches: Branches | None) -> bool:
        """Add the new lemmas as rules, and say whether there are any."""
        store, folded = self._workspace.store, self._folding.with_facts() if self._folding else set()
        possible = branches.possible if branches else lambda predicate: predicate

        def stored(atom: Atom) -> Atom:
            return self._folding.atom(atom) if self._folding else atom

        rules = self._lemmas.new_rules(
            lambda trigger: trigger in folded or bool(store[possible(trigger)].count),
            lambda trigger, inputs: patterns(store, stored(trigger), list(map(stored, inputs)), possible),
        )
        clauses, choices = clauses_of(rules)
        self._clauses += clauses
        self._choices += choices
        if self._folding:
            self._folding.add(clauses)
        return bool(rules)
