"""The chase in DuckDB, against the Python engine."""

from itertools import pairwise
from random import Random

import pytest
from support import cli, generated, seeds

import reasoner
from reasoner.analysis.termination import chase_ends
from reasoner.crosscheck.generation import random_kb
from reasoner.formats.dlgp import read_dlgp, write_dlgp
from reasoner.logic import goals
from reasoner.logic.normal import normalise
from reasoner.planning import preparation
from reasoner.planning.preparation import prepare
from reasoner.planning.problem import Answers, Consistency, Problem, Settings
from reasoner.planning.strategies import store_chase
from reasoner.planning.strategies.chase import by_search, by_tree
from reasoner.planning.strategies.store_chase import by_store_chase
from reasoner.runtime import kept
from reasoner.store import batches, fixpoint, folding, hashing, joins, listing

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")


def last(findings):
    """The last answers to each query."""
    findings = list(findings)
    if any(isinstance(finding, Consistency) and finding.conflict for finding in findings):
        return "inconsistent"
    return {f.query: (list(f.rows), f.complete) for f in findings if isinstance(f, Answers)}


def by_python(kb, **settings):
    disjunctive = any(rule.is_disjunctive for rule in kb.rules)
    return last((by_search if disjunctive else by_tree)(Problem(kb, Settings("python", **settings), {}, kb)))


def in_store(kb, **settings):
    return last(by_store_chase(Problem(kb, Settings(**settings), {}, kb)))


def graph_program(random, equality=False):
    """Recursive rules with long bodies over a small graph, and queries with constants."""
    names = [f"n{n}" for n in range(7)]

    def atom(predicates, terms):
        return f"{random.choice(predicates)}({random.choice(terms)},{random.choice(terms)})"

    lines = [atom("ef", names) + "." for _ in range(12)] + [f"small({random.choice(names)}).", "p(X,Y) :- e(X,Y)."]
    for _ in range(random.randint(2, 4)):
        chain = "XYZW"[: random.randint(2, 4)]
        pairs = list(pairwise(chain + chain[0] if random.random() < 0.3 else chain))
        body = [f"{random.choice('efpqq')}({','.join(random.sample(pair, 2))})" for pair in pairs]
        lines.append(f"{atom('pq', chain)} :- {', '.join(body)}.")
    lines.append("t(X,N), u(N,Y) :- q(X,Y).")
    if equality:
        lines.append(
            random.choice(
                ["N = M :- t(X,N), t(X,M).", "Y = Z :- u(N,Y), u(N,Z), small(Y).", "N = Y :- u(N,Y), f(Y,Y)."]
            )
        )
        lines.append(random.choice(["", "Y = Z :- f(X,Y), f(X,Z)."]))
    return "\n".join(lines) + "\n"


def graph_query(random):
    name, p = f"n{random.randrange(7)}", random.choice("pq")
    bodies = [f"{p}({name},Y)", f"{p}(Y,{name})", f"small(X), {p}(X,Y)", f"t({name},N), u(N,Y)", f"{p}(X,Y), e(Y,X)"]
    return f"?(Y) :- {random.choice(bodies)}."


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


@pytest.mark.parametrize("way", ["", "statements", "recursion", "loops"])
def test_the_store_agrees_with_the_python_engine(way):
    compared = 0
    for kb in generated(40, "existential", "equality", "disjunctive", "disjunctive-datalog", "equality"):
        if chase_ends(kb.rules):
            compared += 1
            assert in_store(kb, forced_way=way) == by_python(kb), write_dlgp(kb)
    assert compared > 30


@pytest.mark.parametrize("way", ["statements", "recursion", "loops"])
def test_recursion_with_demands_subjoins_cycles_and_shared_queries(way, monkeypatch):
    monkeypatch.setattr(joins, "_HEAVY", 0)
    monkeypatch.setattr(goals, "SHARED_FROM", 2)
    for seed in seeds(24):
        random = Random(f"{seed}{way}")
        text = graph_program(random, seed % 2) + "".join(graph_query(random) for _ in range(random.choice([1, 1, 5])))
        kb = normalise(read_dlgp(text))
        assert in_store(kb, forced_way=way) == by_python(kb), text


def test_changing_ways_in_the_middle_loses_nothing(monkeypatch):
    random = Random(0)

    def any_way(self, component, pending, work, rounds):
        return random.choice(["statements", "loops", "recursion" if rounds and component.is_linear else "loops"])

    monkeypatch.setattr(fixpoint.Evaluator, "_way", any_way)
    monkeypatch.setattr(fixpoint, "STATEMENT", 10)  # so that loops run out of fuel
    monkeypatch.setattr(fixpoint, "_THIN", 1)
    for seed in seeds(30):
        text = graph_program(Random(seed), seed % 2) + "?(X,Y) :- p(X,Y). ?(X,Y) :- t(X,N), u(N,Y)."
        kb = normalise(read_dlgp(text))
        assert in_store(kb) == by_python(kb), text


