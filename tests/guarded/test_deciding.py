"""The procedure for guarded rules, against the chase and the search for finite models."""

from itertools import islice
from random import Random

import pytest
from support import ENGINES, seeds

import reasoner
from reasoner.crosscheck.generation import random_kb
from reasoner.engines import make_engine
from reasoner.formats.dlgp import read_dlgp, write_dlgp
from reasoner.guarded import satisfaction
from reasoner.guarded.certificates import BadCertificate
from reasoner.guarded.contexts import Contexts
from reasoner.guarded.normal import normalised
from reasoner.guarded.root import Root
from reasoner.planning.preparation import prepare
from reasoner.planning.problem import Answers, AtMost, Consistency, Settings
from reasoner.planning.solving import Knowledge
from reasoner.planning.strategies.bounds import by_bounds
from reasoner.planning.strategies.chase import by_search
from reasoner.planning.strategies.countermodel import by_models
from reasoner.planning.strategies.guarded import by_contexts
from reasoner.store import folding

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")

PROFILES = ("guarded", "counting", "chains", "deep")
ENDLESS = "r(X,Y), a(Y) :- a(X). "


def outcome(kb, *runs):
    """What some strategies, each with its settings, know together."""
    knowledge = Knowledge(prepare(kb, Settings()))
    for strategy, settings in runs:
        for finding in islice(strategy(prepare(kb, settings)), 40):
            knowledge.add(finding)
    found = knowledge.outcome(0, "")
    return found.status, set(found.rows)


def test_against_the_chase_and_finite_models(monkeypatch):
    compared = 0
    for seed in seeds(60):
        kb = random_kb(Random(seed), PROFILES[seed % 4])
        monkeypatch.setattr(satisfaction, "_MANY_ATOMS", seed % 3 * 1000)  # at 0, the checker joins in bulk
        status, rows = outcome(kb, (by_contexts, Settings(ENGINES[seed // 4 % 2])))
        theirs, known = outcome(kb, (by_search, Settings(max_depth=2)), (by_models, Settings(max_depth=1)))
        if "partial" not in (status, theirs):
            assert (status, rows) == (theirs, known), write_dlgp(kb)
            compared += 1
        elif status == "complete":
            assert known <= rows, write_dlgp(kb)
    assert compared > 30


def test_the_store_agrees_with_memory(monkeypatch):
    for seed in seeds(16):
        kb = random_kb(Random(seed), ("guarded", "deep")[seed % 2])
        monkeypatch.setattr(folding, "MANY_CLAUSES", seed // 2 % 2 * 400)
        in_store = outcome(kb, (by_contexts, Settings(forced_way="statements")))
        assert in_store == outcome(kb, (by_contexts, Settings())), write_dlgp(kb)


def test_the_cheap_bounds_enclose_the_answers():
    for seed in seeds(20):
        problem = prepare(random_kb(Random(seed), PROFILES[seed % 4]), Settings())
        status, rows = outcome(problem.source, (by_contexts, Settings()))
        for finding in by_bounds(problem) if status == "complete" else ():
            assert not isinstance(finding, Answers) or rows.issuperset(finding.rows)
            assert not isinstance(finding, AtMost) or rows.issubset(finding.rows)
            assert not isinstance(finding, Consistency) or not finding.conflict


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # Only an infinite model has no match.
        ("a(k). r(X,Z) :- r(X,Y), r(Y,Z). b(X) :- r(X,Y), c(Y). ?(X) :- b(X).", []),
        ("a(k). X = Y :- r(X,Z), r(Y,Z). ! :- r(X,k). ? :- r(X,X).", []),
        # The query reaches into the unknown part, by cases.
        ("a(k). b(X) | c(X) :- a(X). ! :- r(X,Y), b(X), b(Y). ! :- r(X,Y), c(X), c(Y). ? :- r(X,Y), c(Y).", [()]),
        # A chain whose only reader is the query.
        ("a(k). r(k,m). r(m,n). r(X,Z) :- r(X,Y), r(Y,Z). ?(X,Y) :- r(X,Y).", ["km", "kn", "mn"]),
        ("a(k). s(Y,X) :- r(X,Y). ?(X,Z) :- r(X,Y), s(Y,Z).", ["kk"]),
        # Two of three are the same, and the answer is one under each name.
        (
            "s(k,m). s(k,n). b(m). b(n). s(k,o). X = Y | X = Z | Y = Z :- s(W,X), s(W,Y), s(W,Z). ?(X) :- b(X).",
            ["m", "n"],
        ),
        ("s(k,m). s(k,n). a(m). X = Y :- s(W,X), s(W,Y). ?(X) :- r(X,Y).", ["m", "n"]),
    ],
)
def test_small_inputs(text, expected):
    result = reasoner.parse(ENDLESS + text).answer(method="guarded")
    assert (result.status, list(result)) == ("complete", list(map(tuple, expected)))


def test_a_rule_that_is_not_guarded_leaves_the_result_partial():
    text = "a(k). s(X,Z) :- r(X,Y), r(Y,W), r(W,Z), a(X). s(X,Z) :- s(X,Y), r(Z,Y), s(Y,Z). ? :- s(X,Y), s(Y,X)."
    result = reasoner.parse(ENDLESS + text).entail(method="guarded")
    assert result.verdict == "unknown" and "not guarded" in result.note


@pytest.mark.parametrize("fault", ["atom", "link", "child"])
def test_the_checker_turns_down_a_damaged_model(fault):
    kb = read_dlgp(ENDLESS + "a(k). b(X) | c(X) :- a(X). d(X) :- b(X). d(X) :- c(X).")
    root = Root(Contexts(normalised(kb.rules, (), ()), make_engine(), False), kb.instance())
    model = root.model()
    ((link,),) = [links.values() for links in model.links.values()]
    if fault == "link":
        model.links.clear()
    else:
        bag = model.bag if fault == "atom" else link.child.node.bag
        del bag.true[next(atom for atom in bag.true if root.numbering.atom(atom).predicate.name == "d")]
    with pytest.raises(BadCertificate):
        root.is_exact(model)


def test_a_no_without_a_finite_model_is_explained():
    from reasoner.proofs.certificate import certificate

    problem = prepare(read_dlgp(ENDLESS + "a(k). X = Y :- r(X,Z), r(Y,Z). ! :- r(X,k). ? :- r(X,X)."), Settings())
    assert certificate(problem.kb, None)[:2] == ["a(k)", "kind 1 below k"]


def test_a_partial_result_says_how_far_it_is(tmp_path):
    text = ENDLESS + "a(k). a(m). b(m). c(X) :- b(X). c(X) :- r(X,Y), r(Y,Y), r(X,X). c(X) :- r(X,Y), r(Z,Y), b(Z). "
    problem = prepare(read_dlgp(text + "?(X) :- c(X)."), Settings())
    knowledge = Knowledge(problem)
    for finding in by_bounds(problem):
        knowledge.add(finding)
    found = knowledge.outcome(0, "stopped")
    result = reasoner.AnswerResult(
        "q", found.status, found.note, *found.method, ("X",), found.rows, _at_most=found.at_most
    )
    assert (list(result), result.possible, result.to_json()["at_most"]) == ([("m",)], [("k",)], 2)
    assert "at least 1 answer, and at most 1 more" in str(result)
