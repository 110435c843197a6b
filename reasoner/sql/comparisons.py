"""Comparisons in a database's own SQL, with the meaning that the package `functions` gives them on cells."""

from collections.abc import Iterable, Mapping

from reasoner.formats.dlgp import Writer
from reasoner.formats.numerals import is_plain_integer, number_of
from reasoner.functions.values import as_cell
from reasoner.logic import Atom, Constant, Term, Unsupported
from reasoner.logic.expressions import COMPARISONS, Call
from reasoner.logic.tests import Filter, Negation, is_test, test_in
from reasoner.sql import syntax
from reasoner.sql.cells import Cell, key_of, text_of
from reasoner.sql.dialects import Dialect

_EXACT_DIGITS = 15  # every integer of so many digits is a double


def has_sql(atom: Atom) -> bool:
    """Whether a test is a `not`, or compares two plain terms that cells could spell."""
    test = test_in(atom)
    if not isinstance(test, Filter) or not isinstance(test.expression, Call):
        return isinstance(test, Negation)
    is_plain = test.expression.function in COMPARISONS and test.expression.arguments == atom.terms
    return is_plain and not any(isinstance(term, Constant) and as_cell(term).datatype for term in atom.terms)


def require_sql(atoms: Iterable[Atom]) -> None:
    for atom in atoms:
        if is_test(atom.predicate) and not has_sql(atom):
            cause = f"a rewriting in SQL takes 'not' and comparisons of two terms, but not {Writer().atom(atom)}"
            raise Unsupported(cause, hint="'answer' takes it with --in-place, or with its own choice of method")


def comparison(atom: Atom, cells: Mapping[Term, Cell], dialect: Dialect) -> str:
    """The condition for a test that `has_sql`, given a cell with a known value for each of its terms."""
    test = test_in(atom)
    assert isinstance(test, Filter) and isinstance(test.expression, Call)
    operator = {"==": "=", "!=": "<>"}.get(test.expression.function, test.expression.function)
    left, right = (cells[term] for term in atom.terms)
    native = [_native(left), _native(right)]
    if all(native):
        numbers = [
            f"typeof({cell.value}) IN ('integer', 'real')" for cell in (left, right) if cell.type.family == "numeric"
        ]
        if not numbers or (operator not in ("=", "<>") and (left.constants or right.constants)):
            return " AND ".join([f"{native[0]} {operator} {native[1]}", *numbers])
    keys = [_key(cell, dialect) for cell in (left, right)]
    if operator in ("=", "<>"):
        return f"{keys[0]} {operator} {keys[1]}"
    if not dialect.difference:
        raise Unsupported(
            f"a rewriting for {dialect.name} cannot order texts that may be numerals", hint="use --in-place"
        )
    are_numerals = [_is_numeral(cell, dialect) for cell in (left, right)]
    guarded = [f"CASE WHEN {is_numeral} THEN {key} END" for is_numeral, key in zip(are_numerals, keys)]
    by_value = f"{syntax.filled(dialect.difference, left=guarded[0], right=guarded[1])} {operator} 0"
    one, other = (f"({text_of(cell, dialect)}) COLLATE {dialect.code_points}" for cell in (left, right))
    by_text = f"NOT ({are_numerals[0]}) AND NOT ({are_numerals[1]}) AND {one} {operator} {other}"
    return by_value if "TRUE" in are_numerals else by_text if "FALSE" in are_numerals else f"({by_value} OR {by_text})"


def _native(cell: Cell) -> str:
    """SQL for it as a number that the database compares exactly, if it is one."""
    if cell.constants:
        (text, *others) = cell.constants
        is_own = not others and cell.value == f"'{text}'"
        return text if is_own and is_plain_integer(text) and len(text) <= _EXACT_DIGITS else ""
    is_exact = cell.type.equality == "exact" and (cell.type.digits or 0) < 20
    return cell.value if is_exact and cell.type.family in ("integer", "numeric") else ""


def _key(cell: Cell, dialect: Dialect) -> str:
    is_text = cell.constants and not any(map(number_of, cell.constants))
    return cell.value if is_text and not cell.type.has_numbers else key_of(cell, dialect)


def _is_numeral(cell: Cell, dialect: Dialect) -> str:
    if len(kinds := {number_of(text) is not None for text in cell.constants}) == 1:
        return "TRUE" if kinds.pop() else "FALSE"
    return syntax.filled(dialect.is_numeral, text=text_of(cell, dialect))
