"""Relations in the embedded DuckDB: loading, joins, fixpoints and merging."""
