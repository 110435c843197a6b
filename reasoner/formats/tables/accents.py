"""Whether a table stores any accent apart from its letter."""

from contextlib import suppress
from functools import lru_cache
from tempfile import TemporaryDirectory
from typing import Any

from reasoner.formats.packing import unpacked
from reasoner.formats.tables.sources import Delimited, JsonLines, Loose, Sheet, Terms
from reasoner.formats.tables.typed import typed_relation
from reasoner.formats.text import is_composed, read_text
from reasoner.logic import InputError, Table

_CHUNK = 1 << 20


def holds_decomposed(table: Table) -> bool:
    """A table that cannot be read holds nothing: that is reported if its rows are needed."""
    if isinstance(table.source, Terms):
        return not is_composed(table.source.lines)
    if not table.predicate.arity:
        return False
    with suppress(InputError):
        return _file_holds(table) if isinstance(table.source, Loose) else _columns_hold(table)
    return False


@lru_cache(maxsize=1024)  # a source holds the version of its file
def _file_holds(table: Table) -> bool:
    from reasoner.formats.tables.json_lines import json_values
    from reasoner.formats.tables.workbooks import sheet_rows

    source = table.source
    if isinstance(source, Sheet):
        rows = sheet_rows(source)
    elif isinstance(source, JsonLines):
        if _is_ascii(source.path):
            return False
        text = read_text(source.path, source.version.options.encoding)
        if "\\u" not in text:
            return not is_composed(text)
        rows = json_values(text, source.path)
    else:
        assert isinstance(source, Delimited)
        return not _is_ascii(source.path) and not is_composed(read_text(source.path, source.encoding))
    return any(isinstance(value, str) and not is_composed(value) for row in rows for value in row)


def _is_ascii(path: str) -> bool:
    """Whether the file is ASCII, which is quick to see. Neither escapes nor the zero bytes of UTF-16 count as such."""
    with unpacked(path) as file:
        while chunk := file.read(_CHUNK) + file.readline():
            if not chunk.isascii() or b"\\u" in chunk or b"\0" in chunk:
                return False
    return True


def _columns_hold(table: Table) -> bool:
    import duckdb

    texts = [f"CAST(c{n} AS VARCHAR)" for n in range(table.predicate.arity)]
    differs = " OR ".join(f"{text} <> nfc_normalize({text})" for text in texts)
    config: dict[str, Any] = {"autoinstall_known_extensions": False}
    with suppress(duckdb.Error), TemporaryDirectory() as folder, duckdb.connect(config=config) as database:
        database.execute("SET enable_progress_bar = false")
        return bool(database.execute(f"FROM {typed_relation(table, folder)} WHERE {differs} LIMIT 1").fetchall())
    return False
