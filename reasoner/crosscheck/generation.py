"""Small random knowledge bases, for cross-checks and property tests."""

import re
from random import Random
from typing import NamedTuple

from reasoner.crosscheck.tests import with_random_tests
from reasoner.formats.dlgp import read_dlgp
from reasoner.logic import (
    EQUALS,
    Atom,
    Atoms,
    ConjunctiveQuery,
    Constant,
    Fact,
    KnowledgeBase,
    Predicate,
    Query,
    Rule,
    Term,
    Variable,
    variables,
)


class Profile(NamedTuple):
    """The longest body, and the chance that a rule has each feature."""

    body: int = 2
    existential: float = 0.4
    disjunction: float = 0.0
    constraint: float = 0.0
    equality: float = 0.0
    axioms: tuple[str, ...] = ()  # if given, the rules are these patterns, with names for A, B, C, R and S
    tests: bool = False  # whether it then gets comparisons, computed values, `not` and aggregates


_GUARDED = (
    *["R(X,Y), B(Y) :- A(X)."] * 4,
    "R(Y,X), B(Y), C(Y) :- A(X).",
    "R(X,Y), S(Y,Z), B(Z) :- A(X).",
    "t(X,Y,Z), R(Y,Z) :- S(X,Y).",
    "R(Z,X) | A(Y) :- t(X,Y,Z).",
    "B(X) :- R(X,Y), A(Y).",
    "B(Y) :- R(X,Y), A(X).",
    "C(X) :- R(X,Y), S(Y,Z), A(Z), B(X).",
    "B(X) | C(X) :- A(X).",
    "B(X) | R(X,Y), C(Y) :- A(X).",
    "B(Y) | C(Z) :- R(X,Y), S(X,Z).",
    "A(X) :- R(X,Y), S(Y,Z), R(X,Z).",
    "S(Y,X) :- R(X,Y).",
    "S(X,Y) :- R(X,Y), A(Y).",
    "! :- A(X), B(X), R(X,Y), C(Y).",
)
_COUNTING = (
    "Y = Z :- R(X,Y), R(X,Z).",
    "Y = Z :- R(Y,X), R(Z,X).",
    "Y = Z | B(X) :- A(X), R(X,Y), R(X,Z).",
    "Y = Z | Y = W | Z = W :- R(X,Y), A(Y), R(X,Z), A(Z), R(X,W), A(W).",
    "R(X,Y), B(Y), R(X,Z), B(Z), different(Y,Z) :- A(X). ! :- different(X,X).",
    "Y = Z | U = V :- A(X), R(X,Y), R(X,Z), S(X,U), S(X,V).",
    "R(k,Y), A(Y) :- B(X). Y = Z :- R(k,Y), R(k,Z).",
    "X = k :- A(X).",
    "X = k | X = m :- A(X), B(X).",
    "R(X,k) :- A(X).",
    "B(X) :- R(X,m).",
)
_CHAINS = ("R(X,Z) :- R(X,Y), R(Y,Z).", "R(X,Z) :- R(X,Y), S(Y,Z).", "R(X,Z) :- S(X,Y), S(Z,Y).", "R(X,k) :- A(X).")

PROFILES = {
    "linear": Profile(body=1),
    "hierarchy": Profile(body=1, existential=0.2, constraint=0.1),
    "datalog": Profile(existential=0.0, constraint=0.1),
    "existential": Profile(constraint=0.05),
    "disjunctive-datalog": Profile(existential=0.0, disjunction=0.5, constraint=0.15),
    "disjunctive": Profile(disjunction=0.4, constraint=0.1),
    "equality": Profile(existential=0.3, disjunction=0.1, constraint=0.05, equality=0.25),
    "guarded": Profile(axioms=_GUARDED),
    "counting": Profile(axioms=_GUARDED[:6] + _GUARDED[8:] + _COUNTING * 2),
    "chains": Profile(axioms=_GUARDED[:6] + _GUARDED[8:15] + _CHAINS),
    "deep": Profile(axioms=_GUARDED[:4] * 2 + _GUARDED[8:10] * 3 + _GUARDED),
    "tests": Profile(existential=0.2, constraint=0.05, tests=True),
    "disjunctive-tests": Profile(existential=0.15, disjunction=0.4, constraint=0.1, tests=True),
}
_PREDICATES = [Predicate(name, arity) for name, arity in zip("abcrst", (1, 1, 1, 2, 2, 3))]
_CONSTANTS = [Constant(name) for name in "kmn"]


