"""The API inside other people's programs."""

import copy
import inspect
import os
import pickle
import pydoc
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest
from support import ROOT, python

import reasoner
from reasoner.runtime.machine import container_limits

RULES = "p(a). q(X) | r(X) :- p(X). ?(X) :- q(X) | r(X)."


@pytest.mark.parametrize("rows", [7_000, 70_000])
def test_polars_after_its_threads_have_started(tmp_path, rows):
    script = """
        import sys
        sys.modules["pyarrow"] = None  # Polars does not need it, and so neither may we
        import polars, reasoner
        polars.DataFrame({"a": range(int(sys.argv[2])), "b": "x"}).write_csv(sys.argv[1])
        frame = polars.read_csv(sys.argv[1]).filter(polars.col("a") > 9)
        print(len(reasoner.parse("?(A) :- t(A, x).", data={"t": frame}).answer(timeout=100)))
    """
    assert python(script, tmp_path / "t.csv", rows) == str(rows - 10)


def test_with_many_files_open():
    script = """
        import os, resource, sys, reasoner
        resource.setrlimit(resource.RLIMIT_NOFILE, (2000, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
        files = [os.open(os.devnull, os.O_RDONLY) for _ in range(1100)]
        print(list(reasoner.parse(sys.argv[1]).answer()))
    """
    assert python(script, RULES) == "[('a',)]"


@pytest.mark.parametrize("read_only", [True, False])
@pytest.mark.parametrize("method", ["rewrite", "chase"])
def test_a_duckdb_file_that_the_caller_has_open(tmp_path, read_only, method):
    path = str(tmp_path / "d.duckdb")
    with duckdb.connect(path) as database:
        database.execute("CREATE TABLE p AS SELECT 'a' AS x")
    with duckdb.connect(path, read_only=read_only) as database:
        if not read_only:
            database.execute("INSERT INTO p VALUES ('committed'); BEGIN; INSERT INTO p VALUES ('pending')")
        found = reasoner.parse("?(X) :- p(X).", db=path).answer(method=method)
        assert list(found) == ([("a",)] if read_only else [("a",), ("committed",)])
        assert database.execute("SELECT count(*) FROM p").fetchall() == [(1 if read_only else 3,)]


def test_the_callers_memory_does_not_count():
    script = """
        import sys, reasoner
        held = b"x" * 700_000_000
        endless = reasoner.parse("s(k). r(X,Y), s(Y) :- s(X). ? :- r(X,X).")
        print(reasoner.parse(sys.argv[1]).answer(memory_limit="500MB").status)
        print(endless.entail(method="chase", memory_limit="500MB", timeout=0.5).note)
    """
    assert python(script, RULES) == "complete\nthe time limit was reached"


@pytest.mark.parametrize(
    ("group", "files"),
    [
        ("0::/", {"memory.max": "500"}),
        ("0::/pod/job", {"pod/memory.max": "500", "pod/job/memory.max": "max"}),
        ("5:cpu:/x\n4:memory:/docker/1", {"memory/memory.limit_in_bytes": "500"}),
    ],
)
def test_a_containers_limit_is_found(tmp_path, group, files):
    for name, text in {"proc/self/cgroup": group, **{f"sys/fs/cgroup/{n}": t for n, t in files.items()}}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert list(container_limits(str(tmp_path))) == [500]


@pytest.mark.databases
def test_the_callers_spark_session_is_left_alone(tmp_path):
    duckdb.sql("SELECT 'a'").write_parquet(str(tmp_path / "p.parquet"))
    script = """
        import os, sys, time, reasoner
        from concurrent.futures import ThreadPoolExecutor
        from pyspark.sql import SparkSession
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        os.chdir(sys.argv[1])
        os.environ["PYSPARK_PYTHON"] = sys.executable
        spark = SparkSession.builder.master("local[1]").config("spark.driver.host", "127.0.0.1").getOrCreate()
        settings, done = spark.conf.getAll, os.path.abspath("done")

        def wait(number):
            while not os.path.exists(done):
                time.sleep(0.1)
            return number

        job = ThreadPoolExecutor().submit(spark.sparkContext.parallelize([7], 1).map(wait).collect)
        try:
            print(list(reasoner.parse("?(X) :- p(X).", db=f"spark://local[1]?parquet={sys.argv[1]}").answer()))
        finally:
            open(done, "w").close()
        print(job.result(), spark.conf.getAll == settings, spark.catalog.listTables())
    """
    assert python(script, tmp_path) == "[('a',)]\n[7] True []"


@pytest.mark.parametrize("rows", [2, 40_000])
def test_a_file_that_is_rewritten_is_read_with_its_new_layout(tmp_path, rows):
    path, lines = tmp_path / "t.csv", "".join(f"x{n},y{n}\n" for n in range(rows))
    path.write_text("id,name\n" + lines)
    with pytest.warns(reasoner.Notice, match="header"):
        kb = reasoner.parse("u(X) :- t(X,Y). ?(X) :- u(X).", data=path)
        assert len(kb.answer()) == rows
    path.write_text(("z1,y1\n" + lines.replace("x0", "z0")).replace(",", ";"))
    assert set(kb.answer()) == {("z0",), ("z1",), *((f"x{n}",) for n in range(1, rows))}


