"""The body of a clause as nested loops in Python, for work that is too thin to be worth a statement.

The loops are compiled from a text that holds only our own names and positions, never a user's. Clauses of one shape
share that text, and so its compilation.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import filterfalse
from operator import add, itemgetter
from typing import Any

from reasoner.logic import Atom, Constant, Term, variables
from reasoner.store.clauses import Absent, Clause, Differ, Named, Same, Test
from reasoner.store.relations import Row, Store

# Derives what follows from some rows of one body atom. Each row that it looks at costs one unit of fuel; it returns
# what is left, or a negative number if it had to stop. What it derived until then stays.
Loops = Callable[[Sequence[Row], int], int]

NEW_ROW = 8  # units of fuel for a fact, which must be indexed and will probably go to DuckDB
LONGEST_BODY = 15  # Python allows 20 nested blocks


def prepare(store: Store, clause: Clause, first: int, in_bulk: bool) -> Callable[[], Loops]:
    """Build the indexes for loops that start from the body atom at `first`.

    Call the result when all clauses are prepared, since the loops must keep every index of their head up to date.
    `in_bulk` says that there will be one long pass and not many short ones.
    """
    if in_bulk and is_projection(clause):
        store[clause.head.predicate].in_memory()
        return lambda: _projection(store, clause)
    writer = _Writer(store)
    if clause.body:
        writer.scan(clause.body[first], "new")
    rest = [atom for number, atom in enumerate(clause.body) if number != first]
    while rest:
        atom = min(rest, key=writer.fan_out)
        rest.remove(atom)
        writer.join(atom)
    for test in clause.tests:
        writer.test(test)
    head = store[clause.head.predicate]
    if clause.invented and clause.key:
        head.index(tuple(range(len(clause.key))))
    head.as_set()

    def finish() -> Loops:
        writer.derive(clause)
        return _compiled("\n".join(writer.lines), len(writer.values))(*writer.values)

    return finish


def is_projection(clause: Clause) -> bool:
    if len(clause.body) != 1 or clause.tests or not clause.body[0].terms:
        return False
    terms = clause.body[0].terms
    return variables(clause.body) == terms and set(clause.key).issubset(terms)


def _projection(store: Store, clause: Clause) -> Loops:
    """A clause that only picks columns cannot multiply rows, so it needs no fuel and no loop of ours."""
    head, terms = store[clause.head.predicate], clause.body[0].terms
    positions = [terms.index(term) for term in clause.key]

    def project(new: Sequence[Row], fuel: int) -> int:
        keys: Iterable[Row] = new
        if not positions:
            keys = [() if clause.invented else (0,)][: len(new)]
        elif clause.key != terms:
            keys = map(itemgetter(*positions), new) if len(positions) > 1 else zip(map(itemgetter(*positions), new))
        if len(set(positions)) < len(terms):
            keys = dict.fromkeys(keys)
        if clause.invented:
            if head.count:
                seen = {row[: len(positions)] for row in head.rows}
                keys = filterfalse(seen.__contains__, keys)
            keys = map(add, keys, zip(*[store.nulls] * clause.invented))
        head.add(keys, are_distinct=True)
        return fuel

    return project


@lru_cache(maxsize=2_000)
def _compiled(body: str, values: int) -> Callable[..., Loops]:
    scope: dict[str, Any] = {}
    parameters = ", ".join(f"g{n}" for n in range(values))
    exec(f"def bind({parameters}):\n def loops(new, fuel):\n{body}\n  return fuel\n return loops", scope)
    bind: Callable[..., Loops] = scope["bind"]
    return bind


class _Writer:
    """Variables are x0, x1, ..., and the `values` that the text refers to are g0, g1, ..."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._names: dict[Term, str] = {}
        self._depth = 2
        self.lines: list[str] = []
        self.values: list[object] = []

    def fan_out(self, atom: Atom) -> float:
        """Roughly how many rows of the atom go with one binding of the variables so far."""
        free = sum(not self._is_bound(term) for term in atom.terms)
        return 0 if not free else float(self._store[atom.predicate].count + 2) ** (free / len(atom.terms)) ** 2

    def scan(self, atom: Atom, rows: str, matched: Sequence[int] = ()) -> None:
        """Loop over rows that are known to agree with the atom at the `matched` positions."""
        targets, checks = [], []
        for position, term in enumerate(atom.terms):
            if position in matched:
                targets.append("_")
            elif self._is_bound(term):
                targets.append(f"y{position}")
                checks.append(f"y{position} == {self._value(term)}")
            else:
                targets.append(self._names.setdefault(term, f"x{len(self._names)}"))
        self._open(f"for {', '.join(targets) or '_'}, in {rows}:")
        self._line("fuel -= 1")
        self._line("if fuel < 0: return -1")
        if checks:
            self._open(f"if {' and '.join(checks)}:")

    def join(self, atom: Atom) -> None:
        relation = self._store[atom.predicate]
        bound = tuple(position for position, term in enumerate(atom.terms) if self._is_bound(term))
        if len(bound) == len(atom.terms):
            self._open(f"if {self._row(atom.terms)} in {self._given(relation.as_set())}:")
        elif bound:
            key = ", ".join(self._value(atom.terms[position]) for position in bound)
            self.scan(atom, f"{self._given(relation.index(bound).get)}(({key}), ())", bound)
        else:
            self.scan(atom, f"filter(None, {self._given(relation.in_memory())})")

    def test(self, test: Test) -> None:
        if isinstance(test, Differ):
            condition = " or ".join(f"{self._value(a)} != {self._value(b)}" for a, b in test.pairs)
        elif isinstance(test, Same):
            condition = f"{self._value(test.left)} == {self._value(test.right)}"
        elif isinstance(test, Named):
            condition = f"min({self._row(test.terms)}) {'>=' if test.holds else '<'} 0"
        elif isinstance(test, Absent):
            condition = f"{self._row(test.atom.terms)} not in {self._given(self._store[test.atom.predicate].as_set())}"
        self._open(f"if {condition}:")

    def derive(self, clause: Clause) -> None:
        head, key = self._store[clause.head.predicate], [self._value(term) for term in clause.key]
        known = self._given(head.known)
        if not clause.invented:
            self._line(f"row = {self._row(clause.key)}")
            self._open(f"if row not in {known}:")
        else:
            triggers = self._given(head.indexes[tuple(range(len(key)))]) if key else ""
            self._open(f"if ({', '.join(key)}) not in {triggers}:" if key else f"if not {known}:")
            nulls = [f"next({self._given(self._store.nulls)})"] * clause.invented
            self._line(f"row = ({', '.join(key + nulls)},)")
        self._line(f"{known}.add(row); {self._given(head.rows)}.append(row); fuel -= {NEW_ROW}")
        for positions, index in head.indexes.items():
            self._line(
                f"{self._given(index)}.setdefault(({', '.join(f'row[{n}]' for n in positions)}), []).append(row)"
            )

    def _is_bound(self, term: Term) -> bool:
        return isinstance(term, Constant) or term in self._names

    def _value(self, term: Term) -> str:
        return self._given(self._store.ids[term]) if isinstance(term, Constant) else self._names[term]

    def _row(self, terms: Sequence[Term]) -> str:
        return f"({', '.join(map(self._value, terms)) or 0},)"

    def _given(self, value: object) -> str:
        self.values.append(value)
        return f"g{len(self.values) - 1}"

    def _line(self, text: str) -> None:
        self.lines.append(" " * self._depth + text)

    def _open(self, text: str) -> None:
        self._line(text)
        self._depth += 1
