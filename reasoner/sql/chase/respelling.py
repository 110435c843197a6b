"""Reading typed numbers by value, in SQL that every database takes. The choices are those of `store/respelling.py`."""

from collections.abc import Callable

from reasoner.formats.tables.by_value import EQUATED, ByValue, Meeting
from reasoner.formats.tables.cells import two_spellings
from reasoner.logic import Place, Table
from reasoner.sql import syntax
from reasoner.sql.chase.relations import Relation, Relations, listed


class Respelling:
    """`cells` gives the query for a table's own texts and marks."""

    def __init__(self, relations: Relations, cells: Callable[[Table], str]) -> None:
        self._relations, self._cells = relations, cells
        self._changes: dict[Meeting, Relation] = {}

    def rows(self, source: ByValue) -> str:
        """The query for the table's texts, with each number in the spellings of what it meets."""
        texts = [f"t.c{n}" for n in range(source.table.predicate.arity)]
        rest, faults = f"({self._cells(source.table)}) AS t", {}
        has_unknown = [f"t.c{n} IS NULL" for n in source.joined]
        for n, meeting, circle, may_repeat in source.readings:
            if meeting not in self._changes:
                self._changes[meeting] = self._changes_of(meeting)
            if (changes := self._changes[meeting]).size:
                rest += f" LEFT JOIN {changes.table} m{n} ON m{n}.c0 = '{circle}' AND m{n}.c1 = t.c{n} AND t.n{n} = '1'"
                texts[n] = f"COALESCE(m{n}.c2, t.c{n})"
                must_be_one = [f"m{n}.c3 = '{EQUATED}'", *has_unknown] if may_repeat else ["1 = 1"]
                faults[n] = f"m{n}.c4 <> '1' AND ({' OR '.join(must_be_one)})"
        for n, fault in faults.items():
            found = f"SELECT t.c{n}, MIN(m{n}.c2), MAX(m{n}.c2) FROM {rest} WHERE {fault} GROUP BY t.c{n}"
            for number, first, second in self._relations.rows(f"{found} ORDER BY 1 LIMIT 1"):
                raise two_spellings(str(number), str(first), str(second), Place(source.table.origin))
        return f"SELECT {listed(texts)} FROM {rest}"

    def _changes_of(self, meeting: Meeting) -> Relation:
        """For each typed number whose own text will not do: its circle, that text, a spelling, where it can meet that
        spelling, and how many it has."""
        relations, dialect = self._relations, self._relations.dialect
        cells, keyed, changes = relations.new(3), relations.new(4), relations.new(5)
        relations.upload(cells, [(text, str(circle), "0") for text, circle in meeting.numerals])
        members = [
            f"SELECT c{n} AS c0, '{circle}' AS c1, n{n} AS c2 FROM ({self._cells(table)}) t WHERE c{n} IS NOT NULL"
            for table, n, circle in meeting.members
        ]
        if relations.add(cells, members) or cells.size:
            key = syntax.filled(dialect.key, text="v.c0")
            relations.add(keyed, [f"SELECT {listed(['c0', 'c1', 'c2', key])} FROM {cells.table} AS v"])
            relations.add(changes, [_changes_sql(keyed.table, dialect.text_type)])
        return changes


def _changes_sql(keyed: str, text_type: str) -> str:
    """A number takes the spellings of the texts that have its value. If there are none, equal numbers agree on one."""
    is_equated = f"MAX(CASE WHEN c1 = '{EQUATED}' THEN 1 ELSE 0 END) OVER (PARTITION BY c3) = 1"
    placed = f"""(
        SELECT c0 AS own, c1 AS circle, c2 AS is_number, c3 AS amount,
            CASE WHEN {is_equated} THEN '{EQUATED}' ELSE c1 END AS reach
        FROM {keyed} WHERE c3 IN (SELECT c3 FROM {keyed} GROUP BY c3 HAVING MIN(c0) <> MAX(c0)))"""
    spelled = f"""(
        SELECT DISTINCT reach, amount, own AS spelling FROM {placed} p WHERE is_number = '0'
        UNION ALL SELECT reach, amount, COALESCE(MIN(CASE WHEN own = amount THEN own END), MIN(own))
        FROM {placed} p GROUP BY reach, amount HAVING MIN(is_number) = '1')"""
    count = f"CAST(COUNT(*) OVER (PARTITION BY circle, own) AS {text_type})"
    return f"""SELECT * FROM (
        SELECT {listed(["circle", "own", "spelling", "p.reach", count])}
        FROM {placed} p JOIN {spelled} s ON s.reach = p.reach AND s.amount = p.amount WHERE is_number = '1'
    ) c WHERE c4 <> '1' OR c2 <> c1"""
