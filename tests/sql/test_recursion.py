"""Recursive SQL, against the Python engine and against the definition of a match."""

from random import Random

import pytest
from support import generated, seeds
from typed_values import Program, agrees, expected, random_tables

import reasoner
from reasoner.chase.search import theory_of
from reasoner.commands import rewrite
from reasoner.commands.rewrite_forms import Form, sql_text
from reasoner.datalog.locality import Obstacle
from reasoner.datalog.rewriting import datalog_rewriting
from reasoner.engines import make_engine
from reasoner.formats.dlgp import read_dlgp
from reasoner.logic.programs import with_data_apart
from reasoner.sql.drivers.connecting import connect
from reasoner.sql.recursion import NoRecursion
from reasoner.sql.tables import Connection

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")
KINDS = ["sqlite", *(pytest.param(kind, marks=pytest.mark.databases) for kind in ("duckdb", "postgres"))]
ENGINE = make_engine("python")


def sql_for(kb, url):
    program = datalog_rewriting(kb.rules, kb.queries[0], "urn:reasoner:aux:", lambda _: True, ENGINE)
    apart = with_data_apart(program, lambda _: True, "urn:reasoner:aux:")
    return sql_text(apart, kb, lambda _: True, Form(), Connection(url)).rstrip(";\n")


def rows_of(sql, kb, url):
    with connect(url) as server:
        return sorted(tuple(row[: kb.queries[0].arity]) for row in server.rows(sql))


@pytest.mark.parametrize("kind", KINDS)
def test_random_rewritings_on_tables_with_nulls(kind, database):
    random, cells = Random(0), ["k", "m", "n", "o", None]
    arities = dict(zip("abcrst", (1, 1, 1, 2, 2, 3)))
    tables = {p: (["TEXT"] * n, [random.choices(cells, k=n) for _ in range(2 * n)]) for p, n in arities.items()}
    facts = "".join(f"{p}({', '.join(c or '_' for c in row)})." for p, (_, rows) in tables.items() for row in rows)
    url, recursive = database(tables), 0
    for kb in generated(40 if kind == "sqlite" else 100, "datalog", "disjunctive-datalog"):
        kb = kb._replace(facts=(), rules=tuple(rule for rule in kb.rules if rule.head))
        try:
            sql = sql_for(kb, url)
        except (Obstacle, NoRecursion):
            continue
        if "RECURSIVE" in sql and "top" not in sql:
            (wanted,) = ENGINE.cut_chase(theory_of(kb._replace(facts=read_dlgp(facts).facts)), None).certain
            assert rows_of(sql, kb, url) == sorted(tuple(term.text for term in row) for row in wanted), sql
            recursive += 1
    assert recursive > 3


@pytest.mark.parametrize("kind", KINDS)
def test_typed_values_match_in_every_round(kind, database):
    for seed in seeds(1):
        random = Random(seed)
        tables = random_tables(random)
        url = database(tables)
        for start, edges, others in (random.choices(list(tables), k=3) for _ in range(4)):
            steps = [
                (["d", "X", "Z"], [["e", "X", "Y"], [edges, "Y", "Z"]]),
                (["e", "Y", "X"], [["d", "X", "Y"]]),
                (["e", "X", "Z"], [["d", "X", "Y"], [others, "Z", "Y"]]),
            ]
            first, last = (["e", "X", "Y"], [[start, "X", "Y"]]), (["ask", "X", "Y"], [["e", "X", "Y"]])
            kb = read_dlgp(Program([first, *steps, last]).text("q"))
            assert agrees(rows_of(sql_for(kb, url), kb, url), expected(Program([first, *steps * 8, last]), tables))


@pytest.mark.parametrize("kind", KINDS)
def test_transitivity_with_an_inverse(kind, database):
    url = database({"up": (["INTEGER"] * 2, [(1, 2), (2, 3), (3, 2)]), "down": (["TEXT"] * 2, [("4", "3")])})
    kb = read_dlgp("up(X,Z) :- up(X,Y), up(Y,Z). up(X,Y) :- down(Y,X). down(X,Y) :- up(Y,X). ?(X) :- down(X, 1).")
    assert rows_of(sql_for(kb, url), kb, url) == [("2",), ("3",), ("4",)]


def test_the_command_turns_to_recursion_or_says_why_it_cannot(monkeypatch, forked):
    monkeypatch.setattr(rewrite, "_PATIENCE", 0.01)
    monkeypatch.setattr(rewrite, "_LAST_CHANCE", 0.05)
    kb = reasoner.parse("a(X) :- e(X,Y), a(Y), f(X,Z), a(Z). ?(X) :- a(X).")
    result = kb.rewrite(to="sql")
    assert result.status == "complete" and "WITH RECURSIVE" in str(result)
    with pytest.raises(reasoner.Unsupported, match=r"postgres .* 2 times: a\(X\) :- e"):
        kb.rewrite(to="sql", dialect="postgres")
    with pytest.raises(reasoner.Unsupported, match="spark has no recursion"):
        result.to_sql("spark")
