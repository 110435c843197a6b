"""Several SELECTs as one relation, whose columns have one type each."""

from collections.abc import Sequence
from typing import NamedTuple

from reasoner.formats.column_types import MIXED, TEXT, ColumnType
from reasoner.formats.numerals import is_plain_integer
from reasoner.sql import syntax
from reasoner.sql.cells import Cell, as_mixed, as_text, text_of
from reasoner.sql.dialects import Dialect

_WIDEST_UNION = 100  # SQLite refuses more than 500, and the others recurse on each


class Select(NamedTuple):
    cells: tuple[Cell, ...]
    rest: str  # FROM and WHERE, after a space


class Relation(NamedTuple):
    lines: list[str]  # of its query
    columns: tuple[Cell, ...]  # with the bare names of its columns as their SQL


def relation_of(selects: Sequence[Select], dialect: Dialect, distinct: bool) -> Relation:
    """Argument n is in the column cn. A mixed one also has its spelling in sn, and wn says which cells were texts."""
    columns = [_unified(cells, dialect) for cells in zip(*(select.cells for select in selects))]
    named = tuple(
        Cell(
            cells[0].type,
            f"c{n}",
            f"s{n}" if cells[0].type == MIXED else "",
            f"w{n}" if any(cell.written for cell in cells) else "",
            any(cell.may_be_empty for cell in cells),
            tuple(text for cell in cells for text in cell.constants) if all(cell.constants for cell in cells) else (),
        )
        for n, cells in enumerate(columns, 1)
    )
    no_text = f"CAST(NULL AS {dialect.text_type})"
    texts = []
    for number, select in enumerate(selects):
        values = []
        for names, cells in zip(named, columns):
            cell = cells[number]
            pairs = ((cell.value, names.value), (cell.spelling, names.spelling), (cell.written, names.written))
            values += [f"{value or no_text} AS {name}" for value, name in pairs if name]
        texts.append(f"SELECT {', '.join(values) or '1 AS c1'}{select.rest}")
    return Relation(union_of(texts, distinct), named)


def answers_of(selects: Sequence[Select], names: Sequence[str], dialect: Dialect) -> list[str]:
    """The lines of a query for the distinct rows, as text. Equal numbers get one spelling: a text's, if any."""
    names = [syntax.name(name, dialect) for name in names or ["holds"]]
    if not selects:
        return [f"SELECT {', '.join(f'CAST(NULL AS {dialect.text_type}) AS {n}' for n in names)} WHERE {syntax.FALSE}"]

    def select(values: Sequence[str], rest: str) -> str:
        return f"SELECT {', '.join(f'{value} AS {name}' for value, name in zip(values or ['1'], names))}{rest}"

    varied = [_has_varied_spellings(cells) for cells in zip(*(select.cells for select in selects))]
    if not any(varied):
        return union_of([select([text_of(cell, dialect) for cell in cells], rest) for cells, rest in selects], True)

    def converted(cells: Sequence[Cell]) -> tuple[Cell, ...]:
        return tuple((as_mixed if mixed else _as_spelled)(cell, dialect) for cell, mixed in zip(cells, varied))

    lines, columns = relation_of([Select(converted(cells), rest) for cells, rest in selects], dialect, True)
    (start,) = union_of([select(list(map(_one_spelling, columns)), " FROM (")], True)
    return [start, *(f"  {line}" for line in lines), ") AS u"]


def _as_spelled(cell: Cell, dialect: Dialect) -> Cell:
    return Cell(TEXT, text_of(cell, dialect))


def _one_spelling(column: Cell) -> str:
    if column.type != MIXED:
        return column.value
    equal = f"OVER (PARTITION BY {column.value})"
    texts = [column.written, f"MIN({column.written}) {equal}"] if column.written else []
    plain = f"MIN(CASE WHEN {column.spelling} = {column.value} THEN {column.spelling} END) {equal}"
    return f"COALESCE({', '.join([*texts, plain, f'MIN({column.spelling}) {equal}'])})"


def _has_varied_spellings(cells: Sequence[Cell]) -> bool:
    styles = {cell.type.style for cell in cells if cell.type.has_numbers}
    others = [cell for cell in cells if not cell.type.has_numbers]
    if styles == {"integer"} and all(cell.constants and all(map(is_plain_integer, cell.constants)) for cell in others):
        return False
    return bool(styles) and (len(styles) > 1 or "" in styles or bool(others))


def _unified(cells: Sequence[Cell], dialect: Dialect) -> list[Cell]:
    """The cells of one column, in one type: their own where they agree, and else as text."""
    kinds = list(dict.fromkeys(cell.type for cell in cells if not cell.constants))
    texts = [text for cell in cells for text in cell.constants]
    if not any(kind.has_numbers for kind in kinds):
        agree = len(kinds) == 1 and kinds[0].equality == "exact" and kinds[0] != TEXT and not texts
        return list(cells) if agree else [_plain_text(cell, dialect) for cell in cells]
    if all(kind.family == "integer" and (kind.digits or 0) < 20 and kind.name[0] != "U" for kind in kinds):
        kinds = [max(kinds, key=lambda kind: kind.digits or 0)]
    if len(kinds) > 1 or kinds[0].equality != "exact" or not all(_holds(kinds[0], text) for text in texts):
        return [as_mixed(cell, dialect) for cell in cells]
    (kind,) = kinds
    return [
        Cell(kind, f"CAST({cell.value} AS {kind.name})", written=cell.value)
        if cell.constants
        else cell._replace(type=kind)
        for cell in cells
    ]


def _plain_text(cell: Cell, dialect: Dialect) -> Cell:
    """PostgreSQL reaches the indexes behind a union only if its branches have the very same type."""
    if cell.type == TEXT and cell.may_be_empty:
        return cell._replace(value=f"CAST({cell.value} AS {dialect.text_type})")
    return as_text(cell, dialect)


def _holds(kind: ColumnType, text: str) -> bool:
    """Whether the type has this constant as a value, and spells it so."""
    return kind.style == "integer" and text.isdigit() and is_plain_integer(text) and len(text) < (kind.digits or 19)


def union_of(selects: Sequence[str], distinct: bool) -> list[str]:
    """Its lines."""
    if len(selects) == 1:
        return ["SELECT DISTINCT" + selects[0].removeprefix("SELECT") if distinct else selects[0]]
    operator = "UNION " if distinct else "UNION ALL "
    groups = [[select] for select in selects]
    while True:
        unions = [
            [
                line
                for n, group in enumerate(groups[start : start + _WIDEST_UNION])
                for line in ((operator if n else "") + group[0], *group[1:])
            ]
            for start in range(0, len(groups), _WIDEST_UNION)
        ]
        if len(unions) == 1:
            return unions[0]
        groups = [["SELECT * FROM (", *(f"  {line}" for line in lines), ") AS u"] for lines in unions]
