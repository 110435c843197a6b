"""Texts that are written like times, in SQL that DuckDB, SQLite and PostgreSQL all run.

Their own casts differ in what they accept, and in their precision. So this follows `moment_in` by hand.
"""

from reasoner.functions.values import Moment

_DIGITS = 10**10  # added to a number of minutes, so that all have the same length
_MARCH_TO_JANUARY = 306  # days


def has_space(text: str) -> str:
    """Whether it has one where a timestamp does."""
    return f"substr({text}, 11, 1) = ' '"


def key_of(moment: Moment) -> str:
    """A text that sorts as the instant does: its minute, and then the digits of its seconds."""
    minute, seconds = moment.instant
    whole, _, fraction = f"{seconds:f}".partition(".")
    return f"{minute + _DIGITS}{(whole.zfill(2) + fraction).rstrip('0')}"


def key_sql(text: str) -> str:
    """`key_of` the text, or NULL if it is no time."""
    shape = "t"
    for digit in "012345678":
        shape = f"replace({shape}, '{digit}', '9')"
    shaped = f"SELECT t, {shape} AS s FROM (SELECT {text} AS t) AS a"
    zone_length = (
        "CASE WHEN substr(s, length(s)) = 'Z' THEN 1 "
        "WHEN length(s) > 15 AND substr(s, length(s) - 5) IN ('+99:99', '-99:99') THEN 6 "
        "WHEN length(s) > 12 AND substr(s, length(s) - 2) IN ('+99', '-99') THEN 3 ELSE 0 END"
    )
    local = f"SELECT t, substr(s, 1, length(s) - {zone_length}) AS s FROM ({shaped}) AS c WHERE length(s) > 9"
    clocks = "'', 'T99:99', 'T99:99:99', 'T99:99:99.9'"
    is_shaped = (
        f"substr(s, 1, 10) = '9999-99-99' AND replace(substr(s, 11, 1), ' ', 'T') || substr(s, 12, 10) IN ({clocks}) "
        "AND replace(substr(s, 22), '9', '') = ''"
    )
    # A planner may cast before it filters, so the CASE stands in for a WHERE.
    halves = (
        f"SELECT CASE WHEN {is_shaped} THEN substr(t, 1, length(s)) END AS t, "
        f"CASE WHEN {is_shaped} THEN replace(substr(t, length(s) + 1), 'Z', '') END AS z FROM ({local}) AS d"
    )
    fields = (
        f"SELECT {_field('t', 1, 4)} AS y, {_field('t', 6)} AS m, {_field('t', 9)} AS d, {_field('t', 12)} AS h, "
        f"{_field('t', 15)} AS n, rtrim(replace(substr(t, 18), '.', ''), '0') AS s, "
        f"CASE WHEN substr(z, 1, 1) = '-' THEN -1 ELSE 1 END * ({_field('z', 2)} * 60 + {_field('z', 5)}) AS z "
        f"FROM ({halves}) AS e"
    )
    is_leap = "y % 4 = 0 AND (y % 100 > 0 OR y % 400 = 0)"
    last_day = f"CASE WHEN m IN (4, 6, 9, 11) THEN 30 WHEN m <> 2 THEN 31 WHEN {is_leap} THEN 29 ELSE 28 END"
    is_valid = (
        f"y > 0 AND m BETWEEN 1 AND 12 AND d BETWEEN 1 AND {last_day} AND n < 60 AND substr(s, 1, 1) NOT IN "
        "('6', '7', '8', '9') AND (h < 24 OR (h = 24 AND n = 0 AND s = ''))"
    )
    # Counted from March, a year has its leap day last.
    from_march = "y - CASE WHEN m < 3 THEN 1 ELSE 0 END AS y, 153 * ((m + 9) % 12) + 2 AS m"
    dated = f"SELECT {from_march}, d, h, n, s, z FROM ({fields}) AS f WHERE {is_valid}"
    leap_days = f"{_quotient('y', 4)} - {_quotient('y', 100)} + {_quotient('y', 400)}"
    day = f"365 * y + {leap_days} + {_quotient('m', 5)} + d - {_MARCH_TO_JANUARY}"
    return f"(SELECT CAST((({day}) * 24 + h) * 60 + n - z + {_DIGITS} AS TEXT) || s FROM ({dated}) AS g)"


def _field(text: str, start: int, length: int = 2) -> str:
    """0 where the text has ended."""
    return f"CAST('0' || substr({text}, {start}, {length}) AS BIGINT)"


def _quotient(number: str, divisor: int) -> str:
    """DuckDB's `/` does not round down."""
    return f"CAST(({number} - {number} % {divisor}) / {divisor} AS BIGINT)"
