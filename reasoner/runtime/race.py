"""Jobs side by side in workers, within one budget. A job is a generator, and what it yielded survives its worker."""

import math
import pickle
import shutil
import signal
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterable
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeVar

from reasoner.messages import notify, progress
from reasoner.runtime import pool
from reasoner.runtime.budget import Budget
from reasoner.runtime.channel import Message
from reasoner.runtime.machine import resident_memory
from reasoner.runtime.serving import Work
from reasoner.runtime.workers import Inbox, Worker

Item = TypeVar("Item")
Receive = Callable[[Any], bool | None]

_TICK = 0.025  # seconds between two looks at the clock and the memory
_CLOSING = 0.3  # seconds that the winner gets to close its job, so that its process can be kept


class _Entry(NamedTuple):
    work: Work
    delay: float
    cancels_on_server: bool
    replaces: Work | None
    lasts: float


class Race:
    """The system schedules the workers fairly. Their temporary files last until `run` returns."""

    def __init__(self, budget: Budget, takes_early_fork: bool = False) -> None:
        self.budget, self._takes_early_fork = budget, takes_early_fork
        self._waiting: list[_Entry] = []
        self._running: dict[Worker, _Entry] = {}
        self._inbox: Inbox = SimpleQueue()
        self._scratch = ""
        self._advanced = time.monotonic()
        self.started: dict[Work, float] = {}  # on the monotonic clock
        self._sender: Worker | None = None
        self._told: set[str] = set()

    def add(
        self,
        work: Work,
        delay: float = 0.0,
        cancels_on_server: bool = False,
        replaces: Work | None = None,
        lasts: float = math.inf,
    ) -> None:
        """It starts when no work has advanced for `delay` seconds, or when nothing else runs. It then ends the
        work that it `replaces`. It must pickle, and so must what it yields.

        If it yields nothing in the seconds that it `lasts`, it is ended in favour of any other that runs.

        Work that `cancels_on_server` is interrupted before it is killed, so that its driver can end a statement.
        """
        self._waiting.append(_Entry(work, delay, cancels_on_server, replaces, lasts))
        self._advanced = max(self._advanced, time.monotonic())

    @property
    def sender(self) -> Work:
        """While an item is received: the work that yielded it."""
        assert self._sender is not None
        return self._running[self._sender].work

    def drop_waiting(self) -> None:
        self._waiting.clear()

    def drop_others(self) -> None:
        """While an item is received: end all work but that which yielded it."""
        self._waiting.clear()
        for worker in [worker for worker in self._running if worker is not self._sender]:
            self._stop(worker)

    def run(self, receive: Receive) -> None:
        """Pass on each item until `receive` returns true, all work ends, or the budget is spent."""
        looked = time.monotonic()
        try:
            while self._running or self._waiting:
                if self.budget.left() <= 0:
                    self.budget.spent = "interrupted" if self.budget.interrupted else "the time limit was reached"
                    return
                self._start_due()
                arrived = self._next(_TICK)
                if arrived and self._handle(*arrived, receive):
                    self._close(arrived[0])
                    return
                if time.monotonic() > looked + _TICK:
                    looked = time.monotonic()
                    self._limit_memory()
                    self._end_overdue()
                    progress("")
        except KeyboardInterrupt:
            self.budget.spent, self.budget.interrupted = "interrupted", True
        finally:
            for worker in list(self._running):
                self._stop(worker)
            if self.budget.spent:
                pool.end_spare()
            if self._scratch:
                shutil.rmtree(self._scratch, ignore_errors=True)
                self._scratch = ""

    def _start_due(self) -> None:
        for entry in sorted(self._waiting, key=lambda entry: entry.delay):
            if not self._running or entry.delay <= max(0, time.monotonic() - self._advanced):
                if not self._running:
                    self._advanced = math.inf  # the time that a worker takes to start is not held against its work
                self._waiting.remove(entry)
                self.started[entry.work] = time.monotonic()
                for worker in [worker for worker, other in self._running.items() if other.work is entry.replaces]:
                    self._stop(worker)
                self._scratch = self._scratch or tempfile.mkdtemp(prefix="reasoner-")
                self._running[
                    pool.start(entry.work, self._inbox, self._scratch, self.budget.memory, self._takes_early_fork)
                ] = entry

    def _next(self, seconds: float) -> tuple[Worker, Message] | None:
        try:
            worker, message = self._inbox.get(timeout=seconds)
        except Empty:
            return None
        return (worker, message) if worker in self._running else None

    def _handle(self, worker: Worker, message: Message, receive: Receive) -> bool:
        """Says whether the race is decided."""
        kind = message.kind
        value: Any = pickle.loads(message.value) if message.value else None
        if kind == "item":
            self._sender = worker
            self._running[worker] = self._running[worker]._replace(lasts=math.inf)
            decided = bool(receive(value))
            worker.send("stop" if decided else "next")
            return decided
        if kind == "progress":
            progress(value)
        elif kind == "begun":
            self._advanced = min(self._advanced, time.monotonic())
        elif kind == "advance":
            self._advanced = time.monotonic() + value
        elif kind == "notice":
            if value not in self._told:
                self._told.add(value)
                notify(value)
        elif kind == "error":
            raise value
        elif kind == "end":
            self._finish(worker, *value)
        else:
            code = self._stop(worker)
            if kind == "died" and -code != getattr(signal, "SIGKILL", None):  # which the system sends for memory
                raise RuntimeError(f"a worker process died with exit code {code}")
            self.budget.spent = "memory ran out"
        return False

    def _close(self, winner: Worker) -> None:
        end = time.monotonic() + (0 if pool.may_fork else _CLOSING)
        while winner in self._running and (left := end - time.monotonic()) > 0:
            worker, message = self._next(left) or (None, Message(""))
            if worker is winner and message.kind == "end":
                self._finish(winner, *pickle.loads(message.value))

    def _finish(self, worker: Worker, is_reusable: bool, is_reserved: bool) -> None:
        del self._running[worker]
        if is_reusable:
            pool.put_back(worker, is_reserved)
        else:
            worker.stop()

    def _stop(self, worker: Worker) -> int:
        return worker.stop(self._running.pop(worker).cancels_on_server)

    def _end_overdue(self) -> None:
        for worker, entry in list(self._running.items()):
            if len(self._running) > 1 and time.monotonic() > self.started[entry.work] + entry.lasts:
                self._stop(worker)

    def _limit_memory(self) -> None:
        sizes = {worker: resident_memory(worker.pid) for worker in self._running}
        if sum(sizes.values()) > self.budget.memory:
            self._stop(max(sizes, key=sizes.__getitem__))
            self.budget.spent = "the memory limit was reached"


def latest(work: Callable[[], Iterable[Item]], budget: Budget, initial: Item, cancels_on_server: bool = False) -> Item:
    """The last thing that one worker yields within the budget."""
    last = deque([initial], maxlen=1)
    race = Race(budget)
    race.add(work, cancels_on_server=cancels_on_server)
    race.run(last.append)
    return last[0]
