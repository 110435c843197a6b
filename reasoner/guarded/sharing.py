"""When all triggers of a function can share one witness, as in the description logic EL.

If nothing ever flows from a frontier down to its witness, each function has just one context. A single null can then
stand for all its witnesses, and the store solves all contexts at once, along with the data.
"""

from operator import attrgetter

from reasoner.guarded.theory import Theory
from reasoner.logic import EQUALS, RESERVED, Atom, Constant, Predicate, Rule, substitute
from reasoner.logic.graphs import reachable

_PREDICATE = attrgetter("predicate")


def with_shared_witnesses(theory: Theory) -> tuple[Theory, list[Constant]] | None:
    """Plain Datalog with the same consequences about constants, and the new constants that stand for nulls in it."""
    if not _flows_only_upwards(theory):
        return None
    shared = {
        function.value: (function.trigger, Constant(f"{RESERVED}\0witness{number}"))
        for number, function in enumerate(theory.functions)
    }
    rules = []
    for rule in theory.local:
        if len(rule.body) == 1 and rule.body[0].predicate in shared:
            (trigger, null), (*frontier, witness) = shared[rule.body[0].predicate], rule.body[0].terms
            rule = Rule((Atom(trigger, tuple(frontier)),), (substitute(rule.head[0], {witness: null}),))
        rules.append(rule)
    return Theory(local=rules, named=theory.named, facts=theory.facts), [null for _, null in shared.values()]


def _flows_only_upwards(theory: Theory) -> bool:
    if theory.counting or theory.upward or theory.wide or theory.has_cycles:
        return False
    if any(f.trigger.arity > 1 or f.witnesses > 1 or f.family is not None for f in theory.functions):
        return False
    heads = {rule.head for rule in theory.at_root}
    if any(len(head) > 1 or (head and head[0][0].predicate == EQUALS) for head in heads):
        return False
    derived: dict[Predicate, list[Predicate]] = {}
    for rule in theory.local:
        terms = rule.head_atom.terms if rule.head else ()
        if Constant in map(type, terms):
            return False
        if len(terms) > 1:
            if len(set(terms)) < len(terms):
                return False
            for atom in rule.body:
                derived.setdefault(atom.predicate, []).append(rule.head_atom.predicate)
    edges = set(reachable([f.value for f in theory.functions if f.trigger.arity], lambda p: derived.get(p, ())))
    return all(_is_upward(rule, edges) for rule in theory.local if not edges.isdisjoint(map(_PREDICATE, rule.body)))


def _is_upward(rule: Rule, edges: set[Predicate]) -> bool:
    """Every edge must lead from the same parent to the same child, and only the parent may learn from the parent."""
    pair = next(atom.terms for atom in rule.body if atom.predicate in edges)
    atoms = rule.body + rule.head_atoms
    if len(pair) != 2 or pair[0] == pair[1] or any(len(atom.terms) > 1 and atom.terms != pair for atom in atoms):
        return False
    reads_parent = any(atom.terms == pair[:1] for atom in rule.body)
    return not reads_parent or not any(pair[1] in atom.terms for atom in rule.head_atoms)
