"""Expressions, and the signatures of their functions. The package `functions` computes them."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from reasoner.logic.atoms import Term, Variable


class Call(NamedTuple):
    """A function or an operator, applied to its arguments."""

    function: str
    arguments: tuple["Expression", ...]


Expression = Term | Call
Result = Literal["number", "truth", "other"]


class Signature(NamedTuple):
    result: Result
    fewest: int  # arguments
    most: int


NEMO = "nemo_"  # starts the functions that have the meaning that Nemo gives them
ORDERS = ("<", "<=", ">", ">=")
COMPARISONS = (*ORDERS, "==", "!=")
AGGREGATES = ("count", "sum", "min", "max", "avg", *(NEMO + name for name in ("count", "sum", "min", "max")))

_ANY = 1_000
_OWN: dict[tuple[Result, int, int], str] = {
    ("truth", 1, 1): "isiri isuri isblank isliteral isnumeric",
    ("truth", 2, 2): "< <= > >= == != sameterm sametext contains strstarts strends langmatches",
    ("truth", 2, 3): "regex",
    ("number", 1, 1): "abs round ceil floor strlen year month day hours minutes seconds",
    ("number", 2, 2): "+ - * / **",
    ("other", 1, 1): "str lang datatype iri uri ucase lcase encode_for_uri tz timezone canonical",
    ("other", 2, 2): "strbefore strafter strlang strdt",
    ("other", 2, 3): "substr",
    ("other", 3, 3): "if",
    ("other", 3, 4): "replace",
    ("other", 1, _ANY): "concat coalesce",
}
_DIGESTS = ("md5", "sha1", "sha256", "sha384", "sha512")
_NEMOS: dict[tuple[Result, int, int], str] = {
    ("truth", 1, 1): "not isinteger isfloat isdouble isiri isnumeric isstring",
    ("truth", 2, 2): "equality unequality numless numlesseq numgreater numgreatereq contains strstarts strends regex",
    ("truth", 1, _ANY): "and or",
    ("number", 1, 1): "abs sqrt sin cos tan round ceil floor int float double strlen",
    ("number", 2, 2): "add subtract multiply divide pow log rem compare levenshtein bitshl bitshr bitshru",
    ("number", 1, _ANY): "sum product min max luka bitand bitor bitxor",
    ("other", 1, 1): "str fullstr lang datatype iri strrev ucase lcase uriencode uridecode",
    ("other", 2, 2): "strlang strbefore strafter",
    ("other", 2, 3): "substr",
    ("other", 1, _ANY): "concat",
}
SIGNATURES = {
    **{name: Signature(*key) for key, names in _OWN.items() for name in names.split()},
    **dict.fromkeys(_DIGESTS, Signature("other", 1, 1)),
    **{NEMO + name: Signature(*key) for key, names in _NEMOS.items() for name in names.split()},
}


def parts_of(expression: Expression) -> Iterator[Expression]:
    """The expression and all within it, from left to right."""
    yield expression
    for argument in expression.arguments if isinstance(expression, Call) else ():
        yield from parts_of(argument)


def variables_of(expression: Expression) -> tuple[Variable, ...]:
    return tuple({part: None for part in parts_of(expression) if isinstance(part, Variable)})


def with_terms(expression: Expression, image: Callable[[Term], Expression]) -> Expression:
    if isinstance(expression, Call):
        return Call(expression.function, tuple(with_terms(argument, image) for argument in expression.arguments))
    return image(expression)
