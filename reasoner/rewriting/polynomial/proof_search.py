"""Finding a proof generator: chase until the query matches, and read the forest off the derivations."""

from collections.abc import Iterator, Sequence
from itertools import count

from reasoner.chase.skolem import skolem_levels
from reasoner.engines import Engine
from reasoner.fragments import POLYNOMIAL, require
from reasoner.logic import (
    Atom,
    Atoms,
    ConjunctiveQuery,
    Constant,
    Query,
    Rule,
    Substitution,
    Variable,
    progress,
    substitute,
    variables,
)
from reasoner.logic.graphs import reachable
from reasoner.logic.relevance import query_predicates
from reasoner.rewriting.polynomial.proofs import ProofGenerator, Step, single_steps, step_space


def proof_generator(
    rules: Sequence[Rule], facts: Atoms, query: Query, answer: tuple[Constant, ...], engine: Engine
) -> ProofGenerator | None:
    """None means that the chase ended without a match. If it is infinite and has none, this never returns."""
    require(POLYNOMIAL, rules)
    space = step_space(rules, facts, query)
    normal = single_steps(rules, query, space)
    levels = skolem_levels(normal, facts, engine, whole_body=True)
    wanted = set(query_predicates([query]))
    origins: dict[Atom, Step | None] = dict.fromkeys(facts)
    inventing: dict[Variable, Atom] = {}
    for depth in count(1):
        target = ConjunctiveQuery(answer, tuple(atom for atom in origins if atom.predicate in wanted))
        for disjunct, h in zip(query.disjuncts, engine.homomorphisms([(c, target) for c in query.disjuncts])):
            if h is not None:
                return _read_off(disjunct, h, origins, inventing, space)
        applications = next(levels, None)
        if applications is None:
            break
        progress(f"proof generator: chase level {depth}, {len(origins)} atoms")
        for number, image in applications:
            rule = normal[number]
            (atom,) = substitute(rule.head_atoms, image)
            origins.setdefault(atom, Step(rule, next(iter(substitute(rule.body, image)), None), atom))
            inventing.update({null: atom for z in rule.existentials if isinstance(null := image[z], Variable)})
    return None


def _read_off(
    query: ConjunctiveQuery,
    h: Substitution,
    origins: dict[Atom, Step | None],
    inventing: dict[Variable, Atom],
    space: str,
) -> ProofGenerator:
    """First derivations form a forest of atoms, and every atom with a null lies below the one that invents it."""

    def premises(atom: Atom) -> Iterator[Atom]:
        step = origins[atom]
        if step and step.premise:
            yield step.premise

    image = substitute(query.atoms, h)
    used, held = set(reachable(image, premises)), set(variables(image))
    nu = {null: atom for null, atom in inventing.items() if null in held}
    invented = {atom: null for null, atom in nu.items()}
    forest = tuple(
        (null, next((invented[above] for above in reachable(premises(atom), premises) if above in invented), None))
        for null, atom in nu.items()
    )
    steps = tuple(step for atom, step in origins.items() if step and atom in used)
    mapping = tuple((variable, h[variable]) for variable in variables(query.atoms))
    return ProofGenerator(query, mapping, tuple(nu.items()), forest, steps, space)
