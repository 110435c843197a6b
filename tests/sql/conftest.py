"""New databases of each kind."""

import contextlib
import sqlite3
from decimal import Decimal

import duckdb
import pytest
import servers


@pytest.fixture(scope="module")
def server():
    with servers.postgres({}) as url:
        yield url


@pytest.fixture
def database(kind, request, tmp_path):
    """Makes a new database from tables or from SQL, and gives its URL and a way to run statements in it."""

    @contextlib.contextmanager
    def opened(url):
        if kind == "postgres":
            import psycopg

            with psycopg.connect(url) as connection:
                yield connection
        else:
            with contextlib.closing((sqlite3 if kind == "sqlite" else duckdb).connect(url)) as connection:
                yield connection
                connection.commit()

    def make(content):
        folder = tmp_path / f"a={len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        if kind == "spark":
            with servers.spark(content, folder) as url:
                return url
        url = request.getfixturevalue("server") if kind == "postgres" else str(folder / "data")
        with opened(url) as connection:
            if kind == "postgres":
                connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
            if isinstance(content, str):
                (connection.executescript if kind == "sqlite" else connection.execute)(content)
            else:
                servers.fill(connection, content, "%s" if kind == "postgres" else "?")
        return url

    sqlite3.register_adapter(Decimal, float)
    make.opened = opened
    return make
