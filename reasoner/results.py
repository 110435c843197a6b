"""What the API returns. Every result has a `status` and, unless that is "complete", a `note` that says why."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, cast

from reasoner.answer_terms import Origin, Term, as_series, as_sparql, terms_of
from reasoner.logic import InputError
from reasoner.planning.problem import Status
from reasoner.store.packed import PackedRows

Verdict = Literal["entailed", "not-entailed", "unknown"]
Json = dict[str, Any]
Row = tuple[str | None, ...]

_SHOWN_ROWS = 100


def status_of(note: str) -> Status:
    """Where a note can only say why a result is partial."""
    return "partial" if note else "complete"


def _pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("data frames need pandas", hint="install the 'frames' extra, or pandas") from None
    return pandas


class Tabular(ABC):
    """Display in Jupyter, and conversion to pandas, for results that have a `_table`."""

    @abstractmethod
    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[object]]]:
        """A caption, the names of the columns, and the rows."""

    def to_frame(self) -> Any:
        """A pandas data frame."""
        _, columns, rows = self._table()
        return _pandas().DataFrame(list(rows), columns=list(columns))

    def _repr_html_(self) -> str:
        from html import escape

        caption, columns, rows = self._table()
        if len(rows) > _SHOWN_ROWS:
            caption += f"; the first {_SHOWN_ROWS} are shown"
        head = "".join(f"<th>{escape(column)}</th>" for column in columns)
        cells = (
            "".join(f"<td>{escape('' if cell is None else str(cell))}</td>" for cell in row)
            for row in rows[:_SHOWN_ROWS]
        )
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        return f"<table><caption>{escape(caption)}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


@dataclass(frozen=True)
class Explanation:
    """Why a query, or one answer to it, holds or does not. `kind` is "proof", "countermodel", "chase",
    "rewriting", "inconsistency", or "none" if the budget ran out first."""

    kind: str
    _text: str = field(repr=False)
    _json: Json = field(repr=False)
    _dot: str = field(default="", repr=False)

    def __str__(self) -> str:
        return self._text

    def to_json(self) -> Json:
        return {"kind": self.kind, **self._json}

    def to_dot(self) -> str:
        """A proof as a Graphviz graph."""
        if not self._dot:
            raise InputError("only a proof can be drawn, and there is none", hint="use --format text or json")
        return self._dot


@dataclass(frozen=True)
class _Decided:
    query: str
    status: Status
    note: str
    method: str
    engine: str
    variant: str
    stats: Json | None = field(default=None, kw_only=True, repr=False, compare=False)

    def _summary(self) -> str:
        how = self.method + (f", {self.variant}" if self.variant else "")
        return f"{self.status}; {how}" + (f", in {self.engine}" if self.engine else "")

    def to_json(self) -> Json:
        optional = {"variant": self.variant, "note": self.note}
        fixed = {"query": self.query, "status": self.status, "method": self.method, "engine": self.engine}
        return fixed | {key: value for key, value in optional.items() if value}


@dataclass(frozen=True)
class EntailResult(_Decided, Tabular):
    verdict: Verdict
    explanation: Explanation | None = None

    def __bool__(self) -> bool:
        if self.verdict == "unknown":
            raise ValueError(f"the verdict is unknown ({self.note}); look at .verdict")
        return self.verdict == "entailed"

    def __str__(self) -> str:
        return f"[{self.query}] {self.verdict} ({self._summary()})\n{self.explanation or ''}"

    def to_json(self) -> Json:
        explained = {"explanation": self.explanation.to_json()} if self.explanation else {}
        return super().to_json() | {"verdict": self.verdict} | explained

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[object]]]:
        return (
            self.note,
            ("query", "verdict", "status", "method"),
            [(self.query, self.verdict, self.status, self.method)],
        )


@dataclass(frozen=True)
class AnswerResult(_Decided, Tabular):
    """Iterates over its rows: tuples of strings, sorted unless SPARQL orders them. An unbound variable is None."""

    columns: tuple[str, ...]
    _rows: Sequence[Row] = field(repr=False, compare=False)
    explanations: tuple[Explanation, ...] = field(default=(), repr=False)
    _at_most: Sequence[tuple[str, ...]] | None = field(default=None, kw_only=True, repr=False, compare=False)
    _origin: Origin = field(default=Origin(), kw_only=True, repr=False, compare=False)

    @cached_property
    def answers(self) -> list[Row]:
        return list(self._rows)

    @cached_property
    def possible(self) -> list[tuple[str, ...]] | None:
        """The undecided rows: no others can be further answers. None if any row may be one."""
        if self.status != "partial":
            return []
        return None if self._at_most is None else sorted(set(self._at_most).difference(self._rows))

    @cached_property
    def terms(self) -> list[tuple[Term | None, ...]]:
        """The rows, with each cell's datatype and language. `1` and `"1"` are two rows here, and one in `answers`."""
        if self._origin.terms is not None:
            return self._origin.terms
        return terms_of(cast(Sequence[tuple[str, ...]], self._rows), len(self.columns), self._origin)

    def to_frame(self, *, typed: bool = False) -> Any:
        """A pandas data frame of strings or, if `typed`, of the values of the `terms`."""
        if not typed or not self.columns:
            return super().to_frame()
        frame = _pandas().DataFrame
        return frame({name: as_series([row[n] for row in self.terms]) for n, name in enumerate(self.columns)})

    def to_sparql(self) -> Json:
        """In the SPARQL 1.1 Query Results JSON Format. A yes/no query has a `boolean` only if that is known."""
        if self.columns:
            return as_sparql(self.columns, self.terms)
        if self._rows or self.status == "complete":
            return {"head": {}, "boolean": bool(self._rows)}
        return {"head": {}}

    def __iter__(self) -> Iterator[Row]:
        return iter(self.answers)

    def __len__(self) -> int:
        return len(self._rows)

    def _texts(self) -> Sequence[tuple[str, ...]]:
        """The rows, with an empty cell for an unbound variable."""
        if self._origin.terms is None:
            return cast(Sequence[tuple[str, ...]], self._rows)
        return [tuple([cell or "" for cell in row]) for row in self._rows]

    def _plain_lines(self) -> str | None:
        """The rows as lines of tab-separated cells, if that can be had at once and no cell needs escaping."""
        lines = self._rows.as_lines() if isinstance(self._rows, PackedRows) else None
        return lines if lines and lines.replace("\t", "").replace("\n", "").isprintable() else None

    def __str__(self) -> str:
        if not self.explanations and (lines := self._plain_lines()):
            return f"{self._table()[0]}\n{lines}"
        texts = self._texts()
        rows = ["\t".join(row) for row in texts] if self.columns else ["true"] * len(self)
        if self.columns and not "".join(rows).replace("\t", "", len(self) * (len(self.columns) - 1)).isprintable():
            rows = ["\t".join(cell if cell.isprintable() else repr(cell) for cell in row) for row in texts]
        headings = [f"why {row}:\n" for row in rows[: len(self.explanations)]] or [""]
        reasons = [f"\n{heading}{why}" for heading, why in zip(headings, self.explanations)]
        return "\n".join([self._table()[0], *rows, ""]) + "".join(reasons)

    def to_json(self) -> Json:
        return self._described() | {"answers": [list(row) for row in self._rows]}

    def _described(self) -> Json:
        rows = [*map(list, self._rows[: len(self.explanations)]), None] if self.explanations else []
        reasons = [{"answer": row, **why.to_json()} for row, why in zip(rows, self.explanations)]
        optional = {"explanations": reasons, "at_most": self.possible and len(self) + len(self.possible)}
        described = super().to_json() | {"columns": list(self.columns)}
        return described | {key: value for key, value in optional.items() if value}

    def _json_pieces(self) -> tuple[str, ...]:
        """The text of `to_json`, without unpacking or copying rows that are JSON already."""
        import json

        rows = self._rows
        items = rows.json_items() if isinstance(rows, PackedRows) else json.dumps(rows, ensure_ascii=False)[1:-1]
        return json.dumps(self._described(), ensure_ascii=False)[:-1], ', "answers": [', items, "]}"

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[object]]]:
        count = "1 answer" if len(self) == 1 else f"{len(self)} answers"
        if self.status == "partial":
            count = f"at least {count}" + (f", and at most {len(self.possible)} more" if self.possible else "")
        shown = "no answers are listed" if self.status == "inconsistent" else count
        return f"[{self.query}] {shown} ({self._summary()})", self.columns, self._rows


