"""Checking a proof generator against the paper's definitions. Nothing here trusts or shares the search."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

from reasoner.logic import Atom, Atoms, Constant, Query, Rule, Term, Variable, substitute, variables
from reasoner.logic.graphs import reachable
from reasoner.rewriting.polynomial.proofs import ProofGenerator, single_steps, step_space

Edges = dict[Atom | None, list[Atom]]  # None stands above the conclusions of rules without a body


def check_proof_generator(
    generator: ProofGenerator, rules: Sequence[Rule], facts: Atoms, query: Query, answer: tuple[Constant, ...]
) -> list[str]:
    """The conditions that fail. If there are none, the rules and facts entail the answer."""
    normal = single_steps(rules, query, step_space(rules, facts, query))
    h = dict[Term, Term](generator.h)
    failures = list(_chase_graph(generator, normal, facts))
    if generator.query not in query.disjuncts:
        failures.append("the conjunctive query is not a disjunct of the query")
    if h.keys() != set(variables(generator.query.atoms)):
        return [*failures, "h does not map exactly the variables of the query"]
    if tuple(h.get(term, term) for term in generator.query.answer) != answer:
        failures.append("h does not give the answer")
    image = substitute(generator.query.atoms, h)
    nulls = set(variables(image)).difference(variables(facts))
    nu, parents = dict(generator.nu), dict(generator.forest)
    if nu.keys() != nulls:
        return [*failures, "ν is not defined on exactly the nulls of h(q)"]
    above = {null: reachable([null], lambda z: [parent] if (parent := parents.get(z)) else []) for null in nulls}
    rooted = all(path[-1] in nulls and parents.get(path[-1]) is None for path in above.values())
    if parents.keys() != nulls or len(generator.forest) != len(nulls) or not rooted:
        return [*failures, "F is not a rooted forest on the nulls of h(q)"]
    return [*failures, *_scheme(image, nu, above), *_paths(generator, facts, image, above)]


def _chase_graph(generator: ProofGenerator, rules: Sequence[Rule], facts: Atoms) -> Iterator[str]:
    """Each step applies a rule to an earlier atom, and any null that it invents is new."""
    known, allowed = set(facts), set(rules)
    terms = {term for atom in facts for term in atom.terms}
    for number, (rule, premise, conclusion) in enumerate(generator.steps, 1):
        if rule not in allowed:
            yield f"step {number} uses no rule of the normal form"
            continue
        patterns, atoms = rule.body + rule.head_atoms, (premise, conclusion) if premise else (conclusion,)
        pairs = [pair for pattern, atom in zip(patterns, atoms) for pair in zip(pattern.terms, atom.terms)]
        image: dict[Term, Term] = {term: value for term, value in pairs if isinstance(term, Variable)}
        if tuple(Atom(p, tuple(image.get(t, t) for t in ts)) for p, ts in patterns) != atoms:
            yield f"step {number} is not an application of its rule"
        elif any(image[z] in terms or isinstance(image[z], Constant) for z in rule.existentials):
            yield f"step {number} does not invent a new null"
        if premise and premise not in known:
            yield f"step {number} starts from an atom that is not derived"
        known.add(conclusion)
        terms.update(conclusion.terms)


def _greatest(atom: Atom, above: dict[Variable, list[Variable]]) -> Variable | None:
    held = [null for null in variables([atom]) if null in above]
    return next((null for null in held if set(held) <= set(above[null])), None)


def _scheme(image: Atoms, nu: dict[Variable, Atom], above: dict[Variable, list[Variable]]) -> Iterator[str]:
    for atom in dict.fromkeys([*image, *nu.values()]):
        for z, w in combinations([null for null in variables([atom]) if null in above], 2):
            if z not in above[w] and w not in above[z]:
                yield f"Definition 3.1: {z.name} and {w.name} share an atom, but are not comparable in F"
    for z, atom in nu.items():
        if _greatest(atom, above) != z:
            yield f"Definition 3.2: {z.name} is not the greatest null of ν({z.name})"


def _paths(
    generator: ProofGenerator, facts: Atoms, image: Atoms, above: dict[Variable, list[Variable]]
) -> Iterator[str]:
    edges: Edges = {}
    for _, premise, conclusion in generator.steps:
        edges.setdefault(premise, []).append(conclusion)
    data: list[Atom | None] = [None, *facts]
    nu = dict(generator.nu)

    def below(starts: Sequence[Atom | None], passable: Callable[[Atom | None], bool]) -> list[Atom | None]:
        return reachable(filter(passable, starts), lambda atom: edges.get(atom, ()) if passable(atom) else ())

    def generates(starts: Sequence[Atom | None], z: Variable) -> bool:
        return z in nu[z].terms and nu[z] in below(starts, lambda atom: atom is None or z not in atom.terms)

    for z, parent in generator.forest:
        if parent is None and not generates(data, z):
            yield f"Definition 4.1: no path from the data to ν({z.name}) generates {z.name}"
        if parent is not None and not generates([nu[parent]], z):
            yield f"Definition 4.2: no path from ν({parent.name}) to ν({z.name}) generates {z.name}"
    for number, atom in enumerate(image, 1):
        if above.keys().isdisjoint(atom.terms):
            if atom not in below(data, lambda _: True):
                yield f"Definition 4.4: atom {number} of h(q) is not reachable from the data"
        elif (last := _greatest(atom, above)) and atom not in below([nu[last]], lambda _: True):
            yield f"Definition 4.3: atom {number} of h(q) is not reachable from ν({last.name})"
