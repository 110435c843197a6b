"""The types that a query's answers have from their sources."""

from collections.abc import Iterable, Sequence

from reasoner.formats.column_types import ColumnType, Family
from reasoner.formats.tables.values import column_types
from reasoner.logic import KnowledgeBase, Predicate
from reasoner.planning.flows import answer_positions, spread

Families = tuple[frozenset[Family], ...]  # for each column of the answers; none if a text can be among its values

_UNTYPED = ("text", "uuid", "other", "mixed")


def answer_families(kb: KnowledgeBase, stored: Iterable[tuple[Predicate, Sequence[ColumnType]]] = ()) -> list[Families]:
    """For each query, by the types of the knowledge base's tables and of those that are `stored` in a database."""
    tables = [*stored, *((table.predicate, column_types(table)) for table in kb.tables)]
    text: Family = "text"
    given = [
        ((predicate, position), text if kind.family in _UNTYPED else kind.family)
        for predicate, kinds in tables
        for position, kind in enumerate(kinds)
    ]
    reached = spread(kb, given, text)
    found = [[reached.get(position, set()) for position in answer_positions(kb, n)] for n in range(len(kb.queries))]
    return [tuple(frozenset(() if text in families else families) for families in columns) for columns in found]
