"""The regions into which some datatypes split their values, as the circles of a Venn diagram split the plane."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from reasoner.formats.owl.datatypes.pieces import Piece, float_pieces, listed, moment_pieces, number_pieces
from reasoner.formats.owl.datatypes.spaces import (
    BINARIES,
    BOOLEAN,
    BOUNDS,
    DATE_TIME,
    DAYS,
    FLOATS,
    LENGTHS,
    NUMBER,
    TEXT,
    URI,
    Space,
    Value,
)
from reasoner.formats.owl.datatypes.texts import text_pieces


class Region(NamedTuple):
    """The values that are in just these datatypes. It has at least one."""

    datatypes: frozenset[str]
    pieces: tuple[Piece, ...]

    @property
    def size(self) -> float:
        sizes = [piece.size for piece in self.pieces]
        return math.inf if math.inf in sizes else sum(sizes)

    def values(self) -> Iterator[Value]:
        """Of a finite region."""
        return (value for piece in self.pieces for value in piece.values())


def regions(spaces: Mapping[str, Space]) -> list[Region]:
    """Those inside any of the named spaces. Raises `PatternError` if there are too many to find."""
    found: dict[frozenset[str], list[Piece]] = {}
    for family in dict.fromkeys(space.family for space in spaces.values()):
        own = {name: space for name, space in spaces.items() if space.family == family}
        for piece in _pieces(family, list(own.values())):
            if datatypes := datatypes_of(piece.sample, own):
                found.setdefault(datatypes, []).append(piece)
    return [Region(datatypes, tuple(pieces)) for datatypes, pieces in found.items()]


def datatypes_of(value: Value, spaces: Mapping[str, Space]) -> frozenset[str]:
    return frozenset([name for name, space in spaces.items() if space.holds(value)])


def _pieces(family: str, spaces: Sequence[Space]) -> Iterable[Piece]:
    def arguments(*facets: str) -> list[Any]:
        return [argument for space in spaces for argument in space.arguments(*facets)]

    if family == NUMBER:
        return number_pieces(arguments(*BOUNDS))
    if family in FLOATS:
        return float_pieces(family, arguments(*BOUNDS))
    if family in (DATE_TIME, *DAYS):
        return moment_pieces(family, arguments(*BOUNDS))
    if family in (TEXT, URI, *BINARIES):
        return text_pieces(family, arguments(*LENGTHS), arguments("pattern"), arguments("langRange"))
    if family == BOOLEAN:
        return listed([Value(family, True), Value(family, False)])
    return [Piece(Value(family, None))]
