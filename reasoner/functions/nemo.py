"""The functions of Nemo 0.10, which differ from ours: its numbers are 64-bit integers and IEEE floating point.

A result that overflows, or is not finite, is no value. Integers stay integers, also under `/`, `SQRT` and `LOG`.
"""

import math
import operator
import re
import struct
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import reduce
from typing import Any
from urllib.parse import unquote

from reasoner.functions import standard
from reasoner.functions.standard import Function
from reasoner.functions.values import BOOLEAN, DOUBLE, FLOAT, INTEGER, STRING, NoValue, Overflow, of_truth
from reasoner.logic import XSD, Constant, Unsupported

Number = int | float

_LIMIT = 2**63
_EMPTY = Constant("", STRING)


def _number(constant: Constant) -> Number:
    """An integer that is too large is a double."""
    if constant.datatype == INTEGER and len(constant.text) <= 20 and -_LIMIT <= int(constant.text) < _LIMIT:
        return int(constant.text)
    if constant.datatype not in (INTEGER, DOUBLE, FLOAT):
        raise NoValue
    return _single(float(constant.text)) if constant.datatype == FLOAT else float(constant.text)


def _single(value: float) -> float:
    try:
        return float(struct.unpack("f", struct.pack("f", value))[0])
    except OverflowError:
        raise NoValue from None


def _of_number(value: Number, is_single: bool = False) -> Constant:
    if isinstance(value, int):
        if not -_LIMIT <= value < _LIMIT:
            raise NoValue
        return Constant(str(value), INTEGER)
    if not math.isfinite(_single(value) if is_single else value):
        raise NoValue
    if not is_single:
        return Constant(repr(value), DOUBLE)
    spellings = (float(f"{_single(value):.{digits}g}") for digits in range(1, 10))
    return Constant(repr(next(near for near in spellings if _single(near) == _single(value))), FLOAT)


def _numeric(on_floats: Callable[..., Any] | None, on_integers: Callable[..., int] | None) -> Function:
    """Integers among other numbers become doubles."""

    def function(*operands: Constant) -> Constant:
        values = list(map(_number, operands))
        are_integers = all(isinstance(value, int) for value in values)
        chosen = on_integers if are_integers else on_floats
        if chosen is None:
            raise NoValue
        try:
            result = chosen(*values) if are_integers else float(chosen(*map(float, values)))
        except (ArithmeticError, ValueError):
            raise NoValue from None
        return _of_number(result, all(operand.datatype == FLOAT for operand in operands))

    return function


def _either(function: Callable[..., Any]) -> Function:
    return _numeric(function, function)


