"""Which typed columns must be read by value, and with what they meet. `formats/tables/by_value.py` says how.

A column that meets nothing is left as it is, and so are columns that spell equal numbers alike.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from reasoner.formats.column_types import MIXED, ColumnType, spelling_in
from reasoner.formats.tables.by_value import EQUATED, ByValue, Meeting, Member, Reading
from reasoner.formats.tables.cells import Spellings
from reasoner.formats.tables.sources import JsonLines, Sheet
from reasoner.formats.tables.values import column_types, is_typed
from reasoner.logic import Atom, Atoms, Constant, KnowledgeBase, Predicate, Table, Term
from reasoner.logic.questions import bodies, has_tests
from reasoner.logic.tests import computes, is_test, question_of
from reasoner.planning.flows import Circles, Position, answer_positions, spread

_QUICKLY_READ = 250_000  # bytes


class _Column(NamedTuple):
    table: Table
    position: int
    type: ColumnType


class Meetings:
    """The columns and numerals in each circle of a knowledge base, and how they can be brought to match."""

    def __init__(self, kb: KnowledgeBase) -> None:
        self._kb, self._circles = kb, Circles(kb)
        self._columns: dict[Position, list[_Column]] = {}
        for table in kb.tables:
            for position, kind in enumerate(_known_types(table)):
                if kind.has_numbers or kind.family in ("text", "other"):
                    circle = self._circles.of((table.predicate, position))
                    self._columns.setdefault(circle, []).append(_Column(table, position, kind))

    def spelling_of_answers(self, query: int) -> tuple[Hashable, ...]:
        """All that decides how the query's typed numbers are spelled."""
        found: list[Hashable] = []
        for circle in map(self._circles.of, answer_positions(self._kb, query)):
            if self._has_numbers(circle) and self._new_numerals(circle) is None:
                columns = self._columns[circle]
                style = _style([column for column in columns if column.type.has_numbers])
                unusual = frozenset(text for text in self._numerals(circle) if spelling_in(style, text) != text)
                found.append((tuple(columns), unusual))
            else:
                found.append(None)
        return tuple(found)

    def applied(self, spelled: Spellings) -> tuple[KnowledgeBase, Spellings]:
        """The knowledge base in which all that matches by value also matches by text, and its constants by text."""
        numeric = list(filter(self._has_numbers, self._columns))
        equated = self._circles.equated
        if numeric and equated and (equated in self._columns or self._numerals(equated)):
            everywhere = [equated, *self._columns, *sorted({*self._circles.tested, *self._circles.stated})]
            numbers = {circle: n for n, circle in enumerate(dict.fromkeys(everywhere), EQUATED)}
            meeting = self._meeting(numbers)
            return self._with_readings({circle: (meeting, numbers[circle]) for circle in numeric}), spelled
        changes = {circle: self._new_numerals(circle) for circle in numeric}
        own = EQUATED + 1
        kb = self._with_readings({c: (self._meeting({c: own}), own) for c in numeric if changes[c] is None})
        return self._with_numerals(kb, {circle: texts for circle, texts in changes.items() if texts}, spelled)

    def _has_numbers(self, circle: Position) -> bool:
        return any(column.type.has_numbers for column in self._columns.get(circle, ()))

    def _numerals(self, circle: Position) -> set[str]:
        return self._circles.tested.get(circle, set()) | self._circles.stated.get(circle, set())

    def _new_numerals(self, circle: Position) -> dict[str, str] | None:
        """If the columns can stay as they are: the numerals of bodies that must take their spelling. Otherwise None."""
        if not (style := _style(self._columns[circle])):
            return None
        found = {}
        for text in self._numerals(circle):
            spelling = spelling_in(style, text)
            if spelling is None or (spelling != text and circle in self._circles.stated):
                return None  # the numeral may also meet another, which goes by spelling
            if spelling != text:
                found[text] = spelling
        return found

    def _meeting(self, numbers: Mapping[Position, int]) -> Meeting:
        members = (
            Member(c.table, c.position, n) for circle, n in numbers.items() for c in self._columns.get(circle, ())
        )
        numerals = ((text, n) for circle, n in numbers.items() for text in sorted(self._numerals(circle)))
        return Meeting(tuple(members), tuple(numerals))

    def _with_readings(self, meetings: Mapping[Position, tuple[Meeting, int]]) -> KnowledgeBase:
        if not meetings:
            return self._kb
        single = self._circles.single | self._printed_numbers()
        readings: dict[Table, list[Reading]] = {}
        for circle, (meeting, number) in meetings.items():
            for table, position, kind in self._columns[circle]:
                if kind.has_numbers:
                    readings.setdefault(table, []).append(Reading(position, meeting, number, circle not in single))

        def read(table: Table) -> Table:
            circles = [self._circles.of((table.predicate, n)) for n in range(table.predicate.arity)]
            joined = tuple(n for n, circle in enumerate(circles) if circle in self._circles.joined)
            once = {reading.position: reading for reading in readings[table]}
            return table._replace(source=ByValue(table, tuple(once.values()), joined))

        return self._kb._replace(tables=tuple(read(t) if t in readings else t for t in self._kb.tables))

    def _printed_numbers(self) -> set[Position]:
        """The circles in which a typed number can become an answer without meeting a text that spells it."""
        columns = [column for columns in self._columns.values() for column in columns if column.type.has_numbers]
        reached = spread(self._kb, (((c.table.predicate, c.position), "number") for c in columns), "number")
        answers = [position for n in range(len(self._kb.queries)) for position in answer_positions(self._kb, n)]
        return {self._circles.of(position) for position in answers if reached.get(position)}

    def _with_numerals(
        self, kb: KnowledgeBase, changes: Mapping[Position, Mapping[str, str]], spelled: Spellings
    ) -> tuple[KnowledgeBase, Spellings]:
        if not changes:
            return kb, spelled
        known = dict(spelled)

        def term_for(position: Position, term: Term) -> Term:
            if isinstance(term, Constant) and (text := changes.get(self._circles.of(position), {}).get(term.text)):
                return known.setdefault(text, [term._replace(text=text)])[0]
            return term

        def changed(atoms: Atoms) -> Atoms:
            return tuple(Atom(p, tuple(term_for((p, n), term) for n, term in enumerate(terms))) for p, terms in atoms)

        rules = tuple(rule._replace(body=changed(rule.body)) for rule in kb.rules)
        queries = tuple(
            query._replace(
                disjuncts=tuple(c._replace(atoms=changed(c.atoms), negated=changed(c.negated)) for c in query.disjuncts)
            )
            for query in kb.queries
        )
        return kb._replace(rules=rules, queries=queries), known


