"""One protocol with two implementations that share no algorithm: `asp` (clingo) and `python`."""

from reasoner.engines.protocol import (
    CutChase,
    Engine,
    Implications,
    PieceUnifier,
    Row,
    Solver,
    Theory,
    Trigger,
    Unification,
)
from reasoner.logic import InputError

__all__ = [
    "ENGINES",
    "CutChase",
    "Engine",
    "Implications",
    "PieceUnifier",
    "Row",
    "Solver",
    "Theory",
    "Trigger",
    "Unification",
    "make_engine",
]


ENGINES = ("clingo", "python")


def make_engine(name: str | None = None) -> Engine:
    """A new engine, clingo by default. It remembers what it has solved, so keep it for related work."""
    if name in (None, "clingo"):
        from reasoner.engines.asp import AspEngine

        return AspEngine()
    if name == "python":
        from reasoner.engines.python import PythonEngine

        return PythonEngine()
    raise InputError(f"unknown engine '{name}'", hint=f"the engines are {' and '.join(ENGINES)}")
