"""Work in child processes, so that a budget or Ctrl-C can end it at once, even inside the grounder.

A worker is a forked process that sends back each item of a generator. What it sent survives it.
"""

import contextlib
import gc
import os
import pickle
import select
import shutil
import signal
import sys
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NoReturn, TypeVar

from reasoner.messages import InputError, Notice, Unsupported, notify, progress, progress_listeners
from reasoner.runtime.budget import Budget, resident_memory

Item = TypeVar("Item")
Work = Callable[[], Iterable[Any]]

_TICK = 0.05
_CHUNK = 1 << 20
_COURTESY = 0.5  # seconds that a worker gets to cancel a statement on a database server


class _Worker:
    def __init__(self, work: Work, cancels_on_server: bool) -> None:
        self.cancels_on_server = cancels_on_server
        self.buffer = bytearray()
        self.scratch = tempfile.mkdtemp(prefix="reasoner-")
        self.output, output = os.pipe()
        with contextlib.suppress(ImportError, OSError):  # Linux only; large results then take fewer reads
            from fcntl import F_SETPIPE_SZ, fcntl

            fcntl(output, F_SETPIPE_SZ, _CHUNK)
        lifeline, self.lifeline = os.pipe()
        sys.stdout.flush()
        sys.stderr.flush()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # the child uses none of the parent's threads
            self.pid = os.fork()
        if self.pid == 0:
            os.close(self.output)
            os.close(self.lifeline)
            _serve(work, output, lifeline, self.scratch)
        with contextlib.suppress(OSError):
            os.setpgid(self.pid, self.pid)
        os.close(output)
        os.close(lifeline)

    def receive(self) -> list[tuple[str, Any]]:
        """The whole messages that have arrived."""
        chunk = os.read(self.output, _CHUNK)
        self.buffer += chunk
        messages = []
        while len(self.buffer) >= 8 and len(self.buffer) >= (end := 8 + int.from_bytes(self.buffer[:8])):
            messages.append(pickle.loads(self.buffer[8:end]))
            del self.buffer[:end]
        return messages if chunk else [("died", None)]

    def stop(self) -> int:
        """End it and all that it started. Returns its wait status."""
        with contextlib.suppress(OSError, KeyboardInterrupt):
            if self.cancels_on_server:
                os.kill(self.pid, signal.SIGINT)
                limit = time.monotonic() + _COURTESY
                while select.select([self.output], [], [], max(0, limit - time.monotonic()))[0]:
                    if not os.read(self.output, _CHUNK) or time.monotonic() > limit:
                        break
        with contextlib.suppress(OSError):
            os.killpg(self.pid, signal.SIGKILL)
        os.close(self.output)
        os.close(self.lifeline)
        with contextlib.suppress(ChildProcessError):
            return os.waitpid(self.pid, 0)[1]
        return 0


