"""Temporary tables in a database that can change them by INSERT and DELETE."""

from collections.abc import Callable, Sequence
from itertools import count


class SqlScratch:
    """`run` returns the number of rows that a statement changed. `analyzes` is whether statistics must be asked for."""

    _indexes = count()

    def __init__(self, run: Callable[[str], int], analyzes: bool, emptying: str = "DELETE FROM") -> None:
        self._run, self._analyzes, self._emptying = run, analyzes, emptying

    def make(self, table: str, columns: Sequence[str]) -> None:
        self._run(f"CREATE TEMPORARY TABLE {table} ({', '.join(f'{column} TEXT' for column in columns)}, step BIGINT)")

    def insert(self, table: str, select: str, reads_others: bool = False) -> int:
        return self._run(f"INSERT INTO {table} {select}")

    def delete(self, table: str, condition: str) -> int:
        return self._run(f"DELETE FROM {table} WHERE {condition}")

    def clear(self, table: str) -> None:
        self._run(f"{self._emptying} {table}")

    def index(self, table: str, columns: Sequence[str]) -> None:
        self._run(f"CREATE INDEX {table}_{next(self._indexes)} ON {table} ({', '.join(columns)})")

    def measure(self, table: str) -> None:
        if self._analyzes:
            self._run(f"ANALYZE {table}")
