"""A computed number matches by value, as a typed one does. So it takes the spellings of the numbers it can meet."""

from collections.abc import Iterable
from decimal import Decimal

from reasoner.functions.standard import canonical
from reasoner.functions.values import DECIMAL, INTEGER, STRING, as_cell, number_in
from reasoner.logic import Constant
from reasoner.logic.numerals import NUMERAL
from reasoner.logic.tests import Meets
from reasoner.store.relations import Store
from reasoner.store.tabling.values import Values

_IS_SHORTEST = "regexp_full_match(text, '0|-?[1-9][0-9]*|-?(?:0|[1-9][0-9]*)[.][0-9]*[1-9]')"


def spellings_of(meets: Meets, store: Store, values: Values, many_rows: int) -> dict[Decimal | None, list[int]]:
    """The identifiers of those numbers, by value. It is empty if they are all spelled as computed ones are."""
    identifiers = {values.numbers([constant])[constant] for constant in meets.constants}
    large = []
    for predicate, position in meets.positions:
        if store[predicate].count >= many_rows:
            large.append(f"SELECT c{position} FROM {store[predicate].table()}")
        else:
            identifiers.update(row[position] for row in store[predicate].in_memory() if row and row[position] >= 0)
    numbers = _numbers_among(identifiers, values)
    has_unusual = any(_as_read(canonical(number), values) != number for number in numbers.values())
    if large:
        numerals = f"{values.table()} WHERE id IN ({' UNION ALL '.join(large)}) AND regexp_matches(text, '[0-9.]$')"
        if has_unusual or store.database.run(f"FROM {numerals} AND {_is_unusual(values.has_cells)} LIMIT 1"):
            numbers |= _numbers_among([row[0] for row in store.database.run(f"SELECT id FROM {numerals}")], values)
            has_unusual = True
    spellings: dict[Decimal | None, list[int]] = {}
    for identifier, number in sorted(numbers.items()) if has_unusual else ():
        spellings.setdefault(number_in(number), []).append(identifier)
    return spellings


def _numbers_among(identifiers: Iterable[int], values: Values) -> dict[int, Constant]:
    constants = values.constants(identifiers)
    found = {identifier: _as_read(constants[identifier], values) for identifier in identifiers}
    return {identifier: constant for identifier, constant in found.items() if number_in(constant) is not None}


def _as_read(constant: Constant, values: Values) -> Constant:
    return as_cell(constant) if values.has_cells else constant


def _is_unusual(has_cells: bool) -> str:
    """SQL that holds of every number that is not spelled as a computed one is, and of few other constants."""
    if has_cells:
        return f"(datatype NOT IN ('', '{STRING}') OR regexp_full_match(text, '{NUMERAL}')) AND NOT {_IS_SHORTEST}"
    usual = f"CASE WHEN contains(text, '.') THEN '{DECIMAL}' ELSE '{INTEGER}' END"
    return f"datatype <> '{STRING}' AND NOT (datatype = {usual} AND {_IS_SHORTEST})"