def random_kb(random: Random, profile: str = "disjunctive") -> KnowledgeBase:
    """A few facts, a few rules and one query, over so few names that they interact."""
    shape = PROFILES[profile]
    if shape.axioms:
        return _ontology(random, shape.axioms)
    facts = [Fact(_atoms(random, 1, [*_CONSTANTS] * 3 + [Variable("N")])) for _ in range(random.randint(2, 7))]
    rules = [_rule(random, shape) for _ in range(random.randint(2, 5))]
    arity = random.choice((0, 0, 1, 1, 2))
    disjuncts = tuple(_query(random, arity) for _ in range(random.choice((1, 1, 2))))
    una = bool(shape.equality) and random.random() < 0.4
    kb = KnowledgeBase(tuple(facts), tuple(rules), (Query(arity, disjuncts, "q"),), una=una)
    return with_random_tests(kb, random, _PREDICATES) if shape.tests else kb


def _ontology(random: Random, axioms: tuple[str, ...]) -> KnowledgeBase:
    def named(pattern: str) -> str:
        names = dict(zip("ABC", random.sample("abcd", 3))) | {role: random.choice("rs") for role in "RS"}
        return re.sub(r"\b[ABCRS](?=\()", lambda match: names[match[0]], pattern)

    kb = read_dlgp("\n".join(named(pattern) for pattern in random.choices(axioms, k=random.randint(4, 9))), "random")
    facts = [Fact(_atoms(random, 1, [*_CONSTANTS])) for _ in range(random.randint(2, 5))]
    arity = random.choice((0, 1, 1, 2))
    query = Query(arity, (_query(random, arity),), "q")
    if random.random() < 0.2:  # the ends of a path, which are what chains of roles add to
        path = random.choice(("R(X,Z)", "R(X,Y), S(Y,Z)"))
        (query,) = read_dlgp(named(f"[q] ?(X,Z) :- {path}."), "random").queries
    return KnowledgeBase(tuple(facts), kb.rules, (query,), una=random.random() < 0.2)


def _atoms(random: Random, count: int, terms: list[Term]) -> Atoms:
    chosen = random.choices(_PREDICATES, (3, 3, 2, 3, 2, 1), k=count)
    return tuple(dict.fromkeys(Atom(p, tuple(random.choices(terms, k=p.arity))) for p in chosen))


def _terms(random: Random, names: str) -> list[Term]:
    return [*map(Variable, names * 6), random.choice(_CONSTANTS)]


def _rule(random: Random, shape: Profile) -> Rule:
    if random.random() < shape.constraint:
        return Rule(_atoms(random, 2, _terms(random, "XY")), ())
    body = _atoms(random, random.randint(1, shape.body), _terms(random, "XYZ"))
    bound = variables(body)
    if len(bound) > 1 and random.random() < shape.equality:
        equality = (Atom(EQUALS, tuple(random.sample(bound, 2))),)
        return Rule(body, (equality, _atoms(random, 1, [*bound])) if random.random() < 0.2 else (equality,))
    head = []
    for _ in range(2 if random.random() < shape.disjunction else 1):
        invents = random.random() < shape.existential
        terms = _terms(random, "".join(v.name for v in bound) + ("UUV"[: len(bound) + 1] if invents else ""))
        head.append(_atoms(random, random.randint(1, 2) if invents or random.random() < 0.2 else 1, terms))
    return Rule(body, tuple(head))


def _query(random: Random, arity: int) -> ConjunctiveQuery:
    atoms = _atoms(random, random.randint(1, 3), _terms(random, "ABC"))
    return ConjunctiveQuery(tuple(random.choices(variables(atoms) or _CONSTANTS, k=arity)), atoms)
