"""`not` and comparisons as SQL in a database, against the same tests on a copy of its tables."""

import pytest
import servers

import reasoner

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
TABLES = {
    "a": (["TEXT", "TEXT"], [(f"a{n}", text) for n, text in enumerate(TEXTS)]),
    "b": (["TEXT", "BIGINT"], [("b0", 10), ("b1", -3), ("b2", None), ("b3", 9007199254740993)]),
    "c": (["TEXT", "DOUBLE PRECISION"], [("c0", 10.0), ("c1", 0.1), ("c2", None), ("c3", 1e22)]),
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
]


def check(url):
    kb = reasoner.parse(RULES + "".join(f"?(K,L) :- {body}." for body in BODIES), db=url)
    for body, in_sql, on_copy in zip(BODIES, kb.answer_all(), kb.answer_all(method="chase")):
        assert (in_sql.method, in_sql.status) == ("rewrite", "complete") and on_copy.method == "chase"
        assert list(in_sql) == list(on_copy) != [], body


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
