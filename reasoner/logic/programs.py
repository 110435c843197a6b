"""Transformations of non-recursive Datalog programs."""

from collections.abc import Container

from reasoner.logic.atoms import Predicate
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.logic.statements import Program


def pruned(program: Program, stored: Container[Predicate]) -> Program:
    """Without what can never match, given that only `stored` predicates have facts, and without what nothing reads."""
    alive: set[Predicate] = set()
    rules = []
    for rule in program.rules:
        if all(atom[0] in alive or atom[0] in stored for atom in rule.body):
            rules.append(rule)
            alive.add(rule.head[0][0].predicate)
    disjuncts = tuple(c for c in program.goal.disjuncts if all(a[0] in alive or a[0] in stored for a in c.atoms))
    goal = program.goal._replace(disjuncts=disjuncts)
    return Program(relevant_rules(rules, query_predicates([goal]))[0], goal)
