"""Answering the questions of `not` and of aggregates, layer by layer and by any method, so that they become data."""

from collections.abc import Iterable, Sequence

from reasoner.analysis.layers import (
    SAME,
    Question,
    can_merge_constants,
    computing_in_recursion,
    is_question_rule,
    late_constraints,
    layers,
    questions_in,
    same_rules,
)
from reasoner.analysis.termination import chase_ends
from reasoner.formats.dlgp import describe
from reasoner.logic import Atom, ConjunctiveQuery, KnowledgeBase, Predicate, Query, Rule, Unsupported, substitute, unify
from reasoner.logic.expressions import Call
from reasoner.logic.questions import bodies, has_tests, query_bodies
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.logic.statements import CONTRADICTION
from reasoner.logic.tests import Filter, test_in
from reasoner.planning.listing import Constants, constants_in, solve_by_listing, with_rows
from reasoner.planning.problem import Method, Problem
from reasoner.planning.solving import Outcome, solve
from reasoner.planning.work import store_takes_tests
from reasoner.runtime.budget import Budget

_SHARE = 0.8  # of the time that is left, for one layer; the rest is for what does not rest on it


class Questions:
    """The answers to all questions of a problem.

    Raises `Unsupported` if an equality rule turns out to merge values that its own test has read.
    """

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget, self._merges = problem, budget, can_merge_constants(problem.kb)
        self._rows: dict[Predicate, list[Constants]] = {}
        self._unsettled: set[Predicate] = set()
        self.methods: dict[Predicate, Method] = {}  # that answered each question
        self.note = ""  # why one is not answered completely
        self.conflict: Outcome | None = None  # if the rules of a part are inconsistent
        ordered = layers(problem.kb)
        provisional = [question for layer in ordered for question in layer if question.is_provisional]
        for layer in ordered:  # the provisional questions are in the first layers, and no others are
            self._answer(layer)
            if provisional and provisional[-1] in layer and not self.conflict:
                self._confirm(provisional)
        if ordered and not self.conflict and (late := late_constraints(problem.kb)):
            self._confirm_under(late, [question for layer in ordered for question in layer])

    def with_answers(self, rules: Iterable[Rule], queries: Iterable[Query], prune: bool = True) -> Problem:
        """The problem with these statements, but for those that read an unsettled question. The others are data."""
        kb = self._problem.kb._replace(
            rules=tuple(
                rule for rule in dict.fromkeys(rules) if self._can_use(rule.body) and not is_question_rule(rule)
            ),
            queries=tuple(
                q._replace(disjuncts=tuple(c for c in q.disjuncts if self._can_use(c.atoms))) for q in queries
            ),
        )
        read = {q for rule in bodies(kb) for q in questions_in(rule.body, self._merges)}
        for question in sorted(read & self._rows.keys()):
            kb = with_rows(kb, question, self._rows[question])
        problem = self._problem._replace(kb=kb)
        return _pruned(problem) if prune else problem

    def leave_open(self, query: Query) -> bool:
        """Whether the query, or consistency, rests on a question that is unsettled."""
        rules, _ = relevant_rules(self._problem.kb.rules, query_predicates([query]))
        return not all(self._can_use(rule.body) for rule in (*rules, *query_bodies([query])))

    def _can_use(self, body: Iterable[Atom]) -> bool:
        return not self._unsettled or self._unsettled.isdisjoint(questions_in(body, self._merges))

    def _answer(self, layer: Sequence[Question]) -> None:
        ready = [q for q in layer if not self.conflict and all(self._can_use(r.body) for r in (*q.rules, *q.part))]
        self._unsettled.update(question.predicate for question in layer if question not in ready)
        # Questions share their work, unless one whose chase may not end would hold up the others.
        ending = [q for q in ready if chase_ends(q.part) and not computing_in_recursion(q.part)]
        for group in [ending, *([question] for question in ready if question not in ending)]:
            rules = [rule for question in group for rule in question.part]
            queries = [_query_of(question.predicate, question.rules) for question in group]
            for question, (rows, method) in zip(group, self._ask(rules, queries)):
                if rows is None:
                    self._unsettled.add(question.predicate)
                else:
                    self._rows[question.predicate], self.methods[question.predicate] = rows, method

    def _ask(
        self, rules: Iterable[Rule], queries: Sequence[Query], may_merge: bool = False
    ) -> list[tuple[list[Constants] | None, Method]]:
        """The answers of each query, if they are complete. If constants `may_merge`, `@una` is set aside."""
        if not queries:
            return []
        budget, problem = self._budget, self.with_answers(rules, queries)
        if may_merge:
            problem = problem._replace(kb=problem.kb._replace(una=False))
        share = Budget(None, budget.memory) if budget.is_default else budget.within(budget.left() * _SHARE)
        share.interrupted = budget.interrupted
        outcomes = solve_with_data(problem, share)
        budget.interrupted = share.interrupted
        for query, outcome in zip(queries, outcomes):
            if outcome.status == "inconsistent":
                self.conflict = outcome
            elif outcome.status == "partial":
                where = f" at {query.place}" if query.place else ""
                self.note = self.note or f"the test{where} was not answered completely: {outcome.note}"
        return [(constants_in(o.rows, problem) if o.status == "complete" else None, o.method) for o in outcomes]

    def _confirm(self, provisional: Sequence[Question]) -> None:
        """Ask again, with the equality rules that were left out. The answers must not change.

        Those of `SAME` will, since the rules merge something. That is harmless unless two terms that passed a `!=`
        have become one.
        """
        rules = [rule for question in provisional for rule in (*question.left_out, *question.part)]
        every = [*rules, *(rule for question in provisional for rule in question.rules)]
        collapses = _collapses(every) if SAME in self._rows else None
        found = self._asked_again(rules, provisional, Query(0, tuple(collapses or ())))
        if found is None:
            self._unsettled.update(question.predicate for question in provisional)
            return
        *answers, collapsed = found
        for question, rows in zip(provisional, answers):
            may_change = question.predicate == SAME and collapses is not None and not collapsed
            is_collapse = question.predicate == SAME and bool(collapsed)
            if is_collapse or (not may_change and set(rows) != set(self._rows[question.predicate])):
                raise _merges_what_it_read(question, self._problem.kb)
            self._rows[question.predicate] = rows

    def _confirm_under(self, late: Sequence[Rule], questions: Sequence[Question]) -> None:
        """Ask again with the `late` constraints, which were in no part. The answers must not change."""
        kb = self._problem.kb
        found = self._asked_again(kb.rules, questions)
        if self.conflict:
            if not self._has_firm_conflict(questions):
                raise _changes_a_test(late, kb, "may change")
        elif found is None:
            self._unsettled.update(question.predicate for question in questions)
        elif any(set(rows) != set(self._rows[q.predicate]) for q, rows in zip(questions, found)):
            raise _changes_a_test(late, kb, "changes")

    def _has_firm_conflict(self, questions: Sequence[Question]) -> bool:
        """Whether there is a conflict without the rules whose tests could change as cases are ruled out.

        An answer cannot change if it is the same where every disjunct holds at once.
        """
        kb, self.conflict = self._problem.kb, None
        all_cases = [rule._replace(head=(atoms,)) for rule in kb.rules for atoms in rule.head]
        most = self._asked_again(all_cases, questions, may_merge=True)
        for number, question in enumerate(questions):  # each after those that it reads
            is_same = most is not None and set(most[number]) == set(self._rows[question.predicate])
            if not is_same or not all(self._can_use(rule.body) for rule in (*question.rules, *question.part)):
                self._unsettled.add(question.predicate)
        self._ask(kb.rules, [CONTRADICTION])
        return self.conflict is not None

    def _asked_again(
        self, rules: Sequence[Rule], questions: Sequence[Question], *more: Query, may_merge: bool = False
    ) -> list[list[Constants]] | None:
        """The answers to the questions and to `more` queries; None unless all are complete."""
        if self._unsettled:
            return None
        queries = [_query_of(q.predicate, same_rules(rules) if q.predicate == SAME else q.rules) for q in questions]
        found = [rows for rows, _ in self._ask(rules, [*queries, *more], may_merge) if rows is not None]
        return found if len(found) == len(queries) + len(more) else None


