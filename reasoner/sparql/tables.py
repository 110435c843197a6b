"""The answers of a query's patterns, as tables of constants with their datatypes."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from reasoner.answer_terms import Origin, Term, term_of, term_readers, text_term
from reasoner.formats.column_types import NUMBER_FAMILIES
from reasoner.formats.numerals import number_of
from reasoner.formats.rdf.sparql.algebra import Bind, Select, Values, descendants
from reasoner.logic import RESERVED, Constant, Variable
from reasoner.planning.solving import Outcome
from reasoner.sparql.splitting import Part, Source
from reasoner.store.packed import constants_of

CELL = RESERVED + "cell"  # the datatype of a cell that has no other

Row = tuple[Constant, ...]


class CellColumn(NamedTuple):
    """For a variable that holds cells: the one constant that stands for all that match each other."""

    by_value: bool
    chosen: dict[Hashable, Constant]

    def matched(self, constant: Constant, spelling: str | None = None) -> Constant:
        """Cells match what is spelled like them, whatever its type, and typed numbers match by value.

        `spelling` is how the cell reads, where its type has given the constant another text.
        """
        text = constant.text if spelling is None else spelling
        number = number_of(text) if self.by_value else None
        return self.chosen.setdefault(constant if constant.datatype.startswith("@") else number or text, constant)


class Tables(NamedTuple):
    rows: list[list[Row]]  # for each source
    cells: dict[Variable, CellColumn]


def tables_of(
    select: Select, sources: Sequence[Source], outcomes: Sequence[Outcome], origins: Sequence[Origin]
) -> Tables:
    """`outcomes` and `origins` are those of the queries that the sources refer to."""
    cells = _cell_columns(select, sources, origins)

    @cache
    def answers(query: int | None, columns: tuple[Variable, ...]) -> list[Row]:
        return [()] if query is None else _typed_rows(outcomes[query], origins[query], [cells.get(v) for v in columns])

    def rows(source: Source, parts: list[Part]) -> dict[Row, None]:
        return {row: None for p in parts for row in _rows(source, p, answers(p.query, p.answer), cells)}

    tables = []
    for source in sources:
        counts = Counter(row for parts in source.branches for row in rows(source, parts))
        # A row that only a case split gives is in no branch, and counts once.
        tables.append([row for row in rows(source, source.parts) for _ in range(counts.get(row, 1))])
    return Tables(tables, cells)


def as_term(constant: Constant) -> Term:
    return text_term(constant.text) if constant.datatype == CELL else term_of(constant)


def _typed_rows(outcome: Outcome, origin: Origin, cells: list[CellColumn | None]) -> list[Row]:
    if not outcome.rows:
        return []
    spelled, readers = origin.constants(), term_readers(origin, len(cells))

    @cache
    def typed(column: int, constant: Constant) -> Constant:
        text, datatype, language = readers[column](constant)
        is_text = (text, datatype, "") == text_term(text) and (datatype or text not in spelled)
        if origin.families and is_text:  # a cell that is spelled like a string of the rules is still a cell
            datatype = CELL
        found, cell_column = Constant(text, "@" + language if language else datatype), cells[column]
        return cell_column.matched(found, constant.text) if cell_column else found

    return [tuple(map(typed, range(len(cells)), row)) for row in constants_of(outcome.rows)]


def _rows(source: Source, part: Part, answers: list[Row], cells: dict[Variable, CellColumn]) -> Iterator[Row]:
    if not part.fixed and not source.individuals:
        yield from answers
        return
    fixed = {name: cells[name].matched(value) if name in cells else value for name, value in part.fixed.items()}
    for answer in answers:
        values = fixed | dict(zip(part.answer, answer))
        if all(values[name].datatype in ("", CELL) for name in source.individuals & values.keys()):
            yield tuple([values[name] for name in source.variables])


def _cell_columns(select: Select, sources: Sequence[Source], origins: Sequence[Origin]) -> dict[Variable, CellColumn]:
    """Only the variables that get values from several places need one."""
    parts = list(descendants(select))
    binds = [part for part in parts if isinstance(part, Bind)]
    binds += [bind for part in parts if isinstance(part, Select) for bind in part.columns + part.keys]
    computed = {bind.variable for bind in binds if bind.expression != bind.variable}
    listed = {variable for part in parts if isinstance(part, Values) for variable in part.variables}
    families: dict[Variable, list[frozenset[str]]] = {}
    places = Counter([*computed, *listed])
    for source in sources:
        places.update(source.variables)
        for query, answer, _ in source.parts:
            if query is not None and (of_columns := origins[query].families):
                for variable, found in zip(answer, of_columns() or [frozenset()] * len(answer)):
                    families.setdefault(variable, []).append(found)
    return {
        variable: CellColumn(variable in computed or any(not kinds.isdisjoint(NUMBER_FAMILIES) for kinds in found), {})
        for variable, found in families.items()
        if places[variable] > 1
    }
