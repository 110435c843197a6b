"""Cutting texts and bytes into pieces, by their lengths, patterns and languages."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise, product

from reasoner.formats.owl.datatypes.patterns import (
    MAX_STATES,
    Automaton,
    PatternError,
    State,
    automaton,
    characters,
)
from reasoner.formats.owl.datatypes.pieces import Piece
from reasoner.formats.owl.datatypes.spaces import BINARIES, TEXT, Value

_ALPHABET = characters([(1, 0xD800), (0xE000, 0xFFFE), (0x10000, 0x110000)])  # XML's characters
_COUNTLESS = 2**64  # from here on, counting further tells nothing

Letters = list[range]  # code points that no pattern tells apart


def text_pieces(family: str, lengths: Sequence[int], patterns: Sequence[str], languages: Sequence[str]) -> list[Piece]:
    """`lengths`, `patterns` and `languages` are the arguments of all the facets."""
    starts = sorted({0, *lengths, *(length + 1 for length in lengths)})
    pieces = list(_by_pattern(family, starts, patterns) if patterns else _by_length(family, starts))
    if family != TEXT:
        return pieces
    # A tag can always be made longer. No range has "?", so each sample is in just the ranges that hold its start.
    tags = ["?", *(language + "-?" for language in languages)]
    return pieces + [Piece(piece.sample._replace(variant=tag)) for piece in pieces for tag in tags]


def _by_length(family: str, starts: Sequence[int]) -> Iterator[Piece]:
    letters = [range(256)] if family in BINARIES else [range(*span) for span in _ALPHABET.spans()]

    def values(lengths: range) -> Iterator[Value]:
        for length in lengths:
            for points in product(_points(letters) if length else (), repeat=length):
                yield Value(family, bytes(points) if family in BINARIES else "".join(map(chr, points)))

    for start, end in pairwise(starts):
        size = sum(_size(letters) ** length for length in range(start, end)) if end < 9 else math.inf
        yield Piece(Value(family, range(start)), size, partial(values, range(start, end)))  # only its length is asked
    yield Piece(Value(family, range(starts[-1])))


def _by_pattern(family: str, starts: Sequence[int], patterns: Sequence[str]) -> Iterator[Piece]:
    """One piece for each state of the automaton that runs all patterns at once: the texts that lead there."""
    lengths = [rf"[\s\S]{{{start},}}" for start in starts[1:]]
    automata = [automaton(pattern) for pattern in dict.fromkeys([*patterns, *lengths])]
    alphabet = _alphabet(automata)
    states = [tuple(machine.start for machine in automata)]
    numbers, samples = {states[0]: 0}, [""]
    arrivals: list[list[tuple[int, Letters]]] = [[]]
    for source, state in enumerate(states):
        for letters in alphabet:
            target = _moved(automata, state, letters[0].start)
            if target not in numbers:
                if len(states) > MAX_STATES:
                    raise PatternError(f"together, their patterns and lengths have more than {MAX_STATES} states")
                numbers[target] = len(states)
                states.append(target)
                samples.append(samples[source] + chr(letters[0].start))
                arrivals.append([])
            arrivals[numbers[target]].append((source, letters))

    def values(last: int) -> Iterator[Value]:
        pending = [(last, "")]
        while pending:
            number, rest = pending.pop()
            if number == 0:
                yield Value(family, rest)
            pending += [(source, chr(p) + rest) for source, letters in arrivals[number] for p in _points(letters)]

    for number, size in enumerate(_counts(arrivals)):
        yield Piece(Value(family, samples[number]), size, partial(values, number))


def _moved(automata: Sequence[Automaton], state: tuple[State, ...], point: int) -> tuple[State, ...]:
    return tuple([machine.step(own, point) for machine, own in zip(automata, state)])


def _alphabet(automata: Sequence[Automaton]) -> list[Letters]:
    classes = list({known.edges: known for machine in automata for known in machine.classes}.values())
    found: dict[tuple[bool, ...], Letters] = {}
    for start, end in pairwise(sorted({edge for known in (*classes, _ALPHABET) for edge in known.edges})):
        if _ALPHABET.has(start):
            found.setdefault(tuple([known.has(start) for known in classes]), []).append(range(start, end))
    return list(found.values())


def _counts(arrivals: Sequence[Sequence[tuple[int, Letters]]]) -> list[float]:
    """How many texts lead to each state. A state is counted after those before it, so never if it follows a cycle."""
    departures: list[list[int]] = [[] for _ in arrivals]
    for target, moves in enumerate(arrivals):
        for source, _ in moves:
            departures[source].append(target)
    waiting = [len(moves) for moves in arrivals]
    counts = [math.inf] * len(arrivals)
    ready = [] if waiting[0] else [0]
    for state in ready:
        count = sum(counts[source] * _size(letters) for source, letters in arrivals[state]) if state else 1
        counts[state] = count if count < _COUNTLESS else math.inf
        for target in departures[state]:
            waiting[target] -= 1
            if not waiting[target]:
                ready.append(target)
    return counts


def _size(letters: Letters) -> int:
    return sum(map(len, letters))


def _points(letters: Letters) -> Iterable[int]:
    return (point for span in letters for point in span)
