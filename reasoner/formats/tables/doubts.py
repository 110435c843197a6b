"""Cells that are read as they are, but will not match what they look like."""

import re
from collections.abc import Sequence

from reasoner.formats.names import matching_columns
from reasoner.formats.tables.delimited import Line

_INVISIBLE = "\u00a0\u2007\u202f\u200b\u2060\ufeff"  # no-break and zero-width spaces
_GROUPED = r"[-+]?\d{1,3}(?:[,.' \u00a0\u202f]\d{3})+(?:[.,]\d+)?"
_DOUBTS = (
    (re.compile(f".*[{_INVISIBLE}].*", re.DOTALL), "has a space that is no ordinary one, so it matches only the same"),
    (re.compile(rf"(?![-+]?\d+\.\d+\Z)(?:{_GROUPED}|[-+]?\d+,\d+)"), "is read as text, and not as a number"),
)
# A format with types has numbers of its own, and no quotes by which spaces around a cell could be asked for.
_TYPED_DOUBTS = (
    (re.compile(r" .*|.* ", re.DOTALL), "is read with the spaces around it"),
    (
        re.compile(r"[$€£¥] ?-?\d[\d.,]*|-?\d[\d.,]* ?[%$€£¥]|[０-９][０-９．，]*"),
        "is read as text, and not as a number",
    ),
)


def cell_doubts(
    rows: Sequence[Line], path: str, header: Sequence[str], columns: Sequence[str], typed: bool = False
) -> tuple[str, ...]:
    """A note on the first cell of each doubtful kind, in the named `columns` or else in all."""
    if columns:
        read = [position for column in columns for position in matching_columns(column, header)]
        rows = [(number, [cells[n] for n in read if n < len(cells)]) for number, cells in rows]
    notes = []
    for pattern, doubt in _DOUBTS + _TYPED_DOUBTS if typed else _DOUBTS:
        if found := next(((number, cell) for number, cells in rows for cell in cells if pattern.fullmatch(cell)), None):
            notes.append(f"{path}:{found[0]}: the cell {found[1][:60]!r} {doubt}")
    return tuple(notes)


def may_have_doubts(sample: str, delimiter: str) -> bool:
    """A quick test of a delimited text, which most clean files fail."""
    if not sample.isascii() and any(character in sample for character in _INVISIBLE):
        return True
    return (delimiter != "," or '"' in sample) and re.search(r",(?<=\d,)\d", sample) is not None
