"""Spark: `spark://local[2]`, `spark://HOST:7077` or `sc://HOST` (Spark Connect).

After `?`, `parquet=PATH` makes a table of a Parquet file or URL, or of each file in a folder, `database=NAME` picks a
database, and any other parameter is a Spark setting.
"""

import os
import signal
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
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
from reasoner.sql.drivers.spark_scratch import SparkScratch
from reasoner.sql.tables import Column

_SESSION = {
    "spark.sql.caseSensitive": "true",
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.variable.substitute": "false",  # or ${...} in a value would be expanded
    "spark.sql.parser.escapedStringLiterals": "false",
    "spark.sql.optimizer.canChangeCachedPlanOutputPartitioning": "true",  # or a round of ten rows has 200 tasks
}
_QUIET = {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false", "spark.log.level": "OFF"}
_JAVA_OPTIONS = "spark.driver.extraJavaOptions"


class Driver:
    dialect = SPARK
    advice = "check the address, and that the server runs"
    errors: tuple[type[BaseException], ...] = (PySparkException, Py4JError, ConnectionError)

    def __init__(self, url: str) -> None:
        self._address, _, parameters = url.partition("?")
        self._parameters = parse_qsl(parameters)
        self._is_remote = self._address.lower().startswith("sc:")
        self._session: Any = None

    def open(self) -> None:
        kept.retire()  # the session and its JVM cannot be set up afresh in this process
        for name in ("PYSPARK_GATEWAY_PORT", "PYSPARK_GATEWAY_SECRET"):
            os.environ.pop(name, None)  # under spark-submit, they would lead to the caller's own session
        given = {key: value for key, value in self._parameters if key not in ("parquet", "database")}
        with _undisturbed():
            if self._is_remote:
                self._session = SparkSession.builder.remote(self._address).config(map=_SESSION | given).create()
            else:
                self._session = SparkSession.builder.config(map=_own_driver(self._address, given)).getOrCreate()
        for key, value in self._parameters:
            if key == "database":
                self._session.catalog.setCurrentDatabase(value)
            for path in _parquet_paths(value) if key == "parquet" else ():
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

    def scratch(self) -> SparkScratch:
        return SparkScratch(self._session)

    def write_parquet(self, select: str, folder: str) -> int:
        """The executors write the files, and Spark commits them together. Returns the number of rows."""
        rows = self._session.sql(select)
        rows.write.parquet(folder, mode="errorifexists")
        return int(rows.count())

    def close(self) -> None:
        if self._session is not None:
            with suppress(*self.errors):
                if self._is_remote:
                    self._session.interruptAll()
                    self._session.stop()  # the server then drops the session's views and checkpoints
                else:
                    self._session.sparkContext.cancelAllJobs()


def _own_driver(address: str, given: dict[str, str]) -> dict[str, str]:
    """The settings for a driver that we start. All its files go to a temporary folder, since it may be killed."""
    master, folder = address.partition("://")[2].rstrip("/"), tempfile.mkdtemp()
    is_local = master.startswith("local[") or master == "local"
    settings = _SESSION | _QUIET | {"spark.master": master if is_local or master == "yarn" else address}
    settings |= {"spark.app.name": "reasoner", "spark.sql.warehouse.dir": folder, "spark.local.dir": folder}
    if is_local or master.rpartition(":")[0] in ("127.0.0.1", "localhost"):
        settings |= {"spark.driver.host": "127.0.0.1", "spark.driver.bindAddress": "127.0.0.1"}
        settings |= {"spark.sql.shuffle.partitions": str(os.cpu_count() or 2)}
    # A driver that only plans is done before the optimising compiler pays.
    compiler = "" if is_local else "-XX:TieredStopAtLevel=1"
    java = f'"-Djava.io.tmpdir={folder}" -XX:-UsePerfData {compiler} {given.get(_JAVA_OPTIONS, "")}'
    return settings | given | {_JAVA_OPTIONS: java}


@contextmanager
def _undisturbed() -> Iterator[None]:
    """For starting a session. The JVM and py4j write logs and stack traces to standard error, even when all is well.

    A worker reports through its pipe, so it does without that stream from here on. pyspark's handler for Ctrl-C is
    removed again, because it calls the JVM in the middle of another call.
    """
    saved, handler = os.dup(2), signal.getsignal(signal.SIGINT)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)
        if not kept.home:
            os.dup2(saved, 2)
        os.close(saved)


def _parquet_paths(location: str) -> list[str]:
    """A URL is one table, which only the cluster need be able to read."""
    if "://" in location:
        return [location.rstrip("/")]
    paths = [path for path in table_files(location) if split_name(path)[1] == ".parquet" or os.path.isdir(path)]
    return list(map(os.path.abspath, paths))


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
