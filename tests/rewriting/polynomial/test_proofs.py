"""Proof generators: those that are found meet the definitions, and the check notices those that do not."""

import json
import pickle
import random

import pytest
from polynomial_cases import TRAPS, by_ucq, parse, random_text, seeds

from reasoner.engines import make_engine
from reasoner.logic import Constant, Unsupported, Variable, substitute
from reasoner.rewriting.polynomial import check_proof_generator, proof_generator

PAPER = """p(a,b,c). p(b,c,d).
p(X,W,Y) :- p(X,Y,Z). p(Z,W,Y) :- p(X,Y,Z). p(Y,X,W) :- p(X,Y,Z). p(Y,Z,X) :- p(X,Y,Z).
? :- p(A,a,B), p(C,B,b), p(D,c,b)."""
PATH = "s(a). p(X,Y) :- s(X). p(Y,Z) :- p(X,Y). t(X) :- s(X). ?(X) :- t(X), p(X,Y), p(Y,Z)."
ANSWER = (Constant("a"),)
N1, N2 = Variable("N1"), Variable("N2")


@pytest.mark.parametrize("engine", ["clingo", "python"])
@pytest.mark.parametrize("text", [PAPER, *(text for text, entailed in TRAPS.values() if entailed)])
def test_entailed_queries_have_a_generator(text, engine):
    case = parse(text)
    assert check_proof_generator(proof_generator(*case, (), make_engine(engine)), *case, ()) == []


def test_random_answers_have_a_generator():
    nulls = 0
    for seed in seeds(80):
        case = parse(random_text(random.Random(seed)))
        for answer in sorted(by_ucq(*case))[:2]:
            generator = proof_generator(*case, answer, make_engine("python"))
            assert check_proof_generator(generator, *case, answer) == [], seed
            nulls += len(generator.nu)
    assert nulls > 10


def test_a_finite_chase_without_a_match_has_none():
    assert proof_generator(*parse(TRAPS["twin nulls"][0]), (), make_engine()) is None


def test_rules_that_are_not_linear_are_refused():
    with pytest.raises(Unsupported, match="2 body atoms"):
        proof_generator(*parse("q(X) :- p(X), r(X). ? :- q(X)."), (), make_engine())


def test_text_json_and_pickle():
    generator = pickle.loads(pickle.dumps(proof_generator(*parse(PATH), ANSWER, make_engine())))
    assert generator.to_text(()).splitlines()[:5] == [
        "h: X -> a, Y -> N1, Z -> N2",
        "h(q): t(a), p(a, N1), p(N1, N2)",
        "forest, with the atom that invents each null:",
        "  N1: p(a, N1)",
        "    N2: p(N1, N2)",
    ]
    shown = json.loads(json.dumps(generator.to_json(())))
    assert shown["h"] == {"X": "a", "Y": "N1", "Z": "N2"}
    assert shown["inventing_atoms"] == {"N1": "p(a, N1)", "N2": "p(N1, N2)"}
    assert shown["forest"] == {"N1": None, "N2": "N1"}


def without(generator, conclusion):
    return {
        "steps": tuple(s for s in generator.steps if (s.conclusion.predicate.name, s.conclusion.terms) != conclusion)
    }


def reusing_a_null(generator):
    *earlier, last = generator.steps
    return {"steps": (*earlier, last._replace(conclusion=substitute([last.conclusion], {N2: N1})[0]))}


@pytest.mark.parametrize(
    ("damage", "failure"),
    [
        (lambda g: {"forest": ((N1, None), (N2, None))}, "Definition 3.1"),
        (lambda g: {"forest": ((N1, N2), (N2, None))}, "Definition 3.2"),
        (lambda g: without(g, ("p", (*ANSWER, N1))), "Definition 4.1"),
        (lambda g: without(g, ("p", (N1, N2))), "Definition 4.2"),
        (lambda g: {"nu": ((N1, g.nu[1][1]), g.nu[1])}, "Definition 4.3"),
        (lambda g: without(g, ("t", ANSWER)), "Definition 4.4"),
        (lambda g: {"forest": ((N1, N2), (N2, N1))}, "not a rooted forest"),
        (lambda g: {"nu": g.nu[:1]}, "ν is not defined"),
        (lambda g: {"h": g.h[:1]}, "h does not map"),
        (lambda g: {"h": ((g.h[0][0], Constant("b")), *g.h[1:])}, "does not give the answer"),
        (lambda g: {"query": g.query._replace(atoms=g.query.atoms[1:])}, "not a disjunct"),
        (lambda g: {"steps": g.steps[::-1]}, "not derived"),
        (lambda g: {"steps": tuple(s._replace(rule=s.rule._replace(body=())) for s in g.steps)}, "uses no rule"),
        (lambda g: {"steps": tuple(s._replace(premise=None) for s in g.steps)}, "not an application"),
        (reusing_a_null, "does not invent a new null"),
    ],
)
def test_each_broken_condition_is_named(damage, failure):
    case = parse(PATH)
    generator = proof_generator(*case, ANSWER, make_engine("python"))
    failures = check_proof_generator(generator._replace(**damage(generator)), *case, ANSWER)
    assert any(failure in found for found in failures), failures
