"""Compressed files and zip archives. A file in an archive has a path as if that were a folder: `a.zip/staff.csv`."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedReader, BytesIO
from typing import IO, Any

from reasoner.logic import InputError, Place

PACKING = 5  # a rough ratio of text to compressed size

_SIGNATURES = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
    rb"|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P\x90))|(?P<xz>\xfd7zXZ\x00)"
)
_SIGNATURE_BYTES = 10


def compression(start: bytes) -> str | None:
    """The method that a file's first bytes show."""
    match = _SIGNATURES.match(start)
    return match.lastgroup if match else None


def container(path: str) -> tuple[str, str]:
    """The file that holds what is at `path`, and its name in there. That name is empty for an ordinary path."""
    outer = path
    while not os.path.lexists(outer) and (parent := os.path.dirname(outer)) not in ("", outer):
        outer = parent
    if outer != path and os.path.isfile(outer):
        return outer, path[len(outer) :].lstrip(os.sep)
    return path, ""


def is_packed(path: str) -> bool:
    """Whether the file's own bytes are not its content."""
    if _is_zipped(path):
        return True
    with _reported(path), open(path, "rb") as file:
        return compression(file.read(_SIGNATURE_BYTES)) is not None


def content_size(path: str) -> int:
    """In bytes; for a packed file, roughly."""
    with _reported(path):
        return os.path.getsize(container(path)[0]) * (PACKING if is_packed(path) else 1)


def archive_names(path: str) -> list[str]:
    """The files in a zip archive, without those that an operating system adds."""
    import zipfile

    with _reported(path, "zip"), zipfile.ZipFile(path) as archive:
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    if len(set(names)) < len(names):
        raise InputError("this archive holds two files of the same name", Place(path), "unpack it, and keep one")
    return sorted(name for name in names if not re.search(r"(?:^|/)(?:\.(?!\.?/)|__MACOSX/|~\$)", name))


@contextmanager
def unpacked(path: str) -> Iterator[IO[bytes]]:
    """The content of a file, whichever way it is packed; `-` is standard input. Faults become `InputError`."""
    with ExitStack() as stack:
        stack.enter_context(_reported(path))
        if _is_zipped(path):
            file: Any = BufferedReader(stack.enter_context(_member(path)))
        else:
            file = BytesIO(sys.stdin.buffer.read()) if path == "-" else stack.enter_context(open(path, "rb"))
        start = file.getvalue() if isinstance(file, BytesIO) else file.peek(_SIGNATURE_BYTES)
        if method := compression(start):
            stack.enter_context(_reported(path, method))
            file = stack.enter_context(_decompressor(method).open(file))
        yield file


def _is_zipped(path: str) -> bool:
    return ".zip" in path.lower() and container(path)[0].lower().endswith(".zip")


@contextmanager
def _member(path: str) -> Iterator[Any]:
    import zipfile

    outer, name = container(path)
    names = archive_names(outer)
    if not name and len(names) != 1:
        hint = f"name one of them, as in {os.path.join(path, names[0])}" if names else "check the path"
        raise InputError(f"this archive holds {len(names)} files, where one is expected", Place(path), hint)
    if name and name not in names:
        raise InputError("cannot be read: the archive has no such file", Place(path), "check the path")
    with _reported(path, "zip"), zipfile.ZipFile(outer) as archive:
        entry = archive.getinfo(name or names[0])
        if entry.flag_bits & 1:
            raise InputError("this file is protected by a password", Place(path), "unpack the archive first")
        with archive.open(entry) as file:
            yield file


def _decompressor(method: str) -> Any:
    from importlib import import_module

    zstd = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    return import_module({"gzip": "gzip", "bzip2": "bz2", "xz": "lzma", "zstd": zstd}[method])


@contextmanager
def _reported(path: str, method: str = "") -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each decompressor has exceptions of its own
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot be read: {error.strerror}", Place(path), "check the path") from None
        if not method:
            raise
        if isinstance(error, NotImplementedError):
            raise InputError(f"cannot be unpacked: {error}", Place(path), "unpack it first") from None
        raise InputError(f"damaged {method} file: {error}", Place(path), "pack or copy it again") from None
