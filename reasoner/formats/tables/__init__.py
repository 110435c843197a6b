"""CSV, TSV and Parquet files, and data frames: one predicate for each."""

from reasoner.formats.tables.reading import TableOptions, frame_table, is_table, read_table, table_files

__all__ = ["TableOptions", "frame_table", "is_table", "read_table", "table_files"]
