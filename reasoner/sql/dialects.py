"""One record for each kind of database. To add one, write its record here and its module in `drivers`."""

from collections.abc import Mapping
from typing import NamedTuple

from reasoner.formats.numerals import key_sql, suffix_sql
from reasoner.logic.numerals import MANTISSA, NUMERAL
from reasoner.messages import InputError

UUID = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
_SHORT = "-?(?:0|[1-9][0-9]{0,40})(?:[.][0-9]{1,40})?"
_SQLITE_NUMERAL = (
    "$text NOT GLOB '*[^0-9eE.+-]*' AND ($text GLOB '[0-9]*' OR $text GLOB '[+-][0-9]*') "
    "AND json_valid(ltrim($text, '+'))"
)


def _difference_of_keys() -> str:
    """A key is a sign `s`, digits `d` and perhaps an exponent, which give the number `m` of digits before the point."""
    signed = (
        f"CASE WHEN k{n} = '0' THEN 0 WHEN k{n} LIKE '-%' THEN -1 ELSE 1 END AS s{n}, ltrim(k{n}, '-') AS u{n}, "
        f"instr(ltrim(k{n}, '-') || 'e', 'e') AS e{n}"
        for n in (1, 2)
    )
    parts = (
        f"s{n}, substr(u{n}, 1, e{n} - 1) AS d{n}, "
        f"e{n} + CAST(COALESCE(NULLIF(substr(u{n}, e{n} + 1), ''), '0') AS BIGINT) AS m{n}"
        for n in (1, 2)
    )
    return (
        "(SELECT CASE WHEN d1 IS NULL OR d2 IS NULL THEN NULL WHEN s1 <> s2 THEN s1 - s2 "
        "WHEN m1 <> m2 THEN s1 * (m1 - m2) WHEN d1 < d2 THEN -s1 WHEN d1 > d2 THEN s1 ELSE 0 END "
        f"FROM (SELECT {', '.join(parts)} FROM (SELECT {', '.join(signed)} FROM (SELECT $left AS k1, $right AS k2))))"
    )


class Dialect(NamedTuple):
    """How a database is reached, and where its SQL differs from the standard's.

    In its pieces of SQL, `$text` stands for a text, `$value` for a value of a column's own `$type`, and `$same` for
    the exact test that the two match.
    """

    name: str  # ours, sqlglot's, and that of the module in `drivers`
    schemes: tuple[str, ...]  # of its URLs
    example: str  # of a URL
    extra: str = ""  # of this package, which installs the driver's library
    signature: tuple[int, bytes] | None = None  # for a database in a file: an offset, and the bytes that stand there
    aliases_columns: bool = True  # whether `AS t(c1, c2)` names columns by position
    ignores_case: bool = True  # in quoted names
    longest_name: int | None = None  # in bytes; a longer one is cut
    create_view: str = "CREATE VIEW"
    create_table: str = "CREATE TEMPORARY TABLE"
    text_type: str = "TEXT"
    bytewise: str = "BINARY"  # a collation under which only the same bytes are equal
    most_digits: int | None = 38  # of decimals that it compares exactly
    key: str = key_sql("$text")  # see `key_sql`
    spellings: Mapping[str, str] = {}  # by family of types: the text of a `$value`, where a cast would not do
    lookups: Mapping[str, str] = {}  # by family of types: whether `$value` matches `$text`, so that its index is used
    semi_joins: bool = True  # whether it plans EXISTS like a join
    has_recursion: bool = True  # a `WITH RECURSIVE` that drops the rows which it has already
    around_steps: tuple[str, str] = ("", "")  # a union of several steps of the recursion `$name`
    earlier_rows: str = ""  # all the rows of `$name` so far, if a step can read more than those of the last round
    inlined: str = ""  # how a WITH is marked so that joins reach the indexes behind it, if they can
    has_indexes: bool = False  # whether joins on temporary tables should get them
    longest_key: int | None = None  # in bytes, of each of three texts in an index
    # About the value of a `$text` that is a short numeral, and else NULL.
    double: str = f"CASE WHEN regexp_extract($text, '^({_SHORT})$', 1) = $text THEN TRY_CAST($text AS DOUBLE) END"
    is_numeral: str = f"regexp_extract($text, '^({NUMERAL})$', 1) = $text"
    difference: str = _difference_of_keys()  # has the sign of `$left` - `$right`, which are keys of numerals or NULL
    code_points: str = '"C"'  # a collation that orders by them
    fence: str = ""  # after a subquery of one row, so that its expressions are not copied to each place that reads them
    row_id: str = "ROW_NUMBER() OVER ()"  # a different number for each row of a SELECT

    def name_key(self, name: str) -> str:
        """Two names mean the same table if they have the same key."""
        return self.cut(name).lower() if self.ignores_case else self.cut(name)

    def cut(self, name: str) -> str:
        """The name as the database keeps it."""
        return name.encode()[: self.longest_name].decode(errors="ignore")


