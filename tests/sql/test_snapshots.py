"""One command reads one snapshot, though a writer moves a row between two tables after each statement."""

import pytest

import reasoner
from reasoner.sql.drivers import postgres, sqlite

pytestmark = [
    pytest.mark.filterwarnings("ignore::reasoner.Notice"),
    pytest.mark.parametrize("kind", ["sqlite", pytest.param("postgres", marks=pytest.mark.databases)]),
]
QUERIES = "! :- a(X), b(X). ?(X) :- a(X). ?(X) :- b(X). ?(X) :- a(X) | b(X)."


@pytest.fixture
def url(kind, database, monkeypatch, forked):
    schema = (
        "CREATE TABLE a (v TEXT); CREATE TABLE b (v TEXT); CREATE TABLE r (x TEXT, y TEXT); INSERT INTO a VALUES ('k')"
    )
    url = database("PRAGMA journal_mode = WAL; " + schema if kind == "sqlite" else schema)
    driver = sqlite.Driver if kind == "sqlite" else postgres.Driver
    rows = driver.rows

    def then_move(self, select):
        found = list(rows(self, select))
        if '"a"' in select or '"b"' in select:
            with database.opened(url) as writer:
                old, new = "ab" if writer.execute("SELECT * FROM a").fetchall() else "ba"
                writer.execute(f"DELETE FROM {old}")
                writer.execute(f"INSERT INTO {new} VALUES ('k')")
        return iter(found)

    monkeypatch.setattr(driver, "rows", then_move)
    return url


@pytest.mark.parametrize("options", [{"method": "rewrite"}, {"method": "chase"}, {"explain": True}])
def test_the_row_is_in_just_one_table(url, options):
    for _ in range(2):
        results = reasoner.parse(QUERIES, db=url).answer_all(**options)
        assert sorted(map(list, results)) == [[], [("k",)], [("k",)]]
        assert {result.status for result in results} == {"complete"}
        assert [why.kind for result in results for why in result.explanations] == ["proof"] * 2 * ("explain" in options)


def test_each_level_of_an_endless_rewriting_sees_the_same_data(url):
    kb = reasoner.parse("a(X) :- r(X,Y), a(Y). b(X) :- r(X,Y), b(Y). ? :- a(k). ? :- b(k). ? :- a(m).", db=url)
    assert sum(map(len, kb.answer_all(method="rewrite", max_depth=4))) == 1


def test_a_cross_check_finds_no_disagreement_in_a_change(url):
    assert reasoner.parse("?(X) :- a(X).", db=url).crosscheck().agree
