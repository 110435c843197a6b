"""Comparisons, exact arithmetic, and the functions of SPARQL 1.1 (section 17.4 of its query language)."""

import decimal
import hashlib
import operator
import re
from collections.abc import Callable
from decimal import Context, Decimal
from functools import lru_cache, partial
from typing import Any
from urllib.parse import quote

from reasoner.functions.values import (
    MOST_DIGITS,
    STRING,
    Moment,
    NoNumber,
    NoValue,
    Overflow,
    is_instant,
    moment_in,
    number,
    number_in,
    of_number,
    of_truth,
    text,
)
from reasoner.logic import XSD, Constant, Unsupported

Function = Callable[..., Constant]

_ROUNDED_DIGITS = 38
_RANGE: dict[str, Any] = {"Emax": decimal.MAX_EMAX, "Emin": decimal.MIN_EMIN}
_FAULTS: list[Any] = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow, decimal.Underflow]
_EXACT = Context(MOST_DIGITS, traps=[*_FAULTS, decimal.Inexact], **_RANGE)
_ROUNDED = Context(_ROUNDED_DIGITS, traps=_FAULTS, **_RANGE)
_IRI = re.compile(r'[A-Za-z][A-Za-z0-9+.-]+:[^\s<>"{}|\\^`]+')
_LANGUAGE_STRING = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"
_FLAGS = {"i": re.IGNORECASE, "s": re.DOTALL, "m": re.MULTILINE, "x": re.NOFLAG, "q": re.NOFLAG}
_PIECE = re.compile(r"\\.|\[(?:\\.|[^\]\\])*\]|.", re.DOTALL)  # of a regular expression


def order_keys(left: Constant, right: Constant) -> tuple[Any, Any]:
    """What `<` compares: two numbers, two instants if one side `is_instant`, or else two texts."""
    one, other = number_in(left), number_in(right)
    if one is not None and other is not None:
        return one, other
    if one is not None or other is not None:
        raise NoNumber(left if one is None else right)
    if is_instant(left) or is_instant(right):
        first, second = moment_in(left), moment_in(right)
        if first and second:
            return first.instant, second.instant
    return left.text, right.text


def exactly(operation: Callable[..., Decimal], *operands: Decimal) -> Decimal:
    """`operation` is a method of `Context`."""
    try:
        return operation(_EXACT, *operands)
    except decimal.Inexact:
        raise Overflow from None
    except ArithmeticError:
        raise NoValue from None


def quotient(dividend: Decimal, divisor: Decimal) -> Decimal:
    """Exact if it ends. Otherwise it has all its whole digits, and at least 38 in all."""
    if not divisor or not dividend.is_finite() or not divisor.is_finite():
        raise NoValue
    # A quotient that ends does so within four digits for each digit of the divisor.
    context = Context(len(dividend.as_tuple().digits) + 4 * len(divisor.as_tuple().digits), traps=[], **_RANGE)
    found = context.divide(dividend, divisor)
    if context.flags[decimal.Inexact]:
        context.prec = max(_ROUNDED_DIGITS, min(found.adjusted() + 1, MOST_DIGITS))
        return context.divide(dividend, divisor)
    return found


def _power(base: Decimal, exponent: Decimal) -> Decimal:
    if exponent == exponent.to_integral_value() and exponent.is_finite():
        whole = exactly(Context.power, base, exponent.copy_abs()) if exponent else Decimal(1)
        return whole if exponent >= 0 else quotient(Decimal(1), whole)
    try:
        return _ROUNDED.power(base, exponent)
    except decimal.Inexact:
        raise Overflow from None
    except ArithmeticError:
        raise NoValue from None


def _on_numbers(function: Callable[..., Decimal]) -> Function:
    return lambda *operands: of_number(function(*map(number, operands)))


def _ordering(holds: Callable[[Any, Any], bool]) -> Function:
    return lambda left, right: of_truth(holds(*order_keys(left, right)))


def _floor(value: Decimal) -> Decimal:
    return value.to_integral_value(decimal.ROUND_FLOOR)


def _round(value: Decimal) -> Decimal:
    """A half goes up, also below zero."""
    return value.to_integral_value(decimal.ROUND_HALF_UP if value >= 0 else decimal.ROUND_HALF_DOWN)


def canonical(constant: Constant) -> Constant:
    """One constant for all numbers of a value. Any other stays as it is."""
    value = number_in(constant)
    if value is None:
        return constant
    if value.is_finite() and (not value or abs(value.adjusted()) < MOST_DIGITS):
        return of_number(value)
    shortest = value.normalize(Context(len(constant.text), **_RANGE))
    return Constant(str(shortest).replace("Infinity", "INF"), XSD + "double")


