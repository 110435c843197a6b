"""Comparisons, computed values, `not` and aggregates, from the text of a knowledge base to its answers."""

import warnings
from decimal import Decimal

import pytest

import reasoner

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")

PAY = "pay(ann,it,10). pay(ben,it,10). pay(cho,it,40). pay(dev,hr,7). "
MAIL = "mail(a,m). mail(b,m). mail(c,info). mail(d,info). X = Y :- mail(X,M), mail(Y,M), M != info. "
CASES = "a(k) | b(k). p(m). q(n). d(k). X = Y :- a(k), p(X), q(Y). "
ANSWERS = {
    # A `not` that reads a variable of the body around it.
    PAY + "?(P) :- pay(P,D,S), not (pay(_,D,T), T > S).": "cho; dev",
    PAY + "?(D) :- pay(_,D,_), not (pay(P,D,_), not pay(P,D,10)).": "",
    "e(1,2). e(2,3). e(3,4). b(2). r(1). r(Y) :- r(X), e(X,Y), not (b(Z), Z < X). ?(X) :- r(X).": "1; 2; 3",
    "p(1). p(2). p(4). ?(X) :- p(X), not p(X + 1).": "2; 4",
    "p(a). p(b). p(c). q(a). r(b). ?(X) :- p(X), not (q(X) | r(X)).": "c",
    # Aggregates
    PAY + "?(D, #count(P), #avg(S,P), #max(S) - #min(S)) :- pay(P,D,S).": "hr 1 7 0; it 3 20 30",
    PAY + "?(#floor(S / 10), #count(P)) :- pay(P,_,S).": "0 1; 1 2; 4 1",
    PAY + "top(#max(S)) :- pay(_,_,S). ?(P) :- pay(P,_,S), top(S).": "cho",
    "p(a). q(b). ?(#count(X)) :- p(X) | q(X).": "2",
    "p(a). ?(#min(X)) :- p(X), X > 1.": "",
    # Computed numbers match by value.
    "p(1). q(2.0). r(X + 1) :- p(X). ?(Y) :- r(Y), q(Y).": "2.0",
    "p(1). q(2.0). q(2.00). q(3). ?(Y) :- p(X), q(Y), Y = X + 1.": "2.0; 2.00",
    "p(1). r(X + 1) :- p(X). ?(X) :- p(X), not r(2.0).": "",
    "p(1). p(1.0). q(1.00). q(a). ?(X,Y) :- p(X), q(Y), X != Y.": "1 a; 1.0 a",
    'p("10"). p(9). ?(X) :- p(X), X > 5.': "9",
    "@top t. p(1). p(5). q(X * 2) :- p(X). ?(X) :- t(X), X > 4.": "10; 5",
    # Equality
    "age(ann,N). born(ann,30). A = B :- age(X,A), born(X,B). ?(X, A + 1) :- age(X,A), A > 18.": "ann 31",
    "@una age(ann,N). born(ann,30). A = B :- age(X,A), born(X,B). ?(X) :- age(X,A), not teen(A).": "ann",
    "p(a). p(c). q(b). a = b. ?(X) :- p(X), not q(X).": "c",
    MAIL + "?(X) :- mail(X,_), X != a.": "c; d",
    "p(c). p(d). q(b). r(a). X = a | X = b :- p(X). ! :- p(X), r(X). ?(X) :- p(X), not q(X).": "",
    CASES + "! :- p(X), q(X). ?(X) :- d(X), not b(X).": "",
    CASES + "! :- d(X), not d(X). ?(X) :- d(X), not b(X).": "k",
    # Infinite chases and case splits
    "p(a,1). p(b,9). r(X,Y), s(Y) :- p(X,N), N > 5. r(X,Y), s(Y) :- s(X). ?(X) :- r(X,Y), r(Y,Z).": "b",
    "p(1) | p(2). big(X * 10) :- p(X). ok(k) :- big(Y), Y >= 10. ?(X) :- ok(X).": "k",
    "n(0). n(X + 1) | stop :- n(X), X < 3. ! :- stop. ?(#sum(X)) :- n(X).": "6",
}


