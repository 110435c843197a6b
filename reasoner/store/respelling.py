"""Reading typed numbers by value: which spellings they get, and the query that gives a table those spellings."""

import os
import tempfile
from collections.abc import Callable, Mapping

from duckdb import DuckDBPyConnection

from reasoner.formats.numerals import PLAIN_INTEGER, key_sql
from reasoner.formats.tables.by_value import EQUATED, ByValue, Meeting, Member
from reasoner.formats.tables.cells import two_spellings
from reasoner.formats.tables.literals import literal_path, quoted, read_csv
from reasoner.formats.tables.values import column_types, is_number_sql
from reasoner.logic import Place, Table
from reasoner.logic.numerals import NUMERAL


def changes(meeting: Meeting, scan: Callable[[Table], str], connection: DuckDBPyConnection, folder: str) -> str:
    """A relation with the `spellings` of each typed number whose own `text` will not do; nothing if there is none.

    A number takes the spellings of the texts that have its value. If there are none, equal numbers agree on one.
    """
    folder = tempfile.mkdtemp(dir=folder)
    unusual, path = os.path.join(folder, "unusual"), os.path.join(folder, "changes")
    numerals = _numerals(meeting, folder)

    def written(query: str, path: str) -> str:
        ((count,),) = connection.execute(f"COPY ({query}) TO {quoted(path)} (FORMAT parquet)").fetchall()
        return f"read_parquet({quoted(literal_path(path))}, hive_partitioning=false)" if count else ""

    def cells(members: list[Member]) -> str:
        return " UNION ALL ".join([*(_cells(member, scan) for member in members), numerals])

    # Plain integers are most cells, and are their own keys. Only those matter that some other numeral is equal to.
    candidates = [m for m in meeting.members if column_types(m.table)[m.position].style != "integer"]
    is_unusual = f"regexp_full_match(text, '{NUMERAL}') AND NOT regexp_full_match(text, '{PLAIN_INTEGER}')"
    keyed = f"SELECT *, {key_sql('text')} AS key FROM (SELECT DISTINCT * FROM ({cells(candidates)}) WHERE {is_unusual})"
    if not (others := written(keyed, unusual)):
        return ""
    is_plain = f"text IN (SELECT key FROM {others}) AND regexp_full_match(text, '{PLAIN_INTEGER}')"
    query = f"""
        WITH cells AS (
            FROM {others} UNION ALL SELECT DISTINCT *, text FROM ({cells(list(meeting.members))}) WHERE {is_plain}
        ), differing AS (
            SELECT *, bool_or(circle = {EQUATED}) OVER (PARTITION BY key) AS equated FROM cells
            WHERE key IN (SELECT key FROM cells GROUP BY key HAVING min(text) <> max(text))
        ), placed AS (
            SELECT *, CASE WHEN equated THEN {EQUATED} ELSE circle END AS scope FROM differing
        ), spelled AS (
            SELECT DISTINCT scope, key, text AS spelling FROM placed WHERE NOT is_number
            UNION ALL SELECT scope, key, CASE WHEN bool_or(text = key) THEN key ELSE min(text) END
            FROM placed GROUP BY scope, key HAVING bool_and(is_number)
        )
        SELECT circle, text, equated, spelling, count(*) OVER (PARTITION BY circle, text) > 1 AS repeats
        FROM placed JOIN spelled USING (scope, key) WHERE is_number QUALIFY repeats OR spelling <> text"""
    return written(query, path)


def respelled(source: ByValue, rows: str, changed: Mapping[Meeting, str], connection: DuckDBPyConnection) -> str:
    """The query for a table's texts, given that for its own `rows`, and the `changes` of each meeting."""
    kinds = column_types(source.table)
    texts, joins, faults = [f"t.c{n}" for n in range(len(kinds))], "", {}
    has_unknown = " OR ".join([f"t.c{n} IS NULL" for n in source.joined] or ["false"])
    for n, meeting, circle, may_repeat in source.readings:
        if changed[meeting]:
            joins += f" LEFT JOIN (FROM {changed[meeting]} WHERE circle = {circle}) m{n}"
            joins += f" ON m{n}.text = CASE WHEN {is_number_sql(kinds[n], n)} THEN t.c{n} END"
            texts[n] = f"coalesce(m{n}.spelling, t.c{n})"
            if connection.execute(f"FROM {changed[meeting]} WHERE circle = {circle} AND repeats LIMIT 1").fetchall():
                faults[n] = f"m{n}.repeats AND ({not may_repeat} OR m{n}.equated OR {has_unknown})"
    for n, fault in faults.items():
        found = f"SELECT t.c{n}, min(m{n}.spelling), max(m{n}.spelling) FROM ({rows}) t{joins} WHERE {fault} GROUP BY 1"
        for number, first, second in connection.execute(f"{found} ORDER BY 1 LIMIT 1").fetchall():
            raise two_spellings(number, first, second, Place(source.table.origin))
    return f"SELECT {', '.join(f'{text} AS c{n}' for n, text in enumerate(texts))} FROM ({rows}) t{joins}"


def _cells(member: Member, scan: Callable[[Table], str]) -> str:
    table, position, circle = member
    is_number = is_number_sql(column_types(table)[position], position)
    return f"SELECT c{position} AS text, {circle} AS circle, {is_number} AS is_number FROM ({scan(table)})"


def _numerals(meeting: Meeting, folder: str) -> str:
    path = os.path.join(folder, "numerals.csv")
    with open(path, "w", encoding="ascii", newline="") as file:
        file.writelines(f"{text},{circle}\n" for text, circle in meeting.numerals)
    rows = read_csv(path, 2, longest=max((len(text) for text, _ in meeting.numerals), default=0))
    return f"SELECT c0 AS text, CAST(c1 AS INTEGER) AS circle, false AS is_number FROM {rows}"
