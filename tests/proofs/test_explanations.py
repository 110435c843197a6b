import json
import shutil

import pytest
from support import atoms, cli, generated

import reasoner
from reasoner.chase.models import is_model
from reasoner.chase.search import theory_of
from reasoner.engines import make_engine
from reasoner.formats.dlgp import read_dlgp
from reasoner.logic import Constant
from reasoner.logic.normal import as_boolean
from reasoner.proofs.checker import proof_fault
from reasoner.proofs.search import find_proof

CASES = (
    "v(k).\nu(m).\n[pick] g(X) | r(X,Y) :- v(X).\n[idle] a(X) | b(X) :- u(X).\n[up] g(X) :- r(X,Y).\n? :- g(X) | a(X)."
)


def test_every_yes_has_a_proof_that_replays():
    proved = 0
    for kb in generated(250, "disjunctive", "equality", "disjunctive-datalog", "existential"):
        query, facts = as_boolean(kb.queries[0]), kb.instance()
        cut = make_engine().cut_chase(theory_of(kb._replace(queries=(query,))), 1)
        if cut is None or cut.certain[0]:
            proved += 1
            proof = find_proof(kb.rules, facts, query, kb.una, make_engine("python"))
            assert proof_fault(proof, kb.rules, facts, query, kb.una) == ""
    assert proved > 80


def test_the_checker_rejects_what_is_no_proof():
    kb = read_dlgp(CASES)
    facts, query = kb.instance(), kb.queries[0]
    proof = find_proof(kb.rules, facts, query, False, make_engine())
    (null,) = kb.rules[0].existentials
    named = proof.last._replace(image={**proof.last.image, null: Constant("k")})
    assert not proof_fault(proof, kb.rules, facts, query, False)
    assert "does not hold" in proof_fault(proof, kb.rules, facts[1:], query, False)
    assert "valid rule" in proof_fault(proof, kb.rules[:2], facts, query, False)
    assert "valid query" in proof_fault(proof, kb.rules, facts, query._replace(disjuncts=query.disjuncts[1:]), False)
    assert "each disjunct" in proof_fault(proof._replace(cases=proof.cases[:1]), kb.rules, facts, query, False)
    assert "does not hold" in proof_fault(proof._replace(cases=proof.cases[::-1]), kb.rules, facts, query, False)
    assert "new null" in proof_fault(proof._replace(last=named), kb.rules, facts, query, False)


def test_a_proof_shows_labels_lines_and_only_the_needed_cases():
    why = reasoner.parse(CASES).entail(explain=True).explanation
    assert str(why).splitlines() == [
        "  v(k)  given at <text>:1",
        "  by [pick] at <text>:3 from v(k), one of these cases holds:",
        "  case 1: g(k)",
        "    the query matches g(k)",
        "  case 2: r(k, N1)",
        "    g(k)  by [up] at <text>:5 from r(k, N1)",
        "    the query matches g(k)",
    ]
    split = json.loads(json.dumps(why.to_json()))["proof"]["split"]
    assert (split["label"], [case["assume"] for case in split["cases"]]) == ("pick", [["g(k)"], ["r(k, N1)"]])


def test_a_countermodel_is_a_model():
    text = "s(k). r(X,N), s(N) | t(X), r(X,N), s(N) :- s(X). r(X,Z) :- r(X,Y), t(Y), r(Y,Z). ? :- r(X,Y), r(Y,X)."
    result = reasoner.parse(text).entail(explain=True)
    assert (result.verdict, result.explanation.kind) == ("not-entailed", "countermodel")
    kb = read_dlgp(text + "! :- r(X,Y), r(Y,X).")
    assert is_model(atoms(", ".join(result.explanation.to_json()["facts"])), theory_of(kb._replace(queries=())))


@pytest.mark.parametrize(("method", "kind", "key"), [("chase", "chase", "facts"), ("rewrite", "rewriting", "queries")])
def test_a_no_shows_what_finished(method, kind, key):
    why = reasoner.parse("a(k). b(X) :- a(X). ? :- b(m).").entail(method=method, explain=True).explanation
    assert (why.kind, len(why.to_json()[key])) == (kind, 2)


def test_an_inconsistency_is_a_minimal_set():
    text = "a(k). c(k). [r1] b(X) :- c(X). [r2] b(X), d(X) :- a(X). [r3] y(X) :- c(X). [no] ! :- b(X), d(X). ? :- y(m)."
    found = reasoner.parse(text).entail(explain=True).explanation.to_json()
    assert found["minimal"] and [fact["atom"] for fact in found["facts"]] == ["a(k)"]
    assert sorted(rule.split()[0] for rule in found["rules"]) == ["[no]", "[r2]"]


def test_one_answer_can_be_asked_about():
    kb = reasoner.parse('p(1). p("x y"). q(X, X) :- p(X). ?(X, Y) :- q(X, Y).')
    assert [kb.entail(row=row).verdict for row in (["1", "1"], ["1", "x y"])] == ["entailed", "not-entailed"]
    assert ["p(1)" in str(why) for why in kb.answer(explain=True).explanations] == [True, False]


def test_linear_rules_show_their_proof_generator():
    why = reasoner.parse("a(k). r(X,Y), a(Y) :- a(X). ? :- r(X,Y), r(Y,Z).").entail(explain=True).explanation
    assert "proof_generator" in why.to_json()


@pytest.mark.parametrize("command", ["entail", "chase", "analyze"])
def test_pictures_keep_text_as_text(command):
    text = '[a"b] g("\\"];x[\\\\N&lt;") | r(X) :- v(X). v(k). ? :- g(X) | r(X).'
    dot = cli(command, "-", "--format", "dot", stdin=text).stdout
    assert dot.startswith("digraph") and r"\\\"];x[\\\\N&amp;lt;" in dot
    done = cli(command, "-", "--format", "svg", stdin=text)
    assert "<svg" in done.stdout if shutil.which("dot") else "Graphviz" in done.stderr
    assert "Graphviz" in cli(command, "-", "--format", "svg", stdin=text, env={"PATH": ""}).stderr


def test_a_rule_that_repeats_its_body_atom_is_explained():
    result = reasoner.parse("p(a). q(X,Y) :- p(X), p(X). ? :- q(X,Y).").entail(explain=True)
    assert (result.verdict, result.explanation.kind) == ("entailed", "proof")
