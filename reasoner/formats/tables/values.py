"""The types of a table's columns, and the texts of its typed cells."""

from functools import lru_cache
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, NamedTuple

from reasoner.formats.column_types import DUCKDB_IN_UTC, MIXED, TEXT, ColumnType, duckdb_type, spelling_sql
from reasoner.formats.tables.literals import literal_path, quoted
from reasoner.formats.tables.parquet import written
from reasoner.formats.tables.sources import JsonLines, Sheet, Typed
from reasoner.formats.tables.typed import record_texts, typed_relation
from reasoner.logic import InputError, Place, Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


class Copy(NamedTuple):
    """A database's table as a Parquet file of texts c0, c1, ... Where a mixed cn was a number, wn is NULL."""

    path: str
    types: tuple[ColumnType, ...]


def is_typed(table: Table) -> bool:
    return isinstance(table.source, Typed | Copy)


def column_types(table: Table) -> tuple[ColumnType, ...]:
    if isinstance(table.source, Copy):
        return table.source.types
    if isinstance(table.source, JsonLines | Sheet):
        return record_texts(table.source, table.predicate.arity).types
    return _described(table) if is_typed(table) else (TEXT,) * table.predicate.arity


def typed_texts(table: Table, connection: "DuckDBPyConnection", folder: str) -> str:
    """A query for the texts c0, c1, ... of a typed table, with NULL for an empty one; and for a mixed cn, wn."""
    source = table.source
    if isinstance(source, Copy | JsonLines | Sheet):
        if isinstance(source, Copy):
            path = source.path
        else:
            path = written(record_texts(source, table.predicate.arity).parquet, folder)
        return f"FROM read_parquet({quoted(literal_path(path))}, hive_partitioning=false)"
    connection.execute(DUCKDB_IN_UTC)
    relation = typed_relation(table, folder)
    kinds = _types(table, relation, connection)
    texts = [f"NULLIF({spelling_sql(f't.c{n}', kind)}, '') AS c{n}" for n, kind in enumerate(kinds)]
    return f"SELECT {', '.join(texts)} FROM {relation} t"


def is_number_sql(kind: ColumnType, position: int) -> str:
    """Whether a numeral in this column of `typed_texts` is a typed number."""
    return f"w{position} IS NULL" if kind == MIXED else str(kind.has_numbers)


@lru_cache(maxsize=32)
def _described(table: Table) -> tuple[ColumnType, ...]:
    """A source holds the version of its file, so what is kept here is never out of date."""
    import duckdb

    with TemporaryDirectory() as folder, duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
        return _types(table, typed_relation(table, folder), connection)


def _types(table: Table, relation: str, connection: "DuckDBPyConnection") -> tuple[ColumnType, ...]:
    import duckdb

    try:
        return tuple(duckdb_type(kind) for _, kind, *_ in connection.execute(f"DESCRIBE FROM {relation}").fetchall())
    except duckdb.Error as error:
        raise InputError(f"cannot be read: {str(error).splitlines()[0]}", Place(table.origin)) from None
