"""Files as `Table` values. Only as much is read here as shows the layout."""

import os
from collections.abc import Callable, Collection, Sequence

from reasoner.formats.extensions import JSON_LINES, split_name, without_reader
from reasoner.formats.tables.finding import is_original, sheet_path, table_files
from reasoner.formats.tables.parquet import parquet_table
from reasoner.formats.tables.sampling import delimited_table
from reasoner.formats.tables.sources import Delimited, JsonLines, Loose, Sheet, TableOptions, Version
from reasoner.formats.tables.versions import outdated, stamp
from reasoner.logic import InputError, Place, Table, notify

Arities = Callable[[str], Collection[int]]  # those that the program gives to a table of this name


def read_tables(
    path: str, name: str | None, options: TableOptions, arities: Arities, statements: Sequence[str] | None = ()
) -> list[Table]:
    """All tables of a file, a folder or an archive. Each is called `name`, if that is given.

    A folder may hold much that is not meant for us. So a workbook or the like in it is passed over, with a notice, if
    it cannot be read and the program does not name it, or if a CSV or Parquet file there has its name. For
    `statements`, see `table_files`.
    """
    files = table_files(path, statements)
    if files == [path]:
        return _file_tables(path, name, options, arities)
    saved = {split_name(file)[0].casefold() for file in files if not is_original(file)}
    tables = []
    for file in files:
        if not is_original(file):
            tables += _file_tables(file, name, options, arities)
            continue
        try:
            if split_name(file)[1] == ".zip":
                found = read_tables(file, name, options, arities)
            else:
                found = _file_tables(file, name, options, arities)
        except InputError as error:
            stem = split_name(file)[0]
            if stem.casefold() not in saved and (name or arities(stem)):
                raise
            notify(f"passed over {error.place or file}: {error.cause}")
            continue
        for table in found:
            if isinstance(table.source, JsonLines) or os.path.isdir(file) or saved.isdisjoint(_own_names(table)):
                tables.append(table)
            else:
                notify(f"passed over {table.origin}, since a file in {path} has its name; give it as data to read both")
    return tables


def read_table(
    path: str,
    name: str | None = None,
    options: TableOptions | None = None,
    arities: Collection[int] = (),
    columns: Sequence[str] = (),
) -> Table:
    """`name` defaults to the file's stem. `arities` are those that the program gives it. No rows means arity 0.

    If any `columns` are named, the file has a header, whatever the options say.
    """
    stem, extension = split_name(path)
    name = name or stem
    version = Version(os.path.abspath(path), stamp(path), options or TableOptions(), tuple(arities))
    if sheet_path(path):
        from reasoner.formats.tables.workbooks import sheet_table

        return sheet_table(path, name, version, columns)
    if extension == ".parquet" or os.path.isdir(path):
        return parquet_table(path, name, version)
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError("a table is read twice, so it must be a regular file", Place(path), "save it first")
    if extension in JSON_LINES:
        from reasoner.formats.tables.json_lines import json_table

        return json_table(path, name, version, columns)
    if (kind := without_reader(path)) and version.stamp:
        raise InputError(f"this is {kind[0]}, not a table that can be read", Place(path), kind[1])
    return delimited_table(path, name, version, columns)


def up_to_date(table: Table) -> Table:
    """The table itself or, if its file has changed, the table that the file now holds."""
    version = outdated(table)
    if version is None:
        return table
    if stamp(version.path) is None:  # a missing file is an error only if its rows are needed
        return table._replace(source=table.source._replace(text="")) if isinstance(table.source, Delimited) else table
    if isinstance(source := table.source, Sheet) and source.is_only:
        from reasoner.formats.tables.workbooks import sheet_names

        if len(sheets := sheet_names(source.path)) == 1:  # its one sheet may have a new name
            version = version._replace(path=os.path.join(source.path, sheets[0]))
    return _read_again(table, version, ())


def with_header(table: Table, columns: Sequence[str]) -> Table:
    """The table as it is read when these columns are named, which says that it has a header."""
    source = table.source
    if isinstance(source, Loose) and source.version:
        return _read_again(table, source.version, columns)
    return table


def _read_again(table: Table, version: Version, columns: Sequence[str]) -> Table:
    """Messages keep the path that the user gave, as long as that leads to the file."""
    path = table.origin if os.path.abspath(table.origin) == version.path else version.path
    again = read_table(path, table.predicate.name, version.options, version.arities, columns)
    old, new = table.source, again.source
    if isinstance(old, Sheet) and isinstance(new, Sheet):
        new = new._replace(book=old.book, is_only=old.is_only)
    if isinstance(old, Loose) and isinstance(new, Loose):
        new = new._replace(composes=old.composes)
    return again._replace(origin=table.origin, source=new)


def _file_tables(path: str, name: str | None, options: TableOptions, arities: Arities) -> list[Table]:
    """A workbook gives a table for each sheet, under the sheet's name if it has several."""
    book, sheet = sheet_path(path) or ("", "")
    if not book or sheet:
        name = name or sheet or split_name(path)[0]
        return [read_table(path, name, options, arities(name))]
    from reasoner.formats.tables.workbooks import sheet_names

    sheets = sheet_names(book)
    tables = [read_table(os.path.join(book, sheet), name or split_name(book)[0], options) for sheet in sheets]
    if len(tables) == 1 and isinstance(source := tables[0].source, Sheet):
        return [tables[0]._replace(source=source._replace(is_only=True))]
    return [table._replace(predicate=table.predicate._replace(name=sheet)) for table, sheet in zip(tables, sheets)]


def _own_names(table: Table) -> list[str]:
    source = table.source
    names = [source.sheet, split_name(source.path)[0]] if isinstance(source, Sheet) else [split_name(table.origin)[0]]
    return [name.casefold() for name in names]
