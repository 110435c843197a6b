"""Data frames as tables."""

import os
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import Any

from reasoner.formats.tables.sources import Frame
from reasoner.formats.text import read_bytes
from reasoner.logic import InputError, Place, Predicate, Table


def frame_table(name: str, frame: Any) -> Table:
    """The frame is copied, so later changes to it play no part."""
    if not hasattr(frame, "shape") or not hasattr(frame, "columns"):
        hint = "give a path, a pandas or Polars data frame, or an Arrow table"
        raise InputError(f"the data for '{name}' is a {type(frame).__name__}", hint=hint)
    header = tuple(map(str, frame.column_names if hasattr(type(frame), "column_names") else frame.columns))
    if hasattr(frame, "convert_dtypes"):
        frame = frame.set_axis([f"c{n}" for n in range(frame.shape[1])], axis=1)
        frame = frame.assign(**{name: _exact(frame[name]) for name in frame})
    rows, columns = frame.shape
    origin = f"the data frame '{name}'"
    return Table(
        Predicate(name, columns),
        origin,
        20 * rows * columns,
        Frame(_as_parquet(frame, origin) if columns else b"", header),
    )


def _as_parquet(frame: Any, origin: str) -> bytes:
    import duckdb

    try:
        with TemporaryDirectory() as folder, duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
            database.execute("SET enable_progress_bar = false")
            database.register("frame", _arrow_stream(frame))
            kinds = [str(kind) for kind in database.table("frame").types]
            # Parquet has no integers of 128 bits, and DuckDB would round them to doubles.
            values = [f"CAST(#{n} AS VARCHAR)" if "HUGEINT" in kind else f"#{n}" for n, kind in enumerate(kinds, 1)]
            named = ", ".join(f"{value} AS c{n}" for n, value in enumerate(values))
            path = os.path.join(folder, "frame")
            database.sql(f"SELECT {named} FROM frame").write_parquet(path)
            return read_bytes(path)
    except duckdb.Error as error:
        raise InputError(f"cannot be read: {str(error).splitlines()[0]}", Place(origin)) from None


def _exact(column: Any) -> Any:
    """A pandas column that DuckDB will spell value by value, instead of guessing one type from a sample."""
    from pandas.api.types import infer_dtype

    if column.dtype == "category":
        return column.cat.rename_categories(str).astype("string")
    if column.dtype == object:
        return column.astype("boolean" if infer_dtype(column) == "boolean" else "string")
    # pandas turns integers into floats when one is missing, which would spell 7 as 7.0.
    return column.convert_dtypes() if column.dtype.kind == "f" and column.isna().any() else column


def _arrow_stream(frame: Any) -> Any:
    """Given a Polars frame itself, DuckDB would want pyarrow, which Polars does not install."""
    if not type(frame).__module__.startswith("polars"):
        return frame
    return SimpleNamespace(__arrow_c_stream__=frame.__arrow_c_stream__)
