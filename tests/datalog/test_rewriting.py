"""Datalog rewritings, against the chase and the procedure for guarded rules, on random data."""

import re
from collections import Counter
from itertools import combinations
from random import Random

import pytest
from support import generated

import reasoner
from reasoner.chase.search import theory_of
from reasoner.commands import rewrite
from reasoner.crosscheck.generation import random_kb
from reasoner.datalog.locality import Obstacle
from reasoner.datalog.marking import marking
from reasoner.datalog.rewriting import datalog_rewriting, why_rewritable
from reasoner.engines import make_engine
from reasoner.logic import KnowledgeBase, Predicate, predicates
from reasoner.logic.normal import with_domain
from reasoner.planning.preparation import prepare
from reasoner.planning.problem import Answers, Settings
from reasoner.planning.strategies.guarded import by_contexts

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")
ENGINE = make_engine("python")
COLOURING = "[colour] r(X) | g(X) | b(X) :- v(X)." + "".join(f"[{c}] ! :- {c}(X), e(X,Y), {c}(Y)." for c in "rgb")


def chased(kb, depth):
    return ENGINE.cut_chase(theory_of(with_domain(kb, kb)), depth)


def rewritings(count, *profiles):
    """Each rewriting with two knowledge bases, which have its rules and different facts, and its answers on them."""
    for number, kb in enumerate(generated(count, *profiles)):
        try:
            program = datalog_rewriting(kb.rules, kb.queries[0], "aux:", lambda _: True, ENGINE)
        except Obstacle:
            continue
        assert all(rule.is_simple for rule in program.rules)
        for facts in (kb.facts, kb.facts + random_kb(Random(-number)).facts):
            (rows,) = chased(KnowledgeBase(facts, program.rules, (program.goal,)), None).certain
            yield kb._replace(facts=facts), rows


def test_a_rewriting_has_the_answers_of_the_chase():
    exact = 0
    for kb, rows in rewritings(90, "existential", "disjunctive-datalog", "disjunctive"):
        if cut := chased(kb, 1):
            assert rows == cut.certain[0] if cut.finished else rows >= cut.certain[0]
            exact += bool(rows) and cut.finished
    assert exact > 25


def test_where_the_chase_is_endless_it_has_the_answers_of_the_procedure_for_guarded_rules():
    compared = 0
    for kb, rows in rewritings(60, "deep", "guarded"):
        findings = by_contexts(prepare(kb, Settings()))
        if found := next((f for f in findings if isinstance(f, Answers) and f.complete), None):
            assert set(found.rows) == {tuple(term.text for term in row) for row in rows}
            compared += bool(rows)
    assert compared > 10


def test_a_marking_is_found_if_there_is_one():
    def fits(rule, marked):
        turned = {a for a in rule.body if a[0] in marked}, {a for a in rule.head_atoms if a[0] not in marked}
        return sum(map(len, turned)) < 2

    outcomes = Counter()
    for kb in generated(80, "disjunctive-datalog"):
        rules = [rule._replace(head=tuple(disjunct[:1] for disjunct in rule.head)) for rule in kb.rules]
        known = predicates(kb.atoms())
        subsets = (marked for size in range(len(known) + 1) for marked in combinations(known, size))
        exists = any(all(fits(rule, marked) for rule in rules) for marked in subsets)
        outcomes[exists] += 1
        if exists:
            marked = marking(rules, Predicate("goal", 0))
            assert all(fits(rule, marked) for rule in rules)
        else:
            with pytest.raises(Obstacle):
                marking(rules, Predicate("goal", 0))
    assert min(outcomes[True], outcomes[False]) > 2


