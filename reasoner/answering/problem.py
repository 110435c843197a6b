"""What a strategy is given, and what it reports.

A strategy is a generator of findings. It runs in a process of its own and may be stopped at any moment, so it
yields each bound as soon as it has it.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from reasoner.logic import KnowledgeBase

TextRow = tuple[str, ...]


class Settings(NamedTuple):
    engine: str | None = None  # None: clingo, with joins over large tables left to DuckDB
    method: str = "auto"
    variant: str = "semi-oblivious"
    operator: str = "aggregated"
    max_depth: int | None = None
    memory_limit: int | None = None  # bytes, for all the work together
    scratch: str = ""  # a folder for temporary files, removed by whoever started the strategy


class Problem(NamedTuple):
    """`kb` is in normal form, without the rules that cannot matter, and `TOP` is an ordinary predicate in it."""

    kb: KnowledgeBase
    settings: Settings


class Answers(NamedTuple):
    """Certain answers of one query. If `complete`, there are no others, provided the knowledge base is consistent."""

    query: int  # its position in the knowledge base
    method: str
    rows: Sequence[TextRow]  # sorted; one for each tuple of constants, even if two of them read the same
    complete: bool


class AtMost(NamedTuple):
    """Models show that one query has at most this many certain answers."""

    query: int
    method: str
    answers: int


class Consistency(NamedTuple):
    """The knowledge base is known to have a model or, if there is a `conflict`, to have none."""

    method: str
    conflict: str = ""  # names a constraint or equality involved


Finding = Answers | AtMost | Consistency
Strategy = Callable[[Problem], Iterator[Finding]]
