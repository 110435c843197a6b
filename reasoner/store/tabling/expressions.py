"""Expressions as DuckDB's SQL, for the usual values.

The package `functions` defines what an expression means. SQL gives the same for numbers of moderate length and for
plain texts, so each translation comes with the condition under which it is right. The other rows are left to Python.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from reasoner.formats.tables.literals import quoted
from reasoner.functions.values import (
    DECIMAL,
    DOUBLE,
    INFINITIES,
    INSTANTS,
    INTEGER,
    MAY_BE_MOMENTS,
    STRING,
    as_cell,
    moment_in,
    number_in,
)
from reasoner.logic import Constant, Variable
from reasoner.logic.expressions import COMPARISONS, NEMO, Call, Expression
from reasoner.logic.numerals import NUMERAL

Columns = Mapping[Variable, tuple[str, str]]  # SQL for the text and the datatype of each variable

_WHOLE, _SCALE, _MOST = 13, 5, 38  # digits: before and after the point in a usual number, and in all that DuckDB has
_USUAL = f"[+-]?(?:0|[1-9][0-9]{{0,{_WHOLE - 1}}})(?:[.][0-9]{{1,{_SCALE}}})?"
_MOMENT = r"^(\d{4}-\d\d-\d\d(?:[T ]\d\d:[0-5]\d(?::[0-5]\d(?:\.\d{1,6})?)?)?)(?:Z|([+-])(\d\d)(?::(\d\d))?)?$"
_NEMO_ORDERS = {"numless": "<", "numlesseq": "<=", "numgreater": ">", "numgreatereq": ">="}
_ON_TEXTS = {"contains": "contains({}, {})", "strstarts": "starts_with({}, {})", "strends": "ends_with({}, {})"}
_TO_TEXTS = {
    "lcase": "lower({0})",
    "ucase": "upper({0})",
    "strbefore": "left({0}, greatest(instr({0}, {1}) - 1, 0))",
    "strafter": "CASE WHEN contains({0}, {1}) THEN substr({0}, instr({0}, {1}) + length({1})) ELSE '' END",
}


class Translation(NamedTuple):
    """Where `is_right` holds, a filter is `value`; an assignment has the text `value` and this `datatype`."""

    is_right: str
    value: str
    datatype: str = ""


class _Number(NamedTuple):
    sql: str
    whole: int
    scale: int


class _Untranslated(Exception):
    pass


def as_filter(expression: Expression, columns: Columns, has_cells: bool) -> Translation | None:
    translator = Translator(columns, has_cells)
    try:
        value = translator.truth(expression)
    except _Untranslated:
        return None
    return Translation(translator.condition(), value)


def as_assignment(expression: Expression, columns: Columns, has_cells: bool) -> Translation | None:
    translator = Translator(columns, has_cells)
    try:
        value, datatype = translator.constant(expression)
    except _Untranslated:
        return None
    return Translation(translator.condition(), value, datatype)


class Translator:
    """Each method adds the conditions under which its SQL is right. Elsewhere it is of no use, but never fails."""

    def __init__(self, columns: Columns, has_cells: bool) -> None:
        self._columns, self._has_cells = columns, has_cells
        self._conditions: dict[str, None] = {}

    def condition(self) -> str:
        return f"coalesce({' AND '.join(self._conditions) or 'true'}, false)"

    def truth(self, expression: Expression) -> str:
        if not isinstance(expression, Call):
            raise _Untranslated
        function, arguments = expression
        if function in _ON_TEXTS:
            return _ON_TEXTS[function].format(*map(self.text, arguments))
        if order := function.startswith(NEMO) and _NEMO_ORDERS.get(function.removeprefix(NEMO)):
            return f" {order} ".join(map(self.integer, arguments))
        if function not in COMPARISONS:
            raise _Untranslated
        operator = {"==": "=", "!=": "<>"}.get(function, function)
        if any(isinstance(side, Call) and side.function in (*"+-*", "abs", "strlen") for side in arguments):
            left, right = map(self.number, arguments)
            scale = self._fitting(max(left.whole, right.whole), max(left.scale, right.scale))
            return f"{_widened(left, scale)} {operator} {_widened(right, scale)}"
        return self._compared(operator, *arguments)

    def constant(self, expression: Expression) -> tuple[str, str]:
        """Its text and its datatype."""
        if isinstance(expression, Call) and expression.function == "canonical":
            (argument,) = expression.arguments
            if isinstance(argument, Call) and argument.function in _TO_TEXTS:
                raise _Untranslated
            if not isinstance(argument, Call):
                return self._canonical(argument)
            expression = argument
        if isinstance(expression, Call) and expression.function in (*_TO_TEXTS, "concat"):
            return self.text(expression), self._datatype_of_text(expression)
        return self.spelled(self.number(expression))

    def spelled(self, number: _Number) -> tuple[str, str]:
        text = f"rtrim(rtrim(CAST({_widened(number, number.scale)} AS VARCHAR), '0'), '.')"
        text = text if number.scale else f"CAST({number.sql} AS VARCHAR)"
        kinds = f"CASE WHEN {number.sql} = trunc({number.sql}) THEN '{INTEGER}' ELSE '{DECIMAL}' END"
        return text, "''" if self._has_cells else kinds

    def number(self, expression: Expression) -> _Number:
        if isinstance(expression, Variable):
            text, datatype = self._leaf(expression)
            self._require(f"{self._is_numeric(datatype)} AND regexp_full_match({text}, '{_USUAL}')")
            return _Number(f"TRY_CAST({text} AS DECIMAL({_WHOLE + _SCALE}, {_SCALE}))", _WHOLE, _SCALE)
        if isinstance(expression, Constant):
            value = number_in(as_cell(expression) if self._has_cells else expression)
            if value is None or not value.is_finite() or abs(value.adjusted()) > _MOST:
                raise _Untranslated
            whole, _, fraction = f"{value.copy_abs():f}".partition(".")
            self._fitting(len(whole), len(fraction))
            return _Number(f"CAST('{value:f}' AS DECIMAL({_MOST}, {len(fraction)}))", len(whole), len(fraction))
        function, arguments = expression
        if function == "strlen":
            return _Number(f"length({self.text(arguments[0])})", 10, 0)
        if function not in (*"+-*", "abs"):
            raise _Untranslated
        if function == "abs":
            inner = self.number(arguments[0])
            return inner._replace(sql=f"abs({inner.sql})")
        left, right = map(self.number, arguments)
        if function == "*":
            whole_digits, scale = left.whole + right.whole, left.scale + right.scale
            sql = f"({_widened(left, left.scale)} * {_widened(right, right.scale)})"
        else:
            whole_digits, scale = max(left.whole, right.whole) + 1, max(left.scale, right.scale)
            sql = f"({_widened(left, scale)} {function} {_widened(right, scale)})"
        return _Number(sql, whole_digits, self._fitting(whole_digits, scale))

    def integer(self, expression: Expression) -> str:
        """One of Nemo's."""
        text, datatype = self._leaf(expression)
        self._require(f"{datatype} = '{INTEGER}' AND regexp_full_match({text}, '-?[0-9]{{1,18}}')")
        return f"TRY_CAST({text} AS BIGINT)"

    def text(self, expression: Expression) -> str:
        if not isinstance(expression, Call):
            text, datatype = self._leaf(expression)
            self._require(f"{datatype} IN ('', '{STRING}')")
            return text
        function, arguments = expression.function, list(map(self.text, expression.arguments))
        if function == "concat":
            return f"({' || '.join(arguments)})"
        if function not in _TO_TEXTS or sum(map(len, arguments)) > 10_000:  # an argument may be repeated
            raise _Untranslated
        if function in ("lcase", "ucase"):  # beyond ASCII, one letter can become several
            self._require(f"strlen({arguments[0]}) = length({arguments[0]})")
        return _TO_TEXTS[function].format(*arguments)

    def is_number(self, expression: Expression) -> str:
        text, datatype = self._operand(expression)
        return f"({self._is_numeric(datatype)} AND regexp_full_match({text}, '{NUMERAL}'))"

    def is_plain_text(self, expression: Expression) -> str:
        _, datatype = self._operand(expression)
        return f"({datatype} IN ('', '{STRING}') AND NOT {self.is_number(expression)})"

    def ranks(self, expression: Expression) -> list[list[str]]:
        """For each kind of value, keys that are NULL for other kinds. A value is not its group's extreme, and has no
        say in how that is found, if in all its keys another is."""
        text, _ = self._operand(expression)
        is_instant, instant = self._is_instant(expression), self._instant(expression)
        is_text, is_dated = f"{self._is_ordinary_text(expression)} AND NOT {is_instant}", f"{text} LIKE '____-__-__%'"
        kinds = {
            self.is_number(expression): [f"TRY_CAST({text} AS DOUBLE)"],
            is_instant: [instant],
            f"{is_text} AND {is_dated}": [instant, text],  # which of them counts depends on the rest of the group
            f"{is_text} AND NOT {is_dated}": [text],
        }
        return [[f"CASE WHEN {kind} THEN {key} END" for key in keys] for kind, keys in kinds.items()]

    def _is_ordinary_text(self, expression: Expression) -> str:
        text, _ = self._operand(expression)
        spellings = [sign + spelling for sign in ("", "-") for spelling in INFINITIES]
        return f"{self.is_plain_text(expression)} AND NOT {_among(text, spellings)}"

    def _is_instant(self, expression: Expression) -> str:
        text, datatype = self._operand(expression)
        return f"({_among(datatype, INSTANTS)} OR {text} LIKE '____-__-__' OR {text} LIKE '____-__-__ %')"

    def _instant(self, expression: Expression) -> str:
        """In microseconds. NULL if it is no time, or needs more digits."""
        text, datatype = self._operand(expression)
        local, sign, hours, minutes = (f"regexp_extract({text}, '{_MOMENT}', {group})" for group in (1, 2, 3, 4))
        offset = f"TRY_CAST({sign} || '0' || {hours} AS BIGINT) * 60 + TRY_CAST({sign} || '0' || {minutes} AS BIGINT)"
        instant = f"epoch_us(TRY_CAST({local} AS TIMESTAMP)) - 60000000 * ({offset})"
        return f"CASE WHEN {_among(datatype, MAY_BE_MOMENTS)} AND {text} >= '0001' THEN {instant} END"

    def _compared(self, operator: str, left: Expression, right: Expression) -> str:
        """Rounding never reverses an order, so two numbers whose doubles differ compare as those do."""
        (one, one_type), (other, other_type) = self._operand(left), self._operand(right)
        first, second = f"TRY_CAST({one} AS DOUBLE)", f"TRY_CAST({other} AS DOUBLE)"
        numbers = f"{self.is_number(left)} AND {self.is_number(right)}"
        texts = f"{self._is_ordinary_text(left)} AND {self.is_plain_text(right)}"
        if operator in ("=", "<>") and not self._has_cells:
            texts += f" AND {one_type} = {other_type}"
        rest = f"{one} {operator} {other}"
        if operator not in ("=", "<>") and all(moment_in(s) for s in (left, right) if isinstance(s, Constant)):
            are_times = f"{self._is_instant(left)} OR {self._is_instant(right)}"
            by_instant = f"{self._instant(left)} {operator} {self._instant(right)}"
            texts = f"CASE WHEN {are_times} THEN ({by_instant}) IS NOT NULL ELSE {texts} END"
            rest = f"CASE WHEN {are_times} THEN {by_instant} ELSE {rest} END"
        self._require(f"CASE WHEN {numbers} THEN {first} <> {second} OR {one} = {other} ELSE {texts} END")
        return f"CASE WHEN {self.is_number(left)} THEN {first} {operator} {second} ELSE {rest} END"

    def _canonical(self, term: Expression) -> tuple[str, str]:
        """Plain texts and plain integers are their own canonical forms, and the usual decimals lose their zeros."""
        (text, datatype), is_text = self._leaf(term), self.is_plain_text(term)
        numbers = Translator(self._columns, self._has_cells)
        spelling, kind = numbers.spelled(numbers.number(term))
        self._require(f"({is_text} OR {numbers.condition()})")
        own = "''" if self._has_cells else datatype
        return f"CASE WHEN {is_text} THEN {text} ELSE {spelling} END", f"CASE WHEN {is_text} THEN {own} ELSE {kind} END"

    def _operand(self, expression: Expression) -> tuple[str, str]:
        if isinstance(expression, Call):
            return self.text(expression), self._datatype_of_text(expression)
        return self._leaf(expression)

    def _datatype_of_text(self, call: Call) -> str:
        return "''" if self._has_cells else f"'{STRING}'"

    def _leaf(self, expression: Expression) -> tuple[str, str]:
        if isinstance(expression, Variable):
            return self._columns[expression]
        if isinstance(expression, Call) or not expression.text.isprintable():
            raise _Untranslated
        return quoted(expression.text), quoted(expression.datatype)

    def _is_numeric(self, datatype: str) -> str:
        kinds = ["", INTEGER, DECIMAL, DOUBLE, *([STRING] if self._has_cells else [])]
        return _among(datatype, kinds)

    def _require(self, condition: str) -> None:
        self._conditions[f"({condition})"] = None

    @staticmethod
    def _fitting(whole: int, scale: int) -> int:
        if whole + scale > _MOST:
            raise _Untranslated
        return scale


def _among(value: str, texts: Iterable[str]) -> str:
    return f"({value} IN ({', '.join(map(quoted, texts))}))"


def _widened(number: _Number, scale: int) -> str:
    """DuckDB would keep to 18 digits if the operands do, and fail beyond them."""
    return f"CAST({number.sql} AS DECIMAL({_MOST}, {scale}))"
