"""The public API. Each command's own module is imported when it is called, which keeps the start quick."""

import os
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any, TypedDict, Unpack

from reasoner.formats.dlgp import read_dlgp
from reasoner.formats.loading import expand, is_statements, read_knowledge
from reasoner.formats.text import SEMANTIC_WEB, clean, split_name
from reasoner.logic import InputError, KnowledgeBase
from reasoner.options import AnswerOptions, Limits, RewriteOptions, as_list, one_of, settle
from reasoner.planning.preparation import chosen_queries
from reasoner.results import (
    Analysis,
    AnswerResult,
    ChaseResult,
    Crosscheck,
    EntailResult,
    Report,
    RewriteResult,
    RuleSet,
)
from reasoner.runtime.budget import Budget
from reasoner.runtime.workers import collect
from reasoner.sql.tables import Connection

Path = str | os.PathLike[str]


class LoadOptions(TypedDict, total=False):
    data: Path | Sequence[Path] | Mapping[str, Any] | None  # files or folders; or files and frames by predicate
    db: str | None
    mapping: Path | None
    header: bool | None
    delimiter: str | None
    encoding: str | None
    skip_unsupported: bool


def load(*paths: Path, **options: Unpack[LoadOptions]) -> "Reasoner":
    """Read files and folders as one knowledge base. Raises `InputError`."""
    return _loaded(KnowledgeBase(), paths, options)


def parse(text: str, **options: Unpack[LoadOptions]) -> "Reasoner":
    """Read DLGP text as a knowledge base. Raises `InputError`."""
    return _loaded(read_dlgp(clean(text)), (), options)


class Reasoner:
    """A knowledge base, from `load` or `parse`. It never changes.

    A `query` is DLGP or SPARQL text; without one, the knowledge base's own queries are used. `answer`, `entail` and
    `rewrite` take one query, and their `_all` forms any number.
    """

    def __init__(self, _kb: KnowledgeBase, _database: Connection | None = None) -> None:
        self._kb, self._database = _kb, _database
        self._rewriters: dict[Any, Any] = {}

    def __repr__(self) -> str:
        counts = (f"{len(getattr(self._kb, part))} {part}" for part in ("facts", "rules", "queries", "tables"))
        return f"<Reasoner: {', '.join(counts)}>"

    def answer(self, query: str | None = None, **options: Unpack[AnswerOptions]) -> AnswerResult:
        """The certain answers."""
        return self._only(query, options).answer_all(**options)[0]

    def answer_all(self, query: str | None = None, **options: Unpack[AnswerOptions]) -> list[AnswerResult]:
        from reasoner.commands.answer import answer_all

        settings, budget = settle(options, AnswerOptions.__annotations__)
        return answer_all(self._asked(query, options), settings, self._database, budget, options.get("explain", False))

    def entail(
        self, query: str | None = None, *, row: Sequence[str] | None = None, **options: Unpack[AnswerOptions]
    ) -> EntailResult:
        """Whether the query holds, its answer variables read as existential; or whether `row` is an answer."""
        return self._only(query, options).entail_all(row=row, **options)[0]

    def entail_all(
        self, query: str | None = None, *, row: Sequence[str] | None = None, **options: Unpack[AnswerOptions]
    ) -> list[EntailResult]:
        from reasoner.commands.entail import entail_all

        settings, budget = settle(options, AnswerOptions.__annotations__)
        kb = self._asked(query, options)
        values = None if row is None else [str(value) for value in as_list(row)]
        return entail_all(kb, settings, self._database, budget, options.get("explain", False), values)

    def rewrite(self, query: str | None = None, **options: Unpack[RewriteOptions]) -> RewriteResult:
        """A rewriting that is sound and complete on all consistent data."""
        return self._only(query, options).rewrite_all(**options)[0]

    def rewrite_all(self, query: str | None = None, **options: Unpack[RewriteOptions]) -> list[RewriteResult]:
        from reasoner.commands.rewrite import rewrite_all
        from reasoner.commands.rewrite_forms import form_of

        settings, budget = settle(options, RewriteOptions.__annotations__)
        kb = self._asked(query, options)
        return rewrite_all(kb, settings, form_of(options, kb), self._database, budget, self._rewriters)

    def chase(self, *, variant: str = "semi-oblivious", **limits: Unpack[Limits]) -> ChaseResult:
        """The facts of each branch."""
        from reasoner.commands.chase import chase

        return chase(self._kb, self._database, *settle({**limits, "variant": variant}, _CHASE_OPTIONS))

    def chase_to(self, folder: Path, *, variant: str = "semi-oblivious", **limits: Unpack[Limits]) -> Report:
        """Write the chase to a new or empty folder, one CSV file for each predicate."""
        from reasoner.commands.chase import chase_to

        settled = settle({**limits, "variant": variant}, _CHASE_OPTIONS)
        return chase_to(os.fspath(folder), self._kb, self._database, *settled)

    def analyze(self, query: str | None = None, *, syntactic: bool = False, **limits: Unpack[Limits]) -> Analysis:
        """The classes of the rule set, and the methods that are sure to finish. `syntactic` skips the searches."""
        from reasoner.commands.analyze import analyze

        return analyze(chosen_queries(self._kb, query, ()), *settle(limits, Limits.__annotations__), syntactic)

    def compose(self, *, depth: int | None = None, compact: bool = False, **limits: Unpack[Limits]) -> RuleSet:
        """The single-piece rules and `depth` levels of compositions: by default one, or the closure to `max_depth`."""
        from reasoner.commands.compose import compose

        return compose(self._kb, *settle(limits, Limits.__annotations__), depth, compact)

    def parallelise(self, *, sources: str | Sequence[str] = (), **limits: Unpack[Limits]) -> RuleSet:
        """Rules whose one breadth-first step does the whole chase. Raises `Unsupported` if there can be none."""
        from reasoner.commands.parallelise import parallelise

        return parallelise(self._kb, *settle(limits, Limits.__annotations__), as_list(sources, ","))

    def crosscheck(
        self, query: str | None = None, *, select: str | Sequence[str] = (), **limits: Unpack[Limits]
    ) -> Crosscheck:
        """Run every engine and method that applies, and compare the results."""
        from reasoner.commands.crosscheck import crosscheck

        kb = self._asked(query, {"select": select})
        return crosscheck(kb, self._database, *settle(limits, Limits.__annotations__))

    def convert(self, to: str = "dlgp", query: str | None = None, *, select: str | Sequence[str] = ()) -> str:
        """The knowledge base, with its tables as facts, in "dlgp", "asp" or "tptp"."""
        from reasoner.commands.convert import convert

        one_of("language", to, ("dlgp", "asp", "tptp"))
        return convert(chosen_queries(self._kb, query, as_list(select)) if query or select else self._kb, to)

    def _asked(self, query: str | None, options: Mapping[str, Any]) -> KnowledgeBase:
        kb = chosen_queries(self._kb, query, as_list(options.get("select")))
        if not kb.queries:
            raise InputError("there is no query", hint="add one to the input, or give --query '?(X) :- p(X).'")
        return kb

    def _only(self, query: str | None, options: Mapping[str, Any]) -> "Reasoner":
        kb = self._asked(query, options)
        if len(kb.queries) > 1:
            hint = "choose one with select=LABEL, or call the method whose name ends in _all"
            raise InputError(f"there are {len(kb.queries)} queries", hint=hint)
        narrowed = copy(self)  # it shares the indexes
        narrowed._kb = kb
        return narrowed


