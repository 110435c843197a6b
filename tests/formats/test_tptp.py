"""TPTP output, and the E prover as an independent judge of it."""

import random
import re
import subprocess
from collections import Counter

import pytest
from polynomial_cases import SPACE, TRAPS, parse, seeds

import reasoner
from reasoner.crosscheck.generation import random_kb
from reasoner.formats.dlgp import read_dlgp, write_dlgp
from reasoner.formats.formulas import read_formula
from reasoner.formats.tptp import write_formula_tptp, write_tptp
from reasoner.logic import Fact, InputError, KnowledgeBase
from reasoner.rewriting.polynomial import fo_rewriting

VERDICTS = {"Theorem": "entailed", "ContradictoryAxioms": "entailed", "CounterSatisfiable": "not-entailed"}
LOOKALIKES = ["a", '"a"', '"a"@en', "<A>", "p", "<p/1>", "1", '"1"', "<1>", "<é>", '"é"', r'"\\u00E9"', '"😀"']
LOOKALIKES += ['"it\'s"', r'"\\"', r'"\""', r'"a\nb"', "<$true>", '""']


def tptp(text):
    return write_tptp(read_dlgp(text))


def eprover(problem, *options):
    command = ["eprover", "--auto", "--silent", "--tstp-format", "--cpu-limit=2", *options]
    return subprocess.run(command, input=problem, capture_output=True, text=True, timeout=60)


def verdict(problem):
    result = eprover(problem)
    status = re.search(r"SZS status (\w+)", result.stdout)
    assert status, result.stderr
    return VERDICTS.get(status[1], "unknown")


def test_each_kind_of_statement():
    text = "@top thing\np(a,N). [r] q(X,Z) | X = Y :- p(X,Y). ! :- q(X,X). go() | stop(). ?(X) :- thing(X), -q(X,Y)."
    assert tptp(text).splitlines() == [
        "fof(top_1, axiom, ! [X] : 'thing/1'(X)).",
        "fof(fact_1, axiom, ? [N] : 'p/2'(a, N)).",
        "% r",
        "fof(rule_1, axiom, ! [X, Y] : ('p/2'(X, Y) => (? [Z] : 'q/2'(X, Z) | (X = Y)))).",
        "fof(rule_2, axiom, ! [X] : ('q/2'(X, X) => $false)).",
        "fof(rule_3, axiom, ('go/0' | 'stop/0')).",
        "fof(query, conjecture, ? [X] : ('thing/1'(X) & ~ ? [Y] : 'q/2'(X, Y))).",
    ]


def test_a_formula_is_a_conjecture():
    formula = read_formula("?(A) :- forall X Y ([X, Y] = [A, b] -> p(X, Y)).")
    expected = "fof(rewriting, conjecture, ? [A] : ! [X, Y] : ((X = A & Y = b) => 'p/2'(X, Y))).\n"
    assert write_formula_tptp(formula) == expected


def test_several_queries_are_refused():
    with pytest.raises(InputError, match="--select"):
        tptp("? :- p(a). ? :- q(a).")


def test_distinct_constants_get_distinct_ascii_names():
    names = {tptp(f"p({constant}).") for constant in LOOKALIKES}
    assert len(names) == len(LOOKALIKES)
    assert all(name.isascii() and name.count("\n") == 1 for name in names)


@pytest.mark.prover
@pytest.mark.parametrize("constant", LOOKALIKES)
def test_e_keeps_constants_apart(constant):
    facts = " ".join(f"p({other})." for other in LOOKALIKES if other != constant)
    assert verdict(tptp(f"{facts} ? :- p({constant}).")) == "not-entailed"
    assert verdict(tptp(f"{facts} p({constant}). ? :- p({constant}).")) == "entailed"


@pytest.mark.prover
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p(p). p(p,p). p(). <é'>(p). ? :- p(Ünï,_), p(Ünï), <é'>(X_1).", "entailed"),
        ("p(a,a). ? :- p(a).", "not-entailed"),
        ("p(N). q(N). ? :- p(X), q(X).", "not-entailed"),
        ("a = b. p(c). ? :- q(c).", "not-entailed"),
        ("@una\na = b. p(c). ? :- q(c).", "entailed"),
        ("@una\n@top thing\nX = a :- thing(X). p(b). ? :- q(a).", "entailed"),
        ("@una\nX = a :- p(X). p(a). ? :- q(a).", "not-entailed"),
        ("p(a). ! :- q(a,b). ?(X) :- p(X), -q(X,Y).", "not-entailed"),
        ("p(a). ! :- q(a,Y). ?(X) :- p(X), -q(X,Y).", "entailed"),
        ("p(a) | q(a). ?(X) :- p(X) | q(X).", "entailed"),
    ],
)
def test_e_reads_what_is_meant(text, expected):
    assert verdict(tptp(text)) == expected


@pytest.mark.prover
@pytest.mark.parametrize("options", [{}, {"squaring": True}, {"pure": True}, {"pure": True, "squaring": True}])
def test_e_parses_the_rewriting(options):
    rules, _, query = parse('p(Y,X) :- p(X,Y). q(X,"é") :- p(X,X). ?(X) :- p(X,Y), q(Y,Z).')
    problem = write_formula_tptp(fo_rewriting(rules, query, SPACE, **options))
    assert eprover(problem, "--prune").returncode == 0
    assert eprover(problem.replace("=>", "=>>"), "--prune").returncode != 0


@pytest.mark.prover
@pytest.mark.parametrize("name", ["chain", "childless root"])
def test_e_decides_a_small_rewriting_from_the_facts_alone(name):
    text, entailed = TRAPS[name]
    rules, facts, query = parse(text)
    problem = write_tptp(KnowledgeBase((Fact(facts),))) + write_formula_tptp(fo_rewriting(rules, query, SPACE))
    assert verdict(problem) == ("entailed" if entailed else "not-entailed")


@pytest.mark.prover
@pytest.mark.filterwarnings("ignore::reasoner.logic.Notice")
@pytest.mark.parametrize(
    ("profile", "method"),
    [(profile, "auto") for profile in ("existential", "disjunctive-datalog", "disjunctive", "equality")]
    + [(profile, "guarded") for profile in ("guarded", "counting", "chains")],
)
def test_e_confirms_our_verdicts(profile, method):
    confirmed = Counter()
    for seed in seeds(40):
        text = write_dlgp(random_kb(random.Random(seed), profile))
        ours, theirs = reasoner.parse(text).entail(method=method, timeout=5).verdict, verdict(tptp(text))
        if "unknown" not in (ours, theirs):
            assert ours == theirs, text
            confirmed[ours] += 1
    assert confirmed["entailed"] >= 5 and confirmed["not-entailed"] >= 5
