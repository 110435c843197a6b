"""Cells that look like a constant which the program asks their column for, and yet do not match it."""

import unicodedata
from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import suppress

from reasoner.formats.numerals import number_of
from reasoner.formats.tables.cells import text_rows
from reasoner.formats.tables.delimited import lines, tidy
from reasoner.formats.tables.sampling import first_lines
from reasoner.formats.tables.sources import Delimited, Loose
from reasoner.formats.text import composed
from reasoner.logic import Constant, InputError, KnowledgeBase, Predicate, Table, notify

_SMALL = 100_000  # bytes of a workbook or of JSON Lines, which can only be read whole


def warn_of_near_misses(kb: KnowledgeBase, tables: Sequence[Table], spelled: Collection[str]) -> None:
    """One warning for each table. A cell that is `spelled` as some constant of the program is taken to be meant."""
    typed_by_hand = [table for table in tables if isinstance(table.source, Loose)]
    asked: dict[Predicate, dict[int, dict[Hashable, str]]] = {table.predicate: {} for table in typed_by_hand}
    bodies = [rule.body for rule in kb.rules] + [c.atoms for query in kb.queries for c in query.disjuncts]
    for predicate, terms in (atom for body in bodies for atom in body if atom[0] in asked):
        for position, term in enumerate(terms):
            if isinstance(term, Constant):
                asked[predicate].setdefault(position, {})[_look(term.text)] = term.text
    for table in typed_by_hand:
        with suppress(InputError):  # that is for whoever needs its rows to report
            for position, cell in _first_cells(table, asked[table.predicate]):
                if cell not in spelled and (constant := asked[table.predicate][position].get(_look(cell))):
                    notify(f"{table.origin}: the cell {cell[:60]!r} does not match the constant {constant[:60]!r}")
                    break


def _look(text: str) -> Hashable:
    """The same for texts that differ only in case, in the width of letters, in a final stop, or as numerals."""
    plain = unicodedata.normalize("NFKC", text).casefold().removesuffix(".")
    return number_of(plain) or plain


def _first_cells(table: Table, positions: Collection[int]) -> Iterator[tuple[int, str]]:
    """The texts in these columns. Typed numbers match by value, so they are left out."""
    source = table.source
    if positions and isinstance(source, Delimited):
        sample = "".join(first_lines(source.path, source.encoding)[0].split("\n", source.skip)[source.skip :])
        text = tidy(composed(sample) if source.composes else sample, source.delimiter)
        for _, cells in lines(text, source.delimiter, source.path):
            columns = ((n, source.picked[n] if source.picked else n) for n in positions)
            yield from ((n, cells[column]) for n, column in columns if column < len(cells) and cells[column])
    elif positions and table.size <= _SMALL:
        yield from (
            (n, cell) for row in text_rows(table) for n in positions if (cell := row[n]) and not number_of(cell)
        )