def case_splits(random):
    """Many small disjunctions, some tied together by constraints, under queries that join them."""
    names = [f"n{n}" for n in range(9)]
    lines = [f"e({random.choice(names)},{random.choice(names)})." for _ in range(7)]
    lines += [f"{random.choice('abcd')}({random.choice(names)})." for _ in range(2)] + ["a(X) | b(X) :- e(X,Y)."]
    shapes = [
        "{}(Y) :- e(X,Y), {}(X).",
        "{}(X) | {}(Y) :- e(X,Y), {}(X).",
        "! :- e(X,Y), {}(X), {}(Y).",
        "! :- {}(X), {}(X).",
    ]
    shapes += ["{}(X) :- {}(X).", "{}(X) | {}(X) :- e(Y,X).", "[q] ?(X) :- e(X,Y), {}(Y), {}(X)."]
    lines += [random.choice(shapes).format(*random.sample("abcd", 3)) for _ in range(6)]
    return "\n".join([*lines, *(f"?(X) :- {random.choice('ab')}(X) | {random.choice('abcd')}(X)." for _ in "12")])


def test_solving_in_batches(monkeypatch):
    monkeypatch.setattr(batches, "FEWEST_BATCHES", 2)
    cut, grow = [], batches._grow_cones
    monkeypatch.setattr(batches, "_grow_cones", lambda *given: cut.append(grow(*given)) or cut[-1])
    for seed in seeds(15):
        monkeypatch.setattr(batches, "WANTED_A_BATCH", 1 + seed % 3)
        kb = normalise(read_dlgp(case_splits(Random(seed))))
        assert in_store(kb) == by_python(kb), write_dlgp(kb)
    assert sum(cut) > 4


def test_a_conflict_that_no_query_is_near_is_found_in_batches(monkeypatch):
    monkeypatch.setattr(batches, "WANTED_A_BATCH", 1)
    monkeypatch.setattr(batches, "FEWEST_BATCHES", 2)
    text = "n(k). n(l). m(k). a(X) | b(X) :- n(X). c(X) | d(X) :- m(X). ! :- c(X). ! :- d(X). ?(X) :- a(X) | b(X)."
    assert in_store(normalise(read_dlgp(text))) == "inconsistent"


def test_equality_under_disjunction():
    compared = 0
    for seed in seeds(120):
        random = Random(seed)
        kb = random_kb(random, "disjunctive-datalog")
        key = random.choice(
            ["Y = Z :- r(X,Y), r(X,Z).", "X = Y | a(X) :- s(X,Y).", "X = Y :- a(X), b(Y).", "X = k :- c(X)."]
        )
        kb = normalise(kb._replace(rules=kb.rules + read_dlgp(key).rules, una=seed % 2 == 0))
        if chase_ends(kb.rules) and any(rule.is_disjunctive for rule in kb.rules):
            compared += 1
            assert in_store(kb) == by_python(kb), write_dlgp(kb)
    assert compared > 50


def test_certain_equalities_are_merged_before_any_case_is_split():
    facts = "".join(f"d(k{n})." for n in range(40))
    result = reasoner.parse(
        facts + "b(k1,k2,k3). X = k1 :- d(X). d(Y) | d(U), d(Z) :- b(X,Y,Z). ?(X) :- b(X,X,X)."
    ).answer()
    assert (result.status, len(result)) == ("complete", 40)


@pytest.mark.parametrize("listed", [True, False])
def test_a_kept_store_gives_what_a_new_one_does(listed, monkeypatch):
    """Over changing queries, and now and then other rules and facts under the same names."""
    monkeypatch.setattr(store_chase, "_is_worth_keeping", lambda _: True)
    monkeypatch.setattr(listing, "LITTLE_DATA", 10**6 if listed else -1)
    monkeypatch.setattr(kept, "values", {})
    reused = 0
    for seed in seeds(8):
        random = Random(seed)
        lines = graph_program(random, seed % 2).splitlines() + ["a(X) | q(X,X) :- small(X)."] * (seed % 4 == 0)
        for _ in range(6):
            some = lines if random.random() < 0.7 else [line for line in lines if random.random() < 0.8]
            text = "\n".join([*some, graph_query(random)])
            kb, before = prepare(read_dlgp(text), Settings()).kb, kept.values.get("workspace")
            assert in_store(kb, forced_way=random.choice(["statements", "loops"])) == by_python(kb), text
            reused += kept.values.get("workspace") is before
    assert reused > 20


