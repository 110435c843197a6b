"""In place, for a role that may create no temporary table: each query as one statement, perhaps recursive."""

from collections.abc import Iterator

from reasoner.datalog.locality import Obstacle
from reasoner.datalog.rewriting import datalog_rewriting
from reasoner.engines import make_engine
from reasoner.fragments import CHASE, SQL, accepts
from reasoner.logic import Unsupported, fresh_namespace
from reasoner.logic.programs import with_data_apart
from reasoner.planning.problem import Finding, Problem, accepting
from reasoner.planning.strategies.database import in_database
from reasoner.planning.strategies.evaluation import evaluate_programs, goals_of, stored_predicates


@accepting(CHASE)
def by_single_statements(problem: Problem) -> Iterator[Finding]:
    """Raises `Unsupported` if there is no Datalog rewriting, or the database cannot express it."""
    kb = problem.kb
    if accepts(SQL, kb.rules) and all(rule.is_simple for rule in kb.rules if rule.head):
        yield from in_database(problem)
        return
    keep, engine = stored_predicates(problem).__contains__, make_engine(problem.settings.engine)
    space = fresh_namespace("datalog", (predicate.name for predicate in kb.predicates()))
    goals, programs = goals_of(kb, together=any(rule.is_disjunctive for rule in kb.rules)), {}
    for number, goal in enumerate(goals):
        # A rewriting is right only on consistent data. Without the constraints, that is any data.
        rules = [rule for rule in kb.rules if rule.head or not goal.constraints]
        try:
            program = datalog_rewriting(rules, goal.query, f"{space}g{number}_", keep, engine)
        except Obstacle as obstacle:
            raise Unsupported(obstacle.described(kb.prefixes)) from None
        programs[number] = with_data_apart(program, keep, f"{space}g{number}_")
    yield from evaluate_programs(problem, (), goals, programs, set(programs), "rewrite", in_database)
