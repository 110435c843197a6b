"""What the user is told: errors, notices and progress."""

import warnings
from collections.abc import Callable
from typing import NamedTuple


class Place(NamedTuple):
    """Lines and columns count from 1; 0 is unknown."""

    source: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return ":".join(str(part) for part in self if part)


class InputError(Exception):
    """Bad input or usage. `excerpt` is the text of the line at `place`."""

    def __init__(self, cause: str, place: Place | None = None, hint: str = "", excerpt: str = "") -> None:
        super().__init__(cause, place, hint, excerpt)
        self.cause, self.place, self.hint, self.excerpt = cause, place, hint, excerpt

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.cause}" if self.place else self.cause]
        if self.excerpt:
            column = self.place.column if self.place else 0
            start = max(0, column - 70)
            shown = "".join(c if c.isprintable() else " " for c in self.excerpt[start : start + 120])
            lines.append(f"  {shown}")
            if column:
                lines.append(" " * (column - start + 1) + "^")
        if self.hint:
            lines.append(f"hint: {self.hint}")
        return "\n".join(lines)


class Unsupported(InputError):
    """Well-formed input whose meaning is not implemented, or not by the method asked for."""


class Notice(UserWarning):
    """Something about the input that the user should know, but that does not stop the work."""


def notify(text: str) -> None:
    warnings.warn(text, Notice, stacklevel=2)


progress_listeners: list[Callable[[str], None]] = []


advance_listeners: list[Callable[[float], None]] = []


def advance(silence: float = 0.0) -> None:
    """Say that the work is getting nearer to its end, so that no other attempt at it need start yet. That holds for
    `silence` more seconds, in which it cannot say so."""
    for listener in advance_listeners:
        listener(silence)


def progress(text: str) -> None:
    """Say what long work is doing now. Cheap enough to call once per level or batch."""
    for listener in progress_listeners:
        listener(text)
