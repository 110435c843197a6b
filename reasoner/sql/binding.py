"""Binding predicates to the tables of a database, or to the queries of a mapping."""

from collections.abc import Iterable

import sqlglot
from sqlglot import exp

from reasoner.formats.names import did_you_mean, match_names
from reasoner.logic import (
    EQUALS,
    TOP,
    InputError,
    KnowledgeBase,
    Predicate,
    notify,
    predicates,
)
from reasoner.logic.relevance import undefined_predicates
from reasoner.sql.drivers.protocol import Database
from reasoner.sql.selects import Selects
from reasoner.sql.tables import Connection, Source


def bound_tables(
    database: Database, connection: Connection, kb: KnowledgeBase, wanted: Iterable[Predicate], must_exist: bool = False
) -> dict[Predicate, Source]:
    """The table or mapped query of each wanted predicate that has one. Others have no facts in the database."""
    arities: dict[str, list[int]] = {}
    for name, arity in predicates(kb.atoms()):
        if Predicate(name, arity) not in (*kb.hidden, EQUALS, TOP):
            arities.setdefault(name, []).append(arity)
    if named := [predicate for predicate in kb.predicates() if predicate.columns]:
        raise InputError(f"the columns of {named[0].relation} cannot be named in a database", hint="use positions")
    existing = database.tables()
    sources = {name: Source((table,)) for table, name in match_names(existing, arities).items()}
    mapped = match_names((key for key, _ in connection.mapping), arities)
    for key, query in connection.mapping:
        if key in mapped:
            sources[mapped[key]] = Source(query=_checked(key, query, database.dialect.name))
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
                found[predicate] = source._replace(collation=database.dialect.bytewise)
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
        notify(f"no table, fact or rule for {', '.join(read[:8])}{', ...' if len(read) > 8 else ''}: taken to be empty")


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
