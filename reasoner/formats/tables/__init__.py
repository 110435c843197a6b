"""CSV, TSV, Parquet, JSON Lines, workbooks and data frames: one predicate for each table."""

from typing import TYPE_CHECKING

from reasoner.formats.lazy import on_demand

if TYPE_CHECKING:
    from reasoner.formats.tables.finding import is_table, table_files
    from reasoner.formats.tables.frames import frame_table
    from reasoner.formats.tables.reading import read_table, read_tables, up_to_date
    from reasoner.formats.tables.sources import TableOptions
else:
    _MODULES = {"is_table": "finding", "table_files": "finding", "frame_table": "frames", "TableOptions": "sources"}
    __getattr__ = on_demand(__name__, _MODULES | dict.fromkeys(("read_table", "read_tables", "up_to_date"), "reading"))

__all__ = ["TableOptions", "frame_table", "is_table", "read_table", "read_tables", "table_files", "up_to_date"]
