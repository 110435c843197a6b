"""`not` and comparisons as SQL in a database, against the same tests on a copy of its tables."""

import math
from random import Random

import pandas
import pytest
import servers

import reasoner
from reasoner.formats.dlgp import read_dlgp
from reasoner.formats.tables import TableOptions, read_table
from reasoner.planning.computed import with_meetings
from reasoner.planning.preparation import prepare
from reasoner.planning.problem import Answers, Settings
from reasoner.planning.strategies.store_tests import by_store_with_tests

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")

TEXTS = [
    "10",
    "10.0",
    "9",
    "-3",
    "-0.5",
    "0",
    "0.0",
    "1e1",
    "1e-2",
    "007",
    "n/a",
    "Z",
    "é",
    "",
    None,
    "-1e400",
    "1e400",
]
TEXTS += ["9007199254740993", "9007199254740992", "0.1", "0.10000000000000000001"]
TIMES = ["2020-02-29", "2020-02-29 09:30", "2020-02-29T09:30:00", "2020-02-29 09:30:00.50", "2020-02-29T09:30:00.5Z"]
TIMES += [
    "2020-03-01T01:00:00+16:00",
    "2020-02-28 24:00:00",
    "2020-02-29 10:00:00+00",
    "2020-02-28 23:00-11",
    "2020-02-29Z",
]
TIMES += [
    "2021-02-29 10:00:00",
    "2020-02-29 09:30:60",
    "2020-02-29 9:30",
    "1999-12-31 23:59:59.123456789",
    "2020-02-29 x",
]
TABLES = {
    "i": (["TEXT"], [("inf",), ("7",)]),
    "t": (["TEXT", "TEXT"], [(f"t{n}", text) for n, text in enumerate(TIMES)]),
    "s": (["TEXT", "TIMESTAMP"], [("early", "2020-02-29 09:00:00"), ("late", "2020-02-29 10:00:00"), ("none", None)]),
    "a": (["TEXT", "TEXT"], [(f"a{n}", text) for n, text in enumerate(TEXTS)]),
    "b": (["TEXT", "BIGINT"], [("b0", 10), ("b1", -3), ("b2", None), ("b3", 9007199254740993)]),
    "c": (["TEXT", "DOUBLE PRECISION"], [("c0", 10.0), ("c1", 0.1), ("c2", None), ("c3", 1e22), ("c4", math.inf)]),
}
RULES = "has(V,Z) :- b(_,V). ! :- b(K,V), V < -5.\n"
BODIES = [
    "a(K,V), a(L,W), V < W",
    "a(K,V), c(L,W), V == W",
    "b(K,V), c(L,W), V >= W",
    "b(K,V), b(L,W), V != W",
    "a(K,V), b(L,W), V <= 9.5, W > 9",
    'a(K,V), L = K, V > "Z"',
    "c(K,V), L = K, not has(V,_)",
    "c(K,V), L = K, not (c(_,W), W > V)",
    "t(K,V), t(L,W), V < W",
    "t(K,V), s(L,W), V >= W",
    't(K,V), L = K, V <= "2020-02-29 09:30:00.5"',
]


def check(url):
    kb = reasoner.parse(RULES + "".join(f"?(K,L) :- {body}." for body in BODIES), db=url)
    for body, in_sql, on_copy in zip(BODIES, kb.answer_all(), kb.answer_all(method="chase")):
        assert (in_sql.method, in_sql.status) == ("rewrite", "complete") and on_copy.method == "chase"
        assert list(in_sql) == list(on_copy) != [], body
    for method in ("rewrite", "chase"):
        assert list(kb.answer('?(K) :- s(K,T), T > "2020-02-29T09:30:00".', method=method)) == [("late",)]
        assert ("t0",) in list(kb.answer('?(K) :- t(K,T), T >= "2020-02-29T00:00:00".', method=method))
        assert list(kb.answer("?(K) :- c(K,V), V > 1e30.", method=method)) == [("c4",)]
        assert list(kb.answer("?(V) :- i(V), V > 1.", method=method)) == [("7",)]
    in_place = reasoner.parse("top(#max(V)) :- c(_,V). ?(K) :- top(V), V > 1e30, c(K,V).", db=url, in_place=True)
    assert list(in_place.answer()) == [("c4",)]


def test_times_in_the_store_are_those_of_python(tmp_path):
    random, zoned = Random(0), ["2020-02-29T10:00:00+09:00", "2020-02-29T05:00:00Z", "2020-02-29 03:00:00"]
    groups = [zoned, *(random.sample([*TIMES, *zoned, "2020-1", "x"], 4) for _ in range(200))]
    (tmp_path / "t.csv").write_text("".join(f"g{n},{text}\n" for n, group in enumerate(groups) for text in group))
    (tmp_path / "u.csv").write_text("\n".join([*TIMES, "inf", "-inf", "7", "n/a"]))
    queries = "?(V,W) :- u(V), u(W), V < W. ?(G, #max(V)) :- t(G,V). ?(#min(V)) :- u(V). ?(#sum(V)) :- u(V), V > 0."
    tables = tuple(read_table(str(tmp_path / name), options=TableOptions(header=False)) for name in ("t.csv", "u.csv"))
    kb = read_dlgp(queries)._replace(tables=tables)
    problems = [with_meetings(prepare(kb, Settings(forced_way=way))) for way in ("statements", "loops")]
    found = [[list(f.rows) for f in by_store_with_tests(p) if isinstance(f, Answers) and f.complete] for p in problems]
    assert found[0] == found[1] and found[0][2:] == [[("7",)], [("7",)]]
    assert found[0][1][0] == ("g0", zoned[1])


@pytest.mark.parametrize("kind", ["sqlite", pytest.param("duckdb", marks=pytest.mark.databases)])
def test_in_a_file(kind, tmp_path):
    with servers.file_database(kind, TABLES, tmp_path) as url:
        check(url)


@pytest.mark.databases
def test_in_postgres(tmp_path):
    with servers.postgres(TABLES) as url:
        check(url)


@pytest.mark.parametrize("method", ["rewrite", "chase"])
def test_a_variable_that_only_the_domain_binds(method, tmp_path):
    with servers.file_database(
        "sqlite", {"p": (["TEXT"], [("a",), (None,)]), "q": (["TEXT"], [("a",), ("c",)])}, tmp_path
    ) as url:
        assert list(reasoner.parse("@top t. r(X) :- q(X). ?(X) :- t(X), not p(X).", db=url).answer(method=method)) == [
            ("c",)
        ]


@pytest.mark.parametrize("rows", [3, 4000])
def test_an_infinite_double_is_a_number(rows):
    frame = pandas.DataFrame({"k": range(rows + 2), "v": [*map(float, range(rows)), math.inf, -math.inf]})
    text = """copy(K,V) :- t(K,V). top(#max(V)) :- copy(_,V).
        ?(K) :- copy(K,V), V > 1e9. ?(#min(V)) :- t(_,V). ?(#sum(V)) :- t(_,V), V > 0. ? :- top(V), V > 1e9.
        ?(K) :- t(K,V), V < 0, not (t(_,W), W < -5, W < V)."""
    found = [list(result) for result in reasoner.parse(text, data={"t": frame}).answer_all()]
    assert found == [[(str(rows),)], [("-inf",)], [("inf",)], [()], [(str(rows + 1),)]]
