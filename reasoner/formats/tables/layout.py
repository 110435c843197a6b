"""What a file's first lines show: its separator, a title, a header."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

from reasoner.formats.names import matching_columns
from reasoner.formats.tables.delimited import Line, lines, tidy
from reasoner.logic import InputError, Place

DELIMITERS = (",", "\t", ";", "|")
_TITLE_ROWS = 30  # that may stand above a header whose names are known

_VALUE = re.compile(r"[+-]?[\d.,:/ -]*\d(?:[eE][+-]?\d+)?|[a-z][a-z0-9+.-]*://\S+|\S+@\S+\.\w+")
_NAME = re.compile(r"[^\W\d][\w ().#%/-]{0,40}")
_MISSING = re.compile(r"n[/.]?a\.?|nan|null|none|unknown|inf(?:inity)?", re.IGNORECASE)
_ATTRIBUTES = (
    r"id|key|name|title|label|type|kind|category|value|code|date|year|age|count|amount|price|number|email|address|city|"
    r"country|status|description|subject|predicate|object|source|target|from|to|src|dst|department|dept|role|salary|"
    r"firstname|lastname|surname|(?:col|column|field) ?_?\d*"
)
# These name columns too, but they are just as likely to be values in a table of classes.
_THINGS = r"class|parent|child|person|employee|manager|student|teacher|course|customer|product|user|company"
_ATTRIBUTE = re.compile(rf"(?:.*[ _.-])?(?:{_ATTRIBUTES})", re.IGNORECASE)
_COLUMN_WORD = re.compile(rf"(?:.*[ _.-])?(?:{_ATTRIBUTES}|{_THINGS})", re.IGNORECASE)


class Layout(NamedTuple):
    skip: int  # lines above the data
    rows: list[Line]  # of the data
    header: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # for the user
    lone_row: tuple[str, ...] = ()  # the first row, if it is data only for want of any sign of a header


def find_delimiter(sample: str, path: str, default: str, arities: Collection[int]) -> str:
    """The separator that makes a table of the sample; the program's own use of the predicate breaks ties."""
    if sum(delimiter in sample for delimiter in DELIMITERS) == (default in sample):
        return default
    shapes = {delimiter: _shape(sample, delimiter) for delimiter in DELIMITERS}
    regular = [delimiter for delimiter, (width, share) in shapes.items() if width > 1 and share > 0.5]
    best = [d for d in regular if shapes[d][1] == max(shapes[other][1] for other in regular)]
    if shapes[default] == (1, 1.0) and (1 in arities or not best):
        return default
    fitting = [delimiter for delimiter in best if shapes[delimiter][0] in arities] or best
    if len(fitting) > 1 and not (default in fitting and (default != "," or shapes[default][0] in arities)):
        choices = " or ".join(repr(delimiter) for delimiter in fitting)
        raise InputError(f"the separator could be {choices}", Place(path, 1), "name it with --delimiter")
    return default if default in fitting or not fitting else fitting[0]


def find_layout(
    rows: Sequence[Line], path: str, header: bool | None, stem: str, columns: Sequence[str], whole: bool
) -> Layout:
    """Named `columns` say that there is a header. `whole` says that the last of the rows is the table's last."""
    layout = _named_layout(rows, path, stem, columns) if columns else _guessed_layout(rows, path, header, stem)
    notes, data = list(layout.notes), layout.rows
    if layout.header and len(data) > 1 and _is_units_row(data):
        notes.append(f"{path}:{data[0][0]}: {_shown(data[0])} may be a row of units, but is read as data")
    if layout.header and (again := [number for number, cells in data if tuple(cells) == layout.header]):
        notes.append(f"{path}:{again[0]}: this row repeats the header, but is read as data")
    if whole and len(data) > 2 and re.fullmatch(r"(?i)(grand )?totals?:?|sum", data[-1][1][0]):
        notes.append(f"{path}:{data[-1][0]}: this may be a row of totals, but is read as data")
    return layout._replace(notes=tuple(notes))


def _named_layout(rows: Sequence[Line], path: str, stem: str, columns: Sequence[str]) -> Layout:
    """If the likely header lacks a name, take a later row with all of them, provided that no data is above it."""

    def has_names(cells: Sequence[str]) -> bool:
        return all(matching_columns(column, cells) for column in columns)

    layout = _guessed_layout(rows, path, True, stem)
    if not has_names(layout.header):
        sizes = [sum(map(bool, cells)) for _, cells in rows[:_TITLE_ROWS]]
        for count, size in enumerate(sizes):
            after_gap = count > 0 and rows[count][0] > rows[count - 1][0] + 1
            if has_names(rows[count][1]) and (after_gap or max(sizes[:count], default=0) < size):
                layout = _under_header(rows[count:], [])
                break
    if above := len(rows) - len(layout.rows) - 1 if rows else 0:
        return layout._replace(notes=(f"{path}:{rows[0][0]}: skipped {above} line(s) above the header",))
    return layout


