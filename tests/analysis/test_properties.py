from itertools import islice, product
from random import Random

import pytest
from support import generated, maps_to, queries, seeds

import reasoner
from reasoner.analysis import classes
from reasoner.analysis.acyclicity import joint_cycle, model_faithful_cycle, weak_cycle
from reasoner.analysis.composition import chained, compositions, single_pieces
from reasoner.analysis.dependencies import dependency_graph
from reasoner.analysis.parallelisation import NotPieceful, parallelise_levels
from reasoner.analysis.termination import chase_ends, rewriting_ends
from reasoner.chase.search import theory_of
from reasoner.chase.tree import chase_levels
from reasoner.crosscheck.generation import random_kb
from reasoner.engines import make_engine
from reasoner.formats.dlgp import read_dlgp
from reasoner.logic import ConjunctiveQuery, Constant, Fact, KnowledgeBase, Query, Variable, substitute, variables
from reasoner.logic.graphs import pieces, reachable, strong_components
from reasoner.rewriting.breadth_first import Rewriter

ENGINE = make_engine("python")
MAPPING = "t1(X,Y) :- s1(X,Y). t2(X) :- s2(X). t3(X,Z) :- t2(X). t4(Y) :- t1(X,Y), t3(X,Z)."
PRIME = "[R1] p(X,Z) :- a(X). [R2] r(Z,Y) :- p(X,Z), b(Y)."


def rule_sets(count, *profiles):
    return ([rule for rule in kb.rules if rule.head] for kb in generated(count, *profiles))


def chased(rules, facts, depth):
    *_, tree = chase_levels(rules, facts, ENGINE, max_depth=depth)
    return tree


def entails(rules, rule, depth=4):
    """Whether the rule follows, by chasing its frozen body."""
    frozen = {variable: Constant(variable.name) for variable in variables(rule.body)}
    head = Query(0, (ConjunctiveQuery((), substitute(rule.head[0], frozen)),))
    kb = KnowledgeBase((Fact(substitute(rule.body, frozen)),), tuple(rules), (head,))
    return bool(ENGINE.cut_chase(theory_of(kb), depth).certain[0])


def same_rules(found, expected):
    found, expected = read_dlgp("".join(found)).rules, read_dlgp(expected).rules
    return len(found) == len(expected) and all(
        any(entails([a], b) and entails([b], a) for a in found) for b in expected
    )


@pytest.mark.parametrize(
    ("test", "member", "other"),
    [
        (classes.not_guarded, "a(X) :- t(X,Y,Z), r(Y,Z).", "a(X) :- r(X,Y), r(Y,Z)."),
        (classes.not_frontier_guarded, "s(X,Y) :- r(X,Y), r(Y,Z).", "s(X,Z) :- r(X,Y), r(Y,Z)."),
        (
            classes.not_weakly_guarded,
            "r(X,U) :- a(X). b(X) :- r(X,Y), r(Z,Y).",
            "r(X,U) :- a(X). b(X) :- r(X,Y), r(X,Z).",
        ),
        (classes.not_warded, "r(X,U) :- a(X). b(Y) :- r(X,Y), a(X).", "r(X,U) :- a(X). b(Y) :- r(X,Y), r(Z,Y)."),
        (
            classes.not_sticky,
            "t(X,Y,Z) :- r(X,Y), s(Y,Z). a(Y) :- t(X,Y,Z).",
            "t(X,Y,Z) :- r(X,Y), s(Y,Z). a(X) :- t(X,Y,Z).",
        ),
        (classes.not_domain_restricted, "t(X,Y,U), a(U) :- a(X), b(Y).", "r(X,U) :- a(X), b(Y)."),
        (classes.not_source_to_target, "a(X) :- b(X). c(X) :- b(X).", "a(X) :- b(X). c(X) :- a(X)."),
    ],
)
def test_classes_blame_a_rule(test, member, other):
    assert test(read_dlgp(member).rules) is None
    assert test(read_dlgp(other).rules) in read_dlgp(other).rules


def test_classes_include_one_another_as_the_literature_says():
    for rules in rule_sets(300, "existential", "linear", "datalog"):
        chain = [classes.not_linear, classes.not_guarded, classes.not_weakly_guarded]
        assert (holds := [test(rules) is None for test in chain]) == sorted(holds)
        assert classes.not_datalog(rules) or not classes.not_warded(rules)
        holds = [weak_cycle(rules) is None, joint_cycle(rules) is None, model_faithful_cycle(rules, ENGINE) is None]
        assert holds == sorted(holds)


