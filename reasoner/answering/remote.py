"""Answering over a user's database: in place where there is a rewriting, and over a local copy where there is none."""

import csv
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping

import sqlglot
from sqlglot import exp

from reasoner.answering.preparation import in_memory, undefined_predicates
from reasoner.answering.problem import Answers, Connection, Consistency, Copied, Finding, Method, Problem
from reasoner.formats.names import did_you_mean, match_names
from reasoner.formats.tables.sources import Parquet
from reasoner.logic import (
    EQUALS,
    RESERVED,
    TOP,
    Atom,
    ConjunctiveQuery,
    Constant,
    InputError,
    KnowledgeBase,
    Predicate,
    Program,
    Query,
    Rule,
    Table,
    Variable,
    notify,
    predicates,
    progress,
)
from reasoner.logic.programs import ordered, pruned
from reasoner.sql.databases import Database, connect
from reasoner.sql.selects import Selects
from reasoner.sql.statements import statements
from reasoner.sql.tables import Source

# Beyond this many relations that read one another, planners lose their way in a single statement.
_LAYERED = 12
# A column may be declared to ignore case, and in these dialects a cast keeps that.
_BYTEWISE = {"duckdb": '"C"', "postgres": '"C"', "spark": "UTF8_BINARY"}


def in_database(problem: Problem) -> Iterator[Finding]:
    kb, connection = in_memory(problem).kb, problem.database
    assert connection is not None
    with connect(connection.url) as database:
        tables = bound_tables(database, connection, problem.source, predicates(kb.atoms()), must_exist=True)
        yield from evaluate_sql(kb, database, tables)


def evaluate_sql(kb: KnowledgeBase, database: Database, tables: Mapping[Predicate, Source]) -> Iterator[Finding]:
    """Evaluate non-recursive Datalog with constraints. Its facts go into the SQL."""
    rules = ordered([*(Rule((), ((atom,),)) for atom in kb.instance()), *(rule for rule in kb.rules if rule.head)])
    method = Method("rewrite", database.dialect)

    def evaluate(query: Query, label: str) -> list[tuple[str, ...]]:
        program = pruned(Program(rules, query._replace(label=label)), tables)
        derived = {rule.head[0][0].predicate for rule in program.rules if rule.body}
        layered = {rule.head[0][0].predicate for rule in program.rules if derived & set(predicates(rule.body))}
        layout = "tables" if len(layered) > _LAYERED else "query"
        *creations, select = statements(program, tables, database.dialect, layout)
        progress(f"running SQL in {database.dialect}")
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


def by_copying(problem: Problem) -> Iterator[Finding]:
    yield Copied(copied_tables(problem))


def copied_tables(problem: Problem) -> tuple[Table, ...]:
    """The tables that can matter, as local Parquet files."""
    import duckdb

    from reasoner.sql.scanning import quoted, read_csv

    assert problem.database is not None
    folder, copies = tempfile.mkdtemp(), []
    with connect(problem.database.url) as database, duckdb.connect() as local:
        tables = bound_tables(
            database, problem.database, problem.source, predicates(problem.kb.atoms()), must_exist=True
        )
        selects = Selects(database.dialect, {}, tables, ())
        for number, predicate in enumerate(tables):
            progress(f"copying {predicate.name} from {database.dialect}")
            path = os.path.join(folder, str(number))
            terms = tuple(Variable(f"X{n}") for n in range(predicate.arity))
            with open(path, "w", encoding="utf-8", newline="") as file:
                writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
                rows = database.rows(selects.rule(terms, (Atom(predicate, terms),), stored=True))
                longest = max(map(writer.writerow, rows), default=0)
            scan = read_csv(path, predicate.arity or 1, longest=4 * longest)
            local.execute(f"COPY (FROM {scan}) TO {quoted(path + '.parquet')}")
            origin = f"the table of {predicate.name}"
            copies.append(Table(predicate, origin, os.path.getsize(path), Parquet((path + ".parquet",))))
            os.remove(path)
    return tuple(copies)


def bound_tables(
    database: Database, connection: Connection, kb: KnowledgeBase, wanted: Iterable[Predicate], must_exist: bool = False
) -> dict[Predicate, Source]:
    """The table or mapped query of each wanted predicate that has one. Others have no facts in the database."""
    arities: dict[str, list[int]] = {}
    for name, arity in predicates(kb.atoms()):
        if Predicate(name, arity) not in (*kb.hidden, EQUALS, TOP):
            arities.setdefault(name, []).append(arity)
    existing = database.tables()
    sources = {name: Source((table,)) for table, name in match_names(existing, arities).items()}
    mapped = match_names((key for key, _ in connection.mapping), arities)
    for key, query in connection.mapping:
        if key in mapped:
            sources[mapped[key]] = Source(query=_checked(key, query, database.dialect))
        elif hint := did_you_mean(key, arities):
            notify(f"no rule or query uses the mapping's '{key}'; {hint}")
    relation = Selects(database.dialect, {}, {}, ()).relation
    found = {}
    wanted = list(wanted)
    for predicate in wanted:
        if source := sources.get(predicate.name):
            width = database.width(f"SELECT * FROM {relation(source)} AS t")
            if width not in arities[predicate.name]:
                what = f"the table {source.table[0]}" if source.table else f"the mapping's query for {predicate.name}"
                hint = "choose the columns with a view, or with a query in a --mapping file"
                raise InputError(
                    f"{what} has {width} column(s), but {predicate} has {predicate.arity} argument(s)", hint=hint
                )
            if width == predicate.arity:
                found[predicate] = source._replace(collation=_BYTEWISE.get(database.dialect, ""))
    if must_exist:
        _require_tables(kb, sources, existing)
    return found


def _require_tables(kb: KnowledgeBase, sources: dict[str, Source], existing: list[str]) -> None:
    """Most classes of an ontology have no table, so that alone is no error. A query that can get no data at all is."""
    undefined, defined = undefined_predicates(kb)
    missing = [predicate.name for predicate, _ in undefined if predicate.name not in sources]
    read = [
        p.name
        for p in predicates(a for rule in kb.rules for a in rule.body)
        if p not in defined and p.name not in sources
    ]
    if not sources and not kb.facts and not kb.tables:
        missing += read
    if missing:
        hint = did_you_mean(missing[0], existing) or "create a view of that name, or bind it in a --mapping file"
        raise InputError(f"the database has no table or view for {missing[0]}", hint=hint)
    if read:
        notify(f"no table, fact or rule for {', '.join(read[:8])}{', ...' * (len(read) > 8)}: taken to be empty")


def _checked(name: str, query: str, dialect: str) -> str:
    """It goes inside our statements, so it must be one query that writes nothing."""
    try:
        parsed = sqlglot.parse(query, dialect)
    except sqlglot.errors.SqlglotError as error:
        raise InputError(f"the mapping's query for {name} cannot be read: {str(error).splitlines()[0]}") from None
    first = parsed[0] if len(parsed) == 1 else None
    if not isinstance(first, exp.Query | exp.Values) or first.find(exp.DML, exp.Into):
        raise InputError(f"the mapping's entry for {name} is not a single query", hint="write one SELECT")
    return query
