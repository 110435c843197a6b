"""Facts as tables of integers in an embedded DuckDB. `loading.py` says what the integers stand for."""

import os
import tempfile
import threading
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import TopologicalSorter
from typing import TypeVar

import duckdb

from reasoner.logic import Predicate, Term
from reasoner.store.scanning import quoted

Task = TypeVar("Task", bound=Hashable)

# DuckDB's default is most of the machine's memory, which it would use before it spills anything.
_FIRST_MEMORY = 2**30


def columns(predicate: Predicate) -> list[str]:
    """A predicate without arguments has one column of zeros."""
    return [f"c{n}" for n in range(predicate.arity or 1)]


class Store:
    """Rows are only added, each with the `step` that added it; `latest` is the last such step of each table."""

    def __init__(self, memory_limit: int, data_size: int) -> None:
        self.folder = tempfile.mkdtemp()
        # Python's own share, and what DuckDB does not count, need room too.
        self._ceiling = memory_limit * 6 // 10
        memory = min(max(_FIRST_MEMORY, data_size), memory_limit // 2)
        threads = max(1, min(os.cpu_count() or 1, memory >> 27))
        config: dict[str, str | bool | int | float | list[str]] = {
            "temp_directory": self.folder,
            "memory_limit": f"{memory}B",
            "threads": threads,
            "preserve_insertion_order": False,
            "autoinstall_known_extensions": False,
        }
        self._database = duckdb.connect(config=config)
        self._threads, self._room = threads, (memory, threads)
        self._own = threading.local()
        self._lock = threading.RLock()
        self.run("CREATE SEQUENCE nulls; CREATE TABLE aliases (old BIGINT, new BIGINT)")
        self.names: dict[Predicate, str] = {}
        self.latest: dict[Predicate, int] = {}
        self.ids: dict[Term, int] = {}
        self.step = 0

    @property
    def connection(self) -> duckdb.DuckDBPyConnection:
        """Each thread has its own."""
        if not hasattr(self._own, "connection"):
            self._own.connection = self._database.cursor().execute("SET enable_progress_bar = false")
        connection: duckdb.DuckDBPyConnection = self._own.connection
        return connection

    def run(self, sql: str) -> list[tuple[int, ...]]:
        """Not every operator can spill. If one runs out of memory, there is another try with more room."""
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

    def _make_room(self) -> bool:
        memory, threads = self._room
        self._room = (min(2 * memory, self._ceiling), threads) if memory < self._ceiling else (memory, 1)
        self.connection.execute("SET memory_limit = '{}B'; SET threads = {}".format(*self._room))
        return self._room != (memory, threads)

    def each(self, work: Callable[[Task], None], tasks: Mapping[Task, Iterable[Task]]) -> None:
        """Do each task after those listed for it. DuckDB gives a small table one core, so several run at once."""
        order = TopologicalSorter(tasks)
        order.prepare()
        running: dict[Future[None], Task] = {}
        with ThreadPoolExecutor(self._threads) as pool:
            while order.is_active():
                running.update({pool.submit(work, task): task for task in order.get_ready()})
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    future.result()
                    order.done(running.pop(future))

    def table(self, predicate: Predicate) -> str:
        with self._lock:
            if predicate not in self.names:
                name = self.names[predicate] = f"p{len(self.names)}"
                self.run(f"CREATE TABLE {name} ({' BIGINT, '.join(columns(predicate))} BIGINT, step INTEGER)")
            return self.names[predicate]

    def insert(self, predicate: Predicate, select: str) -> int:
        """Add the rows of a query as the next step, and say how many there were."""
        with self._lock:
            step = self.step = self.step + 1
        ((added,),) = self.run(f"INSERT INTO {self.table(predicate)} SELECT *, {step} FROM ({select})")
        if added:
            with self._lock:
                self.latest[predicate] = max(step, self.latest.get(predicate, 0))
        return added

    def numbers(self, rows: Sequence[Sequence[int]]) -> str:
        """A query for some rows of integers."""
        if len(rows) < 200:
            return "VALUES " + ",".join(f"({','.join(map(str, row))})" for row in rows)
        path = self.file("".join([",".join(map(str, row)) + "\n" for row in rows]))
        kinds = ", ".join(f"col{n}: 'BIGINT'" for n in range(len(rows[0])))
        return f"FROM read_csv({quoted(path)}, columns={{{kinds}}}, auto_detect=false, header=false)"

    def file(self, text: str) -> str:
        descriptor, path = tempfile.mkstemp(dir=self.folder)
        with open(descriptor, "w", encoding="utf-8") as file:
            file.write(text)
        return path
