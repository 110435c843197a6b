"""Random linear knowledge bases, and the means to run their rewritings."""

import os

from reasoner.chase.search import theory_of
from reasoner.engines import make_engine
from reasoner.formats.dlgp import read_dlgp
from reasoner.logic import ConjunctiveQuery, Constant, Fact, KnowledgeBase, Program
from reasoner.logic.normal import normalise
from reasoner.rewriting.breadth_first import Rewriter
from reasoner.rewriting.unfolding import unfold

SPACE = "urn:reasoner:ndl:"

# For each, whether the query is entailed.
TRAPS = {
    "triangle on a path": ("p(a,b). p(Y,Z) :- p(X,Y). ? :- p(X,Y), p(Y,Z), p(Z,X).", False),
    "childless root": ("p(a,b). p(Y,Z) :- p(X,Y). ? :- p(X,X).", False),
    "siblings": (
        "a(c). r(X,Y), s(Y,Z) :- a(X). t(Z,W) :- s(Y,Z). u(Y,W) :- r(X,Y). ? :- r(c,Y), s(Y,Z), t(Z,V), u(Y,W).",
        True,
    ),
    "twin nulls": ("a(c). r(X,Y), red(Y) :- a(X). r(X,Y), blue(Y) :- a(X). ? :- r(c,Y), red(Y), blue(Y).", False),
    "repeated null": ("a(c). r(X,Z,Z) :- a(X). s(Y,Y) :- r(X,Y,Y). ? :- r(c,X,Y), s(X,Y), s(Y,X).", True),
    "null of another fact": ("a(c). a(d). r(X,Y) :- a(X). ? :- r(c,Y), r(d,Y).", False),
    "counter": (
        """c(z,z,z,z,o). c(A,B,O,Z,O) :- c(A,B,Z,Z,O). c(A,O,Z,Z,O) :- c(A,Z,O,Z,O). c(O,Z,Z,Z,O) :- c(Z,O,O,Z,O).
        ? :- c(O,O,O,Z,O).""",
        True,
    ),
    "chain": ("p0(a). " + " ".join(f"p{n + 1}(X) :- p{n}(X)." for n in range(5)) + " ? :- p5(X).", True),
    "rule constant in the data": (
        """p(a,k). p(b,c). r(X,Z) :- p(X,k). s(Z,k) :- r(X,Z). t(Y,W) :- p(X,Y). u(W) :- t(Y,W).
        ? :- r(a,Z), s(Z,K), t(K,W), u(W).""",
        True,
    ),
    "deep match": (
        """start(a). p(Y,Z) :- start(X). t(X,Y,Z) :- p(X,Y). p(Y,Z) :- t(X,Y,Z). e(Z,X) :- t(X,Y,Z).
        ? :- p(A,B), p(B,C), p(C,D), e(C,A), e(D,B).""",
        True,
    ),
}


def seeds(default):
    return range(int(os.environ.get("REASONER_CASES", default)))


def parse(text):
    """Rules, facts and the one query, in normal form."""
    kb = normalise(read_dlgp(text, "<test>"))
    (query,) = kb.queries
    return kb.rules, kb.instance(), query


def run(program: Program, facts):
    kb = KnowledgeBase((Fact(facts),), program.rules, (program.goal,))
    return set(make_engine().cut_chase(theory_of(kb), None).certain[0])


def by_ucq(rules, facts, query):
    engine = make_engine("python")
    rewriter = Rewriter(rules, engine)
    union = unfold(rewriter.rewrite(query), rewriter)
    found = engine.triggers([ConjunctiveQuery(c.answer, c.atoms) for c in union.disjuncts], facts)
    return {image for _, image in found if all(isinstance(term, Constant) for term in image)}


def random_text(rng, full=False, arity=3):
    """Half of the queries are read off the chase and then perhaps disturbed: blind ones seldom match nulls."""
    arities = {name: rng.choice([0, 1, 1, 2, 2, 2, 2, 2, arity, arity]) for name in "pqrs"[: rng.randint(1, 4)]}

    def atom(terms, constants=0.0):
        name = rng.choice(list(arities))
        return name, [rng.choice("ab" if rng.random() < constants else terms) for _ in range(arities[name])]

    rules = []
    for _ in range(rng.randint(1, 5)):
        body = [] if rng.random() < 0.04 else [atom("XYZ", 0.06)]
        if body and rng.random() < 0.6:
            body = [(body[0][0], list("XYZ"[: len(body[0][1])]))]
        terms = [t for _, ts in body for t in ts] + ([] if full else ["U", "V"]) or ["a"]
        rules.append((body, [atom(terms, 0.06) for _ in range(rng.choice([1, 1, 1, 2, 2, 3]))]))
    facts = [atom(rng.choice(["abcN", "abc", "abc", "a"])) for _ in range(rng.randint(0, 4))]
    chase = _some_chase(rng, rules, facts)
    width = rng.choice([0, 0, 1, 1, 2])
    lines = [f"{_text(facts)}."] * bool(facts) + [f"{_text(head)} :- {_text(body)}." for body, head in rules]
    for _ in range(rng.choice([1, 1, 1, 2])):
        blind = [atom("ABCD", 0.1) for _ in range(rng.randint(1, 4))]
        atoms = _part_of(rng, chase) if chase and rng.random() < 0.7 else blind
        terms = [t for _, ts in atoms for t in ts]
        named = [t for t in terms if not t.startswith("Null")] or ["a"]
        answer = [rng.choice(named if rng.random() < 0.9 else [*terms, "b"]) for _ in range(width)]
        lines.append(f"[q] ?({', '.join(answer)}) :- {_text(atoms)}.")
    return "\n".join(lines)


def _some_chase(rng, rules, facts):
    atoms = list(facts)
    for step in range(25):
        body, head = rng.choice(rules)
        fitting = [terms for name, terms in atoms if body and name == body[0][0]]
        if body and not fitting:
            continue
        pairs = list(zip(body[0][1], rng.choice(fitting[-3:]))) if body else []
        image = {"U": f"NullU{step}", "V": f"NullV{step}"} | {t: value for t, value in pairs if t.isupper()}
        if all(image.get(t, t) == value for t, value in pairs):
            atoms += [(name, [image.get(t, t) for t in terms]) for name, terms in head]
    return atoms


def _part_of(rng, chase):
    atoms = [rng.choice(chase)]
    for _ in range(rng.randint(1, 4)):
        terms = {t for _, ts in atoms for t in ts}
        near = [a for a in chase if a not in atoms and terms.intersection(a[1])]
        atoms.append(rng.choice([a for a in near if any(t in terms for t in a[1] if len(t) > 1)] or near or chase))
    names = {c: c.upper() for c in "abc" if rng.random() < 0.8}
    terms = [t for _, ts in atoms for t in ts]
    if terms and rng.random() < 0.5:
        names[rng.choice(terms)] = rng.choice(terms)
    return [(name, [names.get(t, t) for t in ts]) for name, ts in atoms]


def _text(atoms):
    return ", ".join(f"{name}({', '.join(terms)})" for name, terms in atoms)
