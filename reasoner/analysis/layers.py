"""The order in which the questions of `not` and of aggregates can be answered, each from its part of the rules.

A question's part has the rules that derive what it reads; where one of them is disjunctive, the constraints that its
disjuncts can lead to; and the equality rules, except those that need this very question. All of these have their own
parts in it. A test is a table, so nothing is followed into it.

A disjunct that leads to a merge can lead to any constraint. Those that need no question then go with the equality
rules. The others are `late_constraints`, and the answers stand only if these turn out not to change them.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from reasoner.formats.dlgp import describe
from reasoner.logic import EQUALS, RESERVED, Atom, InputError, KnowledgeBase, Predicate, Rule, Unsupported, variables
from reasoner.logic.expressions import Call, parts_of
from reasoner.logic.graphs import find_cycle, reachable, strong_components
from reasoner.logic.questions import BORROWING, bodies
from reasoner.logic.rule_index import RuleIndex
from reasoner.logic.tests import Assignment, Filter, computes, is_question, is_test, question_of, test_in

# The question of `!=`, where rules can equate constants: which of them are certainly equal?
SAME = Predicate(RESERVED + "question:same", 2)


class Question(NamedTuple):
    predicate: Predicate
    rules: tuple[Rule, ...]  # that derive it
    part: tuple[Rule, ...]  # the other rules that it is answered from
    left_out: tuple[Rule, ...]  # if equality rules need this very question: all of them, with their parts

    @property
    def is_provisional(self) -> bool:
        """Whether its answer stands only if the rules that were left out turn out not to change it."""
        return bool(self.left_out)


def can_merge_constants(kb: KnowledgeBase) -> bool:
    return not kb.una and any(rule.equates for rule in kb.rules)


def questions_in(body: Iterable[Atom], merges: bool) -> list[Predicate]:
    """Those that the tests of a body read. `merges` is whether rules can equate constants."""
    tests = [atom for atom in body if is_test(atom.predicate)]
    found = [question for atom in tests if (question := question_of(atom.predicate))]
    return [*found, SAME] if merges and any(map(_tells_apart, tests)) else found


def layers(kb: KnowledgeBase) -> list[list[Question]]:
    """The questions that rules derive, each after those that its part reads. Raises `InputError` for a cycle."""
    parts, merges = _Parts(kb.rules), can_merge_constants(kb)
    read = [q for rule in bodies(kb) for q in questions_in(rule.body, merges)]
    own = {q: parts.of(parts.index.writers.get(q, ())) for q in read if q in parts.index.writers or q == SAME}

    def needs(numbers: Iterable[int]) -> list[Predicate]:
        return [q for n in numbers for q in questions_in(kb.rules[n].body, merges) if q in own]

    if cycle := find_cycle(own, lambda question: needs(own[question])):
        raise _cycle_error(cycle, own, kb)
    equalities = [parts.of([number]) for number, rule in enumerate(kb.rules) if rule.equates] if own else []
    equalities += [part for part in parts.of_constraints_after_merges() if not needs(part)] if own else []
    provisional = set(reachable((q for part in equalities for q in needs(part)), lambda q: needs(own[q])))
    without_questions = {n for part in equalities if not needs(part) for n in part}
    everything = {n for part in equalities for n in part}
    whole = {q: sorted({*part, *(without_questions if q in provisional else everything)}) for q, part in own.items()}
    found: list[list[Question]] = []
    depths: dict[Predicate, int] = {}
    for (predicate,) in strong_components(whole, lambda question: needs(whole[question])):
        depth = depths[predicate] = 1 + max((depths[q] for q in needs(whole[predicate])), default=-1)
        rules = [kb.rules[number] for number in whole[predicate]]
        deriving = tuple(same_rules(rules) if predicate == SAME else filter(is_question_rule, rules))
        part = tuple(rule for rule in rules if not is_question_rule(rule))
        _require_certain_borrowing(deriving, parts)
        found += [[] for _ in range(depth + 1 - len(found))]
        left_out = tuple(kb.rules[n] for n in sorted(everything)) if predicate in provisional else ()
        found[depth].append(Question(predicate, deriving, part, left_out))
    return found


def late_constraints(kb: KnowledgeBase) -> list[Rule]:
    """The constraints that could rule out a case in which terms merge, but need a question first."""
    merges = can_merge_constants(kb)
    return [
        kb.rules[part[0]]
        for part in _Parts(kb.rules).of_constraints_after_merges()
        if any(questions_in(kb.rules[number].body, merges) for number in part)
    ]


def parts_by_question(kb: KnowledgeBase) -> dict[Predicate, tuple[Rule, ...]]:
    """Each with the rules that derive it."""
    return {question.predicate: question.part + question.rules for layer in layers(kb) for question in layer}


def is_question_rule(rule: Rule) -> bool:
    return bool(rule.head) and is_question(rule.head_atom.predicate)


def computing_in_recursion(rules: Sequence[Rule]) -> Rule | None:
    """A rule that can compute new values from its own, and so may never finish."""
    computing = [rule for rule in rules if any(computes(atom.predicate) for atom in rule.body)]
    if not computing:
        return None
    feeds: dict[Predicate, list[Predicate]] = {}
    for rule in rules:
        for atom in rule.body:
            feeds.setdefault(atom.predicate, []).extend(head.predicate for head in rule.head_atoms)
    feeds[EQUALS] = list(feeds)  # a merge can make any rule match anew
    for rule in computing:
        computed = {atom.terms[-1] for atom in rule.body if computes(atom.predicate)}
        targets = [atom.predicate for atom in rule.head_atoms if not computed.isdisjoint(atom.terms)]
        reached = set(reachable(targets, lambda predicate: feeds.get(predicate, ())))
        if any(atom.predicate in reached for atom in rule.body):
            return rule
    return None


class _Parts:
    """Rules go by their positions."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.index = RuleIndex(rules)
        self._readers: dict[Predicate, list[int]] = {}
        for number, rule in enumerate(rules):
            for atom in rule.body:
                self._readers.setdefault(atom.predicate, []).append(number)

    @cached_property
    def equate_by_cases(self) -> bool:
        """Whether a disjunct can lead to a merge."""
        rules = self.index.rules
        below = self.index.with_all_below([number for number, rule in enumerate(rules) if rule.equates])
        return any(rules[number].is_disjunctive for number in below)

    def of(self, numbers: Iterable[int]) -> list[int]:
        """These rules with their parts, but for the equality rules."""
        rules = self.index.rules
        part = self.index.with_all_below(numbers)
        while True:
            led_to = reachable([n for n in part if rules[n].is_disjunctive], self._reading)
            if not (constraints := {n for n in led_to if rules[n].is_constraint}.difference(part)):
                return part
            part = self.index.with_all_below([*part, *sorted(constraints)])

    def of_constraints_after_merges(self) -> list[list[int]]:
        """If a disjunct can lead to a merge: each constraint, followed by its part."""
        constraints = [number for number, rule in enumerate(self.index.rules) if rule.is_constraint]
        return [[number, *self.of([number])] for number in constraints] if self.equate_by_cases else []

    def _reading(self, number: int) -> list[int]:
        return [n for atom in self.index.rules[number].head_atoms for n in self._readers.get(atom.predicate, ())]