def _guessed_layout(rows: Sequence[Line], path: str, header: bool | None, stem: str) -> Layout:
    if not rows:
        return Layout(0, [])
    notes = []
    title = _title_rows(rows, header, stem)
    if title:
        notes.append(f"{path}:{rows[0][0]}: skipped {title} line(s) above the table; --no-header keeps them")
    rows = rows[title:]
    if len(rows) > 2 and _is_group_row(rows[0][1]) and header is not False and _header_signs(rows[1:], stem) > 1:
        notes.append(f"{path}:{rows[0][0]}: skipped the first row of a two-row header; --no-header keeps it")
        rows, title = rows[1:], title + 1
    number, first = rows[0]
    signs = _header_signs(rows, stem) if header is None else 0
    if signs > 1:
        notes.append(f"{path}:{number}: skipped the header {_shown(rows[0])}; --no-header keeps it as data")
    if header or signs > 1:
        return _under_header(rows, notes)
    lone_row: tuple[str, ...] = ()
    if len(rows) > 1 and header is None and rows[1][0] > number + 1 and not all(first) and not title:
        notes.append(f"{path}:{number}: {_shown(rows[0])} is read as data; if it is a title, use --header")
    elif signs:
        notes.append(f"{path}:{number}: {_shown(rows[0])} is read as data; if it is a header, use --header")
    elif header is None and set(filter(None, first)).isdisjoint(chain(*(cells for _, cells in rows[1:]))):
        lone_row = tuple(first)
    return Layout(number - 1 if title else 0, list(rows), (), tuple(notes), lone_row)


def _under_header(rows: Sequence[Line], notes: Sequence[str]) -> Layout:
    number, header = rows[0]
    return Layout(number + sum(cell.count("\n") for cell in header), list(rows[1:]), tuple(header), tuple(notes))


def _shown(row: Line) -> str:
    return repr(", ".join(row[1])[:60])


def _shape(sample: str, delimiter: str) -> tuple[int, float]:
    """The usual number of cells in a row, and the share of rows that have it."""
    try:
        widths = [len(cells) for _, cells in lines(tidy(sample, delimiter), delimiter, "")]
    except InputError:
        return 0, 0.0
    if not widths:
        return 1, 1.0
    width, count = Counter(reversed(widths)).most_common(1)[0]
    return width, count / len(widths)


def _title_rows(rows: Sequence[Line], header: bool | None, stem: str) -> int:
    """Short rows at the top are a title only if a gap or a header follows; otherwise they are ragged data."""
    if header is False or len(rows) < 2:
        return 0
    width = Counter(len(cells) for _, cells in reversed(rows)).most_common(1)[0][0]
    for count in range(min(len(rows) - 1, 8), 0, -1):
        above = [cells for _, cells in rows[:count]]
        gap = rows[count][0] > rows[count - 1][0] + 1
        short = all(len(cells) < width for cells in above)
        padded = all(len(cells) != width or (width > 1 and not any(cells[1:])) for cells in above)
        prose = any(" " in cell or cell.startswith("#") for cells in above for cell in cells)
        details = gap and all(re.search(r":(?: |$)", cells[0]) or " " in cells[0] for cells in above)
        if len(rows[count][1]) != width or not (padded or details):
            continue
        signs = _header_signs(rows[count:], stem)
        if (short and prose and (gap or signs)) or (signs > 1 and (short or prose or gap)):
            return count
        if padded and ((header and (short or prose)) or (prose and gap and width > 2)):
            return count
    return 0


def _is_units_row(data: Sequence[Line]) -> bool:
    """Whether all that the first row holds is in brackets, or is a word above a column of numbers."""

    def is_unit(position: int, cell: str) -> bool:
        if re.fullmatch(r"[\[(].*[\])]", cell):
            return True
        below = [cells[position] for _, cells in data[1:] if position < len(cells) and cells[position]]
        return not _VALUE.fullmatch(cell) and bool(below) and all(map(_VALUE.fullmatch, below))

    return all(is_unit(position, cell) for position, cell in enumerate(data[0][1]) if cell)


def _is_group_row(cells: list[str]) -> bool:
    return not all(cells) and all(_NAME.fullmatch(cell) for cell in cells if cell)


def _header_signs(rows: Sequence[Line], stem: str) -> int:
    """2 if the first row plainly is a header, 1 if it may be one, else 0."""
    if not rows:
        return 0
    while not any(cells[0] for _, cells in rows):  # a margin, below a title
        rows = [(number, cells[1:]) for number, cells in rows]
    first = list(rows[0][1])
    while not first[-1]:
        first.pop()
    rest = [cells for _, cells in rows[1:] if len(cells) >= len(first)]
    columns = [[cells[n] for cells in rest if cells[n]] for n in range(len(first))]
    words = [bool(_COLUMN_WORD.fullmatch(cell)) or cell.lower() == stem.lower() for cell in first]
    typed = [
        len(column)
        for cell, column in zip(first, columns)
        if column and all(map(_VALUE.fullmatch, column)) and _NAME.match(cell) and not _MISSING.fullmatch(cell)
    ]
    recurs = not {cell for cells in rest for cell in cells}.isdisjoint(first)
    if recurs or len(set(first)) < len(first) or not all(map(_NAME.fullmatch, first)):
        return int(bool(typed and any(words)) or 2 * sum(words) > len(first) > 1)
    attributes = any(_ATTRIBUTE.fullmatch(cell) or cell.lower() == stem.lower() for cell in first)
    word_column = any(_COLUMN_WORD.fullmatch(cell) for column in columns for cell in column)
    above_numbers = max(typed, default=0)
    if above_numbers > 1 and any(words):
        return 2
    if above_numbers > 2 and len(first) > 1 and not any(cell[-1].isdigit() for cell in first):
        return 2
    if all(words) and attributes and not word_column and (len(first) > 1 or first[0].lower() in ("id", "name")):
        return 2
    unlike = [len(c) > 1 and _look(cell) not in {_look(other) for other in c} for cell, c in zip(first, columns)]
    return int(bool(typed) or any(words) or all(unlike))


def _look(cell: str) -> tuple[bool, bool]:
    return cell[0].isupper(), any(character.isdigit() for character in cell)
