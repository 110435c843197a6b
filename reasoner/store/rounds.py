"""Three ways to apply clauses semi-naively: a statement for each round, one recursive statement, and loops in memory.

They share the *marks* of each clause: for each body atom, the position up to which the clause has read that relation.
Every match among rows before the marks has been applied. So the evaluation can change ways at any round.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import itemgetter

from reasoner.logic import Predicate, variables
from reasoner.store import loops
from reasoner.store.clauses import Clause, key_positions
from reasoner.store.joins import Span, is_key, key_violations, matches, part_of, rows_of, select
from reasoner.store.relations import Relation, Store

_TURNS = 1024  # of the loops, between two looks at the clock
_UNION = 100  # selects in one statement
_NEW_NULL = "-nextval('nulls')"


class Cursor:
    """A clause, how far it has read, and what it has cost."""

    def __init__(self, store: Store, clause: Clause) -> None:
        self.clause = clause
        self.head, self.body = store[clause.head.predicate], [store[atom.predicate] for atom in clause.body]
        self.key = key_positions(clause)
        # What a new row costs in memory, if it does not multiply.
        self.fuel_a_row = 1 if self.key or loops.is_projection(clause) else loops.NEW_ROW
        self.marks: list[int] | None = None  # None if it has read nothing
        self.seconds, self.facts = 0.0, 0.0

    def unread(self) -> list[int]:
        """The body atoms to start from. At first that is the smallest, against all rows of the others."""
        if self.marks is not None:
            return [number for number, relation in enumerate(self.body) if relation.size > self.marks[number]]
        if not all(relation.count for relation in self.body):
            return []
        return [min(range(len(self.body)), key=lambda number: self.body[number].count, default=0)]

    def new_rows(self, number: int) -> int:
        return self.body[number].size - (self.marks[number] if self.marks else 0) if self.body else 1

    def spans(self, sizes: Sequence[int]) -> Iterator[list[Span]]:
        """The new matches up to these sizes, in disjoint sets: one atom takes new rows, and earlier ones old rows."""
        if self.marks is None:
            if all(sizes):
                yield [Span(0, size) for size in sizes]
            return
        for number, (mark, size) in enumerate(zip(self.marks, sizes)):
            if size > mark:
                old = [Span(0, end) for end in self.marks[:number]]
                yield [*old, Span(mark, size), *(Span(0, end) for end in sizes[number + 1 :])]


def by_statement(store: Store, cursors: Sequence[Cursor], limits: Mapping[Relation, int] | None = None) -> int:
    """One round of clauses with the same head predicate, over the rows before the `limits`. Counts the new facts."""
    head, clause = cursors[0].head, cursors[0].clause
    sizes = {c: [(limits or {}).get(relation, relation.size) for relation in c.body] for c in cursors}
    joins: list[tuple[Cursor, list[Span] | None]] = []
    for cursor in cursors:
        if not cursor.key or limits:
            joins += [(cursor, spans) for spans in cursor.spans(sizes[cursor])]
        elif cursor.unread() and not is_key(cursor.body[0], cursor.key):
            joins.append((cursor, None))
    total = 0
    for first in range(0, len(joins), _UNION):
        start, some = time.perf_counter(), joins[first : first + _UNION]
        selects = [
            key_violations(store, c.clause, c.key or ()) if spans is None else matches(store, c.clause, spans)
            for c, spans in some
        ]
        is_distinct = len(some) == 1 and _loses_nothing(some[0][0].clause)
        new = head.unseen(" UNION ALL ".join(selects), len(clause.key) if clause.invented else None, is_distinct)
        if clause.invented:
            new = f"SELECT {', '.join([*head.columns[: len(clause.key)], *[_NEW_NULL] * clause.invented])} FROM ({new})"
        added = head.insert(new, interruptible=True)
        _charge([cursor for cursor, _ in some], start, added)
        total += added
    for cursor in cursors:
        if all(sizes[cursor]):
            cursor.marks = sizes[cursor]
    return total


def _loses_nothing(clause: Clause) -> bool:
    """Whether different matches give different facts."""
    return set(variables(clause.body)).issubset(clause.key)


def is_linear(cursors: Sequence[Cursor]) -> bool:
    """Whether these clauses are recursive, and one recursive statement can do their work."""
    heads = {cursor.head for cursor in cursors}
    simple = all(not c.clause.invented and sum(relation in heads for relation in c.body) < 2 for c in cursors)
    return simple and len(cursors) <= _UNION and any(relation in heads for c in cursors for relation in c.body)


def by_recursive_statement(store: Store, cursors: Sequence[Cursor]) -> None:
    """The fixpoint of linear clauses that have read all rows of the relations that they do not derive.

    The derived relations share one recursive table, in which a tag tells them apart.
    """
    start = time.perf_counter()
    heads: dict[Predicate, Relation] = {cursor.clause.head.predicate: cursor.head for cursor in cursors}
    tags = {relation: number for number, relation in enumerate(heads.values())}
    widest = max((relation.columns for relation in tags), key=len)

    def tagged(relation: Relation, rows: str) -> str:
        padding = ["CAST(0 AS BIGINT)"] * (len(widest) - len(relation.columns))
        return f"SELECT {', '.join([str(tags[relation]), *relation.columns, *padding])} FROM ({rows})"

    unread = {relation: relation.size for relation in tags}
    steps = []
    for cursor in cursors:
        if tags.keys().isdisjoint(cursor.body):
            continue
        parts = []
        for number, (atom, relation) in enumerate(zip(cursor.clause.body, cursor.body)):
            if relation in tags:
                unread[relation] = min(unread[relation], cursor.marks[number] if cursor.marks else 0)
                parts.append(rows_of(store, atom, "reached", [f"tag = {tags[relation]}"] if len(tags) > 1 else []))
            else:
                parts.append(part_of(store, atom))
        steps.append(tagged(cursor.head, select(store, parts, cursor.clause.key, cursor.clause.tests)))
    seeds = [tagged(r, f"FROM {r.table()} WHERE step >= {mark} LIMIT {r.size - mark}") for r, mark in unread.items()]
    reached = f"""WITH RECURSIVE reached(tag, {", ".join(widest)}) AS (
        SELECT * FROM ({" UNION ALL ".join(seeds)}) UNION SELECT * FROM ({" UNION ALL ".join(steps)})) FROM reached"""
    table = f"reached_{cursors[0].head.table()}"
    store.database.run_interruptibly(f"CREATE OR REPLACE TABLE {table} AS {reached}")
    added = sum(
        relation.insert(relation.unseen(f"SELECT {', '.join(relation.columns)} FROM {table} WHERE tag = {tag}"))
        for relation, tag in tags.items()
    )
    store.database.run(f"DROP TABLE {table}")
    for cursor in cursors:
        if all(relation.size for relation in cursor.body):
            cursor.marks = [relation.size for relation in cursor.body]
    _charge([cursor for cursor in cursors if not tags.keys().isdisjoint(cursor.body)], start, added)


def by_loops(store: Store, cursors: Sequence[Cursor], most: int, saved: int, goes_on: Callable[[], bool]) -> bool:
    """Work in memory for as long as that is quicker, and `goes_on` says so. Says whether it was quicker throughout.

    The loops start with the `most` fuel that they can hold. Each pass over new rows adds what it has `saved`: the work
    of doing that pass in DuckDB.

    A *pass* runs one clause from the unread rows of one body atom. Passes wait in a queue, and new facts put back those
    that read them. A pass that runs out of fuel leaves its mark where it was, so that a statement can do it again.
    """
    start, before = time.perf_counter(), sum(head.size for head in {cursor.head for cursor in cursors})
    heads = {cursor.head for cursor in cursors}
    live = [c for c in cursors if all(relation.count or relation in heads for relation in c.body)]
    for cursor in live:
        if cursor.key and _is_key_in_memory(cursor.body[0], cursor.key):
            cursor.marks = [relation.size for relation in cursor.body]
    passes = [(c, n) for c in live for n in sorted({*c.unread(), *(n for n, r in enumerate(c.body) if r in heads)})]
    for cursor in live:
        for relation in cursor.body:
            relation.in_memory()
    is_recursive = any(relation in heads for cursor in live for relation in cursor.body)
    prepared = [loops.prepare(store, cursor.clause, number, not is_recursive) for cursor, number in passes]
    readers: dict[Relation, list[int]] = {head: [] for head in heads}
    work = []
    for position, ((cursor, number), finish) in enumerate(zip(passes, prepared)):
        source = cursor.body[number] if cursor.body else None
        if source in readers:
            readers[source].append(position)
        work.append((finish(), cursor, number, source, cursor.head.rows, readers[cursor.head]))
    waiting, is_waiting = deque(range(len(work))), [True] * len(work)
    fuel, turns = most, 1
    while waiting:
        position = waiting.popleft()
        is_waiting[position] = False
        run, cursor, number, source, derived, woken = work[position]
        marks = cursor.marks
        if marks is None:  # against all rows of the other atoms, which then count as read
            marks = [relation.size for relation in cursor.body]
            if not all(marks):
                continue
            if marks:
                marks[number] = 0
        end, size = len(source.rows) if source else 0, len(derived)
        new = source.rows[marks[number] : end] if source else []
        fuel = run(list(filter(None, new)) if source and source.gone else new, min(fuel + saved, most))
        while fuel >= 0 and source is cursor.head and len(woken) == 1 and len(derived) > end and turns % _TURNS:
            new, end, turns = derived[end:], len(derived), turns + 1  # a chain, which needs no queue
            fuel = run(new, fuel + saved if fuel < most else most)
        if fuel < 0:
            break
        if source:
            marks[number] = end
        cursor.marks = marks
        if len(derived) > size:
            for other in woken:
                if not is_waiting[other]:
                    is_waiting[other] = True
                    waiting.append(other)
        if not turns % _TURNS and not goes_on():
            break
        turns += 1
    _charge(live, start, sum(head.size for head in heads) - before)
    return fuel >= 0


def _is_key_in_memory(relation: Relation, positions: Sequence[int]) -> bool:
    return len(set(map(itemgetter(*positions), filter(None, relation.in_memory())))) == relation.count


def _charge(cursors: Sequence[Cursor], start: float, facts: int) -> None:
    """Clauses that ran together share the time and the facts evenly."""
    seconds = time.perf_counter() - start
    for cursor in cursors:
        cursor.seconds += seconds / len(cursors)
        cursor.facts += facts / len(cursors)
