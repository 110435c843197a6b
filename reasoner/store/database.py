"""The embedded DuckDB: its memory, its threads and its temporary files."""

import os
import tempfile
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from graphlib import TopologicalSorter
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

from reasoner.formats.tables.literals import quoted
from reasoner.runtime.machine import available_cores

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

Task = TypeVar("Task", bound=Hashable)

# DuckDB's default is most of the machine's memory, which it would use before it spills anything.
_FIRST_MEMORY = 700 * 2**20
_FEW_NUMBERS = 300  # up to this many are quicker to parse as SQL than to read from a file


class Interrupted(Exception):
    """A statement was stopped. It may have taken effect all the same, if it was just finishing."""


_prestarted: list[Future["DuckDBPyConnection"]] = []


def prestart() -> None:
    """Start DuckDB now, for the next store of this process. What of that is not Python goes on in a thread."""
    import duckdb  # noqa: F401

    _prestarted.append(ThreadPoolExecutor(1).submit(_connect))


def _connect() -> "DuckDBPyConnection":
    import duckdb

    config = {"preserve_insertion_order": False, "autoinstall_known_extensions": False, "threads": available_cores()}
    return duckdb.connect(config=dict(config)).execute("CREATE SEQUENCE nulls")


class Database:
    """Any thread may run statements. DuckDB is started by the first one."""

    def __init__(self, folder: str, memory_limit: int, data_size: int) -> None:
        self.folder, self.memory_limit = folder, memory_limit
        # Python's own share, and what DuckDB does not count, need room too.
        self._ceiling = memory_limit * 6 // 10
        memory = min(max(_FIRST_MEMORY, data_size), memory_limit // 2)
        threads = max(1, min(available_cores(), memory >> 27))
        self._database: DuckDBPyConnection | None = None
        self._threads, self._room = threads, (memory, threads)
        self._own = threading.local()
        self._lock = threading.RLock()
        self._pool = ThreadPoolExecutor(threads)
        self._interruptible: set[DuckDBPyConnection] = set()

    @property
    def connection(self) -> "DuckDBPyConnection":
        """Each thread has its own."""
        if not hasattr(self._own, "connection"):
            self._own.connection = self._started().cursor().execute("SET enable_progress_bar = false")
        connection: DuckDBPyConnection = self._own.connection
        return connection

    def run(self, sql: str) -> list[tuple[Any, ...]]:
        """Not every operator can spill. If one runs out of memory, there is another try with more room."""
        import duckdb

        while True:
            tried = self._room
            try:
                return self.connection.execute(sql).fetchall()
            except duckdb.IOException as error:
                raise OSError(0, str(error).splitlines()[0]) from None
            except duckdb.OutOfMemoryException:
                with self._lock:
                    if self._room == tried and not self._make_room():
                        raise MemoryError from None

    def run_interruptibly(self, sql: str) -> list[tuple[Any, ...]]:
        """For one statement, which `interrupt` may stop."""
        import duckdb

        with self._lock:
            self._interruptible.add(self.connection)
        try:
            return self.run(sql)
        except duckdb.InterruptException:
            raise Interrupted from None
        finally:
            with self._lock:
                self._interruptible.discard(self.connection)

    def interrupt(self) -> None:
        with self._lock:
            for connection in self._interruptible:
                connection.interrupt()

    def each(
        self,
        work: Callable[[Task], object],
        tasks: Mapping[Task, Iterable[Task]],
        is_python: Callable[[Task], bool] = lambda _: False,
    ) -> None:
        """Do each task after those listed for it. DuckDB gives a small table one core, so several run at once.

        A task that `is_python` would gain nothing from a thread.
        """
        order = TopologicalSorter(tasks)
        order.prepare()
        ready: list[Task] = []
        running: dict[Future[object], Task] = {}
        try:
            while order.is_active():
                ready += reversed(order.get_ready())
                if ready and ((len(ready) == 1 and not running) or is_python(ready[-1])):
                    work(ready[-1])
                    order.done(ready.pop())
                    continue
                while ready and len(running) < 2 * self._threads:
                    running[self._pool.submit(work, ready[-1])] = ready[-1]
                    ready.pop()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    future.result()
                    order.done(running.pop(future))
        except Exception:
            wait(running)  # so that nothing changes behind the back of whoever handles it
            raise

    def numbers(self, rows: Sequence[tuple[int, ...]]) -> str:
        """A relation for some rows of integers, with the columns c0, c1, ... It can be read until `tidy` is called."""
        names = [f"c{n}" for n in range(len(rows[0]))]
        pattern = ",".join(["%d"] * len(names))
        if len(rows) * len(names) <= _FEW_NUMBERS:
            values = "),(".join([pattern % row for row in rows])
            return f"(SELECT CAST(COLUMNS(*) AS BIGINT) FROM (VALUES ({values})) t({', '.join(names)}))"
        path = self.file(f"{pattern}\n" * len(rows) % tuple(chain.from_iterable(rows)))
        kinds = ", ".join(f"{name}: 'BIGINT'" for name in names)
        return (
            f"read_csv({quoted(path)}, columns={{{kinds}}}, auto_detect=false, header=false, hive_partitioning=false)"
        )

    def file(self, text: str) -> str:
        descriptor, path = tempfile.mkstemp(dir=self.folder, prefix="once")
        with open(descriptor, "w", encoding="utf-8") as file:
            file.write(text)
        return path

    def tidy(self) -> None:
        """Remove what `file` has written."""
        for entry in os.scandir(self.folder):
            if entry.name.startswith("once"):
                with suppress(OSError):
                    os.remove(entry.path)

    def close(self) -> None:
        self._pool.shutdown()
        if self._database:
            self._database.close()

    def _started(self) -> "DuckDBPyConnection":
        with self._lock:
            if self._database is None:
                self._database = _prestarted.pop().result() if _prestarted else _connect()
                memory, threads = self._room
                settings = f"SET temp_directory = {quoted(self.folder)}; SET memory_limit = '{memory}B'"
                self._database.execute(f"{settings}; SET threads = {threads}")
        return self._database

    def _make_room(self) -> bool:
        memory, threads = self._room
        self._room = (min(2 * memory, self._ceiling), threads) if memory < self._ceiling else (memory, 1)
        self.connection.execute("SET memory_limit = '{}B'; SET threads = {}".format(*self._room))
        return self._room != (memory, threads)
