"""Filling the tables of tests, in place.

The database decides the comparisons between numbers that are clearly apart, and counts. For the rest, the client gets
the distinct values that a test reads, and sends back the results. So every function means what it does elsewhere.
"""

from collections.abc import Sequence

from reasoner.formats.dlgp import Writer
from reasoner.formats.tables.cells import Spellings, two_spellings
from reasoner.functions.evaluation import aggregated, compiled
from reasoner.functions.values import MOST_DIGITS, NoNumber, NoValue, Overflow, as_cell, truth
from reasoner.logic import Constant, InputError, Unsupported, Variable, notify
from reasoner.logic.expressions import ORDERS, Call
from reasoner.logic.tests import Aggregation, Assignment, Filter, Meets, inputs_of, question_of, test_in
from reasoner.sql import syntax
from reasoner.sql.chase.relations import Relation, Relations, is_null, listed, where
from reasoner.store.tabling.clauses import Tabled

_APART = "1e-9"  # of their size: far more than any database's doubles are off


class Filler:
    """Make it before the chase starts, when the relations hold just the data."""

    def __init__(
        self, table: Tabled, meets: Meets, relations: Relations, spelled: Spellings, reads_doubles: bool
    ) -> None:
        self.table, self._test, self._relations, self._spelled = table, test_in(table.atom), relations, spelled
        self._rows, self._place = relations[table.rows.predicate], table.rule.place if table.rule else None
        self._may_repeat, self._spellings = meets.may_repeat, self._spellings_of(meets)
        self._results = relations.new(self._rows.arity)
        self._seen, self._has_warned, self._reads_doubles = 0, False, reads_doubles

    def fill(self) -> bool:
        """Evaluate a filter or an assignment for the inputs that are new. Says whether its relation grew."""
        assert self.table.wanted is not None and isinstance(self._test, Filter | Assignment)
        relations, test, inputs = self._relations, self._test, inputs_of(self._test)
        wanted, before = relations[self.table.wanted.predicate], self._rows.size
        if wanted.last <= self._seen:
            return False
        columns = wanted.columns[: len(inputs)]
        conditions = [f"step > {self._seen}", *(f"NOT {is_null(column)}" for column in columns)]
        self._seen, select = wanted.last, f"SELECT {listed(columns)} FROM {wanted.table}"
        if verdict := self._verdict(inputs):
            relations.add(self._rows, [select + where([*conditions, verdict])])
            conditions.append(f"({verdict}) IS NULL")
        evaluate, results = compiled(test.expression, inputs, has_cells=True, reads_doubles=self._reads_doubles), []
        for found in relations.rows(select + where(conditions)):
            row = list(map(str, found[: len(inputs)]))
            try:
                value = evaluate(list(map(self._constant, row)))
                if isinstance(test, Assignment):
                    results.append([*row, self._text(value)])
                elif truth(value):
                    results.append(row)
            except NoNumber as error:
                self._warn(error.constant)
            except NoValue:
                continue
            except Overflow:
                raise self._overflow() from None
        relations.upload(self._results, results)
        self._take_results()
        return self._rows.size > before

    def aggregate(self) -> None:
        """Evaluate an aggregate, whose question must be complete."""
        test, relations, predicate = self._test, self._relations, question_of(self.table.atom.predicate)
        assert isinstance(test, Aggregation) and predicate is not None
        question, width = relations[predicate], len(test.shared)
        group = question.columns[:width]
        known = question.table + where([f"NOT {is_null(column)}" for column in question.columns])
        groups: dict[tuple[str, ...], list[Constant]] = {} if group else {(): []}
        if question.size and test.function == "count":
            count = f"CAST(COUNT(*) AS {relations.dialect.text_type})"
            grouping = f" GROUP BY {', '.join(group)}" if group else ""
            relations.add(self._results, [f"SELECT {listed([*group, count])} FROM {known}{grouping}"])
            groups = {}
        elif question.size:
            read = ", ".join(question.columns[: width + 1])
            for *key, value, times in relations.rows(f"SELECT {read}, COUNT(*) FROM {known} GROUP BY {read}"):
                groups.setdefault(tuple(map(str, key)), []).extend([self._constant(str(value))] * int(times or 0))
        totals = {key: self._total(test, values) for key, values in groups.items()}
        relations.upload(self._results, [[*key, self._text(total)] for key, total in totals.items() if total])
        self._take_results()

    def _total(self, test: Aggregation, values: Sequence[Constant]) -> Constant | None:
        try:
            result, left_out = aggregated(test.function, values, reads_doubles=self._reads_doubles)
        except Overflow:
            raise self._overflow() from None
        if left_out:
            self._warn(left_out)
        return result

    def _verdict(self, inputs: Sequence[Variable]) -> str:
        """For a plain comparison: SQL for whether it holds, which is NULL where doubles cannot tell."""
        call, dialect = self._test.expression if isinstance(self._test, Filter) else None, self._relations.dialect
        if not isinstance(call, Call) or call.function not in (*ORDERS, "==", "!="):
            return ""
        if any(as_cell(c).datatype for constants in self._spelled.values() for c in constants if c.text[-1:].isdigit()):
            return ""  # a numeral may then be no number, such as the year "2020"^^xsd:gYear
        texts = [
            f"c{inputs.index(term)}" if isinstance(term, Variable) else syntax.literal(term.text, dialect)
            for term in call.arguments
            if not isinstance(term, Call)
        ]
        if len(texts) < 2:
            return ""
        left, right = (syntax.filled(dialect.double, text=text) for text in texts)
        sign = {"==": "=", "!=": "<>"}.get(call.function, call.function)
        return f"CASE WHEN ABS({left} - {right}) > {_APART} * ABS({left}) THEN {left} {sign} {right} END"

    def _spellings_of(self, meets: Meets) -> Relation:
        """The texts that a computed value can meet, each with its key."""
        relations = self._relations
        texts, keyed = relations.new(1), relations.new(2)
        met = [(relations[predicate], position) for predicate, position in meets.positions]
        relations.add(texts, [f"SELECT c{n} AS c0 FROM {relation.table}" for relation, n in met if relation.size])
        relations.upload(texts, [[constant.text] for constant in meets.constants])
        if texts.size:
            relations.add(keyed, [f"SELECT {listed(['c0', self._key('v.c0')])} FROM {texts.table} AS v"])
            relations.index(keyed, ["c1"])
        return keyed

    def _take_results(self) -> None:
        """A computed number matches by value, as a typed one does. So it takes the spellings that it can meet."""
        relations, results = self._relations, self._results
        if not results.size:
            return
        *values, last = (f"r.{column}" for column in results.columns)
        rest = f"{results.table} AS r"
        if self._spellings.size:
            rest += f" LEFT JOIN {self._spellings.table} AS s ON s.c1 = {self._key(last)}"
            several = f"SELECT {last}, MIN(s.c0), MAX(s.c0) FROM {rest} GROUP BY {last} HAVING MIN(s.c0) <> MAX(s.c0)"
            for number, first, second in () if self._may_repeat else relations.rows(f"{several} LIMIT 1"):
                raise two_spellings(str(number), str(first), str(second), self._place)
            last = f"COALESCE(s.c0, {last})"
        relations.add(self._rows, [f"SELECT {listed([*values, last])} FROM {rest}"])
        relations.clear(results)

    def _key(self, text: str) -> str:
        return syntax.filled(self._relations.dialect.key, text=text)

    def _constant(self, text: str) -> Constant:
        return as_cell(self._spelled[text][0]) if text in self._spelled else Constant(text)

    def _text(self, value: Constant) -> str:
        if as_cell(value) != self._constant(value.text):
            cause = f"in place, SQL cannot hold the computed value {Writer().term(value)} with its type"
            raise Unsupported(cause, self._place, "leave out --in-place")
        return value.text

    def _warn(self, constant: Constant) -> None:
        if not self._has_warned:
            self._has_warned, place = True, f"{self._place}: " if self._place else ""
            notify(f"{place}{constant.text[:60]!r} is no number, so {Writer().atom(self.table.atom)} leaves it out")

    def _overflow(self) -> InputError:
        cause = f"overflow: {Writer().atom(self.table.atom)} needs more than {MOST_DIGITS} digits"
        return InputError(cause, self._place, "bound its operands by a comparison")
