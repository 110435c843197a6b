"""A query's Datalog rewriting: first the existential variables go, and then the disjunctions."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from reasoner.datalog.locality import Obstacle, by_locality
from reasoner.datalog.marking import marking
from reasoner.datalog.saturation import saturated
from reasoner.datalog.tidying import as_program, tidied
from reasoner.datalog.transposition import Forms, transposed
from reasoner.engines import Engine
from reasoner.fragments import DATALOG, require
from reasoner.guarded.theory import Names
from reasoner.logic import (
    Atom,
    ConjunctiveQuery,
    Predicate,
    Program,
    Query,
    Rule,
    Variable,
    fresh_namespace,
    predicates,
    variables,
)
from reasoner.logic.graphs import pieces
from reasoner.logic.programs import live_rules
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.rewriting.disjunctive import closing_constraints
from reasoner.rewriting.unfolding import Keep


def datalog_rewriting(rules: Sequence[Rule], query: Query, space: str, keep: Keep, engine: Engine) -> Program:
    """On all consistent data over the predicates that `keep` accepts, the program gives the query's certain answers.

    `rules` are in normal form. New predicates start with `space`; the program may also derive those of the data.
    Raises `Obstacle`.
    """
    require(DATALOG, rules)
    stored = set(filter(keep, [*predicates(atom for rule in rules for atom in rule.body), *query_predicates([query])]))
    rules = live_rules(rules, stored)
    goal, forms = Predicate(f"{space}answer", query.arity), Forms(space)
    try:
        program = _horn(rules, query, goal, space, forms)
    except Obstacle:
        if not (parts := _parts(query)):
            raise
        program, answers = [], []
        for number, part in enumerate(parts, 1):
            answers.append(Atom(Predicate(f"{space}{number}_answer", part.arity), part.disjuncts[0].answer))
            program += _horn(rules, part, answers[-1].predicate, f"{space}{number}_", forms)
        program.append(Rule(tuple(answers), ((Atom(goal, query.disjuncts[0].answer),),)))
    return as_program(tidied(program, goal, stored, forms.bounds(), engine), goal, query)


def why_rewritable(rules: Sequence[Rule], query: Query | None) -> str:
    """Why the query has a Datalog rewriting; without one, why each query of one atom has.

    It is empty where only the rewriting itself would tell. Raises `Obstacle`.
    """
    require(DATALOG, rules)
    names = Names(fresh_namespace("datalog", (atom[0].name for rule in rules for atom in rule.body + rule.head_atoms)))
    goal = names.fresh("answer", query.arity if query else 0)
    given = _bearing(rules, query, goal) if query else rules
    is_disjunctive = any(rule.is_disjunctive for rule in given)
    try:
        with _traced(given, goal) as numbered:
            parts = by_locality(numbered, goal, names)
            if is_disjunctive and not parts.functions:
                marking(parts.named, goal)
    except Obstacle:
        if not query or not _parts(query):
            raise
        reasons = [why_rewritable(rules, part) for part in _parts(query)]
        return "each of its independent parts has one" if all(reasons) else ""
    if is_disjunctive:
        return "" if parts.functions else "the rules are markable"
    return "the rules are guarded wherever they can meet a null" if parts.functions else "the rules are Datalog"


def _horn(rules: Sequence[Rule], query: Query, goal: Predicate, space: str, forms: Forms) -> list[Rule]:
    """Datalog rules that fill the goal with the query's answers."""
    names = Names(space)
    with _traced(_bearing(rules, query, goal), goal) as numbered:
        parts = by_locality(numbered, goal, names)
        full = relevant_rules(live_rules(saturated(parts), parts.given), [goal])[0]
        if any(rule.is_disjunctive for rule in full):
            return transposed(full, marking(full, goal), goal, forms, names)
        return [rule for rule in full if rule.head]


@contextmanager
def _traced(rules: Sequence[Rule], goal: Predicate) -> Iterator[list[Rule]]:
    """The rules with their positions as labels. What is made of a rule keeps that, so an `Obstacle` can name it."""
    try:
        yield [rule._replace(label=str(number)) for number, rule in enumerate(rules)]
    except Obstacle as obstacle:
        blamed = rules[int(obstacle.rule.label)] if obstacle.rule.label else obstacle.rule
        raise Obstacle(blamed, obstacle.flaw, goal in predicates(blamed.head_atoms)) from None


def _bearing(rules: Sequence[Rule], query: Query, goal: Predicate) -> list[Rule]:
    """The rules that bear on the query if the data is consistent, and at their end those that fill the goal."""
    constraints = closing_constraints(rules, (atom for c in query.disjuncts for atom in c.atoms))
    kept = relevant_rules([*(rule for rule in rules if rule.head), *constraints], query_predicates([query]))[0]
    return [*kept, *(Rule(c.atoms, ((Atom(goal, c.answer),),), query.label, query.place) for c in query.disjuncts)]


def _parts(query: Query) -> list[Query]:
    """Those of a conjunction that share only answer variables, if it has several. Each may get its own marking."""
    if len(query.disjuncts) != 1:
        return []
    ((answer, atoms, _),) = query.disjuncts
    parts = pieces(atoms, lambda term: isinstance(term, Variable) and term not in answer)
    found = [ConjunctiveQuery(tuple(v for v in variables(part) if v in answer), part) for part in parts]
    return [query._replace(arity=len(c.answer), disjuncts=(c,)) for c in found] if len(found) > 1 else []
