"""The worker's side: run each job, and send back what it yields.

After each item, the worker waits for "next" or "stop". So the parent can always end the job of the worker that it has
just heard from, and keep the process.
"""

import gc
import io
import os
import pickle
import shutil
import signal
import tempfile
import threading
import warnings
from _thread import interrupt_main
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, NamedTuple, NoReturn

from reasoner.messages import InputError, Notice, advance_listeners, progress_listeners
from reasoner.runtime import channel, kept
from reasoner.runtime.channel import Message

Work = Callable[[], Iterable[Any]]


class Job(NamedTuple):
    """Work, with the caller's surroundings as they are now."""

    work: bytes  # pickled; a persistent identifier is a position among the values of the last "share" message
    scratch: str  # the folder for temporary files
    directory: str
    environment: dict[str, str]


def serve_spawned(home: str) -> NoReturn:
    """In a new interpreter, whose standard input and output lead to the parent."""
    orders, replies = os.dup(0), os.dup(1)
    for stream in (0, 1):  # so that no library and no further process can disturb the messages
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    os.write(replies, channel.GREETING)
    try:
        server = _Server(orders, replies, home)
        while True:
            server.run(server.next_work)
    except KeyboardInterrupt:  # the parent's "interrupt" can come at any moment
        os._exit(0)


def serve_forked(work: Work, orders: int, replies: int, home: str, scratch: str | None) -> NoReturn:
    """In a forked process, which does one job. That is `work` itself or, if there is no `scratch` folder for it yet,
    a job that the parent sends, and `work` only prepares for that."""
    try:
        os.setsid()  # the terminal's Ctrl-C goes to the parent alone, which then ends this whole group
        tempfile.tempdir = scratch
        gc.freeze()  # collecting the parent's objects would only copy their pages
        kept.retire()
        server = _Server(orders, replies, home, scratch or "")

        def get_work() -> Work:
            if scratch:
                return work
            work()
            return server.next_work()

        server.run(get_work)
    finally:
        os._exit(0)


class _Server:
    def __init__(self, orders: int, replies: int, home: str, scratch: str = "") -> None:
        self._replies, self._scratch = replies, scratch
        self._orders: SimpleQueue[Message] = SimpleQueue()
        self._turn = threading.Lock()
        self._shared: list[object] = []
        kept.home, kept.values, kept.is_reserved = home, {}, False
        signal.signal(signal.SIGINT, signal.default_int_handler)
        gc.set_threshold(200_000, 50, 100)
        gc.enable()
        progress_listeners[:] = [lambda text: self._send("progress", text)]
        advance_listeners[:] = [lambda seconds: self._send("advance", seconds)]
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", Notice)
        warnings.showwarning = lambda message, *_, **__: self._send("notice", str(message))
        threading.Thread(target=self._listen, args=(orders,), daemon=True).start()

    def next_work(self) -> Work:
        while (order := self._orders.get()).kind == "share":
            self._shared = pickle.loads(order.value)
        job: Job = pickle.loads(order.value)
        tempfile.tempdir = self._scratch = job.scratch
        os.chdir(job.directory)
        if os.environ != job.environment:
            os.environ.clear()
            os.environ.update(job.environment)
        work: Work = _Unpickler(job.work, self._shared).load()
        return work

    def run(self, get_work: Callable[[], Work]) -> None:
        """The last message is "end", "memory" or "error"."""
        try:
            work = get_work()
            self._send("begun")
            items = iter(work())
            for item in items:
                self._send("item", item)
                if self._orders.get().kind == "stop":
                    break
            if isinstance(items, Generator):
                items.close()
        except KeyboardInterrupt:
            os._exit(0)
        except MemoryError:
            self._send("memory")
        except InputError as error:
            self._send("error", error)
        except OSError as error:
            self._send("error", InputError(f"{error.filename or 'temporary files'}: {error.strerror or error}"))
        except Exception:
            import traceback

            self._send("error", RuntimeError(f"a worker process failed:\n{traceback.format_exc()}"))
        else:
            self._send("end", (kept.is_reusable, kept.is_reserved))

    def _send(self, kind: str, value: object = None) -> None:
        message = Message(kind, pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        with self._turn, suppress(BrokenPipeError):  # if the parent is gone, `_listen` ends this process
            channel.send(self._replies, message)

    def _listen(self, orders: int) -> None:
        for order in channel.messages(orders):
            if order.kind != "interrupt":
                self._orders.put(order)
            elif hasattr(signal, "pthread_kill"):  # a real signal also wakes a driver that waits for its server
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
            else:
                interrupt_main()
        # The parent was killed, so nobody else will clean up.
        for folder in filter(None, (self._scratch, kept.home)):
            shutil.rmtree(folder, ignore_errors=True)
        if hasattr(os, "killpg"):
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(0)


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, shared: list[object]) -> None:
        super().__init__(io.BytesIO(data))
        self._shared = shared

    def persistent_load(self, position: int) -> object:
        return self._shared[position]
