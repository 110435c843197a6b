"""Evaluating an expression, or an aggregate, for given values."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Context, Decimal
from functools import cmp_to_key, partial, reduce

from reasoner.functions import nemo, standard
from reasoner.functions.standard import canonical, exactly, order_keys, quotient
from reasoner.functions.values import NoValue, as_cell, infinity_in, number_in, of_number, of_truth, truth
from reasoner.logic import Constant, Variable
from reasoner.logic.expressions import NEMO, Call, Expression

Row = Sequence[Constant]
Evaluate = Callable[[Row], Constant]  # raises `NoValue` or `Overflow`


def compiled(
    expression: Expression,
    variables: Sequence[Variable],
    has_cells: bool = False,
    same: Mapping[Constant, Constant] | None = None,
) -> Evaluate:
    """The expression as a function of a row with a value for each of the variables.

    A cell denotes the constant that is spelled like it. So where the input `has_cells`, the string "7" and the integer
    7 may both be the cell 7, and they count as that. Constants that are certainly equal have one image in `same`.

    >>> compiled(Call("+", (Variable("X"), Constant("0.2"))), [Variable("X")])([Constant("0.1")]).text
    '0.3'
    """
    as_read: Callable[[Constant], Constant] = as_cell if has_cells else lambda constant: constant
    merged = {as_read(constant): image for constant, image in (same or {}).items()}

    def is_same(left: Constant, right: Constant) -> bool:
        return merged.get(left, left) == merged.get(right, right)

    def is_equal(left: Constant, right: Constant) -> bool:
        one, other = number_in(left), number_in(right)
        return is_same(left, right) if one is None or other is None else one == other

    def build(part: Expression) -> Evaluate:
        if isinstance(part, Variable):
            position = variables.index(part)
            return lambda row: as_read(row[position])
        if isinstance(part, Constant):
            constant = as_read(part)
            return lambda _: constant
        if part.function.startswith(NEMO):
            return partial(_nemos, part, variables)
        name, arguments = part.function, list(map(build, part.arguments))
        if name == "if":
            return lambda row: arguments[1 if truth(arguments[0](row)) else 2](row)
        if name == "coalesce":
            return partial(_first_value, arguments)
        if name in ("==", "!=", "sameterm"):
            holds, (left, right) = is_same if name == "sameterm" else is_equal, arguments
            return lambda row: of_truth(holds(left(row), right(row)) != (name == "!="))
        function = standard.FUNCTIONS[name]
        return lambda row: as_read(function(*[argument(row) for argument in arguments]))

    return build(expression)


def _nemos(part: Expression, variables: Sequence[Variable], row: Row) -> Constant:
    """Nemo's values always have their types."""
    if isinstance(part, Call) and part.function.startswith(NEMO):
        arguments = [_nemos(argument, variables, row) for argument in part.arguments]
        return nemo.FUNCTIONS[part.function.removeprefix(NEMO)](*arguments)
    if isinstance(part, Call):
        return compiled(part, variables)(row)
    return row[variables.index(part)] if isinstance(part, Variable) else part


def _first_value(arguments: Sequence[Evaluate], row: Row) -> Constant:
    for argument in arguments:
        with suppress(NoValue):
            return argument(row)
    raise NoValue


def aggregated(function: str, values: Row, folded: int = 0) -> tuple[Constant | None, Constant | None]:
    """The aggregate of one group's values if it has one, and a text that was left out for being no number.

    SQL may have `folded` so many further values into these: counted them, or added them to one of them.
    """
    if function.removeprefix(NEMO) == "count":
        return of_number(len(values) + folded), None
    if function.startswith(NEMO):
        return nemo.aggregated(function.removeprefix(NEMO), values), None
    infinite = {value: infinity for value in values if (infinity := infinity_in(value))}
    finite = [(number, value) for value in values if (number := number_in(value)) is not None]
    if not finite and len(infinite) < len(set(values)):  # among texts, these are texts too
        infinite = {}
    pairs = finite + [(infinity, value) for value, infinity in sorted(infinite.items())]
    numbers = [number for number, _ in pairs]
    left_out = min((value for value in values if number_in(value) is None and value not in infinite), default=None)
    extreme = min if function == "min" else max
    try:
        if function in ("min", "max") and numbers:
            return canonical(pairs[numbers.index(extreme(numbers))][1]), left_out
        if function in ("min", "max"):
            return extreme(sorted(values), key=cmp_to_key(_order), default=None), None
        if not numbers and (values or function == "avg"):
            return None, left_out
        total = reduce(partial(exactly, Context.add), numbers, Decimal(0))
        if total.is_infinite():
            return canonical(pairs[numbers.index(total)][1]), left_out
        return of_number(total if function == "sum" else quotient(total, Decimal(len(numbers) + folded))), left_out
    except NoValue:
        return None, left_out


def _order(left: Constant, right: Constant) -> int:
    one, other = order_keys(left, right)
    return int(one > other) - int(one < other)
