"""The public API. Each command's own module is imported when it is called, which keeps the start quick."""

import os
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from reasoner.commands.kinds import by_kind, without_algebra
from reasoner.commands.load import Data, Inputs, Path, loaded
from reasoner.formats.dlgp import read_dlgp
from reasoner.formats.text import clean
from reasoner.keywords import documented
from reasoner.logic import InputError, KnowledgeBase
from reasoner.logic.questions import with_questions
from reasoner.options import as_list, one_of, settle
from reasoner.planning.accents import row_as_read, with_accents
from reasoner.planning.columns import with_columns
from reasoner.planning.preparation import SMALL_TABLES, Pruning, chosen_queries
from reasoner.planning.problem import Settings
from reasoner.results import (
    Analysis,
    AnswerResult,
    ChaseResult,
    Classification,
    Crosscheck,
    EntailResult,
    Report,
    RewriteResult,
    RuleSet,
    Validation,
)
from reasoner.runtime import pool
from reasoner.runtime.budget import Budget
from reasoner.sql.tables import Connection

if TYPE_CHECKING:
    from reasoner.commands.sparql import Session

Names = str | Sequence[str] | None

_MANY_STATEMENTS = 2_000  # from here on, sending them to a worker with each call would take longer than a small call


@documented
def load(
    *paths: Path, data: Data = None, db: str | None = None, mapping: Path | None = None,
    header: bool | None = None, delimiter: str | None = None, encoding: str | None = None,
    skip_unsupported: bool = False, in_place: bool | None = None,
) -> "Reasoner":  # fmt: skip
    """Read files and folders as one knowledge base. Raises `InputError`."""
    inputs = Inputs(paths, data, db, mapping, header, delimiter, encoding, skip_unsupported, in_place)
    return Reasoner(*loaded(KnowledgeBase(), inputs))


@documented
def parse(
    text: str, *, data: Data = None, db: str | None = None, mapping: Path | None = None,
    header: bool | None = None, delimiter: str | None = None, encoding: str | None = None,
    skip_unsupported: bool = False, in_place: bool | None = None,
) -> "Reasoner":  # fmt: skip
    """Read DLGP text as a knowledge base. Raises `InputError`."""
    inputs = Inputs((), data, db, mapping, header, delimiter, encoding, skip_unsupported, in_place)
    return Reasoner(*loaded(read_dlgp(clean(text)), inputs))