def _like(source: Constant, result: str) -> Constant:
    """A text that is made from another keeps its language."""
    return Constant(result, source.datatype or STRING)


def _pair(whole: Constant, part: Constant) -> tuple[str, str]:
    if part.datatype.startswith("@") and part.datatype != whole.datatype:
        raise NoValue
    return text(whole), text(part)


def _before(whole: Constant, part: Constant) -> Constant:
    position = str.find(*_pair(whole, part))
    return _like(whole, whole.text[:position]) if position >= 0 else Constant("", STRING)


def _after(whole: Constant, part: Constant) -> Constant:
    position = str.find(*_pair(whole, part))
    return _like(whole, whole.text[position + len(part.text) :]) if position >= 0 else Constant("", STRING)


def _substring(source: Constant, start: Constant, length: Constant | None = None) -> Constant:
    """Positions count from 1."""
    whole, first = text(source), _round(number(start))
    end = exactly(Context.add, first, _round(number(length))) if length else Decimal(len(whole) + 1)
    low, high = (int(min(max(position, Decimal(1)), Decimal(len(whole) + 1))) - 1 for position in (first, end))
    return _like(source, whole[low:high])


def _concatenation(*parts: Constant) -> Constant:
    joined = "".join(map(text, parts))
    return _like(parts[0], joined) if len({part.datatype for part in parts}) == 1 else Constant(joined, STRING)


@lru_cache(maxsize=1_000)
def pattern_of(written: str, flags: str = "") -> re.Pattern[str]:
    """A regular expression of XPath. One that Python's would not read the same way is refused."""
    if not set(flags) <= _FLAGS.keys():
        raise Unsupported(f"the flags {flags!r} of a regular expression are not supported", hint="use i, s, m, x or q")
    pieces = [re.escape(written)] if "q" in flags else _PIECE.findall(written)
    if "q" not in flags:
        pieces = [piece for piece in pieces if not ("x" in flags and piece in " \t\r\n")]
        pieces = [r"\Z" if piece == "$" and "m" not in flags else piece for piece in pieces]
    try:
        if "q" not in flags and any(piece[0] == "[" and re.search(r"(?<!\\)-\[|^\[\[:", piece) for piece in pieces):
            raise re.error("classes within classes")
        return re.compile("".join(pieces), sum(_FLAGS[flag] for flag in set(flags)))
    except (re.error, OverflowError, RecursionError) as error:
        cause = f"the regular expression {written!r} is not supported: {getattr(error, 'msg', 'it is too large')}"
        raise Unsupported(cause, hint="list the characters of a class, as in [a-z]") from None


def _matches(source: Constant, pattern: Constant, flags: Constant | None = None) -> Constant:
    return of_truth(pattern_of(text(pattern), text(flags) if flags else "").search(text(source)))


def _replaced(source: Constant, pattern: Constant, replacement: Constant, flags: Constant | None = None) -> Constant:
    letters, template = text(flags) if flags else "", text(replacement)
    compiled = pattern_of(text(pattern), letters)
    if compiled.match("") or not ("q" in letters or re.fullmatch(r"(?:[^\\$]|\\[\\$]|\$[0-9])*", template)):
        raise NoValue

    def filled(found: re.Match[str]) -> str:
        def piece(mark: re.Match[str]) -> str:
            digits = mark[2]
            if not digits:
                return mark[1]
            size = 2 if int(digits) <= compiled.groups else 1
            group = int(digits[:size])
            return ((found[group] or "") if group <= compiled.groups else "") + digits[size:]

        return template if "q" in letters else re.sub(r"\\(.)|\$([0-9]{1,2})", piece, template)

    return _like(source, compiled.sub(filled, text(source)))


def _is_iri(constant: Constant) -> bool:
    """Nothing tells a name from a cell, so only an absolute IRI counts."""
    return not constant.datatype and bool(_IRI.fullmatch(constant.text))


def _literal(constant: Constant) -> Constant:
    if _is_iri(constant):
        raise NoValue
    return constant


def _datatype(constant: Constant) -> Constant:
    if _literal(constant).datatype:
        return Constant(_LANGUAGE_STRING if constant.datatype.startswith("@") else constant.datatype)
    if number_in(constant) is None:
        return Constant(STRING)
    return Constant(
        XSD + ("double" if "e" in constant.text.lower() else "decimal" if "." in constant.text else "integer")
    )