@pytest.mark.parametrize(
    ("rules", "facts", "answers"),
    [
        # a cycle of the query among nulls that lie two levels down
        (
            "r(X,Y), b(Y) :- a(X). t(X,Y), t(Y,Z), t(Z,X) :- b(X). a(X) :- e(X,Y), a(Y)."
            "?(X) :- r(X,A), t(A,B), t(B,C), t(C,A).",
            "a(k). e(m,k). b(n).",
            "km",
        ),
        # a rule that fires only where a trigger has one term twice, or has a constant
        ("t(X,Y,Z) :- e(X,Y). p(X) :- t(X,X,Z). p(X) :- t(X,c,Z). ?(X) :- p(X).", "e(k,k). e(m,c). e(n,k).", "km"),
        # two parts that need opposite markings
        ("a(X) | b(X) :- s(X). ! :- b(X), u(X). ?(X,Y) :- a(X), b(Y).", "s(k). u(k). s(m). b(n).", [("k", "n")]),
        # a body with many uncertain atoms
        (
            "a(X) | q(X) :- s(X). q(X) :- a(X), e(X,Y), a(Y), e(Y,Z), a(Z), e(Z,W), a(W), e(W,X). ?(X) :- q(X).",
            "s(k). e(k,k). s(m). e(m,n). a(n). e(n,m). s(o). e(o,p). s(p). e(p,o).",
            "km",
        ),
        ("@top t\nr(X,Y) :- t(X). a(X) :- r(X,Y), r(Y,Z), b(X). ?(X) :- a(X).", "b(k). c(m).", "k"),
        # not guarded, but it has a UCQ rewriting
        ("r(X,Y) :- a(X). s(X,Z) :- r(X,Y), r(Z,W). ?(X) :- s(X,k).", "a(k). r(m,n).", "km"),
    ],
)
def test_what_is_printed_reads_back(rules, facts, answers):
    result = reasoner.parse(rules).rewrite(to="datalog")
    assert (result.status, result.size) == ("complete", str(result).count(":-") - 1)
    assert list(reasoner.parse(f"{result}\n{facts}").answer()) == list(map(tuple, answers))


def test_only_the_sources_are_read():
    kb = reasoner.parse("r(X,Y), a(Y) :- s(X). a(X) :- r(X,Y), a(Y). r(X,Y) :- e(X,Y). a(X) :- u(X). ?(X) :- a(X).")
    text = str(kb.rewrite(to="datalog", sources="s,e"))
    assert "u(" not in text and list(reasoner.parse(f"{text} s(k). e(m,k).").answer()) == [("k",), ("m",)]


@pytest.mark.parametrize(
    ("text", "blamed"),
    [
        (COLOURING + "? :- r(k).", r"fits no marking.*\[colour\]"),
        ("r(X,Y), a(Y) :- a(X). [t] r(X,Z) :- r(X,Y), r(Y,Z). ? :- r(k,m).", r"is not guarded.*\[t\] r\(X, Z\)"),
        ("r(X,Y), a(Y) :- a(X). [d] b(X) | c(X) :- a(X). ? :- b(X) | c(X).", r"is disjunctive.*\[d\]"),
    ],
)
def test_the_rule_that_stands_in_the_way_is_named(text, blamed):
    kb = reasoner.parse(text)._kb
    with pytest.raises(Obstacle) as raised:
        why_rewritable(kb.rules, kb.queries[0])
    assert re.search(blamed, raised.value.described(()))


def test_without_a_rewriting_the_command_refuses_or_is_partial(monkeypatch, forked):
    monkeypatch.setattr(rewrite, "_LAST_CHANCE", 0.1)
    kb = reasoner.parse("r(X,Y), a(Y) :- a(X). [t] r(X,Z) :- r(X,Y), r(Y,Z). ? :- r(k,m).")
    with pytest.raises(reasoner.Unsupported, match=r"not guarded.*\[t\]"):
        kb.rewrite(to="datalog")
    result = kb.rewrite(to="datalog", max_depth=1, timeout=30)
    assert result.status == "partial" and "[t]" in result.note


def test_analyze_and_an_endless_rewriting_point_to_it():
    text = "a(X) :- e(X,Y), a(Y). ?(X) :- a(X)."
    (found,) = reasoner.parse(text).analyze(syntactic=True).to_json()["queries"]
    assert (found["rewritable"], found["datalog"]) == (None, True)
    assert "--to datalog" in reasoner.parse(text).rewrite(max_depth=2).note
