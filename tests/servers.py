"""Real databases for tests, each filled with the same tables."""

import contextlib
import glob
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time

import duckdb

PASSWORD = "s3cret-Pa55"
# On a few rows, Spark and Java would spend most of their time on compiling.
QUICK_JAVA = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
QUICK_SPARK = {
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.shuffle.partitions": "1",
}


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


def write_parquet(tables, folder):
    for name, table in tables.items():
        with duckdb.connect() as database:
            fill(database, {"t": table}, "?")
            database.sql("FROM t").write_parquet(str(folder / f"{name}.parquet"))


@contextlib.contextmanager
def spark(tables, folder):
    write_parquet(tables, folder)
    yield f"spark://local[2]?parquet={folder}"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def spark_daemon(folder, ready, *arguments, java=QUICK_JAVA):
    """One of Spark's own programs, on loopback and with its files in a new folder, once its log says `ready`."""
    import pyspark

    folder.mkdir()
    home, log = os.path.dirname(pyspark.__file__), folder / "log"
    java += f" -Djava.io.tmpdir={folder} -XX:-UsePerfData"
    environment = {
        **os.environ,
        "SPARK_HOME": home,
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
        "SPARK_LOCAL_DIRS": str(folder),
        "JAVA_TOOL_OPTIONS": java,
        "PYSPARK_PYTHON": sys.executable,
        "SPARK_MASTER_OPTS": "-Dspark.master.rest.enabled=false",
    }
    with open(log, "w") as output:
        words = [f"{home}/bin/spark-class", *map(str, arguments)]
        process = subprocess.Popen(words, env=environment, cwd=folder, stdout=output, stderr=output, process_group=0)
    try:
        end = time.monotonic() + 300
        while ready not in log.read_text():
            assert process.poll() is None and time.monotonic() < end, log.read_text()
            time.sleep(0.2)
        yield log
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextlib.contextmanager
def spark_cluster(folder, memory="1g", java=QUICK_JAVA):
    """A standalone master with two workers. Gives its URL and the workers' logs."""
    port, local = free_port(), ("--host", "127.0.0.1", "--webui-port", 0)
    url = f"spark://127.0.0.1:{port}"
    with contextlib.ExitStack() as stack:
        master = ("org.apache.spark.deploy.master.Master", *local, "--port", port)
        stack.enter_context(spark_daemon(folder / "master", "elected leader", *master))
        logs = []
        for home in (folder / "worker1", folder / "worker2"):
            worker = ("org.apache.spark.deploy.worker.Worker", *local, "-c", 1, "-m", memory, "-d", home, url)
            logs.append(stack.enter_context(spark_daemon(home, "Successfully registered", *worker, java=java)))
        yield url, logs


@contextlib.contextmanager
def spark_connect(folder):
    port = free_port()
    settings = {
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": port,
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        **QUICK_SPARK,
    }
    options = [word for key, value in settings.items() for word in ("--conf", f"{key}={value}")]
    server = ("--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "--master", "local[2]", *options)
    with spark_daemon(
        folder / "connect", "Spark Connect server started", "org.apache.spark.deploy.SparkSubmit", *server
    ):
        yield f"sc://127.0.0.1:{port}"


@contextlib.contextmanager
def postgres(tables):
    """A throw-away server on loopback. It refuses to run as root, so root lends it another user."""
    import psycopg

    found = sorted(glob.glob("/usr/lib/postgresql/*/bin/initdb")) or [shutil.which("initdb")]
    assert found[-1], "PostgreSQL's initdb is not installed"
    user = "nobody" if os.geteuid() == 0 else None
    port = free_port()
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
