"""A local copy of a database's tables, for the methods that cannot run where the data is."""

import csv
import os
import tempfile
from collections.abc import Iterable, Sequence

from reasoner.formats.column_types import MIXED, TEXT
from reasoner.formats.tables.literals import quoted, read_csv
from reasoner.formats.tables.values import Copy, typed_texts
from reasoner.logic import Predicate, Table, Unsupported, predicates, progress
from reasoner.planning.problem import Problem
from reasoner.sql.binding import bound_tables
from reasoner.sql.cells import table_cell, text_of
from reasoner.sql.drivers.connecting import connect
from reasoner.sql.drivers.protocol import Database
from reasoner.sql.syntax import from_item
from reasoner.sql.tables import Source


def copied_tables(problem: Problem, purpose: str = "this command, or --explain,") -> tuple[Table, ...]:
    """The tables that can matter, as local Parquet files, all from one snapshot."""
    assert problem.database is not None
    if problem.database.in_place:
        raise Unsupported(f"{purpose} needs a copy of the tables, which --in-place forbids", hint="leave it out")
    folder = tempfile.mkdtemp()
    with connect(problem.database.url) as database:
        tables = bound_tables(
            database, problem.database, problem.source, predicates(problem.kb.atoms()), must_exist=True
        )
        return tuple(
            _copy(database, predicate, source, os.path.join(folder, str(number)))
            for number, (predicate, source) in enumerate(tables.items())
        )


def have_same_rows(old: Sequence[Table], new: Sequence[Table]) -> bool:
    """Whether each new copy has the rows of the old one of its predicate."""
    import duckdb

    earlier = {table.predicate: table for table in old}
    with duckdb.connect() as local:
        for table in new:
            one, other = (typed_texts(t, local, "") for t in (table, earlier.get(table.predicate, table)))
            if local.execute(f"({one} EXCEPT {other}) UNION ALL ({other} EXCEPT {one}) LIMIT 1").fetchall():
                return False
    return True


def _copy(database: Database, predicate: Predicate, source: Source, path: str) -> Table:
    progress(f"copying {predicate.relation} from {database.dialect.name}")
    cells = [table_cell(source, position, "t", database.dialect) for position in range(predicate.arity)]
    values = {f"c{n}": text_of(cell, database.dialect) for n, cell in enumerate(cells)} or {"c0": "1"}
    values |= {f"w{n}": cell.written for n, cell in enumerate(cells) if cell.type == MIXED}
    rows = database.rows(f"SELECT {', '.join(values.values())} FROM {from_item(source, 't', database.dialect)}")
    size = _write_parquet(rows, list(values), path)
    types = tuple(column.type or TEXT for column in source.columns)
    return Table(predicate, f"the table of {predicate.relation}", size, Copy(path, types))


def _write_parquet(rows: Iterable[Sequence[str | None]], names: Sequence[str], path: str) -> int:
    """An empty text becomes NULL. Returns the size of the rows as text."""
    import duckdb

    staged = path + ".csv"
    with open(staged, "w", encoding="utf-8", newline="") as file:
        longest = max(map(csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow, rows), default=0)
    columns = ", ".join(f"t.c{n} AS {name}" for n, name in enumerate(names))
    with duckdb.connect() as local:
        scan = read_csv(staged, len(names), longest=4 * longest)
        local.execute(f"COPY (SELECT {columns} FROM {scan} t) TO {quoted(path)} (FORMAT parquet)")
    size = os.path.getsize(staged)
    os.remove(staged)
    return size
