"""The evaluator: the Skolem chase with clauses, each round done in the way that suits its work.

Work is counted in rows of a Python loop, which take about a third of a microsecond. A statement has a fixed cost and
scans its tables, while loops need their relations in memory first. A relation goes there once statements have spent as
much on it as fetching it costs, so a wrong guess at most doubles the time.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from reasoner.logic import EQUALS, Predicate, progress
from reasoner.logic.graphs import strong_components
from reasoner.messages import advance
from reasoner.store.clauses import Absent, Broken, Clause, has_role, is_own
from reasoner.store.database import Interrupted
from reasoner.store.loops import LONGEST_BODY, NEW_ROW
from reasoner.store.merging import Merger
from reasoner.store.relations import Relation, Store
from reasoner.store.rounds import Cursor, by_loops, by_recursive_statement, by_statement, is_linear

STATEMENT = 5_000  # the work of planning one join
_SCANNED = 50  # rows that DuckDB scans for one unit
_MOVED = 2  # units for one value that goes between DuckDB and Python
_BYTES_A_VALUE = 200  # in Python, with its share of the sets and indexes
_ROUNDS_BEFORE_RECURSION = 6
_QUIET_RECURSION = 60.0  # seconds for which a recursive statement counts as an advance
_FIRST_STAGE = 0.5  # seconds
_LIGHT_STEPS = 8  # in one round, each after one that added at least `_MANY_ROWS`
_MANY_ROWS = 100
_THIN = 20  # new rows in a round, below which a recursive statement is slower than loops


class Evaluator:
    """It remembers how far each clause has read, so a later call with more clauses or facts repeats nothing."""

    def __init__(self, store: Store, una: bool) -> None:
        self.store, self.merger = store, Merger(store, una)
        self.cursors: dict[Clause, Cursor] = {}
        self._on_round: Callable[[], None] = lambda: None
        self._forced_way = ""
        self.pause_at = math.inf  # on the monotonic clock
        self.pauses_before_recursion = False  # since nothing of a recursive statement is seen before its end

    def begin(self, on_round: Callable[[], None], forced_way: str = "") -> None:
        """Start a call: its costs count from zero, and it hears of each round."""
        self._on_round, self._forced_way = on_round, forced_way
        for cursor in self.cursors.values():
            cursor.seconds = cursor.facts = 0.0

    def skip(self, clause: Clause, marks: Sequence[int]) -> None:
        """Take it that the clause has been applied to the rows before these positions."""
        if all(marks):
            self._cursors([clause])[0].marks = list(marks)

    def saturate(self, clauses: Sequence[Clause], certain: bool = True) -> bool:
        """Apply clauses whose chase ends, each after those that it reads. Says whether it did end before `pause_at`.

        If their facts are `certain`, equal terms are merged, and a constraint that matches raises `Broken`.
        """
        order = self._components(clauses)
        unfinished: list[_Component] = []

        def close(component: _Component) -> None:
            if not self._close(component):
                unfinished.append(component)
            if certain:
                _check_constraints(component.cursors)

        while True:
            self.store.database.each(close, order, lambda c: not any(r.not_in_memory for r in c.relations))
            if unfinished or not (certain and self._merge(clauses)):
                return not unfinished

    def stages(self, clauses: Sequence[Clause]) -> Iterator[bool]:
        """As `saturate`, but it pauses at ever longer intervals. At each pause, whether that was all."""
        start, finished, self.pauses_before_recursion = time.monotonic(), False, True
        while not finished:
            self.pause_at = time.monotonic() + max(_FIRST_STAGE, 3 * (time.monotonic() - start))
            finished = self.saturate(clauses)
            self.pause_at, self.pauses_before_recursion = math.inf, False
            yield finished

    def levels(self, clauses: Sequence[Clause], certain: bool = True) -> Iterator[bool]:
        """Breadth first, for a chase that may not end. After each level, whether it changed anything."""
        writers = _by_head(self._cursors(clauses))
        order = sorted(writers, key=lambda predicate: not is_own(predicate))
        changed = True
        while changed:
            progress(f"chase in DuckDB: {self.facts()} facts")
            # The atoms of a trigger belong to the same level as the trigger.
            limits = {
                relation: relation.size for p, relation in self.store.relations.items() if not has_role(p, "trigger")
            }
            changed = False
            for predicate in order:
                if by_statement(self.store, writers[predicate], limits):
                    changed |= not certain or not (is_own(predicate) or predicate == EQUALS)
                if certain:
                    _check_constraints(writers[predicate])
            if certain:
                changed |= self._merge(clauses)
            yield changed

    def facts(self) -> int:
        return sum(relation.count for relation in list(self.store.relations.values()))

    def forget_passing(self, role: str = "") -> None:
        self.forget([predicate for predicate in self.store.relations if has_role(predicate, f"passing {role}")])

    def forget(self, predicates: Iterable[Predicate]) -> None:
        """Drop these relations, the subjoins over them, and the marks of all clauses that touch them."""
        dropped = set(predicates)
        while dropped:
            for predicate in dropped:
                self.store.drop(predicate)
            touching = [c for c in self.cursors if any(atom.predicate in dropped for atom in (c.head, *c.body))]
            for clause in touching:
                del self.cursors[clause]
            dropped = {c.head.predicate for c in touching if has_role(c.head.predicate, "subjoin")} - dropped

    def _cursors(self, clauses: Iterable[Clause]) -> list[Cursor]:
        found: dict[Cursor, None] = {}
        for clause in clauses:
            if (cursor := self.cursors.get(clause)) is None:
                cursor = self.cursors[clause] = Cursor(self.store, clause)
                self.merger.follow(clause)
            found[cursor] = None
        return list(found)

    def _components(self, clauses: Sequence[Clause]) -> dict["_Component", set["_Component"]]:
        """The sets of predicates that depend on one another, each with those that it reads."""
        writers = _by_head(self._cursors(clauses))
        reads = {
            predicate: [atom.predicate for c in cursors for atom in c.clause.body if atom.predicate in writers]
            for predicate, cursors in writers.items()
        }
        members = strong_components(reads, reads.__getitem__)
        components = [
            _Component(self.store, [writers[predicate] for predicate in reversed(group)]) for group in members
        ]
        holder = {predicate: component for component, group in zip(components, members) for predicate in group}
        return {c: {holder[q] for p in group for q in reads[p]} - {c} for c, group in zip(components, members)}

    def _close(self, component: "_Component") -> bool:
        """Past `pause_at`, a component gets one round, so that what is known so far reaches the queries."""
        rounds = 0
        while pending := [(cursor, number) for cursor in component.cursors for number in cursor.unread()]:
            if rounds and time.monotonic() > self.pause_at:
                return False
            try:
                self._round(component, pending, rounds)
            except Interrupted:
                return False
            rounds += 1
            self._on_round()
        return True

    def _round(self, component: "_Component", pending: list[tuple[Cursor, int]], rounds: int) -> None:
        touched = [relation for cursor, _ in pending for relation in (cursor.head, *cursor.body)]
        work = STATEMENT * len(pending) + sum(relation.count for relation in touched) // _SCANNED
        work += sum(_moving(relation, relation.not_in_table) for relation in set(touched))
        way = self._way(component, pending, work, rounds)
        if way == "loops":
            saved = _THIN * NEW_ROW * 2 if component.is_linear else work // len(pending)  # by each pass
            if not by_loops(self.store, component.cursors, 4 * work, saved, lambda: self._goes_on(component)):
                component.loops_again = 2 * rounds + 2
        elif way == "recursion" and self.pauses_before_recursion:
            self.pause_at = 0
        elif way == "recursion":
            advance(_QUIET_RECURSION)  # it invents nothing, so it is sure to end
            by_recursive_statement(self.store, component.cursors)
            advance()
        else:
            for cursors in component.writers:
                if any(cursor.unread() for cursor in cursors):
                    added = by_statement(self.store, cursors)
                    # Steps that need no other changing relation are cheap, and each saves a round of the rest.
                    light = component.light[cursors[0].head]
                    for _ in range(_LIGHT_STEPS if 0 < len(light) < len(cursors) and not component.is_linear else 0):
                        if added >= _MANY_ROWS:
                            added = by_statement(self.store, light)

    def _way(self, component: "_Component", pending: list[tuple[Cursor, int]], work: int, rounds: int) -> str:
        """How to do a round for these clauses and body atoms, which is so much `work` for statements."""
        can_loop = rounds >= component.loops_again and self._fits_in_memory(component)
        if self._forced_way:
            can = {"loops": can_loop, "recursion": rounds > 0 and component.is_linear}.get(self._forced_way)
            return self._forced_way if can else "statements"
        new = sum(cursor.new_rows(number) for cursor, number in pending)
        if rounds >= _ROUNDS_BEFORE_RECURSION and component.is_linear and (new >= _THIN or not can_loop):
            return "recursion"
        saving = work - sum(cursor.new_rows(number) * cursor.fuel_a_row for cursor, number in pending)
        if any(relation.not_in_table for relation in component.relations):  # then the result will be wanted in memory
            saving += sum(cursor.new_rows(number) * len(cursor.head.columns) * _MOVED for cursor, number in pending)
        return "loops" if can_loop and saving > 0 and _is_paid_for(component, saving) else "statements"

    def _goes_on(self, component: "_Component") -> bool:
        self._on_round()
        return time.monotonic() < self.pause_at and self._fits_in_memory(component)

    def _fits_in_memory(self, component: "_Component") -> bool:
        values = sum(relation.count * len(relation.columns) for relation in component.relations)
        return component.has_short_bodies and values * _BYTES_A_VALUE < min(
            self.store.database.memory_limit // 4, 2**30
        )

    def _merge(self, clauses: Sequence[Clause]) -> bool:
        if not self.store[EQUALS].count:
            return False
        moved = self.merger.merge(clauses)
        for clause, cursor in self.cursors.items() if moved else ():
            if not moved.isdisjoint(clause.terms):  # one of its own constants has changed
                cursor.marks = None
        return True


class _Component:
    def __init__(self, store: Store, writers: list[list[Cursor]]) -> None:
        self.writers = writers
        self.cursors = [cursor for cursors in writers for cursor in cursors]
        self.relations = {relation for cursor in self.cursors for relation in (cursor.head, *cursor.body)}
        tests = (test for cursor in self.cursors for test in cursor.clause.tests)
        self.relations.update(store[test.atom.predicate] for test in tests if isinstance(test, Absent))
        heads = {cursors[0].head for cursors in writers}
        self.light = {cs[0].head: [c for c in cs if [r for r in c.body if r in heads] == [c.head]] for cs in writers}
        self.is_linear = is_linear(self.cursors)
        self.has_short_bodies = all(len(cursor.body) <= LONGEST_BODY for cursor in self.cursors)
        self.loops_again = 0  # the round from which loops get another try, after they ran out of fuel


def _moving(relation: Relation, rows: int) -> int:
    return STATEMENT // 2 + rows * len(relation.columns) * _MOVED if rows else 0


def _is_paid_for(component: _Component, saving: int) -> bool:
    """Share what loops would save among the relations that are not in memory, and say whether that covers them all."""
    costs = {r: _moving(r, r.not_in_memory) for r in component.relations if r.not_in_memory}
    total = sum(costs.values())
    for relation, cost in costs.items():
        relation.scanned += saving * cost // total
    # The result will probably have to go back, which costs as much again.
    back = sum(costs.get(cursors[0].head, 0) for cursors in component.writers)
    return sum(relation.scanned for relation in costs) >= total + back


def _by_head(cursors: Iterable[Cursor]) -> dict[Predicate, list[Cursor]]:
    writers: dict[Predicate, list[Cursor]] = {}
    for cursor in cursors:
        writers.setdefault(cursor.clause.head.predicate, []).append(cursor)
    return writers


def _check_constraints(cursors: Iterable[Cursor]) -> None:
    for cursor in cursors:
        if cursor.head.count and cursor.clause.is_constraint:
            raise Broken([cursor.clause.rule])
