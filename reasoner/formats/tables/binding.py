"""Binding tables to the predicates of a program: by their names, and by the names or the number of their columns."""

import os
from collections.abc import Collection, Iterable, Sequence

from reasoner.formats.names import column_positions, local_name, match_names, matching_columns
from reasoner.formats.tables.reading import with_header
from reasoner.formats.tables.sources import Cells, Delimited, Loose, Sheet
from reasoner.logic import InputError, Place, Predicate, Table, notify

Uses = dict[str, list[Predicate]]  # the program's predicates, by the name that the user wrote


def uses_of(predicates: Iterable[Predicate]) -> Uses:
    uses: Uses = {}
    for predicate in sorted(predicates):
        uses.setdefault(predicate.relation, []).append(predicate)
    return uses


def table_names(tables: Sequence[Table], uses: Uses) -> list[str | None]:
    """For each table, the name that the program has for it, if any."""
    names = match_names((table.predicate.name for table in tables if isinstance(table.source, Cells)), uses)
    found = [names.get(table.predicate.name) if isinstance(table.source, Cells) else None for table in tables]
    # A workbook of one sheet also goes by that sheet's name, and one of several by its own.
    books: dict[tuple[str, str], list[int]] = {}
    for number, table in enumerate(tables):
        if isinstance(source := table.source, Sheet):
            found[number] = found[number] or match_names([source.sheet], uses).get(source.sheet)
            books.setdefault((source.path, source.book), []).append(number)
    for (_, book), numbers in books.items():
        name = match_names([book], uses).get(book)
        free = [number for number in numbers if not found[number]]
        if name and free and name not in [found[number] for number in numbers]:
            found[free[_meant_sheet([tables[number] for number in free], uses[name][0])]] = name
    return found


def bound_table(table: Table, name: str | None, uses: Uses) -> Table:
    """The table as the program reads it under this name. Its arity is 0 if it has no rows."""
    own = table.predicate.name
    if name and own not in (name, local_name(name)) and not isinstance(table.source, Sheet):
        notify(f"{table.origin} is read as the predicate {name}")
    if name and uses[name][0].columns:
        table = _by_name(table, uses[name][0])
    elif name:
        _require_arity(table, name, [predicate.arity for predicate in uses[name]])
        table = table._replace(predicate=Predicate(name, table.predicate.arity))
    for note in table.source.notes if isinstance(table.source, Loose) else ():
        notify(note)
    return table


def _by_name(table: Table, predicate: Predicate) -> Table:
    table = with_header(table, predicate.columns)
    source = table.source
    assert isinstance(source, Cells)
    if not source.header and not table.predicate.arity:
        return table
    picked = column_positions(predicate, source.header, table.origin)
    return (
        table._replace(predicate=predicate, source=source._replace(picked=picked)) if table.predicate.arity else table
    )


def _require_arity(table: Table, name: str, arities: Collection[int]) -> None:
    arity = table.predicate.arity
    if arity and arity not in arities:
        wanted = " or ".join(map(str, sorted(arities)))
        hint = f"a table's columns are the arguments, in order, unless atoms name them: {local_name(name)}(column = X)"
        if isinstance(table.source, Delimited):
            hint += "; --delimiter names the separator"
        raise InputError(f"{arity} column(s), but {name} has {wanted} argument(s)", Place(table.origin), hint)


def _meant_sheet(tables: Sequence[Table], predicate: Predicate) -> int:
    """The position of the one sheet that has the predicate's columns."""

    def fits(table: Table) -> bool:
        if not predicate.columns:
            return table.predicate.arity == predicate.arity
        source = with_header(table, predicate.columns).source
        return isinstance(source, Sheet) and all(matching_columns(name, source.header) for name in predicate.columns)

    fitting = [number for number, table in enumerate(tables) if fits(table)]
    if len(fitting) == 1 or len(tables) == 1:
        return fitting[0] if fitting else 0
    listed = ", ".join(table.predicate.name for table in [tables[number] for number in fitting] or tables)
    cause = f"{'several' if fitting else 'none'} of the sheets ({listed}) fit {predicate}"
    raise InputError(cause, Place(os.path.dirname(tables[0].origin)), "use the name of a sheet as the predicate")