def solve_with_data(problem: Problem, budget: Budget) -> list[Outcome]:
    """For a problem whose questions are data."""
    if has_tests(problem.kb) and not store_takes_tests(problem):
        return solve_by_listing(problem, budget)
    return solve(problem, budget)


def _query_of(predicate: Predicate, rules: Iterable[Rule]) -> Query:
    rules = list(rules)
    disjuncts = tuple(ConjunctiveQuery(rule.head_atom.terms, rule.body) for rule in rules)
    return Query(predicate.arity, disjuncts, "test", rules[0].place if rules else None)


def _pruned(problem: Problem) -> Problem:
    """Without what cannot matter. What computed values can meet does, for it lends them its spelling."""
    kb = problem.kb
    rules, relevant = relevant_rules(kb.rules, [SAME, *query_predicates(kb.queries)])
    relevant.update([met for test in relevant & problem.meets.keys() for met, _ in problem.meets[test].positions])
    facts = tuple(fact for fact in kb.facts if any(atom.predicate in relevant for atom in fact.atoms))
    tables = tuple(table for table in kb.tables if table.predicate in relevant)
    return problem._replace(kb=kb._replace(facts=facts, rules=rules, tables=tables))


def _collapses(rules: Iterable[Rule]) -> list[ConjunctiveQuery] | None:
    """Bodies that match if two terms that passed a `!=` have become one. None if one is not between plain terms."""
    found = []
    for rule in rules:
        for atom in [atom for atom in rule.body if SAME in questions_in([atom], merges=True)]:
            if test_in(atom) != Filter(Call("!=", atom.terms)):
                return None
            if (image := unify([(atom.terms[0], atom.terms[1])])) is None:
                return None
            found.append(ConjunctiveQuery((), substitute(rule.body, image)))
    return found


def _changes_a_test(constraints: Sequence[Rule], kb: KnowledgeBase, changes: str) -> Unsupported:
    listed = "".join(f"\n  {describe(rule, kb.prefixes)}" for rule in constraints)
    cause = f"a constraint with a test rules out a case in which terms merge, and so {changes} a test:{listed}"
    return Unsupported(cause, constraints[0].place, "state that constraint without 'not', '!=' or aggregates")


def _merges_what_it_read(question: Question, kb: KnowledgeBase) -> Unsupported:
    rules = [rule for rule in question.left_out if rule.equates and rule not in question.part]
    listed = "".join(f"\n  {describe(rule, kb.prefixes)}" for rule in rules)
    cause = f"a test depends on itself, since a rule that needs it merges values that it has read:{listed}"
    return Unsupported(cause, rules[0].place, "test only values that the rule does not equate; X = Y needs no X != Y")
