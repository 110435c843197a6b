"""Small random knowledge bases, for cross-checks and property tests."""

from random import Random
from typing import NamedTuple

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


PROFILES = {
    "linear": Profile(body=1),
    "hierarchy": Profile(body=1, existential=0.2, constraint=0.1),
    "datalog": Profile(existential=0.0, constraint=0.1),
    "existential": Profile(constraint=0.05),
    "disjunctive-datalog": Profile(existential=0.0, disjunction=0.5, constraint=0.15),
    "disjunctive": Profile(disjunction=0.4, constraint=0.1),
    "equality": Profile(existential=0.3, disjunction=0.1, constraint=0.05, equality=0.25),
}
_PREDICATES = [Predicate(name, arity) for name, arity in zip("abcrst", (1, 1, 1, 2, 2, 3))]
_CONSTANTS = [Constant(name) for name in "kmn"]


def random_kb(random: Random, profile: str = "disjunctive") -> KnowledgeBase:
    """A few facts, a few rules and one query, over so few names that they interact."""
    shape = PROFILES[profile]
    facts = [Fact(_atoms(random, 1, [*_CONSTANTS] * 3 + [Variable("N")])) for _ in range(random.randint(2, 7))]
    rules = [_rule(random, shape) for _ in range(random.randint(2, 5))]
    arity = random.choice((0, 0, 1, 1, 2))
    disjuncts = tuple(_query(random, arity) for _ in range(random.choice((1, 1, 2))))
    una = bool(shape.equality) and random.random() < 0.4
    return KnowledgeBase(tuple(facts), tuple(rules), (Query(arity, disjuncts, "q"),), una=una)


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
