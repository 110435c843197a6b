"""Quotes in tab-separated text.

Spreadsheets quote its cells as in CSV, while most programs write a quote as any other character. So a cell is quoted
only if it is well formed as in CSV, and if that reading takes nothing away that is a row without it.
"""

import re
from collections import Counter
from collections.abc import Iterator

from reasoner.logic import notify

_LOOSE_QUOTE = re.compile(r'"(?<![^\t\n]")(?!(?:[^"\t\n]|"")*+"(?![^\t\n]))')
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_CELL = re.compile(rf" *+{_QUOTED.pattern} *+(?![^\t\n])|([^\t\n]*)")
_SAMPLE = 1 << 15  # characters


def has_loose_quote(text: str) -> bool:
    """Whether a cell opens a quote that its own end does not close. Any other text can be read as CSV."""
    return _LOOSE_QUOTE.search(text) is not None


def tabbed_rows(text: str, source: str, start: int, width: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Each row, after the number of its first line. `width` is the table's, or 0 for a sample that is to show it."""
    warns, width = width > 0, width or _usual_width(text[:_SAMPLE])
    offset, number = 0, start + 1
    while offset < len(text):
        end = text.find("\n", offset)
        end = len(text) if end < 0 else end
        line = text[offset:end]
        cells = [_unquoted(cell.strip(" ")) for cell in line.split("\t")]
        breaks = 0
        if has_loose_quote(line):
            joined, far_end = _as_csv(text, offset)
            spanned = text[offset:far_end].split("\n")
            whole_rows = sum(other.count("\t") + 1 == width for other in spanned)
            if whole_rows < min(2, len(spanned)) and (len(joined) == width or len(cells) != width):
                cells, end, breaks = joined, far_end, len(spanned) - 1
            elif len(spanned) > 1 and len(joined) == width and warns:
                warns = False
                notify(
                    f"{source}:{number}: this quote is read as text, since the lines below it are whole rows; "
                    "if it opens a cell with line breaks, save the table as CSV"
                )
        yield number, cells
        offset, number = end + 1, number + breaks + 1


def _as_csv(text: str, offset: int) -> tuple[list[str], int]:
    """The row at `offset` if quoted cells may hold tabs and line breaks, and where it ends."""
    cells = []
    while True:
        match = _CELL.match(text, offset)
        assert match is not None
        cells.append(match[2].strip(" ") if match[1] is None else match[1].replace('""', '"'))
        if not text.startswith("\t", match.end()):
            return cells, match.end()
        offset = match.end() + 1


def _unquoted(cell: str) -> str:
    match = _QUOTED.fullmatch(cell)
    return match[1].replace('""', '"') if match else cell


def _usual_width(sample: str) -> int:
    """By the lines that quotes leave in no doubt; or else by all lines, if they agree; or else by the first row."""
    lines = [line for line in sample.split("\n") if line]
    plain = [line for line in lines if "\t" in line and line.count('"') % 2 == 0 and not has_loose_quote(line)]
    widths = Counter(line.count("\t") + 1 for line in plain or lines)
    if plain or (len(widths) == 1 and len(lines) > 1):
        return widths.most_common(1)[0][0]
    return len(_as_csv(sample.lstrip("\n"), 0)[0])
