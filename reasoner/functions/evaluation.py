"""Evaluating an expression, or an aggregate, for given values."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Context, Decimal
from functools import partial, reduce

from reasoner.functions import nemo, standard
from reasoner.functions.standard import canonical, exactly, quotient
from reasoner.functions.values import (
    NoValue,
    as_cell,
    as_double,
    is_instant,
    moment_in,
    number_in,
    of_number,
    of_truth,
    truth,
)
from reasoner.logic import Constant, Variable
from reasoner.logic.expressions import NEMO, ORDERS, Call, Expression

Row = Sequence[Constant]
Evaluate = Callable[[Row], Constant]  # raises `NoValue` or `Overflow`


def compiled(
    expression: Expression,
    variables: Sequence[Variable],
    has_cells: bool = False,
    same: Mapping[Constant, Constant] | None = None,
    reads_doubles: bool = False,
) -> Evaluate:
    """The expression as a function of a row with a value for each of the variables.

    A cell denotes the constant that is spelled like it. So where the input `has_cells`, the string "7" and the integer
    7 may both be the cell 7, and they count as that. Constants that are certainly equal have one image in `same`.
    If it `reads_doubles` from a typed column, their infinities are ordered as numbers.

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
        if name in ORDERS and reads_doubles:
            return lambda row: function(*_with_infinities([argument(row) for argument in arguments]))
        return lambda row: as_read(function(*[argument(row) for argument in arguments]))

    return build(expression)


def _with_infinities(operands: Row) -> Row:
    """Beside a text, an infinity stays one."""
    doubles = list(map(as_double, operands))
    return operands if None in map(number_in, doubles) else doubles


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


def aggregated(
    function: str, values: Row, folded: int = 0, reads_doubles: bool = False
) -> tuple[Constant | None, Constant | None]:
    """The aggregate of one group's values if it has one, and a text that was left out for being no number.

    SQL may have `folded` so many further values into these: counted them, or added them to one of them. For
    `reads_doubles`, see `compiled`.
    """
    if function.removeprefix(NEMO) == "count":
        return of_number(len(values) + folded), None
    if function.startswith(NEMO):
        return nemo.aggregated(function.removeprefix(NEMO), values), None
    numbers = {v: n for v in values if (n := number_in(as_double(v) if reads_doubles else v)) is not None}
    left_out = min((value for value in values if value not in numbers), default=None)
    extreme = min if function == "min" else max
    if function in ("min", "max") and not numbers:
        return _extreme_text(extreme, values), None
    if function in ("min", "max"):
        return canonical(extreme(numbers, key=numbers.__getitem__)), left_out
    if not numbers and (values or function == "avg"):
        return None, left_out
    terms = [numbers[value] for value in values if value in numbers]
    try:
        total = reduce(partial(exactly, Context.add), terms, Decimal(0))
        if total.is_infinite():
            return canonical(min(value for value in numbers if numbers[value] == total)), left_out
        return of_number(total if function == "sum" else quotient(total, Decimal(len(terms) + folded))), left_out
    except NoValue:
        return None, left_out


def _extreme_text(extreme: Callable[..., Constant], values: Row) -> Constant | None:
    """If any of the times `is_instant`, they all go by their instants, which `<` alone might not put in one order."""
    texts = sorted(values)
    times = {value: moment.instant for value in texts if (moment := moment_in(value))}
    if any(map(is_instant, times)):
        texts = [extreme(times, key=times.__getitem__), *(value for value in texts if value not in times)]
    return extreme(texts, key=lambda value: value.text) if texts else None
