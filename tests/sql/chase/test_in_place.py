"""The chase in place. All databases but SQLite run under `make test-databases`."""

import os
import re
import sqlite3
import subprocess
import threading
import time
from contextlib import closing
from random import Random
from urllib.parse import urlencode

import duckdb
import pytest
import servers
from semantic_web import functional, save
from support import COMMAND, seeds
from typed_values import agrees, expected, random_program, random_tables

import reasoner
from reasoner.analysis.termination import chase_ends
from reasoner.crosscheck.generation import PROFILES, random_kb
from reasoner.formats.dlgp import read_dlgp
from reasoner.logic import Constant, Fact
from reasoner.logic.questions import has_tests, with_questions
from reasoner.planning.computed import with_equal_joins, with_meetings
from reasoner.planning.preparation import localised, prepare
from reasoner.planning.problem import Settings
from reasoner.planning.solving import Knowledge
from reasoner.planning.strategies import in_place
from reasoner.planning.strategies.chase import by_engine
from reasoner.planning.strategies.guarded import by_contexts
from reasoner.planning.strategies.read_only import by_single_statements
from reasoner.planning.strategies.tests import by_layers
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import latest
from reasoner.sql.drivers.connecting import connect
from reasoner.sql.tables import Connection

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")
needs_server = pytest.mark.databases
DUCKDB, POSTGRES = (pytest.param(kind, marks=needs_server) for kind in ("duckdb", "postgres"))

TABLES = {
    "boss": (["TEXT", "INTEGER"], [("1", 2), ("2", 3), ("3", None), ("o'x\\", 1)]),
    "nurse": (["DECIMAL(4,1)"], [(3,)]),
}
EXAMPLES = {
    "recursive": (
        "up(X,Y) :- boss(X,Y). up(X,Z) :- up(X,Y), boss(Y,Z). ?(X) :- up(X,3).",
        ("chase", ["1", "2", "o'x\\"]),
    ),
    "guarded": (
        "knows(X,Y), known(Y) :- boss(X,Z). knows(X,Y), known(Y) :- known(X). wise(X) :- knows(X,Y), known(Y)."
        "wise(X) :- knows(X,Y), wise(Y). ?(X) :- wise(X), nurse(X).",
        ("guarded", ["3"]),
    ),
    "disjunctive": (
        "day(X) | night(X) :- boss(X,Y). late(Y) :- boss(X,Y), night(X). late(Y) :- boss(X,Y), day(X), day(Y)."
        "late(Y) :- boss(X,Y), night(Y), late(X). ! :- night(1). ?(X) :- late(X) | night(X).",
        ("chase", ["1", "2", "3"]),
    ),
}


def outcomes(problem, strategy):
    """In this process, which is quicker than a worker."""
    knowledge = Knowledge(problem)
    with closing(strategy(problem)) as findings:
        for finding in findings:
            knowledge.add(finding)
            if knowledge.is_final():
                break
    return [knowledge.outcome(number, "stopped") for number in range(len(problem.kb.queries))]


def answered_in_place(kb, url, **settings):
    return outcomes(prepare(kb, Settings(**settings), Connection(url, in_place=True)), in_place.in_place)


def check_example(url, name, engine):
    rules, (method, rows) = EXAMPLES[name]
    result = reasoner.parse(rules, db=url, in_place=True).answer(timeout=0, method=method)
    assert (result.status, result.engine.partition("+")[0]) == ("complete", engine)
    assert [row[0] for row in result] == rows


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("kind", ["sqlite", DUCKDB, POSTGRES])
def test_examples(kind, name, database):
    check_example(database(TABLES), name, kind)


@needs_server
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_have_the_same_answers_on_a_copy(name, tmp_path):
    with servers.file_database("sqlite", TABLES, tmp_path) as url:
        result = reasoner.parse(EXAMPLES[name][0], db=url, in_place=False).answer()
    assert [row[0] for row in result] == EXAMPLES[name][1][1] and "sqlite" not in result.engine


