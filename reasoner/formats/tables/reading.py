"""Files and frames as `Table` values. Only a file's first lines are read here."""

import os
import re
from collections import Counter
from collections.abc import Collection
from itertools import islice
from tempfile import NamedTemporaryFile, TemporaryDirectory

from reasoner.formats.tables.delimited import Line, lines, tidy
from reasoner.formats.tables.layout import find_data, find_delimiter
from reasoner.formats.tables.sources import Delimited, Frame, Parquet, TableOptions, Version
from reasoner.formats.tables.versions import outdated, stamp
from reasoner.formats.text import TABLE_EXTENSIONS, clean, decode, likely_encoding, read_bytes, split_name
from reasoner.logic import InputError, Place, Predicate, Table, Unsupported, notify

SAMPLE_BYTES = 1 << 15
SAMPLE_ROWS = 200
_PACKING = 5  # a rough ratio of text to compressed size


def is_table(path: str) -> bool:
    return split_name(path)[1] in TABLE_EXTENSIONS


def table_files(path: str) -> list[str]:
    """The table at a path, or those in a folder. Files that editors and archivers leave behind are passed over."""
    if not os.path.isdir(path) or split_name(path)[1] == ".parquet":
        return [path]
    try:
        names = sorted(name for name in os.listdir(path) if not name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", Place(path), "check the path") from None
    if sheets := [name for name in names if split_name(name)[1] in (".xlsx", ".xls", ".ods")]:
        notify(f"{path}: spreadsheets are not read ({', '.join(sheets[:3])}); save each sheet as CSV")
    if not any(map(is_table, names)):
        raise InputError("this folder holds no CSV, TSV or Parquet file", Place(path), "check the path")
    return [os.path.join(path, name) for name in names if is_table(name)]


def read_table(
    path: str, name: str | None = None, options: TableOptions | None = None, arities: Collection[int] = ()
) -> Table:
    """`name` defaults to the file's stem. `arities` are those that the program gives it. No rows means arity 0."""
    stem, extension = split_name(path)
    name = name or stem
    version = Version(os.path.abspath(path), stamp(path), options or TableOptions(), tuple(arities))
    if extension == ".parquet":
        return _parquet(path, name, version)
    if extension in (".xlsx", ".xls", ".ods"):
        raise InputError("spreadsheets are not read", Place(path), "save each sheet as CSV")
    if extension in (".json", ".jsonl", ".db", ".sqlite", ".sqlite3", ".duckdb", ".zip", ".arrow", ".feather"):
        raise InputError("not a CSV, TSV or Parquet file", Place(path), "a database goes with --db")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError("a table is read twice, so it must be a regular file", Place(path), "save it first")
    header, delimiter, encoding = version.options
    sample, size, whole = _sample(path, encoding)
    start = 0
    if declared := re.match(r'"?sep=(.)"?\n', sample):  # Excel's way to name the separator
        delimiter, sample, start = delimiter or declared[1], sample[declared.end() :], 1
    if sample.startswith("```"):
        raise InputError("the file starts with a Markdown code fence", Place(path, 1), "remove the ``` lines")
    default = "\t" if extension in (".tsv", ".tab") else ","
    delimiter = _checked(delimiter) if delimiter else find_delimiter(sample, path, default, arities)
    rows = _first_rows(sample, delimiter, path, start, whole)
    skip, rows = find_data(rows, path, header, stem)
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0] if rows else 0
    arity = width
    while arity > 1 and arity not in arities and not any(any(cells[arity - 1 :]) for _, cells in rows):
        arity -= 1  # a separator at the end of each row
    if whole and len(rows) > 2 and re.fullmatch(r"(?i)(grand )?totals?:?|sum", rows[-1][1][0]):
        notify(f"{path}:{rows[-1][0]}: this may be a row of totals, but is read as data")
    if delimiter == ";" and any(re.fullmatch(r"-?\d+,\d+", cell) for _, cells in rows for cell in cells):
        notify(f"{path}: cells are text, so a number with a decimal comma is not the one with a point")
    return Table(
        Predicate(name, arity),
        path,
        size,
        Delimited(os.path.abspath(path), delimiter, max(skip, start), width, encoding, version),
    )


