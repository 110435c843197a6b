"""The NDL and FO rewritings of linear rules."""

import os
import random
import re
import subprocess
import sys

import pytest
from polynomial_cases import SPACE, TRAPS, by_ucq, parse, random_text, run, seeds

from reasoner.formats.dlgp import read_dlgp, write_dlgp
from reasoner.formats.formulas import read_formula, write_formula
from reasoner.fragments import POLYNOMIAL, require
from reasoner.logic import TOP, Atom, Constant, KnowledgeBase, Unsupported, constants, variables
from reasoner.logic.formulas import formula_size, own_terms, subformulas
from reasoner.rewriting.polynomial import evaluate_formula, fo_rewriting, ndl, ndl_rewriting

A, B = Constant("a"), Constant("b")
both_ways = pytest.mark.parametrize("squaring", [False, True], ids=["table", "squaring"])


def by_ndl(rules, facts, query, **options):
    program = ndl_rewriting(rules, query, SPACE, **options)
    assert_plain_datalog(program)
    if options.get("pure"):
        assert not added(constants(KnowledgeBase(rules=program.rules, queries=(program.goal,)).atoms()))
        assert all(rule.body for rule in program.rules) or not all(rule.body for rule in rules)
    return run(program, facts)


def by_fo(rules, facts, query, **options):
    formula = read_formula(write_formula(fo_rewriting(rules, query, SPACE, **options), [("ndl", SPACE)]))
    if options.get("pure"):
        assert not added(t for part in subformulas(formula.formula) for t in own_terms(part) if type(t) is Constant)
    return evaluate_formula(formula, facts)


def added(terms):
    return [term for term in terms if term.text.startswith(SPACE)]


def assert_plain_datalog(program):
    """Safe rules with auxiliary heads, none of which comes after a use of its predicate: so there is no recursion."""
    defined, used = set(), set()
    for rule in program.rules:
        ((head,),) = rule.head
        used.update(atom.predicate for atom in rule.body)
        assert re.fullmatch(re.escape(SPACE) + "[A-Za-z0-9_]+", head.predicate.name)
        assert head.predicate not in used
        assert len(rule.body) <= 2 and set(variables([head])) <= set(variables(rule.body))
        defined.add(head.predicate)
    used.update(atom.predicate for c in program.goal.disjuncts for atom in c.atoms)
    assert {predicate for predicate in used if predicate.name.startswith(SPACE)} == defined


def as_text(program):
    return write_dlgp(KnowledgeBase(rules=program.rules, queries=(program.goal,), prefixes=(("ndl", SPACE),)))


@pytest.mark.parametrize("seed", seeds(36))
def test_every_rewriting_agrees_with_the_ucq(seed, monkeypatch):
    rng, full = random.Random(seed), seed % 4 == 0
    rules, facts, query = case = parse(random_text(rng, full, arity=2 if seed % 3 else 3))
    expected = by_ucq(rules, facts, query)
    for pure in {False, full}:
        assert by_ndl(*case, pure=pure) == expected
        assert by_ndl(*case, pure=pure, squaring=True) == expected
        assert by_fo(*case, pure=pure) == expected
        if seed % 3 == 1:  # formulas that square are slow to evaluate, above all beyond arity 2
            assert by_fo(*case, pure=pure, squaring=True) == expected
    monkeypatch.setattr(ndl, "WITNESS_ROWS", rng.choice([0, 30, 100, 300, 1000]))
    assert by_ndl(*case, pure=full) == expected, "a budget that runs out midway"


def test_random_cases_match_nulls_and_have_both_outcomes():
    cases = [parse(random_text(random.Random(seed))) for seed in range(60)]
    assert 15 < sum(bool(by_ucq(*case)) for case in cases) < 50
    assert sum(f"{SPACE}star" in str(ndl_rewriting(rules, query, SPACE)) for rules, _, query in cases) > 10


@both_ways
@pytest.mark.parametrize("name", TRAPS)
def test_cases_that_defeat_a_careless_construction(name, squaring):
    text, entailed = TRAPS[name]
    assert bool(by_ndl(*parse(text), squaring=squaring)) == entailed
    if not squaring:
        assert bool(by_fo(*parse(text))) == entailed


@both_ways
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("r(a,Z), s(Z) :- . ?(X) :- r(X,Y), s(Y).", {(A,)}),
        ("?(a) :- .", {(A,)}),
        ("go(). stop() :- go(). ? :- stop(), go().", {()}),
        ("stop(). stop() :- go(). ? :- go().", set()),
        ("p(a). q(X,Y) :- p(X). ?(X,b,X) :- q(X,Y).", {(A, B, A)}),
        ("p(a,N), p(N,b). q(Y,X) :- p(X,Y). ?(X,Z) :- q(X,Y), q(Y,Z).", {(B, A)}),
        ("p(a,N). q(Y,Z) :- p(X,Y). ?(X) :- q(X,Y).", set()),
        ("p(a). q(X,Y) :- p(X). ?(Y) :- q(X,Y), q(Z,Y).", set()),
        ("p(a). q(b). r(a). s(X) :- p(X). ?(X,Y,Z) :- s(X), q(Y), r(Z), p(W).", {(A, B, A)}),
        ("p(a). q(X) :- p(X). ! :- p(X), r(X). ?(X) :- q(X).", {(A,)}),
    ],
)
def test_edges(text, expected, squaring):
    rules, _, _ = case = parse(text)
    for pure in {False, not any(rule.existentials for rule in rules)}:
        assert by_ndl(*case, squaring=squaring, pure=pure) == expected
        assert by_fo(*case, squaring=squaring, pure=pure) == expected


