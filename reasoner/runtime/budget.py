"""How much time and memory a task may take."""

import re
import time

from reasoner.messages import InputError
from reasoner.runtime.machine import available_memory

DEFAULT_SECONDS = 60.0
_UNITS = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}


class Budget:
    """`timeout` 0 is no limit, and None leaves the limit to `allow`. `spent` says what ran out, once something has."""

    def __init__(self, timeout: float | None = None, memory: int | None = None) -> None:
        self.start = time.monotonic()
        self.is_default = timeout is None
        self.deadline = self.start + timeout if timeout else None
        self.memory = memory or default_memory()
        self.spent = ""
        self.interrupted = False

    def allow(self, sure_to_finish: bool, seconds: float = DEFAULT_SECONDS) -> None:
        """Set the default limit for the work that starts now."""
        if self.is_default:
            self.deadline = None if sure_to_finish else time.monotonic() + seconds

    def within(self, seconds: float) -> "Budget":
        """A budget of its own that ends after `seconds`, or with this one."""
        seconds = max(min(seconds, self.left()), 1e-6)
        part = Budget(seconds if seconds < float("inf") else 0, self.memory)
        part.interrupted = self.interrupted
        return part

    def fixed(self) -> "Budget":
        """From now on its limit stays as it is, for several pieces of work that share it."""
        self.is_default = False
        return self

    def left(self) -> float:
        if self.interrupted:
            return 0.0
        return float("inf") if self.deadline is None else self.deadline - time.monotonic()


def default_memory() -> int:
    """Without a limit of our own, the system would pick some process to kill, perhaps not ours."""
    return available_memory() * 3 // 4


def parse_size(size: int | str | None) -> int | None:
    """Bytes, from a number or from text such as `500MB` or `2 GiB`."""
    if size is None:
        return None
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([kmgt]?)(?:i?b)?", str(size).strip().lower())
    if not match or float(match[1]) * _UNITS[match[2]] < 2**20:
        raise InputError(f"'{size}' is not a usable memory limit", hint="write it like 500MB or 2GB")
    return int(float(match[1]) * _UNITS[match[2]])
