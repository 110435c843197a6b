"""The two engines against each other, and against brute force."""

from random import Random

import pytest
from support import ENGINES, brute_homomorphisms, generated, seeds

from reasoner.chase.models import is_model
from reasoner.chase.search import theory_of
from reasoner.engines import Unification, make_engine
from reasoner.engines.python.sat import Solver
from reasoner.logic import Atom, ConjunctiveQuery, Constant, Predicate, Variable, substitute, variables

PREDICATES = [Predicate("z", 0), Predicate("a", 1), Predicate("r", 2), Predicate("r", 2), Predicate("t", 3)]


def some_atoms(random, count, names):
    terms = [*map(Variable, names * 3), Constant("k"), Constant("m")]
    return tuple({Atom(p, tuple(random.choices(terms, k=p.arity))): 0 for p in random.choices(PREDICATES, k=count)})


@pytest.mark.parametrize("engine", ENGINES)
def test_homomorphisms_against_brute_force(engine):
    pairs = []
    for seed in seeds(400):
        random = Random(seed)
        source, target = some_atoms(random, random.randint(0, 3), "XYZ"), some_atoms(random, 9, "XW")
        answers = [tuple(random.choices([*variables(a), Constant("k")], k=seed % 2)) for a in (source, target)]
        pairs.append((ConjunctiveQuery(answers[0], source), ConjunctiveQuery(answers[1], target)))
    images = make_engine(engine).homomorphisms(pairs)
    for (source, target), image in zip(pairs, images):
        expected = list(brute_homomorphisms(source, target))
        assert image in expected if expected else image is None
    assert 0.1 < images.count(None) / len(images) < 0.9


def test_piece_unifiers_agree():
    problems = []
    for seed in seeds(600):
        random = Random(seed)
        query, head = some_atoms(random, random.randint(1, 5), "ABCD"), some_atoms(random, random.randint(1, 3), "XYUV")
        separating = frozenset(v for v in variables(query) if random.random() < 0.2)
        existential = frozenset(v for v in variables(head) if v.name in "UV")
        problems.append(Unification(query, separating, head, existential, seed % 2 == 0))
    found = make_engine("clingo").piece_unifiers(problems)
    assert found == make_engine("python").piece_unifiers(problems)
    assert sum(len(unifiers) > 1 for unifiers in found) > len(found) / 20


def test_disjunctive_unifiers_agree():
    terms = [*map(Variable, "XY"), *map(Constant, "km")]
    for seed in seeds(100):
        random = Random(seed)
        options = [[tuple(random.choices(terms, k=3)) for _ in range(random.randint(0, 4))] for _ in range(3)]
        assert make_engine("clingo").disjunctive_unifiers(options) == make_engine("python").disjunctive_unifiers(
            options
        )


@pytest.mark.parametrize("engine", ENGINES)
def test_triggers_against_brute_force(engine):
    for seed in seeds(100):
        random = Random(seed)
        facts, body = some_atoms(random, 14, "N"), some_atoms(random, random.randint(0, 3), "XYZ")
        wanted, new = variables(body)[:2], facts[:3] if seed % 2 else None
        matches = brute_homomorphisms(ConjunctiveQuery((), body), ConjunctiveQuery((), facts))
        expected = {tuple(map(h.get, wanted)) for h in matches if new is None or set(substitute(body, h)) & set(new)}
        found = [image for _, image in make_engine(engine).triggers([ConjunctiveQuery(wanted, body)], facts, new)]
        assert (set(found), len(found)) == (expected, len(expected))


def test_cut_chases_agree():
    for number, kb in enumerate(generated(150, "disjunctive", "equality", "disjunctive-datalog")):
        theory = theory_of(kb)
        depth, oblivious = 1 + number % 2, number % 5 == 0
        assert make_engine("clingo").cut_chase(theory, depth, oblivious) == make_engine("python").cut_chase(
            theory, depth, oblivious
        )


@pytest.mark.parametrize("engine", ENGINES)
def test_finite_models_are_models_and_hold_the_certain_answers(engine):
    checked = 0
    for kb in generated(80, "disjunctive", "existential", "equality"):
        theory = theory_of(kb)
        cut = make_engine("python").cut_chase(theory, 2)
        for model in make_engine(engine).finite_models(theory, 2):
            checked += 1
            assert is_model(model, theory)
            assert {Atom(theory.goals[0], row) for row in cut.certain[0]} <= set(model)
            assert not is_model(tuple(atom for atom in model if atom != theory.facts[0]), theory)
    assert checked > 40


def test_sat_solver_against_truth_tables():
    for seed in seeds(300):
        random = Random(seed)
        clauses = [[random.choice((1, -1)) * random.randint(1, 8) for _ in range(3)] for _ in range(36)]
        rows = ({n + 1 for n in range(8) if bits >> n & 1} for bits in range(256))
        models = [true for true in rows if all(any((abs(x) in true) == (x > 0) for x in c) for c in clauses)]
        found = Solver(clauses).solve()
        assert found in models if models else found is None