def sqlite_dialect(real_text: str, number: str) -> Dialect:
    """With SQL for the text of a REAL `$value`, and for the number that is nearest to a `$text` that is a numeral."""
    text = f"CASE WHEN typeof($value) = 'real' THEN {real_text} ELSE CAST($value AS TEXT) END"
    truth = (
        "CASE WHEN typeof($value) IN ('integer', 'real') THEN CASE WHEN $value = 0 THEN 'false' ELSE 'true' END "
        "WHEN lower($value) IN ('t', 'true') THEN 'true' WHEN lower($value) IN ('f', 'false') THEN 'false' "
        "ELSE CAST($value AS TEXT) END"
    )
    return Dialect(
        "sqlite",
        ("sqlite",),
        "sqlite:///FILE",
        signature=(0, b"SQLite format 3"),
        aliases_columns=False,
        key=_sqlite_key(),
        spellings={"numeric": text, "mixed": text, "boolean": truth},
        lookups={"numeric": f"$value = {number} AND $same"},
        semi_joins=False,
        double="CASE WHEN $text NOT GLOB '*[^0-9.-]*' AND length($text) < 80 AND json_valid($text) "
        "THEN CAST($text AS REAL) END",
        has_indexes=True,
        is_numeral=_SQLITE_NUMERAL,
        code_points="BINARY",
        fence=" LIMIT 1 OFFSET 0",
    )


def _sqlite_key() -> str:
    """SQLite has no regular expressions, but the numbers of JSON are the numerals without a plus sign."""
    is_numeral = _SQLITE_NUMERAL.replace("$text", "t")
    halves = "substr(t, 1, instr(lower(t) || 'e', 'e') - 1) AS m, substr(t, instr(lower(t) || 'e', 'e') + 1) AS e"
    parts = "ltrim(replace(m, '.', ''), '+-0') AS d, CAST(e AS INT) - max(0, length(m) - instr(m || '.', '.')) AS e"
    suffix = suffix_sql("length(rtrim(d, '0'))", "e + length(d) - length(rtrim(d, '0'))", "TEXT")
    return (
        f"(SELECT CASE WHEN t = CAST(CAST(t AS INT) AS TEXT) OR NOT ({is_numeral}) THEN t WHEN d = '' THEN '0' "
        f"ELSE CASE WHEN t GLOB '-*' THEN '-' ELSE '' END || rtrim(d, '0') || {suffix} END "
        f"FROM (SELECT t, {parts} FROM (SELECT t, {halves} FROM (SELECT $text AS t))))"
    )