def _language(constant: Constant) -> Constant:
    return Constant(constant.datatype[1:] if _literal(constant).datatype.startswith("@") else "", STRING)


def _plain(constant: Constant) -> str:
    if constant.datatype not in ("", STRING):
        raise NoValue
    return constant.text


def _with_language(source: Constant, tag: Constant) -> Constant:
    if not re.fullmatch("[A-Za-z]+(?:-[A-Za-z0-9]+)*", _plain(tag)):
        raise NoValue
    return Constant(_plain(source), "@" + tag.text.lower())


def _with_datatype(source: Constant, datatype: Constant) -> Constant:
    if not _is_iri(datatype):
        raise NoValue
    return Constant(_plain(source), datatype.text)


def _language_matches(tag: Constant, wanted: Constant) -> Constant:
    own, start = _plain(tag).lower(), _plain(wanted).lower()
    return of_truth(own if start == "*" else own == start or own.startswith(start + "-"))


def _moment(constant: Constant) -> Moment:
    if not (found := moment_in(constant)):
        raise NoValue
    return found


def _time_zone(constant: Constant) -> Constant:
    moment = _moment(constant)
    if not moment.zone:
        raise NoValue
    hours, minutes = divmod(abs(moment.offset), 60)
    duration = (f"{hours}H" if hours else "") + (f"{minutes}M" if minutes else "")
    return Constant(f"{'-' if moment.offset < 0 else ''}PT{duration or '0S'}", XSD + "dayTimeDuration")


def _field(name: str, constant: Constant) -> Constant:
    return of_number(getattr(_moment(constant), name))


def _digest(name: str, constant: Constant) -> Constant:
    return Constant(hashlib.new(name, _plain(constant).encode(), usedforsecurity=False).hexdigest(), STRING)


# `evaluation.py` has those that need more than the values of their arguments: if, coalesce, ==, != and sameterm.
FUNCTIONS: dict[str, Function] = {
    "<": _ordering(operator.lt),
    "<=": _ordering(operator.le),
    ">": _ordering(operator.gt),
    ">=": _ordering(operator.ge),
    "+": _on_numbers(partial(exactly, Context.add)),
    "-": _on_numbers(partial(exactly, Context.subtract)),
    "*": _on_numbers(partial(exactly, Context.multiply)),
    "/": _on_numbers(quotient),
    "**": _on_numbers(_power),
    "abs": _on_numbers(Decimal.copy_abs),
    "round": _on_numbers(_round),
    "floor": _on_numbers(_floor),
    "ceil": _on_numbers(lambda value: value.to_integral_value(decimal.ROUND_CEILING)),
    "canonical": canonical,
    "sametext": lambda left, right: of_truth(left.text == right.text),
    "str": lambda constant: Constant(constant.text, STRING),
    "lang": _language,
    "datatype": _datatype,
    "strlang": _with_language,
    "strdt": _with_datatype,
    "langmatches": _language_matches,
    **dict.fromkeys(("iri", "uri"), lambda constant: Constant(_plain(constant))),
    **dict.fromkeys(("isiri", "isuri"), lambda constant: of_truth(_is_iri(constant))),
    "isliteral": lambda constant: of_truth(not _is_iri(constant)),
    "isblank": lambda constant: of_truth(False),  # a blank node is an unknown, which passes no test
    "isnumeric": lambda constant: of_truth(number_in(constant) is not None),
    "strlen": lambda source: of_number(len(text(source))),
    "substr": _substring,
    "ucase": lambda source: _like(source, text(source).upper()),
    "lcase": lambda source: _like(source, text(source).lower()),
    "contains": lambda whole, part: of_truth(operator.contains(*_pair(whole, part))),
    "strstarts": lambda whole, part: of_truth(str.startswith(*_pair(whole, part))),
    "strends": lambda whole, part: of_truth(str.endswith(*_pair(whole, part))),
    "strbefore": _before,
    "strafter": _after,
    "concat": _concatenation,
    "encode_for_uri": lambda source: Constant(quote(text(source), safe=""), STRING),
    "regex": _matches,
    "replace": _replaced,
    **{name: partial(_field, name) for name in ("year", "month", "day", "hours", "minutes", "seconds")},
    "tz": lambda constant: Constant(_moment(constant).zone, STRING),
    "timezone": _time_zone,
    **{name: partial(_digest, name) for name in ("md5", "sha1", "sha256", "sha384", "sha512")},
}