def _tells_apart(atom: Atom) -> bool:
    """Whether it needs to know which constants are not equal. For a plain `==`, equality acts on the test's table."""
    test = test_in(atom)
    calls = (
        [p for p in parts_of(test.expression) if isinstance(p, Call)] if isinstance(test, Filter | Assignment) else []
    )
    if isinstance(test, Filter) and calls and calls[0].function == "==":
        calls = calls[1:]
    return any(call.function in ("==", "!=", "sameterm") for call in calls)


def same_rules(part: Iterable[Rule]) -> Iterable[Rule]:
    """Each term that a rule equates is the same as itself, and so as all that it is certainly equal to."""
    for rule in part:
        for term in {term: None for atom in rule.head_atoms if atom.predicate == EQUALS for term in atom.terms}:
            yield Rule(rule.body, ((Atom(SAME, (term, term)),),), rule.label, rule.place)


def _require_certain_borrowing(deriving: Iterable[Rule], parts: _Parts) -> None:
    """A value that the outer body has only in some branches would be no answer, and so pass the `not` unseen."""
    for rule in deriving:
        if rule.label.endswith(BORROWING):
            below = parts.index.with_all_below(parts.index.deriving(rule.body))
            if parts.equate_by_cases or any(parts.index.rules[number].is_disjunctive for number in below):
                names = ", ".join(variable.name for variable in variables(rule.head_atoms))
                cause = f"under disjunction, a 'not' whose own atoms do not bind all of {names} is not supported"
                raise Unsupported(cause, rule.place, "repeat, inside the 'not', the atoms that bind them")


def _cycle_error(cycle: list[Predicate], parts: dict[Predicate, list[int]], kb: KnowledgeBase) -> InputError:
    users = [
        next(kb.rules[n] for n in parts[question] if following in questions_in(kb.rules[n].body, False))
        for question, following in zip(cycle, cycle[1:] + cycle[:1])
    ]
    users = [rule for rule in users if not is_question_rule(rule)] or users
    listed = "".join(f"\n  {describe(rule, kb.prefixes)}" for rule in users)
    hint = "a 'not' or an aggregate must be answered before its rule is used, so it cannot rest on that rule"
    return InputError(f"a test depends on itself, through these rules:{listed}", users[0].place, hint)
