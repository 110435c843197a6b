"""Settling which columns a predicate stands for, once all statements and queries are known."""

from reasoner.logic import KnowledgeBase
from reasoner.logic.columns import aligned


def with_columns(kb: KnowledgeBase) -> KnowledgeBase:
    """With one predicate for each table whose columns are named. Every command starts from this."""
    return aligned(kb)