@pytest.fixture(scope="module")
def spark_connect(tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    servers.write_parquet(TABLES, data)
    with servers.spark_connect(tmp_path_factory.mktemp("server")) as address:
        yield f"{address}?parquet={data}"


@needs_server
@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_over_spark_connect(name, spark_connect):
    check_example(spark_connect, name, "spark")


@needs_server
def test_spark_compares_numbers_and_merges_terms(spark_connect):
    rules = "@una lead(Y) :- boss(X,Y), X > 2.5. Y = top :- lead(Y). ?(X) :- lead(X)."
    assert reasoner.parse(rules, db=spark_connect, in_place=True).answer().answers == [("top",)]


@needs_server
def test_sparks_plans_and_estimates_do_not_grow_with_the_rounds(spark_connect, forked):
    def plans():
        with connect(spark_connect) as database:
            scratch = database.scratch()
            scratch.make("t", ["c0"])
            scratch.insert("t", "SELECT 'x' AS c0, 0 AS step")
            for step in range(9):
                scratch.insert(
                    "t", f"SELECT a.c0, {step + 1} AS step FROM t a, t b WHERE a.step = {step} AND b.step = 0"
                )
            ((plan,),) = database.rows("EXPLAIN COST SELECT * FROM t")
            yield plan.partition("Physical Plan")[0], len(list(database.rows("SELECT * FROM t")))

    plan, rows = latest(plans, Budget(0), None)
    assert rows == 10 and 0 < plan.count("LogicalRDD") <= 4 and "Join" not in plan
    assert set(re.findall(r"sizeInBytes=[0-9.]+ (\w+)", plan)) in ({"B"}, {"B", "KiB"})


@needs_server
def test_a_cluster_writes_parquet_and_leaves_nothing_else(tmp_path):
    data, temporary, servers_home = (tmp_path / name for name in ("data", "temporary", "servers"))
    for folder in (data, temporary, servers_home):
        folder.mkdir()
    servers.write_parquet({"up": (["TEXT", "TEXT"], [("a", "b"), ("c", None), ("b", "c")])}, data)
    settings = urlencode({"parquet": data, **servers.QUICK_SPARK})
    rules = "up(X,Z) :- up(X,Y), up(Y,Z). ?(X,Y) :- up(X,Y)."
    before = set(os.listdir("/tmp"))
    with servers.spark_cluster(servers_home) as (master, logs):
        command = [*COMMAND, "answer", "-", "--db", f"{master}?{settings}", "--to-parquet", tmp_path / "out"]
        environment = {**os.environ, "TMPDIR": str(temporary), "JAVA_TOOL_OPTIONS": servers.QUICK_JAVA}
        done = subprocess.run(command, input=rules, env=environment, cwd=temporary, capture_output=True, text=True)
        assert all("Launch command" in log.read_text() for log in logs)
    assert (done.returncode, done.stderr, done.stdout) == (0, "", f"{tmp_path / 'out'}: 3 rows\n")
    written = duckdb.sql(f"SELECT X, Y FROM '{tmp_path}/out/*.parquet' ORDER BY ALL").fetchall()
    assert written == [("a", "b"), ("a", "c"), ("b", "c")]
    left = [name for name in set(os.listdir("/tmp")) - before if name.startswith(("spark", "artifacts", "liblz4"))]
    assert not left and not os.listdir(temporary)


@pytest.mark.parametrize("kind", ["sqlite", POSTGRES])
def test_random_rules_give_what_an_engine_does(kind, database):
    statuses = set()
    for seed in seeds(33):
        kb = random_kb(Random(seed), list(PROFILES)[seed % len(PROFILES)])
        problem = prepare(kb, Settings())
        ends = chase_ends(problem.kb.rules)
        if has_tests(kb) or (not ends and any(rule.equates for rule in kb.rules)):
            continue
        tables = {p.name: (["TEXT"] * p.arity, []) for p in kb.predicates() if p.arity and p.name.isalnum()}
        kept = []
        for fact in kb.facts:
            (predicate, terms), *others = fact.atoms
            if others or predicate.name not in tables or len(set(terms)) < len(terms):
                kept.append(Fact(fact.atoms))
            else:
                tables[predicate.name][1].append([t.text if isinstance(t, Constant) else None for t in terms])
        found = answered_in_place(
            kb._replace(facts=tuple(kept)), database(tables), method="auto" if ends else "guarded"
        )
        for ours, theirs in zip(found, outcomes(problem, by_engine if ends else by_contexts)):
            if "partial" not in (ours.status, theirs.status):
                assert (ours.status, list(ours.rows)) == (theirs.status, list(theirs.rows)), seed
                statuses.add((ours.status, ours.method.name))
    assert statuses >= {("complete", "chase"), ("complete", "guarded")}


@pytest.mark.parametrize("kind", ["sqlite", DUCKDB, POSTGRES])
def test_typed_numbers_match_by_value(kind, database):
    found = refused = 0
    for seed in seeds(1):
        random = Random(seed)
        tables = random_tables(random)
        url = database(tables)
        for program in (random_program(random, tables) for _ in range(20)):
            try:
                (outcome,) = answered_in_place(read_dlgp(program.text("q")), url)
            except reasoner.Unsupported:
                refused += 1
                continue
            assert agrees(list(outcome.rows), expected(program, tables)), (seed, program.text("q"))
            found += bool(outcome.rows)
    assert found > refused


TESTS = [
    "?(X) :- pay(X,S), S > 99.5.",
    "?(X,Y) :- pay(X,S), pay(Y,T), S <= T, X != Y.",
    "?(X) :- pay(X,S), S == 100.",
    "?(X) :- code(X,C), C >= 9.",
    '?(X) :- code(X,C), C < "b", #regex(X, "^[a-c]").',
    "?(X,Y) :- pay(X,S), code(Y,C), C = S / 10.",
    "?(X,Y) :- pay(X,S), code(Y,C), C * 10 == S.",
    "?(X) :- code(X,C), not pay(X,_).",
    "low(X) :- pay(X,S), not (pay(Y,T), T < S). ?(X) :- code(X,C), not low(X).",
    "?(#sum(S,X)) :- pay(X,S).",
    "?(S, #count(X)) :- pay(X,S).",
    "?(#max(C)) :- code(X,C).",
    "?(#count(X)) :- pay(X,S), S < 0.",
    "n(0). n(Y) :- n(X), X < 12, Y = X + 5. ?(X) :- n(X), code(_,X).",
    "! :- pay(X,S), S > 99. ?(X) :- pay(X,S).",
]


@pytest.mark.parametrize("kind", ["sqlite", DUCKDB, POSTGRES])
def test_tests_give_what_the_store_does(kind, database):
    pay = [("ann", 100), ("bob", 100), ("cal", 90.5), ("dee", None)]
    code = [("ann", "10.0"), ("bob", "007"), ("cal", "9.05"), ("dee", "a"), ("eve", "8." + "9" * 30), ("fay", "")]
    url = database({"pay": (["TEXT", "DECIMAL(6,2)"], pay), "code": (["TEXT", "TEXT"], code)})
    for text in TESTS:
        kb = with_questions(read_dlgp(text))
        copy = with_meetings(with_equal_joins(localised(prepare(kb, Settings(), Connection(url)))))
        (ours,), (theirs,) = answered_in_place(kb, url), outcomes(copy, by_layers)
        assert (ours.status, list(ours.rows)) == (theirs.status, list(theirs.rows)), text
        assert ours.rows or ours.status == "inconsistent", text


@pytest.mark.parametrize("kind", ["sqlite", POSTGRES])
def test_many_rounds_long_texts_and_local_tables(kind, database, tmp_path):
    rules = "seen(X) :- start(X). seen(Y) :- seen(X), next(X,Y). ?(X) :- seen(X)."
    for last in ("end", os.urandom(4000).hex()):
        url = database({"next": (["INTEGER", "TEXT"], [(n, str(n + 1)) for n in range(200)] + [(200, last)])})
        kb = reasoner.parse(rules, data={"start": save(tmp_path, "1\n", "s.csv")}, db=url, in_place=True)
        assert {row[0] for row in kb.answer(method="chase")} == {*map(str, range(1, 201)), last}


@pytest.mark.parametrize("strategy", [in_place.in_place, by_single_statements])
def test_no_cell_is_taken_for_an_unknown(strategy, tmp_path):
    text = "urn:reasoner:unknown:1"
    kb = read_dlgp("f(X,Y) :- e(X,Y). f(X,Y) :- f(X,Z), e(W,Z), e(W,Y). ?(X,Y) :- f(X,Y).")
    with servers.file_database("sqlite", {"e": (["TEXT", "TEXT"], [("a", text), ("b", None)])}, tmp_path) as url:
        (outcome,) = outcomes(prepare(kb, Settings(), Connection(url, in_place=True)), strategy)
    assert (outcome.status, list(outcome.rows)) == ("complete", [("a", text)])


@pytest.mark.parametrize(("most", "engine"), [(3, "sqlite"), (4, "clingo")])
def test_the_planner_copies_only_small_tables(most, engine, tmp_path, monkeypatch, forked):
    monkeypatch.setattr(in_place, "MANY_ROWS", most)
    with servers.file_database("sqlite", TABLES, tmp_path) as url:
        assert reasoner.parse(EXAMPLES["recursive"][0], db=url).answer(method="chase").engine == engine


def test_what_needs_a_copy_is_refused(tmp_path, forked):
    facet = 'DataSomeValuesFrom(:boss DatatypeRestriction(xsd:integer xsd:minInclusive "2"^^xsd:integer))'
    ontology = save(tmp_path, functional(f"SubClassOf({facet} :Low)"))
    with servers.file_database("sqlite", TABLES, tmp_path) as url:
        kb = reasoner.parse(EXAMPLES["recursive"][0], db=url, in_place=True)
        for message, use in {
            "--explain, needs a copy": lambda: kb.answer(explain=True),
            "this command, .* needs a copy": kb.chase,
            "no --max-depth": lambda: kb.answer(method="chase", max_depth=2),
            "cannot tell the constants": lambda: kb.answer('?(X) :- up(X, 1), up(X, "1").', method="chase"),
            "datatypes": lambda: reasoner.load(ontology, db=url, in_place=True).answer("?(X) :- :Low(X)."),
            "takes no tests beside": lambda: kb.answer("?(X) :- up(X,Y), Y > 1.", engine="python"),
            "only Spark": lambda: kb.answer_to(tmp_path / "out"),
            "name it with --db": lambda: reasoner.parse("p(a).", in_place=True),
        }.items():
            with pytest.raises(reasoner.InputError, match=message):
                use()


@needs_server
@pytest.mark.parametrize("kind", ["duckdb"])
def test_a_locked_file_is_not_copied(kind, database):
    url = database(TABLES)
    with database.opened(url), pytest.raises(reasoner.InputError, match="open for writing"):
        check_example(url, "recursive", kind)


@needs_server
@pytest.mark.parametrize("kind", ["postgres"])
def test_a_read_only_role_runs_what_one_statement_can(kind, database):
    url = database(TABLES) + "?options=-c%20default_transaction_read_only%3Don"
    result = reasoner.parse("a(X) :- boss(X,Y). ?(X) :- a(X), nurse(X).", db=url, in_place=True).answer()
    assert (result.engine, result.answers) == ("postgres", [("3",)])
    check_example(url, "recursive", kind)
    check_example(url, "guarded", kind)
    with pytest.raises(reasoner.Unsupported, match="no temporary tables"):
        reasoner.parse("Y = Z :- boss(X,Y), boss(X,Z). ?(X) :- nurse(X).", db=url, in_place=True).answer()


@needs_server
@pytest.mark.parametrize("kind", ["postgres"])
def test_no_table_outlives_a_lost_connection(kind, database):
    import psycopg

    url = database(TABLES)
    endless = reasoner.parse("boss(Y,Z) :- boss(X,Y). ?(X) :- boss(X,X).", db=url, in_place=True)
    with psycopg.connect(url, autocommit=True) as watcher:

        def cut():
            chasing = (
                "SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity WHERE query LIKE 'INSERT INTO reas%'"
            )
            while not watcher.execute(chasing).fetchall():
                time.sleep(0.1)

        threading.Thread(target=cut, daemon=True).start()
        with pytest.raises(reasoner.InputError, match="a statement failed"):
            endless.answer(method="chase", timeout=60)
        assert not watcher.execute("SELECT 1 FROM pg_class WHERE relname LIKE 'reasoner%'").fetchall()
        assert watcher.execute("SELECT count(*) FROM boss").fetchall() == [(4,)]


@pytest.mark.parametrize("head", ["far(X0,X70), near(X0,X70)", "far(X0,X70) | near(X0,X70)"])
def test_a_body_of_more_atoms_than_sqlite_joins(head, tmp_path):
    body = [f"e(X{n},X{n + 1})" for n in range(70)]
    text = f"{head} :- {', '.join(body[::2] + body[1::2])}. ?(X,Y) :- far(X,Y) | near(X,Y)."
    chain = {"e": (["TEXT", "TEXT"], [(f"n{n}", f"n{n + 1}") for n in range(71)])}
    with servers.file_database("sqlite", chain, tmp_path) as url:
        found = reasoner.parse(text, db=url, in_place=True).answer(method="chase")
    assert list(found) == [("n0", "n70"), ("n1", "n71")]


def test_printed_sql_keeps_a_cell_that_looks_like_the_name_of_an_unknown(tmp_path):
    rows = [("urn:reasoner:unknown:0:1", None)]
    sql = reasoner.parse("p(X,Y) :- q(X,Y). ?(X) :- p(X,Y), p(Z,Y), r(Z).").rewrite().to_sql("sqlite")
    tables = {"q": (["TEXT", "TEXT"], rows), "p": (["TEXT", "TEXT"], []), "r": (["TEXT"], [rows[0][:1]])}
    with closing(sqlite3.connect(":memory:")) as database:
        servers.fill(database, tables, "?")
        assert "unknown:" in sql and database.execute(sql).fetchall() == [rows[0][:1]]
