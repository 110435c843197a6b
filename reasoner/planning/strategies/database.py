"""Answering over a user's database: in place where there is a rewriting, and over a local copy where there is none."""

from collections.abc import Iterator, Mapping

from reasoner.fragments import CHASE, SQL
from reasoner.logic import (
    RESERVED,
    ConjunctiveQuery,
    Constant,
    KnowledgeBase,
    Predicate,
    Program,
    Query,
    Rule,
    predicates,
    progress,
)
from reasoner.logic.programs import ordered, pruned
from reasoner.planning.copying import copied_tables
from reasoner.planning.preparation import in_memory
from reasoner.planning.problem import Answers, Consistency, Copied, Finding, Method, Problem, accepting
from reasoner.sql.binding import bound_tables
from reasoner.sql.drivers.connecting import connect
from reasoner.sql.drivers.protocol import Database
from reasoner.sql.statements import statements
from reasoner.sql.tables import Source

# Beyond this many relations that read one another, planners lose their way in a single statement.
_LAYERED = 12


@accepting(SQL)
def in_database(problem: Problem) -> Iterator[Finding]:
    kb, connection = in_memory(problem).kb, problem.database
    assert connection is not None
    with connect(connection.url) as database:
        tables = bound_tables(database, connection, problem.source, predicates(kb.atoms()), must_exist=True)
        yield from evaluate_sql(kb, database, tables)


def evaluate_sql(kb: KnowledgeBase, database: Database, tables: Mapping[Predicate, Source]) -> Iterator[Finding]:
    """Evaluate non-recursive Datalog with constraints. Its facts go into the SQL."""
    rules = ordered([*(Rule((), ((atom,),)) for atom in kb.instance()), *(rule for rule in kb.rules if rule.head)])
    method = Method("rewrite", database.dialect.name)

    def evaluate(query: Query, label: str) -> list[tuple[str, ...]]:
        program = pruned(Program(rules, query._replace(label=label)), tables)
        derived = {rule.head_atom.predicate for rule in program.rules if rule.body}
        layered = {rule.head_atom.predicate for rule in program.rules if derived & set(predicates(rule.body))}
        layout = "tables" if len(layered) > _LAYERED else "query"
        *creations, select = statements(program, tables, database.dialect, layout)
        progress(f"running SQL in {database.dialect.name}")
        for statement in creations:
            database.create(statement)
        return sorted(tuple(map(str, row[: query.arity])) for row in database.rows(select))

    constraints = [rule for rule in kb.rules if rule.is_constraint]
    numbered = tuple(ConjunctiveQuery((Constant(f"{RESERVED}{n}"),), rule.body) for n, rule in enumerate(constraints))
    if broken := constraints and evaluate(Query(1, numbered), "broken"):
        yield Consistency(method, (constraints[int(broken[0][0].removeprefix(RESERVED))],))
        return
    yield Consistency(method)
    for number, query in enumerate(kb.queries):
        rows = evaluate(query, f"q{number}")
        yield Answers(number, method, rows, len(rows), True)


@accepting(CHASE)
def by_copying(problem: Problem) -> Iterator[Finding]:
    yield Copied(copied_tables(problem))
