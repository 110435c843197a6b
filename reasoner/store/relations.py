"""The facts of each predicate, as rows of integers. `identifiers.py` says what the integers stand for.

A relation is a log of distinct rows, so "the rows that a clause has not seen" are those from some position on. The log
may be in a table, in Python's memory, or in both; each side fetches from the other what it lacks.
"""

import threading
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, count, filterfalse
from operator import add, itemgetter, not_
from typing import Any

from reasoner.logic import Atom, Predicate, Term
from reasoner.store.database import Database, Interrupted

Row = tuple[int, ...]
Index = dict[Any, list[Row]]  # a key is one integer, or a tuple of several
GONE: Row = ()  # stands in the log for a row that a merge has replaced


def columns(predicate: Predicate) -> list[str]:
    """A predicate without arguments has one column of zeros."""
    return [f"c{n}" for n in range(predicate.arity or 1)]


class Relation:
    """In the table, the column `step` has the position of a row, or of the first row that was added with it."""

    def __init__(self, database: Database, name: str, predicate: Predicate) -> None:
        self.database, self._name, self.columns = database, name, columns(predicate)
        self._lock = threading.RLock()  # only one thread writes a relation, but several may read it
        self._has_table = False
        self._stored = 0  # positions that the table has
        self.gone = 0  # positions whose rows were replaced
        self.rows: list[Row] = []  # the start of the log
        self.known: set[Row] = set()  # those rows, once `as_set` has been called
        self._has_set = False
        self.indexes: dict[tuple[int, ...], Index] = {}
        self.scanned = 0  # the work that statements have spent on reading it, which a copy in memory would have saved

    @property
    def size(self) -> int:
        """The position of the next row."""
        return max(self._stored, len(self.rows))

    @property
    def count(self) -> int:
        return self.size - self.gone

    @property
    def not_in_memory(self) -> int:
        return self.size - len(self.rows)

    @property
    def not_in_table(self) -> int:
        return self.size - self._stored

    def table(self) -> str:
        """The name of a table that has all the rows."""
        with self._lock:
            if self.not_in_table > 0 and (late := self._late_rows()):
                self._write(f"FROM {self.database.numbers(late)}")
            elif not self._has_table:
                self.database.run(f"CREATE TABLE {self._name} ({' BIGINT, '.join(self.columns)} BIGINT, step BIGINT)")
            self._stored, self._has_table = self.size, True
        return self._name

    def insert(self, select: str, interruptible: bool = False) -> int:
        """Add the rows of a query, which must be distinct and new. Says how many there were."""
        if self.not_in_table:
            self.table()
        added = self._write(f"SELECT *, CAST({self.size} AS BIGINT) FROM ({select})", interruptible)
        self._stored += added
        return added

    def unseen(self, select: str, key: int | None = None, is_distinct: bool = False) -> str:
        """A query for the distinct rows of `select` that are not yet here, judged by their first `key` columns."""
        names = self.columns[:key]
        new = f"SELECT {'' if is_distinct else 'DISTINCT'} * FROM ({select}) t({', '.join(names or ['c0'])})"
        if not self.count:
            return new
        return f"{new} ANTI JOIN {self.table()} " + (f"USING ({', '.join(names)})" if names else "ON true")

    def in_memory(self) -> list[Row]:
        """The whole log. From now on, whoever appends to it must also keep `known` and the `indexes`."""
        with self._lock:
            if self.not_in_memory:
                start, names = len(self.rows), ", ".join(self.columns)
                rest = f"FROM {self._name} WHERE step >= {start} ORDER BY step"
                if not self.gone:
                    self.rows += self.database.run(f"SELECT {names} {rest}")
                else:
                    for found in self.database.run(f"SELECT step, {names} {rest}"):
                        self.rows += [GONE] * (found[0] - len(self.rows))
                        self.rows.append(found[1:])
                    self.rows += [GONE] * self.not_in_memory
                self._enter(self.rows[start:])
        return self.rows

    def as_set(self) -> set[Row]:
        with self._lock:
            rows = self.in_memory()
            if not self._has_set:
                self.known.update(filter(None, rows))
                self._has_set = True
        return self.known

    def index(self, positions: tuple[int, ...]) -> Index:
        """The rows by their values at these positions."""
        with self._lock:
            rows = self.in_memory()
            if positions not in self.indexes:
                self.indexes[positions] = {}
                _fill(self.indexes[positions], positions, rows)
        return self.indexes[positions]

    def add(self, rows: Iterable[Row], are_distinct: bool = False) -> None:
        """Add those of the rows that are new."""
        distinct = list(rows if are_distinct else dict.fromkeys(rows))
        if not self.not_in_memory:
            new = list(filterfalse(self.as_set().__contains__, distinct)) if self.count else distinct
            self.rows += new
            self._enter(new)
        elif distinct:
            self.insert(self.unseen(f"FROM {self.database.numbers(distinct)}"))

    def replace_in_memory(self, moves: dict[int, int], positions: Sequence[int]) -> None:
        """Replace terms, which only the columns at these `positions` can hold, in a relation that is all in memory.
        A row that changes goes to the end of the log."""
        if not self.gone and all(moves.keys().isdisjoint(map(itemgetter(n), self.rows)) for n in positions):
            return
        touched = list(compress(count(), map(not_, map(moves.keys().isdisjoint, self.rows))))
        if touched:
            moved = [tuple([moves.get(term, term) for term in self.rows[n]]) for n in touched]
            for position in touched:
                self.rows[position] = GONE
            self.gone += len(touched)
            self.drop_table()
            self.known, self._has_set, self.indexes = set(), False, {}
            self.add(moved)

    def replace_in_table(self, moves: str, positions: Sequence[int]) -> None:
        """The same, by a table of `old` and `new` terms."""
        table = self.table()
        cells = f"unnest({list(positions)}) AS n, unnest([{', '.join(self.columns[n] for n in positions)}]) AS old"
        found = self.database.run(f"SELECT DISTINCT n FROM (SELECT {cells} FROM {table}) SEMI JOIN {moves} USING (old)")
        if not found:
            return
        names = [self.columns[n] for (n,) in found]
        touched = " OR ".join(f"{name} IN (SELECT old FROM {moves})" for name in names)
        values = ", ".join(f"coalesce(m{name}.new, {name})" if name in names else name for name in self.columns)
        joins = " ".join(f"LEFT JOIN {moves} m{name} ON m{name}.old = {name}" for name in names)
        self.insert(self.unseen(f"SELECT {values} FROM (FROM {table} WHERE {touched}) {joins}"))
        self.gone += self.database.run(f"DELETE FROM {table} WHERE {touched}")[0][0]
        self.rows, self.known, self._has_set, self.indexes = [], set(), False, {}

    def empty(self) -> None:
        """Only for a relation that no clause reads."""
        self.drop_table()
        self.gone, self.rows, self.known, self._has_set, self.indexes = 0, [], set(), False, {}

    def drop_table(self) -> None:
        if self._has_table:
            self.database.run(f"DROP TABLE {self._name}")
        self._has_table, self._stored = False, 0

    def _late_rows(self) -> list[Row]:
        """Those that the table lacks, each with its position."""
        rows = self.rows[self._stored :]
        return list(compress(map(add, rows, zip(count(self._stored))), rows))

    def _write(self, select: str, interruptible: bool = False) -> int:
        run = self.database.run_interruptibly if interruptible else self.database.run
        create = f"CREATE TABLE {self._name} ({', '.join(self.columns)}, step) AS"
        try:
            added: int = run(f"INSERT INTO {self._name} {select}" if self._has_table else f"{create} {select}")[0][0]
        except Interrupted:
            undo = f"DELETE FROM {self._name} WHERE step >= {self.size}"
            self.database.run(undo if self._has_table else f"DROP TABLE IF EXISTS {self._name}")
            raise
        self._has_table = True
        return added

    def _enter(self, rows: list[Row]) -> None:
        if self._has_set:
            self.known.update(filter(None, rows))
        for positions, index in self.indexes.items():
            _fill(index, positions, rows)


