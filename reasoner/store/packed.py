"""A query's answers: sorted, distinct rows of texts, which also know the constants behind them.

A text nearly always tells which constant it is. So the tuples of constants are kept only where it may not.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from reasoner.logic import Constant

Constants = tuple[Constant, ...]


class ListedRows(list[tuple[str, ...]]):
    tuples: Sequence[Constants] = ()


class PackedRows(Sequence[tuple[str, ...]]):
    """Millions of answers as one text, which is cheap to pass between processes and to print as JSON.

    `lines` has a JSON array on each line, and no line break at its end. They become tuples when they are first needed.
    In `tuple_lines`, the arrays have each text followed by its datatype.
    """

    def __init__(self, lines: str, count: int, tuple_lines: str = "") -> None:
        self._lines, self._count, self._tuple_lines = lines, count, tuple_lines

    @property
    def tuples(self) -> Sequence[Constants]:
        rows = map(json.loads, filter(None, self._tuple_lines.split("\n")))
        return [tuple(map(Constant, row[::2], row[1::2])) for row in rows]

    def json_items(self) -> str:
        """The inside of a JSON array."""
        return self._lines.replace("\n", ",")

    def as_lines(self) -> str | None:
        """With a tab between cells; None if JSON escaped anything, for then the cells cannot be cut out so simply."""
        if "\\" in self._lines or not self._lines:
            return None
        return self._lines[2:-2].replace('"]\n["', "\n").replace('","', "\t") + "\n"

    @cached_property
    def _rows(self) -> list[tuple[str, ...]]:
        return list(map(tuple, json.loads(f"[{self.json_items()}]")))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return iter(self._rows)

    def __getitem__(self, position: Any) -> Any:
        return self._rows[position]


def listed_rows(tuples: Sequence[Constants]) -> ListedRows:
    texts = [tuple([constant.text for constant in row]) for row in tuples]
    rows = ListedRows(sorted(set(texts)))
    typed = {text for text, row in zip(texts, tuples) if any(constant.datatype for constant in row)}
    rows.tuples = [row for text, row in zip(texts, tuples) if text in typed] if typed else ()
    return rows


def constants_of(rows: Iterable[tuple[str, ...]]) -> Iterator[Constants]:
    """The tuples of constants, in the order of the rows. Those that were not kept have no datatypes."""
    typed: dict[tuple[str, ...], list[Constants]] = {}
    for row in rows.tuples if isinstance(rows, ListedRows | PackedRows) else ():
        typed.setdefault(tuple([constant.text for constant in row]), []).append(row)
    for texts in rows:
        yield from sorted(typed[texts]) if texts in typed else [tuple(map(Constant, texts))]
