"""Messages between a worker and its parent: a kind and a pickled value, sent through a pipe.

The pipes are read and written without buffers, whose locks a forked child could inherit while they are held.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

_HEADER = 24  # bytes: 16 for the kind, and 8 for the length of the value
CHUNK = 1 << 20
GREETING = b"\0reasoner\0"  # a new interpreter may print anything before it


class Message(NamedTuple):
    kind: str
    value: bytes = b""


def send(pipe: int, message: Message) -> None:
    header = message.kind.encode().ljust(_HEADER - 8) + len(message.value).to_bytes(8)
    for part in [header + message.value] if len(message.value) < CHUNK else [header, message.value]:
        rest = memoryview(part)
        while rest:
            rest = rest[os.write(pipe, rest) :]


def messages(pipe: int) -> Iterator[Message]:
    """The whole messages that arrive, until the other end is closed."""
    try:
        while True:
            header = _read(pipe, _HEADER)
            yield Message(header[:-8].decode().rstrip(), _read(pipe, int.from_bytes(header[-8:])))
    except (EOFError, OSError):
        return


def skip_to_greeting(pipe: int) -> None:
    seen = b""
    with suppress(EOFError, OSError):
        while seen != GREETING:
            seen = (seen + _read(pipe, 1))[-len(GREETING) :]


def _read(pipe: int, size: int) -> bytes:
    chunks = []
    while size:
        chunks.append(os.read(pipe, min(size, CHUNK)))
        if not chunks[-1]:
            raise EOFError
        size -= len(chunks[-1])
    return b"".join(chunks)
