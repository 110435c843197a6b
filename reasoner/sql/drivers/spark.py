"""Spark: `spark://local[2]`, `spark://HOST:7077` or `sc://HOST` (Spark Connect).

After `?`, `parquet=PATH` makes a table of a Parquet file or of each one in a folder, `database=NAME` picks a database,
and any other parameter is a Spark setting.
"""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from reasoner.formats.column_types import OTHER, ColumnType, duckdb_type, integer_type
from reasoner.formats.extensions import split_name
from reasoner.formats.tables import table_files
from reasoner.runtime import kept
from reasoner.sql.dialects import SPARK
from reasoner.sql.tables import Column

_SESSION = {
    "spark.sql.caseSensitive": "true",
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.variable.substitute": "false",  # or ${...} in a value would be expanded
    "spark.sql.parser.escapedStringLiterals": "false",
}
_QUIET = {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false", "spark.log.level": "OFF"}


class Driver:
    dialect = SPARK
    advice = "check the address, and that the server runs"
    errors: tuple[type[BaseException], ...] = (PySparkException, Py4JError, ConnectionError)

    def __init__(self, url: str) -> None:
        self._address, _, parameters = url.partition("?")
        self._parameters = parse_qsl(parameters)
        self._session: Any = None

    def open(self) -> None:
        kept.retire()  # the session and its JVM cannot be set up afresh in this process
        master = self._address.partition("://")[2].rstrip("/")
        settings = dict(_SESSION)
        if self._address.startswith("sc:"):
            builder = SparkSession.builder.remote(self._address)
        else:
            local = master.startswith("local[") or master == "local"
            builder = SparkSession.builder.master(master if local or master == "yarn" else self._address)
            settings |= _QUIET | {"spark.sql.warehouse.dir": tempfile.mkdtemp(), "spark.local.dir": tempfile.mkdtemp()}
            if local:
                settings |= {"spark.driver.host": "127.0.0.1", "spark.driver.bindAddress": "127.0.0.1"}
                settings |= {"spark.sql.shuffle.partitions": str(os.cpu_count() or 2)}
        settings |= {key: value for key, value in self._parameters if key not in ("parquet", "database")}
        for name in ("PYSPARK_GATEWAY_PORT", "PYSPARK_GATEWAY_SECRET"):
            os.environ.pop(name, None)  # under spark-submit, they would lead to the caller's own session
        saved = os.dup(2)
        try:  # the JVM inherits standard error, and would fill it with logs and stack traces
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
            self._session = builder.config(map=settings).getOrCreate()
        finally:
            os.dup2(saved, 2)
        for key, value in self._parameters:
            if key == "database":
                self._session.catalog.setCurrentDatabase(value)
            for path in table_files(value) if key == "parquet" else ():
                if split_name(path)[1] == ".parquet" or os.path.isdir(path):
                    name = "`" + split_name(path)[0].replace("`", "``") + "`"
                    self._session.read.parquet(path).createOrReplaceTempView(name)

    def tables(self) -> list[str]:
        return [row["tableName"] for row in self._session.sql("SHOW TABLES").collect()]

    def columns(self, select: str) -> list[Column]:
        return [Column(field.name, _type(field.dataType.simpleString())) for field in self._session.sql(select).schema]

    def rows(self, select: str) -> Iterator[Sequence[str | None]]:
        return map(tuple, self._session.sql(select).toLocalIterator())

    def create(self, statement: str) -> None:
        """A checkpoint, unlike a cached table, keeps later plans from growing with all the earlier ones."""
        _, _, name, _, select = statement.split(None, 4)
        self._session.sql(select).localCheckpoint().createOrReplaceTempView(name)

    def close(self) -> None:
        if self._session is not None:
            with suppress(*self.errors):
                if self._address.startswith("sc:"):
                    self._session.interruptAll()
                else:
                    self._session.sparkContext.cancelAllJobs()


def _type(name: str) -> ColumnType:
    if name in ("tinyint", "smallint", "bigint", "boolean", "date") or name.startswith(("decimal", "timestamp")):
        return duckdb_type(name.upper())  # which has the same names for these
    known = {
        "int": integer_type("INTEGER"),
        "double": ColumnType("double", "DOUBLE", style="java double"),
        "float": ColumnType("float", "FLOAT", style="java float"),
        "string": ColumnType("text", "STRING", "loose"),  # it may be a CHAR, which ignores padding
    }
    return known.get(name, OTHER)
