"""Settling which columns a predicate stands for, once all statements and queries are known."""

from reasoner.logic import InputError, KnowledgeBase, Place, Predicate, named_predicate
from reasoner.logic.columns import Placement, aligned, named_columns, widened


def with_columns(kb: KnowledgeBase) -> KnowledgeBase:
    """With one predicate for each table whose columns are named. Every command starts from this."""
    if kb.tables and named_columns(kb.predicates()):
        kb = _by_headers(kb)
    return aligned(kb)


def _by_headers(kb: KnowledgeBase) -> KnowledgeBase:
    """With what only a table's header can tell: two spellings of one column, and the position of a named one."""
    from reasoner.formats.names import column_positions
    from reasoner.formats.tables.binding import table_names, uses_of
    from reasoner.formats.tables.reading import with_header
    from reasoner.formats.tables.sources import Cells

    uses = uses_of(kb.predicates())
    tables, placements = list(kb.tables), dict[Predicate, Placement]()
    for number, name in enumerate(table_names(kb.tables, uses)):
        named = [predicate for predicate in uses[name] if predicate.columns] if name else []
        if not name or not named or len(uses[name]) == 1:
            continue
        table = with_header(tables[number], named_columns(named)[name])
        source = table.source
        assert isinstance(source, Cells)
        if not table.predicate.arity:
            continue
        found = {predicate: column_positions(predicate, source.header, table.origin) for predicate in named}
        if len(named) == len(uses[name]):
            placements = _in_one_spelling(found) | placements
            continue
        tables[number], order = table, source.picked or range(table.predicate.arity)
        for predicate, positions in found.items():
            placed = Placement(Predicate(name, len(order)), tuple(order.index(p) for p in positions if p in order))
            if placements.setdefault(predicate, placed) != placed or len(placed.positions) < len(positions):
                cause = f"{name} is used by position too, but its named columns have no one position in its tables"
                raise InputError(cause, Place(table.origin), f"name the columns in every atom over {name}")
    return widened(kb._replace(tables=tuple(tables)), placements)


def _in_one_spelling(positions: dict[Predicate, tuple[int, ...]]) -> dict[Predicate, Placement]:
    """Predicates in which each column of the table has the first of the names that are used for it."""
    spellings: dict[int, str] = {}
    placements = {}
    for predicate, found in positions.items():
        columns = [spellings.setdefault(position, column) for position, column in zip(found, predicate.columns)]
        respelled = named_predicate(predicate.relation, columns)
        placements[predicate] = Placement(respelled, tuple(map(respelled.columns.index, columns)))
    return placements
