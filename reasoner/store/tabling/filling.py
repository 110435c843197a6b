"""Evaluating one test into its relation: by SQL where there are many rows and it can, and by Python for the rest."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import chain, product
from typing import NamedTuple

from reasoner.formats.dlgp import Writer
from reasoner.functions.evaluation import aggregated, compiled
from reasoner.functions.values import (
    MOST_DIGITS,
    NoNumber,
    NoValue,
    Overflow,
    as_cell,
    number_in,
    of_number,
    of_truth,
    truth,
)
from reasoner.logic import Constant, InputError, Predicate, Unsupported, Variable, notify
from reasoner.logic.expressions import NEMO
from reasoner.logic.tests import Aggregation, Assignment, Filter, Meets, Negation, inputs_of, question_of, test_in
from reasoner.store.relations import Relation, Row, Store
from reasoner.store.tabling.clauses import Tabled
from reasoner.store.tabling.expressions import Columns, Translation, Translator, as_assignment, as_filter
from reasoner.store.tabling.meets import spellings_of
from reasoner.store.tabling.values import Values

MANY_ROWS = 3_000  # from here on, a statement is quicker than Python

Constants = tuple[Constant, ...]

_VALUE = Variable("Value")


class Context(NamedTuple):
    store: Store
    values: Values
    same: Mapping[Constant, Constant]  # one image for constants that are certainly equal
    merges: bool  # whether the store can merge constants
    on_doubles: Collection[Predicate]  # the tests that can read a typed column with infinities
    many_rows: int = MANY_ROWS


class Filler:
    """Make it before the chase starts, when the relations hold just the data."""

    def __init__(self, table: Tabled, meets: Meets, context: Context) -> None:
        self.table, self._test, self._context = table, test_in(table.atom), context
        self._store, self._values = context.store, context.values
        self._inputs, self._rows = inputs_of(self._test), context.store[table.rows.predicate]
        self._may_repeat, self._spellings = (
            meets.may_repeat,
            spellings_of(meets, context.store, context.values, context.many_rows),
        )
        self._reads_doubles = table.atom.predicate in context.on_doubles
        self._place = table.rule.place if table.rule else None
        self._mark, self._aliases, self._has_warned = 0, 0, False
        # The relation has only one name for merged constants, so then the rows are also kept as they were evaluated.
        self._tried: set[Row] = set()
        self._unmerged: list[Row] = []
        question = question_of(table.atom.predicate)
        self._question = context.store[question] if question else None
        self._answers: Collection[Constants] = ()
        if context.merges and isinstance(self._test, Negation) and self._question:
            self._answers = set(self._as_constants(known_rows(self._question), len(self._test.shared)))

    def fill(self) -> bool:
        """Evaluate the test for the inputs that are new. Says whether its relation grew."""
        assert self.table.wanted is not None
        wanted, before = self._store[self.table.wanted.predicate], self._rows.size
        if len(self._store.aliases) > self._aliases:  # a term that was tried may now have another name
            self._mark, self._aliases = 0, len(self._store.aliases)
        start, self._mark = self._mark, wanted.size
        if start == wanted.size:
            return False
        if self._context.merges:
            self._by_python(self._under_all_names(known_rows(wanted, start)))
        elif wanted.size - start >= self._context.many_rows and self._inputs and self._translation:
            self._by_python(self._by_statement(self._translation, wanted, start))
        else:
            self._by_python(known_rows(wanted, start))
        return self._rows.size > before

    def aggregate(self) -> None:
        """Evaluate an aggregate, whose question must be complete."""
        test, question = self._test, self._question
        assert isinstance(test, Aggregation) and question is not None
        width, groups, folded = len(test.shared), dict[Row, list[Constant]](), dict[Row, int]()
        if question.count >= self._context.many_rows:
            rows = self._folded_by_statement(test, question, groups, folded)
        else:
            rows = known_rows(question)
        constants = self._values.constants(row[width] for row in rows)
        for row in rows:
            groups.setdefault(row[:width], []).append(constants[row[width]])
        if not width and not test.function.startswith(NEMO):
            groups.setdefault((), [])
        results = []
        for group, members in groups.items():
            cells = list(map(as_cell, members)) if self._values.has_cells and NEMO not in test.function else members
            try:
                result, left_out = aggregated(test.function, cells, folded.get(group, 0), self._reads_doubles)
            except Overflow:
                raise self._overflow() from None
            if left_out:
                self._warn(left_out, f"so #{test.function} leaves it out")
            if result:
                results.append((group, as_cell(result) if cells is not members else result))
        self._add(self._with_identifiers(results))

    def listed(self) -> Iterator[Constants]:
        """The rows of the test's table that have been found, in the terms of its atom."""
        atom, rows = self.table.atom, self.table.rows
        found = self._unmerged if self._context.merges else known_rows(self._rows)
        if isinstance(self._test, Aggregation):
            return iter(self._as_constants(found, atom.predicate.arity))
        given = atom.terms[:-1] if isinstance(self._test, Assignment) else atom.terms
        places = [self._inputs.index(term) if isinstance(term, Variable) else term for term in given]
        places += [-1] if isinstance(self._test, Assignment) else []
        return (
            tuple([row[place] if isinstance(place, int) else place for place in places])
            for row in self._as_constants(found, rows.predicate.arity)
        )

    @cached_property
    def _evaluate(self) -> Callable[[Sequence[Constant]], Constant]:
        test = self._test
        if isinstance(test, Filter | Assignment):
            has_cells, same = self._values.has_cells, self._context.same
            return compiled(test.expression, self._inputs, has_cells, same, self._reads_doubles)
        assert isinstance(test, Negation)

        def is_no_answer(row: Sequence[Constant]) -> Constant:
            given: dict[object, Constant] = dict(zip(self._inputs, row))
            return of_truth(tuple(given.get(term, term) for term in test.shared) not in self._answers)

        return is_no_answer

    @cached_property
    def _translation(self) -> Translation | None:
        if isinstance(self._test, Filter):
            return as_filter(self._test.expression, _columns(self._inputs), self._values.has_cells)
        if isinstance(self._test, Assignment) and not self._spellings:
            return as_assignment(self._test.expression, _columns(self._inputs), self._values.has_cells)
        return None

    def _by_python(self, rows: Sequence[Row]) -> None:
        width, results = len(self._inputs), []
        for row, constants in zip(rows, self._as_constants(rows, width)):
            try:
                value = self._evaluate(constants)
                if isinstance(self._test, Assignment) or truth(value):
                    results.append((row[:width], value))
            except NoNumber as error:
                self._warn(error.constant, "so it does not pass")
            except NoValue:
                continue
            except Overflow:
                raise self._overflow() from None
            except Unsupported as error:
                raise Unsupported(error.cause, self._place, error.hint) from None
        self._add(self._with_identifiers(results) if isinstance(self._test, Assignment) else [r for r, _ in results])

    def _by_statement(self, translation: Translation, wanted: Relation, start: int) -> list[Row]:
        """Returns the rows that are left to Python."""
        run, names = self._store.database.run, ", ".join(wanted.columns)
        rows = _with_constants(f"(FROM {wanted.table()} WHERE step >= {start})", wanted.columns, self._values)
        value = f"{translation.value} AS text, {translation.datatype or 'NULL'} AS datatype"
        value += f", {translation.is_right} AS is_right"
        run(f"CREATE OR REPLACE TABLE results AS SELECT {names}, {value} FROM {rows}")
        if isinstance(self._test, Assignment):
            found = self._values.numbered("(FROM results WHERE is_right)", wanted.columns)
        else:
            found = f"SELECT {names} FROM results WHERE is_right AND text"
        self._rows.insert(self._rows.unseen(found, is_distinct=True))
        return run(f"SELECT {names} FROM results WHERE NOT is_right ORDER BY ALL")

    def _folded_by_statement(
        self, test: Aggregation, question: Relation, groups: dict[Row, list[Constant]], folded: dict[Row, int]
    ) -> list[Row]:
        """Put one value in each group for all that SQL can deal with. Returns the other rows, up to their value."""
        run, function, width = self._store.database.run, test.function.removeprefix(NEMO), len(test.shared)
        group, value = "".join(f"c{n}, " for n in range(width)), question.columns[width]
        known = f"(FROM {question.table()} WHERE least({', '.join(question.columns)}) >= 0)"
        rows, sql = (
            _with_constants(known, [value], self._values),
            Translator(_columns([_VALUE]), self._values.has_cells),
        )
        if function in ("min", "max"):  # only a value with the extreme key of its kind can be that
            window = f"OVER (PARTITION BY {group}0)"
            kinds = ([f"{key} <> {function}({key}) {window}" for key in keys] for keys in sql.ranks(_VALUE))
            beaten = " OR ".join(map(" AND ".join, kinds))
            kept = "true" if function != test.function else f"NOT coalesce({beaten}, false)"
            return run(f"SELECT DISTINCT * FROM (SELECT {group}{value} FROM {rows} QUALIFY {kept}) ORDER BY ALL")
        if function == "count":
            totals = f"SELECT {group}0, count(*), 0 FROM {known} GROUP BY ALL"
        else:
            number = sql.number(_VALUE).sql if function == test.function else sql.integer(_VALUE)
            usual = f"FILTER ({sql.condition()})"
            totals = f"SELECT {group}sum({number}) {usual}, count(*) {usual}, count(*) FROM {rows} GROUP BY ALL"
        is_all = True
        for *key, total, count, members in run(totals):
            is_all &= members <= count
            if count:
                groups[tuple(key)], folded[tuple(key)] = [of_number(Decimal(total))], count - 1
        return [] if is_all else run(f"SELECT {group}{value} FROM {rows} WHERE NOT {sql.condition()} ORDER BY ALL")

    def _under_all_names(self, rows: Iterable[Row]) -> list[Row]:
        names: dict[int, list[int]] = {}
        for old, new in self._store.aliases.items():
            names.setdefault(new, [new]).append(old)
        every = (named for row in rows for named in product(*[names.get(term, (term,)) for term in row]))
        new_rows = [row for row in every if row not in self._tried]
        self._tried.update(new_rows)
        return new_rows

    def _as_constants(self, rows: Sequence[Row], width: int) -> list[Constants]:
        constants = self._values.constants(chain.from_iterable(rows) if width else ())
        return [tuple([constants[term] for term in row[:width]]) for row in rows]

    def _with_identifiers(self, results: Sequence[tuple[Row, Constant]]) -> list[Row]:
        def spellings(value: Constant) -> Sequence[int]:
            return self._spellings.get(number_in(value), ()) if self._spellings else ()

        numbers = self._values.numbers(value for _, value in results if not spellings(value))
        for _, value in () if self._may_repeat else results:
            if len(alike := spellings(value)) > 1:
                both = " and ".join(Writer().term(self._values.constants(alike)[number]) for number in alike[:2])
                cause = f"the number {value.text} matches both {both}, which differ, and here it must be just one"
                raise Unsupported(cause, self._place, "spell that number one way in the files and the program")
        return [(*row, number) for row, value in results for number in spellings(value) or [numbers[value]]]

    def _add(self, rows: list[Row]) -> None:
        if self._context.merges:
            self._unmerged += rows
            rows = [tuple([self._store.aliases.get(term, term) for term in row]) for row in rows]
        self._rows.add(row or (0,) for row in rows)

    def _warn(self, constant: Constant, consequence: str) -> None:
        if not self._has_warned:
            self._has_warned, where = True, f"{self._place}: " if self._place else ""
            shown = f" {Writer().atom(self.table.atom)}" if not isinstance(self._test, Aggregation) else ""
            notify(f"{where}{constant.text[:60]!r} is no number, {consequence}{shown}")

    def _overflow(self) -> InputError:
        is_nemos = isinstance(self._test, Aggregation) and self._test.function.startswith(NEMO)
        limit = "Nemo's 64 bits" if is_nemos else f"{MOST_DIGITS} digits"
        cause = f"overflow: {Writer().atom(self.table.atom)} needs more than {limit}"
        return InputError(cause, self._place, "bound its operands by a comparison")


def known_rows(relation: Relation, start: int = 0) -> list[Row]:
    """Those without a null, from a position on."""
    if not relation.not_in_memory:
        return [row for row in relation.rows[start:] if row and min(row) >= 0]
    names = ", ".join(relation.columns)
    return relation.database.run(
        f"SELECT {names} FROM {relation.table()} WHERE step >= {start} AND least({names}) >= 0 ORDER BY ALL"
    )


def _columns(variables: Sequence[Variable]) -> Columns:
    return {variable: (f"text{n}", f"datatype{n}") for n, variable in enumerate(variables)}


def _with_constants(rows: str, columns: Sequence[str], values: Values) -> str:
    """The rows that have constants in these columns, with their `text0`, `datatype0`, `text1` and so on."""
    parts = "".join(f", v{n}.text AS text{n}, v{n}.datatype AS datatype{n}" for n in range(len(columns)))
    joins = " ".join(f"JOIN {values.table()} v{n} ON v{n}.id = r.{name}" for n, name in enumerate(columns))
    return f"(SELECT r.*{parts} FROM {rows} r {joins})"
