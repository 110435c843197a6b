"""The parent's handle on a child process that runs jobs.

Grounding cannot be interrupted, so killing a process is the only prompt way to stop it. A worker is a new interpreter,
because a fork would inherit the caller's threads, locks, connections and memory. Only the command line, which has none
of those, forks.
"""

import os
import shutil
import signal
import sys
import tempfile
import threading
import warnings
from contextlib import suppress
from queue import SimpleQueue
from typing import TYPE_CHECKING

from reasoner.messages import InputError
from reasoner.runtime import channel
from reasoner.runtime.channel import Message
from reasoner.runtime.serving import Work, serve_forked

if TYPE_CHECKING:
    import subprocess

Inbox = SimpleQueue[tuple["Worker", Message]]

_CANCELLING = 0.5  # seconds that a worker gets to cancel a statement on a database server
# The caller's main module is never imported, so a script needs no guard.
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; from reasoner.runtime.serving import serve_spawned as s; s(sys.argv[1])"
)

_OUR_FOLDER = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))

_alive: set["Worker"] = set()


class Worker:
    """Its messages go to the `inbox`, the last one being "died". Without `work` to fork for, it waits for jobs."""

    def __init__(self, inbox: Inbox, work: Work | None = None, scratch: str | None = None) -> None:
        self.inbox = inbox
        self._home = os.path.join(tempfile.gettempdir(), f"reasoner-{os.urandom(8).hex()}")
        self._process: subprocess.Popen[bytes] | None = None
        self._listener = threading.Thread(target=self._listen, name="reasoner", daemon=True)
        (orders, self._orders), (self._replies, replies) = os.pipe(), os.pipe()
        with suppress(ImportError, OSError):  # Linux only; large results then take fewer reads
            from fcntl import F_SETPIPE_SZ, fcntl

            fcntl(replies, F_SETPIPE_SZ, channel.CHUNK)
        try:
            self.pid = self._fork(work, orders, replies, scratch) if work else self._spawn(orders, replies)
        except OSError as error:
            self._close()
            raise InputError(f"cannot start a worker with {sys.executable!r}: {error.strerror}") from None
        finally:
            os.close(orders)
            os.close(replies)
        _alive.add(self)
        self._listener.start()

    @property
    def is_alive(self) -> bool:
        return self in _alive and self._listener.is_alive()

    def send(self, kind: str, value: bytes = b"") -> None:
        with suppress(OSError):  # if it has died, a message says so
            channel.send(self._orders, Message(kind, value))

    def stop(self, cancels_on_server: bool = False) -> int:
        """End it and all that it started, and remove its files. Returns its exit code."""
        if self not in _alive:
            return 0
        _alive.discard(self)
        if cancels_on_server:
            with suppress(KeyboardInterrupt):
                self.send("interrupt")
                self._listener.join(_CANCELLING)
        code = self._kill()
        if self._listener is not threading.current_thread():
            self._listener.join(_CANCELLING)
        self._close()
        shutil.rmtree(self._home, ignore_errors=True)
        return code

    def _spawn(self, orders: int, replies: int) -> int:
        import subprocess

        path = list(map(os.path.abspath, sys.path))
        if _OUR_FOLDER not in path:  # it was found through a folder that is no longer the current one, or by a hook
            path.insert(0, _OUR_FOLDER)
        words = [sys.executable or "", "-P", "-c", _START, self._home, *path]
        self._process = subprocess.Popen(words, stdin=orders, stdout=replies, start_new_session=True)
        return self._process.pid

    def _fork(self, work: Work, orders: int, replies: int, scratch: str | None) -> int:
        sys.stdout.flush()
        sys.stderr.flush()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # the only other threads wait for pipes
            pid = os.fork()
        if pid == 0:
            self._close()
            serve_forked(work, orders, replies, self._home, scratch)
        return pid

    def _kill(self) -> int:
        with suppress(OSError, AttributeError):
            os.killpg(self.pid, signal.SIGKILL)
        if self._process:
            self._process.kill()
            return self._process.wait()
        with suppress(ChildProcessError, ProcessLookupError):
            os.kill(self.pid, signal.SIGKILL)  # it may not have its own group yet
            return os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        return 0

    def _listen(self) -> None:
        if self._process:
            channel.skip_to_greeting(self._replies)
        for message in channel.messages(self._replies):
            self.inbox.put((self, message))
        self.inbox.put((self, Message("died")))

    def _close(self) -> None:
        os.close(self._orders)
        os.close(self._replies)


def _disown_all() -> None:
    """A forked child must neither use its parent's workers nor hold their pipes open."""
    while _alive:
        _alive.pop()._close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
