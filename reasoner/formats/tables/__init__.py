"""CSV, TSV and Parquet files, and data frames: one predicate for each."""

from reasoner.formats.tables.frames import frame_table
from reasoner.formats.tables.reading import is_table, read_table, table_files, up_to_date
from reasoner.formats.tables.sources import TableOptions

__all__ = ["TableOptions", "frame_table", "is_table", "read_table", "table_files", "up_to_date"]
