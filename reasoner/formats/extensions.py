"""What a file's name or first bytes say that it holds."""

import os
import unicodedata
from functools import lru_cache

DELIMITED = (".csv", ".tsv", ".tab")
JSON_LINES = (".jsonl", ".ndjson")
WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TABLES = (*DELIMITED, ".parquet", *JSON_LINES, *WORKBOOKS)
SPARQL = (".rq", ".sparql")
SEMANTIC_WEB = (".owl", ".owx", ".ofn", ".rdf", ".xml", ".ttl", ".nt")
STATEMENTS = (".dlgp", ".dlp", ".dlgpe", ".rls", *SPARQL, *SEMANTIC_WEB)
_COMPRESSED = (".gz", ".zst", ".zstd", ".bz2", ".xz")

_DATABASE = "a database", "name it with --db"
_ARROW = "an Arrow file", "save it as Parquet"
_ARCHIVE = "an archive of a kind that is not read", "unpack it first"
_NO_READER = {
    ".json": ("JSON", "only JSON Lines is read: put one object on each line, in a file whose name ends in .jsonl"),
    ".avro": ("an Avro file", "save it as Parquet"),
    ".orc": ("an ORC file", "save it as Parquet"),
    ".dbf": ("a dBASE file", "save it as CSV"),
    ".numbers": ("a Numbers document", "export it as .xlsx or CSV"),
    **dict.fromkeys((".db", ".sqlite", ".sqlite3", ".duckdb"), _DATABASE),
    **dict.fromkeys((".arrow", ".feather"), _ARROW),
    **dict.fromkeys((".tar", ".tgz", ".7z", ".rar"), _ARCHIVE),
}
_BINARY = (
    (0, b"PK\x03\x04", ("a workbook or a zip archive", "let its name end in .xlsx, .ods or .zip")),
    (0, b"\xd0\xcf\x11\xe0\xa1\xb1", ("an old or encrypted Office file", "let a workbook's name end in .xls")),
    (0, b"PAR1\x15", ("a Parquet file", "let its name end in .parquet")),
    (0, b"SQLite format 3\0", _DATABASE),
    (8, b"DUCK\x40\0", _DATABASE),
    (0, b"ARROW1\0", _ARROW),
    (257, b"ustar\0", _ARCHIVE),
)


@lru_cache(maxsize=1 << 13)  # each file of a folder is asked about many times
def split_name(path: str) -> tuple[str, str]:
    """A file's stem, and its extension in lower case, both without a last `.gz` or the like."""
    stem, extension = os.path.splitext(os.path.basename(path.rstrip("/")))
    inner = os.path.splitext(stem)
    if extension.lower() in _COMPRESSED or (extension.lower() == ".zip" and inner[1].lower() in TABLES + STATEMENTS):
        stem, extension = inner
    return unicodedata.normalize("NFC", stem), extension.lower()


def without_reader(path: str) -> tuple[str, str] | None:
    """What a file is by its name, and what to do with it, if that is a kind of data that we do not read."""
    return _NO_READER.get(split_name(path)[1])


def binary_kind(start: bytes) -> tuple[str, str] | None:
    """What a file is by its first bytes, and what to do with it, if they show that it is not text."""
    return next((kind for offset, signature, kind in _BINARY if start.startswith(signature, offset)), None)
