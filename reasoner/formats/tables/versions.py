"""Noticing that a table's file has changed."""

import os
from zlib import crc32

from reasoner.formats.packing import container
from reasoner.formats.tables.by_value import ByValue
from reasoner.formats.tables.sources import Loose, Parquet, Version
from reasoner.logic import InputError, Place, Table

_CHECKED = 1 << 16  # bytes


def stamp(path: str) -> object:
    """A value that differs after any change to the file, to the files in the folder, or to the archive around it."""
    try:
        if os.path.isfile(path):
            with open(path, "rb", buffering=0) as file:
                status = os.fstat(file.fileno())
                # A small file can be written twice within one tick of the clock.
                start = file.read(min(status.st_size, _CHECKED))
                return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns, crc32(start)
        if os.path.isdir(path):
            return tuple((name, stamp(os.path.join(path, name))) for name in sorted(os.listdir(path)))
        outer, inside = container(path)
        return stamp(outer) if inside else None
    except OSError:
        return None


def outdated(table: Table) -> Version | None:
    """The version that the table describes, if its file is no longer that."""
    version = table.source.version if isinstance(table.source, Loose | Parquet) else None
    return version if version and stamp(version.path) != version.stamp else None


def require_unchanged(table: Table) -> None:
    """Call this after reading the rows, which may otherwise have been read with another file's layout."""
    if outdated(table.source.table if isinstance(table.source, ByValue) else table):
        raise InputError("changed while it was being read", Place(table.origin), "ask again when it is written")
