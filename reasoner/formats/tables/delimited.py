"""The cells of a delimited text file. Spaces around an unquoted cell are not part of it."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import compress, tee
from operator import methodcaller

from reasoner.formats.packing import is_packed
from reasoner.formats.tables.sources import Delimited
from reasoner.formats.tables.tabs import has_loose_quote, tabbed_rows
from reasoner.formats.text import composed, is_composed, marked_encoding, read_text
from reasoner.logic import InputError, Place

Line = tuple[int, list[str]]  # a row, after the number of its first line
_CHUNK = 1 << 16  # small enough to stay in the cache for all the tests on it


def tidy(text: str, delimiter: str) -> str:
    """Without padding around cells, and with the same lines."""
    if " " not in text or not any(padding in f"\n{text}\n" for padding in _paddings(delimiter)):
        return text
    inside = f"[^{re.escape(delimiter)}\\n]"
    return re.sub(f'(?<!{inside}) *+("(?:[^"]|"")*+"|{inside}*?) *(?!{inside})', r"\1", text)


def lines(text: str, delimiter: str, source: str, start: int = 0, width: int = 0) -> Iterator[Line]:
    """The rows of a tidy text that hold anything. `start` lines came before it; `width` is the table's, if known."""
    if delimiter == "\t" and has_loose_quote(text):
        yield from (row for row in tabbed_rows(text, source, start, width) if any(row[1]))
        return
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(io.StringIO(text, newline="\n"), delimiter=delimiter, strict=True)
    number = start + 1
    try:
        if '"' not in text:  # each line is a row, so Python need not look at them one by one
            rows, again = tee(reader)
            yield from compress(enumerate(rows, number), map(any, again))
            return
        for cells in reader:
            if any(cells):
                yield number, cells
            number = start + reader.line_num + 1
    except csv.Error:
        hint = 'put the whole cell in quotes and double each quote inside it: "5"" disk"'
        excerpt = text.split("\n", number - start)[number - start - 1]
        raise InputError("a quote is misplaced or never closed", Place(source, number), hint, excerpt) from None


def data_text(source: Delimited) -> str:
    """The tidy text below any title and header."""
    text = source.text or read_text(source.path, source.encoding)
    text = "".join(text.split("\n", source.skip)[source.skip :])
    return tidy(composed(text) if source.composes else text, source.delimiter)


def rows(source: Delimited) -> Iterator[list[str]]:
    """The cells of each row that are the predicate's arguments."""
    filled, picked = source.filled, source.picked
    for number, cells in lines(data_text(source), source.delimiter, source.path, source.skip, source.width):
        if len(cells) != filled:
            if len(cells) < filled or any(cells[filled:]):
                cause = f"ragged row: {len(cells)} cells, where the table has {filled}"
                hint = f"quote a cell that holds {source.delimiter!r}, or name the separator with --delimiter"
                raise InputError(cause, Place(source.path, number), hint, source.delimiter.join(cells))
            del cells[filled:]
        yield [cells[position] for position in picked] if picked else cells


def cells(source: Delimited) -> list[str]:
    """The cells of `rows`, one row after another. A text without quotes or odd rows is simply split."""
    text, separator = data_text(source).strip("\n"), source.delimiter
    if text and '"' not in text and not source.picked:
        split = text.split("\n")
        is_regular = set(map(methodcaller("count", separator), split)) == {source.filled - 1}
        if is_regular and separator * (source.filled - 1) not in split:  # that would be a row that holds nothing
            return text.replace("\n", separator).split(separator)
    return [cell for row in rows(source) for cell in row]


def is_tidy_file(source: Delimited) -> bool:
    """Whether the file's bytes are already what `data_text` would give, and CSV, so that it can be scanned in place."""
    if (source.encoding and codecs.lookup(source.encoding).name != "utf-8") or is_packed(source.path):
        return False
    paddings = [padding.encode() for padding in _paddings(source.delimiter)]
    with open(source.path, "rb") as file:
        start = file.read(400)
        if marked_encoding(start) or start.startswith(b" "):
            return False
        file.seek(0)
        if any(b'"' in file.readline() for _ in range(source.skip)):
            return False
        file.seek(0)
        while chunk := file.read(_CHUNK) + file.readline():
            if b"\r" in chunk or b"\x1a" in chunk or not (chunk.isascii() or _is_as_read(chunk, source.composes)):
                return False
            if b" " in chunk and (chunk[0] == 32 or chunk[-1] == 32 or any(padding in chunk for padding in paddings)):
                return False
            if source.delimiter == "\t" and b'"' in chunk and has_loose_quote(chunk.decode()):
                return False
    return True


def _paddings(delimiter: str) -> list[str]:
    return [" \n", "\n ", " " + delimiter, delimiter + " "] if delimiter != " " else []


def _is_as_read(chunk: bytes, composes: bool) -> bool:
    try:
        text = chunk.decode()
    except UnicodeDecodeError:
        return False
    return not composes or is_composed(text)