class Reasoner:
    """A knowledge base, from `load` or `parse`.

    Its statements and frames never change, while files of tables and a database are read as they are at each call.
    Between calls, a worker process keeps the large tables and what was derived from them. `close()`, the end of a
    `with` block, or dropping the knowledge base releases that.
    """

    def __init__(self, _kb: KnowledgeBase, _database: Connection | None = None) -> None:
        self._kb, self._database = _kb, _database
        self._tenant = pool.Tenant(_large_values(_kb))
        weakref.finalize(self, pool.release, self._tenant, at_once=False).atexit = False

    def __repr__(self) -> str:
        counts = (f"{len(getattr(self._kb, part))} {part}" for part in ("facts", "rules", "queries", "tables"))
        return f"<Reasoner: {', '.join(counts)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Reasoner, (self._kb, self._database)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the process, memory and temporary files that earlier calls kept. A later call loads anew."""
        pool.release(self._tenant)

    @documented
    def answer(
        self, query: str | None = None, *,
        select: Names = (), method: str = "auto", variant: str = "semi-oblivious", operator: str = "aggregated",
        squaring: bool = False, explain: bool = False, stats: bool = False,
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> AnswerResult:  # fmt: skip
        """The certain answers of one query."""
        return self.answer_all(
            query, select=self._one(query, select),
            method=method, variant=variant, operator=operator, squaring=squaring, explain=explain, stats=stats,
            engine=engine, timeout=timeout, max_depth=max_depth, memory_limit=memory_limit,
        )[0]  # fmt: skip

    @documented
    def answer_all(
        self, query: str | None = None, *,
        select: Names = (), method: str = "auto", variant: str = "semi-oblivious", operator: str = "aggregated",
        squaring: bool = False, explain: bool = False, stats: bool = False,
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> list[AnswerResult]:  # fmt: skip
        """The certain answers of any number of queries, which share their work."""
        settings, budget = settle(
            engine, timeout, max_depth, memory_limit,
            method=method, variant=variant, operator=operator, squaring=squaring, stats=stats,
        )  # fmt: skip
        with self._working():
            from reasoner.commands.answer import answer_all

            def plain(kb: KnowledgeBase) -> list[AnswerResult]:
                kb, database = self._with_data(kb, budget)
                return answer_all(kb, settings, database, budget, explain)

            def algebraic(kb: KnowledgeBase) -> AnswerResult:
                from reasoner.commands import sparql

                return sparql.answer(kb, self._sparql_session(settings, budget))

            return by_kind(self._chosen(query, select, takes_algebra=not explain), plain, algebraic)

    @documented
    def answer_to(
        self, folder: Path, query: str | None = None, *, select: Names = (),
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> Report:  # fmt: skip
        """Have Spark write the certain answers of one query to a new folder of Parquet files."""
        settings, budget = settle(engine, timeout, max_depth, memory_limit)
        with self._working():
            from reasoner.commands.answer_to import answer_to, require_spark

            kb, database = self._chosen(query, self._one(query, select)), require_spark(self._database)
            kb, _ = Reasoner(self._kb, database)._with_data(kb, budget)
            return answer_to(os.fspath(folder), kb, database, settings, budget)

    @documented
    def entail(
        self, query: str | None = None, *, row: Sequence[str] | None = None, conclusion: Path | None = None,
        select: Names = (), method: str = "auto", variant: str = "semi-oblivious", operator: str = "aggregated",
        squaring: bool = False, explain: bool = False, stats: bool = False,
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> EntailResult:  # fmt: skip
        """Whether one query holds, its answer variables read as existential; or whether `row` is an answer; or
        whether a `conclusion` follows."""
        if conclusion is not None:
            from reasoner.commands.conclude import conclude

            if row is not None or stats:
                raise InputError("a conclusion goes with neither a row nor statistics", hint="leave one out")
            settings, budget = settle(
                engine, timeout, max_depth, memory_limit,
                method=method, variant=variant, operator=operator, squaring=squaring,
            )  # fmt: skip
            with self._working():
                premise, with_data = chosen_queries(self._kb, query, as_list(select)), self._with_data
                return conclude(
                    premise, os.fspath(conclusion), partial(with_data, budget=budget), settings, budget, explain
                )
        return self.entail_all(
            query, row=row, select=self._one(query, select),
            method=method, variant=variant, operator=operator, squaring=squaring, explain=explain, stats=stats,
            engine=engine, timeout=timeout, max_depth=max_depth, memory_limit=memory_limit,
        )[0]  # fmt: skip

    @documented
    def entail_all(
        self, query: str | None = None, *, row: Sequence[str] | None = None,
        select: Names = (), method: str = "auto", variant: str = "semi-oblivious", operator: str = "aggregated",
        squaring: bool = False, explain: bool = False, stats: bool = False,
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> list[EntailResult]:  # fmt: skip
        """As `entail`, for any number of queries, which share their work."""
        settings, budget = settle(
            engine, timeout, max_depth, memory_limit,
            method=method, variant=variant, operator=operator, squaring=squaring, stats=stats,
        )  # fmt: skip
        values = None if row is None else [str(value) for value in as_list(row)]
        with self._working():
            from reasoner.commands.entail import entail_all

            def plain(kb: KnowledgeBase) -> list[EntailResult]:
                as_read = values and row_as_read(values, kb, self._database is not None)
                kb, database = self._with_data(kb, budget)
                return entail_all(kb, settings, database, budget, explain, as_read)

            def algebraic(kb: KnowledgeBase) -> EntailResult:
                from reasoner.commands import sparql

                return sparql.entail(kb, self._sparql_session(settings, budget), values)

            return by_kind(self._chosen(query, select, takes_algebra=not explain), plain, algebraic)

    @documented
    def validate(
        self, *, method: str = "auto", explain: bool = False,
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> Validation:  # fmt: skip
        """Whether the knowledge base is consistent and, if not, each broken constraint or key with its rows."""
        settings, budget = settle(engine, timeout, max_depth, memory_limit, method=method)
        with self._working():
            from reasoner.commands.validate import validate

            kb, database = self._with_data(self._kb._replace(queries=()), budget)
            return validate(kb, settings, database, budget, explain)

    @documented
    def classify(
        self, *, instances: bool = False, explain: bool = False,
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> Classification:  # fmt: skip
        """The hierarchy of the classes, which are the unary predicates."""
        settings, budget = settle(engine, timeout, max_depth, memory_limit)
        with self._working():
            from reasoner.commands.classify import classify, with_classes

            kb, database = self._with_data(with_classes(self._kb), budget)
            return classify(kb, settings, database, budget, instances, explain)

    @documented
    def rewrite(
        self, query: str | None = None, *,
        select: Names = (), to: str = "ucq", sources: Names = (), operator: str = "aggregated", compact: bool = False,
        plain: bool = False, method: str = "auto", squaring: bool = False, pure: bool = False, tptp: bool = False,
        dialect: str = "duckdb", sql_form: str = "query",
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> RewriteResult:  # fmt: skip
        """A rewriting of one query that is sound and complete on all consistent data."""
        return self.rewrite_all(
            query, select=self._one(query, select), to=to, sources=sources, operator=operator, compact=compact,
            plain=plain, method=method, squaring=squaring, pure=pure, tptp=tptp, dialect=dialect, sql_form=sql_form,
            engine=engine, timeout=timeout, max_depth=max_depth, memory_limit=memory_limit,
        )[0]  # fmt: skip

    @documented
    def rewrite_all(
        self, query: str | None = None, *,
        select: Names = (), to: str = "ucq", sources: Names = (), operator: str = "aggregated", compact: bool = False,
        plain: bool = False, method: str = "auto", squaring: bool = False, pure: bool = False, tptp: bool = False,
        dialect: str = "duckdb", sql_form: str = "query",
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> list[RewriteResult]:  # fmt: skip
        """As `rewrite`, for any number of queries, which share their work."""
        settings, budget = settle(
            engine, timeout, max_depth, memory_limit, method=method, operator=operator, squaring=squaring
        )
        with self._working(reads_tables=False):
            from reasoner.commands.rewrite import rewrite_all
            from reasoner.commands.rewrite_forms import Form, checked_form

            kb = self._settled(self._chosen(query, select), for_database=self._database is not None)
            form = Form(
                to, tuple(as_list(sources, ",")), compact, plain, pure=pure, tptp=tptp, dialect=dialect, layout=sql_form
            )
            return rewrite_all(kb, settings, checked_form(form, settings, kb), self._database, budget)

    @documented
    def chase(
        self, *, variant: str = "semi-oblivious",
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> ChaseResult:  # fmt: skip
        """The facts of each branch of the chase."""
        settings, budget = settle(engine, timeout, max_depth, memory_limit, variant=variant)
        with self._working():
            from reasoner.commands.chase import chase

            return chase(*self._with_data(self._kb, budget, "nothing"), settings, budget)

    @documented
    def chase_to(
        self, folder: Path, *, variant: str = "semi-oblivious",
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> Report:  # fmt: skip
        """Write the chase to a new or empty folder, one CSV file for each predicate."""
        settings, budget = settle(engine, timeout, max_depth, memory_limit, variant=variant)
        with self._working():
            from reasoner.commands.chase import chase_to

            return chase_to(os.fspath(folder), *self._with_data(self._kb, budget, "nothing"), settings, budget)

    @documented
    def analyze(
        self, query: str | None = None, *, syntactic: bool = False,
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> Analysis:  # fmt: skip
        """The classes of the rule set, and the methods that are sure to finish."""
        settings, budget = settle(engine, timeout, max_depth, memory_limit)
        with self._working(reads_tables=False):
            from reasoner.commands.analyze import analyze

            kb = without_algebra(chosen_queries(self._kb, query, ()))
            return analyze(self._settled(kb), settings, budget, syntactic)

    @documented
    def compose(
        self, *, depth: int | None = None, compact: bool = False,
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> RuleSet:  # fmt: skip
        """The rules, split into single pieces, and their compositions."""
        settings, budget = settle(engine, timeout, max_depth, memory_limit)
        with self._working(reads_tables=False):
            from reasoner.commands.compose import compose

            return compose(self._settled(self._kb), settings, budget, depth, compact)

    @documented
    def parallelise(
        self, *, sources: Names = (),
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> RuleSet:  # fmt: skip
        """Rules whose one breadth-first step does the whole chase. Raises `Unsupported` if there can be none."""
        settings, budget = settle(engine, timeout, max_depth, memory_limit)
        with self._working(reads_tables=False):
            from reasoner.commands.parallelise import parallelise

            return parallelise(self._settled(self._kb), settings, budget, as_list(sources, ","))

    @documented
    def crosscheck(
        self, query: str | None = None, *, select: Names = (),
        engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
        memory_limit: int | str | None = None,
    ) -> Crosscheck:  # fmt: skip
        """Run every engine and method that applies, and compare the results."""
        settings, budget = settle(engine, timeout, max_depth, memory_limit)
        with self._working():
            from reasoner.commands.crosscheck import crosscheck

            return crosscheck(*self._with_data(self._chosen(query, select), budget), settings, budget)

    @documented
    def convert(self, to: str = "dlgp", query: str | None = None, *, select: Names = ()) -> str:
        """The knowledge base, with its tables as facts, in another language."""
        from reasoner.commands.convert import convert

        one_of("language", to, ("dlgp", "asp", "tptp"))
        self._reread_changed_tables()
        kb = chosen_queries(self._kb, query, as_list(select)) if query or select else self._kb
        with pool.serving(self._tenant):
            return convert(self._with_data(without_algebra(kb), Budget(0), "nothing", reads_database=False)[0], to)

    @contextmanager
    def _working(self, reads_tables: bool = True) -> Iterator[None]:
        if reads_tables:
            self._reread_changed_tables()
        with pool.serving(self._tenant):
            pool.warm_up()
            yield

    def _reread_changed_tables(self) -> None:
        if self._kb.tables:
            from reasoner.formats.tables import up_to_date

            self._kb = self._kb._replace(tables=tuple(map(up_to_date, self._kb.tables)))

    def _aligned(self, kb: KnowledgeBase) -> KnowledgeBase:
        """A query with SPARQL's algebra gets here only with a command that reads no query, and is left out."""
        kb = kb._replace(queries=tuple(query for query in kb.queries if not query.algebra))
        return with_columns(with_accents(with_questions(kb), self._database is not None))

    def _sparql_session(self, settings: Settings, budget: Budget) -> "Session":
        from reasoner.commands.sparql import Session

        return Session(lambda kb: self._with_data(kb, budget), self._database is not None, settings, budget)

    def _settled(self, kb: KnowledgeBase, for_database: bool = False) -> KnowledgeBase:
        """With what depends on all statements and queries together, for a command that reads no data."""
        if not kb.ontology:
            return self._aligned(kb)
        from reasoner.planning.ontology import with_ontology_alone

        return with_ontology_alone(self._aligned(kb), for_database)

    def _with_data(
        self, kb: KnowledgeBase, budget: Budget, prune: Pruning = "rules", reads_database: bool = True
    ) -> tuple[KnowledgeBase, Connection | None]:
        """With what also depends on the tables, and the database that is left to read."""
        database = self._database if reads_database else None
        if not kb.ontology:
            return self._aligned(kb), database
        from reasoner.planning.ontology import with_ontology

        return with_ontology(self._aligned(kb), database, budget, prune)

    def _chosen(self, query: str | None, select: Names, takes_algebra: bool = False) -> KnowledgeBase:
        kb = chosen_queries(self._kb, query, as_list(select))
        if not kb.queries:
            raise InputError("there is no query", hint="add one to the input, or give --query '?(X) :- p(X).'")
        return kb if takes_algebra else without_algebra(kb)

    def _one(self, query: str | None, select: Names) -> str:
        """The label of the one query that is asked."""
        queries = self._chosen(query, select, takes_algebra=True).queries
        if len(queries) > 1:
            hint = "choose one with select=LABEL, or call the method whose name ends in _all"
            raise InputError(f"there are {len(queries)} queries", hint=hint)
        return queries[0].label


@documented
def crosscheck_random(
    count: int, seed: int = 0, *,
    engine: str | None = None, timeout: float | None = None, max_depth: int | None = None,
    memory_limit: int | str | None = None,
) -> Crosscheck:  # fmt: skip
    """Cross-check `count` generated knowledge bases, and shrink the first on which there is a disagreement."""
    from reasoner.commands.crosscheck import crosscheck_random

    settings, budget = settle(engine, timeout, max_depth, memory_limit)
    return crosscheck_random(count, seed, settings, budget)


def _large_values(kb: KnowledgeBase) -> list[object]:
    """What a worker is better sent once than with each job."""
    values: list[object] = []
    if sum(table.size for table in kb.tables) > SMALL_TABLES:
        values += [table.source for table in kb.tables]
    if len(kb.facts) + len(kb.rules) > _MANY_STATEMENTS:
        values += [kb.facts, kb.rules, *kb.facts, *kb.rules]
    return values