def test_a_method_that_is_sure_to_finish_does():
    sure = 0
    for kb in generated(300, "existential", "linear", "disjunctive", "equality"):
        if chase_ends(kb.rules) and not any(rule.is_disjunctive for rule in kb.rules):
            assert chased(kb.rules, kb.instance(), 40).finished
        if rewriting_ends(kb.rules, kb.queries[0]):
            sure += 1
            assert Rewriter(kb.rules, ENGINE).rewrite(kb.queries[0], 40).complete
    assert sure > 80


def test_a_rule_that_triggers_another_is_a_dependency():
    seen = 0
    for kb in generated(150, "existential", "linear"):
        graph = dependency_graph(kb.rules, make_engine())
        bodies = [ConjunctiveQuery(variables(rule.body), rule.body) for rule in kb.rules]
        before = set(ENGINE.triggers(bodies, kb.instance()))
        for number, rule in enumerate(kb.rules):
            after = ENGINE.triggers(bodies, chased([rule] * bool(rule.head), kb.instance(), 1).branches[0].atoms)
            triggered = {trigger.rule for trigger in after if trigger not in before}
            seen += len(triggered)
            assert triggered <= set(graph.triggers[number])
    assert seen > 50
    rules = read_dlgp("p(X,Z) :- a(X). b(X) :- p(X,Y), c(Y). b(X) :- p(X,X). a(X) :- p(X,Y).").rules
    assert dependency_graph(rules, make_engine()).triggers == ((3,), (), (), (0,))


def test_components_against_reachability():
    for seed in seeds(100):
        random = Random(seed)
        edges = [random.sample(range(9), random.randint(0, 2)) for _ in range(9)]
        place = {
            node: n for n, members in enumerate(strong_components(range(9), edges.__getitem__)) for node in members
        }
        reach = [set(reachable([node], edges.__getitem__)) for node in range(9)]
        for a, b in product(range(9), repeat=2):
            assert (place[a] == place[b]) == (a in reach[b] and b in reach[a])
            assert b not in reach[a] or place[b] <= place[a]


def test_the_query_of_theorem_5_has_ever_longer_rewritings():
    rule = "t1(X) | t2(Y) :- p(X,Y)."
    (found,) = reasoner.parse(rule).analyze().to_json()["unrewritable"]
    assert maps_to(queries(found["query"])[0], queries("? :- t1(A), link(A,B), t2(B).")[0])
    assert [reasoner.parse(rule).rewrite(found["query"], max_depth=n).status for n in (1, 3)] == ["partial"] * 2
    for rewritable in (
        "t1(X) | t2(Z) :- b(X).",
        "t(X,Y) | t(X,Z) :- p(X,Y).",
        "t1(X) | t2(Y) :- a(X), b(Y).",
        "p(X) | p(Y) :- e(W,X), e(W,Y).",
    ):
        assert not reasoner.parse(rewritable).analyze().to_json()["unrewritable"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("a(X) | b(Y) :- p(X,Y). p(X,Z) :- a(X). ? :- a(X) | b(X).", "linear"),
        ("a(X) | b(Y) :- p(X,Z), p(Z,Y). ? :- a(X).", "source-to-target"),
        ("p(X,Y) | p(Y,X) :- a(X), a(Y). a(X) :- p(X,X). ? :- p(k,m), a(k).", "lossless"),
        ("a(X) | b(Y) :- p(X,Y). ? :- a(X), b(X).", ""),
        ("a(X), b(Y) :- p(X,Y), a(Y). ? :- a(k).", ""),  # all variables are in the frontier, yet chains grow
    ],
)
def test_rewritable_pairs(text, reason):
    (found,) = reasoner.parse(text).analyze(syntactic=True).to_json()["queries"]
    assert reason in found["reason"] and bool(reason) == bool(found["rewritable"])


def test_a_failed_test_is_not_called_non_termination():
    analysis = reasoner.parse("[loop] r(X,Y), a(Y) :- a(X), b(X). b(Y) :- r(X,Y), r(Z,X), c(Z,Z,Y).").analyze(
        timeout=20
    )
    assert "[loop]" in analysis.to_json()["reasons"]["weakly-acyclic"]["rules"][0]
    assert all(method["finishes"] is not False for method in analysis.to_json()["methods"])