def _fill(index: Index, positions: tuple[int, ...], rows: list[Row]) -> None:
    key = itemgetter(*positions)
    for row in filter(None, rows):
        if (value := key(row)) in index:
            index[value].append(row)
        else:
            index[value] = [row]


class Store:
    """The relations, and all that is known about their terms."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.relations: dict[Predicate, Relation] = {}
        self.ids: dict[Term, int] = {}  # of the terms in facts and clauses, after all merges
        self.aliases: dict[int, int] = {}  # each constant that was merged away, with the one that stands for it
        self.nulls: Iterator[int] = count(-(2**61), -1)  # for Python; DuckDB's sequence counts down from -1
        self._names = count()

    def __getitem__(self, predicate: Predicate) -> Relation:
        if predicate not in self.relations:
            self.relations.setdefault(predicate, Relation(self.database, f"p{next(self._names)}", predicate))
        return self.relations[predicate]

    def add(self, facts: Iterable[Atom]) -> None:
        """Their terms must have `ids`."""
        grouped: dict[Predicate, list[Row]] = {}
        ids = self.ids
        for predicate, terms in facts:
            grouped.setdefault(predicate, []).append(tuple([ids[term] for term in terms]) or (0,))
        for predicate, rows in grouped.items():
            self[predicate].add(rows)

    def drop(self, predicate: Predicate) -> None:
        if predicate in self.relations:
            self.relations.pop(predicate).drop_table()
