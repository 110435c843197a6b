"""One conjunctive query as SELECTs over tables and over the program's own relations."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from reasoner.formats.column_types import MIXED, TEXT
from reasoner.logic import Atom, Atoms, Constant, Predicate, Term, Variable, general_atom, variables
from reasoner.logic.tests import is_test, question_of
from reasoner.sql import syntax
from reasoner.sql.cells import Cell, as_mixed, as_text, constant_cell, not_empty, table_cell, text_of
from reasoner.sql.comparisons import comparison
from reasoner.sql.dialects import Dialect
from reasoner.sql.matching import is_constant, joining, matched
from reasoner.sql.tables import NUMBER_CELL, Source
from reasoner.sql.unions import Select
from reasoner.sql.unknowns import Position, Rows, shared_rows


class Defined(NamedTuple):
    """A relation of the program's own."""

    name: str
    columns: tuple[Cell, ...]
    distinct: bool


class _Row(NamedTuple):
    """One item of a FROM, and each term with the cell that it stands at."""

    predicate: Predicate
    item: str
    cells: list[tuple[Term, Cell]]

    @property
    def variables(self) -> set[Term]:
        return {term for term, _ in self.cells if isinstance(term, Variable)}


class Selects:
    """Relations are added to `defined` as they are written. A table that has one there is joined through it.

    The NULLs of the `labelled` columns get names. If an empty text is a value of the program (`has_empty`), those
    of the tables become NULL as they are read. If any unknown values have names, these start with `mark`.
    """

    def __init__(
        self,
        dialect: Dialect,
        tables: Mapping[Predicate, Source],
        labelled: Collection[Position],
        has_empty: bool,
        mark: str,
    ) -> None:
        self._dialect, self._tables, self._labelled, self._has_empty = dialect, tables, labelled, has_empty
        self._mark = mark
        self._numbers = {predicate: number for number, predicate in enumerate(tables)}
        self.defined: dict[Predicate, Defined] = {}

    def table(self, predicate: Predicate) -> list[Select]:
        atom = general_atom(predicate)
        return self.rule(atom.terms, (atom,))

    def rule(self, head: Sequence[Term], body: Atoms) -> list[Select]:
        return self._selects(head, body, ())

    def answer(self, head: Sequence[Term], body: Atoms) -> list[Select]:
        """Rows of known values only."""
        return self._selects(head, body, head)

    def facts(self, rows: Sequence[Sequence[Term]]) -> Select:
        listed = ", ".join(f"({', '.join([self._term(term).value for term in row]) or 1})" for row in rows)
        names = [f"c{n + 1}" if self._dialect.aliases_columns else f"column{n + 1}" for n in range(len(rows[0]) or 1)]
        alias = f"t({', '.join(names)})" if self._dialect.aliases_columns else "t"
        cells = []
        for name, column in zip(names, zip(*rows)):
            cell = constant_cell(f"t.{name}", *map(self._text, column))
            has_numbers = any(isinstance(term, Constant) and term.datatype == NUMBER_CELL for term in column)
            cells.append(as_mixed(cell, self._dialect)._replace(written="") if has_numbers else cell)
        return Select(tuple(cells), f" FROM (VALUES {listed}) AS {alias}")

    def _selects(self, head: Sequence[Term], body: Atoms, known: Sequence[Term]) -> list[Select]:
        atoms, tests = (tuple(a for a in body if is_test(a.predicate) == side) for side in (False, True))
        known = [*known, *variables(tests)]
        return [self._select(head, atoms, tests, rows, known) for rows in shared_rows(atoms, known, self._tables)]

    def _select(self, head: Sequence[Term], body: Atoms, tests: Atoms, same: Rows, known: Sequence[Term]) -> Select:
        """The `known` terms must have known values."""
        uses = Counter(term for atom in body for term in atom.terms)
        used = {term for term, count in uses.items() if count > 1 or isinstance(term, Constant)}.union(head, known)
        rows = [
            self._row([atom for atom, row in zip(body, same) if row == first], used, first, len(body))
            for first in dict.fromkeys(same)
        ]
        joined, filters = self._split(rows)
        bound: dict[Term, list[Cell]] = {}
        conditions = [condition for row in joined for condition in self._conditions(row, bound)]
        values = {term: matched(cells, self._dialect) for term, cells in bound.items()}
        for row in filters:
            inner = self._conditions(row, {term: list(cells) for term, cells in bound.items()})
            conditions.append(f"EXISTS (SELECT 1 FROM {row.item}{_where(inner)})")
        cells = Counter(term for row in rows for term, _ in row.cells)
        for term, cell in values.items():
            is_known = term in known
            if cell.may_be_empty and (is_known or cells[term] > 1):
                conditions.append(not_empty(cell, self._dialect))
                values[term] = cell._replace(may_be_empty=False)
            elif is_known:
                conditions.append(f"{cell.spelling or cell.value} IS NOT NULL")
            if is_known and self._mark and cell.type in (TEXT, MIXED):
                conditions.append(f"SUBSTR({text_of(cell, self._dialect)}, 1, {len(self._mark)}) <> '{self._mark}'")
        for number, test in enumerate(tests, len(body)):
            question = question_of(test.predicate)
            if not question:
                compared = {term: values.get(term) or self._term(term) for term in test.terms}
                conditions.append(comparison(test, compared, self._dialect))
            elif question in self.defined:  # otherwise it has no answers
                row = self._row([Atom(question, test.terms)], test.terms, number, len(body) + 2)
                inner = self._conditions(row, {term: list(cells) for term, cells in bound.items()})
                conditions.append(f"NOT EXISTS (SELECT 1 FROM {row.item}{_where(inner)})")
        items = " FROM " + ", ".join(self._item(row, joined) for row in joined) if joined else ""
        return Select(tuple(values.get(term) or self._term(term) for term in head), items + _where(conditions))

    def _conditions(self, row: _Row, bound: dict[Term, list[Cell]]) -> list[str]:
        """Also adds the row's cells to those that each variable is `bound` to."""
        found = []
        for term, cell in row.cells:
            if isinstance(term, Constant):
                found += is_constant(cell, term.text, self._dialect)
                continue
            if term in bound:
                found += joining(cell, bound[term], self._dialect)
            bound.setdefault(term, []).append(cell)
        return found

    def _split(self, rows: list[_Row]) -> tuple[list[_Row], list[_Row]]:
        """The rows to join, and those that only filter another. As EXISTS, their duplicates multiply nothing."""
        joined, filters = list(rows), []
        for row in sorted(rows, key=lambda row: row.predicate in self._tables):
            others = [other for other in joined if other is not row]
            if self._dialect.semi_joins and self._has_duplicates(row) and any(_filters(row, o) for o in others):
                joined = others
                filters.append(row)
        return joined, filters

    def _has_duplicates(self, row: _Row) -> bool:
        return row.predicate not in self.defined or not self.defined[row.predicate].distinct

    def _item(self, row: _Row, joined: Sequence[_Row]) -> str:
        """No join can reach the indexes of a relation that shares no variable, and a product squares duplicates."""
        alone = len(joined) > 1 and all(other is row or not other.variables & row.variables for other in joined)
        if alone and row.predicate in self.defined and self._has_duplicates(row):
            name, _, alias = row.item.partition(" AS ")
            return f"(SELECT DISTINCT * FROM {name}) AS {alias}"
        return row.item

    def _row(self, atoms: Sequence[Atom], used: Collection[Term], number: int, count: int) -> _Row:
        predicate, alias = atoms[0].predicate, f"t{number + 1}" if count > 1 else "t"
        places = dict.fromkeys((term, n) for atom in atoms for n, term in enumerate(atom.terms) if term in used)
        if predicate in self.defined and (count > 1 or predicate not in self._tables):
            name, columns, _ = self.defined[predicate]
            return _Row(predicate, f"{name} AS {alias}", [(term, _qualified(columns[n], alias)) for term, n in places])
        item = syntax.from_item(self._tables[predicate], alias, self._dialect)
        return _Row(predicate, item, [(term, self._cell(predicate, n, alias)) for term, n in places])

    def _cell(self, predicate: Predicate, position: int, alias: str) -> Cell:
        cell = table_cell(self._tables[predicate], position, alias, self._dialect)
        if (predicate, position) in self._labelled:
            return self._instead_of_unknown(cell, self._name_of_unknown(predicate, position, alias))
        return self._instead_of_unknown(cell, "") if self._has_empty and cell.may_be_empty else cell

    def _instead_of_unknown(self, cell: Cell, name: str) -> Cell:
        def replaced(text: str) -> str:
            known = f"NULLIF({text}, '')" if cell.may_be_empty else text
            return f"COALESCE({known}, {name})" if name else known

        if not cell.type.has_numbers:
            return Cell(TEXT, replaced(as_text(cell, self._dialect).value))
        mixed = as_mixed(cell, self._dialect)
        return Cell(MIXED, replaced(mixed.value), replaced(mixed.spelling), mixed.written)

    def _name_of_unknown(self, predicate: Predicate, position: int, alias: str) -> str:
        """It is made of its place and of the rest of its row."""
        parts = [f"'{self._mark}{self._numbers[predicate]}:{position}'"]
        for other in range(predicate.arity):
            if other != position:
                cell = table_cell(self._tables[predicate], other, alias, self._dialect)
                text = f"COALESCE({text_of(cell, self._dialect)}, '')"
                if cell.written:  # the number 7 and the text 7 do not match the same
                    text = f"({text} || COALESCE('/' || {cell.written}, ''))"
                parts += ["':'", f"CAST(LENGTH({text}) AS {self._dialect.text_type})", "':'", text]
        return syntax.chain("||", parts)

    def _text(self, term: Term) -> str:
        return term.text if isinstance(term, Constant) else self._mark + term.name

    def _term(self, term: Term) -> Cell:
        return constant_cell(syntax.literal(self._text(term), self._dialect), self._text(term))


def _filters(row: _Row, host: _Row) -> bool:
    """Whether the host has every variable that matters in the row, and no text of the row would give it a spelling."""
    cells = dict(host.cells)
    return all(
        term in cells and (not cells[term].type.has_numbers or (cell.type.has_numbers and not cell.written))
        for term, cell in row.cells
        if isinstance(term, Variable)
    )


def _qualified(column: Cell, alias: str) -> Cell:
    value, spelling, written = (name and f"{alias}.{name}" for name in (column.value, column.spelling, column.written))
    return column._replace(value=value, spelling=spelling, written=written)


def _where(conditions: Sequence[str]) -> str:
    return f" WHERE {syntax.chain('AND', conditions)}" if conditions else ""
