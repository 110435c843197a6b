"""The one place where bytes become text."""

import codecs
import os
import unicodedata
from contextlib import suppress

from reasoner.formats.extensions import binary_kind
from reasoner.formats.packing import unpacked
from reasoner.logic import InputError, Place, notify

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str], limit: int = -1) -> bytes:
    """The content of a file up to `limit`, unpacked if it is compressed; `-` is standard input."""
    with unpacked(os.fspath(path)) as file:
        return file.read(limit)


def listing(folder: str) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", Place(folder), "check the path") from None


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    return decode(read_bytes(path), source_name(path), encoding)


def source_name(path: str | os.PathLike[str]) -> str:
    return "<stdin>" if path == "-" else str(path)


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes show: by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[0:400:2], start[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def likely_encoding(data: bytes, named: str | None) -> str | None:
    """What the first bytes show, or else the encoding that the user `named`, unless the text is plainly UTF-8.

    One option covers all files, and rules in UTF-8 often come with tables in a legacy code page.
    """
    try:
        b"a\xe9".decode(named or "utf-8", "ignore")
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding '{named}'", hint="try utf-8, cp1252, cp1251 or shift_jis") from None
    if named and b"\0" not in data and b"\x1b" not in data:
        with suppress(UnicodeDecodeError):
            codecs.getincrementaldecoder("utf-8")().decode(data)  # a sample may end inside a character
            named = None if data.isascii() or not data[:-3].isascii() else named
    return marked_encoding(data) or named


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """Text with `\\n` line ends. What is not UTF-8 and has no mark is read as Windows-1252, with a notice."""
    require_text(data, source)
    chosen = likely_encoding(data, encoding)
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeDecodeError as error:
        place = Place(source, data.count(b"\n", 0, error.start) + 1)
        hint = "name its encoding with --encoding, or save it as UTF-8"
        if chosen or b"\0" in data or not data.decode("utf-8", "ignore").isascii():
            raise InputError(f"not valid {chosen or 'utf-8'} text", place, hint) from None
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            raise InputError("neither UTF-8 nor Windows-1252 text", place, hint) from None
        notify(f"{place}: not UTF-8, so read as Windows-1252; if that is wrong, {hint}")
    return clean(text)


def require_text(data: bytes, source: str) -> None:
    if kind := binary_kind(data):
        raise InputError(f"this is {kind[0]}, not text", Place(source), kind[1])


def composed(text: str) -> str:
    """With each accent and its letter as one character, where there is one (NFC)."""
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def is_composed(text: str) -> bool:
    return text.isascii() or unicodedata.is_normalized("NFC", text)


def clean(text: str) -> str:
    """Without a leading mark, an old end-of-file mark, or carriage returns."""
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def error_at(
    text: str, offset: int, source: str, cause: str, hint: str = "", kind: type[InputError] = InputError
) -> InputError:
    """An error that shows the line of `text` that holds `offset`."""
    start = text.rfind("\n", 0, offset) + 1
    end = text.find("\n", offset)
    place = Place(source, text.count("\n", 0, offset) + 1, offset - start + 1)
    return kind(cause, place, hint, text[start : end if end >= 0 else len(text)])
