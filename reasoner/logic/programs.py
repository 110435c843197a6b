"""Transformations of non-recursive Datalog programs."""

from collections.abc import Container, Iterable

from reasoner.logic.atoms import Predicate
from reasoner.logic.graphs import strong_components
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.logic.rule_index import RuleIndex
from reasoner.logic.statements import Program, Rule


def pruned(program: Program, stored: Container[Predicate]) -> Program:
    """Without what can never match, given that only `stored` predicates have facts, and without what nothing reads."""
    alive: set[Predicate] = set()
    rules = []
    for rule in program.rules:
        if all(atom.predicate in alive or atom.predicate in stored for atom in rule.body):
            rules.append(rule)
            alive.add(rule.head_atom.predicate)
    disjuncts = tuple(
        c for c in program.goal.disjuncts if all(a.predicate in alive or a.predicate in stored for a in c.atoms)
    )
    goal = program.goal._replace(disjuncts=disjuncts)
    return Program(relevant_rules(rules, query_predicates([goal]))[0], goal)


def ordered(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    """Non-recursive rules with one head atom, each after all those that it reads."""
    index = RuleIndex(tuple(rules))

    def defining(predicate: Predicate) -> list[Rule]:
        return [index.rules[number] for number in index.writers.get(predicate, ())]

    order = strong_components(index.writers, lambda p: [atom.predicate for rule in defining(p) for atom in rule.body])
    return tuple(rule for (predicate,) in order for rule in defining(predicate))
