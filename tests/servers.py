"""Real databases for tests, each filled with the same tables."""

import contextlib
import glob
import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile

import duckdb

PASSWORD = "s3cret-Pa55"


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


def fill(database, tables, mark):
    for name, (kinds, rows) in tables.items():
        columns = ", ".join(f"{quoted(f'Col {n}')} {kind}" for n, kind in enumerate(kinds))
        database.execute(f"CREATE TABLE {quoted(name)} ({columns})")
        for row in rows:
            database.execute(f"INSERT INTO {quoted(name)} VALUES ({', '.join([mark] * len(row))})", row)
    database.commit()


@contextlib.contextmanager
def file_database(kind, tables, folder):
    path = folder / f"data.{kind}"
    with contextlib.closing((sqlite3 if kind == "sqlite" else duckdb).connect(str(path))) as database:
        fill(database, tables, "?")
    before = path.read_bytes()
    yield f"{kind}:///{path}"
    assert path.read_bytes() == before


@contextlib.contextmanager
def spark(tables, folder):
    for name, table in tables.items():
        with duckdb.connect() as database:
            fill(database, {"t": table}, "?")
            database.sql("FROM t").write_parquet(str(folder / f"{name}.parquet"))
    yield f"spark://local[2]?parquet={folder}"


@contextlib.contextmanager
def postgres(tables):
    """A throw-away server on loopback. It refuses to run as root, so root lends it another user."""
    import psycopg

    found = sorted(glob.glob("/usr/lib/postgresql/*/bin/initdb")) or [shutil.which("initdb")]
    assert found[-1], "PostgreSQL's initdb is not installed"
    user = "nobody" if os.geteuid() == 0 else None
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        with open(f"{folder}/password", "w") as file:
            file.write(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def tool(name, *arguments):
            program = os.path.join(os.path.dirname(found[-1]), name)
            subprocess.run(
                [program, "-D", f"{folder}/data", *arguments],
                user=user,
                cwd=folder,
                check=True,
                stdout=subprocess.DEVNULL,
            )

        tool(
            "initdb",
            "-U",
            "tester",
            "-A",
            "scram-sha-256",
            f"--pwfile={folder}/password",
            "-E",
            "UTF8",
            "--no-locale",
            "-N",
        )
        tool("pg_ctl", "-w", "-l", f"{folder}/log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F", "start")
        try:
            url = f"postgresql://tester:{PASSWORD}@127.0.0.1:{port}/postgres"
            with psycopg.connect(url) as database:
                fill(database, tables, "%s")
            yield url
        finally:
            tool("pg_ctl", "-m", "immediate", "stop")
