"""What every command does around its own work: the clock, messages on standard error, and the exit code."""

import os
import shutil
import signal
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, NoReturn, Protocol, cast

import typer

import reasoner
from reasoner.cli.output import as_json, check_destination, emit
from reasoner.commands.load import Inputs
from reasoner.logic import progress
from reasoner.messages import progress_listeners
from reasoner.options import one_of
from reasoner.planning.statistics import as_text
from reasoner.runtime.budget import Budget, parse_size
from reasoner.runtime.machine import resident_memory

DISAGREEMENT, BAD_INPUT, PARTIAL, INCONSISTENT = 1, 2, 3, 4
_QUIET_SECONDS = 1.0


class _Result(Protocol):
    @property
    def status(self) -> str: ...
    @property
    def note(self) -> str: ...


class _Spent(BaseException):
    pass


class Limits(NamedTuple):
    """The options that all commands pass on to the API, under the same names."""

    engine: str | None = None
    timeout: float | None = None
    max_depth: int | None = None
    memory_limit: str | None = None


class Output(NamedTuple):
    path: str | None
    format: str = "text"
    formats: Sequence[str] = ("text", "json")  # those that the command has


class Session:
    def __init__(self, inputs: Inputs, limits: Limits) -> None:
        self._inputs, self._limits = inputs, limits
        self._start = self._shown = time.monotonic()
        self._doing, self._line = "reading", False
        self._reading = 0.0

    def load(self) -> reasoner.Reasoner:
        options = self._inputs._asdict()
        with self.timed():
            kb = reasoner.load(*options.pop("paths"), **options)
        self._reading = time.monotonic() - self._start
        return kb

    def limits(self) -> dict[str, Any]:
        """As keyword arguments, with the time that is left."""
        timeout = self._limits.timeout
        if timeout and timeout > 0:
            timeout = max(1e-6, timeout - (time.monotonic() - self._start))
        return self._limits._replace(timeout=timeout)._asdict()

    @contextmanager
    def timed(self) -> Iterator[None]:
        """For work in this process, which has no partial result."""

        budget = Budget(max(0, self.limits()["timeout"] or 0), parse_size(self._limits.memory_limit))

        def watch(*_: object) -> None:
            if budget.left() <= 0:
                raise _Spent("the time limit was reached")
            if resident_memory(os.getpid()) > budget.memory:
                raise _Spent("the memory limit was reached")
            progress("")

        signal.signal(signal.SIGALRM, watch)
        signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)

    def finish(self, results: Sequence[_Result]) -> NoReturn:
        for note in dict.fromkeys(result.note for result in results if result.note):
            alike = [result for result in results if result.note == note]
            partial = alike[0].status == "partial"
            labels = ", ".join(getattr(result, "query", "") for result in alike[:10]).strip(", ")
            self.say(f"partial result{labels and ' for ' + labels}: {note}" if partial else note)
        statuses = {result.status for result in results}
        raise typer.Exit(INCONSISTENT if "inconsistent" in statuses else PARTIAL if "partial" in statuses else 0)

    def show_stats(self, stats: dict[str, Any] | None) -> None:
        if stats:
            reading = {"phase": "reading the files", "seconds": self._reading, "facts": None}
            self.say(as_text(stats | {"phases": [reading, *stats["phases"]]}))

    def say(self, text: str) -> None:
        self.clear()
        with suppress(OSError):
            print(text, file=sys.stderr)

    def show_progress(self, text: str) -> None:
        self._doing = text or self._doing
        now = time.monotonic()
        if now - self._start > _QUIET_SECONDS and now - self._shown > 0.2:
            self._shown, self._line = now, True
            line = f"{now - self._start:.0f} s  {self._doing}"[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._line:
            self._line = False
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


@contextmanager
def session(inputs: Inputs, limits: Limits, output: Output) -> Iterator[Session]:
    """Check the destination, run the block, and turn whatever ends it early into a message and an exit code."""
    run = Session(inputs, limits)
    handlers = {number: signal.signal(number, signal.default_int_handler) for number in (signal.SIGINT, signal.SIGTERM)}
    progress_listeners[:] = [run.show_progress] if sys.stderr.isatty() else []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", reasoner.Notice)
            warnings.showwarning = lambda message, *_, **__: run.say(f"warning: {message}")
            one_of("format", output.format, output.formats)
            read = [*inputs.paths, *cast(list[str], inputs.data or []), inputs.db, inputs.mapping]
            check_destination(output.path, [os.fspath(path) for path in read if path])
            yield run
    except reasoner.InputError as error:
        run.say(f"error: {error}")
        raise typer.Exit(BAD_INPUT) from None
    except (KeyboardInterrupt, _Spent, MemoryError) as stop:
        cause = {KeyboardInterrupt: "interrupted", MemoryError: "memory ran out"}.get(type(stop), str(stop))
        run.say(f"no result: {cause}")
        if output.format == "json" and not output.path:
            emit(as_json({"status": "partial", "note": cause, "results": []}), None)
        raise typer.Exit(PARTIAL) from None
    finally:
        run.clear()
        progress_listeners.clear()
        for number, handler in handlers.items():
            signal.signal(number, handler)
