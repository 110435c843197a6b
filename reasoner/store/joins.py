"""The body of a clause as an SQL query over the store.

DuckDB orders most joins well if it knows the sizes of their parts, so each part of a relation has its size as a LIMIT.
What it cannot do is choose an order for each row, which a skewed cycle needs: see `_by_degree`.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from reasoner.logic import Atom, Constant, Term
from reasoner.store.clauses import Clause, Differ, Named, Same, Test
from reasoner.store.relations import Relation, Store

_HEAVY = 3_000  # rows in each atom of a cycle, from which counting degrees pays
_NO_LIMIT = 2**61  # as a LIMIT, it only keeps DuckDB from reordering joins across it


class Span(NamedTuple):
    """The rows of a relation from one position to before another."""

    start: int
    end: int


class Part(NamedTuple):
    """A query, and the variable in each of its columns."""

    sql: str
    columns: dict[Term, str]
    size: int


def matches(store: Store, clause: Clause, spans: Sequence[Span]) -> str:
    """The images of the clause's key, over the matches with each body atom in its span. They may repeat."""
    needed = [*clause.key, *clause.tested]
    parts = []
    for number, (atom, span) in enumerate(zip(clause.body, spans)):
        elsewhere = {term for other in clause.body[:number] + clause.body[number + 1 :] for term in other.terms}
        parts.append(part_of(store, atom, span, elsewhere.union(needed) if len(spans) > 1 else None))
    return " UNION ALL ".join(select(store, way, clause.key, clause.tests) for way in _by_degree(parts))


def is_key(relation: Relation, positions: Sequence[int]) -> bool:
    names = ", ".join(relation.columns[position] for position in positions)
    return not relation.database.run(f"SELECT 1 FROM {relation.table()} GROUP BY {names} HAVING count(*) > 1 LIMIT 1")


def key_violations(store: Store, clause: Clause, key: Sequence[int]) -> str:
    """Enough matches of a key's body to merge each group: its rows, against the greatest term in each column."""
    one, other = clause.body
    relation = store[one.predicate]
    values = (name if n in key else f"max({name}) AS {name}" for n, name in enumerate(relation.columns))
    greatest = f"(SELECT {', '.join(values)} FROM {relation.table()} GROUP BY ALL HAVING count(*) > 1)"
    return select(store, [part_of(store, one), rows_of(store, other, greatest, [])], clause.key, clause.tests)


def part_of(store: Store, atom: Atom, span: Span | None = None, needed: Collection[Term] | None = None) -> Part:
    """The rows that match an atom. Variables that are not `needed` are projected away, so they multiply nothing."""
    relation = store[atom.predicate]
    start, end = span or (0, relation.size)
    conditions = [f"step >= {start}"] if start else []
    if end < relation.size:
        conditions.append(f"step < {end}")
    limit = f" LIMIT {end - start}" if start else ""
    return rows_of(store, atom, relation.table(), conditions, needed, limit)._replace(size=end - start)


def rows_of(
    store: Store,
    atom: Atom,
    table: str,
    conditions: list[str],
    needed: Collection[Term] | None = None,
    limit: str = "",
    also: str = "",
) -> Part:
    """The same for any relation with the columns c0, c1, ..., of which one more column may `also` be kept."""
    first: dict[Term, str] = {}
    conditions = list(conditions)
    for position, term in enumerate(atom.terms):
        if isinstance(term, Constant):
            conditions.append(f"c{position} = {store.ids[term]}")
        elif first.setdefault(term, f"c{position}") != f"c{position}":
            conditions.append(f"c{position} = {first[term]}")
    kept = {term: column for term, column in first.items() if needed is None or term in needed}
    if not conditions and len(kept) == len(first):
        return Part(table, kept, 0)
    values = ("DISTINCT " if len(kept) < len(first) else "") + (", ".join(filter(None, [*kept.values(), also])) or "0")
    return Part(f"(SELECT {values} FROM {table}{_where(conditions)}{limit})", kept, 0)