def test_without_fork_and_without_a_main_guard(tmp_path):
    script = """
        import os, sys
        for name in ("fork", "killpg", "setsid", "setpgid", "register_at_fork", "sysconf"):
            delattr(os, name)
        import reasoner
        kb = reasoner.parse(sys.argv[1])
        results = [kb.answer(explain=True), kb.rewrite("? :- p(X)."), kb.chase(), kb.analyze(), kb.crosscheck()]
        print({result.status for result in results})
        print(reasoner.parse("s(k). r(X,Y), s(Y) :- s(X). ? :- r(X,X).").entail(method="chase", timeout=0.3).verdict)
    """
    assert python(script, RULES) == "{'complete'}\nunknown"


def test_a_worker_follows_the_callers_folder(tmp_path, monkeypatch):
    reasoner.parse(RULES).answer()
    monkeypatch.chdir(tmp_path)
    with duckdb.connect("d.duckdb") as database:
        database.execute("CREATE TABLE p AS SELECT 'b' AS x")
    assert list(reasoner.parse("?(X) :- p(X).", db="d.duckdb").answer()) == [("b",)]


def test_calls_from_several_threads():
    kb = reasoner.parse("".join(f"p(a{n}, b{n})." for n in range(2100)))
    with ThreadPoolExecutor(3) as threads:
        found = list(threads.map(lambda n: list(kb.answer(f"?(Y) :- p(a{n}, Y).")), range(9)))
    assert found == [[(f"b{n}",)] for n in range(9)]


def test_a_caller_that_forks_shares_no_worker():
    script = """
        import multiprocessing, sys, reasoner
        kb = reasoner.parse(sys.argv[1])
        def count(_):
            return len(kb.answer())
        with multiprocessing.get_context("fork").Pool(count(0) + 1) as processes:
            print(processes.map(count, range(4)), count(0))
    """
    assert python(script, RULES, env={**os.environ, "PYTHONWARNINGS": "ignore"}) == "[1, 1, 1, 1] 1"


def test_a_knowledge_base_that_has_worked_can_be_copied():
    kb = reasoner.parse(RULES)
    kb.answer()
    assert list(pickle.loads(pickle.dumps(kb)).answer()) == list(copy.copy(kb).answer()) == [("a",)]


@pytest.mark.parametrize("release", ["kb.close()", "with kb: pass", "del kb"])
def test_releasing_leaves_no_process_and_no_file(tmp_path, release):
    (tmp_path / "t.csv").write_text("".join(f"x{n},y{n}\n" for n in range(40_000)))
    (tmp_path / "scratch").mkdir()
    script = f"""
        import os, sys, reasoner
        kb = reasoner.parse("u(X,Y) :- t(X,Y).", data=sys.argv[1], header=False)
        print(list(kb.answer("?(Y) :- u(x7,Y).")), os.waitpid(-1, os.WNOHANG))
        {release}
        try:
            os.waitpid(-1, os.WNOHANG)
        except ChildProcessError:
            print(os.listdir(os.environ["TMPDIR"]))
    """
    environment = {**os.environ, "TMPDIR": str(tmp_path / "scratch")}
    assert python(script, tmp_path / "t.csv", env=environment) == "[('y7',)] (0, 0)\n[]"


def test_help_shows_and_explains_every_keyword():
    methods = [method for name, method in vars(reasoner.Reasoner).items() if not name.startswith("_")]
    for function in (*methods, reasoner.load, reasoner.parse, reasoner.crosscheck_random):
        for name, parameter in inspect.signature(function).parameters.items():
            assert parameter.kind != parameter.VAR_KEYWORD
            assert name in ("self", "paths") or f" {name}: " in function.__doc__
    assert "timeout: Seconds until" in pydoc.render_doc(reasoner.Reasoner.answer)


def test_an_interpreter_that_prints_as_it_starts(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('hello')")
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    script = "import reasoner; print(list(reasoner.parse('p(a).').answer('?(X) :- p(X).', timeout=30)))"
    assert python(script, env=os.environ | {"PYTHONPATH": path, "PYTHONUNBUFFERED": "1"}) == "hello\n[('a',)]"


def test_a_package_that_was_found_in_another_current_folder(tmp_path):
    script = """
        import os, sys
        sys.path[:] = ["", *(folder for folder in sys.path if folder != os.getcwd())]
        import reasoner
        kb = reasoner.parse("p(a).")
        os.chdir(sys.argv[1])
        print(len(kb.answer("?(X) :- p(X).")))
    """
    assert python(script, tmp_path, cwd=ROOT) == "1"


def test_kept_tables_outlive_neither_their_file_nor_an_ambiguity(tmp_path):
    for name in "ef":
        (tmp_path / f"{name}.csv").write_text("".join(f"n{n},m{n}\n" for n in range(40_000)) + "7,m1\n" * (name == "f"))
    with reasoner.load(data=tmp_path, header=False) as kb:
        assert not kb.answer('?(Y) :- e(7,Y), e("7",Y).')
        assert list(kb.answer("?(Y) :- f(X,Y), e(n1,Y).")) == [("m1",)]
        (tmp_path / "e.csv").unlink()
        with pytest.raises(reasoner.InputError, match=r"e\.csv"):
            kb.answer("?(Y) :- f(X,Y), e(n2,Y).")
