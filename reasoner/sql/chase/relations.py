"""A temporary table for each predicate. Its rows are distinct texts c0, c1, ..., with the `step` that added them."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from reasoner.logic import Constant, Predicate, Term
from reasoner.sql import syntax
from reasoner.sql.drivers.protocol import Database, Scratch
from reasoner.sql.unknowns import UNKNOWN

_WIDEST_UNION = 100  # SQLite refuses more than 500
_UPLOADED = 5_000  # rows in one statement
_INDEXED = 3  # columns in one index
_STALE = 1.2  # a table's statistics are renewed when it has grown by this factor


@dataclass(eq=False)
class Relation:
    """One without arguments has a single column, and at most one row."""

    table: str
    arity: int
    size: int = 0
    last: int = 0  # the step of its newest rows
    exists: bool = False
    measured: int = 0  # its size when the database last looked at it
    indexes: set[tuple[str, ...]] = field(default_factory=set)

    @property
    def columns(self) -> list[str]:
        return [f"c{n}" for n in range(self.arity or 1)]


def is_null(value: str) -> str:
    return f"SUBSTR({value}, 1, {len(UNKNOWN)}) = '{UNKNOWN}'"


def listed(values: Sequence[str]) -> str:
    """What a SELECT lists for a row of a relation."""
    return ", ".join(f"{value} AS c{n}" for n, value in enumerate(values or ["''"]))


def where(conditions: Sequence[str]) -> str:
    return f" WHERE {syntax.chain('AND', conditions)}" if conditions else ""


class Relations:
    """`names` pairs each constant that was merged, and each that stands for one, with the constant that now does."""

    def __init__(self, database: Database, scratch: Scratch) -> None:
        self.dialect, self.step = database.dialect, 0
        self.by_predicate: dict[Predicate, Relation] = {}
        self.has_indexes = self.dialect.has_indexes
        self.is_loading = False  # whether statements may read the user's tables
        self._database, self._scratch = database, scratch
        self._prefix, self._count = f"reasoner_{os.urandom(4).hex()}_", 0
        self._texts: dict[Term, str] = {}
        self.names = self.new(2)

    def __getitem__(self, predicate: Predicate) -> Relation:
        if predicate not in self.by_predicate:
            self.by_predicate[predicate] = self.new(predicate.arity)
        return self.by_predicate[predicate]

    def new(self, arity: int) -> Relation:
        self._count += 1
        return Relation(f"{self._prefix}{self._count}", arity)

    def rows(self, select: str) -> list[Sequence[str | None]]:
        return list(self._database.rows(select))

    def has_rows(self, source: str) -> bool:
        """For a FROM list, perhaps with a WHERE."""
        return bool(self.rows(f"SELECT 1 FROM {source} LIMIT 1"))

    def text(self, constant: Term) -> str:
        """What stands for a constant now."""
        self.look_up([constant])
        return self._texts[constant]

    def literal(self, constant: Term) -> str:
        return syntax.literal(self.text(constant), self.dialect)

    def look_up(self, terms: Iterable[Term]) -> None:
        """Find out at once what stands for these constants."""
        missing = {term: term.text for term in terms if isinstance(term, Constant) and term not in self._texts}
        merged: dict[str | None, str | None] = {}
        if missing and self.names.size:
            texts = ", ".join(syntax.literal(text, self.dialect) for text in missing.values())
            found = self.rows(f"SELECT c0, c1 FROM {self.names.table} WHERE c0 IN ({texts})")
            merged = {row[0]: row[1] for row in found}
        self._texts |= {term: str(merged.get(text, text)) for term, text in missing.items()}

    def take_for_nulls(self, constants: Iterable[Constant]) -> None:
        self._texts |= {constant: f"{UNKNOWN}shared{n}" for n, constant in enumerate(constants)}

    def forget_texts(self) -> None:
        self._texts.clear()

    def add(self, relation: Relation, selects: Sequence[str], invented: int = 0, has_gaps: bool = False) -> int:
        """Add the rows that are new, and return their number.

        The last `invented` columns are not selected, and get new nulls. With `has_gaps`, so does each NULL.
        """
        starts = range(0, len(selects), _WIDEST_UNION)
        return sum(self._add(relation, selects[n : n + _WIDEST_UNION], invented, has_gaps) for n in starts)

    def upload(self, relation: Relation, rows: Iterable[Sequence[str]]) -> None:
        names = relation.columns if self.dialect.aliases_columns else [f"column{n + 1}" for n in range(relation.arity)]
        alias = f"v({', '.join(names)})" if self.dialect.aliases_columns else "v"
        self._make(relation)
        rows = iter(rows)
        while batch := list(islice(rows, _UPLOADED)):
            values = (", ".join([syntax.literal(text, self.dialect) for text in row or [""]]) for row in batch)
            self.add(relation, [f"SELECT {listed(names)} FROM (VALUES ({'), ('.join(values)})) AS {alias}"])

    def remove(self, relation: Relation, condition: str) -> None:
        """The condition calls the table by its name."""
        relation.size -= self._scratch.delete(relation.table, condition)

    def clear(self, relation: Relation) -> None:
        if relation.size:
            self._scratch.clear(relation.table)
            relation.size = relation.measured = 0

    def index(self, relation: Relation, columns: Sequence[str]) -> None:
        """Where the database has indexes, so that a round costs in proportion to its new facts."""
        key = tuple(columns[:_INDEXED])
        if self.has_indexes and key and not any(other[: len(key)] == key for other in relation.indexes):
            relation.indexes.add(key)
            self._scratch.index(relation.table, key)
            self._scratch.measure(relation.table)

    def _make(self, relation: Relation) -> None:
        if not relation.exists:
            self._scratch.make(relation.table, relation.columns)
            relation.exists = True

    def _add(self, relation: Relation, selects: Sequence[str], invented: int, has_gaps: bool) -> int:
        self._make(relation)
        self.step += 1
        key = relation.columns[: len(relation.columns) - invented]
        if relation.size and not key:
            return 0

        def null(column: str) -> str:
            return f"'{UNKNOWN}{self.step}{column}.' || CAST({self.dialect.row_id} AS {self.dialect.text_type})"

        values = [f"COALESCE(u.{column}, {null(column)})" if has_gaps else f"u.{column}" for column in key]
        values += map(null, relation.columns[len(key) :])
        found = f"SELECT DISTINCT * FROM ({' UNION ALL '.join(selects)}) AS a"
        select = f"SELECT {listed(values)}, {self.step} AS step FROM ({found}) AS u"
        if relation.size:
            self.index(relation, key)
            same = where([f"x.{column} = u.{column}" for column in key])
            select += f" WHERE NOT EXISTS (SELECT 1 FROM {relation.table} AS x{same})"
        count = self._scratch.insert(relation.table, select, self.is_loading)
        if count:
            relation.size, relation.last = relation.size + count, self.step
        if count and (relation.size > _STALE * relation.measured or not self.has_indexes):
            relation.measured = relation.size
            self._scratch.measure(relation.table)
        return count
