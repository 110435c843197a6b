from itertools import permutations
from random import Random

import pytest
from support import ENGINES, generated, maps_to, queries, same_union

import reasoner
from reasoner.chase.search import theory_of
from reasoner.crosscheck.generation import random_kb
from reasoner.engines import make_engine
from reasoner.logic import KnowledgeBase
from reasoner.rewriting.breadth_first import Rewriter
from reasoner.rewriting.compact import compact
from reasoner.rewriting.unfolding import unfold


def finished(kb, engine="python", **options):
    """The rewriter and its result, if that is complete while it is still small."""
    rewriter = Rewriter(kb.rules, make_engine(engine), **options)
    for pivotal in rewriter.levels(kb.queries[0]):
        if pivotal.complete:
            return rewriter, pivotal
        sizes = [len(c.atoms) for product in pivotal.products for factor in product.factors for c in factor.queries]
        if pivotal.generated > 25 or pivotal.depth > 4 or max(sizes, default=0) > 5:
            return None
    return None


def union(found):
    return unfold(found[1], found[0]).disjuncts


def test_compiled_and_plain_rewritings_are_the_same_minimal_union():
    compared = 0
    for number, kb in enumerate(generated(400, "hierarchy", "linear", "existential", "disjunctive")):
        compiled = finished(kb, ENGINES[number % 3 > 0])
        plain = finished(kb, compiled=False, operator="all")
        if compiled and plain:
            compared += 1
            found = union(compiled)
            assert same_union(found, union(plain))
            assert not any(maps_to(a, b) for a, b in permutations(found, 2))
            assert not any(maps_to(c, c._replace(atoms=tuple(set(c.atoms) - {a}))) for c in found for a in c.atoms)
    assert compared > 250


def test_a_rewriting_gives_the_answers_of_the_chase_on_other_data():
    compared = 0
    engine = make_engine("python")
    for number, kb in enumerate(generated(300, "hierarchy", "existential", "disjunctive", "disjunctive-datalog")):
        if not (found := finished(kb)):
            continue
        facts = kb.facts + random_kb(Random(-number)).facts
        cut = engine.cut_chase(theory_of(kb._replace(facts=facts)), 2)
        program = compact(found[1], found[0].hierarchy, "aux:")
        for rules, goal in (program, ((), unfold(found[1], found[0]))):
            rows = engine.cut_chase(theory_of(KnowledgeBase(facts, rules, (goal,))), None).certain[0]
            if cut:
                compared += cut.finished
                assert rows == cut.certain[0] if cut.finished else rows >= cut.certain[0]
    assert compared > 200


def test_an_endless_rewriting_still_gives_its_answers():
    kb = reasoner.parse("p(a,b). p(b,c). p(c,d). p(X,Z) :- p(X,Y), p(Y,Z). ?(X) :- p(a,X).")
    result = kb.answer(method="rewrite", max_depth=2)
    assert (result.status, list(result)) == ("partial", [("b",), ("c",), ("d",)])
    assert kb.entail("? :- p(a,d).", method="rewrite").status == "complete"


def test_an_endless_query_holds_up_no_other():
    kb = reasoner.parse("p(X,Z) :- p(X,Y), p(Y,Z). q(X) :- r(X). ? :- p(a,b). ?(X) :- q(X).")
    assert [(r.status, r.size > 1) for r in kb.rewrite_all(timeout=1.5)] == [("partial", True), ("complete", True)]


def test_a_limit_that_is_just_enough_is_complete():
    kb = reasoner.parse("a(X) :- b(X). b(X) :- c(X). ?(X) :- a(X).")
    assert [(r.status, r.size) for r in (kb.rewrite(max_depth=n) for n in (1, 2))] == [("partial", 2), ("complete", 3)]


def test_the_compact_form_does_not_multiply_out():
    rules = "".join(
        f"c{i}(X) :- d{i}_{j}(X). c{i}(X) :- r{i}(X,Y), e(Y)." * (j > 0) for i in range(8) for j in range(9)
    )
    query = "?(X) :- " + ", ".join(f"c{i}(X)" for i in range(8)) + "."
    facts = "".join(f"d{i}_{i + 1}(k). d{i}_1(m)." for i in range(7)) + "d7_8(k)."
    result = reasoner.parse(rules.replace(", e(Y)", "")).rewrite(query, compact=True)
    assert result.size < 100
    assert list(reasoner.parse(str(result) + facts).answer()) == [("k",)]


