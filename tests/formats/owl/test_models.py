"""A finite interpretation satisfies an axiom exactly if it extends to a model of the axiom's rules.

Axioms are evaluated here directly, by the definitions of the OWL 2 direct semantics.
"""

import random
from collections import Counter
from itertools import combinations, product

import clingo
import pytest

from reasoner.formats.owl import clauses, read_semantic_web
from reasoner.formats.owl.individuals import NAMED
from reasoner.logic import EQUALS, Rule, Variable, variables

EX = "http://example.org/"
CLASSES, ROLES, NAMES = (":A", ":B", ":C"), (":r", ":s"), (":a", ":b", ":c")
TRAITS = ["Functional", "InverseFunctional", "Reflexive", "Irreflexive", "Symmetric", "Asymmetric", "Transitive"]


def random_role(rng):
    return ("ObjectInverseOf", rng.choice(ROLES)) if rng.random() < 0.25 else rng.choice(ROLES)


def random_class(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(
            [
                *CLASSES * 4,
                "owl:Thing",
                "owl:Nothing",
                ("ObjectOneOf", *rng.sample(NAMES, rng.randint(1, 2))),
                ("ObjectHasValue", random_role(rng), rng.choice(NAMES)),
                ("ObjectHasSelf", rng.choice(ROLES)),
            ]
        )
    kind = rng.choice(["IntersectionOf", "UnionOf", "ComplementOf", "SomeValuesFrom", "AllValuesFrom", "Cardinality"])
    inner = [random_class(rng, depth - 1) for _ in range(rng.randint(2, 3))]
    if kind == "Cardinality":
        bound = rng.choice(["Min", "Max", "Exact"])
        return (f"Object{bound}{kind}", rng.randint(0, 2), random_role(rng), *inner[: rng.randint(0, 1)])
    if kind.endswith("From"):
        return ("Object" + kind, random_role(rng), inner[0])
    return ("Object" + kind, *(inner[:1] if kind == "ComplementOf" else inner))


def random_axiom(rng):
    left, right, third = (random_class(rng, rng.randint(0, 3)) for _ in range(3))
    role, other = random_role(rng), random_role(rng)
    if rng.random() < 0.55:
        return ("SubClassOf", left, right)
    return rng.choice(
        [
            ("EquivalentClasses", left, right),
            ("DisjointClasses", left, right, third),
            ("DisjointUnion", ":A", left, right),
            ("ClassAssertion", left, ":a"),
            ("ClassAssertion", left, "_:x"),
            ("ObjectPropertyDomain", role, left),
            ("ObjectPropertyRange", role, left),
            ("SubObjectPropertyOf", role, other),
            ("SubObjectPropertyOf", ("ObjectPropertyChain", role, other), rng.choice(ROLES)),
            ("EquivalentObjectProperties", ":r", other),
            ("InverseObjectProperties", ":r", ":s"),
            ("DisjointObjectProperties", ":r", ":s"),
            (rng.choice(TRAITS) + "ObjectProperty", role),
            (rng.choice(TRAITS) + "ObjectProperty", role),
            ("NegativeObjectPropertyAssertion", ":r", ":a", ":b"),
            ("SameIndividual", ":a", ":b"),
            ("DifferentIndividuals", *NAMES),
            ("HasKey", left, ("", ":r"), ("",)),
        ]
    )


def random_world(rng):
    domain, density = set(range(rng.randint(1, 3))), rng.choice([0.2, 0.5, 0.8])
    world = {"owl:Thing": domain, "owl:Nothing": set()}
    world |= {name: {x for x in domain if rng.random() < 0.5} for name in CLASSES}
    world |= {name: {pair for pair in product(domain, domain) if rng.random() < density} for name in ROLES}
    return world | {name: rng.randrange(len(domain)) for name in NAMES}


def meaning(tree, world):
    """The extension of an expression, or the truth of an axiom."""
    if not isinstance(tree, tuple):
        return world.get(tree, tree)
    domain, parts = world["owl:Thing"], [meaning(part, world) for part in tree[1:]]

    def successors(x, role):
        return {y for y in domain if (x, y) in role}

    def inverse(role):
        return {(y, x) for x, y in role}

    def chain(first, second):
        return {(x, z) for x, y in first for z in successors(y, second)}

    def count(x):
        return len(successors(x, parts[1]) & (parts[2] if len(parts) > 2 else domain))

    def disjoint(sets):
        return not any(one & two for one, two in combinations(sets, 2))

    def key(owners, roles, _):
        named = {world[name] for name in NAMES}
        pairs = combinations(owners & named, 2)
        return not any(successors(x, roles[0]) & successors(y, roles[0]) & named for x, y in pairs)

    loops = {(x, x) for x in domain}
    return {
        "": lambda *items: items,
        "InverseOf": inverse,
        "PropertyChain": chain,
        "IntersectionOf": set.intersection,
        "UnionOf": set.union,
        "ComplementOf": lambda c: domain - c,
        "OneOf": lambda *members: set(members),
        "HasValue": lambda r, a: {x for x in domain if (x, a) in r},
        "HasSelf": lambda r: {x for x in domain if (x, x) in r},
        "SomeValuesFrom": lambda r, c: {x for x in domain if successors(x, r) & c},
        "AllValuesFrom": lambda r, c: {x for x in domain if successors(x, r) <= c},
        "MinCardinality": lambda n, *_: {x for x in domain if count(x) >= n},
        "MaxCardinality": lambda n, *_: {x for x in domain if count(x) <= n},
        "ExactCardinality": lambda n, *_: {x for x in domain if count(x) == n},
        "SubClassOf": set.issubset,
        "SubPropertyOf": set.issubset,
        "EquivalentClasses": set.__eq__,
        "EquivalentProperties": set.__eq__,
        "DisjointClasses": lambda *sets: disjoint(sets),
        "DisjointProperties": lambda *sets: disjoint(sets),
        "DisjointUnion": lambda whole, *sets: disjoint(sets) and whole == set.union(*sets),
        "ClassAssertion": lambda c, a: bool(c) if a == "_:x" else a in c,
        "PropertyDomain": lambda r, c: {x for x, _ in r} <= c,
        "PropertyRange": lambda r, c: {y for _, y in r} <= c,
        "InverseProperties": lambda r, s: r == inverse(s),
        "FunctionalProperty": lambda r: chain(inverse(r), r) <= loops,
        "InverseFunctionalProperty": lambda r: chain(r, inverse(r)) <= loops,
        "ReflexiveProperty": lambda r: loops <= r,
        "IrreflexiveProperty": lambda r: not loops & r,
        "SymmetricProperty": lambda r: r == inverse(r),
        "AsymmetricProperty": lambda r: not r & inverse(r),
        "TransitiveProperty": lambda r: chain(r, r) <= r,
        "NegativePropertyAssertion": lambda r, a, b: (a, b) not in r,
        "SameIndividual": lambda a, b: a == b,
        "DifferentIndividuals": lambda *members: len(set(members)) == len(members),
        "HasKey": key,
    }[tree[0].replace("Object", "")](*parts)


def extends_to_model(kb, world):
    """Ask clingo for extensions of the hidden predicates under which no rule is violated."""
    numbers = {}

    def atom(a, names):
        terms = [names[t] if isinstance(t, Variable) else str(world[t.text.replace(EX, ":")]) for t in a.terms]
        if a.predicate == EQUALS:
            return " = ".join(terms)
        name = "element" if a.predicate in kb.tops else f"p{numbers.setdefault(a.predicate, len(numbers))}"
        return f"{name}({','.join(terms)})"

    lines = [f"element(0..{len(world['owl:Thing']) - 1})."]
    for n, rule in enumerate([*kb.rules, *(Rule((), (fact.atoms,)) for fact in kb.facts)]):
        names = {v: f"V{i}" for i, v in enumerate(variables(rule.body + rule.head_atoms))}
        met = f"met({','.join([str(n), *(names[v] for v in rule.frontier)])})"
        for disjunct in rule.head:
            ranges = [f"element({names[v]})" for v in (*rule.frontier, *variables(disjunct))]
            lines.append(f"{met} :- {','.join([*ranges, *(atom(a, names) for a in disjunct)])}.")
        lines.append(f":- {','.join([*(atom(a, names) for a in rule.body), 'not ' + met])}.")
    for predicate, number in numbers.items():
        if predicate == NAMED:
            lines += [f"p{number}({world[name]})." for name in NAMES]
        elif predicate in kb.hidden:
            rows = product(world["owl:Thing"], repeat=predicate.arity)
            lines += [f"{{p{number}({','.join(map(str, row))})}}." for row in rows]
        else:
            lines += [f"p{number}({str(row).strip('()')})." for row in world[predicate.name.replace(EX, ":")]]
    control = clingo.Control(["--warn=none"])
    control.add("\n".join(lines))
    control.ground([("base", [])])
    return control.solve().satisfiable


def functional(axiom):
    def text(tree):
        return f"{tree[0]}({' '.join(map(text, tree[1:]))})" if isinstance(tree, tuple) else str(tree)

    kinds = {"Class": CLASSES, "ObjectProperty": ROLES, "NamedIndividual": NAMES}
    declarations = " ".join(f"Declaration({kind}({name}))" for kind, names in kinds.items() for name in names)
    prefixes = f"Prefix(:=<{EX}>) Prefix(owl:=<http://www.w3.org/2002/07/owl#>)"
    return f"{prefixes} Ontology(<{EX}o> {declarations} {text(axiom)})"


def compare(seed, axioms, path, convert=str):
    rng, outcomes = random.Random(seed), Counter()
    for _ in range(axioms):
        axiom = random_axiom(rng)
        if convert is not str and axiom[0] == "DisjointClasses":  # with more, the library's RDF leaves out pairs
            axiom = axiom[:3]
        path.write_text(convert(functional(axiom)))
        kb = read_semantic_web([str(path)])
        # Most worlds agree on an axiom, so keep two on each side.
        worlds = [random_world(rng) for _ in range(12)]
        for truth in (True, False):
            for world in [w for w in worlds if meaning(axiom, w) == truth][:2]:
                assert extends_to_model(kb, world) == truth, (axiom, world)
                outcomes[truth] += 1
    assert min(outcomes[True], outcomes[False]) > axioms / 2


def test_rules_have_the_models_of_their_axiom(tmp_path):
    compare(1, 120, tmp_path / "o.ofn")


def test_so_they_do_when_every_part_gets_a_name(tmp_path, monkeypatch):
    monkeypatch.setattr(clauses, "_FEW", 1)
    monkeypatch.setattr(clauses, "_PAIRWISE", 2)
    compare(2, 80, tmp_path / "o.ofn")


@pytest.mark.parametrize("syntax", ["owx", "rdf"])
def test_so_they_do_in_the_syntaxes_that_another_library_writes(tmp_path, syntax):
    horned = pytest.importorskip("pyhornedowl")
    compare(
        3, 50, tmp_path / "o.owl", lambda text: horned.open_ontology_from_string(text, "ofn").save_to_string(syntax)
    )
