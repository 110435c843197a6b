"""Connections to users' databases. They only read, apart from temporary tables of their own."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol
from urllib.parse import unquote

from reasoner.logic import InputError

_HINT = "write duckdb:///FILE, sqlite:///FILE, a file's path, postgresql://USER@HOST/DATABASE or spark://MASTER"


class Database(Protocol):
    dialect: str
    errors: tuple[type[BaseException], ...]

    def open(self) -> None: ...

    def tables(self) -> list[str]:
        """The tables and views that a bare name reaches."""

    def width(self, select: str) -> int:
        """The number of columns of a query, which is not run."""

    def rows(self, select: str) -> Iterator[Sequence[str | None]]: ...

    def create(self, statement: str) -> None:
        """Run a statement that makes a temporary table."""

    def close(self) -> None:
        """Also cancels what is running."""


@contextmanager
def connect(url: str) -> Iterator[Database]:
    """A driver's errors become `InputError`s that show no password."""
    database = _driver(url)
    try:
        try:
            database.open()
        except database.errors as error:
            raise _failure("cannot connect to", url, error, "check the address, and that the server runs") from None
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
    try:
        if scheme in ("postgres", "postgresql"):
            from reasoner.sql.postgres import Postgres

            return Postgres(f"postgresql://{rest}")
        if scheme in ("spark", "sc"):
            from reasoner.sql.spark import Spark

            return Spark(url)
    except ImportError as error:
        extra = "postgres" if scheme.startswith("postgres") else "spark"
        raise InputError(f"{error.name} is not installed", hint=f"install reasoner with its '{extra}' extra") from None
    if scheme not in ("", "duckdb", "sqlite") or "=" in url.partition("/")[0].partition(".")[0]:
        raise InputError(f"unknown kind of database: {without_password(url, url)}", hint=_HINT)
    from reasoner.sql.embedded import embedded

    return embedded(rest if scheme else url, scheme)
