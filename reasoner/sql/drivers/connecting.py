"""From a URL to an open connection."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from importlib import import_module
from urllib.parse import unquote

from reasoner.formats.text import read_bytes
from reasoner.logic import InputError, Place
from reasoner.sql.dialects import DIALECTS, Dialect
from reasoner.sql.drivers.embedded import Embedded
from reasoner.sql.drivers.protocol import Database

_held: ContextVar[tuple[ExitStack, dict[str, Database]] | None] = ContextVar("held", default=None)


@contextmanager
def one_snapshot() -> Iterator[None]:
    """In this block, the first connection to a database stays open and serves all, so that all see the same data."""
    with ExitStack() as stack:
        if not _held.get():
            stack.callback(_held.reset, _held.set((stack, {})))
        yield


@contextmanager
def connect(url: str, in_place: bool | None = None) -> Iterator[Database]:
    """A driver's errors become `InputError`s that show no password. `in_place` forbids it to copy a locked file."""
    if held := _held.get():
        stack, databases = held
        if url not in databases:
            databases[url] = stack.enter_context(_opened(url, bool(in_place)))
        yield databases[url]
    else:
        with _opened(url, bool(in_place)) as database:
            yield database


@contextmanager
def _opened(url: str, in_place: bool) -> Iterator[Database]:
    database = _driver(url)
    if isinstance(database, Embedded):
        database.may_copy = not in_place
    try:
        try:
            database.open()
        except database.errors as error:
            raise _failure("cannot connect to", url, error, database.advice) from None
        yield database
    except database.errors as error:
        raise _failure("a statement failed in", url, error, "") from None
    finally:
        database.close()


def without_password(text: str, url: str) -> str:
    """The text without any secret of the URL, in any spelling."""
    secrets = re.findall(r"://[^:/]*:(.+)@", url) + re.findall(
        r"(?i)(?:password|pwd|token|secret|key)\s*=\s*([^&;]+)", url
    )
    for secret in secrets:  # a driver may have cut an unescaped password at any of these signs
        parts = {secret, unquote(secret), *(part for part in re.split(r"[@:/?#&% ]", secret) if len(part) > 2)}
        for part in sorted(parts, key=len, reverse=True):
            text = re.sub(rf"(?<!\w){re.escape(part)}(?!\w)" if len(part) < 6 else re.escape(part), "***", text)
    return text


def _failure(what: str, url: str, error: BaseException, hint: str) -> InputError:
    reason = (str(error).strip() or type(error).__name__).splitlines()[0][:400]
    return InputError(without_password(f"{what} {url}: {reason}", url), hint=hint)


def _driver(url: str) -> Database:
    scheme, separator, rest = url.partition("://")
    scheme = scheme.lower() if separator else ""
    dialect = next((dialect for dialect in DIALECTS.values() if scheme in dialect.schemes), None)
    is_keyword_string = "=" in url.partition("/")[0].partition(".")[0]  # such as libpq's "host=... password=..."
    if dialect is None and (scheme or is_keyword_string):
        hint = f"write a file's path, or one of {', '.join(dialect.example for dialect in DIALECTS.values())}"
        raise InputError(f"unknown kind of database: {without_password(url, url)}", hint=hint)
    if dialect is None or dialect.signature:
        dialect, url = _file(rest if scheme else url, dialect)
    try:
        database: Database = import_module(f"reasoner.sql.drivers.{dialect.name}").Driver(url)
    except ImportError as error:
        hint = f"install reasoner with its '{dialect.extra}' extra" if dialect.extra else "install it"
        raise InputError(f"{error.name} is not installed", hint=hint) from None
    return database


def _file(location: str, named: Dialect | None) -> tuple[Dialect, str]:
    """The kind of database in a file, and its full path.

    After `scheme://`, both `/tmp/a.db` and SQLAlchemy's `//tmp/a.db` and `/relative.db` are understood.
    """
    relative = location[1:] if named and location.startswith("/") else location
    path = relative if os.path.isfile(relative) or not os.path.isfile(location) else location
    start = read_bytes(path if os.path.isfile(path) else location, 64)
    signatures = [(d, d.signature) for d in ([named] if named else DIALECTS.values()) if d.signature]
    for dialect, (offset, signature) in signatures:
        if start.startswith(signature, offset):
            return dialect, os.path.abspath(path)
    kinds = " or ".join(dialect.name for dialect, _ in signatures)
    raise InputError(f"not a {kinds} database", Place(path), "check the path and the scheme")
