"""Parquet files, and folders of them that are one table, perhaps partitioned as in `works/dept=sales/`."""

import os
import re
from collections.abc import Iterator, Sequence
from tempfile import NamedTemporaryFile, TemporaryDirectory
from urllib.parse import unquote

from reasoner.formats.extensions import split_name
from reasoner.formats.packing import PACKING, content_size, is_packed
from reasoner.formats.tables.literals import literal_path, quoted
from reasoner.formats.tables.sources import Parquet, Version
from reasoner.formats.text import listing, read_bytes
from reasoner.logic import InputError, Place, Predicate, Table, Unsupported

_PART = re.compile(r"(?:part|data|chunk)(?:[-._]?\d.*)?|\d.*|[0-9a-f]{8}[-0-9a-f].*", re.IGNORECASE)
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_FILE = "urn:reasoner:file"  # a column that no table has


def is_partitioned(folder: str) -> bool:
    """Whether its subfolders are named by values, and it holds nothing else that we might read."""
    names = _entries(folder)
    return bool(names) and all("=" in name and os.path.isdir(os.path.join(folder, name)) for name in names)


def holds_parts(folder: str) -> bool:
    """Whether it holds only Parquet files, with the names that writers give to the parts of one table."""
    names = [split_name(name) for name in _entries(folder)]
    return bool(names) and all(extension == ".parquet" and _PART.fullmatch(stem) for stem, extension in names)


def parquet_table(path: str, name: str, version: Version) -> Table:
    import duckdb

    parts = dict(_parts(path)) if os.path.isdir(path) else {path: {}}
    if not parts:
        raise InputError("this folder holds no Parquet file", Place(path), "check the path")
    keys = list(next(iter(parts.values())))
    if odd := next((part for part, values in parts.items() if list(values) != keys), None):
        cause = f"this file is not partitioned as the first is, by {', '.join(keys) or 'nothing'}"
        raise InputError(cause, Place(odd), "write the table again, or move the file away")
    paths = tuple(map(os.path.abspath, parts))
    size = PACKING * sum(map(content_size, parts))
    try:
        with TemporaryDirectory() as folder, duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
            files = _readable(paths, folder)
            header = database.sql(f"FROM {_scan(files)}").columns
            schema = database.execute("SELECT name, num_children FROM parquet_schema(?)", [literal_path(files[0])])
            first = _top_level(schema.fetchall())
    except duckdb.Error as error:
        raise InputError(f"not a Parquet table: {str(error).splitlines()[0]}", Place(path), "write it again") from None
    header[: len(first)] = first  # DuckDB renames columns that differ only in letter case
    own = [n for n, column in enumerate(header) if not column.startswith("__index_level_")]  # pandas' row numbers
    added = [key for key in keys if key not in header]
    partitions = tuple(tuple(values[key] for key in added) for values in parts.values()) if added else ()
    picked = (*(own or ([] if added else [0])), *range(len(header), len(header) + len(added)))
    return Table(
        Predicate(name, len(picked)), path, size, Parquet(paths, version, (*header, *added), picked, partitions)
    )


def parquet_relation(source: Parquet, folder: str) -> str:
    """All its columns, for a FROM clause. A compressed file is first written into the `folder`."""
    files = _readable(source.paths, folder)
    if not source.partitions:
        return _scan(files)
    rows = ", ".join(f"({', '.join(map(quoted, (file, *values)))})" for file, values in zip(files, source.partitions))
    added = ", ".join(f"NULLIF(v.col{n + 1}, '')" for n in range(len(source.partitions[0])))
    scan = _scan(files, f", filename={quoted(_FILE)}")
    return f'(SELECT f.* EXCLUDE ("{_FILE}"), {added} FROM {scan} f JOIN (VALUES {rows}) v ON f."{_FILE}" = v.col0)'


def written(content: bytes, folder: str) -> str:
    """The path of a new file in the `folder`."""
    with NamedTemporaryFile(dir=folder, delete=False) as file:
        file.write(content)
    return os.path.abspath(file.name)


def _scan(files: Sequence[str], options: str = "") -> str:
    """DuckDB's own reading of partitions would take in any `=` on the way to the folder, and read 007 as 7."""
    listed = ", ".join(quoted(literal_path(file)) for file in files)
    return f"read_parquet([{listed}], hive_partitioning=false, union_by_name={len(files) > 1}{options})"


def _readable(paths: Sequence[str], folder: str) -> list[str]:
    return [written(read_bytes(path), folder) if is_packed(path) else path for path in paths]


def _entries(folder: str) -> list[str]:
    """Writers keep their own files under names that start with a dot or an underscore."""
    return [name for name in listing(folder) if not name.startswith((".", "_")) or "=" in name]


def _parts(folder: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Each file, with the values that the folders above it give to columns."""
    if os.path.isdir(os.path.join(folder, "_delta_log")):
        cause = "a Delta table is not read, since its files also hold deleted rows"
        raise Unsupported(cause, Place(folder), "write its present rows as Parquet")
    for name in _entries(folder):
        path = os.path.join(folder, name)
        if os.path.isdir(path):
            key, equals, value = name.partition("=")
            if not equals:
                raise InputError("a folder inside a Parquet table must be named column=value", Place(path), "move it")
            given = {unquote(key): "" if value == _NO_VALUE else unquote(value)}
            yield from ((part, given | values) for part, values in _parts(path))
        elif split_name(name)[1] == ".parquet" or read_bytes(path, 4) == b"PAR1":
            yield path, {}
        else:
            raise InputError("only Parquet files can be the parts of a table", Place(path), "convert it, or move it")


def _top_level(schema: Sequence[tuple[str, int | None]]) -> list[str]:
    """The names of the columns, from a schema that lists each node of its tree before its children."""
    names, below = [], 0
    for name, children in schema[1:]:
        if not below:
            names.append(name)
        below = max(below - 1, 0) + (children or 0)
    return names
