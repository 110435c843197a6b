"""Writing a file or a folder whole or not at all: beside its place first, and then renamed."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from reasoner.logic import InputError, Place


def write_whole(path: str, data: bytes) -> None:
    if os.path.isdir(path) or path.endswith("/"):
        raise InputError("cannot be written: it is a folder", Place(path), "name a file")
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe cannot be replaced
        with _reported(path), open(path, "wb") as file:
            file.write(data)
        return
    with _staged(path) as draft:
        with open(draft, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(path):
            shutil.copymode(path, draft)


@contextmanager
def whole_folder(path: str) -> Iterator[str]:
    """A folder to fill, which becomes `path` at the end. Nothing that is there already is replaced."""
    if os.path.exists(path) and (not os.path.isdir(path) or os.listdir(path)):
        raise InputError("is not a new or empty folder", Place(path), "name another, or empty this one")
    with _staged(path) as draft:
        os.mkdir(draft)
        yield draft


@contextmanager
def _staged(path: str) -> Iterator[str]:
    target = os.path.realpath(path)
    with _reported(path), tempfile.TemporaryDirectory(prefix=".reasoner-", dir=os.path.dirname(target)) as folder:
        yield os.path.join(folder, "draft")
        os.replace(os.path.join(folder, "draft"), target)


@contextmanager
def _reported(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", Place(path), "nothing was changed") from None