@dataclass(frozen=True)
class Violation:
    """Given `facts` under which every model would break one of the `rules`. Each is a text and its place."""

    rules: tuple[tuple[str, str], ...]
    facts: tuple[tuple[str, str], ...]

    def to_json(self) -> Json:
        return {
            "rules": [{"rule": text, "place": place} for text, place in self.rules],
            "facts": [{"fact": text, "place": place} for text, place in self.facts],
        }


@dataclass(frozen=True)
class Validation(Tabular):
    """`consistent` is None if that is not known."""

    status: Status
    note: str
    violations: tuple[Violation, ...] = field(default=(), repr=False)
    explanation: Explanation | None = None

    @property
    def consistent(self) -> bool | None:
        return None if self.status == "partial" else self.status == "complete"

    def __bool__(self) -> bool:
        if self.consistent is None:
            raise ValueError(f"consistency is unknown ({self.note}); look at .consistent")
        return self.consistent

    def __str__(self) -> str:
        def placed(text: str, place: str) -> str:
            return f"{text} ({place})" if place else text

        lines, last = [self._table()[0]], None
        for violation in self.violations:
            if violation.rules != last:
                last, rules = violation.rules, [placed(*rule) for rule in violation.rules]
                lines += ["", *rules] if len(rules) == 1 else ["", "every case breaks one of:", *rules]
            rows = [placed(*fact) for fact in violation.facts] or ["(the rules alone)"]
            lines += [f"  - {rows[0]}", *(f"    {row}" for row in rows[1:])]
        return "\n".join([*lines, str(self.explanation or "")])

    def to_json(self) -> Json:
        optional = {"note": self.note, "explanation": self.explanation and self.explanation.to_json()}
        listed = [violation.to_json() for violation in self.violations]
        fixed = {"status": self.status, "consistent": self.consistent, "violations": listed}
        return fixed | {key: value for key, value in optional.items() if value}

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[object]]]:
        caption = {True: "consistent", False: "inconsistent", None: "unknown"}[self.consistent]
        if count := len(self.violations):
            caption += ": 1 violation" if count == 1 else f": {count} violations"
        rows = [
            (number, " or ".join(text for text, _ in violation.rules), *fact)
            for number, violation in enumerate(self.violations, 1)
            for fact in violation.facts or [("", "")]
        ]
        return caption, ("violation", "rule", "fact", "place"), rows