def test_a_printed_rewriting_reads_back_as_one_query():
    result = reasoner.parse("@prefix e: <urn:e:>\ne:a(X) :- e:b(X,Y). e:a(e:k) :- c(X). ?(X) :- e:a(X).").rewrite()
    assert list(reasoner.parse(str(result) + "e:b(m,m). c(n). e:a(o).").answer()) == [("m",), ("o",), ("urn:e:k",)]


def test_sources_of_a_mapping():
    kb = reasoner.parse("t(X,Y) :- s(X). u(X) :- t(X,Y). u(X) :- v(X). ?(X) :- u(X).")
    assert same_union(queries(str(kb.rewrite(sources="s"))), queries("?(X) :- s(X)."))
    with pytest.raises(reasoner.InputError, match="'ss' is not a predicate"):
        kb.rewrite(sources="ss")


def test_a_negated_atom_is_rewritten_through_constraints():
    kb = reasoner.parse("! :- city(X), rural(X). rural(X) :- farm(X). place(X) :- farm(X). ?(X) :- place(X), -city(X).")
    assert same_union(queries(str(kb.rewrite())), queries("?(X) :- farm(X). ?(X) :- place(X), rural(X)."))


def test_unrelated_constraints_do_not_keep_a_rewriting_from_ending():
    kb = reasoner.parse("a(X) | b(X) :- c(X). p(X,Z) :- p(X,Y), p(Y,Z). ! :- p(X,X). ?(X) :- a(X) | b(X).")
    result = kb.rewrite(timeout=20)
    assert (result.status, result.size) == ("complete", 3)


@pytest.mark.parametrize("plain", [False, True])
def test_unfolding_brings_back_no_query_that_a_constraint_rules_out(plain):
    result = reasoner.parse("! :- c(Y). a(Y) :- c(Y). c(Y) | a(X) :- r(X,X). ? :- a(C).").rewrite(plain=plain)
    assert same_union(queries(str(result)), queries("? :- a(X). ? :- r(X,X)."))


def test_a_rewriting_does_not_depend_on_the_other_queries():
    kb = reasoner.parse("! :- a(X), b(X). q(X) :- a(X), b(X). [one] ?(X) :- q(X). [two] ?(X) :- c(X), -a(X).")
    assert str(kb.rewrite_all()[0]) == str(kb.rewrite(select="one"))


def test_unifiers_are_aggregated_where_each_alone_gives_nothing_new():
    result = reasoner.parse("p(X,X) :- r(X,X). ? :- p(U,V), p(V,U).").rewrite()
    assert same_union(queries(str(result)), queries("? :- p(U,V), p(V,U). ? :- r(X,X)."))


def test_independent_steps_are_not_aggregated():
    path = ", ".join(f"e(X{n}, X{n + 1})" for n in range(7))
    result = reasoner.parse(f"e(X,Y) :- f(X,Y), b(Y). ?(X0) :- {path}.").rewrite()
    assert (result.size, result.generated) == (2**7, 7 * 2**6)


def test_a_large_unfolding_holds_up_no_other_query():
    rules = "".join(f"c{i}(X) :- d{i}_{j}(X)." for i in range(9) for j in range(9)) + "q(X,Y) :- r(X,X)."
    large = "?(X) :- " + ", ".join(f"c{i}(X)" for i in range(9)) + "."
    results = reasoner.parse(rules + large + "?(X) :- q(X,Y).").rewrite_all(timeout=1.5)
    assert [(result.status, result.size > 0) for result in results] == [("partial", True), ("complete", True)]


def test_a_rule_that_repeats_its_body_atom_is_linear():
    assert reasoner.parse("p(X,Y) :- q(X), q(X). ?(X) :- p(X,Y).").rewrite(to="ndl").status == "complete"


def test_an_empty_rewriting_reads_back():
    result = reasoner.parse("t(X) :- s(X), u(X). [none] ?(X) :- t(X).").rewrite(sources="s")
    again = reasoner.parse(f"{result} s(a).").answer()
    assert (result.size, again.query, len(again.columns), again.status, len(again)) == (0, "none", 1, "complete", 0)
