"""`classify`, against one question for each pair of classes."""

from random import Random

import pytest
from support import cli, seeds

import reasoner
from reasoner.commands.classify import with_classes
from reasoner.commands.taxonomy import taxonomy
from reasoner.crosscheck.generation import random_kb
from reasoner.formats.dlgp import write_dlgp
from reasoner.logic import Atom, Constant, Fact
from reasoner.planning.hierarchy import hierarchy
from reasoner.planning.preparation import prepare
from reasoner.planning.problem import Answers, Consistency, Settings
from reasoner.planning.strategies.guarded import by_contexts

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")

STAFF = """doctor(X) | nurse(X) :- staff(X). staff(X) :- doctor(X). staff(X) :- nurse(X).
licence(X,L) :- staff(X). licensed(X) :- licence(X,L). staff(X) :- crew(X). crew(X) :- staff(X).
doctor(X), nurse(X) :- both(X). ! :- doctor(X), nurse(X). crew(ann). nurse(bob)."""


def test_against_a_named_member_of_each_class():
    compared = 0
    for seed in seeds(60):
        kb = with_classes(random_kb(Random(seed), ("guarded", "counting", "chains")[seed % 3])._replace(una=False))
        classes = [query.disjuncts[0].atoms[0].predicate for query in kb.queries]
        steps = hierarchy(prepare(kb, Settings(), prune="rules"), classes, False)
        for name, found in {c.name: c for step in steps if isinstance(step, list) for c in step}.items():
            member = Fact((Atom(name, (Constant("new"),)),))
            findings = list(by_contexts(prepare(kb._replace(facts=(*kb.facts, member)), Settings())))
            answers = {f.query: f for f in findings if isinstance(f, Answers)}.values()
            if found.possible == frozenset() and all(answer.complete for answer in answers):
                assert found.is_empty == any(f.conflict for f in findings if isinstance(f, Consistency)), write_dlgp(kb)
                assert found.certain == {classes[a.query] for a in answers if ("new",) in a.rows}, write_dlgp(kb)
                compared += 1
    assert compared > 100


def test_implied_edges_are_left_out():
    found = taxonomy({"a": "abc", "b": "bcd", "c": "cd", "d": "dc", "e": "e"})
    assert (found.equivalent, found.parents) == ([["c", "d"]], {"a": ["b"], "b": ["c", "d"], "c": [], "d": [], "e": []})


def test_the_tree_and_the_picture():
    done = cli("classify", "-", "--instances", stdin=STAFF)
    tree = "licensed\n  crew = staff\n    - ann\n    doctor\n    nurse\n      - bob\n\nalways empty:\n  both\n"
    assert (done.returncode, done.stdout) == (0, tree)
    assert reasoner.parse(STAFF).classify().to_dot().count("->") == 3


def test_an_empty_class_is_explained():
    ((name, why),) = reasoner.parse(STAFF).classify(explain=True).explanations.items()
    assert name == "both" and "! :- doctor(X), nurse(X)." in str(why)


def test_rules_that_are_not_guarded():
    text = "r(X,Y), r(Y,Z), r(Z,W) :- a(X). s(X,Z) :- r(X,Y), r(Y,Z). s(X,Z) :- s(X,Y), s(Y,Z), r(X,X). "
    result = reasoner.parse(text + "b(X) :- s(X,Y), r(X,W), r(W,Y). c(X) :- s(X,X).").classify()
    assert (result.status, result.parents) == ("complete", {"a": ["b"], "b": [], "c": []})


def test_the_data_can_bear_on_the_hierarchy():
    result = reasoner.parse("X = k :- a(X). b(k). c(m).").classify(instances=True)
    assert (result.parents["a"], result.instances) == (["b"], {"a": [], "b": ["k"], "c": ["m"]})


def test_with_tables(tmp_path, reading):
    (tmp_path / "nurse.csv").write_text("cy\n")
    result = reasoner.parse(STAFF, data=tmp_path, header=False).classify(instances=True)
    assert (result.status, result.instances["licensed"]) == ("complete", ["ann", "bob", "cy"])


def test_an_inconsistent_knowledge_base_has_no_hierarchy():
    assert reasoner.parse(STAFF + "both(k).").classify().status == "inconsistent"
