"""The chase in DuckDB, against the Python engine."""

import pytest
from support import generated

import reasoner
from reasoner.analysis.termination import chase_ends
from reasoner.formats.dlgp import write_dlgp
from reasoner.planning import preparation
from reasoner.planning.problem import Answers, Consistency, Problem, Settings
from reasoner.planning.strategies.chase import by_search, by_tree
from reasoner.planning.strategies.store_chase import by_store_chase
from reasoner.store import hashing, listing

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")


def last(findings):
    findings = list(findings)
    if any(isinstance(finding, Consistency) and finding.conflict for finding in findings):
        return "inconsistent"
    return [(list(f.rows), f.complete) for f in findings if isinstance(f, Answers)][-1]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def test_the_table_chase_agrees_with_the_python_engine():
    compared = 0
    for kb in generated(70, "existential", "equality", "disjunctive", "disjunctive-datalog", "equality"):
        disjunctive = any(rule.is_disjunctive for rule in kb.rules)
        if chase_ends(kb.rules) and not (disjunctive and any(rule.equates for rule in kb.rules)):
            compared += 1
            problem = Problem(kb, Settings("python"), {}, kb)
            assert last(by_store_chase(problem)) == last((by_search if disjunctive else by_tree)(problem)), write_dlgp(
                kb
            )
    assert compared > 35


def test_the_table_chase_counts_levels_like_the_engines():
    for kb in generated(20, "linear"):
        problem = Problem(kb, Settings("python", max_depth=2), {}, kb)
        assert last(by_store_chase(problem)) == last(by_tree(problem)), write_dlgp(kb)


def test_values_whose_hashes_collide_stay_apart(tmp_path, monkeypatch, forked):
    monkeypatch.setattr(hashing, "HASH_BITS", 5)
    monkeypatch.setattr(listing, "LITTLE_DATA", -1)
    monkeypatch.setattr(preparation, "SMALL_TABLES", -1)
    (tmp_path / "e.csv").write_text("".join(f"v{n},v{n + 1}\n" for n in range(60)))
    kb = reasoner.parse("e(v60, w).", data=tmp_path / "e.csv")
    assert set(kb.answer("?(X,Z) :- e(X,Y), e(Y,Z).")) == {("v59", "w"), *((f"v{n}", f"v{n + 2}") for n in range(59))}
    assert list(kb.answer("?(X) :- e(v7,X).")) == [("v8",)]


def test_large_tables_are_chased_into_a_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(preparation, "SMALL_TABLES", -1)
    (tmp_path / "s.csv").write_text("a,b\na,c\n")
    kb = reasoner.parse("t(X,N), u(N,Y) :- s(X,Y). N = M :- t(X,N), t(X,M).", data=tmp_path / "s.csv")
    assert kb.chase_to(tmp_path / "out").to_json()["files"] == {"s.csv": 2, "t.csv": 1, "u.csv": 2}
    assert sorted(kb.chase().branches[0]) == ["s(a, b)", "s(a, c)", "t(a, N1)", "u(N1, b)", "u(N1, c)"]
