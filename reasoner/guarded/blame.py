"""Which of the user's rules an inconsistency is due to."""

from collections.abc import Iterable

from reasoner.logic import KnowledgeBase, Rule


def blamed(kb: KnowledgeBase, broken: Iterable[Rule]) -> tuple[Rule, ...]:
    """Constraints and equalities of which at least one is involved, given the theory's constraints that matched."""
    origins = {(rule.label, rule.place) for rule in broken}
    constraints = [rule for rule in kb.rules if rule.is_constraint]
    found = [rule for rule in constraints if (rule.label, rule.place) in origins]
    return (*(found or constraints), *(rule for rule in kb.rules if rule.equates))
