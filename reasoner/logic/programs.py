"""Transformations of non-recursive Datalog programs."""

from collections.abc import Container, Iterable

from reasoner.logic.atoms import Atom, Predicate
from reasoner.logic.graphs import strong_components
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.logic.rule_index import RuleIndex
from reasoner.logic.statements import Program, Rule
from reasoner.logic.tests import is_test, question_of


def pruned(program: Program, stored: Container[Predicate]) -> Program:
    """Without what can never match, given that only `stored` predicates have facts, and without what nothing reads."""
    alive: set[Predicate] = set()

    def can_match(atom: Atom) -> bool:
        return atom.predicate in alive or atom.predicate in stored or is_test(atom.predicate)

    rules = []
    for rule in program.rules:
        if all(map(can_match, rule.body)):
            rules.append(rule)
            alive.add(rule.head_atom.predicate)
    disjuncts = tuple(c for c in program.goal.disjuncts if all(map(can_match, c.atoms)))
    goal = program.goal._replace(disjuncts=disjuncts)
    return Program(relevant_rules(rules, query_predicates([goal]))[0], goal)


def ordered(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    """Non-recursive rules with one head atom, each after all those that it reads."""
    index = RuleIndex(tuple(rules))

    def defining(predicate: Predicate) -> list[Rule]:
        return [index.rules[number] for number in index.writers.get(predicate, ())]

    def read(predicate: Predicate) -> list[Predicate]:
        return [question_of(atom.predicate) or atom.predicate for rule in defining(predicate) for atom in rule.body]

    order = strong_components(index.writers, read)
    return tuple(rule for (predicate,) in order for rule in defining(predicate))
