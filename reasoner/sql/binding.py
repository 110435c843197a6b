"""Binding predicates to the tables of a database, or to the queries of a mapping."""

from collections.abc import Collection, Iterable, Sequence

import sqlglot
from sqlglot import TokenType, exp

from reasoner.formats.names import column_positions, did_you_mean, local_name, match_names, matching_columns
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
from reasoner.sql.dialects import Dialect
from reasoner.sql.drivers.protocol import Database
from reasoner.sql.syntax import from_item
from reasoner.sql.tables import Column, Connection, Source


def bound_tables(
    database: Database, connection: Connection, kb: KnowledgeBase, wanted: Iterable[Predicate], must_exist: bool = False
) -> dict[Predicate, Source]:
    """The table or mapped query of each wanted predicate that has one. Others have no facts in the database."""
    uses: dict[str, list[Predicate]] = {}
    for predicate in predicates(kb.atoms()):
        if predicate not in kb.hidden and predicate not in (EQUALS, TOP):
            uses.setdefault(predicate.relation, []).append(predicate)
    existing = database.tables()
    sources = {name: Source((table,)) for table, name in _matched_tables(existing, uses, database.dialect).items()}
    mapped = match_names((key for key, _ in connection.mapping), uses)
    for key, query in connection.mapping:
        if key in mapped:
            sources[mapped[key]] = Source(query=_checked(key, query, database.dialect.name))
        elif hint := did_you_mean(key, uses):
            notify(f"no rule or query uses the mapping's '{key}'; {hint}")
    found = {}
    for predicate in wanted:
        if source := sources.get(predicate.relation):
            columns = database.columns(f"SELECT * FROM {from_item(source, 't', database.dialect)}")
            what = f"the table {source.table[0]}" if source.table else f"the mapping's query for {predicate.relation}"
            if predicate.columns:
                positions = _named_positions(predicate, columns, what, database.dialect)
                found[predicate] = _with_columns(source, columns, positions)
            elif len(columns) == predicate.arity:
                found[predicate] = _with_columns(source, columns, range(len(columns)))
            elif len(columns) not in [other.arity for other in uses[predicate.relation]]:
                cause = f"{what} has {len(columns)} column(s), but {predicate} has {predicate.arity} argument(s)"
                hint = f"name the columns that you need, as in {predicate.name}(id = X), or use a --mapping file"
                raise InputError(cause, hint=hint)
    if must_exist:
        _require_tables(kb, sources, existing)
    return found


def _matched_tables(existing: Sequence[str], names: Collection[str], dialect: Dialect) -> dict[str, str]:
    """The name that each table stands for. A database that cuts long names has cut those of its tables."""
    found = match_names(existing, names)
    shortened: dict[str, list[str]] = {}
    for name in names:
        if name not in found.values():
            for whole in {name, local_name(name)}:
                if dialect.cut(whole) != whole:
                    shortened.setdefault(dialect.cut(whole), []).append(name)
    for table, short in match_names(existing, shortened).items():
        first, *others = [*shortened[short], *([found[table]] if table in found else [])]
        if others:
            cause = f"{first} and {others[0]} would both read the table {table}"
            raise InputError(cause, hint=f"{dialect.name} cuts names at {dialect.longest_name} bytes; use a --mapping")
        found[table] = first
    return found


def _named_positions(predicate: Predicate, columns: Sequence[Column], what: str, dialect: Dialect) -> Sequence[int]:
    header = [column.name for column in columns]
    for name in predicate.columns:
        for position in matching_columns(dialect.cut(name), header) if dialect.cut(name) != name else ():
            header[position] = name
    return column_positions(predicate, header, what)


def _with_columns(source: Source, columns: Sequence[Column], positions: Sequence[int]) -> Source:
    """A query's columns go by position, since they need not have names, or different ones."""
    if source.table:
        return source._replace(columns=tuple(columns[position] for position in positions))
    return source._replace(columns=tuple(columns[n]._replace(name=f"c{n + 1}") for n in positions), width=len(columns))


def _require_tables(kb: KnowledgeBase, sources: dict[str, Source], existing: list[str]) -> None:
    """Most classes of an ontology have no table, so that alone is no error. A query that can get no data at all is."""
    undefined, defined = undefined_predicates(kb)
    missing = [predicate.relation for predicate, _ in undefined if predicate.relation not in sources]
    read = [
        p.relation
        for p in predicates(a for rule in kb.rules for a in rule.body)
        if p not in defined and p.relation not in sources
    ]
    if not sources and not kb.facts and not kb.tables:
        missing += read
    if missing:
        hint = did_you_mean(missing[0], existing) or "create a view of that name, or bind it in a --mapping file"
        raise InputError(f"the database has no table or view for {missing[0]}", hint=hint)
    if read:
        notify(f"no table, fact or rule for {', '.join(read[:8])}{', ...' if len(read) > 8 else ''}: taken to be empty")


def _checked(name: str, query: str, dialect: str) -> str:
    """The query without a final semicolon. It goes inside our statements, so it must be one, and write nothing."""
    try:
        tokens = sqlglot.tokenize(query, dialect)
        while tokens and tokens[-1].token_type == TokenType.SEMICOLON:
            query = query[: tokens.pop().start]
        parsed = sqlglot.parse(query, dialect)
    except sqlglot.errors.SqlglotError as error:
        raise InputError(f"the mapping's query for {name} cannot be read: {str(error).splitlines()[0]}") from None
    first = parsed[0] if len(parsed) == 1 else None
    if not isinstance(first, exp.Query | exp.Values) or first.find(exp.DML, exp.Into):
        raise InputError(f"the mapping's entry for {name} is not a single query", hint="write one SELECT")
    return query
