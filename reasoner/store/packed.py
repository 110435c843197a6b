"""Millions of answers as one text, which is cheap to pass between processes and to print as JSON."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any


class PackedRows(Sequence[tuple[str, ...]]):
    """`lines` has a JSON array on each line. They become tuples when they are first needed."""

    def __init__(self, lines: str) -> None:
        self._lines = lines
        self._count = lines.count("\n")

    def as_json(self) -> str:
        return "[" + self._lines[:-1].replace("\n", ", ") + "]"

    def as_lines(self) -> str | None:
        """With a tab between cells; None if JSON escaped anything, for then the cells cannot be cut out so simply."""
        if "\\" in self._lines or not self._lines:
            return None
        return self._lines[2:-3].replace('"]\n["', "\n").replace('","', "\t") + "\n"

    @cached_property
    def _rows(self) -> list[tuple[str, ...]]:
        return list(map(tuple, json.loads(self.as_json())))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return iter(self._rows)

    def __getitem__(self, position: Any) -> Any:
        return self._rows[position]