def test_the_empty_union_has_no_answer():
    rules, facts, query = parse("p(a). q(X) :- p(X). ?(X) :- q(X).")
    for options in ({}, {"squaring": True}, {"pure": True}):
        assert by_ndl(rules, facts, query._replace(disjuncts=()), **options) == set()
        assert by_fo(rules, facts, query._replace(disjuncts=()), **options) == set()


def test_top_is_read_from_the_data():
    rules, _, query = parse("@top thing\nr(X,Y) :- thing(X). ?(X) :- r(X,Y).")
    assert by_ndl(rules, (Atom(TOP, (A,)),), query) == by_fo(rules, (Atom(TOP, (A,)),), query) == {(A,)}


@both_ways
@pytest.mark.parametrize(
    ("facts", "expected"), [("p(a,a).", {(A,)}), ("r(a).", set()), ("p(N,N).", set()), ("p(a,b).", {(A,), (B,)})]
)
def test_the_pure_formula_needs_no_second_value(facts, expected, squaring):
    case = parse(f"{facts} p(Y,X) :- p(X,Y). q(X) :- p(X,Y). ?(X) :- q(X), p(X,Y).")
    assert by_fo(*case, pure=True, squaring=squaring) == expected


def test_a_table_over_its_budget_gives_way_to_squaring(monkeypatch):
    rules, _, query = parse(TRAPS["deep match"][0])
    monkeypatch.setattr(ndl, "TABLE_ROWS", 10)
    assert ndl_rewriting(rules, query, SPACE) == ndl_rewriting(rules, query, SPACE, squaring=True)


def test_columns_that_nothing_compares_add_no_shapes():
    wide = ", ".join(f"C{n}" for n in range(20))
    rules, _, query = parse(f"t(K,Z,{wide}) :- s(K,{wide}). u(Z) :- t(K,Z,{wide}). ?(K) :- t(K,Z,{wide}), u(Z).")
    assert len(ndl_rewriting(rules, query, SPACE).rules) < 20


@both_ways
def test_the_printed_program_reads_back(squaring):
    rules, facts, query = parse(TRAPS["siblings"][0])
    program = ndl_rewriting(rules, query, SPACE, squaring=squaring)
    read = read_dlgp(as_text(program))
    assert run(program._replace(rules=read.rules, goal=read.queries[0]), facts + read.instance()) == {()}


def test_size_is_polynomial():
    def size(atoms, arity):
        inner = [f"C{n}" for n in range(arity - 2)]
        rule = f"p({','.join(['Y', *inner[1:], inner[0], 'Z'])}) :- p({','.join(['X', *inner, 'Y'])})."
        path = ", ".join(f"p({','.join([f'X{n}', *inner, f'X{n + 1}'])})" for n in range(atoms))
        rules, _, query = parse(f"{rule} ?(X0) :- {path}.")
        return formula_size(fo_rewriting(rules, query, SPACE, squaring=True))

    assert size(12, 3) < 2**3 * size(6, 3) < 2**6 * size(3, 3)
    assert size(1, 16) < 2**4 * size(1, 8) < 2**8 * size(1, 4)


def test_output_does_not_depend_on_hashing():
    script = """
import random
from polynomial_cases import SPACE, parse, random_text
from reasoner.formats.formulas import write_formula
from reasoner.rewriting.polynomial import fo_rewriting
for seed in range(12):
    rules, _, query = parse(random_text(random.Random(seed), seed < 3))
    print(write_formula(fo_rewriting(rules, query, SPACE, squaring=seed % 4 == 0, pure=seed < 3)))
"""
    settings = [os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": os.pathsep.join(sys.path)} for seed in "12"]
    assert len({subprocess.check_output([sys.executable, "-c", script], env=env) for env in settings}) == 1


@pytest.mark.parametrize(
    ("rule", "flaw"),
    [
        ("q(X) :- p(X), r(X).", "has 2 body atoms"),
        ("q(X) | r(X) :- p(X).", "is disjunctive"),
        ("X = Y :- e(X, Y).", "equates terms"),
    ],
)
def test_the_first_rule_that_is_not_linear_is_refused(rule, flaw):
    rules, _, query = parse(f"! :- p(X), s(X).\n[culprit] {rule}\nt(X) :- p(X), q(X). ? :- p(X).")
    for refuser in (lambda rules: require(POLYNOMIAL, rules), lambda rules: fo_rewriting(rules, query, SPACE)):
        with pytest.raises(Unsupported, match=re.escape(f"{flaw}: [culprit] {rule}")) as refusal:
            refuser(rules)
        assert refusal.value.place.line == 2 and "--method chase" in refusal.value.hint


def test_pure_refuses_existential_variables():
    rules, _, query = parse("[invents] q(X,Y) :- p(X). ? :- q(X,Y).")
    with pytest.raises(Unsupported, match=r"needs full rules.*\[invents\]"):
        ndl_rewriting(rules, query, SPACE, pure=True)
