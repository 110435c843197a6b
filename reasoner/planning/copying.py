"""A local copy of a database's tables, for the methods that cannot run where the data is."""

import csv
import os
import tempfile

from reasoner.formats.tables.sources import Parquet
from reasoner.logic import (
    Atom,
    Table,
    general_atom,
    predicates,
    progress,
)
from reasoner.planning.problem import Problem
from reasoner.sql.binding import bound_tables
from reasoner.sql.drivers.connecting import connect
from reasoner.sql.selects import Selects


def copied_tables(problem: Problem) -> tuple[Table, ...]:
    """The tables that can matter, as local Parquet files."""
    import duckdb

    from reasoner.store.scanning import quoted, read_csv

    assert problem.database is not None
    folder, copies = tempfile.mkdtemp(), []
    with connect(problem.database.url) as database, duckdb.connect() as local:
        tables = bound_tables(
            database, problem.database, problem.source, predicates(problem.kb.atoms()), must_exist=True
        )
        selects = Selects(database.dialect, {}, tables, ())
        for number, predicate in enumerate(tables):
            progress(f"copying {predicate.name} from {database.dialect.name}")
            path = os.path.join(folder, str(number))
            terms = general_atom(predicate).terms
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