def _folding(operation: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(operation, values)


def _quotient(dividend: int, divisor: int) -> int:
    return abs(dividend) // abs(divisor) * (1 if (dividend < 0) == (divisor < 0) else -1)


def _power(base: int, exponent: int) -> int:
    if exponent < 0 or (abs(base) > 1 and exponent > 64):
        raise NoValue
    return int(base**exponent)


def _logarithm(value: int, base: int) -> int:
    if value <= 0 or base < 2:
        raise NoValue
    return next(exponent for exponent in range(64) if base ** (exponent + 1) > value)


def _wrapped(value: int) -> int:
    return (value + _LIMIT) % (2 * _LIMIT) - _LIMIT


def _shift(move: Callable[[int, int], int]) -> Function:
    def shifted(value: int, places: int) -> int:
        if places < 0:
            raise NoValue
        return _wrapped(move(value, places % 64))

    return _numeric(None, shifted)


def _ordering(holds: Callable[[Any, Any], bool]) -> Function:
    def function(left: Constant, right: Constant) -> Constant:
        one, other = _number(left), _number(right)
        return of_truth(holds(one, other) if type(one) is type(other) else holds(float(one), float(other)))

    return function


def _truth(constant: Constant) -> bool:
    if constant.datatype != BOOLEAN:
        raise NoValue
    return constant.text == "true"


def _string(constant: Constant) -> str:
    if constant.datatype != STRING and not constant.datatype.startswith("@"):
        raise NoValue
    return constant.text


def _strings(left: Constant, right: Constant) -> tuple[str, str]:
    """The second may have a language only if the first has the same."""
    if right.datatype not in (STRING, left.datatype):
        raise NoValue
    return _string(left), _string(right)


def _letters(constant: Constant) -> str:
    """For the functions that count what a reader sees as one letter, where we count code points."""
    text = _string(constant)
    joining = "\u200d|\r\n|[\u1100-\u11ff\U0001f1e6-\U0001f1ff\U0001f3fb-\U0001f3ff]"
    if re.search(joining, text) or any(unicodedata.category(letter).startswith("M") for letter in text):
        cause = f"Nemo's positions in the text {text!r}, which has letters of several code points, are not supported"
        raise Unsupported(cause, hint="compose its accents, or write the rule in DLGP")
    return text


def _on_strings(name: str) -> Function:
    """SPARQL's function, which here takes no name for a string."""

    def function(*operands: Constant) -> Constant:
        for operand in operands:
            _string(operand)
        return standard.FUNCTIONS[name](*operands)

    return function


def _substring(source: Constant, *positions: Constant) -> Constant:
    _letters(source)
    if not all(isinstance(_number(position), int) for position in positions):
        raise NoValue
    return standard.FUNCTIONS["substr"](source, *positions)


def _lexical(constant: Constant) -> str:
    if _datatype(constant) not in (DOUBLE, FLOAT):
        return constant.text
    return f"{Decimal(repr(float(constant.text))):f}".removesuffix(".0")


def _datatype(constant: Constant) -> str:
    if constant.datatype == INTEGER:
        value = _number(constant)
        return DOUBLE if isinstance(value, float) else XSD + ("int" if -(2**31) <= value < 2**31 else "long")
    return standard.FUNCTIONS["datatype"](constant).text if constant.datatype else XSD + "anyURI"


def _full(constant: Constant) -> str:
    if not constant.datatype:
        return f"<{constant.text}>"
    escaped = _lexical(constant).translate(str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"}))
    if constant.datatype == STRING or constant.datatype.startswith("@"):
        return f'"{escaped}"' + constant.datatype.removeprefix(STRING)
    return f'"{escaped}"^^<{_datatype(constant)}>'


def _as_integer(constant: Constant) -> Constant:
    text, datatype = constant
    if datatype == BOOLEAN:
        return _of_number(int(_truth(constant)))
    if datatype in (INTEGER, DOUBLE, FLOAT) and (value := _number(constant)) == int(value):
        return _of_number(int(value))
    if not datatype or not re.fullmatch("[+-]?[0-9]{1,99}|0b[01]+|0o[0-7]+|0x[0-9A-Fa-f]+", text):
        raise NoValue
    return _of_number(int(text, 0 if text[1:2].isalpha() else 10))


def _as_floating(constant: Constant, is_single: bool) -> Constant:
    if constant.datatype in (INTEGER, DOUBLE, FLOAT):
        return _of_number(float(_number(constant)), is_single)
    if not constant.datatype or not re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", constant.text):
        raise NoValue
    return _of_number(float(constant.text), is_single)


def _distance(left: Constant, right: Constant) -> Constant:
    """Levenshtein's, one row of its table at a time."""
    row = list(range(len(_strings(left, right)[1]) + 1))
    for count, letter in enumerate(left.text, 1):
        above, row = row, [count]
        for position, other in enumerate(right.text):
            row.append(min(row[-1] + 1, above[position + 1] + 1, above[position] + (letter != other)))
    return _of_number(row[-1])


def _decoded(constant: Constant) -> Constant:
    try:
        return Constant(unquote(_string(constant), errors="strict"), STRING)
    except UnicodeDecodeError:
        raise NoValue from None


def _is_numeric(constant: Constant) -> bool:
    return constant.datatype in (INTEGER, DOUBLE, FLOAT)


_UNARY: dict[str, Callable[[Constant], Constant]] = {
    "not": lambda operand: of_truth(not _truth(operand)),
    "isinteger": lambda operand: of_truth(operand.datatype == INTEGER and isinstance(_number(operand), int)),
    "isfloat": lambda operand: of_truth(operand.datatype == FLOAT),
    "isdouble": lambda operand: of_truth(_datatype(operand) == DOUBLE),
    "isnumeric": lambda operand: of_truth(_is_numeric(operand)),
    "isiri": lambda operand: of_truth(not operand.datatype),
    "isstring": lambda operand: of_truth(operand.datatype == STRING),
    "int": _as_integer,
    "float": lambda operand: _as_floating(operand, is_single=True),
    "double": lambda operand: _as_floating(operand, is_single=False),
    "iri": lambda operand: Constant(_strings(_EMPTY, operand)[1]) if operand.datatype else operand,
    "str": lambda operand: Constant(_lexical(operand), STRING),
    "fullstr": lambda operand: Constant(_full(operand), STRING),
    "datatype": lambda operand: Constant(_datatype(operand)),
    "strlen": lambda operand: _of_number(len(_letters(operand))),
    "strrev": lambda operand: Constant(_letters(operand)[::-1], operand.datatype),
}
_BINARY: dict[str, Callable[[Constant, Constant], Constant]] = {
    "equality": lambda left, right: of_truth(left == right),
    "unequality": lambda left, right: of_truth(left != right),
    "regex": lambda left, right: of_truth(standard.pattern_of(_strings(left, right)[1]).search(left.text)),
    "compare": lambda left, right: _of_number(operator.gt(*_strings(left, right)) - (left.text < right.text)),
}
_AS_IN_SPARQL = "contains strstarts strends strbefore strafter concat ucase lcase lang strlang"
FUNCTIONS: dict[str, Function] = {
    **_UNARY,
    **_BINARY,
    **{name: _on_strings(name) for name in _AS_IN_SPARQL.split()},
    "add": _either(operator.add),
    "subtract": _either(operator.sub),
    "multiply": _either(operator.mul),
    "divide": _numeric(operator.truediv, _quotient),
    "rem": _numeric(math.fmod, lambda dividend, divisor: dividend - divisor * _quotient(dividend, divisor)),
    "pow": _numeric(math.pow, _power),
    "log": _numeric(lambda value, base: math.log(value) / (math.log(base) if base else -math.inf), _logarithm),
    "sqrt": _numeric(math.sqrt, math.isqrt),
    "sin": _numeric(math.sin, None),
    "cos": _numeric(math.cos, None),
    "tan": _numeric(math.tan, None),
    "abs": _either(abs),
    "round": _numeric(lambda value: math.floor(value) + (value - math.floor(value) >= 0.5), int),
    "ceil": _either(math.ceil),
    "floor": _either(math.floor),
    "sum": _either(_folding(operator.add)),
    "product": _either(_folding(operator.mul)),
    "min": _either(_folding(min)),
    "max": _either(_folding(max)),
    "luka": _numeric(lambda *values: max(0.0, sum(values) - (len(values) - 1)), None),
    "bitand": _numeric(None, lambda *values: reduce(operator.and_, values, _LIMIT - 1)),  # never negative in Nemo
    "bitor": _numeric(None, _folding(operator.or_)),
    "bitxor": _numeric(None, _folding(operator.xor)),
    "bitshl": _shift(operator.lshift),
    "bitshr": _shift(operator.rshift),
    "bitshru": _shift(lambda value, places: value % (2 * _LIMIT) >> places),
    "numless": _ordering(operator.lt),
    "numlesseq": _ordering(operator.le),
    "numgreater": _ordering(operator.gt),
    "numgreatereq": _ordering(operator.ge),
    "and": lambda *operands: of_truth(False not in list(map(_truth, operands))),
    "or": lambda *operands: of_truth(True in list(map(_truth, operands))),
    "substr": _substring,
    "levenshtein": _distance,
    "uriencode": _on_strings("encode_for_uri"),
    "uridecode": _decoded,
}


def aggregated(function: str, values: Sequence[Constant]) -> Constant | None:
    """`sum`, `min` or `max`."""
    numbers = [value for value in values if _is_numeric(value)]
    if function == "sum":
        try:
            return FUNCTIONS["sum"](*numbers) if numbers else None
        except NoValue:
            raise Overflow from None
    if len(values) > 1 and (len(numbers) < len(values) or len({value.datatype for value in values}) > 1):
        cause = f"Nemo's #{function} of values that are not numbers of one type depends on how it stores them"
        raise Unsupported(cause, hint="convert them with INT or DOUBLE")
    return (min if function == "min" else max)(values, key=_number) if len(values) > 1 else values[0]
