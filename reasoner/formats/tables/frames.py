"""Data frames as tables."""

import os
from collections.abc import Mapping
from decimal import Decimal
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import Any

from reasoner.formats.tables.sources import Frame
from reasoner.formats.text import read_bytes
from reasoner.logic import InputError, Place, Predicate, Table

_DIGITS = 38  # of DuckDB's widest decimal


def frame_table(name: str, frame: Any) -> Table:
    """The frame is copied, so later changes to it play no part."""
    if not hasattr(frame, "shape") or not hasattr(frame, "columns"):
        hint = "give a path, a pandas or Polars data frame, or an Arrow table"
        raise InputError(f"the data for '{name}' is a {type(frame).__name__}", hint=hint)
    header = tuple(map(str, frame.column_names if hasattr(type(frame), "column_names") else frame.columns))
    casts: dict[int, str] = {}
    if hasattr(frame, "convert_dtypes"):
        frame = frame.set_axis([f"c{n}" for n in range(frame.shape[1])], axis=1)
        exact = [_exact(frame[name]) for name in frame]
        frame = frame.assign(**{f"c{n}": column for n, (column, _) in enumerate(exact)})
        casts = {n: kind for n, (_, kind) in enumerate(exact) if kind}
    rows, columns = frame.shape
    origin = f"the data frame '{name}'"
    return Table(
        Predicate(name, columns),
        origin,
        20 * rows * columns,
        Frame(_as_parquet(frame, casts, origin) if columns else b"", header),
    )


def _as_parquet(frame: Any, casts: Mapping[int, str], origin: str) -> bytes:
    import duckdb

    try:
        with TemporaryDirectory() as folder, duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
            database.execute("SET enable_progress_bar = false")
            database.register("frame", _arrow_stream(frame))
            kinds = [str(kind) for kind in database.table("frame").types]
            # Parquet has no integers of 128 bits, and DuckDB would round them to doubles.
            wide = {n: _wide_type(database, n) for n, kind in enumerate(kinds) if "HUGEINT" in kind}
            values = [
                f"CAST(#{n + 1} AS {to})" if (to := casts.get(n, wide.get(n))) else f"#{n + 1}"
                for n in range(len(kinds))
            ]
            named = ", ".join(f"{value} AS c{n}" for n, value in enumerate(values))
            path = os.path.join(folder, "frame")
            database.sql(f"SELECT {named} FROM frame").write_parquet(path)
            return read_bytes(path)
    except duckdb.Error as error:
        raise InputError(f"cannot be read: {str(error).splitlines()[0]}", Place(origin)) from None


def _wide_type(database: Any, position: int) -> str:
    cell = f"#{position + 1}"
    too_long = database.sql(f"FROM frame WHERE length(ltrim(CAST({cell} AS VARCHAR), '-')) > {_DIGITS} LIMIT 1")
    return "VARCHAR" if too_long.fetchall() else f"DECIMAL({_DIGITS}, 0)"


def _exact(column: Any) -> tuple[Any, str]:
    """A pandas column whose type DuckDB need not guess from a sample; and for numbers as text, their type."""
    from pandas.api.types import infer_dtype

    if column.dtype == "category":
        categories = column.cat.categories
        if categories.dtype.kind not in "iuf":
            return column.cat.rename_categories(str).astype("string"), ""
        column = column.cat.rename_categories(categories.astype(object)).astype(object)
    if column.dtype == object:
        kind = infer_dtype(column)
        if kind in ("integer", "decimal", "floating", "mixed-integer-float", "integer-na"):
            return _numbers(column)
        return column.astype("boolean" if kind == "boolean" else "string"), ""
    return _floats(column) if column.dtype.kind == "f" else column, ""


def _floats(column: Any) -> Any:
    """pandas turns integers into floats when one is missing. So floats that are all whole are read as integers."""
    known = column.dropna().to_numpy("float64")
    limit = 2**53 if column.dtype.itemsize > 4 else 2**24
    return column.astype("Int64") if (abs(known) <= limit).all() and (known == known.round()).all() else column


def _numbers(column: Any) -> tuple[Any, str]:
    """Python's own numbers. Those that no type of DuckDB holds exactly stay text."""
    values = column.dropna().unique()
    if all(isinstance(value, float) for value in values):
        return _floats(column.astype("Float64")), ""
    numbers = [Decimal(str(value)) for value in values]
    if not all(number.is_finite() for number in numbers):
        return column.astype("string"), ""
    scale = max(0, *(-int(number.as_tuple().exponent) for number in numbers))
    digits = max(1, *(number.adjusted() + 1 for number in numbers))
    kind = "BIGINT" if not scale and digits <= 18 else f"DECIMAL({_DIGITS}, {scale})"
    return column.astype("string"), kind if digits + scale <= _DIGITS else ""


def _arrow_stream(frame: Any) -> Any:
    """Given a Polars frame itself, DuckDB would want pyarrow, which Polars does not install."""
    if not type(frame).__module__.startswith("polars"):
        return frame
    return SimpleNamespace(__arrow_c_stream__=frame.__arrow_c_stream__)
