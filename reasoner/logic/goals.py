"""Queries as rules, for methods that only derive facts."""

from typing import NamedTuple

from reasoner.logic.atoms import EQUALS, Atom, Constant, Predicate, Term, Variable, fresh_namespace, variables
from reasoner.logic.statements import ConjunctiveQuery, Fact, KnowledgeBase, Query, Rule

SHARED_FROM = 4  # queries of one shape


class Goal(NamedTuple):
    """Where a query's answers are derived. If it shares the predicate, its `tag` comes before each answer."""

    predicate: Predicate
    arity: int
    tag: Constant | None = None


def with_goals(kb: KnowledgeBase) -> tuple[tuple[Predicate, ...], list[Rule]]:
    """A new predicate for each query, and the rules that fill them with the answers."""
    space = fresh_namespace("goal", (name for name, _ in kb.predicates()))
    goals = tuple(Predicate(f"{space}{number}", query.arity) for number, query in enumerate(kb.queries))
    return goals, [rule for goal, query in zip(goals, kb.queries) for rule in _goal_rules(goal, query)]


def with_shared_goals(kb: KnowledgeBase, in_place: bool) -> tuple[list[Goal], KnowledgeBase]:
    """The same, with the rules added. Queries that differ only in constants become one join with a table of them.

    With `in_place`, a query for all facts of one predicate has that predicate as its goal.
    """
    space = fresh_namespace("goal", [*(p.name for p in kb.predicates()), *(c.text for c in kb.constants())])
    shapes: dict[tuple[ConjunctiveQuery, ...], list[tuple[int, list[Term]]]] = {}
    for number, query in enumerate(kb.queries):
        shape, values = _abstracted(query)
        shapes.setdefault(shape, []).append((number, values))
    goals: dict[int, Goal] = {}
    rules, facts = list(kb.rules), list(kb.facts)
    for shape, members in shapes.items():
        first, holes = kb.queries[members[0][0]], len(members[0][1])
        if len(members) >= SHARED_FROM and holes and all(a.predicate != EQUALS for c in shape for a in c.atoms):
            goal, tag = Predicate(f"{space}{members[0][0]}", 1 + first.arity), Variable("Query")
            table = Atom(Predicate(f"{goal.name}:constants", 1 + holes), (tag, *map(_hole, range(holes))))
            rules += [
                Rule((table, *c.atoms), ((Atom(goal, (tag, *c.answer)),),), first.label, first.place) for c in shape
            ]
            for number, values in members:
                goals[number] = Goal(goal, first.arity, name := Constant(f"{space}{number}"))
                facts.append(Fact((Atom(table.predicate, (name, *values)),)))
        elif in_place and not holes and _is_whole(shape):
            goals.update({number: Goal(shape[0].atoms[0].predicate, first.arity) for number, _ in members})
        else:
            for number, _ in members:
                goals[number] = Goal(Predicate(f"{space}{number}", kb.queries[number].arity), kb.queries[number].arity)
                rules += _goal_rules(goals[number].predicate, kb.queries[number])
    return [goals[number] for number in sorted(goals)], kb._replace(facts=tuple(facts), rules=tuple(rules), queries=())


def _is_whole(queries: tuple[ConjunctiveQuery, ...]) -> bool:
    if len(queries) != 1 or len(queries[0].atoms) != 1:
        return False
    return queries[0].answer == queries[0].atoms[0].terms == variables(queries[0].atoms)


def _goal_rules(goal: Predicate, query: Query) -> list[Rule]:
    return [Rule(c.atoms, ((Atom(goal, c.answer),),), query.label, query.place) for c in query.disjuncts]


def _abstracted(query: Query) -> tuple[tuple[ConjunctiveQuery, ...], list[Term]]:
    """The query with standard variables, and with one more in the place of each constant; and those constants."""
    names: dict[Term, Term] = {}
    values: list[Term] = []

    def abstract(term: Term) -> Term:
        if term not in names and isinstance(term, Constant):
            names[term] = _hole(len(values))
            values.append(term)
        return names.setdefault(term, Variable(f"X{len(names)}"))

    shape = tuple(
        ConjunctiveQuery(tuple(map(abstract, c.answer)), tuple(Atom(p, tuple(map(abstract, ts))) for p, ts in c.atoms))
        for c in query.disjuncts
    )
    return shape, values


def _hole(number: int) -> Term:
    return Variable(f"Constant{number + 1}")
