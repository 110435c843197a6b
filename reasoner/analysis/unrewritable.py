"""A query that has no UCQ rewriting (Leclère, Mugnier and Pérution-Kihli 2023, Theorem 5)."""

from reasoner.chase.search import theory_of
from reasoner.engines import Engine
from reasoner.logic import (
    RESERVED,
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
    predicates,
    substitute,
    variables,
)
from reasoner.logic.graphs import pieces
from reasoner.rewriting.canonical import renamed_apart


def unrewritable_query(rule: Rule, link: str, engine: Engine) -> ConjunctiveQuery | None:
    """A copy of each disjunct, tied by an atom of the fresh predicate `link`.

    None unless the rule is source-to-target, connected and not equivalent to a conjunctive one.
    """
    if rule.equates or not set(predicates(rule.body)).isdisjoint(predicates(rule.head_atoms)):
        return None
    disjuncts = _needed(rule, engine)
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


def _needed(rule: Rule, engine: Engine) -> list[Atoms]:
    """The disjuncts, without those that the rule is just as strong without. The chase of its frozen body tells."""
    frozen: dict[Term, Term] = {v: Constant(v.name, RESERVED + "frozen") for v in variables(rule.body)}
    kept = list(dict.fromkeys(rule.head))
    for disjunct in kept[::-1]:
        others = tuple(ConjunctiveQuery((), substitute(other, frozen)) for other in kept if other != disjunct)
        kb = KnowledgeBase((Fact(substitute(rule.body, frozen)),), (rule,), (Query(0, others),))
        cut = engine.cut_chase(theory_of(kb), None)
        if cut is not None and cut.certain[0]:
            kept.remove(disjunct)
    return kept