@dataclass(frozen=True)
class Classification(Tabular):
    """`parents` has each satisfiable class's direct superclasses, and `instances`, if asked for, all its members.
    `explanations` say why a class is empty. `str()` is the tree."""

    status: Status
    note: str
    unsatisfiable: list[str]
    equivalent: list[list[str]] = field(repr=False)
    parents: dict[str, list[str]] = field(repr=False)
    instances: dict[str, list[str]] | None = field(repr=False)
    explanations: dict[str, Explanation] = field(repr=False)
    _text: Callable[[], str] = field(repr=False, compare=False)
    _dot: Callable[[], str] = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self._text() + "".join(f"\nwhy {name} is empty:\n{why}" for name, why in self.explanations.items())

    def to_dot(self) -> str:
        """The hierarchy as a Graphviz graph."""
        if self.status == "inconsistent":
            raise InputError("an inconsistent knowledge base has no hierarchy to draw", hint="'validate' says why")
        return self._dot()

    def to_json(self) -> Json:
        found = {key: getattr(self, key) for key in ("status", "unsatisfiable", "equivalent", "parents")}
        found |= {} if self.instances is None else {"instances": self.instances}
        explained = {name: why.to_json() for name, why in self.explanations.items()}
        return found | {key: value for key, value in (("note", self.note), ("explanations", explained)) if value}

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[object]]]:
        rows = [(name, parent) for name, parents in self.parents.items() for parent in parents or [""]]
        return self.note or self.status, ("class", "parent"), rows


@dataclass(frozen=True)
class RewriteResult(Tabular):
    """`str()` is the rewriting. `generated` and `explored` count conjunctive queries, and `calls` solver calls."""

    query: str
    status: Status
    note: str
    rewriting: str = field(repr=False)
    size: int
    depth: int
    generated: int
    explored: int
    calls: int
    _sql: Callable[[str, str], str] = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self.rewriting

    def to_sql(self, dialect: str = "duckdb", form: str = "query") -> str:
        """One `query`, or statements that create `views` or temporary `tables` and then select from them."""
        return self._sql(dialect, form)

    def to_json(self) -> Json:
        keys = ("query", "status", "note", "rewriting", "size", "depth", "generated", "explored", "calls")
        return {key: getattr(self, key) for key in keys if key != "note" or self.note}

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[object]]]:
        rows = [(line,) for line in self.rewriting.splitlines()]
        return f"[{self.query}] size {self.size} ({self.status})", ("statement",), rows


@dataclass(frozen=True)
class Report(Tabular):
    """What `chase`, `analyze`, `compose`, `parallelise` and `crosscheck` have in common. `str()` is their text."""

    status: Status
    note: str
    _text: str = field(repr=False)
    _json: Json = field(repr=False)
    _rows: tuple[Sequence[str], Sequence[Sequence[object]]] = field(repr=False)

    def __str__(self) -> str:
        return self._text

    def to_json(self) -> Json:
        return {"status": self.status, **({"note": self.note} if self.note else {}), **self._json}

    def _table(self) -> tuple[str, Sequence[str], Sequence[Sequence[object]]]:
        return self.note or self.status, *self._rows


@dataclass(frozen=True)
class ChaseResult(Report):
    """`branches` has the facts of each open branch, as DLGP atoms."""

    variant: str
    depth: int
    branches: tuple[tuple[str, ...], ...] = field(repr=False)
    _dot: str = field(repr=False)

    def to_dot(self) -> str:
        """The chase tree as a Graphviz graph."""
        if not self._dot:
            raise InputError("this chase is too large to draw", hint="cut it with --max-depth, or use less data")
        return self._dot


@dataclass(frozen=True)
class Analysis(Report):
    """In `properties`, None is "not settled"."""

    properties: dict[str, bool | None]
    _dot: Callable[[], str] = field(repr=False, compare=False)

    def to_dot(self) -> str:
        """The graph of rule dependencies, for Graphviz."""
        return self._dot()


@dataclass(frozen=True)
class RuleSet(Report):
    """`rules` are DLGP statements or, for compact composition, formulas."""

    rules: tuple[str, ...]


@dataclass(frozen=True)
class Crosscheck(Report):
    disagreements: tuple[str, ...]

    @property
    def agree(self) -> bool:
        return not self.disagreements