def test_a_later_lookup_loads_and_derives_nothing_again(tmp_path):
    (tmp_path / "e.csv").write_text("".join(f"v{n},v{n // 2}\n" for n in range(1, 40_000)))
    with reasoner.parse("p(X,Y) :- e(X,Y). p(X,Z) :- p(X,Y), e(Y,Z).", data=tmp_path / "e.csv", header=False) as kb:

        def added(query):
            result = kb.answer(query, stats=True)
            return len(result), {phase["phase"]: phase["facts"] for phase in result.stats["phases"]}

        rows, facts = added("?(Y) :- p(v8, Y).")
        assert rows == 4 and facts["loading"] == 39_999 and facts["chase"] < 20
        rows, facts = added("?(Y) :- p(v9, Y).")
        assert rows == 4 and facts["loading"] == 0 and facts["chase"] < 20
        assert added("?(X,Y) :- p(X,Y).")[1]["chase"] > 500_000
        rows, facts = added("?(X) :- p(X, v10000).")
        assert rows == facts["chase"] == 2


def test_a_stopped_chase_gives_its_facts_so_far(tmp_path):
    (tmp_path / "e.csv").write_text("".join(f"v{n},v{n + 1}\n" for n in range(60_000)))
    kb = reasoner.parse(
        "p(X,Y) :- e(X,Y). p(X,Z) :- p(X,Y), e(Y,Z). ?(X) :- p(X,Y), e(Y,Z).", data=tmp_path / "e.csv", header=False
    )
    result = kb.answer(method="chase", timeout=5)
    assert result.status == "partial" and len(result) > 0 and set(result) <= {(f"v{n}",) for n in range(59_999)}


def test_the_store_takes_over_a_small_input_that_explodes():
    facts = "".join(f"e(v{n},v{(n * 7 + k) % 40})." for n in range(40) for k in range(3))
    rules = "w(A,C,E) :- e(A,B), e(B,C), e(D,E). z(A,F) :- w(A,B,C), w(C,D,E), w(E,G,F). ?(A,B) :- z(A,B)."
    result = reasoner.parse(facts + rules).answer(method="chase", stats=True)
    assert (result.engine, len(result)) == ("duckdb", 1600)
    assert [step["strategy"] for step in result.stats["plan"]] == ["chase, by the engine", "chase, in the store"]


def test_the_store_counts_levels_like_the_engines():
    for kb in generated(20, "linear"):
        assert in_store(kb, max_depth=2) == by_python(kb, max_depth=2), write_dlgp(kb)


def test_values_whose_hashes_collide_stay_apart(tmp_path, monkeypatch, forked):
    monkeypatch.setattr(hashing, "HASH_BITS", 5)
    monkeypatch.setattr(listing, "LITTLE_DATA", -1)
    monkeypatch.setattr(preparation, "SMALL_TABLES", -1)
    (tmp_path / "e.csv").write_text("".join(f"v{n},v{n + 1}\n" for n in range(60)))
    kb = reasoner.parse("e(v60, w).", data=tmp_path / "e.csv")
    assert set(kb.answer("?(X,Z) :- e(X,Y), e(Y,Z).")) == {("v59", "w"), *((f"v{n}", f"v{n + 2}") for n in range(59))}
    assert list(kb.answer("?(X) :- e(v7,X).")) == [("v8",)]


def test_large_tables_are_chased_into_a_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(preparation, "SMALL_TABLES", -1)
    (tmp_path / "s.csv").write_text("a,b\na,c\n")
    kb = reasoner.parse("t(X,N), u(N,Y) :- s(X,Y). N = M :- t(X,N), t(X,M).", data=tmp_path / "s.csv")
    assert kb.chase_to(tmp_path / "out").to_json()["files"] == {"s.csv": 2, "t.csv": 1, "u.csv": 2}
    assert sorted(kb.chase().branches[0]) == ["s(a, b)", "s(a, c)", "t(a, N1)", "u(N1, b)", "u(N1, c)"]


def test_disjuncts_invent_their_own_nulls():
    kb = normalise(read_dlgp("g(a). m(Z,Y) | f(Z,Y) :- g(Y). ?(Y) :- m(Z,Y) | f(Z,Y)."))
    assert in_store(kb) == {0: ([("a",)], True)}


def test_rules_folded_into_data(monkeypatch):
    monkeypatch.setattr(folding, "MANY_CLAUSES", 0)
    for kb in generated(40, "datalog", "hierarchy", "existential"):
        if chase_ends(kb.rules):
            assert in_store(kb) == by_python(kb), write_dlgp(kb)


def test_a_yes_without_any_constant():
    assert in_store(normalise(read_dlgp("p(X). ? :- p(Y)."))) == {0: ([()], True)}


def test_statistics_name_the_plan_and_the_costly_rules(tmp_path):
    (tmp_path / "edge.csv").write_text("".join(f"n{n},n{n + 1}\n" for n in range(3000)))
    text = "seen(n0). [step] seen(Y) :- seen(X), edge(X,Y). ?(X) :- seen(X)."
    shown = cli("answer", "-", "--data", tmp_path, "--no-header", "--stats", stdin=text).stderr
    assert "chase, in the store" in shown and "[step]" in shown and "loading" in shown
