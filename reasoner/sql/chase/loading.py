"""Facts and tables into the relations. The database's tables never leave it, and local ones are sent there."""

from collections.abc import Iterator, Mapping, Sequence
from tempfile import TemporaryDirectory

from reasoner.formats.column_types import TEXT
from reasoner.formats.tables.by_value import ByValue
from reasoner.formats.tables.cells import table_facts, text_rows
from reasoner.formats.tables.sources import Terms
from reasoner.formats.tables.values import Copy, column_types, is_number_sql, is_typed, typed_texts
from reasoner.formats.tables.versions import require_unchanged
from reasoner.logic import Constant, KnowledgeBase, Predicate, Table, progress
from reasoner.sql import syntax
from reasoner.sql.cells import table_cell, text_of
from reasoner.sql.chase.relations import Relation, Relations, listed
from reasoner.sql.chase.respelling import Respelling
from reasoner.sql.tables import Source
from reasoner.sql.unknowns import UNKNOWN


def stand_in(predicate: Predicate, source: Source) -> Table:
    """A table of the database as the planning of values knows one: a copy, whose file is never made."""
    types = tuple(column.type or TEXT for column in source.columns)
    return Table(predicate, f"the table of {predicate.relation}", 0, Copy(f"in place:{predicate}", types))


def with_terms_as_facts(kb: KnowledgeBase) -> KnowledgeBase:
    terms = [table for table in kb.tables if isinstance(table.source, Terms)]
    others = tuple(table for table in kb.tables if not isinstance(table.source, Terms))
    return kb._replace(facts=(*kb.facts, *table_facts(terms, {})), tables=others) if terms else kb


class Loader:
    """`sources` are the database's tables, by the sources of their stand-ins."""

    def __init__(self, relations: Relations, sources: Mapping[object, Source]) -> None:
        self._relations, self._sources = relations, sources
        self._uploads: dict[object, Relation] = {}

    def load(self, kb: KnowledgeBase) -> None:
        relations, respelling = self._relations, Respelling(self._relations, self._cells)
        self._check_lengths(kb)
        facts: dict[Predicate, list[list[str]]] = {}
        for predicate, terms in kb.instance():
            row = [term.text if isinstance(term, Constant) else f"{UNKNOWN}_{term.name}" for term in terms]
            facts.setdefault(predicate, []).append(row)
        relations.is_loading = True
        for table in kb.tables:
            progress(f"chase in {relations.dialect.name}: reading {table.predicate.relation}")
            if isinstance(table.source, ByValue):
                select = respelling.rows(table.source)
            else:
                texts = [f"c{n}" for n in range(table.predicate.arity)]
                select = f"SELECT {listed(texts)} FROM ({self._cells(table)}) AS t"
            relations.add(relations[table.predicate], [select], has_gaps=True)
        relations.is_loading = False
        for predicate, rows in facts.items():
            relations.upload(relations[predicate], rows)

    def _cells(self, table: Table) -> str:
        """A query for the texts c0, c1, ..., with NULL for an empty one. Where cn is a typed number, nn is '1'."""
        dialect, arity = self._relations.dialect, table.predicate.arity
        if source := self._sources.get(table.source):
            cells = [table_cell(source, n, "t", dialect) for n in range(arity)]
            texts = [text_of(cell, dialect) for cell in cells]
            marks = [
                f"CASE WHEN {cell.written} IS NULL THEN '1' ELSE '0' END"
                if cell.written
                else _mark(cell.type.has_numbers)
                for cell in cells
            ]
            rest = syntax.from_item(source, "t", dialect)
        else:
            texts, marks = [f"c{n}" for n in range(arity)], [f"c{arity + n}" for n in range(arity)]
            rest = self._uploaded(table).table
        values = [listed([f"NULLIF({text}, '')" for text in texts]), *(f"{m} AS n{n}" for n, m in enumerate(marks))]
        return f"SELECT {', '.join(values)} FROM {rest}"

    def _uploaded(self, table: Table) -> Relation:
        if table.source not in self._uploads:
            self._uploads[table.source] = relation = self._relations.new(2 * table.predicate.arity)
            self._relations.upload(relation, _marked_rows(table))
            require_unchanged(table)
        return self._uploads[table.source]

    def _check_lengths(self, kb: KnowledgeBase) -> None:
        """If an index could not hold some text, none is made."""
        relations, most = self._relations, self._relations.dialect.longest_key
        if most is None:
            return
        relations.has_indexes = False
        for table in (table.source.table if isinstance(table.source, ByValue) else table for table in kb.tables):
            is_long = " OR ".join(f"OCTET_LENGTH(c{n}) > {most}" for n in range(table.predicate.arity))
            if is_long and relations.has_rows(f"({self._cells(table)}) AS t WHERE {is_long}"):
                return
        relations.has_indexes = all(len(constant.text.encode()) <= most for constant in kb.constants())


def _mark(is_number: bool) -> str:
    return "'1'" if is_number else "'0'"


def _marked_rows(table: Table) -> Iterator[Sequence[str]]:
    """A local table's texts, and then for each whether it is a typed number."""
    kinds = column_types(table)
    if not is_typed(table):
        yield from ([cell or "" for cell in row] + ["0"] * len(kinds) for row in text_rows(table))
        return
    import duckdb

    values = [f"coalesce(c{n}, '')" for n in range(len(kinds))]
    values += [f"CASE WHEN {is_number_sql(kind, n)} THEN '1' ELSE '0' END" for n, kind in enumerate(kinds)]
    with TemporaryDirectory() as folder, duckdb.connect(config={"autoinstall_known_extensions": False}) as local:
        yield from local.execute(f"SELECT {', '.join(values)} FROM ({typed_texts(table, local, folder)})").fetchall()
