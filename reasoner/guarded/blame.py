"""Which of the user's rules an inconsistency is due to."""

from collections.abc import Iterable

from reasoner.guarded.grounding import Grounder
from reasoner.logic import EQUALS, KnowledgeBase, Rule


def blamed(kb: KnowledgeBase, grounders: Iterable[Grounder], broken: Iterable[Rule] = ()) -> tuple[Rule, ...]:
    """Constraints and equalities of which at least one is involved: of those that the grounders have met, or that are
    known to be `broken`."""
    met = {rule for grounder in grounders for causes in grounder.causes.values() for rule in causes}
    met.update(rule for rule in kb.rules if rule.is_constraint and rule.body[:1] and rule.body[0].predicate == EQUALS)
    origins = {(rule.label, rule.place) for rule in met.union(broken)}
    constraints = [rule for rule in kb.rules if rule.is_constraint]
    found = [rule for rule in constraints if (rule.label, rule.place) in origins]
    return (*(found or constraints), *(rule for rule in kb.rules if rule.equates))