_CHASE_OPTIONS = (*Limits.__annotations__, "variant")


def crosscheck_random(count: int, seed: int = 0, **limits: Unpack[Limits]) -> Crosscheck:
    """Cross-check `count` generated knowledge bases, and shrink the first on which there is a disagreement."""
    from reasoner.commands.crosscheck import crosscheck_random

    return crosscheck_random(count, seed, *settle(limits, Limits.__annotations__))


def _loaded(given: KnowledgeBase, paths: Sequence[Path], options: LoadOptions) -> Reasoner:
    for key in options:
        if key not in LoadOptions.__annotations__:
            raise TypeError(f"unexpected keyword argument '{key}'")
    files, data = expand([os.fspath(path) for path in paths]), options.get("data")
    data = [data] if isinstance(data, str | os.PathLike) else () if data is None else data
    if not isinstance(data, Mapping):
        given_data = data if isinstance(data, Sequence) else [data]
        files += [os.fspath(path) for path in given_data if is_statements(path)]
        data = [item for item in given_data if not is_statements(item)]
    if options.get("db") == "":
        raise InputError("the database's URL is empty", hint="check the value of --db")

    def read() -> list[KnowledgeBase]:
        layout = options.get("header"), options.get("delimiter"), options.get("encoding")
        skip, elsewhere = options.get("skip_unsupported", False), bool(options.get("db"))
        return [read_knowledge(given, files, data, layout, skip, elsewhere)]

    # Native parsers cannot be interrupted, so they run in a worker.
    if any(split_name(path)[1] in SEMANTIC_WEB for path in files) and "-" not in files:
        budget = Budget(0)
        found = collect(read, budget)
        if not found:
            raise KeyboardInterrupt if budget.interrupted else MemoryError
    else:
        found = read()
    url, mapping = options.get("db"), options.get("mapping")
    if mapping and not url:
        raise InputError("a mapping file binds predicates to a database", hint="name the database with --db")
    if not url:
        return Reasoner(found[0])
    from reasoner.formats.mapping import read_mapping

    return Reasoner(found[0], Connection(os.fspath(url), read_mapping(os.fspath(mapping), found[0]) if mapping else ()))
