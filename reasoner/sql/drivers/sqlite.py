"""SQLite files. Any column can hold any value, but one declared for text or for numbers converts what it can."""

import sqlite3
from urllib.parse import quote

from reasoner.formats.column_types import MIXED, ColumnType
from reasoner.formats.numerals import number_of
from reasoner.sql.dialects import sqlite_dialect
from reasoner.sql.drivers.embedded import Embedded
from reasoner.sql.drivers.scratch import SqlScratch
from reasoner.sql.tables import Column

# In a query whose plan has one of these, a column may hold values that its declared type would have converted.
_UNCONVERTED = ("COMPOUND", "MERGE", "RECURSIVE", "VIRTUAL TABLE", "CONSTANT ROW", "VALUES")


class Driver(Embedded):
    dialect = sqlite_dialect("reasoner_real($value, CAST($value AS TEXT))", "reasoner_number($text, '$type')")
    errors: tuple[type[BaseException], ...] = (sqlite3.Error,)

    def open(self) -> None:
        self._connection = sqlite3.connect(f"file:{quote(self._path)}?mode=ro", uri=True, isolation_level=None)
        self._connection.set_progress_handler(lambda: 0, 100_000)  # lets Python see an interrupt
        self._connection.create_function("reasoner_real", 2, _real_text, deterministic=True)
        self._connection.create_function("reasoner_number", 2, _nearest_number, deterministic=True)
        self._connection.execute("BEGIN")  # the first read takes the snapshot, and the transaction keeps it

    def tables(self) -> list[str]:
        return [str(name) for (name,) in self.rows("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")]

    def columns(self, select: str) -> list[Column]:
        plan = " ".join(str(step[-1]) for step in self.rows(f"EXPLAIN QUERY PLAN {select}"))
        self._connection.execute(f"CREATE TEMPORARY VIEW reasoner_columns AS {select}")
        declared = list(self.rows("SELECT name, upper(type) FROM pragma_table_info('reasoner_columns', 'temp')"))
        self._connection.execute("DROP VIEW temp.reasoner_columns")
        converts = not any(word in plan for word in _UNCONVERTED)
        return [Column(str(name), _type(str(kind), converts)) for name, kind in declared]

    def scratch(self) -> SqlScratch:
        self._connection.execute("PRAGMA analysis_limit = 1000")
        return SqlScratch(lambda statement: int(self._connection.execute(statement).rowcount), True)


def _type(declared: str, converts: bool) -> ColumnType:
    """By SQLite's rules for the affinity of a declared type."""
    if declared in ("BOOL", "BOOLEAN"):
        return ColumnType("boolean", declared, "none")
    if not converts or declared in ("", "ANY"):
        return MIXED
    if "INT" not in declared:
        if any(word in declared for word in ("CHAR", "CLOB", "TEXT")):
            return ColumnType("text", "TEXT", "loose")  # its collation is not on record
        if "BLOB" in declared:
            return MIXED
        if any(word in declared for word in ("REAL", "FLOA", "DOUB")):
            return ColumnType("numeric", "REAL", style="sqlite real")
    return ColumnType("numeric", "NUMERIC", style="sqlite numeric")


def _real_text(value: float, rounded: str) -> str:
    """SQLite's own text has 15 digits. It stands if that is the shortest decimal which reads back as the value."""
    shortest = repr(value)
    return rounded if rounded == shortest or number_of(rounded) == number_of(shortest) else shortest


def _nearest_number(text: str | None, kind: str) -> int | float | str | None:
    number = number_of(text or "")
    if number is None:
        return {"Inf": float("inf"), "-Inf": float("-inf")}.get(text or "", text)
    is_whole = kind != "REAL" and not number.fraction_digits and number.whole_digits <= 19
    if is_whole and -(2**63) <= int(number.positional()) < 2**63:
        return int(number.positional())
    return float(str(text))
