"""Workers that wait between calls, and which knowledge base each of them holds.

A new worker takes a tenth of a second to start, so one that finishes its job is kept. If it holds nothing large, it is
the spare, which serves any knowledge base. Otherwise it is reserved, and ends when its knowledge base is released.
"""

import atexit
import io
import os
import pickle
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from queue import SimpleQueue

from reasoner.runtime.machine import resident_memory
from reasoner.runtime.serving import Job, Work
from reasoner.runtime.workers import Inbox, Worker

_MOST_IDLE = 8  # beyond this many, the worker that has waited longest ends
_LARGEST_SPARE = 250 * 2**20  # bytes
_LINGER = 0.5  # seconds that the spare outlives the last knowledge base, for loops that make one after another

may_fork = False  # only a program that owns its process may set this


class Tenant:
    """A knowledge base, as the pool knows it. Its `shared` values go to a worker once, and not with each job."""

    def __init__(self, shared: Sequence[object] = ()) -> None:
        self.shared = shared
        self.memory = 0  # the limit under which its reserved worker was filled
        self._positions: dict[int, int] = {}

    def pickled(self, work: Work) -> bytes:
        if not self.shared:
            return pickle.dumps(work, pickle.HIGHEST_PROTOCOL)
        self._positions = self._positions or {id(value): n for n, value in enumerate(self.shared)}
        data = io.BytesIO()
        _Pickler(data, self._positions).dump(work)
        return data.getvalue()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, positions: dict[int, int]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._positions = positions

    def persistent_id(self, value: object) -> int | None:
        return self._positions.get(id(value))


_lock = threading.RLock()  # the collector may release a tenant in the middle of any of these functions
_idle: dict[Tenant | None, Worker] = {}  # the spare is under None
_tenants: set[Tenant] = set()
_current: ContextVar[Tenant | None] = ContextVar("tenant", default=None)
_lingering: threading.Timer | None = None


@contextmanager
def serving(tenant: Tenant) -> Iterator[None]:
    """The jobs that start in this block are the tenant's."""
    with _lock:
        _tenants.add(tenant)
    token = _current.set(tenant)
    try:
        yield
    finally:
        _current.reset(token)


def warm_up() -> None:
    """Start a worker now if none waits, so that it gets ready while the caller prepares its job."""
    with _lock:
        if not may_fork and None not in _idle and _current.get() not in _idle:
            _idle[None] = Worker(SimpleQueue())


def fork_early(prepare: Work) -> None:
    """Fork a worker that prepares, on another core, for a job that will probably come."""
    _idle[None] = Worker(SimpleQueue(), prepare)


def start(work: Work, inbox: Inbox, scratch: str, memory: int, takes_early_fork: bool) -> Worker:
    """Have a worker begin the work, under a limit of so many bytes."""
    if may_fork and not (takes_early_fork and None in _idle):
        end_spare()
        return Worker(inbox, work, scratch)
    tenant = Tenant() if may_fork else _current.get() or Tenant()
    reserved = _take(tenant, memory)
    worker = reserved or _take(None, memory) or Worker(inbox)
    try:
        worker.inbox, tenant.memory = inbox, memory
        if tenant.shared and not reserved:
            worker.send("share", pickle.dumps(tenant.shared, pickle.HIGHEST_PROTOCOL))
        worker.send("job", pickle.dumps(Job(tenant.pickled(work), scratch, _directory(scratch), dict(os.environ))))
    except BaseException:
        worker.stop()
        raise
    return worker


def put_back(worker: Worker, is_reserved: bool) -> None:
    """Keep a worker that has finished its job, if there is a use for it."""
    tenant = _current.get()
    owner = tenant if is_reserved or (tenant and tenant.shared) else None
    with _lock:
        useful = owner in _tenants if owner else not is_reserved and resident_memory(worker.pid) < _LARGEST_SPARE
        if not useful or (owner in _idle and not is_reserved):
            worker.stop()
            return
        _end(owner)
        _idle[owner] = worker
        while len(_idle) > _MOST_IDLE:
            _end(next(iter(_idle)))
        _linger()


def release(tenant: Tenant, at_once: bool = True) -> None:
    """End the tenant's worker and, with the last tenant, the spare: `at_once`, or else shortly."""
    with _lock:
        _tenants.discard(tenant)
        _end(tenant)
        if at_once and not _tenants:
            _end(None)
        _linger()


def end_spare() -> None:
    with _lock:
        _end(None)


def _take(owner: Tenant | None, memory: int) -> Worker | None:
    """What earlier calls left in a worker must not count against a tighter limit."""
    with _lock:
        worker = _idle.pop(owner, None)
    if worker is None:
        return None
    if worker.is_alive and ((owner and owner.memory == memory) or resident_memory(worker.pid) < memory // 2):
        return worker
    worker.stop()
    return None


def _end(owner: Tenant | None) -> None:
    if worker := _idle.pop(owner, None):
        worker.stop()


def _linger() -> None:
    """Have the spare ended soon if no tenant is left. One timer at a time is enough, since it looks again."""
    global _lingering

    def look() -> None:
        global _lingering
        with _lock:
            _lingering = None
            if not _tenants:
                _end(None)

    if None in _idle and not _tenants and not _lingering and not may_fork:
        _lingering = threading.Timer(_LINGER, look)
        _lingering.daemon = True
        _lingering.start()


def _directory(fallback: str) -> str:
    try:
        return os.getcwd()
    except FileNotFoundError:
        return fallback


@atexit.register
def end_all() -> None:
    with _lock:
        for owner in list(_idle):
            _end(owner)


def _forget_all() -> None:
    global _lock, _lingering
    _lock, _lingering = threading.RLock(), None
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)