class Race:
    """Workers side by side, which the system schedules fairly. Their temporary files last until `run` returns."""

    def __init__(self, budget: Budget) -> None:
        if not hasattr(os, "fork"):
            raise Unsupported("this system cannot fork processes", hint="on Windows, use WSL")
        self.budget = budget
        self._waiting: list[tuple[float, Work, bool]] = []
        self._running: list[_Worker] = []
        self._folders: list[str] = []
        self._told: set[str] = set()

    def add(self, work: Work, delay: float = 0.0, cancels_on_server: bool = False) -> None:
        """It starts after `delay` seconds, or when nothing else runs."""
        self._waiting.append((time.monotonic() + delay, work, cancels_on_server))

    def drop_waiting(self) -> None:
        self._waiting.clear()

    def run(self, receive: Callable[[Any], bool | None]) -> None:
        """Pass on each item until `receive` returns true, all work ends, or the budget is spent."""
        due = 0.0
        try:
            while self._running or self._waiting:
                if self.budget.left() <= 0:
                    self.budget.spent = "interrupted" if self.budget.interrupted else "the time limit was reached"
                    return
                self._start_due()
                ready, _, _ = select.select([w.output for w in self._running], [], [], _TICK)
                for worker in [worker for worker in self._running if worker.output in ready]:
                    if any(self._handle(worker, kind, value, receive) for kind, value in worker.receive()):
                        return
                if time.monotonic() > due:
                    due = time.monotonic() + _TICK / 2
                    self._limit_memory()
                    progress("")
        except KeyboardInterrupt:
            self.budget.spent, self.budget.interrupted = "interrupted", True
        finally:
            while self._running:
                self._running.pop().stop()
            for folder in self._folders:
                shutil.rmtree(folder, ignore_errors=True)

    def _start_due(self) -> None:
        for job in sorted(self._waiting, key=lambda job: job[0]):
            if job[0] <= time.monotonic() or not self._running:
                self._waiting.remove(job)
                self._running.append(_Worker(*job[1:]))
                self._folders.append(self._running[-1].scratch)

    def _handle(self, worker: _Worker, kind: str, value: Any, receive: Callable[[Any], bool | None]) -> bool:
        if kind == "item":
            return bool(receive(value))
        if kind == "progress":
            progress(value)
        elif kind == "notice" and value not in self._told:
            self._told.add(value)
            notify(value)
        elif kind == "error":
            raise value
        elif kind in ("end", "memory", "died"):
            self._running.remove(worker)
            status = worker.stop()
            if kind == "died" and os.WTERMSIG(status) != signal.SIGKILL:
                raise RuntimeError(f"a worker process died with exit code {os.waitstatus_to_exitcode(status)}")
            if kind != "end":
                self.budget.spent = "memory ran out"
        return False

    def _limit_memory(self) -> None:
        sizes = {worker: resident_memory(worker.pid) for worker in self._running}
        if sum(sizes.values()) > self.budget.memory:
            largest = max(sizes, key=sizes.__getitem__)
            self._running.remove(largest)
            largest.stop()
            self.budget.spent = "the memory limit was reached"


def collect(work: Callable[[], Iterable[Item]], budget: Budget, cancels_on_server: bool = False) -> list[Item]:
    """All that one worker yields within the budget."""
    items: list[Item] = []
    race = Race(budget)
    race.add(work, cancels_on_server=cancels_on_server)
    race.run(items.append)
    return items


def latest(work: Callable[[], Iterable[Item]], budget: Budget, initial: Item, cancels_on_server: bool = False) -> Item:
    """The last thing that one worker yields within the budget."""
    last = [initial]
    race = Race(budget)
    race.add(work, cancels_on_server=cancels_on_server)
    race.run(lambda item: last.__setitem__(0, item))
    return last[0]


def _serve(work: Work, output: int, lifeline: int, scratch: str) -> NoReturn:
    try:
        os.setpgid(0, 0)  # the terminal's Ctrl-C goes to the parent alone, which then ends this whole group
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=_outlive_nobody, args=(lifeline, scratch), daemon=True).start()
        tempfile.tempdir = scratch
        gc.freeze()  # collecting the parent's objects would only copy their pages
        gc.set_threshold(200_000, 50, 100)
        gc.enable()
        pipe, turn = os.fdopen(output, "wb"), threading.Lock()

        def send(kind: str, value: object = None) -> None:
            data = pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL)
            with turn:
                pipe.writelines([len(data).to_bytes(8), data])
                pipe.flush()

        progress_listeners[:] = [lambda text: send("progress", text)]
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", Notice)
        warnings.showwarning = lambda message, *_, **__: send("notice", str(message))
        try:
            for item in work():
                send("item", item)
        except MemoryError:
            send("memory")
        except InputError as error:
            send("error", error)
        except OSError as error:
            send("error", InputError(f"{error.filename or 'temporary files'}: {error.strerror or error}"))
        except Exception:
            send("error", RuntimeError(f"a worker process failed:\n{traceback.format_exc()}"))
        else:
            send("end")
    finally:
        os._exit(0)


def _outlive_nobody(lifeline: int, scratch: str) -> None:
    """If the parent is killed, its end of the pipe closes."""
    os.read(lifeline, 1)
    shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)
