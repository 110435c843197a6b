"""Numerals: the texts that can stand for a typed number. Their values are exact, at any size."""

import re
from typing import NamedTuple

from reasoner.logic.numerals import NUMERAL

PLAIN_DIGITS = 40  # more than any integer type has
PLAIN_INTEGER = f"(?:0|-?[1-9][0-9]{{0,{PLAIN_DIGITS - 1}}})"


class Number(NamedTuple):
    """The value `sign digits * 10 ** exponent`, with no zero at either end of the digits. Zero has no digits."""

    sign: str
    digits: str
    exponent: int

    @property
    def whole_digits(self) -> int:
        return max(0, len(self.digits) + self.exponent)

    @property
    def fraction_digits(self) -> int:
        return max(0, -self.exponent)

    def positional(self) -> str:
        """Its shortest spelling without an exponent."""
        digits = ("0" * self.fraction_digits + self.digits + "0" * self.exponent) or "0"
        point = len(digits) - self.fraction_digits
        return self.sign + (digits[:point].lstrip("0") or "0") + f".{digits[point:]}".rstrip(".")


def number_of(text: str) -> Number | None:
    """The value of a numeral; None for any other text.

    >>> number_of("-250.0") == number_of("-2.5E2"), number_of("-0.050").positional(), number_of("007")
    (True, '-0.05', None)
    """
    if not re.fullmatch(NUMERAL, text):
        return None
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.lstrip("+-").partition(".")
    padded = (whole + fraction).lstrip("0")
    digits = padded.rstrip("0")
    if not digits:
        return Number("", "", 0)
    power = int(exponent.lstrip("+-").lstrip("0") or 0) * (-1 if exponent.startswith("-") else 1)
    return Number("-" if text.startswith("-") else "", digits, power - len(fraction) + len(padded) - len(digits))


def is_plain_integer(text: str) -> bool:
    """Whether it is spelled as an integer column would spell it."""
    return bool(re.fullmatch(PLAIN_INTEGER, text))


def key_sql(text: str) -> str:
    """SQL, for DuckDB and Spark, that gives numerals of equal value the same text, and leaves other texts as they are.

    The key of a numeral is a numeral, so no other text has it, and a plain integer is its own key.
    """

    def part(pattern: str) -> str:
        return f"regexp_extract({text}, '{pattern}', 1)"

    def matches(pattern: str) -> str:
        return f"{part(f'^({pattern})$')} = {text}"

    whole = f"-?[1-9][0-9]{{0,{PLAIN_DIGITS - 1}}}[.]0+"  # common enough for a short cut
    digits = f"replace({part('^[+-]?[0.]*([0-9.]*[1-9])')}, '.', '')"
    trailing_zeros = f"length(replace({part('[1-9]([0.]*)(?:[eE].*)?$')}, '.', ''))"
    exponent = f"COALESCE(TRY_CAST({part('[eE](.*)')} AS BIGINT), 0) - length({part('[.]([0-9]*)')}) + {trailing_zeros}"
    return (
        f"CASE WHEN {matches(PLAIN_INTEGER)} OR NOT {matches(NUMERAL)} THEN {text} "
        f"WHEN {matches(whole)} THEN {part('^([^.]*)')} "
        f"WHEN {matches('[+-]?[0.]+(?:[eE].*)?')} THEN '0' "
        f"ELSE {part('^(-?)')} || {digits} || {suffix_sql(f'length({digits})', exponent, 'STRING')} END"
    )


def suffix_sql(length: str, exponent: str, text_type: str) -> str:
    """What follows a key's digits: the zeros of a plain integer, or else the exponent."""
    return (
        f"CASE WHEN {exponent} BETWEEN 0 AND {PLAIN_DIGITS} - {length} "
        f"THEN substr('{'0' * PLAIN_DIGITS}', 1, CAST({exponent} AS INT)) "
        f"ELSE 'e' || CAST({exponent} AS {text_type}) END"
    )