def has_numbers(tables: Sequence[Table]) -> bool:
    return any(kind.has_numbers for table in tables if is_typed(table) for kind in _known_types(table))


def tests_on_doubles(kb: KnowledgeBase) -> frozenset[Predicate]:
    """The tests that values from a typed column can reach, unless that is one of integers."""
    if not has_tests(kb):
        return frozenset()
    typed = [(t.predicate, n, kind) for t in kb.tables if is_typed(t) for n, kind in enumerate(_known_types(t))]
    new = [(p, n) for p, n, kind in typed if kind.has_numbers and kind.family != "integer"]
    aggregates = [(test, question) for test in kb.predicates() if computes(test) and (question := question_of(test))]
    reached: set[Position] = set()
    while new:
        labels = spread(kb, [(position, True) for position in (*reached, *new)], weak=False)
        reached = {position for position, found in labels.items() if found}
        # An aggregate's value stands where its question has the values that it is made of.
        results = [(test, test.arity - 1) for test, question in aggregates if (question, test.arity - 1) in reached]
        new = [position for position in results if position not in reached]
    found = set()
    for body in [rule.body for rule in bodies(kb)] if reached else ():
        doubles = {term for p, terms in body for n, term in enumerate(terms) if (p, n) in reached}
        found |= {p for p, terms in body if is_test(p) and not doubles.isdisjoint(terms)}
    return frozenset(found)


def _known_types(table: Table) -> Sequence[ColumnType]:
    """The types of a large workbook or JSON file show only when all of it is read, which is work for a worker."""
    if isinstance(table.source, JsonLines | Sheet) and table.size > _QUICKLY_READ:
        return [MIXED] * table.predicate.arity
    return column_types(table)


def _style(columns: Sequence[_Column]) -> str:
    """The style that they all have, if any."""
    styles = {column.type.style for column in columns}
    return styles.pop() if len(styles) == 1 else ""
