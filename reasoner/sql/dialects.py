"""One record for each kind of database. To add one, write its record here and its module in `drivers`."""

from typing import NamedTuple

from reasoner.messages import InputError


class Dialect(NamedTuple):
    """How a database is reached, and where its SQL differs from the standard's."""

    name: str  # ours, sqlglot's, and that of the module in `drivers`
    schemes: tuple[str, ...]  # of its URLs
    example: str  # of a URL
    extra: str = ""  # of this package, which installs the driver's library
    signature: tuple[int, bytes] | None = None  # for a database in a file: an offset, and the bytes that stand there
    bytewise: str = ""  # the collation that compares bytes, if a cast keeps a column's own
    aliases_columns: bool = True  # whether `AS t(c1, c2)` names columns by position
    ignores_case: bool = True  # in quoted names
    longest_name: int | None = None  # in bytes; a longer one is cut
    create_view: str = "CREATE VIEW"
    create_table: str = "CREATE TEMPORARY TABLE"

    def name_key(self, name: str) -> str:
        """Two names mean the same table if they have the same key."""
        name = name.encode()[: self.longest_name].decode(errors="ignore")
        return name.lower() if self.ignores_case else name


DUCKDB = Dialect("duckdb", ("duckdb",), "duckdb:///FILE", signature=(8, b"DUCK"), bytewise='"C"')
SQLITE = Dialect("sqlite", ("sqlite",), "sqlite:///FILE", signature=(0, b"SQLite format 3"), aliases_columns=False)
POSTGRES = Dialect(
    "postgres",
    ("postgresql", "postgres"),
    "postgresql://USER@HOST/DATABASE",
    extra="postgres",
    bytewise='"C"',
    ignores_case=False,
    longest_name=63,
)
SPARK = Dialect(
    "spark",
    ("spark", "sc"),
    "spark://MASTER",
    extra="spark",
    bytewise="UTF8_BINARY",
    create_view="CREATE TEMPORARY VIEW",
    create_table="CACHE TABLE",
)
DIALECTS = {dialect.name: dialect for dialect in (DUCKDB, SQLITE, POSTGRES, SPARK)}


def dialect_named(name: str) -> Dialect:
    if name not in DIALECTS:
        raise InputError(f"unknown dialect '{name}'", hint=f"choose from {', '.join(DIALECTS)}")
    return DIALECTS[name]
