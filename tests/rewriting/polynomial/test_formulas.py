"""First-order formulas: their text, their size, and the evaluator against the textbook semantics."""

import random
from itertools import product

import pytest
from polynomial_cases import seeds

from reasoner.formats.dlgp import read_dlgp
from reasoner.formats.formulas import read_formula, write_formula
from reasoner.logic import TOP, XSD, Atom, Constant, InputError, Predicate, Variable
from reasoner.logic.formulas import (
    And,
    Equal,
    Exists,
    ForAll,
    FormulaQuery,
    Not,
    Or,
    formula_size,
    own_terms,
    subformulas,
)
from reasoner.rewriting.polynomial import evaluate_formula

VARIABLES = X, Y, Z = tuple(map(Variable, "XYZ"))
A, B = Constant("a"), Constant("b")


def random_formula(rng, depth):
    def terms(n):
        return tuple(rng.choice([*VARIABLES, *VARIABLES, A]) for _ in range(n))

    def parts():
        return tuple(random_formula(rng, depth - 1) for _ in range(rng.choice([0, 1, 2, 2, 2, 3])))

    n, bound = rng.randint(0, 2), tuple(rng.sample(VARIABLES, rng.randint(0, 2)))
    kind = rng.choice(["atom", "atom", "equal"] if depth == 0 else ["not", "and", "or", "exists", "forall", "copies"])
    if kind in ("atom", "equal"):
        return Atom(Predicate("p", n), terms(n)) if kind == "atom" else Equal(terms(n), terms(n))
    if kind in ("and", "or"):
        return (And if kind == "and" else Or)(parts())
    body = random_formula(rng, depth - 1)
    if kind in ("not", "exists"):
        return Not(body) if kind == "not" else Exists(bound, body)
    copies = Or(tuple(Equal(bound, terms(len(bound))) for _ in range(n)))
    return ForAll(bound, copies if kind == "copies" else random_formula(rng, depth - 1), body)


def satisfied(formula, facts, domain, image):
    def holds(part, more=()):
        return satisfied(part, facts, domain, image | dict(more))

    def assignments():
        return (list(zip(formula.variables, v)) for v in product(domain, repeat=len(formula.variables)))

    match formula:
        case Atom(predicate, terms):
            return Atom(predicate, tuple(image.get(t, t) for t in terms)) in facts
        case Equal(left, right):
            return all(image.get(s, s) == image.get(t, t) for s, t in zip(left, right))
        case Not(body):
            return not holds(body)
        case And(parts):
            return all(map(holds, parts))
        case Or(parts):
            return any(map(holds, parts))
        case Exists(_, body):
            return any(holds(body, more) for more in assignments())
        case ForAll(_, guard, body):
            return all(holds(body, more) for more in assignments() if holds(guard, more))


def test_printed_formulas_evaluate_as_the_textbook_says():
    for seed in seeds(300):
        rng = random.Random(seed)
        formula = random_formula(rng, 3)
        possible = [Atom(Predicate("p", n), t) for n in range(3) for t in product([A, B, Variable("N")], repeat=n)]
        facts = (Atom(Predicate("named", 1), (B,)), *rng.sample(possible, rng.randint(0, 8)))
        named = {t for part in (*facts, *subformulas(formula)) for t in own_terms(part) if isinstance(t, Constant)}
        domain = named | {term for atom in facts for term in atom.terms}
        expected = {r for r in product(named, repeat=3) if satisfied(formula, facts, domain, dict(zip(VARIABLES, r)))}
        query = FormulaQuery(VARIABLES, formula)
        assert evaluate_formula(query, facts) == expected, seed
        assert evaluate_formula(read_formula(write_formula(query)), facts) == expected, seed


def test_depth_is_no_obstacle():
    text = "?(X) :- " + "exists Y (e(X, Y) & forall X (X = Y -> " * 1500 + "end(X)" + "))" * 1500 + "."
    query = read_formula(write_formula(read_formula(text)))
    assert formula_size(query) == 1500 * 12 + 2
    assert evaluate_formula(query, read_dlgp("e(a,b). e(b,a). end(a).").instance()) == {(A,)}


def test_names_that_look_like_syntax_stay_names():
    terms = (Constant("true", XSD + "boolean"), Constant("exists"), Constant("a) -> |\n", "@en"), Constant("x:y"))
    atoms = [Atom(Predicate(name, 4), terms) for name in ("exists", "forall", "true", "x:é p")]
    atoms += [Atom(Predicate("forall", 0), ()), Atom(TOP, (A,))]
    formula = And((*atoms, *(Equal((term,), (term,)) for term in terms)))
    read = read_formula(write_formula(FormulaQuery((), formula, "two\nlines"), [("x", "x:")]))
    assert list(read.formula.parts[: len(atoms)]) == atoms
    assert evaluate_formula(read, tuple(atoms)) == {()}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("? :- (p(a).", "expected '&', '|' or ')'"),
        ("? :- forall X (p(X)).", "expected '->'"),
        ("? :- [a, b] = [a].", "differ in length"),
        ("?(a) :- true.", "only variables"),
        ("?(X) :- p(X, Y).", "Y is neither quantified nor an answer"),
        ("? :- true. more", "expected 'end'"),
    ],
)
def test_bad_text_is_refused(text, cause):
    with pytest.raises(InputError) as refusal:
        read_formula(text)
    assert cause in refusal.value.cause
