"""Joining an ontology with the other statements, the tables and the queries of one command."""

import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from typing import cast

from reasoner.formats.column_types import ColumnType
from reasoner.formats.owl.datatypes.cells import cell_literal, holds_column
from reasoner.formats.owl.individuals import NAMED
from reasoner.formats.owl.joining import needs_sorts, with_terms, with_vocabulary
from reasoner.formats.owl.values.cells import checked_ranges, needs_literals, with_cells_as_terms
from reasoner.formats.owl.values.sorts import Sorts
from reasoner.formats.tables.cells import text_rows
from reasoner.formats.tables.sources import Terms
from reasoner.formats.tables.values import column_types
from reasoner.logic import KnowledgeBase, Predicate, Rule, Table, Unsupported, general_atom, notify
from reasoner.planning.preparation import SMALL_TABLES, Pruning, by_value, unread
from reasoner.planning.problem import Problem, Settings
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import latest
from reasoner.sql.tables import Connection

_TYPING = "an axiom that depends on the datatypes or names of cells"


def with_ontology(
    kb: KnowledgeBase, database: Connection | None, budget: Budget, prune: Pruning
) -> tuple[KnowledgeBase, Connection | None]:
    """For a command that reads data. If an axiom depends on the database's values, a copy takes its place."""
    kb = with_vocabulary(kb, database is not None)
    if not needs_sorts(kb):
        return kb, database
    sorts = Sorts(kb)
    if (database or _cells(kb.tables)) and _Demands(sorts).are_any():
        job = partial(_with_typed_cells, kb, database, prune)
        # If the budget runs out first, what follows from the statements alone is still right.
        cut_short = kb._replace(tables=(), skipped=(*kb.skipped, "those that depend on the tables' values"))
        typed = latest(job, budget, cast(KnowledgeBase | None, cut_short), cancels_on_server=bool(database))
        if typed is not None:
            return typed, None
    return with_terms(sorts), database


def with_ontology_alone(kb: KnowledgeBase, for_database: bool = False) -> KnowledgeBase:
    """For a command that works on the rules. `for_database` says that its result is to run in one."""
    kb = with_vocabulary(kb, for_database)
    if not needs_sorts(kb):
        return kb
    sorts = Sorts(kb)
    places = [use.origin.place for sort in sorts.of_values() for use in sort.tested.values()]
    places += [rule.place for rule in kb.rules if any(atom.predicate == NAMED for atom in rule.body)]
    if for_database and places:
        cause = "this axiom depends on which cells are names and what values they have, which SQL cannot tell"
        raise Unsupported(cause, places[0], "'answer' takes it, and works on a copy of the tables")
    return with_terms(sorts)


def answer_ranges(kb: KnowledgeBase) -> list[str]:
    """For each column of the one query's answers, the datatype that a cell there has by a range; or nothing."""
    (query,) = kb.queries
    sorts, found = Sorts(kb), [set[str]() for _ in range(query.arity)]
    for c in query.disjuncts:
        for datatypes, term in zip(found, c.answer):
            positions = [(a.predicate, n) for a in c.atoms for n, other in enumerate(a.terms) if other == term]
            datatypes.add(next((name for position in positions for name in checked_ranges(position, sorts)), ""))
    return [datatypes.pop() if len(datatypes) == 1 else "" for datatypes in found]


class _Demands:
    """What the axioms need of the cells of each predicate."""

    def __init__(self, sorts: Sorts) -> None:
        self.names = NAMED in sorts.kb.predicates()
        self.literals: set[Predicate] = set()
        self.ranges: dict[Predicate, list[tuple[int, str]]] = {}  # of columns that need only be in them
        for sort in sorts.of_values():
            if needs_literals(sort, sorts):
                self.literals.update(predicate for predicate, _ in sort.positions)
                continue
            for predicate, index in sort.positions:
                for name in checked_ranges((predicate, index), sorts):
                    self.ranges.setdefault(predicate, []).append((index, name))

    def are_any(self) -> bool:
        return bool(self.names or self.literals or self.ranges)

    def need_terms(self, supplied: Iterable[Predicate]) -> bool:
        return any(self.names or predicate in self.literals for predicate in supplied)

    def unsure(self, predicate: Predicate, types: Iterable[ColumnType | None]) -> list[tuple[int, str]]:
        """The ranges that the types of the columns do not vouch for."""
        kinds = list(types)
        return [(n, name) for n, name in self.ranges.get(predicate, ()) if not holds_column(name, kinds[n])]


