"""Tables as DuckDB queries over text: columns c0, c1, ..., with NULL for an empty cell."""

import csv
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from tempfile import TemporaryDirectory

import duckdb

from reasoner.formats.tables import delimited
from reasoner.formats.tables.by_value import ByValue, Meeting
from reasoner.formats.tables.cells import Rows, text_rows
from reasoner.formats.tables.literals import LONGEST_LINE, quoted, read_csv
from reasoner.formats.tables.sources import Delimited, Terms
from reasoner.formats.tables.tabs import has_loose_quote
from reasoner.formats.tables.values import is_typed, typed_texts
from reasoner.formats.tables.versions import require_unchanged
from reasoner.logic import XSD, InputError, Place, Table
from reasoner.store.respelling import changes, respelled

__all__ = ["Scanner", "quoted", "read_csv", "row_reader"]


class Scanner:
    def __init__(self, connection: Callable[[], duckdb.DuckDBPyConnection], folder: str) -> None:
        self._connection, self._folder = connection, folder
        self._scans: dict[int, str] = {}
        self._typed: dict[Table, str] = {}
        self._changes: dict[Meeting, str] = {}

    def scan(self, table: Table) -> str:
        """Typed terms have their datatypes in d0, d1, ..., with `_` for a blank node."""
        if id(table) not in self._scans:
            self._scans[id(table)] = scan = self._scan(table)
            if isinstance(table.source, Delimited) and table.source.needed:
                self._scans[id(table)] = self._stored(scan, f"needed{id(table)}")
        return self._scans[id(table)]

    def guarded(self, read: Callable[[], None], tables: Sequence[Table]) -> None:
        """If DuckDB cannot read the tables, our own reader finds the line to blame, or else rewrites the file."""
        try:
            read()
        except duckdb.Error:
            for table in tables:
                if self._fault(table) and isinstance(table.source, Delimited):
                    self._scans[id(table)] = self._rewritten(table, table.source)
                if fault := self._fault(table):
                    raise InputError(f"cannot be read: {fault}", Place(table.origin)) from None
            read()

    def _stored(self, scan: str, name: str) -> str:
        """A scan is run more than once, which is a waste if it drops most rows. `guarded` deals with any fault."""
        try:
            self._connection().execute(f"CREATE OR REPLACE TABLE {name} AS {scan}")
        except duckdb.Error:
            return scan
        return f"FROM {name}"

    def _fault(self, table: Table) -> str:
        try:
            self._connection().execute(f"SELECT count(COLUMNS(*)) FROM ({self.scan(table)})").fetchall()
        except duckdb.Error as error:
            return str(error).splitlines()[0]
        return ""

    def _scan(self, table: Table) -> str:
        source, arity = table.source, table.predicate.arity
        if isinstance(source, Delimited):
            if delimited.is_tidy_file(source):
                return _rows(read_csv(source.path, source.width, source.delimiter, source.skip), source)
            text = delimited.data_text(source)
            if source.delimiter == "\t" and has_loose_quote(text):
                return self._rewritten(table, source)
            return _rows(read_csv(self._written(table, text), source.width, source.delimiter), source)
        if isinstance(source, Terms):
            text, step = source.lines, LONGEST_LINE // 8
            short = all(text.find("\n", start, start + step) >= 0 for start in range(0, len(text), step))
            longest = 0 if short else 4 * max(map(len, text.split("\n")))
            lines = read_csv(self._written(table, source.lines), arity, "\t", quote="", longest=longest)
            return f"SELECT {', '.join(_term(n, source.scope) for n in range(arity))} FROM {lines} t"
        if isinstance(source, ByValue):
            changed = {reading.meeting: self._changes_of(reading.meeting) for reading in source.readings}
            return respelled(source, self._with_flags(source.table), changed, self._connection())
        return f"SELECT {', '.join(f'c{n}' for n in range(arity))} FROM ({self._with_flags(table)})"

    def _with_flags(self, table: Table) -> str:
        """A scan that also says which cells of a mixed column are numbers."""
        if not is_typed(table):
            return self.scan(table)
        if table not in self._typed:
            self._typed[table] = typed_texts(table, self._connection(), self._folder)
        return self._typed[table]

    def _changes_of(self, meeting: Meeting) -> str:
        def find() -> None:
            self._changes[meeting] = changes(meeting, self._with_flags, self._connection(), self._folder)

        if meeting not in self._changes:
            tables = [member.table for member in meeting.members]
            self.guarded(find, tables)
            for table in tables:
                require_unchanged(table)
        return self._changes[meeting]

    def _written(self, table: Table, text: str) -> str:
        path = os.path.join(self._folder, f"{id(table)}.csv")
        with open(path, "w", encoding="utf-8", newline="") as file:
            file.write(text)
        return path

    def _rewritten(self, table: Table, source: Delimited) -> str:
        arity, path, longest = table.predicate.arity, self._written(table, ""), 0
        with open(path, "w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
            for row in delimited.rows(source):
                longest = max(longest, writer.writerow(row))
        return f"SELECT * FROM {read_csv(path, arity, longest=4 * longest)}"


@contextmanager
def row_reader() -> Iterator[Callable[[Table], Rows]]:
    """Like `text_rows`, also for the tables that are read by value."""
    with TemporaryDirectory() as folder, duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
        connection.execute("SET enable_progress_bar = false")
        scanner = Scanner(lambda: connection, folder)

        def read(table: Table) -> Rows:
            if not isinstance(table.source, ByValue):
                return text_rows(table)
            rows: list[Sequence[str | None]] = []
            ordered = f"FROM ({scanner.scan(table)}) ORDER BY ALL"  # a join gives its rows in any order
            scanner.guarded(lambda: rows.extend(connection.execute(ordered).fetchall()), [table])
            return rows

        yield read


def distinct_cells(table: Table, position: int) -> list[str]:
    """The texts in one column."""
    with TemporaryDirectory() as folder, duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
        connection.execute("SET enable_progress_bar = false")
        scanner, rows = Scanner(lambda: connection, folder), list[tuple[str]]()

        def read() -> None:
            distinct = f"SELECT DISTINCT c{position} FROM ({scanner.scan(table)}) WHERE c{position} IS NOT NULL"
            rows.extend(connection.execute(distinct).fetchall())

        scanner.guarded(read, [table])
        return [text for (text,) in rows]


def _rows(relation: str, source: Delimited) -> str:
    names = [f"c{n}" for n in range(source.width)]
    kept = f"coalesce({', '.join(names[: source.filled])}) IS NOT NULL"
    if spare := names[source.filled :]:
        kept = f"CASE WHEN coalesce({', '.join(spare)}) IS NULL THEN {kept} ELSE error('ragged row') END"
    picked = ", ".join(f"t.c{position} AS c{n}" for n, position in enumerate(source.picked or range(source.filled)))
    rows = f"SELECT {picked} FROM (FROM {relation} WHERE {kept}) t"
    return f"FROM ({rows}) WHERE {source.needed}" if source.needed else rows


def _term(position: int, scope: str) -> str:
    cell = f"t.c{position}"
    suffix = f"""split_part({cell}, '"', -1)"""
    return f"""
        CASE WHEN starts_with({cell}, '<') THEN substr({cell}, 2, length({cell}) - 2)
            WHEN starts_with({cell}, '_') THEN {cell} || {quoted(" " + scope)}
            WHEN NOT contains({cell}, '\\') THEN split_part({cell}, '"', 2)
            ELSE json_extract_string(regexp_extract({cell}, '^".*"'), '$') END AS c{position},
        CASE WHEN starts_with({cell}, '<') THEN '' WHEN starts_with({cell}, '_') THEN '_'
            WHEN ends_with({cell}, '"') THEN '{XSD}string'
            WHEN ends_with({cell}, '>') THEN substr({suffix}, 4, length({suffix}) - 4)
            ELSE lower({suffix}) END AS d{position}"""