def up_to_date(table: Table) -> Table:
    """The table itself or, if its file has changed, the table that the file now holds."""
    version = outdated(table)
    if version is None or not os.path.exists(version.path):  # that is an error only if its rows are needed
        return table
    return read_table(version.path, table.predicate.name, version.options, version.arities)._replace(
        origin=table.origin
    )


def _checked(delimiter: str) -> str:
    delimiter = "\t" if delimiter in ("tab", "\\t") else delimiter
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"{delimiter!r} cannot be a separator", hint="give --delimiter one character, or 'tab'")
    return delimiter


def _sample(path: str, encoding: str | None) -> tuple[str, int, bool]:
    """The first whole lines, the size of the text, and whether those lines are all of it."""
    data = read_bytes(path, SAMPLE_BYTES)
    if len(data) < SAMPLE_BYTES:
        return decode(data, path, encoding), len(data), True
    size = max(os.path.getsize(path) * (_PACKING if path.lower().endswith(".gz") else 1), len(data))
    text = clean(data.decode(likely_encoding(data, encoding) or "utf-8", "replace"))
    if "\n" not in text:
        return decode(read_bytes(path), path, encoding), size, True
    return text[: text.rindex("\n") + 1], size, False


def _first_rows(sample: str, delimiter: str, path: str, start: int, whole: bool) -> list[Line]:
    rows: list[Line] = []
    try:
        rows.extend(islice(lines(tidy(sample, delimiter), delimiter, path, start), None if whole else SAMPLE_ROWS))
    except InputError:
        if whole or not rows:  # otherwise the sample may just end inside a quoted cell
            raise
    return rows


def _parquet(path: str, name: str, version: Version) -> Table:
    import duckdb

    try:
        names = sorted(os.listdir(path)) if os.path.isdir(path) else []
        if any("=" in entry for entry in names):
            raise Unsupported("partitioned Parquet folders are not read", Place(path), "write one without partitions")
        files = [os.path.join(path, entry) for entry in names if entry.endswith(".parquet")] or [path]
        source = Parquet(tuple(map(os.path.abspath, files)), version)
        size = _PACKING * sum(map(os.path.getsize, files))
        with (
            TemporaryDirectory() as folder,
            duckdb.connect(config={"autoinstall_known_extensions": False}) as connection,
        ):
            columns = connection.read_parquet(parquet_files(source, folder)).columns
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", Place(path), "check the path") from None
    except duckdb.Error as error:
        raise InputError(f"not a Parquet table: {str(error).splitlines()[0]}", Place(path), "write it again") from None
    while columns[-1].startswith("__index_level_") and len(columns) > 1:  # the row numbers that pandas saves
        columns.pop()
    return Table(Predicate(name, len(columns)), path, size, source)


def parquet_files(source: Parquet | Frame, folder: str) -> list[str]:
    """Paths that DuckDB can read. A frame or a gzipped file is first written into the `folder`."""
    if isinstance(source, Frame):
        with NamedTemporaryFile(dir=folder, delete=False) as file:
            file.write(source.parquet)
        return [literal_path(file.name)]
    paths = list(source.paths)
    for number, path in enumerate(paths):
        if path.lower().endswith(".gz"):
            with NamedTemporaryFile(dir=folder, delete=False) as file:
                file.write(read_bytes(path))
            paths[number] = file.name
    return list(map(literal_path, paths))


def literal_path(path: str) -> str:
    """DuckDB reads a path as a pattern or a URL; this one means just the local file."""
    return re.sub(r"([*?\[])", r"[\1]", os.path.abspath(path))
