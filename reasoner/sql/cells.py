"""One value in a row of SQL: its type, its text, and the key by which numbers of different types compare."""

from typing import NamedTuple

from reasoner.formats.column_types import MIXED, TEXT, ColumnType, spelling_sql
from reasoner.formats.numerals import is_plain_integer
from reasoner.sql import syntax
from reasoner.sql.dialects import Dialect
from reasoner.sql.tables import Source


class Cell(NamedTuple):
    """Pieces of SQL. In a column of numbers, some cells may have been texts, which match other texts by spelling."""

    type: ColumnType
    value: str  # of that type; for a mixed one, the key of its spelling
    spelling: str = ""  # for a mixed type only
    written: str = ""  # the text if the cell was one, and else NULL; empty if it never is
    may_be_empty: bool = False  # an empty text, which is an unknown value
    constants: tuple[str, ...] = ()  # all that it can be, if it comes from the program


def table_cell(source: Source, position: int, alias: str, dialect: Dialect) -> Cell:
    name, kind = source.columns[position]
    value = f"{alias}.{name if source.width else syntax.name(name, dialect)}"
    if kind is None:
        return Cell(TEXT, f"NULLIF(CAST({value} AS {dialect.text_type}), '')")
    if kind.family == "mixed":
        text = _spelled(value, kind, dialect)
        written = f"CASE WHEN typeof({value}) IN ('text', 'blob') THEN {text} END"
        return Cell(MIXED, syntax.filled(dialect.key, text=text), text, written, may_be_empty=True)
    if kind.family == "numeric":
        return Cell(kind, f"{value} COLLATE {dialect.bytewise}", may_be_empty=True)
    return Cell(kind, value, may_be_empty=kind.family in ("text", "other") or kind.family in dialect.spellings)


def constant_cell(value: str, *texts: str) -> Cell:
    return Cell(TEXT, value, constants=texts)


def text_of(cell: Cell, dialect: Dialect) -> str:
    """Its spelling, which compares byte by byte."""
    if cell.type == TEXT:
        return cell.value
    return cell.spelling or _spelled(cell.value, cell.type, dialect)


def written_of(cell: Cell, dialect: Dialect) -> str:
    return cell.written if cell.type.has_numbers else text_of(cell, dialect)


def key_of(cell: Cell, dialect: Dialect) -> str:
    if cell.type == MIXED:
        return cell.value
    if cell.type.family == "integer" or (cell.constants and all(map(is_plain_integer, cell.constants))):
        return text_of(cell, dialect)
    return syntax.filled(dialect.key, text=text_of(cell, dialect))


def as_text(cell: Cell, dialect: Dialect) -> Cell:
    return cell._replace(type=TEXT, value=text_of(cell, dialect))


def as_mixed(cell: Cell, dialect: Dialect) -> Cell:
    return Cell(MIXED, key_of(cell, dialect), text_of(cell, dialect), written_of(cell, dialect), cell.may_be_empty)


def not_empty(cell: Cell, dialect: Dialect) -> str:
    return f"{cell.value if cell.type.family == 'numeric' else text_of(cell, dialect)} <> ''"


def unknown_cell(source: Source, position: int, dialect: Dialect) -> str:
    """A query that has a row if the column has an unknown value. An index on the column answers it at once."""
    cell = table_cell(source, position, "t", dialect)
    tests = [f"{cell.spelling or cell.value} IS NULL"]
    if cell.may_be_empty:
        is_direct = cell.type.family in ("text", "numeric")  # a looser test only finds more
        tests.append(f"{cell.value if is_direct else text_of(cell, dialect)} = ''")
    return f"SELECT 1 FROM {syntax.from_item(source, 't', dialect)} WHERE {' OR '.join(tests)} LIMIT 1"


def _spelled(value: str, kind: ColumnType, dialect: Dialect) -> str:
    if template := dialect.spellings.get(kind.family):
        return f"{syntax.filled(template, value=value)} COLLATE {dialect.bytewise}"
    text = spelling_sql(value, kind, dialect.text_type)
    return f"{text} COLLATE {dialect.bytewise}" if kind.family in ("text", "other") else text
