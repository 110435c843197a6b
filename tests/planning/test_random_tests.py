"""Tests against independent definitions: clingo's own, Python's functions for the store's SQL, and rewriting."""

from itertools import product
from random import Random

import clingo
import pytest
from support import seeds

import reasoner
from reasoner.analysis.layers import is_question_rule
from reasoner.chase.search import theory_of
from reasoner.commands.rewrite_forms import Form
from reasoner.commands.rewrite_tests import _rewritings
from reasoner.crosscheck.generation import random_kb
from reasoner.crosscheck.tests import with_random_tests
from reasoner.engines import make_engine
from reasoner.formats.dlgp import read_dlgp, write_dlgp
from reasoner.functions.evaluation import compiled
from reasoner.functions.values import TRUE
from reasoner.logic import EQUALS, XSD, Atom, Constant, InputError, tests
from reasoner.logic.normal import normalise
from reasoner.logic.questions import with_bodies, with_questions, without_questions
from reasoner.planning.computed import with_equal_joins, with_meetings
from reasoner.planning.listing import _with_listed_tests, with_rows
from reasoner.planning.preparation import prepare
from reasoner.planning.problem import Answers, Consistency, Settings
from reasoner.planning.strategies.store_tests import listing_of
from reasoner.planning.strategies.tests import by_layers
from reasoner.store.packed import constants_of

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")


def answers(kb, way="loops", has_cells=False):
    """For each query, in this process; None if the knowledge base is inconsistent."""
    problem = prepare(kb, Settings(forced_way=way))._replace(has_cells=has_cells)
    findings = list(by_layers(with_meetings(with_equal_joins(problem))))
    if any(isinstance(found, Consistency) and found.conflict for found in findings):
        return None
    return [set(constants_of(found.rows)) for found in findings if isinstance(found, Answers) and found.complete]


def stratified(random):
    """The same Datalog program for us and for clingo. A predicate's tests read only those with lower numbers."""
    ours = [f"p{random.randrange(4)}({random.randrange(5)},{random.randrange(5)})." for _ in range(14)]
    theirs = list(ours)
    for _ in range(7):
        level = random.randint(1, 5)
        head, lower = f"p{level}", f"p{random.randrange(level)}"
        body = f"p{random.randint(0, level)}(X,Y), p{random.randint(0, level)}({random.choice('XYZ')},Z)"
        one, other, third = (random.choice("XYZ") for _ in range(3))
        comparison = random.choice(["<", ">=", "!=", "=="])
        same = [
            f"{head}({one},{other}) :- {body}, not {lower}({third},{random.choice('XYZ_2')}).",
            f"{head}({one},{other}) :- {body}, {third} {comparison} {random.choice('XYZ2')}.",
            f"{head}({one},V) :- {body}, V = {other} {random.choice('+-*')} {third}, V < 9, V > -3.",
        ]
        function = random.choice(["count", "sum", "min", "max"])
        grouped = (
            f"{head}(X,#{function}(Y)) :- {lower}(X,Y).",
            f"{head}(X,V) :- {lower}(X,_), V = #{function} {{ Y : {lower}(X,Y) }}.",
        )
        mine, its = grouped if random.random() < 0.2 else [random.choice(same)] * 2
        ours.append(mine)
        theirs.append(its)
    return "\n".join(ours + [f"?(X,Y) :- p{n}(X,Y)." for n in range(6)]), "\n".join(theirs)


def model_of(program):
    control = clingo.Control(["--warn=none"])
    control.add(program)
    control.ground()
    with control.solve(yield_=True) as models:
        (model,) = [{(atom.name, *map(str, atom.arguments)) for atom in found.symbols(atoms=True)} for found in models]
    return model


def test_plain_datalog_has_the_answers_of_clingo():
    for seed in seeds(25):
        ours, theirs = stratified(Random(seed))
        found = {(f"p{n}", x.text, y.text) for n, rows in enumerate(answers(read_dlgp(ours))) for x, y in rows}
        assert found == model_of(theirs), ours


def test_asp_is_written_only_where_it_means_the_same():
    text = "p(1). p(5). p(7). p(a). q(7,k). ?(X) :- p(X), X > 2, not q(X,_)."
    assert {atom for atom in model_of(reasoner.parse(text).convert("asp")) if atom[0] == "answer"} == {
        ("answer", '"q1"', "5")
    }
    for more in ("p(2.5).", "p(Unknown).", "q(5,k) | q(1,k).", "r(X + 1) :- p(X).", "r(X) :- p(X), p(Y), X < Y."):
        with pytest.raises(reasoner.Unsupported, match="ASP cannot express"):
            reasoner.parse(text + more).convert("asp")


