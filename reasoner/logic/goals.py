"""Queries as rules, for methods that only derive facts."""

from reasoner.logic.atoms import Atom, Predicate, fresh_namespace
from reasoner.logic.statements import KnowledgeBase, Rule


def with_goals(kb: KnowledgeBase) -> tuple[tuple[Predicate, ...], list[Rule]]:
    """A new predicate for each query, and the rules that fill them with the answers."""
    space = fresh_namespace("goal", (name for name, _ in kb.predicates()))
    goals = tuple(Predicate(f"{space}{number}", query.arity) for number, query in enumerate(kb.queries))
    return goals, [
        Rule(c.atoms, ((Atom(goal, c.answer),),), query.label, query.place)
        for goal, query in zip(goals, kb.queries)
        for c in query.disjuncts
    ]