def rows(result):
    assert result.status == "complete"
    return "; ".join(map(" ".join, result))


@pytest.mark.parametrize("engine", [None, "python"])
@pytest.mark.parametrize("text", ANSWERS)
def test_answers(text, engine):
    assert rows(reasoner.parse(text).answer(engine=engine)) == ANSWERS[text]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p(a). q(b). r(a,b). [merge] X = Y :- r(X,Y), not q(X). ?(X) :- p(X).", r"(?s)depends on itself.*\[merge\]"),
        ("r(a,b). X = Y :- r(X,Y), X != Y. ?(X) :- r(X,_).", "depends on itself"),
        ("p(1). [loop] p(#count(X)) :- p(X). ?(X) :- q(X).", r"(?s)depends on itself.*\[loop\]"),
        ("p(1) | p(2). q(3). ?(X) :- p(X), not (q(Y), Y > X).", "under disjunction"),
        ("p(N). q(0). a | b. X = 1 :- a, p(X). X = 2 :- b, p(X). ? :- p(X), not (q(Y), Y < X).", "under disjunction"),
        (CASES + "! :- p(X), q(X), not e(k). ?(X) :- d(X), not b(X).", "rules out a case"),
        (CASES + "! :- p(X), q(X), not e(k). ! :- d(X), not b(X). ? :- d(X).", "rules out a case"),
        (CASES + "f(k) :- p(X), q(X), not e(k). f(k) :- d(X), not b(X). ! :- f(k). ? :- d(X).", "rules out a case"),
        ("p(100000). ?(2 ** X) :- p(X).", "overflow"),
        ("p(1). q(2.0). q(2.00). r(X + 1) :- p(X). ?(Y) :- r(Y), q(Y).", "matches both 2.0 and 2.00"),
        (r'p("a"). ?(X) :- p(X), #regex(X, "\\p{L}").', "regular expression"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(reasoner.InputError, match=message):
        reasoner.parse(text).answer()


@pytest.mark.parametrize("una", ["", "@una "])
def test_a_constraint_with_a_test_is_broken_beside_a_merge_by_cases(una):
    kb = reasoner.parse(una + CASES + "! :- d(X), not e(X). ! :- e(X), not d(X). ? :- d(X).")
    assert kb.answer().status == "inconsistent"


def test_only_what_rests_on_an_open_question_is_partial():
    kb = reasoner.parse("""s(k). r(X,Y), s(Y) :- s(X). r(X,Z) :- r(X,Y), r(Y,Z). loop(k) :- r(X,X). t(k).
        [open] ?(X) :- t(X), not loop(X). [settled] ?(X) :- t(X), not u(X).""")
    first, second = kb.answer_all(method="chase", max_depth=2)
    assert (first.status, list(first), rows(second)) == ("partial", [], "k")


@pytest.mark.parametrize("engine", [None, "python"])
def test_endless_counting_still_says_yes(engine):
    assert reasoner.parse("n(0). n(X + 1) :- n(X). ? :- n(20).").entail(engine=engine, timeout=30).verdict == "entailed"


@pytest.mark.parametrize("engine", [None, "python"])
def test_computed_values_have_their_types(engine):
    kb = reasoner.parse('p(1, "A"). ?(X + 1, X / 2, #lcase(T), #isnumeric(T)) :- p(X,T).')
    assert [tuple(term.value for term in row) for row in kb.answer(engine=engine).terms] == [
        (2, Decimal("0.5"), "a", False)
    ]
    assert kb.entail(row=["2", "0.5", "a", "false"], engine=engine).verdict == "entailed"


def test_cells(tmp_path):
    (tmp_path / "pay.csv").write_text("name,pay,zip\nann,12.50,10115\nben,n/a,007\ncho,,10115\ndev,10,20095\n")
    kb = reasoner.parse('berlin(P) :- pay(name = P, zip = "10115").', data=tmp_path)
    with pytest.warns(reasoner.Notice, match="'n/a' is no number"):
        assert rows(kb.answer("?(P) :- pay(name = P, pay = S), S > 10")) == "ann"
    assert rows(kb.answer("?(P) :- pay(name = P, zip = Z), Z < 20000, #strlen(Z) == 5")) == "ann; cho"
    assert (
        rows(kb.answer("?(P,Q) :- pay(name = P, pay = S), pay(name = Q, pay = S * 1.25), not berlin(P)")) == "dev ann"
    )
    assert kb.answer("?(#sum(S,P)) :- pay(name = P, pay = S)").terms[0][0].value == Decimal("22.5")


def test_notices():
    with pytest.warns(reasoner.Notice, match="equal values only once"):
        reasoner.parse(PAY + "?(#sum(S)) :- pay(_,_,S).")
    with pytest.warns(reasoner.Notice, match="not certain"):
        reasoner.parse("a | b. ? :- not a.").entail()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        reasoner.parse(PAY + "?(#sum(S,P)) :- pay(P,_,S), not pay(P,hr,_), S > 1.").answer()


def test_the_other_commands():
    kb = reasoner.parse(PAY + "temp(ben). rich(P) :- pay(P,_,S), S > 9, not temp(P). ?(P) :- rich(P).")
    why = str(kb.entail(row=["ann"], explain=True).explanation)
    assert "10 > 9  holds" in why and "not temp(ann)  holds, as this is none of the certain answers" in why
    assert {atom for atom in kb.chase().branches[0] if not atom.startswith("pay")} == {
        "temp(ben)",
        "rich(ann)",
        "rich(cho)",
    }
    assert "layer 1: not temp(P)" in str(kb.analyze(syntactic=True))
    assert rows(reasoner.parse(kb.convert()).answer()) == "ann; cho"
    assert "for ever" in str(reasoner.parse("n(0). n(X + 1) :- n(X).").analyze(syntactic=True))
    for refused in (kb.compose, kb.classify, lambda: kb.convert("tptp")):
        with pytest.raises(reasoner.Unsupported, match="this rule has a comparison"):
            refused()


def test_rewritings_carry_tests():
    kb = reasoner.parse("staff(P) :- pay(P,S), S > 0. contract(P,C) :- temp(P). ?(P) :- staff(P), not contract(P,_).")
    assert str(kb.rewrite(sources="pay,temp")).endswith("?(P) :- pay(P, V1), V1 > 0, not temp(P).\n")
    assert str(kb.rewrite(sources="pay")).endswith("not (P != P).\n")  # which still lets no unknown pass
    assert "NOT EXISTS" in str(kb.rewrite(sources="pay,temp", to="sql"))


def test_violations_show_their_tests():
    result = reasoner.parse("staff(ann). staff(ben). badge(ann,1). ! :- staff(X), not badge(X,_).").validate()
    assert [(v.rules[0][0], v.facts[0][0]) for v in result.violations] == [
        ("! :- staff(X), not badge(X, _).", "staff(ben)")
    ]


def test_beside_an_ontology(tmp_path):
    (tmp_path / "o.ofn").write_text("""Prefix(:=<urn:e:>) Ontology(FunctionalDataProperty(:age)
        DataPropertyAssertion(:age :ann "40"^^xsd:int) DataPropertyAssertion(:age :ben "9"^^xsd:integer))""")
    kb = reasoner.load(tmp_path / "o.ofn")
    assert rows(kb.answer("?(X, A + 1) :- :age(X,A), A > 18")) == "urn:e:ann 41"
    (tmp_path / "r.dlgp").write_text("<urn:e:age>(X, A + 1) :- was(X,A).")
    with pytest.raises(reasoner.Unsupported, match="computed value"):
        reasoner.load(tmp_path).answer("?(X) :- :age(X,_)")


def test_a_large_file_is_filtered_as_it_is_read(tmp_path):
    odd = ["1e9", "59990.0000000000000001", "59990.0", "n/a", "", "-1e400"]
    (tmp_path / "n.csv").write_text("".join(f"k{n},{value}\n" for n, value in enumerate([*odd, *range(59_992)])))
    kb = reasoner.parse('?(V) :- n(_,V), V > 59990. ?(V) :- n(K,V), #strends(K, "k7").', data=tmp_path, header=False)
    assert list(map(rows, kb.answer_all())) == ["1e9; 59990.0000000000000001; 59991", "1"]
