"""Texts that are written like times, in SQL that DuckDB, SQLite and PostgreSQL all run.

Their own casts differ in what they accept, and in their precision. So this follows `moment_in` by hand.
"""

import datetime

from reasoner.functions.values import Moment
from reasoner.sql.dialects import Dialect

_PADDING = 10**10  # added to a number of minutes, so that all have the same length
_MARCH_TO_JANUARY = 306  # days
_MOST_SHIFT = 10  # days by which two zones and the hour 24 can move one date against another


def are_instants(left: str, right: str) -> str:
    """Whether two times are ordered as instants. Two dates are so by their texts already."""
    spaced = " OR ".join(f"substr({text}, 11, 1) = ' '" for text in (left, right))
    return f"({spaced} OR (length({left}) = 10) <> (length({right}) = 10))"


def is_near(text: str, moment: Moment, dialect: Dialect) -> str:
    """A quick test. Where it fails, the text compares with that of the moment as its instant would."""
    day = datetime.date(moment.year, moment.month, moment.day).toordinal()
    days = max(1, day - _MOST_SHIFT), min(datetime.date.max.toordinal(), day + _MOST_SHIFT)
    first, last = map(datetime.date.fromordinal, days)
    return f"substr({text}, 1, 10) COLLATE {dialect.code_points} BETWEEN '{first}' AND '{last}'"


def instant_key(moment: Moment) -> str:
    """A text that sorts as the instant does: its minute, and then the digits of its seconds."""
    minute, seconds = moment.instant
    whole, _, fraction = f"{seconds:f}".partition(".")
    return f"{minute + _PADDING}{(whole.zfill(2) + fraction).rstrip('0')}"


def instant_key_sql(text: str, dialect: Dialect) -> str:
    """The `instant_key` of the text, or NULL if it is no time."""
    selects = [f"SELECT {text} AS t"]
    for number, step in enumerate([*_cutting(), *_counting()]):
        columns, where, condition = step.partition(" WHERE ")
        selects.append(f"SELECT {columns} FROM step{number}{where}{condition}")
    steps = ", ".join(f"step{number} AS ({select}{dialect.fence})" for number, select in enumerate(selects[:-1]))
    return f"(WITH {steps} {selects[-1]})"  # nested, they would overflow SQLite's parser


def _cutting() -> list[str]:
    """Steps from `t` to its `wall` time and its `zone`, if it has the shape of a time. A shape has 9 for each digit."""
    shape = "t"
    for digit in "012345678":
        shape = f"replace({shape}, '{digit}', '9')"
    zone_length = (
        "CASE WHEN substr(shape, length(shape)) = 'Z' THEN 1 "
        "WHEN length(shape) > 15 AND substr(shape, length(shape) - 5) IN ('+99:99', '-99:99') THEN 6 "
        "WHEN length(shape) > 12 AND substr(shape, length(shape) - 2) IN ('+99', '-99') THEN 3 ELSE 0 END"
    )
    is_shaped = (
        "substr(shape, 1, 10) = '9999-99-99' AND replace(substr(shape, 22), '9', '') = '' AND "
        "replace(substr(shape, 11, 1), ' ', 'T') || substr(shape, 12, 10) IN ('', 'T99:99', 'T99:99:99', 'T99:99:99.9')"
    )
    return [
        f"t, {shape} AS shape",
        f"t, substr(shape, 1, length(shape) - {zone_length}) AS shape WHERE length(shape) > 9",
        f"CASE WHEN {is_shaped} THEN t END AS t, length(shape) AS cut",  # a planner may cast before it filters
        "substr(t, 1, cut) AS wall, replace(substr(t, cut + 1), 'Z', '') AS zone",
    ]


def _counting() -> list[str]:
    """Steps from there to the key, if the fields are those of a time."""
    fields = (
        f"{_field('wall', 1, 4)} AS y, {_field('wall', 6)} AS m, {_field('wall', 9)} AS d, {_field('wall', 12)} AS h, "
        f"{_field('wall', 15)} AS mi, rtrim(replace(substr(wall, 18), '.', ''), '0') AS s, "
        "CASE WHEN substr(zone, 1, 1) = '-' THEN -1 ELSE 1 END "
        f"* ({_field('zone', 2)} * 60 + {_field('zone', 5)}) AS east"
    )
    is_leap = "y % 4 = 0 AND (y % 100 > 0 OR y % 400 = 0)"
    last_day = f"CASE WHEN m IN (4, 6, 9, 11) THEN 30 WHEN m <> 2 THEN 31 WHEN {is_leap} THEN 29 ELSE 28 END"
    is_valid = (
        f"y > 0 AND m BETWEEN 1 AND 12 AND d BETWEEN 1 AND {last_day} AND mi < 60 AND substr(s, 1, 1) NOT IN "
        "('6', '7', '8', '9') AND (h < 24 OR (h = 24 AND mi = 0 AND s = ''))"
    )
    # Counted from March, a year has its leap day last, and every five months have 153 days.
    from_march = "y - CASE WHEN m < 3 THEN 1 ELSE 0 END AS years, 153 * ((m + 9) % 12) + 2 AS fifths"
    leap_days = f"{_quotient('years', 4)} - {_quotient('years', 100)} + {_quotient('years', 400)}"
    day = f"365 * years + {leap_days} + {_quotient('fifths', 5)} + d - {_MARCH_TO_JANUARY}"
    return [
        fields,
        f"{from_march}, d, h * 60 + mi - east AS minutes, s WHERE {is_valid}",
        f"CAST(({day}) * 24 * 60 + minutes + {_PADDING} AS TEXT) || s",
    ]


def _field(text: str, start: int, length: int = 2) -> str:
    """0 where the text has ended."""
    return f"CAST('0' || substr({text}, {start}, {length}) AS BIGINT)"


def _quotient(number: str, divisor: int) -> str:
    """DuckDB's `/` does not round down."""
    return f"CAST(({number} - {number} % {divisor}) / {divisor} AS BIGINT)"
