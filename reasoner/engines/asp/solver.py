"""Starting clingo on an encoding, and reading its models. Programs hold integers only, never users' text."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from importlib import resources
from pathlib import Path

import clingo

_INTEGER = re.compile(r"-?\d+")


@cache
def encoding(name: str) -> str:
    """The text of `encodings/NAME.lp`: inside the package once installed, and beside it in a checkout."""
    checkout = Path(__file__).parents[3]
    root = checkout if (checkout / "encodings" / "chase.lp").is_file() else resources.files("reasoner")
    return (root / "encodings" / f"{name}.lp").read_text(encoding="utf-8")


def ground(encodings: Sequence[str], program: str, *options: str) -> clingo.Control:
    control = clingo.Control(["--warn=none", *options])
    control.add("".join(map(encoding, encodings)) + program)
    control.ground([("base", [])])
    return control


def models(control: clingo.Control) -> Iterator[list[tuple[int, ...]]]:
    """The shown atoms of each model, each as its integer arguments."""
    with control.solve(yield_=True) as handle:
        for model in handle:
            yield [integers(symbol) for symbol in model.symbols(shown=True)]


def integers(symbol: clingo.Symbol) -> tuple[int, ...]:
    # One call for the text is several times faster than a call for each argument.
    return tuple(map(int, _INTEGER.findall(str(symbol))))