def _with_typed_cells(kb: KnowledgeBase, database: Connection | None, prune: Pruning) -> Iterator[KnowledgeBase | None]:
    """The knowledge base with RDF terms for its cells, or None if they can stay as they are."""
    sorts = Sorts(kb)
    # These constraints stand for those that `with_terms` may add, so that their tables are not cut out.
    required = {Predicate(name, 1) for sort in sorts.of_values() for name in sort.required}
    stand_ins = [Rule((general_atom(datatype),), ()) for datatype in sorted(required)]
    with warnings.catch_warnings(record=True) as notices:  # tables that stay are bound again, with the same notices
        warnings.simplefilter("always")
        problem = unread(kb._replace(rules=(*kb.rules, *stand_ins)), Settings(), database, prune=prune)
        must_convert = _must_convert(problem, _Demands(sorts))
    if not must_convert:
        yield None
        return
    from reasoner.store.scanning import row_reader

    for notice in notices:
        notify(str(notice.message))
    relevant = {id(table.source) for table in _cells(problem.kb.tables)}
    tables = [table for table in problem.source.tables if id(table.source) in relevant]
    others = tuple(table for table in problem.source.tables if id(table.source) not in relevant)
    if database:
        from reasoner.planning.copying import copied_tables

        tables += copied_tables(problem, _TYPING)
    kb, _ = by_value(kb._replace(tables=tuple(tables)), problem.spelled)
    with row_reader() as rows:
        kb = with_cells_as_terms(Sorts(kb._replace(tables=kb.tables + others)), kb.tables, rows)
    yield with_terms(Sorts(kb))


def _must_convert(problem: Problem, demands: _Demands) -> bool:
    """A cell outside its range must become a literal too, so that the contradiction shows."""
    tables = _cells(problem.kb.tables)
    if demands.need_terms(table.predicate for table in tables):
        return True
    if problem.database:
        from reasoner.planning.copying import copied_tables
        from reasoner.sql.binding import bound_tables
        from reasoner.sql.drivers.connecting import connect

        wanted = [p for p in sorted(problem.kb.predicates()) if demands.need_terms([p]) or p in demands.ranges]
        with connect(problem.database.url, problem.database.in_place) as database:
            sources = bound_tables(database, problem.database, problem.source, wanted)
        if demands.need_terms(sources):
            return True
        if unsure := [p for p, source in sources.items() if demands.unsure(p, (c.type for c in source.columns))]:
            reading = tuple(Rule((general_atom(predicate),), ()) for predicate in unsure)
            tables += copied_tables(problem._replace(kb=KnowledgeBase(rules=reading)), _TYPING)
    checked = [table for table in tables if table.predicate in demands.ranges]
    return any(_breaks_range(table, demands.unsure(table.predicate, column_types(table))) for table in checked)


def _breaks_range(table: Table, ranges: list[tuple[int, str]]) -> bool:
    for index, name in ranges:
        if table.size > SMALL_TABLES:
            from reasoner.store.scanning import distinct_cells

            texts = distinct_cells(table, index)
        else:
            texts = [cell for row in text_rows(table) if (cell := row[index])]
        if not all(cell_literal(text, name) for text in texts):
            return True
    return False


def _cells(tables: Iterable[Table]) -> list[Table]:
    return [table for table in tables if not isinstance(table.source, Terms)]
