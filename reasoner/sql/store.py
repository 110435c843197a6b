"""Facts as integer tables in an embedded DuckDB.

A constant's identifier is a hash of its text, so that tables are encoded as they are scanned. The table `terms` holds
every text; if two of them ever share an identifier, all is loaded again with another salt. Nulls are negative.
"""

import json
import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count

import duckdb

from reasoner.formats.tables.cells import ambiguity
from reasoner.formats.tables.sources import Terms
from reasoner.logic import Atoms, Constant, Predicate, Table, Term, Variable, progress
from reasoner.sql.scanning import Scanner, quoted

HASH_BITS = 62
_FIRST_BLANK = -(2**62)  # the facts' nulls lie below this, and invented ones between it and 0
_UNION = 64  # scans in one statement

# DuckDB's default is most of the machine's memory, which it would use before it spills anything.
_DEFAULT_MEMORY = 2**30


def columns(predicate: Predicate) -> list[str]:
    """A predicate without arguments has one column of zeros."""
    return [f"c{n}" for n in range(predicate.arity or 1)]


class Store:
    """Rows are only added, each with the `step` that added it; `latest` is the last such step of each table."""

    def __init__(self, memory_limit: int | None, data_size: int) -> None:
        self.folder = tempfile.mkdtemp()
        # Python's own share, and what DuckDB does not count, need room too.
        memory = int(memory_limit * 0.5) if memory_limit else max(_DEFAULT_MEMORY, data_size)
        config: dict[str, str | bool | int | float | list[str]] = {
            "temp_directory": self.folder,
            "memory_limit": f"{memory}B",
            "threads": max(1, min(os.cpu_count() or 1, memory >> 27)),
            "preserve_insertion_order": False,
            "autoinstall_known_extensions": False,
        }
        self.connection = duckdb.connect(config=config)
        self.run("SET enable_progress_bar = false; CREATE SEQUENCE nulls")
        self.run("CREATE TABLE aliases (old BIGINT, new BIGINT)")
        self.names: dict[Predicate, str] = {}
        self.latest: dict[Predicate, int] = {}
        self.ids: dict[Term, int] = {}
        self.step = 0

    def run(self, sql: str) -> list[tuple[int, ...]]:
        with out_of_memory():
            return self.connection.execute(sql).fetchall()

    def table(self, predicate: Predicate) -> str:
        if predicate not in self.names:
            name = self.names[predicate] = f"p{len(self.names)}"
            self.run(f"CREATE OR REPLACE TABLE {name} ({' BIGINT, '.join(columns(predicate))} BIGINT, step INTEGER)")
        return self.names[predicate]

    def insert(self, predicate: Predicate, select: str) -> int:
        """Add the rows of a query as the next step, and say how many there were."""
        ((added,),) = self.run(f"INSERT INTO {self.table(predicate)} SELECT *, {self.step + 1} FROM ({select})")
        if added:
            self.step = self.latest[predicate] = self.step + 1
        return added

    def numbers(self, rows: Sequence[Sequence[int]]) -> str:
        """A query for some rows of integers."""
        if len(rows) < 200:
            return "VALUES " + ",".join(f"({','.join(map(str, row))})" for row in rows)
        path = self._file("".join([",".join(map(str, row)) + "\n" for row in rows]))
        kinds = ", ".join(f"col{n}: 'BIGINT'" for n in range(len(rows[0])))
        return f"FROM read_csv({quoted(path)}, columns={{{kinds}}}, auto_detect=false, header=false)"

    def load(self, facts: Atoms, tables: Sequence[Table], mentioned: Iterable[Constant]) -> None:
        """Load the data. `mentioned` are the other constants that rules, queries and cells may name."""
        scanner = Scanner(self.connection, self.folder)
        terms = list(dict.fromkeys([*(term for atom in facts for term in atom.terms), *mentioned]))
        typed = [table for table in tables if isinstance(table.source, Terms)]
        untyped = [table for table in tables if not isinstance(table.source, Terms)]
        salt = next(salt for salt in count() if self._index(terms, typed, untyped, scanner, salt))
        self.ids = {
            terms[n]: number for n, number in self.run("SELECT n, id FROM given JOIN known USING (text, datatype)")
        }
        grouped: dict[Predicate, list[list[int]]] = {}
        for predicate, arguments in facts:
            grouped.setdefault(predicate, []).append([self.ids[term] for term in arguments] or [0])
        for predicate, rows in grouped.items():
            self.insert(predicate, self.numbers(rows))
        for table in tables:
            progress(f"loading {table.origin}")
            self.insert(table.predicate, _encoded(table, scanner.scan(table), salt))

    def _index(
        self, terms: Sequence[Term], typed: Sequence[Table], untyped: Sequence[Table], scanner: Scanner, salt: int
    ) -> bool:
        """Fill `known` with the terms that have a type, and `terms` with all. Says whether identifiers are distinct."""
        lines = [
            {"n": n, "text": term[0], "datatype": "_" if isinstance(term, Variable) else term.datatype}
            for n, term in enumerate(terms)
        ]
        path = quoted(self._file("\n".join(map(json.dumps, lines))))
        kinds = "{n: 'BIGINT', text: 'VARCHAR', datatype: 'VARCHAR'}"
        self.run(
            f"CREATE OR REPLACE TABLE given AS FROM read_json({path}, format='newline_delimited', columns={kinds})"
        )
        self.run("CREATE OR REPLACE TABLE known AS SELECT text, datatype FROM given")
        for table in typed:
            texts, types = (",".join(f"{side}{n}" for n in range(table.predicate.arity)) for side in "cd")
            self.run(
                f"INSERT INTO known SELECT DISTINCT unnest([{texts}]), unnest([{types}]) FROM ({scanner.scan(table)})"
            )
        # A cell is hashed by its text alone, and so is the one constant that it can denote.
        self.run(f"""
            CREATE OR REPLACE TABLE known AS
            SELECT text, datatype,
                datatype <> '_' AND count(*) FILTER (datatype <> '_') OVER (PARTITION BY text) > 1 AS twin,
                CASE WHEN datatype = '_' THEN {_FIRST_BLANK} - {_hash("text", salt)}
                     WHEN twin THEN {_hash("datatype || '^' || text", salt)} ELSE {_hash("text", salt)} END AS id
            FROM (SELECT DISTINCT * FROM known)""")
        self.run("CREATE OR REPLACE TABLE terms AS SELECT id, text, datatype FROM known")
        for start in range(0, len(untyped), _UNION):
            progress("indexing the tables' values")
            self._add_cells(untyped[start : start + _UNION], scanner, salt)
        return not self.run("SELECT id FROM terms GROUP BY id HAVING count(*) > 1 LIMIT 1")

    def _add_cells(self, tables: Sequence[Table], scanner: Scanner, salt: int) -> None:
        def cells(table: Table) -> str:
            return f"SELECT unnest([{','.join(columns(table.predicate))}]) AS text FROM ({scanner.scan(table)})"

        def insert() -> None:
            self.run(f"""
                INSERT INTO terms SELECT {_hash("text", salt)}, text, ''
                FROM (SELECT DISTINCT text FROM ({" UNION ALL ".join(map(cells, tables))}) WHERE text IS NOT NULL)
                ANTI JOIN (SELECT text FROM terms WHERE datatype <> '_') USING (text)""")

        scanner.guarded(insert, tables)
        for table in tables if self.run("SELECT 1 FROM known WHERE twin LIMIT 1") else ():
            twins = f"SELECT text, datatype FROM known WHERE twin AND text IN ({cells(table)}) ORDER BY ALL"
            if found := self.connection.execute(twins).fetchall():
                raise ambiguity([Constant(*pair) for pair in found if pair[0] == found[0][0]], table.origin)

    def _file(self, text: str) -> str:
        descriptor, path = tempfile.mkstemp(dir=self.folder)
        with open(descriptor, "w", encoding="utf-8") as file:
            file.write(text)
        return path


@contextmanager
def out_of_memory() -> Iterator[None]:
    try:
        yield
    except duckdb.OutOfMemoryException:
        raise MemoryError from None
    except duckdb.IOException as error:
        raise OSError(0, str(error).splitlines()[0]) from None


def _hash(text: str, salt: int) -> str:
    salted = f"'{salt}:' || {text}" if salt else text
    return f"CAST(hash({salted}) >> {64 - HASH_BITS} AS BIGINT)"


def _encoded(table: Table, scan: str, salt: int) -> str:
    positions = range(table.predicate.arity)
    if isinstance(table.source, Terms):
        joins = " ".join(f"JOIN known k{n} ON k{n}.text = c{n} AND k{n}.datatype = d{n}" for n in positions)
        return f"SELECT {', '.join(f'k{n}.id' for n in positions)} FROM ({scan}) {joins}"
    ids = (f"CASE WHEN c{n} IS NULL THEN -nextval('nulls') ELSE {_hash(f'c{n}', salt)} END" for n in positions)
    return f"SELECT {', '.join(ids)} FROM ({scan})"
