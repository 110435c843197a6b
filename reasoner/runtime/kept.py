"""What a worker keeps from one job to the next. All of it is a cache, since a worker may be ended at any moment."""

import os
import tempfile
from typing import Any

# By topic. A job that may leave an entry half changed takes it out first, and puts it back when it is whole.
values: dict[str, Any] = {}
home = ""  # the folder for the files of those values; the parent removes it when the worker ends
is_reserved = False  # for the knowledge base of the last job
is_reusable = True


def reserve() -> str:
    """Claim this worker for the current knowledge base, because it holds much of it. Returns a folder for files."""
    global is_reserved
    if home and not (is_reserved and os.path.isdir(home)):  # a cleaner may have removed it
        os.mkdir(home, 0o700)
    is_reserved = True
    return tempfile.mkdtemp(dir=home or None)


def retire() -> None:
    """Have this worker ended after the current job, with all processes that it started."""
    global is_reusable
    is_reusable = False
