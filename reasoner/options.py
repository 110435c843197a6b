"""The options that the API's methods share, and their validation."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypedDict

from reasoner.chase.tree import VARIANTS
from reasoner.engines import ENGINES
from reasoner.logic import InputError
from reasoner.planning.planner import METHODS
from reasoner.planning.problem import Settings
from reasoner.rewriting.operators import OPERATORS
from reasoner.runtime.budget import Budget, parse_size


class Limits(TypedDict, total=False):
    engine: str | None  # "clingo" or "python"
    timeout: float | None  # seconds; 0 for none. Default: none where the method is sure to finish, else 60
    max_depth: int | None
    memory_limit: int | str | None  # bytes, or text such as "2GB"


class AnswerOptions(Limits, total=False):
    select: str | Sequence[str]  # labels
    method: str  # "auto", "chase", "rewrite" or "ndl"
    variant: str  # "oblivious", "semi-oblivious", "restricted" or "core"
    operator: str  # "aggregated" or "all"
    squaring: bool
    explain: bool


class RewriteOptions(Limits, total=False):
    select: str | Sequence[str]
    to: str  # "ucq", "sql", "ndl" or "fo"
    sources: str | Sequence[str]
    operator: str
    compact: bool
    plain: bool
    method: str  # for SQL: "rewrite" or "ndl"
    squaring: bool
    pure: bool
    tptp: bool
    dialect: str
    sql_form: str  # "query", "views" or "tables"


def settle(options: Mapping[str, Any], allowed: Collection[str]) -> tuple[Settings, Budget]:
    for key in options:
        if key not in allowed:
            raise TypeError(f"unexpected keyword argument '{key}'")
    for key in ("timeout", "max_depth"):
        if options.get(key) is not None and not options[key] >= 0:
            raise InputError(f"the {key.replace('_', ' ')} cannot be {options[key]}", hint="give 0 or more")
    if not isinstance(options.get("max_depth") or 0, int):
        raise InputError(f"the max depth cannot be {options['max_depth']}", hint="give a whole number")
    settings = Settings(
        engine=options.get("engine") and one_of("engine", options["engine"], ENGINES),
        method=one_of("method", options.get("method", "auto"), METHODS),
        variant=one_of("variant", options.get("variant", "semi-oblivious"), VARIANTS),
        operator=one_of("operator", options.get("operator", "aggregated"), OPERATORS),
        squaring=options.get("squaring", False),
        max_depth=options.get("max_depth"),
        memory_limit=parse_size(options.get("memory_limit")),
    )
    return settings, Budget(options.get("timeout"), settings.memory_limit)


def one_of(what: str, value: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise InputError(f"unknown {what} '{value}'", hint=f"choose from {', '.join(choices)}")
    return value


def as_list(value: str | Sequence[str] | None, separator: str | None = None) -> list[str]:
    values = [value] if isinstance(value, str) else list(value or ())
    return [part.strip() for text in values for part in text.split(separator) if part.strip()] if separator else values
