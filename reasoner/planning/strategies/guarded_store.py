"""The procedure for guarded rules, with the store as the data's bag.

The store derives the triggers. Each distinct key among them gets its context, whose lemmas become rules of the store.
Under disjunction, a key may have any of the inputs that are possible. When nothing new is learnt, every branch of the
store has contexts below it, so its answers are the certain ones.
"""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import cache
from itertools import product

from reasoner.engines import make_engine
from reasoner.guarded.blame import blamed
from reasoner.guarded.certificates import Checker
from reasoner.guarded.contexts import Context, Contexts, Kind
from reasoner.guarded.sharing import with_shared_witnesses
from reasoner.guarded.sites import Vocabulary
from reasoner.guarded.theory import EQUAL, Ground, Numbering, Theory, clause, frontier_term
from reasoner.logic import Atom, Fact, KnowledgeBase, Predicate, Rule, constants
from reasoner.logic.normal import normalise
from reasoner.planning.problem import Answers, Consistency, Finding, Method, Obstacle, Problem
from reasoner.planning.strategies.store_chase import load_into, new_workspace
from reasoner.store.branches import Branches
from reasoner.store.clauses import Broken, clauses_of
from reasoner.store.folding import Folding, is_worth_folding
from reasoner.store.keeping import Workspace
from reasoner.store.patterns import patterns
from reasoner.store.reading import Asked, answer_rows
from reasoner.store.relations import Relation
from reasoner.store.subjoins import with_subjoins

_MOST_UNCERTAIN = 8  # inputs of one trigger, each subset of which is a key
_FIRST_REPORT = 2.0  # seconds until the answers so far are reported


class _Unsuitable(Exception):
    """The store cannot count, nor take equality along with disjunction or with constants in contexts."""


def in_store(
    problem: Problem, theory: Theory, goals: Sequence[Predicate], on_work: Callable[[], None]
) -> Generator[Finding, None, bool]:
    """Says whether the store could do it."""
    rules = theory.at_root
    has_equality = any(rule.equates for rule in rules)
    if theory.counting or (has_equality and constants(atom for rule in theory.local for atom in rule.head_atoms)):
        return False
    if has_equality and any(rule.is_disjunctive for rule in rules):
        return False
    given = problem._replace(kb=problem.kb._replace(facts=(*problem.kb.facts, Fact(tuple(theory.facts)))))
    with closing(new_workspace(given, is_kept=False)) as workspace:
        try:
            yield from _Search(given, theory, goals, workspace, on_work).findings(has_equality)
        except _Unsuitable:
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
        self._kb, self._theory, self._goals, self._workspace = problem.kb, theory, goals, workspace
        self._vocabulary = Vocabulary(theory, Numbering())
        self._contexts = Contexts(
            theory if theory.functions else Theory(), self._vocabulary, make_engine(), problem.kb.una
        )
        self._contexts.on_work = on_work
        self._heard: dict[Context, int] = {}  # how many lemmas of each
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
                wanted = self._contexts_of_triggers(branches)
                if not self._learn(wanted):
                    break
                if self._choices and (has_equality or self._folding):
                    raise _Unsuitable
            relations = branches.settle(self._goals, make_engine()) if branches else self._certain()
        except Broken as broken:
            yield Consistency(method, blamed(self._kb, [*broken.rules, *self._contexts.grounder.constraints]))
            return
        checker = Checker(self._theory if wanted else Theory(), self._vocabulary, self._kb.una)
        is_exact = checker.confirms_contexts(context for context in wanted if not context.has_failed)
        yield Consistency(method) if is_exact else Obstacle(checker.obstacle)
        yield from self._answers(method, relations, is_exact)

    def _certain(self) -> list[Relation]:
        return [self._workspace.store[self._folding.copy_of(goal) if self._folding else goal] for goal in self._goals]

    def _answers(self, method: Method, relations: Sequence[Relation], complete: bool) -> list[Finding]:
        asked = [Asked(relation, goal.arity) for relation, goal in zip(relations, self._goals)]
        found = answer_rows(self._workspace.store, self._workspace.identifiers, asked)
        return [Answers(number, method, rows, tuples, complete) for number, (rows, tuples) in enumerate(found)]

    def _contexts_of_triggers(self, branches: Branches | None) -> list[Context]:
        """Solving a context can show that it reads more of its parent, and then the keys are made again."""
        store, contexts = self._workspace.store, self._contexts
        folded = self._folding.with_facts() if self._folding else set()
        kinds = [
            contexts.kind((number,))
            for number, (trigger, *_) in enumerate(self._theory.functions)
            if trigger in folded or store[branches.possible(trigger) if branches else trigger].count
        ]
        while True:
            inputs = [len(kind.inputs) for kind in kinds]
            wanted = [contexts.wanted(kind, key) for kind in kinds for key in self._keys(kind, branches)]
            contexts.work()
            if inputs == [len(kind.inputs) for kind in kinds]:
                return wanted

    def _keys(self, kind: Kind, branches: Branches | None) -> Iterator[frozenset[Ground]]:
        def stored(atom: Ground) -> Atom:
            plain = self._vocabulary.numbering.atom(atom)
            return self._folding.atom(plain) if self._folding else plain

        inputs = list(kind.inputs)
        if not inputs:
            yield frozenset()
            return
        trigger = stored((self._vocabulary.triggers[kind.functions[0]], *map(frontier_term, range(kind.arity))))
        possible = branches.possible if branches else lambda predicate: predicate
        for row in patterns(self._workspace.store, trigger, list(map(stored, inputs)), possible):
            if row.count(None) > _MOST_UNCERTAIN:
                raise _Unsuitable
            for truths in product(*[(False, True) if truth is None else (truth,) for truth in row]):
                yield frozenset(atom for atom, holds in zip(inputs, truths) if holds)

    def _learn(self, wanted: Sequence[Context]) -> bool:
        """Add the new lemmas as rules, and say whether there are any."""
        rules: list[Rule] = []
        as_atom = cache(self._vocabulary.numbering.atom)
        for context in wanted:
            site, group = (
                tuple(map(frontier_term, range(context.kind.arity))),
                self._vocabulary.alone[context.kind.functions[0]],
            )
            for lemma in context.lemmas[self._heard.get(context, 0) :]:
                premises, heads = self._contexts.instance(lemma, site, group)
                rule = clause(list(map(as_atom, premises)), list(map(as_atom, heads)))
                has_equality = any(atom[0] == EQUAL for atom in premises)
                rules += normalise(KnowledgeBase(rules=(rule,))).rules if has_equality else [rule]
            self._heard[context] = len(context.lemmas)
        clauses, choices = clauses_of(rules)
        self._clauses += clauses
        self._choices += choices
        if self._folding:
            self._folding.add(clauses)
        return bool(rules)
