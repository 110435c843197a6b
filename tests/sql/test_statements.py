"""The generated SQL, against the Python engine."""

import contextlib
import sqlite3
from random import Random

import duckdb
import pytest
from support import generated, seeds

import reasoner
from reasoner.chase.search import theory_of
from reasoner.crosscheck.generation import random_kb
from reasoner.engines import make_engine
from reasoner.formats.dlgp import write_dlgp
from reasoner.logic import KnowledgeBase, Program
from reasoner.rewriting.breadth_first import Rewriter
from reasoner.rewriting.unfolding import unfold
from reasoner.sql import factoring

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")


def connection(dialect):
    return sqlite3.connect(":memory:") if dialect == "sqlite" else duckdb.connect()


def run(database, script):
    *definitions, select = script.rstrip(";\n").split(";\n")
    for statement in definitions:
        database.execute(statement)
    return sorted(database.execute(select).fetchall())


@pytest.mark.parametrize("dialect", ["sqlite", "duckdb"])
def test_sql_gives_the_certain_answers_on_tables_with_nulls(dialect):
    for seed in seeds(45):
        random = Random(seed)
        kb = random_kb(random, ("linear", "hierarchy")[seed % 2])._replace(facts=())
        kb = kb._replace(rules=tuple(rule for rule in kb.rules if rule.head))
        database, facts = connection(dialect), []
        for name, arity in zip("abcrst", (1, 1, 1, 2, 2, 3)):
            database.execute(f"CREATE TABLE {name} ({', '.join(f'x{n} TEXT' for n in range(arity))})")
            for row in [random.choices(["k", "m", "n", None], k=arity) for _ in range(random.randint(0, 3))]:
                database.execute(f"INSERT INTO {name} VALUES ({', '.join('?' * arity)})", row)
                facts.append(f"{name}({', '.join(cell or '_' for cell in row)}).")
        reader = reasoner.parse(write_dlgp(kb) + "".join(facts))
        method = "ndl" if seed % 9 == 0 else "rewrite"
        form = "tables" if method == "ndl" else ("query", "views", "tables")[seed % 3]
        rows = run(database, str(reader.rewrite(to="sql", dialect=dialect, method=method, sql_form=form)))
        assert [row[: kb.queries[0].arity] for row in rows] == list(reader.answer(engine="python")), write_dlgp(kb)


@pytest.mark.parametrize("dialect", ["sqlite", "duckdb"])
def test_thousands_of_queries_and_long_joins_still_run(dialect):
    database = connection(dialect)
    database.execute("CREATE TABLE e (a TEXT, b TEXT)")
    database.execute("INSERT INTO e VALUES ('x', 'c1499'), ('y', 'other'), ('z', 'z')")
    wide = reasoner.parse("".join(f"a(X) :- e(X, c{n})." for n in range(1500))).rewrite("?(X) :- a(X).", sources="e")
    assert wide.size == 1500 and run(database, wide.to_sql(dialect)) == [("x",)]
    path = reasoner.parse("?(X0) :- " + ", ".join(f"e(X{n}, X{n + 1})" for n in range(70)) + ".")
    assert run(database, str(path.rewrite(to="sql", dialect=dialect, engine="python"))) == [("z",)]


def test_what_sql_would_confuse_is_refused():
    with pytest.raises(reasoner.InputError, match="same table"):
        reasoner.parse("?(X) :- order(X), <Order>(X).").rewrite(to="sql", dialect="sqlite")
    with pytest.raises(reasoner.InputError, match="apart"):
        reasoner.parse('?(X) :- p(X, a), p(X, "a").').rewrite(to="sql")


def test_factoring_keeps_the_answers(monkeypatch):
    monkeypatch.setattr(factoring, "_MANY", 2)
    changed = 0
    for kb in generated(400, "hierarchy", "linear"):
        rewriter = Rewriter(kb.rules, make_engine("python"))
        union = unfold(rewriter.rewrite(kb.queries[0]), rewriter)
        rules, goal = factoring.factored(Program((), union))
        changed += bool(rules)
        before, after = (
            make_engine("python").cut_chase(theory_of(KnowledgeBase(kb.facts, *program)), None)
            for program in (((), (union,)), (rules, (goal,)))
        )
        assert before == after
    assert changed > 20


def test_branches_that_differ_in_a_constant_are_one_join():
    kb = reasoner.parse("".join(f"q(X) :- e(X, c{n}), f(X, Y)." for n in range(300)))
    assert str(kb.rewrite("?(X) :- q(X).", to="sql", sources="e,f")).count("SELECT") < 6


@pytest.mark.parametrize("method", ["rewrite", "ndl"])
def test_the_domain_has_the_values_of_every_table(method):
    database = connection("sqlite")
    database.executescript(
        "CREATE TABLE s (a); CREATE TABLE q (a); INSERT INTO s VALUES ('k'); INSERT INTO q VALUES ('m')"
    )
    kb = reasoner.parse("@top t\nw(X, c) :- s(X), q(X). ?(X) :- t(X).")
    sql = str(kb.rewrite(to="sql", dialect="sqlite", sources="s,q", method=method))
    assert run(database, sql) == [("c",), ("k",), ("m",)]


@pytest.mark.parametrize("form", ["views", "tables"])
def test_two_queries_never_share_a_view(form):
    database = connection("sqlite")
    database.executescript("CREATE TABLE a (x); CREATE TABLE b (x); CREATE TABLE c (x); INSERT INTO b VALUES ('k')")
    rules = "p(X) :- a(X). p(X) :- c(X). q(X) :- a(X). q(X) :- b(X). r(X) :- p(X). s(X) :- q(X)."
    found = []
    for label, predicate in [("customers_with_orders", "r"), ("customers_with_returns", "s"), ("q", "r"), ("q", "s")]:
        kb = reasoner.parse(rules.replace(f"{predicate}(", "t(") + f"[{label}] ?(X) :- t(X).")
        found.append(run(database, str(kb.rewrite(to="sql", dialect="sqlite", sql_form=form, sources="a,b,c"))))
    assert found == [[], [("k",)], [], [("k",)]]


def test_wide_tables_stay_within_sqlites_depth_of_expressions(tmp_path):
    width = 300
    with contextlib.closing(sqlite3.connect(tmp_path / "d.db")) as database:
        columns = ", ".join(f"x{n} TEXT" for n in range(width))
        row = ", ".join(["NULL", *["'k'"] * (width - 1)])
        database.executescript(
            "".join(f"CREATE TABLE {t} ({columns}); INSERT INTO {t} VALUES ({row});" for t in "abcde")
        )
    terms = ", ".join(f"X{n}" for n in range(1, width))
    joined = ", ".join(f"{table}(_, {terms})" for table in "abcde")
    text = f"?(X1) :- {joined}. p(X0) :- a(X0, {terms}). p(X0) :- b(X0, {terms}). ?(X1) :- p(X0), a(X0, {terms}), p(Y)."
    results = reasoner.parse(text, db=str(tmp_path / "d.db")).answer_all(method="rewrite", engine="python")
    assert list(map(list, results)) == [[("k",)]] * 2
