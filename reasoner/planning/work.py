"""Whether a chase is work for the store or for an engine.

An engine is done with a small problem before the store has started, but it cannot be given more than that: it joins
in one piece, and hands back each fact on its own. So it gets the problems whose work is sure to be small, and has the
first try at those that only might explode.
"""

from itertools import accumulate

from reasoner.analysis.classes import not_guarded
from reasoner.analysis.layers import can_merge_constants, layers
from reasoner.analysis.termination import is_non_recursive, skolem_chase_ends
from reasoner.logic import variables
from reasoner.planning.problem import Problem

MANY_FACTS = 1_500
_FEW_FACTS = 150
_SMALL_WORK = 10**6  # matches of rule bodies


def checks_triggers(problem: Problem) -> bool:
    """Whether the variant leaves out nulls that the Skolem chase would invent."""
    return problem.settings.variant in ("restricted", "core") and any(rule.existentials for rule in problem.kb.rules)


def store_can_chase(problem: Problem) -> bool:
    """A chase that may not end, or is cut at some level, is left to it only on large tables without disjunction."""
    kb, settings = problem.kb, problem.settings
    if settings.engine or checks_triggers(problem):
        return False
    if kb.tables and not any(rule.is_disjunctive for rule in kb.rules):
        return True
    return settings.max_depth is None and bool(skolem_chase_ends(kb.rules, settings.variant))


def store_takes_tests(problem: Problem) -> bool:
    """Whether the store alone can answer all layers of a problem with tests, as it can where its chase is certain."""
    kb, settings = problem.kb, problem.settings
    if settings.engine or settings.method not in ("auto", "chase") or settings.max_depth is not None:
        return False
    if checks_triggers(problem) or can_merge_constants(kb) or any(rule.is_disjunctive for rule in kb.rules):
        return False
    questions = [question for layer in layers(kb) for question in layer]
    is_unsure = any(kb.skipped or question.is_provisional for question in questions)
    return not is_unsure and bool(skolem_chase_ends(kb.rules, settings.variant))


def suits_store(problem: Problem) -> bool:
    """Whether the store should chase from the start."""
    kb = problem.kb
    facts = sum(len(fact.atoms) for fact in kb.facts)
    equality = any(rule.equates for rule in kb.rules)
    if kb.tables or facts > MANY_FACTS:
        is_heavy = True
    elif equality and any(rule.is_disjunctive for rule in kb.rules):
        is_heavy = True  # an engine would spell out equality for all terms, where the store merges the certain ones
    else:
        is_heavy = facts > _FEW_FACTS and bool(equality or (not_guarded(kb.rules) and not is_non_recursive(kb.rules)))
    return is_heavy and store_can_chase(problem)


def may_explode(problem: Problem) -> bool:
    """By a bound on the matches of all bodies, which counts only the nulls that the facts give directly."""
    kb = problem.kb
    terms = len({term for fact in kb.facts for atom in fact.atoms for term in atom.terms}) + 1
    terms *= 1 + sum(len(rule.existentials) for rule in kb.rules)
    bodies = [rule.body for rule in kb.rules] + [c.atoms for query in kb.queries for c in query.disjuncts]
    return any(work > _SMALL_WORK for work in accumulate(terms ** min(len(variables(body)), 20) for body in bodies))
