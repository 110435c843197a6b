"""Cutting a family of values into pieces that each of some spaces holds either whole or not at all."""

import math
import struct
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from reasoner.formats.owl.datatypes.literals import floating
from reasoner.formats.owl.datatypes.spaces import (
    DATE_TIME,
    FLOATS,
    NUMBER,
    NUMBER_KINDS,
    WIDEST_ZONE,
    Value,
    number,
)
from reasoner.formats.owl.datatypes.times import DAY, midnight
from reasoner.logic import XSD

_ZONES = range(-WIDEST_ZONE, WIDEST_ZONE + 1)
_MARGIN = 60 * WIDEST_ZONE  # seconds
_STARTS: dict[str, Callable[[int], int]] = {  # of the nth day, month or year
    XSD + "date": lambda n: DAY * n,
    XSD + "gYearMonth": lambda n: midnight(n // 12, n % 12 + 1, 1),
    XSD + "gYear": lambda n: midnight(n, 1, 1),
}


class Piece(NamedTuple):
    sample: Value  # meets the same facets as all the values, though it need not be a value itself
    size: float = math.inf
    values: Callable[[], Iterable[Value]] = tuple  # if there are only so many


def listed(values: Sequence[Value]) -> list[Piece]:
    return [Piece(values[0], len(values), lambda: values)] if values else []


def number_pieces(bounds: Sequence[Value]) -> Iterator[Piece]:
    cuts = sorted({bound.key for bound in bounds})
    for cut in cuts:
        yield from listed([number(cut)])
    for low, high in _between(cuts):
        inside = _inside(low, high)
        yield from (Piece(Value(NUMBER, inside, kind)) for kind in NUMBER_KINDS[1:])
        if low is None or high is None:
            yield Piece(Value(NUMBER, inside, NUMBER_KINDS[0]))
        else:
            yield from _counted(math.floor(low) + 1, math.ceil(high), number)


def float_pieces(family: str, bounds: Sequence[Value]) -> Iterator[Piece]:
    """Floats are numbered in their order, with -0 at -1 and 0 at 0."""
    real, whole = ("<f", "<I") if family == FLOATS[0] else ("<d", "<Q")

    def rank(key: float) -> int:
        return int(struct.unpack(whole, struct.pack(real, abs(key)))[0])

    def value(position: int) -> Value:
        (size,) = struct.unpack(real, struct.pack(whole, max(position, -1 - position)))
        return floating(-size if position < 0 else size, family)

    starts = {-1 - rank(math.inf), rank(math.inf) + 1}
    for key in [bound.key for bound in bounds if bound.key is not None]:
        first = rank(key) if key > 0 else -1 - rank(key)
        starts |= {first, first + (1 if key else 2)}
    for start, end in pairwise(sorted(starts)):
        yield from _counted(start, end, value)
    yield from listed([floating(math.nan, family)])


def moment_pieces(family: str, bounds: Sequence[Value]) -> Iterator[Piece]:
    """Values with a zone and those without lie on two lines. A bound cuts the other line 14 hours either side."""
    for zones in ([None], _ZONES):
        is_zoned = zones is _ZONES
        shifts = {True: (0,), False: (-_MARGIN, _MARGIN)}
        cuts = sorted({b.key + shift for b in bounds for shift in shifts[is_zoned == (b.variant is not None)]})
        for cut in cuts:
            if family == DATE_TIME:
                yield from listed([Value(family, cut, zone) for zone in zones])
            else:
                yield from _days(family, cut - 1, cut + 1, zones)
        for low, high in _between(cuts):
            if family == DATE_TIME or low is None or high is None:
                yield Piece(Value(family, _inside(low, high), zones[0]))
            else:
                yield from _days(family, low, high, zones)


def _days(family: str, low: int, high: int, zones: Sequence[int | None]) -> list[Piece]:
    """The days, months or years that start strictly between two instants."""
    start = _STARTS[family]
    reach = min(max(abs(low), abs(high)) // DAY + 30, 2**61)
    every = range(-reach, reach)

    def numbers(margin: int) -> range:
        return every[bisect_right(every, low - margin, key=start) : bisect_left(every, high + margin, key=start)]

    def values(periods: Iterable[int]) -> Iterator[Value]:
        found = (Value(family, local - 60 * (zone or 0), zone) for local in map(start, periods) for zone in zones)
        return (value for value in found if low < value.key < high)

    near, inner = numbers(_MARGIN), numbers(-_MARGIN)
    rim = [*range(near.start, inner.start), *range(inner.stop, near.stop)] if inner else near
    size = len(inner) * len(zones) + len(list(values(rim)))
    return [Piece(next(values(near)), size, partial(values, near))] if size else []


def _counted(start: int, end: int, value: Callable[[int], Value]) -> list[Piece]:
    return [Piece(value(start), end - start, lambda: map(value, range(start, end)))] if start < end else []


def _between(cuts: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
    """The open intervals. None is no end."""
    return pairwise([None, *cuts, None])


def _inside(low: Any, high: Any) -> Any:
    if low is None:
        return 0 if high is None else high - 1
    return low + 1 if high is None else Fraction(low + high, 2)
