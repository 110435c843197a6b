"""A query that has no UCQ rewriting (Leclère, Mugnier and Pérution-Kihli 2023, Theorem 5)."""

from reasoner.engines import Engine
from reasoner.logic import Atom, Atoms, ConjunctiveQuery, Predicate, Rule, Variable, predicates, variables
from reasoner.logic.graphs import pieces
from reasoner.rewriting.canonical import renamed_apart


def unrewritable_query(rule: Rule, link: str, engine: Engine) -> ConjunctiveQuery | None:
    """A copy of each disjunct, tied by an atom of the fresh predicate `link`.

    None unless the rule is source-to-target, connected and not equivalent to a conjunctive one.
    """
    if rule.equates or not set(predicates(rule.body)).isdisjoint(predicates(rule.head_atoms)):
        return None
    disjuncts = _incomparable(rule, engine)
    shared = [tuple(v for v in variables(disjunct) if v in rule.frontier) for disjunct in disjuncts]
    if len(disjuncts) < 2 or not all(shared):
        return None
    copies = [renamed_apart(ConjunctiveQuery(s, d), f"_{n + 1}") for n, (s, d) in enumerate(zip(shared, disjuncts))]
    ties = [Atom(Predicate(link, 2), pair) for s, copy in zip(shared, copies) for pair in zip(s, copy.answer)]
    atoms = tuple(atom for copy in copies for atom in copy.atoms)
    if len(pieces([*rule.body, *ties, *atoms], lambda term: isinstance(term, Variable))) > 1:
        return None
    terms = tuple(term for copy in copies for term in copy.answer)
    return ConjunctiveQuery((), (*atoms, Atom(Predicate(link, len(terms)), terms)))


def _incomparable(rule: Rule, engine: Engine) -> list[Atoms]:
    """The disjuncts, without those that imply another."""
    kept = [ConjunctiveQuery(rule.frontier, disjunct) for disjunct in dict.fromkeys(rule.head)]
    for disjunct in kept[::-1]:
        images = engine.homomorphisms([(other, disjunct) for other in kept if other != disjunct])
        if any(image is not None for image in images):
            kept.remove(disjunct)
    return [disjunct.atoms for disjunct in kept]
