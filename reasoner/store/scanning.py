"""Tables as DuckDB queries over text: columns c0, c1, ..., with NULL for an empty cell."""

import csv
import os
from collections.abc import Callable, Sequence

import duckdb

from reasoner.formats.tables import delimited
from reasoner.formats.tables.reading import literal_path, parquet_files
from reasoner.formats.tables.sources import Delimited, Frame, Parquet, Terms
from reasoner.logic import XSD, InputError, Place, Table

_LONGEST_LINE = 1 << 21  # DuckDB's buffers grow with this


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def read_csv(path: str, width: int, delimiter: str = ",", skip: int = 0, quote: str = '"', longest: int = 0) -> str:
    line = max(longest + 100, _LONGEST_LINE)
    kinds = ", ".join(f"c{n}: 'VARCHAR'" for n in range(width))
    return (
        f"read_csv({quoted(literal_path(path))}, columns={{{kinds}}}, delim={quoted(delimiter)}, skip={skip}, "
        f"quote={quoted(quote)}, escape={quoted(quote)}, header=false, auto_detect=false, new_line='\\n', "
        f"compression='none', hive_partitioning=false, max_line_size={line}, buffer_size={2 * line + 100})"
    )


class Scanner:
    def __init__(self, connection: Callable[[], duckdb.DuckDBPyConnection], folder: str) -> None:
        self._connection, self._folder = connection, folder
        self._scans: dict[int, str] = {}

    def scan(self, table: Table) -> str:
        """Typed terms have their datatypes in d0, d1, ..., with `_` for a blank node."""
        if id(table) not in self._scans:
            self._scans[id(table)] = self._scan(table)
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
                return _rows(read_csv(source.path, source.width, source.delimiter, source.skip), arity, source.width)
            path = self._written(table, delimited.data_text(source))
            return _rows(read_csv(path, source.width, source.delimiter), arity, source.width)
        if isinstance(source, Terms):
            text, step = source.lines, _LONGEST_LINE // 8
            short = all(text.find("\n", start, start + step) >= 0 for start in range(0, len(text), step))
            longest = 0 if short else 4 * max(map(len, text.split("\n")))
            lines = read_csv(self._written(table, source.lines), arity, "\t", quote="", longest=longest)
            return f"SELECT {', '.join(_term(n, source.scope) for n in range(arity))} FROM {lines} t"
        assert isinstance(source, Parquet | Frame)
        files = ", ".join(map(quoted, parquet_files(source, self._folder)))
        relation = f"read_parquet([{files}], hive_partitioning=false)"
        names = [f"c{n}" for n in range(arity)]
        texts = ", ".join(f"NULLIF(CAST(t.{name} AS VARCHAR), '') AS {name}" for name in names)
        return f"SELECT {texts} FROM {relation} t({', '.join(names)})"

    def _written(self, table: Table, text: str) -> str:
        path = os.path.join(self._folder, f"{id(table)}.csv")
        with open(path, "w", encoding="utf-8", newline="") as file:
            file.write(text)
        return path

    def _rewritten(self, table: Table, source: Delimited) -> str:
        arity, path, longest = table.predicate.arity, self._written(table, ""), 0
        with open(path, "w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
            for row in delimited.rows(source, arity):
                longest = max(longest, writer.writerow(row))
        return _rows(read_csv(path, arity, longest=4 * longest), arity, arity)


def _rows(relation: str, arity: int, width: int) -> str:
    names = [f"c{n}" for n in range(width)]
    filled = f"coalesce({', '.join(names[:arity])}) IS NOT NULL"
    if width > arity:
        filled = f"CASE WHEN coalesce({', '.join(names[arity:])}) IS NULL THEN {filled} ELSE error('ragged row') END"
    return f"SELECT {', '.join(names[:arity])} FROM {relation} WHERE {filled}"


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