def test_compositions_follow_from_their_rules():
    count = 0
    for rules in map(single_pieces, rule_sets(80, "existential")):
        for composition in compositions(chained(rules, rules), make_engine()):
            count += 1
            assert entails([composition.first, composition.second], composition.rule, 2)
    assert count > 80


def test_composition_of_the_prime_example():
    kb = reasoner.parse(PRIME)
    assert same_rules(kb.compose().rules, PRIME + "p(X,Z), r(Z,Y) :- a(X), b(Y).")
    assert kb.compose(compact=True).rules == ("[R2•R1] ∀X ∃Z ∀Y (a(X) ∧ b(Y) → (p(X, Z) ∧ r(Z, Y)))",)
    assert "not stable" in str(kb.compose()) and kb.compose(max_depth=1).status == "partial"
    assert len(reasoner.parse("p(X,U), a(U), a(V), p(X,Y) :- r(X,Y).").compose(depth=0).rules) == 3


def test_parallelising_the_papers_examples():
    mapping = "t1(X,Y) :- s1(X,Y). t2(X) :- s2(X). t3(X,Z) :- s2(X). t4(Y) :- s1(X,Y), s2(X)."
    assert same_rules(reasoner.parse(MAPPING).parallelise(sources="s1,s2").rules, mapping)
    seven = "b(X) :- a(X). d(X) :- c(X). g(X) :- b(X), d(X)."
    unfolded = "g(X) :- a(X), d(X). g(X) :- b(X), c(X). g(X) :- a(X), c(X)."
    assert same_rules(reasoner.parse(seven).parallelise().rules, seven + unfolded)
    with pytest.raises(reasoner.Unsupported, match=r"not pieceful: unifying p\("):
        reasoner.parse(PRIME).parallelise()
    assert reasoner.parse("p(X,Z) :- p(X,Y), p(Y,Z).").parallelise(max_depth=2).status == "partial"


def embeds(source, target):
    """Whether an injective homomorphism exists, by trying the images of one piece after another."""
    parts = pieces(source, lambda term: isinstance(term, Variable))

    def extend(number, used):
        if number == len(parts):
            return True
        nulls = variables(parts[number])
        return any(
            len(set(image) - used) == len(nulls) and extend(number + 1, used | set(image))
            for _, image in ENGINE.triggers([ConjunctiveQuery(nulls, parts[number])], target)
            if all(isinstance(term, Variable) for term in image)
        )

    return extend(0, set())


def test_one_step_of_the_parallelisation_is_the_chase():
    """Both conditions of Definition 2."""
    checked = 0
    for number, rules in enumerate(map(single_pieces, rule_sets(200, "existential", "linear"))):
        try:
            result = None if weak_cycle(rules) else list(islice(parallelise_levels(rules, ENGINE), 4))[-1]
        except NotPieceful:
            continue
        for seed in range(3) if result and result.complete else ():
            facts = tuple(a for a in random_kb(Random(f"{number}/{seed}")).instance() if not variables([a]))
            whole, step = chased(rules, facts, None).branches[0].atoms, chased(result.rules, facts, 1).branches[0].atoms
            checked += any(isinstance(term, Variable) for atom in whole for term in atom.terms)
            assert embeds(whole, step) and maps_to(step, whole)
    assert checked > 40


def test_a_null_gets_all_its_atoms_from_one_rule():
    found = reasoner.parse("p(X,Z) :- a(X). b(Z) :- p(X,Z), c(X). d(Z) :- p(X,Z).").parallelise(sources="a,c").rules
    assert same_rules(found, "p(X,Z), d(Z) :- a(X). p(X,Z), b(Z), d(Z) :- a(X), c(X).")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("@top t\nr(X,Y) :- t(X).", {"weakly-acyclic": False, "acyclic-dependencies": False, "bounded": False}),
        ("q(X) :- p(X). ?(X) :- p(X), -r(X,Y).", {"disjunctive": False, "datalog": True}),
        ("r(X,Z) :- a(X). X = Y :- r(X,Y).", {"model-faithful-acyclic": None, "bounded": None}),
        ("p(Z), q(X) :- p(X).", {"model-faithful-acyclic": False, "bounded": True, "parallelisable": True}),
    ],
)
def test_properties_with_top_negation_equality_and_pieces(text, expected):
    found = reasoner.parse(text).analyze(timeout=30).properties
    assert {name: found[name] for name in expected} == expected
