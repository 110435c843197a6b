"""The tables in a folder or an archive. Whatever else is there is named, so that no data is left out in silence."""

import os
from collections.abc import Sequence

from reasoner.formats.extensions import DELIMITED, STATEMENTS, TABLES, WORKBOOKS, split_name, without_reader
from reasoner.formats.packing import archive_names
from reasoner.formats.tables.parquet import holds_parts, is_partitioned
from reasoner.formats.text import listing
from reasoner.logic import InputError, Place, notify

_LEFT_BEHIND = ("_SUCCESS", "__MACOSX", "Thumbs.db", "desktop.ini")
_NAMED = 10  # files in one notice
_KINDS = "CSV, TSV, Parquet, JSON Lines or workbook"


def is_table(path: str) -> bool:
    return split_name(path)[1] in TABLES


def table_files(path: str, statements: Sequence[str] | None = ()) -> list[str]:
    """The table at a path, or those in a folder or a zip archive.

    The files of `statements` are read elsewhere, and so not passed over. None says that this folder is not one of data
    alone: its other files are not named, and its subfolders and archives not looked into.
    """
    if split_name(path)[1] == ".zip" and not os.path.isdir(path):
        inside = [os.path.join(path, name) for name in archive_names(path)]
        # The files of a partitioned table lack the columns that their folders name.
        found = [file for file in inside if is_table(file) and "=" not in os.path.dirname(file[len(path) :])]
    elif os.path.isdir(path) and split_name(path)[1] != ".parquet" and not _is_one_table(path):
        names = [name for name in listing(path) if not name.startswith((".", "~$")) and name not in _LEFT_BEHIND]
        inside = [os.path.join(path, name) for name in names]
        if statements is None and (found := list(filter(is_table, inside))):
            return found
        found = [file for file in inside if _holds_table(file)]
    else:
        return [path]
    if "_delta_log" in map(os.path.basename, inside):
        return [path]  # to be refused as one table
    others = sorted(set(inside) - set(found))
    elsewhere = set(map(os.path.realpath, statements or ())) if others else set()
    if passed := [file for file in others if os.path.realpath(file) not in elsewhere]:
        listed = ", ".join(_described(file, path) for file in passed[:_NAMED])
        more = f" and {len(passed) - _NAMED} more" if len(passed) > _NAMED else ""
        notify(f"{path}: passed over {listed}{more}")
    if not found:
        raise InputError(f"there is no {_KINDS} file in here", Place(path), "check the path")
    return found


def sheet_path(path: str) -> tuple[str, str] | None:
    """The workbook that `path` is or leads into, and the sheet that it names, if any."""
    book = path
    while book and split_name(book)[1] not in WORKBOOKS:
        if os.path.lexists(book) or book == os.path.dirname(book):
            return None
        book = os.path.dirname(book)
    return (book, path[len(book) :].lstrip(os.sep)) if book and not os.path.isdir(book) else None


def is_original(path: str) -> bool:
    """Whether tables are often saved or unpacked from such a file, which then lies beside them."""
    return split_name(path)[1] not in (*DELIMITED, ".parquet")


def _is_one_table(folder: str) -> bool:
    """Of the names that parts have, only Spark's `part-0` cannot as well be that of a table in a folder of tables."""
    return is_partitioned(folder) or (
        any(name.startswith("part-0") for name in listing(folder)) and holds_parts(folder)
    )


def _holds_table(path: str) -> bool:
    extension = split_name(path)[1]
    if extension == ".parquet" or not os.path.isdir(path):
        return extension in TABLES or extension == ".zip"
    return is_partitioned(path) or holds_parts(path)


def _described(file: str, folder: str) -> str:
    name = file[len(folder) :].lstrip(os.sep)
    if os.path.isdir(file):
        return f"{name} (a folder; give it as data too)"
    if split_name(file)[1] in STATEMENTS:
        return f"{name} (statements; give its own path)"
    if is_table(file):
        return f"{name} (a partition; unpack the archive)"
    kind = without_reader(file)
    return f"{name} ({kind[0] if kind else 'not named as a table'})"
