"""A delimited text file as a `Table`, from a sample of its first lines."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from reasoner.formats.extensions import split_name
from reasoner.formats.packing import content_size
from reasoner.formats.tables.delimited import Line, lines, tidy
from reasoner.formats.tables.doubts import cell_doubts, may_have_doubts
from reasoner.formats.tables.layout import find_delimiter, find_layout
from reasoner.formats.tables.sources import Delimited, Version
from reasoner.formats.text import clean, composed, decode, likely_encoding, read_bytes, require_text
from reasoner.logic import InputError, Place, Predicate, Table

SAMPLE_BYTES = 1 << 15
SAMPLE_ROWS = 200
_TINY = 1_000  # bytes


def delimited_table(path: str, name: str, version: Version, columns: Sequence[str]) -> Table:
    """If any `columns` are named, the file has a header with them."""
    header, delimiter, encoding = version.options
    stem, extension = split_name(path)
    sample, size, whole = first_lines(path, encoding)
    text = sample if whole and size <= _TINY else ""
    sample, start = composed(sample), 0
    if declared := re.match(r'"?sep=(.)"?\n', sample):  # Excel's way to name the separator
        delimiter, sample, start = delimiter or declared[1], sample[declared.end() :], 1
    if sample.startswith("```"):
        raise InputError("the file starts with a Markdown code fence", Place(path, 1), "remove the ``` lines")
    default = "\t" if extension in (".tsv", ".tab") else ","
    delimiter = _checked(delimiter) if delimiter else find_delimiter(sample, path, default, version.arities)
    layout = find_layout(_first_rows(sample, delimiter, path, start, whole), path, header, stem, columns, whole)
    rows, notes = layout.rows, layout.notes
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0] if rows else 0
    filled = width
    if columns and rows:
        # The header sets the width. Were it shorter or longer than the rows, its names might stand above other cells.
        filled = len(layout.header)
        while filled > width and not layout.header[filled - 1]:
            filled -= 1
        width = max(width, filled)
    else:
        while filled > 1 and filled not in version.arities and not any(any(row[filled - 1 :]) for _, row in rows):
            filled -= 1  # a separator at the end of each row
    if may_have_doubts(sample, delimiter):
        notes += cell_doubts(rows, path, layout.header, columns)
    source = Delimited(
        os.path.abspath(path), delimiter, max(layout.skip, start), width, filled, encoding, version,
        header=layout.header, notes=notes, lone_row=layout.lone_row, text=text,
    )  # fmt: skip
    return Table(Predicate(name, filled), path, size, source)


def first_lines(path: str, encoding: str | None, limit: int = SAMPLE_BYTES) -> tuple[str, int, bool]:
    """The first whole lines, the size of the text, and whether those lines are all of it."""
    data = read_bytes(path, limit)
    if len(data) < limit:
        return decode(data, path, encoding), len(data), True
    require_text(data, path)
    size = max(content_size(path), len(data))
    text = clean(data.decode(likely_encoding(data, encoding) or _sample_encoding(data), "replace"))
    if "\n" not in text:
        return decode(read_bytes(path), path, encoding), size, True
    return text[: text.rindex("\n") + 1], size, False


def _sample_encoding(data: bytes) -> str:
    """As `decode` will choose for the whole file, so that the names in its header are right."""
    return "cp1252" if data.decode("utf-8", "ignore").isascii() else "utf-8"


def _checked(delimiter: str) -> str:
    delimiter = "\t" if delimiter in ("tab", "\\t") else delimiter
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"{delimiter!r} cannot be a separator", hint="give --delimiter one character, or 'tab'")
    return delimiter


def _first_rows(sample: str, delimiter: str, path: str, start: int, whole: bool) -> list[Line]:
    rows: list[Line] = []
    try:
        found = lines(tidy(sample, delimiter), delimiter, path, start)
        rows.extend(islice(found, None if whole else SAMPLE_ROWS))
    except InputError:
        if whole or not rows:  # otherwise the sample may just end inside a quoted cell
            raise
    return rows
