import csv

import pytest
from support import ENGINES, generated, maps_to

import reasoner
from reasoner.chase.search import theory_of
from reasoner.chase.tree import VARIANTS, chase_levels, tree_answers
from reasoner.engines import make_engine


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("r(a,b). r(a,c). s(X,Z) :- r(X,Y).", (4, 3, 3, 3)),
        ("a(k). r(k,m). r(X,Z) :- a(X).", (3, 3, 2, 2)),
        ("r(a,b). r(b,a). s(X,Z), s(Y,Z) :- r(X,Y).", (6, 6, 4, 4)),  # the first trigger satisfies the second
        ("a(k). r(X,Z) :- a(X). b(X) :- a(X). r(X,X) :- b(X).", (4, 4, 4, 3)),
    ],
)
def test_variants_differ_as_they_should(text, sizes, engine):
    for variant, size in zip(VARIANTS, sizes):
        result = reasoner.parse(text).chase(variant=variant, engine=engine)
        assert (result.status, result.variant, len(result.branches[0])) == ("complete", variant, size)


def test_only_some_variants_end():
    kb = reasoner.parse("r(a,a). r(Y,Z) :- r(X,Y). ? :- r(X,b).")
    assert [kb.chase(variant=v, max_depth=3).status for v in VARIANTS] == ["partial"] * 2 + ["complete"] * 2
    result = kb.entail(method="chase", variant="restricted")
    assert (result.verdict, result.variant) == ("not-entailed", "restricted")


@pytest.mark.parametrize("thin", [0, 50])
def test_every_variant_gives_the_answers_of_the_search(monkeypatch, thin):
    monkeypatch.setattr("reasoner.chase.instance._THIN", thin)
    compared = 0
    for number, kb in enumerate(generated(160, "existential", "disjunctive", "equality", "datalog")):
        engine, variant = make_engine(ENGINES[number % 7 > 0]), VARIANTS[number // 4 % 4]
        for tree in chase_levels(kb.rules, kb.instance(), engine, variant, kb.una, 4):
            if len(tree.branches) > 4 or sum(len(branch.atoms) for branch in tree.branches) > 40:
                break
        cut = make_engine().cut_chase(theory_of(kb), 2)
        if tree.finished and (cut is None or cut.finished):
            compared += 1
            assert tree_answers(tree, kb.queries, engine) == (list(cut.certain) if cut else [])
    assert compared > 60


def test_the_core_chase_gives_a_core_of_the_others():
    compared = 0
    for kb in generated(100, "existential"):
        ends = [
            list(chase_levels(kb.rules, kb.instance(), make_engine("python"), v, max_depth=3))[-1]
            for v in VARIANTS[1::2]
        ]
        if all(tree.finished and tree.branches for tree in ends):
            compared += 1
            whole, core = (tree.branches[0].atoms for tree in ends)
            assert maps_to(whole, core) and maps_to(core, whole)
            assert not any(maps_to(core, set(core) - {atom}) for atom in core)
    assert compared > 40


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("rule", ["", "x(X) | y(X) :- p0(X). p1(X) :- x(X), y(X), p0(X)."])
def test_max_depth_counts_levels(engine, rule):
    kb = reasoner.parse("p0(a). p1(X) :- p0(X). p2(X) :- p1(X). p3(X) :- p2(X). ? :- p3(a)." + rule)
    verdicts = [kb.entail(method="chase", max_depth=depth, engine=engine).verdict for depth in (2, 3)]
    assert verdicts == ["unknown", "entailed"]


def test_a_match_in_every_branch_of_an_infinite_chase_is_a_yes():
    kb = reasoner.parse("a(k). r(X,Y), a(Y) | s(X,Y), a(Y) :- a(X). e(X,Y) :- r(X,Y). e(X,Y) :- s(X,Y).")
    assert kb.entail("? :- e(k,X), e(X,Y), e(Y,Z).", method="chase").verdict == "entailed"


def test_a_printed_chase_reads_back_with_its_cases():
    result = reasoner.parse("v(k). g(X), e(X,Y) | r(X) :- v(X).").chase()
    assert sorted(map(sorted, result.branches)) == [["e(k, N1)", "g(k)", "v(k)"], ["r(k)", "v(k)"]]
    again = reasoner.parse(str(result))
    assert again.entail("? :- g(k) | r(k).") and not again.entail("? :- g(k).")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("@top t\np(a). q(X, b) :- t(X). ?(X) :- q(X, Y).", ["a", "b"]),
        ("@top t\np(a). r(X,Y) :- p(X). q(X) :- t(X). ?(X) :- r(X,Y), q(Y).", ["a"]),
        ("@top t\nt(a). ?(X) :- t(X).", ["a"]),
        ("p(a). q(X) :- X = Y. ?(X) :- q(X).", ["a"]),
        ("p(X), X = a. ?(X) :- p(X).", ["a"]),
        ("p(a). q(Z), Z = X :- p(X). ?(X) :- q(X).", ["a"]),
        ("p(a). q(X) :- p(X), a = b. ?(X) :- q(X).", []),
        ("e(a). e(b). ! :- boss(a, Y). ?(X) :- e(X), -boss(X, Y).", ["a"]),
        ("e(a). e(b). m(b). ! :- boss(X, Y), m(X). ?(X) :- -boss(X, Y).", ["b"]),
    ],
)
@pytest.mark.parametrize("method", ["chase", "rewrite"])
@pytest.mark.filterwarnings("ignore::reasoner.Notice")
def test_top_equality_and_negation(text, rows, method):
    result = reasoner.parse(text).answer(method=method, timeout=20)
    assert (result.status, [row[0] for row in result]) == ("complete", rows)


@pytest.mark.parametrize("extra", ["", "x(X) | y(X) :- p(X). q(c) :- x(X), y(X)."])
def test_merged_constants_are_one_in_rules_and_queries(extra):
    kb = reasoner.parse("p(a). a = b. q(c) :- p(b), a = b." + extra)
    assert list(kb.answer("?(X, a) :- q(X).")) == [("c", "a"), ("c", "b")]
    with pytest.raises(reasoner.Unsupported, match="equality"):
        kb.answer("?(X) :- q(X).", method="rewrite")


@pytest.mark.parametrize("method", ["auto", "chase", "rewrite", "ndl"])
def test_an_inconsistency_names_its_constraint(method):
    kb = reasoner.parse("a(k). b(X) :- a(X). [idle] ! :- c(X). [hit] ! :- a(X), b(X). [spare] ! :- d(X). ? :- a(X).")
    result = kb.entail(method=method)
    assert (result.status, result.verdict) == ("inconsistent", "entailed")
    assert "[hit]" in result.note and "idle" not in result.note and "spare" not in result.note


def test_chase_to_a_folder(tmp_path):
    kb = reasoner.parse('p("o\'b, \\"c"). <P>(a). q(X, Y) :- p(X). <../x>(a).')
    assert kb.chase_to(tmp_path / "out").status == "complete"
    tables = {path.name: list(csv.reader(path.read_text().splitlines())) for path in (tmp_path / "out").iterdir()}
    assert tables["q.csv"] == [["o'b, \"c", "_:N1"]]
    assert len({name.lower() for name in tables}) == 4 and [path.name for path in tmp_path.iterdir()] == ["out"]
    with pytest.raises(reasoner.InputError, match="new or empty"):
        kb.chase_to(tmp_path / "out")
