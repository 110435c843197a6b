"""The same answers from every database. PostgreSQL and Spark run under `make test-databases`."""

import contextlib
import threading
import time

import pytest
import servers
from support import cli

import reasoner

NASTY = [
    "o'brien",
    'say "hi"',
    "back\\slash\\",
    "${env:HOME} {x} %s ?",
    "line\nbreak",
    "Zoë 中",
    "'); DROP TABLE x; --",
]
TABLES = {
    "order": (["TEXT", "INTEGER"], [("o'brien", 7), ("ann", 8), ("bob", None), ("cal", None)]),
    'a"b': (["TEXT"], [(value,) for value in NASTY]),
    "Staff": (["TEXT", "TEXT"], [("ann", "bob"), ("bob", "cal"), ("cal", "")]),
}
CASED = {"Order": (["TEXT"], [("upper",)])}  # DuckDB and SQLite cannot hold both spellings
ESCAPED = [value.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") for value in NASTY]
RULES = (
    "customer(X) :- order(X, N). boss(X, Y) :- staff(X, Y). known(X) :- customer(X). known(X) :- <a\\u0022b>(X)."
    "owes(X, D), debt(D) :- customer(X). customer(dee)."
)
QUERIES = {
    "?(X) :- known(X).": sorted({*NASTY, "ann", "bob", "cal", "dee"}),
    "?(X) :- order(X, 7).": ["o'brien"],
    "?(N) :- order(X, N).": ["7", "8"],
    "?(Y) :- boss(X, Y).": ["bob", "cal"],
    "?(X) :- owes(X, D), debt(D), boss(X, cal).": ["bob"],
    "?(X) :- order(X, N), order(bob, N).": ["bob"],  # a NULL equals itself, and no other
    "?(X) :- " + " | ".join(f'known(X), X = "{value}"' for value in ESCAPED) + ".": sorted(NASTY),
}

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")
needs_server = pytest.mark.databases


@pytest.fixture(scope="module")
def postgres():
    with servers.postgres(TABLES | CASED) as url:
        yield url


@pytest.fixture(
    scope="module", params=["duckdb", "sqlite", *(pytest.param(k, marks=needs_server) for k in ("postgres", "spark"))]
)
def url(request, tmp_path_factory):
    kind, folder = request.param, tmp_path_factory.mktemp("database")
    if kind == "postgres":
        server = contextlib.nullcontext(request.getfixturevalue("postgres"))
    else:
        server = (
            servers.spark(TABLES | CASED, folder) if kind == "spark" else servers.file_database(kind, TABLES, folder)
        )
    with server as address:
        yield address


@pytest.mark.parametrize("method", ["auto", "chase"])
def test_answers(url, method):
    results = reasoner.parse(RULES, db=url).answer_all("".join(QUERIES), method=method)
    assert [[row[0] for row in result] for result in results] == list(QUERIES.values())
    assert {result.status for result in results} == {"complete"}
    assert method == "chase" or url.startswith(results[0].engine)


def test_the_polynomial_rewriting(url):
    result = reasoner.parse(RULES, db=url).answer("?(X) :- owes(X, D), debt(D).", method="ndl")
    assert (result.method, [row[0] for row in result]) == ("ndl", ["ann", "bob", "cal", "dee", "o'brien"])


def test_names_that_differ_by_case(url):
    kb = reasoner.parse("<Order>(given). p(X) :- order(X, N).", db=url)
    expected = [("given",), ("upper",)] if url.startswith(("postgres", "spark")) else [("given",)]
    assert list(kb.answer("?(X) :- <Order>(X).")) == expected


def test_recursion_and_disjunction_on_small_tables_run_on_a_copy(url):
    rules = "up(X,Y) :- staff(X,Y). up(X,Z) :- up(X,Y), up(Y,Z). a(X) | b(X) :- up(X, cal)."
    result = reasoner.parse(rules, db=url).answer("?(X) :- a(X) | b(X).", timeout=0)
    assert (result.status, list(result)) == ("complete", [("ann",), ("bob",)])


def test_a_mapping_and_a_constraint(url, tmp_path):
    quote = "`" if url.startswith("spark") else '"'
    mapping = tmp_path / "mapping.toml"
    mapping.write_text("""'e:big' = 'SELECT "Col 0" FROM "order" WHERE "Col 1" > 7 -- a comment'""".replace('"', quote))
    kb = reasoner.parse("@prefix e: <urn:e:>\n[c] ! :- e:big(X), staff(X, Y). ? :- e:big(X).", db=url, mapping=mapping)
    result = kb.answer()
    assert result.status == "inconsistent" and "[c]" in result.note


@pytest.mark.parametrize(
    ("query", "message"), [("?(X) :- stafff(X, Y).", "no table or view for stafff"), ("?(X) :- staff(X).", "2 column")]
)
def test_a_missing_table_or_a_wrong_width(url, query, message):
    with pytest.raises(reasoner.InputError, match=message):
        reasoner.parse(query, db=url).answer()


def test_a_mapping_cannot_write(tmp_path):
    (tmp_path / "m.toml").write_text("p = 'DELETE FROM \"order\" RETURNING 1'")
    with (
        servers.file_database("sqlite", TABLES, tmp_path) as address,
        pytest.raises(reasoner.InputError, match="single query"),
    ):
        reasoner.parse("?(X) :- p(X).", db=address, mapping=tmp_path / "m.toml").answer()


def test_a_missing_file_is_not_created(tmp_path):
    with pytest.raises(reasoner.InputError, match="cannot be read"):
        reasoner.parse("?(X) :- p(X).", db=f"sqlite:///{tmp_path}/none.db").answer()
    assert not list(tmp_path.iterdir())


@needs_server
@pytest.mark.parametrize(
    "change", [lambda url: url.replace("Pa55", "Pa55wrong"), lambda url: url + "?nonsense=1", lambda url: "my" + url]
)
def test_no_message_shows_the_password(postgres, change):
    done = cli("answer", "-", "--db", change(postgres), stdin="?(X) :- staff(X, Y).")
    assert done.returncode == 2 and "s3cret" not in done.stderr and "Traceback" not in done.stderr


@pytest.fixture
def sleeper(postgres, tmp_path):
    import psycopg

    (tmp_path / "m.toml").write_text("slow = 'SELECT CAST(pg_sleep(600) AS TEXT)'")
    with psycopg.connect(postgres, autocommit=True) as watcher:

        def running(what="pid"):
            sleeping = f"SELECT {what} FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
            return watcher.execute(sleeping).fetchall()

        yield reasoner.parse("?(X) :- slow(X).", db=postgres, mapping=tmp_path / "m.toml"), running


@needs_server
def test_a_timeout_cancels_the_statement(sleeper):
    kb, running = sleeper
    seen = []
    threading.Timer(2.5, lambda: seen.extend(running())).start()
    assert kb.answer(timeout=4).status == "partial"
    assert seen and not running()


@needs_server
def test_a_lost_connection_is_an_error(sleeper):
    kb, running = sleeper

    def cut():
        while not running("pg_terminate_backend(pid)"):
            time.sleep(0.1)

    threading.Thread(target=cut, daemon=True).start()
    with pytest.raises(reasoner.InputError, match=r"tester:\*\*\*@.*terminating connection"):
        kb.answer(timeout=60)


def test_a_columns_collation_does_not_merge_values(tmp_path):
    tables = {"p": (["TEXT COLLATE NOCASE"], [("Ann",), ("ann",), ("BOB",)]), "q": (["TEXT"], [("bob",)])}
    for kind in ("duckdb", "sqlite"):
        with servers.file_database(kind, tables, tmp_path) as address:
            results = reasoner.parse("?(X) :- p(X). ?(X) :- p(X), q(X).", db=address).answer_all()
        assert [len(result) for result in results] == [3, 0]