VALUES = """0; -0.0; 7; 7.00; 7e0; -2.5; 0.1; 0.10000000000000000001; 9999999999999.99999; 12345678901234567890; 1e400;
    <7>; <007>; "7"; "07"^^<http://www.w3.org/2001/XMLSchema#int>; ann; "ann"; "Ann@x"; "Straße"; ""; "a"@en; true; N"""
TESTS = """X < Y, V = 0; X == Y, V = 0; X != Y, V = 0; X * 2 > Y - 1, V = 0; V = X * Y; V = #abs(X) + 0.5 - Y;
    V = #concat(#strbefore(X, Y), #strafter(X, "n")); #contains(X, Y), V = #strlen(Y); #ucase(X) <= Y, V = #lcase(X)"""


@pytest.mark.parametrize("has_cells", [False, True])
def test_the_sql_of_the_store_agrees_with_python(has_cells):
    values = [value for value in VALUES.split(";") if not (has_cells and value.strip() in ("<7>", '"7"', "ann"))]
    text = "".join(f"p({value}). g({n % 3}, {value}, {n})." for n, value in enumerate(values))
    text += "".join(f"?(X,Y,V) :- p(X), p(Y), {test}." for test in TESTS.split(";"))
    text += "".join(
        f"?(G, #{function}(X,N)) :- g(G,X,N), N != 10." for function in ("count", "sum", "avg", "min", "max")
    )
    in_python = answers(read_dlgp(text), "loops", has_cells)
    for by_python, by_sql in zip(in_python, answers(read_dlgp(text), "statements", has_cells), strict=True):
        assert by_python and by_sql == by_python


def test_rewritings_and_converted_files_have_the_same_answers():
    compared = 0
    for seed in seeds(60):
        kb = random_kb(Random(seed), "tests")
        source = with_questions(kb)
        if any(rule.existentials and rule.body for rule in kb.rules[1:]) or (expected := answers(kb)) is None:
            continue
        assert answers(read_dlgp(write_dlgp(without_questions(source)))) == expected
        try:
            (found,) = _rewritings(normalise(source), source, Settings(engine="python", max_depth=3), Form(), None)
        except InputError:  # an aggregate
            continue
        rewritten, text = found[0]
        if rewritten.complete:
            compared += 1
            assert answers(read_dlgp(text)._replace(facts=kb.facts)) == expected, write_dlgp(kb)
    assert compared > 8


def test_a_listing_has_all_the_rows_that_matter():
    """Against each test's whole table, under disjunction, equality and nulls. The questions get random answers."""
    numbers = [Constant(text, XSD + "integer") for text in ("1", "2", "10")]
    compared = 0
    for seed in seeds(60):
        random = Random(seed)
        kb = random_kb(random, "equality")
        kb = with_random_tests(kb, random, sorted(kb.predicates() - {EQUALS}))
        problem = prepare(kb, Settings())
        kb = problem.kb._replace(rules=tuple(rule for rule in problem.kb.rules if not is_question_rule(rule)))
        used = sorted(filter(tests.is_test, kb.predicates()))
        if not used or any(map(tests.computes, used)):
            continue
        whole, data = {}, kb
        for test in used:
            rows = list(product(numbers, repeat=test.arity))
            if question := tests.question_of(test):
                whole[test] = [row for row in rows if random.random() < 0.5]
                data = with_rows(data, question, [row for row in rows if row not in whole[test]])
            else:
                whole[test] = [r for r in rows if compiled(tests.test_in(Atom(test, r)).expression, ())(()) == TRUE]
        (listing,) = listing_of(problem._replace(kb=data))
        found = []
        for tables in (whole, listing.rows):
            plain = with_bodies(kb, lambda body, *_: _with_listed_tests(body))
            for test, rows in tables.items():
                plain = with_rows(plain, tests.listed(test), rows)
            cut = make_engine("clingo").cut_chase(theory_of(plain), 2)
            found.append(cut and cut.certain)
        compared += bool(found[0] and found[0][0])
        assert found[0] == found[1], write_dlgp(kb)
    assert compared > 3
