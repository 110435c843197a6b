"""The sheets of Excel and OpenDocument workbooks. One sheet has a path as if its workbook were a folder."""

import datetime
import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

from reasoner.formats.extensions import split_name
from reasoner.formats.names import did_you_mean
from reasoner.formats.tables.doubts import cell_doubts
from reasoner.formats.tables.finding import sheet_path
from reasoner.formats.tables.layout import find_layout
from reasoner.formats.tables.records import Numeral, Value, cell_text
from reasoner.formats.tables.sampling import SAMPLE_ROWS
from reasoner.formats.tables.sources import Sheet, Version
from reasoner.formats.tables.versions import stamp
from reasoner.formats.text import composed, read_bytes
from reasoner.logic import InputError, Place, Predicate, Table, notify

Grid = list[list[Value]]

_CELL_BYTES = 10
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def sheet_names(book: str) -> list[str]:
    """The visible sheets that hold anything or, if there are none, the first."""
    sheets, hidden = _sheets(book, stamp(book))
    if passed := [name for name in hidden if sheets[name]]:
        example = os.path.join(book, passed[0])
        notify(f"{book}: passed over the hidden sheet(s) {', '.join(passed)}; to read one, give {example} as data")
    return [name for name, grid in sheets.items() if grid and name not in hidden] or list(sheets)[:1]


def sheet_table(path: str, name: str, version: Version, columns: Sequence[str]) -> Table:
    """`path` leads into the workbook. If any `columns` are named, the sheet has a header with them."""
    book, sheet = sheet_path(path) or (path, "")
    grid = _grid(book, sheet)
    filled = [number for number, row in enumerate(grid) if any(value is not None for value in row)]
    sample = filled if len(filled) <= SAMPLE_ROWS else filled[: SAMPLE_ROWS - 1] + filled[-1:]
    rows = [(number + 1, [composed(cell_text(value)).strip() for value in grid[number]]) for number in sample]
    rows = [row for row in rows if any(row[1])]
    layout = find_layout(rows, path, version.options.header, split_name(book)[0], columns, whole=True)
    # The layout counts line breaks in a header as lines, while a sheet has rows.
    skip = layout.rows[0][0] - 1 if layout.rows else len(grid)
    data = grid[skip:]
    used = [n for n, column in enumerate(zip(*data)) if any(value is not None for value in column)]
    named = [n for n, text in enumerate(layout.header) if text]
    picked = tuple(range(min(used + named), max(used + named) + 1)) if used else ()
    texts = [(number, [cell_text(value) for value in grid[number - 1]]) for number, _ in layout.rows]
    notes = layout.notes + cell_doubts(texts, path, layout.header, columns, typed=True)
    source = Sheet(os.path.abspath(book), sheet, name, skip, version, layout.header, picked, notes, layout.lone_row)
    return Table(Predicate(name, len(picked)), path, _CELL_BYTES * len(data) * len(picked), source)


def sheet_rows(source: Sheet) -> Iterator[list[Value]]:
    for row in _grid(source.path, source.sheet)[source.skip :]:
        if any(value is not None for value in row):
            yield [row[position] for position in source.picked]


def _grid(book: str, sheet: str) -> Grid:
    sheets, _ = _sheets(book, stamp(book))
    if sheet not in sheets:
        hint = did_you_mean(sheet, sheets) or f"its sheets are {', '.join(sheets)}"
        raise InputError(f"this workbook has no sheet {sheet!r}", Place(book), hint)
    return sheets[sheet]


@lru_cache(maxsize=2)
def _sheets(book: str, _stamp: object) -> tuple[dict[str, Grid], list[str]]:
    """All worksheets by name, and the names of the hidden ones. The stamp keeps a changed file out of the cache."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    content = read_bytes(book)
    with _opened(content, book) as workbook:
        listed = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        grids = {sheet.name: _cells(workbook.get_sheet_by_name(sheet.name)) for sheet in listed}
    _require_computed(content, book)
    return grids, [sheet.name for sheet in listed if sheet.visible != SheetVisibleEnum.Visible]


@contextmanager
def _opened(content: bytes, book: str) -> Iterator[Any]:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
            yield workbook
    except PasswordError:
        raise InputError("this workbook is protected by a password", Place(book), "save it without one") from None
    except CalamineError as error:
        if content.startswith(b"\xd0\xcf\x11\xe0") and "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError("this workbook is protected by a password", Place(book), "save it without one") from None
        if not content:
            raise InputError("this file is empty", Place(book), "save or copy it again") from None
        if content.startswith((b"PK", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"damaged workbook: {error}", Place(book), "save or copy it again") from None
        hint = "open it in a spreadsheet and save it as .xlsx or, if it is delimited text, let its name end in .csv"
        raise InputError("not a workbook, in spite of its name", Place(book), hint) from None


def _cells(sheet: Any) -> Grid:
    """A cell that is merged with those below it holds for all their rows."""
    grid = [list(map(_value, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in grid[top + 1 : bottom + 1]:
            if left < len(row) and any(value is not None for value in row):
                row[left] = grid[top][left]
    margin = next((n for n, column in enumerate(zip(*grid)) if any(value is not None for value in column)), None)
    return [] if margin is None else [row[margin:] for row in grid]


def _value(cell: Any) -> Value:
    if isinstance(cell, str):
        return cell if cell.strip(" ") else None
    if isinstance(cell, bool | datetime.date | datetime.time):
        return cell
    if isinstance(cell, datetime.timedelta):
        seconds = round(abs(cell.total_seconds()))
        return f"{'-' if cell.days < 0 else ''}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return Numeral(repr(cell).removesuffix(".0"))  # a workbook has no integers apart from its doubles


def _require_computed(content: bytes, book: str) -> None:
    """A program that writes formulas leaves their values out, and they would be read as empty cells."""
    import zipfile

    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            markup = archive.read(name) if name.startswith("xl/worksheets/") else b""
            if re.search(rb"<f[ >]", markup) and (found := _UNCOMPUTED.search(markup)):
                cause = f"the formula in cell {found[1].decode()} has no value stored with it"
                raise InputError(cause, Place(book), "open the workbook in a spreadsheet, and save it again")