def _postgres_dialect() -> Dialect:
    """Its NUMERIC holds every numeral exactly. Each lookup is one exact condition, which the planner can estimate."""
    is_number = f"$text ~ '^(?:{MANTISSA}(?:[eE][+-]?0*[0-9]{{1,4}})?|NaN|-?Infinity)$' AND length($text) < 5000"
    text = "CAST($text AS TEXT)"  # a bare literal would be cast as the statement is parsed, whatever CASE guards it
    number = f"CAST({text} AS NUMERIC)"

    def lookup(value: str) -> str:
        return f"$value = CASE WHEN {is_number} THEN {value} END"

    def floating(name: str, least: str, most: str) -> str:
        in_range = f"abs({number}) BETWEEN {least} AND {most} OR abs({number}) IN (0, 'NaN', 'Infinity')"
        nearest = f"CAST({text} AS {name})"
        exact = f"CASE WHEN CAST(CAST({nearest} AS TEXT) AS NUMERIC) = {number} THEN {nearest} END"
        return lookup(f"CASE WHEN {in_range} THEN {exact} END")

    plain = f"WHEN $text ~ '^[1-9][0-9]*$' AND length($text) < 19 THEN CAST({text} AS BIGINT)"  # a short cut
    whole = f"{number} BETWEEN {-(2**63)} AND {2**63 - 1} AND {number} = trunc({number})"
    integer = f"CASE WHEN {whole} THEN CAST({number} AS BIGINT) END"
    return Dialect(
        "postgres",
        ("postgresql", "postgres"),
        "postgresql://USER@HOST/DATABASE",
        extra="postgres",
        ignores_case=False,
        longest_name=63,
        bytewise='"default"',  # a database's own collation is always deterministic, and its indexes have it
        most_digits=None,
        key=f"CASE WHEN {is_number} THEN CAST(trim_scale({number}) AS TEXT) ELSE $text END",
        lookups={
            "integer": f"$value = CASE {plain} WHEN {is_number} THEN {integer} END",
            "decimal": lookup(number),
            "double": floating("DOUBLE PRECISION", "5e-324", "1.7976931348623157e308"),
            "float": floating("REAL", "1e-45", "3.4028235e38"),
            "uuid": f"$value = CASE WHEN $text ~ '^{UUID}$' THEN CAST({text} AS UUID) END",
        },
        around_steps=("(WITH $name AS (SELECT * FROM $name) ", ")"),  # it may be read only once
        inlined="NOT MATERIALIZED",
        has_indexes=True,
        longest_key=850,
        fence=" OFFSET 0",
        is_numeral=f"$text ~ '^{NUMERAL}$'",
        difference="CAST($left AS NUMERIC) - CAST($right AS NUMERIC)",
        double=f"CASE WHEN $text ~ '^{_SHORT}$' THEN CAST({text} AS DOUBLE PRECISION) END",
    )


DUCKDB = Dialect(
    "duckdb",
    ("duckdb",),
    "duckdb:///FILE",
    signature=(8, b"DUCK"),
    bytewise='"C"',
    around_steps=("(", ")"),
    earlier_rows="recurring.$name",
)
# For SQL that is printed. The driver has functions of its own, which are exact also where SQLite's rounding is not.
SQLITE = sqlite_dialect(
    "CASE WHEN CAST(CAST($value AS TEXT) AS REAL) = $value THEN CAST($value AS TEXT) "
    "WHEN CAST(printf('%!.16g', $value) AS REAL) = $value THEN printf('%!.16g', $value) "
    "ELSE printf('%!.17g', $value) END",
    "$text",  # a comparison with a column of numbers converts it
)
POSTGRES = _postgres_dialect()
SPARK = Dialect(
    "spark",
    ("spark", "sc"),
    "spark://MASTER",
    extra="spark",
    create_view="CREATE TEMPORARY VIEW",
    create_table="CACHE TABLE",
    text_type="STRING",
    bytewise="UTF8_BINARY",
    difference="",  # its subqueries cannot be nested so
    row_id="monotonically_increasing_id()",
    has_recursion=False,
)
DIALECTS = {dialect.name: dialect for dialect in (DUCKDB, SQLITE, POSTGRES, SPARK)}


def dialect_named(name: str) -> Dialect:
    if name not in DIALECTS:
        raise InputError(f"unknown dialect '{name}'", hint=f"choose from {', '.join(DIALECTS)}")
    return DIALECTS[name]
