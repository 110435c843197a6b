"""Answering over a user's database: in place where there is a rewriting, or over a local copy."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import count

from reasoner.formats.column_types import TEXT
from reasoner.formats.tables.cells import table_facts
from reasoner.formats.tables.sources import Terms
from reasoner.formats.tables.values import column_types
from reasoner.fragments import COPYING, SQL
from reasoner.logic import (
    RESERVED,
    Atom,
    ConjunctiveQuery,
    Constant,
    KnowledgeBase,
    Predicate,
    Program,
    Query,
    Rule,
    general_atom,
    predicates,
    progress,
)
from reasoner.logic.programs import ordered, pruned
from reasoner.planning.copying import copied_tables
from reasoner.planning.datatypes import answer_families
from reasoner.planning.problem import Answers, Consistency, Copied, Finding, Method, Problem, accepting
from reasoner.sql.binding import bound_tables
from reasoner.sql.cells import unknown_cell
from reasoner.sql.drivers.connecting import connect
from reasoner.sql.drivers.protocol import Database
from reasoner.sql.statements import statements
from reasoner.sql.tables import NUMBER_CELL, TEXT_CELL, Source

# Beyond this many relations that read one another, planners lose their way in a single statement.
_LAYERED = 12
_evaluations = count()  # temporary tables last as long as the connection, so each evaluation has its own names


@accepting(SQL)
def in_database(problem: Problem) -> Iterator[Finding]:
    assert problem.database is not None
    kb = problem.kb
    with connect(problem.database.url, problem.database.in_place) as database:
        tables = bound_tables(database, problem.database, problem.source, predicates(kb.atoms()), must_exist=True)
        stored = [(p, [column.type or TEXT for column in source.columns]) for p, source in tables.items()]
        families = answer_families(kb, stored)
        for finding in evaluate_sql(_with_rows(kb), database, tables):
            yield finding._replace(families=families[finding.query]) if isinstance(finding, Answers) else finding


def evaluate_sql(kb: KnowledgeBase, database: Database, tables: Mapping[Predicate, Source]) -> Iterator[Finding]:
    """Evaluate Datalog with constraints. Its facts go into the SQL."""
    rules = ordered([*(Rule((), ((atom,),)) for atom in kb.instance()), *(rule for rule in kb.rules if rule.head)])
    method = Method("rewrite", database.dialect.name)

    @cache
    def has_unknowns(source: Source, position: int) -> bool:
        return bool(list(database.rows(unknown_cell(source, position, database.dialect))))

    def evaluate(query: Query) -> list[tuple[str, ...]]:
        program = pruned(Program(rules, query._replace(label=f"q{next(_evaluations)}")), tables)
        derived = {rule.head_atom.predicate for rule in program.rules if rule.body}
        layered = {rule.head_atom.predicate for rule in program.rules if derived & set(predicates(rule.body))}
        layout = "tables" if len(layered) > _LAYERED and database.scratch() else "query"
        *creations, select = statements(program, tables, database.dialect, layout, has_unknowns)
        progress(f"running SQL in {database.dialect.name}")
        for statement in creations:
            database.create(statement)
        return sorted(tuple(map(str, row[: query.arity])) for row in database.rows(select))

    constraints = [rule for rule in kb.rules if rule.is_constraint]
    numbered = tuple(ConjunctiveQuery((Constant(f"{RESERVED}{n}"),), rule.body) for n, rule in enumerate(constraints))
    if broken := constraints and evaluate(Query(1, numbered)):
        yield Consistency(method, (constraints[int(broken[0][0].removeprefix(RESERVED))],))
        return
    for number, query in enumerate(kb.queries):
        rows = evaluate(query)
        if not number:  # no sooner, because the first strategy to report anything ends the others
            yield Consistency(method)
        yield Answers(number, method, rows, len(rows), True)
    if not kb.queries:
        yield Consistency(method)


def _with_rows(kb: KnowledgeBase) -> KnowledgeBase:
    """With its local tables as facts. Each gets a predicate of its own, and constants that say what is a number."""
    facts = table_facts([table for table in kb.tables if isinstance(table.source, Terms)], {})
    rules = []
    for number, table in enumerate(table for table in kb.tables if not isinstance(table.source, Terms)):
        own = Predicate(f"{RESERVED}sql:rows{number}", table.predicate.arity)
        rules.append(Rule((general_atom(own),), ((general_atom(table.predicate),),)))
        marks = [NUMBER_CELL if kind.has_numbers else TEXT_CELL for kind in column_types(table)]
        for fact in table_facts([table], {}):
            cells = zip(fact.atoms[0].terms, marks)
            terms = tuple(Constant(term.text, mark) if isinstance(term, Constant) else term for term, mark in cells)
            facts.append(fact._replace(atoms=(Atom(own, terms),)))
    return kb._replace(facts=(*kb.facts, *facts), rules=(*kb.rules, *rules), tables=())


@accepting(COPYING)
def by_copying(problem: Problem) -> Iterator[Finding]:
    yield Copied(copied_tables(problem))
