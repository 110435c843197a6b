"""Comparisons in a database's own SQL, with the meaning that the package `functions` gives them on cells."""

from collections.abc import Iterable, Mapping

from reasoner.formats.dlgp import Writer
from reasoner.formats.numerals import is_plain_integer, number_of
from reasoner.functions.values import INFINITIES, as_cell, moment_in
from reasoner.logic import Atom, Constant, Term, Unsupported
from reasoner.logic.expressions import COMPARISONS, Call
from reasoner.logic.tests import Filter, Negation, is_test, test_in
from reasoner.sql import syntax
from reasoner.sql.cells import Cell, key_of, text_of
from reasoner.sql.dialects import Dialect
from reasoner.sql.moments import are_instants, instant_key, instant_key_sql, is_near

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
    ways = [] if "FALSE" in are_numerals else [by_value]
    if "TRUE" not in are_numerals:
        by_text = _by_text(left, operator, right, dialect)
        ways.append(f"NOT ({are_numerals[0]}) AND NOT ({are_numerals[1]}) AND {by_text}")
    if are_numerals[1] != "FALSE" and (sign := _infinity(left, dialect)):
        ways.append(f"{sign} {operator} 0 AND {are_numerals[1]}")
    if are_numerals[0] != "FALSE" and (sign := _infinity(right, dialect)):
        ways.append(f"0 {operator} {sign} AND {are_numerals[0]}")
    return f"({' OR '.join(ways) or syntax.FALSE})"


def _by_text(left: Cell, operator: str, right: Cell, dialect: Dialect) -> str:
    """By code point, but for two infinities, and for times that are ordered as instants."""

    def compared(texts: Iterable[str]) -> str:
        return f" {operator} ".join(f"({text}) COLLATE {dialect.code_points}" for text in texts)

    cells = left, right
    texts, signs = [text_of(cell, dialect) for cell in cells], [_infinity(cell, dialect) for cell in cells]
    ways = [f" {operator} ".join(signs)] if all(signs) else []
    if all(map(_may_be_time, cells)):
        known = [moment_in(Constant(cell.constants[0])) if len(cell.constants) == 1 else None for cell in cells]
        keys = [f"'{instant_key(m)}'" if m else instant_key_sql(text, dialect) for m, text in zip(known, texts)]
        near = [is_near(text, moment, dialect) for moment, text in zip(known, reversed(texts)) if moment]
        ways.append(f"CASE WHEN {' AND '.join([*near, are_instants(*texts)])} THEN {compared(keys)} END")
    return f"COALESCE({', '.join(ways)}, {compared(texts)})" if ways else compared(texts)


def _may_be_time(cell: Cell) -> bool:
    if cell.constants:
        return any(moment_in(Constant(text)) for text in cell.constants)
    return cell.type.family not in ("integer", "decimal", "double", "float", "boolean", "uuid")


def _infinity(cell: Cell, dialect: Dialect) -> str:
    """SQL for its sign if it is infinite, and else NULL; nothing if it cannot be."""
    if not cell.type.has_numbers or cell.type.family == "integer":
        return ""
    above, below = (", ".join(f"'{sign}{spelling}'" for spelling in INFINITIES) for sign in ("", "-"))
    text = text_of(cell, dialect)
    return f"CASE WHEN {text} IN ({above}) THEN 1 WHEN {text} IN ({below}) THEN -1 END"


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
