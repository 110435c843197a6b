"""What this process may use of the machine. Where the system does not tell, nothing is limited."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache


@cache
def available_memory() -> int:
    """In bytes: the machine's, or the container's if that is less."""
    limits = [sys.maxsize, *container_limits()]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(limits)


def container_limits(root: str = "") -> Iterator[int]:
    """The memory limits of this process's control group and of those above it, in either version of cgroups."""
    for line in _text(f"{root}/proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, name = ("/memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        groups = path.rstrip("/").split("/")
        for depth in range(len(groups)):  # inside a container, its own group is often mounted as the top one
            limit = _text(f"{root}/sys/fs/cgroup{mount}{'/'.join(groups[: depth + 1])}/{name}").strip()
            if limit.isdigit():
                yield int(limit)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def resident_memory(pid: int) -> int:
    """In bytes; 0 on a system that does not tell."""
    pages = _text(f"/proc/{pid}/statm").split()
    return int(pages[1]) * os.sysconf("SC_PAGE_SIZE") if pages and hasattr(os, "sysconf") else 0


def _text(path: str) -> str:
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            return file.read()
    except OSError:
        return ""
