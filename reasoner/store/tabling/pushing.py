"""Filters on a large file, applied as it is scanned, so that rows which cannot pass are never loaded."""

from collections.abc import Iterable, Sequence

from reasoner.formats.tables.sources import Delimited, Terms
from reasoner.functions.values import as_cell, number_in
from reasoner.logic import Atom, Constant, KnowledgeBase, Table, Variable
from reasoner.logic.expressions import ORDERS, Call, Expression
from reasoner.logic.questions import bodies
from reasoner.logic.tests import Filter, inputs_of, is_test, test_in
from reasoner.store.tabling.expressions import Columns, as_filter


def with_filters_pushed(kb: KnowledgeBase, denoted: Iterable[Constant]) -> KnowledgeBase:
    """For rules that merge no constants. `denoted` are the constants that cells can stand for.

    The filters stay where they are, and decide the rows that SQL cannot.
    """
    has_terms = any(isinstance(table.source, Terms) for table in kb.tables)
    if has_terms or any(as_cell(constant).datatype for constant in denoted):
        return kb  # a cell may be a literal whose text alone does not tell what it is

    def filtered(table: Table) -> Table:
        uses = [_may_pass(a, rule.body) for rule in bodies(kb) for a in rule.body if a.predicate == table.predicate]
        if not uses or not all(uses) or not isinstance(table.source, Delimited):
            return table
        return table._replace(source=table.source._replace(needed=" OR ".join(uses)))

    return kb._replace(tables=tuple(map(filtered, kb.tables)))


def _may_pass(atom: Atom, body: Sequence[Atom]) -> str:
    """SQL over a row's texts c0, c1, ... that holds unless a filter on that row alone surely fails; or nothing."""
    columns = {term: (f"c{n}", "''") for n, term in enumerate(atom.terms) if isinstance(term, Variable)}
    conditions = []
    for test in [test_in(other) for other in body if is_test(other.predicate)]:
        if not isinstance(test, Filter) or not columns.keys() >= set(inputs_of(test)):
            continue
        if quick := _within_bound(test.expression, columns):
            conditions.append(quick)
        elif found := as_filter(test.expression, columns, has_cells=True):
            conditions.append(f"CASE WHEN {found.value} THEN true ELSE NOT {found.is_right} END")
    return " AND ".join(conditions)


def _within_bound(expression: Expression, columns: Columns) -> str:
    """For a cell against a number, doubles are enough to drop most rows: rounding never reverses an order."""
    if not isinstance(expression, Call) or expression.function not in ORDERS:
        return ""
    sides, bounds = [], 0
    for side in expression.arguments:
        if isinstance(side, Constant) and number_in(as_cell(side)) is not None:
            sides.append(f"TRY_CAST('{side.text}' AS DOUBLE)")
            bounds += 1
        elif isinstance(side, Variable):
            sides.append(f"TRY_CAST({columns[side][0]} AS DOUBLE)")
    operator = "<=" if expression.function.startswith("<") else ">="
    return f"coalesce({f' {operator} '.join(sides)}, true)" if len(sides) == 2 and bounds == 1 else ""
