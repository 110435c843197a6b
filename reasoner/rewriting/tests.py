"""Rewriting with tests. Each is a fixed table, so it is carried along like an atom that only the data can hold.

The question of a `not` is rewritten too, with its own part of the rules.
"""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from reasoner.engines import Engine
from reasoner.logic import Atom, ConjunctiveQuery, Predicate, Program, Query, Rule
from reasoner.logic.normal import bind_answer
from reasoner.logic.programs import ordered
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.logic.tests import is_question, is_test, question_of
from reasoner.rewriting.breadth_first import Pivotal, Rewriter
from reasoner.rewriting.unfolding import Keep, unfold


class Rewritten(NamedTuple):
    """The goal is a union of conjunctive queries, and the rules derive the questions that it reads."""

    program: Program
    pivotal: Pivotal
    complete: bool


class RewriterWithTests:
    """`parts` has the rules that each question is answered from, with those that derive it."""

    def __init__(
        self,
        rules: Sequence[Rule],
        parts: Mapping[Predicate, Sequence[Rule]],
        keep: Keep,
        engine: Engine,
        operator: str,
        max_depth: int | None,
    ) -> None:
        self._rules, self._parts, self._max_depth = rules, parts, max_depth
        self._keep: Keep = lambda predicate: is_test(predicate) or keep(predicate)
        self._rewriter: Callable[[Sequence[Rule]], Rewriter] = lambda own: Rewriter(
            own, engine, operator, max_depth is None
        )
        self._questions: dict[Predicate, Rewritten] = {}

    def rewrite(self, query: Query, closing: bool = True) -> Rewritten:
        """A conjunctive query is left out if it reads a question whose rewriting is not complete."""
        return self._rewrite(query, self._rules, closing)

    def _rewrite(self, query: Query, rules: Sequence[Rule], closing: bool) -> Rewritten:
        relevant, _ = relevant_rules(rules, query_predicates([query]))
        rewriter = self._rewriter(
            [rule for rule in relevant if not (rule.head and is_question(rule.head_atom.predicate))]
        )
        (pivotal,) = deque(rewriter.levels(query, self._max_depth, closing), 1)
        union = unfold(pivotal, rewriter, self._keep)
        definitions: dict[Rule, None] = {}
        usable = []
        for conjunctive in map(bind_answer, union.disjuncts):  # a test binds nothing that it reads
            read = [self._question(q) for atom in conjunctive.atoms if (q := question_of(atom.predicate))]
            if all(question.complete for question in read):
                usable.append(conjunctive)
                definitions.update((rule, None) for question in read for rule in question.program.rules)
        program = Program(ordered(definitions), union._replace(disjuncts=tuple(usable)))
        return Rewritten(program, pivotal, pivotal.complete and len(usable) == len(union.disjuncts))

    def _question(self, predicate: Predicate) -> Rewritten:
        """Its own rules are among those of the program."""
        if predicate not in self._questions:
            part = self._parts.get(predicate, ())
            deriving = [rule for rule in part if rule.head and rule.head_atom.predicate == predicate]
            query = Query(
                predicate.arity, tuple(ConjunctiveQuery(rule.head_atom.terms, rule.body) for rule in deriving)
            )
            found = self._rewrite(query, part, closing=True)
            own = tuple(Rule(c.atoms, ((Atom(predicate, c.answer),),)) for c in found.program.goal.disjuncts)
            self._questions[predicate] = found._replace(program=found.program._replace(rules=found.program.rules + own))
        return self._questions[predicate]
