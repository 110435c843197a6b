"""The options that the API's methods share, and their validation."""

from collections.abc import Sequence

from reasoner.chase.tree import VARIANTS
from reasoner.engines import ENGINES
from reasoner.logic import InputError
from reasoner.planning.planner import METHODS
from reasoner.planning.problem import Settings
from reasoner.rewriting.operators import OPERATORS
from reasoner.runtime.budget import Budget, parse_size


def settle(
    engine: str | None,
    timeout: float | None,
    max_depth: int | None,
    memory_limit: int | str | None,
    *,
    method: str = "auto",
    variant: str = "semi-oblivious",
    operator: str = "aggregated",
    squaring: bool = False,
    stats: bool = False,
) -> tuple[Settings, Budget]:
    """Check a call's options, and start its clock."""
    for name, value in (("timeout", timeout), ("max depth", max_depth)):
        if value is not None and not value >= 0:
            raise InputError(f"the {name} cannot be {value}", hint="give 0 or more")
    if not isinstance(max_depth or 0, int):
        raise InputError(f"the max depth cannot be {max_depth}", hint="give a whole number")
    settings = Settings(
        engine=one_of("engine", engine, ENGINES) if engine else None,
        method=one_of("method", method, METHODS),
        variant=one_of("variant", variant, VARIANTS),
        operator=one_of("operator", operator, OPERATORS),
        squaring=squaring,
        max_depth=max_depth,
        stats=stats,
        memory_limit=parse_size(memory_limit),
    )
    return settings, Budget(timeout, settings.memory_limit)


def one_of(what: str, value: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise InputError(f"unknown {what} '{value}'", hint=f"choose from {', '.join(choices)}")
    return value


def as_list(value: str | Sequence[str] | None, separator: str | None = None) -> list[str]:
    values = [value] if isinstance(value, str) else list(value or ())
    return [part.strip() for text in values for part in text.split(separator) if part.strip()] if separator else values
