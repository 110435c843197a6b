"""One connection in which a problem is solved in place: how its relations are loaded, and its answers read."""

import time
from collections.abc import Callable, Iterator, Sequence

from reasoner.engines import make_engine
from reasoner.formats.tables.cells import spellings
from reasoner.logic import KnowledgeBase, predicates
from reasoner.logic.goals import Goal
from reasoner.messages import advance
from reasoner.planning import preparation
from reasoner.planning.datatypes import answer_families
from reasoner.planning.meetings import tests_on_doubles
from reasoner.planning.problem import Answers, Finding, Method, Problem
from reasoner.sql.binding import bound_tables
from reasoner.sql.chase.fixpoint import Evaluator
from reasoner.sql.chase.loading import Loader, stand_in, with_terms_as_facts
from reasoner.sql.chase.reading import answers_sql
from reasoner.sql.chase.relations import Relations
from reasoner.sql.drivers.protocol import Database
from reasoner.store.clauses import Choice

_FIRST_REPORT = 2.0  # seconds until a chase that has a time limit first reports its answers so far
_REPORTED = 100_000  # of those answers, for each query

Write = Callable[[Database, str], int]  # stores the rows of a query, and returns their number


class Site:
    """One connection. Its `problem` has the database's tables among its own, and what meets by value is settled."""

    def __init__(self, problem: Problem, database: Database, write: Write | None) -> None:
        assert problem.database is not None
        kb = with_terms_as_facts(problem.kb)
        bound = bound_tables(database, problem.database, problem.source, predicates(kb.atoms()), must_exist=True)
        tables = {stand_in(predicate, source): source for predicate, source in bound.items()}
        kb = kb._replace(tables=(*kb.tables, *tables))
        self.problem = problem._replace(kb=preparation.by_value(kb, spellings(kb))[0], on_doubles=tests_on_doubles(kb))
        self._database, self._write, self._families = database, write, answer_families(kb)
        self._sources = {table.source: source for table, source in tables.items()}
        self.engine = make_engine(problem.settings.engine)

    def method(self, name: str, choices: Sequence[Choice]) -> Method:
        """It names the database, and the engine if there are choices to settle."""
        return Method(name, self._database.dialect.name + (f"+{self.engine.name}" if choices else ""))

    def loaded(self, kb: KnowledgeBase) -> Evaluator:
        """Over new relations, which have the facts and tables of the knowledge base."""
        scratch = self._database.scratch()
        assert scratch is not None
        relations = Relations(self._database, scratch)
        Loader(relations, self._sources).load(kb)
        return Evaluator(relations, kb.una)

    def reporting(self, answers: Callable[[], Iterator[Finding]], rounds: Iterator[None]) -> Iterator[Finding]:
        """Run the rounds. If a time limit may end them, report the answers so far at ever longer intervals."""
        start = time.monotonic()
        due = start + _FIRST_REPORT
        for _ in rounds:
            advance()
            if self.problem.settings.deadline and time.monotonic() > due:
                yield from answers()
                due = start + 3 * (time.monotonic() - start)

    def answers(self, evaluator: Evaluator, goals: Sequence[Goal], method: Method, complete: bool) -> Iterator[Finding]:
        for number, (goal, query) in enumerate(zip(goals, self.problem.kb.queries)):
            if self._write and complete:
                count = self._write(self._database, answers_sql(evaluator.relations, goal, query.columns))
                yield Answers(number, method, (), count, True)
            elif not self._write:
                select = answers_sql(evaluator.relations, goal, [f"c{n}" for n in range(goal.arity)])
                found = self._database.rows(select if complete else f"{select} LIMIT {_REPORTED}")
                rows = sorted(tuple(map(str, row[: goal.arity])) for row in found)
                yield Answers(number, method, rows, len(rows), complete, self._families[number])
