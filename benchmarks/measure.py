"""Whole-process time and memory, and tables of them."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

REASONER = str(Path(sys.executable).with_name("reasoner"))


class Run(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the process and all its descendants together
    output: str
    code: int | None  # None if the limit ended it


def run(command: Sequence[object], limit: float) -> Run:
    peak = 0
    done = threading.Event()
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL, process_group=0)

        def watch() -> None:
            nonlocal peak
            while not done.wait(0.03):
                peak = max(peak, _resident(process.pid))
                if time.perf_counter() - start > limit:
                    os.killpg(process.pid, signal.SIGKILL)
                    return

        watcher = threading.Thread(target=watch)
        watcher.start()
        process.wait()
        seconds = time.perf_counter() - start
        done.set()
        watcher.join()
        output.seek(0)
        return Run(seconds, peak / 2**20, output.read(), None if seconds > limit else process.returncode)


def typical(command: Sequence[object], limit: float, repeats: int = 5) -> Run:
    """The run with the median time; a slow command is repeated less, or not at all."""
    runs = [run(command, limit)]
    while len(runs) < (repeats if runs[0].seconds < 2 else min(repeats, 3) if runs[0].seconds < 8 else 1):
        runs.append(run(command, limit))
    middle = statistics.median_low(one.seconds for one in runs)
    return next(one for one in runs if one.seconds == middle)


def shown(one: Run, limit: float) -> str:
    return f"over {limit:g}" if one.code is None else f"{one.seconds:.2f}" if one.code in (0, 3) else "fails"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def _resident(pid: int) -> int:
    try:
        own = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
        return own + sum(map(_resident, map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())))
    except OSError:
        return 0