def select(store: Store, parts: Sequence[Part], terms: Sequence[Term], tests: Iterable[Test] = ()) -> str:
    """The images of the terms over the join of the parts, as the columns c0, c1, ..."""
    tables, bound, conditions = joined(parts)

    def value(term: Term) -> str:
        return f"CAST({store.ids[term]} AS BIGINT)" if isinstance(term, Constant) else bound[term]

    for test in tests:
        if isinstance(test, Differ):
            conditions.append("(" + " OR ".join(f"{value(a)} <> {value(b)}" for a, b in test.pairs) + ")")
        elif isinstance(test, Same):
            conditions.append(f"{value(test.left)} = {value(test.right)}")
        elif isinstance(test, Named):
            conditions.append(f"least({', '.join(map(value, test.terms))}) {'>=' if test.holds else '<'} 0")
        elif store[test.atom.predicate].count:
            equal = [f"x.c{position} = {value(term)}" for position, term in enumerate(test.atom.terms)]
            conditions.append(f"NOT EXISTS (SELECT 1 FROM {store[test.atom.predicate].table()} x{_where(equal)})")
    values = ", ".join(f"{value(term)} AS c{n}" for n, term in enumerate(terms)) or "CAST(0 AS BIGINT) AS c0"
    return f"SELECT {values}{tables and ' FROM ' + tables}{_where(conditions)}"


def joined(parts: Sequence[Part]) -> tuple[str, dict[Term, str], list[str]]:
    """The FROM list, a column for each variable, and the conditions that join the others to it."""
    bound: dict[Term, str] = {}
    conditions = []
    for number, part in enumerate(parts):
        for term, column in part.columns.items():
            if bound.setdefault(term, f"t{number}.{column}") != f"t{number}.{column}":
                conditions.append(f"t{number}.{column} = {bound[term]}")
    return ", ".join(f"{part.sql} t{number}" for number, part in enumerate(parts)), bound, conditions


def _where(conditions: Sequence[str]) -> str:
    return f" WHERE {' AND '.join(conditions)}" if conditions else ""


def _by_degree(parts: Sequence[Part]) -> list[Sequence[Part]]:
    """The join as a union of joins, so that a triangle of large parts builds no huge intermediate result.

    Each row of the smallest part is extended by whichever of the two others has fewer rows for it, and the result is
    checked against the third. That is a step of a worst-case optimal join (Ngo, Ré and Rudra 2013).
    """
    heavy = sorted(range(len(parts)), key=lambda number: parts[number].size)
    for pivot in heavy if 3 <= len(parts) <= 12 else ():
        own = parts[pivot].columns.keys()
        near = [n for n in heavy if n != pivot and parts[n].size >= _HEAVY and own & parts[n].columns.keys()]
        for left, right in combinations(near, 2) if parts[pivot].size >= _HEAVY // 10 else ():
            one, other = parts[left].columns.keys(), parts[right].columns.keys()
            if (one & other) - own and (one & own) - other and (other & own) - one:
                return [
                    [
                        _extended(parts[pivot], parts[first], parts[second], comparison),
                        *(part for number, part in enumerate(parts) if number not in (pivot, first)),
                    ]
                    for first, second, comparison in ((left, right, "<="), (right, left, "<"))
                ]
    return [parts]


def _extended(pivot: Part, chosen: Part, other: Part, comparison: str) -> Part:
    """The join of the pivot with the `chosen` part, for the rows where that has the smaller degree."""

    def degrees(part: Part) -> Part:
        shared = {term: column for term, column in part.columns.items() if term in pivot.columns}
        return Part(f"(SELECT {', '.join(shared.values())}, count(*) AS n FROM {part.sql} GROUP BY ALL)", shared, 0)

    rows = _fenced([pivot, degrees(chosen), degrees(other)], [f"t1.n {comparison} t2.n"], pivot.size)
    return _fenced([rows, chosen], [], _NO_LIMIT)


def _fenced(parts: Sequence[Part], conditions: list[str], limit: int) -> Part:
    tables, bound, joining = joined(parts)
    values = ", ".join(f"{column} AS v{n}" for n, column in enumerate(bound.values()))
    sql = f"(SELECT {values} FROM {tables}{_where(joining + conditions)} LIMIT {limit})"
    return Part(sql, {term: f"v{n}" for n, term in enumerate(bound)}, limit)
