"""The certain answers about data values are those that hold in every model over a list of values.

clingo finds the models from the definitions of the OWL 2 direct semantics. The list has every value that the axioms
can force, and enough others of each kind.
"""

import operator
import random

import clingo
import pytest
from semantic_web import EX, functional, save
from support import ENGINES, seeds

import reasoner

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")

INTEGERS = [(n, "integer") for n in range(-7, 11)]
VALUES = [*INTEGERS, ("true", "boolean"), ("false", "boolean")]
VALUES += [(f"{n}.5", kind) for n in range(7) for kind in ("decimal", "string", "double")]
MENTIONED = [*INTEGERS[7:10], ("true", "boolean"), ("false", "boolean"), ("1.5", "string")]
FACETS = {
    "minInclusive": operator.ge,
    "minExclusive": operator.gt,
    "maxInclusive": operator.le,
    "maxExclusive": operator.lt,
}
DATATYPES = {
    "rdfs:Literal": set(VALUES),
    "xsd:decimal": {value for value in VALUES if value[1] in ("integer", "decimal")},
    "xsd:nonNegativeInteger": set(INTEGERS[7:]),
    "xsd:nonPositiveInteger": set(INTEGERS[:8]),
    **{f"xsd:{kind}": {value for value in VALUES if value[1] == kind} for kind in ("integer", "boolean", "string")},
}


def literal(rng, value):
    text, kind = value
    return f'"0{text}"^^xsd:int' if kind == "integer" and rng.random() < 0.2 else f'"{text}"^^xsd:{kind}'


def random_range(rng, depth=1):
    """In functional syntax, and as a set."""
    choice = rng.random()
    if choice < 0.3:
        return rng.choice(list(DATATYPES.items()))
    if choice < 0.7:
        facets = [(rng.choice(list(FACETS)[:2]), rng.randint(0, 1)), (rng.choice(list(FACETS)[2:]), rng.randint(1, 3))]
        facets = rng.sample(facets, rng.choice([1, 2, 2]))
        text = " ".join(f'xsd:{name} "{bound}"^^xsd:integer' for name, bound in facets)
        inside = {value for value in INTEGERS if all(FACETS[name](value[0], bound) for name, bound in facets)}
        return f"DatatypeRestriction(xsd:integer {text})", inside
    if choice < 0.8 or not depth:
        members = rng.sample(MENTIONED, rng.randint(1, 2))
        return f"DataOneOf({' '.join(literal(rng, member) for member in members)})", set(members)
    (left, one), (right, two) = random_range(rng, 0), random_range(rng, 0)
    return rng.choice(
        [
            (f"DataComplementOf({left})", set(VALUES) - one),
            (f"DataUnionOf({left} {right})", one | two),
            (f"DataIntersectionOf({left} {right})", one & two),
        ]
    )


def count(name, subject, values):
    return f"#count {{ V : has({name},{subject},V), V = ({';'.join(str(VALUES.index(v)) for v in values) or -1}) }}"


def random_restriction(rng, subject):
    """In functional syntax, and as a condition for clingo."""
    name, number, (text, values) = rng.choice("ppq"), rng.randint(1, 2), random_range(rng)
    inside, outside = count(name, subject, values), count(name, subject, set(VALUES) - values)
    some = (f"DataSomeValuesFrom(:{name} {text})", f"{inside} >= 1")
    return rng.choice(
        [
            some,
            some,
            (f"DataAllValuesFrom(:{name} {text})", f"{outside} = 0"),
            (f"DataMinCardinality(2 :{name} {text})", f"{inside} >= 2"),
            (f"DataMaxCardinality({number} :{name} {text})", f"{inside} <= {number}"),
        ]
    )


def random_axiom(rng):
    name, subject, value = rng.choice("ppq"), rng.choice("aab"), rng.choice(MENTIONED)
    choice = rng.random()
    if choice < 0.45:
        text, condition = random_restriction(rng, subject)
        return f"ClassAssertion({text} :{subject})", f":- not {condition}."
    if choice < 0.65:
        text, condition = random_restriction(rng, "S")
        return f"SubClassOf({text} :B)", f"b(S) :- subject(S), {condition}."
    text, values = random_range(rng)
    stated, fact = f"(:{name} :{subject} {literal(rng, value)})", f"has({name},{subject},{VALUES.index(value)})"
    return rng.choice(
        [
            (f"DataPropertyRange(:{name} {text})", f":- subject(S), {count(name, 'S', set(VALUES) - values)} > 0."),
            ("DataPropertyAssertion" + stated, f":- not {fact}."),
            ("NegativeDataPropertyAssertion" + stated, f":- {fact}."),
            (f"FunctionalDataProperty(:{name})", f":- subject(S), {count(name, 'S', VALUES)} > 1."),
            ("SubDataPropertyOf(:q :p)", ":- has(q,S,V), not has(p,S,V)."),
            ("DisjointDataProperties(:p :q)", ":- has(q,S,V), has(p,S,V)."),
            ("HasKey(owl:Thing () (:p)) DifferentIndividuals(:a :b)", ":- has(p,a,V), has(p,b,V)."),
        ]
    )


def by_models(program):
    control = clingo.Control(["--warn=none", "--enum-mode=cautious", "0"])
    choices = f"subject(a;b). {{ has((p;q),S,0..{len(VALUES) - 1}) }} :- subject(S)."
    control.add(f"{choices} {program} #show b/1. #show p(S,V) : has(p,S,V).")
    control.ground([("base", [])])
    models = []
    control.solve(on_model=lambda model: models.append(model.symbols(shown=True)))
    if not models:
        return "inconsistent"
    members = {atom.arguments[0].name for atom in models[-1] if atom.name == "b"}
    pairs = [atom.arguments for atom in models[-1] if atom.name == "p"]
    return members, {(subject.name, str(VALUES[value.number][0])) for subject, value in pairs}


def by_rules(path, engine):
    members, pairs = reasoner.load(path).answer_all("?(X) :- :B(X). ?(X,V) :- :p(X,V).", engine=engine, timeout=60)
    if members.status != "complete":
        return members.status
    assert pairs.status == "complete"
    plain = {(name.removeprefix(EX), str(int(text)) if text.isdigit() else text) for name, text in pairs}
    return {name.removeprefix(EX) for (name,) in members}, plain


@pytest.mark.parametrize("engine", ENGINES)
def test_answers_are_those_of_all_models(tmp_path, engine):
    rng, kinds = random.Random(engine), set()
    declarations = "Declaration(NamedIndividual(:a)) Declaration(NamedIndividual(:b)) Declaration(DataProperty(:p))\n"
    for _ in seeds(30):
        axioms, program = zip(*[random_axiom(rng) for _ in range(rng.randint(2, 5))])
        expected = by_models(" ".join(program))
        assert by_rules(save(tmp_path, functional(declarations + "\n".join(axioms))), engine) == expected, axioms
        kinds.add(expected if isinstance(expected, str) else tuple(map(bool, expected)))
    assert len(kinds) >= 4
