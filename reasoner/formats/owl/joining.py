"""The part of an ontology's meaning that depends on the other statements, the tables and the queries."""

from reasoner.formats.owl.relative import resolved_statements
from reasoner.formats.owl.reserved import with_reserved_names
from reasoner.logic import KnowledgeBase


def joined(kb: KnowledgeBase, has_database: bool) -> KnowledgeBase:
    return with_reserved_names(resolved_statements(kb), has_database)
