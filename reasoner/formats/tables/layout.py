"""What a file's first lines show: its separator, a title, a header."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from reasoner.formats.tables.delimited import Line, lines, tidy
from reasoner.logic import InputError, Place, notify

DELIMITERS = (",", "\t", ";", "|")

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


def find_data(rows: Sequence[Line], path: str, header: bool | None, stem: str) -> tuple[int, list[Line]]:
    """How many lines stand above the data, and the data's rows."""
    title = _title_rows(rows, header, stem)
    if title:
        notify(f"{path}:{rows[0][0]}: skipped {title} line(s) above the table; --no-header keeps them")
    rows = rows[title:]
    if len(rows) > 2 and _is_group_row(rows[0][1]) and header is not False and _header_signs(rows[1:], stem) > 1:
        notify(f"{path}:{rows[0][0]}: skipped the first row of a two-row header; --no-header keeps it")
        rows, title = rows[1:], title + 1
    signs = _header_signs(rows, stem) if header is None else 0
    if rows and (header or signs > 1):
        if not header:
            notify(f"{path}:{rows[0][0]}: skipped the header {_shown(rows[0])}; --no-header keeps it as data")
        below = rows[0][0] + sum(cell.count("\n") for cell in rows[0][1])
        if len(rows) > 2 and all(re.fullmatch(r"[\[(].*[\])]|", cell) for cell in rows[1][1]):
            notify(f"{path}:{rows[1][0]}: {_shown(rows[1])} may be a row of units, but is read as data")
        return below, list(rows[1:])
    if len(rows) > 1 and header is None and rows[1][0] > rows[0][0] + 1 and not all(rows[0][1]) and not title:
        notify(f"{path}:{rows[0][0]}: {_shown(rows[0])} is read as data; if it is a title, use --header")
    elif signs:
        notify(f"{path}:{rows[0][0]}: {_shown(rows[0])} is read as data; if it is a header, use --header")
    return (rows[0][0] - 1 if title else 0), list(rows)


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


def _is_group_row(cells: list[str]) -> bool:
    return not all(cells) and all(_NAME.fullmatch(cell) for cell in cells if cell)


def _header_signs(rows: Sequence[Line], stem: str) -> int:
    """2 if the first row plainly is a header, 1 if it may be one, else 0."""
    if not rows:
        return 0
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
