import reasoner
from reasoner.engines.python import PythonEngine
from reasoner.formats.dlgp import read_dlgp

TEXT = "s(k). r(X,Y) :- s(X). t(X) :- r(X,Y), u(X). u(k). ?(X) :- t(X)."


def forget_unifiers(monkeypatch):
    monkeypatch.setattr(PythonEngine, "piece_unifiers", lambda _, problems: [[] for _ in problems])


def test_the_methods_agree():
    result = reasoner.parse(TEXT).crosscheck()
    assert result.agree and result.status == "complete"
    runs = result.to_json()["runs"]
    assert {run["engine"] for run in runs} >= {"clingo", "python", "duckdb", "sqlite", "checker"}
    assert {run["status"] for run in runs if not run["method"].startswith("bounds")} == {"complete", "valid"}


def test_a_computing_rule_that_cannot_matter_does_not_hinder_the_proof():
    assert reasoner.parse("r(2). a(X + 1) :- t(X). t(1). ?(B) :- r(B).").crosscheck().agree


def test_a_broken_engine_is_caught(monkeypatch, forked):
    forget_unifiers(monkeypatch)
    result = reasoner.parse(TEXT).crosscheck()
    assert not result.agree
    assert "that rewrite (python) lacks: (k)" in str(result) and "that UCQ (python) lacks, such as ?(X)" in str(result)


def test_a_crash_is_a_disagreement(monkeypatch, forked):
    monkeypatch.setattr(PythonEngine, "cut_chase", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in reasoner.parse(TEXT).crosscheck().disagreements[0]


def test_random_knowledge_bases_agree():
    result = reasoner.crosscheck_random(28, seed=5)
    assert result.agree and result.to_json()["checked"] == 28, str(result)


def test_a_failing_one_is_shrunk(monkeypatch, forked):
    forget_unifiers(monkeypatch)
    kb = read_dlgp(reasoner.crosscheck_random(50, seed=2).to_json()["knowledge_base"])
    assert len(kb.rules) == 1 and len(kb.facts) <= 1
