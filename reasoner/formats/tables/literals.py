"""Texts, paths and files as DuckDB's SQL must have them."""

import os
import re

LONGEST_LINE = 1 << 21  # DuckDB's buffers grow with this


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def literal_path(path: str) -> str:
    """DuckDB reads a path as a pattern or a URL; this one means just the local file."""
    return re.sub(r"([*?\[])", r"[\1]", os.path.abspath(path))


def read_csv(path: str, width: int, delimiter: str = ",", skip: int = 0, quote: str = '"', longest: int = 0) -> str:
    """A scan of a tidy file, with text columns c0, c1, ... `longest` is the length of its longest line in bytes."""
    line = max(longest + 100, LONGEST_LINE)
    kinds = ", ".join(f"c{n}: 'VARCHAR'" for n in range(width))
    return (
        f"read_csv({quoted(literal_path(path))}, columns={{{kinds}}}, delim={quoted(delimiter)}, skip={skip}, "
        f"quote={quoted(quote)}, escape={quoted(quote)}, header=false, auto_detect=false, new_line='\\n', "
        f"compression='none', hive_partitioning=false, max_line_size={line}, buffer_size={2 * line + 100})"
    )
