"""Warnings about predicates that nothing supplies, and tables that nothing reads."""

from reasoner.logic import (
    KnowledgeBase,
    notify,
)
from reasoner.logic.relevance import undefined_predicates

_UNREAD = 10  # tables that are looked into for a warning


def warn_of_undefined(kb: KnowledgeBase) -> None:
    undefined, defined = undefined_predicates(kb)
    if kb.tables and not undefined:
        _warn_of_unread(kb)
    for predicate, query in undefined:
        from reasoner.formats.names import did_you_mean

        others = [other for other in defined if other.name == predicate.name]
        hint = f"did you mean {others[0]}?" if others else did_you_mean(predicate.name, sorted(p.name for p in defined))
        notify(f"query {query.label} uses {predicate}, which no fact, table or rule defines{hint and '; ' + hint}")


def _warn_of_unread(kb: KnowledgeBase) -> None:
    """A folder may well hold tables that nothing reads. Warn if that is all of them, or if a name looks misspelt."""
    from reasoner.formats.names import did_you_mean
    from reasoner.formats.tables.sources import Terms

    used = {predicate.name for predicate in kb.predicates()}
    tables = [table for table in kb.tables if not isinstance(table.source, Terms)]
    unread = [table for table in tables if table.predicate.name not in used]
    derived = {atom.predicate.name for rule in kb.rules for atom in rule.head_atoms} if unread else used
    for table in unread[:_UNREAD]:
        name = table.predicate.name
        alike = [other for other in used if other.casefold() == name.casefold()]
        hint = did_you_mean(name, alike or sorted(used - derived - {other.predicate.name for other in tables}))
        if hint or len(unread) == len(tables):
            notify(f"no rule or query uses {name} ({table.origin}){hint and '; ' + hint}")
