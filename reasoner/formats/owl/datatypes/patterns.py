"""The regular expressions of XML Schema (part 2, appendix G) as automata.

Python's own have another syntax, can take exponential time, and cannot tell whether two patterns share a text. Here a
state is the set of what remains to be matched (Antimirov's partial derivatives), and is built when it is first reached.
"""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby
from typing import NamedTuple

from reasoner.formats.limits import MAX_NESTING

END = 0x110000  # of Unicode
MAX_STATES = 20_000

Span = tuple[int, int]  # code points, the last excluded


class PatternError(ValueError):
    """A pattern is malformed, or beyond what is implemented."""


@dataclass(frozen=True, eq=False)
class Characters:
    edges: tuple[int, ...]  # the code points at which membership changes

    def has(self, point: int) -> bool:
        return bisect_right(self.edges, point) % 2 == 1

    def spans(self) -> list[Span]:
        return list(zip(self.edges[::2], self.edges[1::2]))

    def complement(self) -> "Characters":
        return Characters(tuple(sorted({0, END}.symmetric_difference(self.edges))))


@dataclass(frozen=True, eq=False)
class _Choice:
    branches: tuple["_Sequence", ...]


class _Repeat(NamedTuple):
    part: Characters | _Choice
    least: int
    most: float


_Sequence = tuple[Characters | _Choice | _Repeat, ...]
State = frozenset[_Sequence]  # each is empty, or starts with characters


class Automaton:
    """Its `classes` are all the sets of characters that it tells apart."""

    def __init__(self, pattern: str) -> None:
        reader = _Reader(pattern)
        self.start = _closure([(reader.whole(),)])
        self.classes = reader.classes
        self._moves: dict[tuple[State, int], State] = {}

    def step(self, state: State, point: int) -> State:
        if (state, point) not in self._moves:
            if len(self._moves) > 10 * MAX_STATES:
                self._moves.clear()
            rests = [rest[1:] for rest in state if rest and isinstance(rest[0], Characters) and rest[0].has(point)]
            self._moves[state, point] = _closure(rests)
        return self._moves[state, point]

    def matches(self, text: str) -> bool:
        state = self.start
        for character in text:
            state = self.step(state, ord(character))
        return accepts(state)


def accepts(state: State) -> bool:
    return () in state


@lru_cache(maxsize=256)
def automaton(pattern: str) -> Automaton:
    r"""A pattern always matches the whole text.

    >>> [automaton(r"[a-z-[aeiou]]{2}\d?").matches(text) for text in ("xy", "xy7", "xa", "xy77")]
    [True, True, False, False]
    """
    return Automaton(pattern)


def characters(spans: Iterable[Span]) -> Characters:
    edges: list[int] = []
    for start, end in sorted(spans):
        if edges and start <= edges[-1]:
            edges[-1] = max(edges[-1], end)
        else:
            edges += [start, end]
    return Characters(tuple(edges))


def _closure(pending: list[_Sequence]) -> State:
    seen: set[_Sequence] = set()
    while pending:
        rest = pending.pop()
        if rest in seen:
            continue
        seen.add(rest)
        if len(seen) > MAX_STATES:
            raise PatternError("a pattern repeats too much")
        match rest[:1]:
            case [_Choice(branches)]:
                pending += [branch + rest[1:] for branch in branches]
            case [_Repeat(part, least, most)]:
                if not least:
                    pending.append(rest[1:])
                if most:
                    pending.append((part, _Repeat(part, max(least - 1, 0), most - 1), *rest[1:]))
    return frozenset(rest for rest in seen if not rest or isinstance(rest[0], Characters))


def _listed(text: str) -> list[Span]:
    """Of characters, and of ranges written `a-z`."""
    return [(ord(first), ord(last or first) + 1) for first, last in re.findall(r"(?s)(.)(?:-(.))?", text)]


# XML 1.0, fifth edition, productions 4 and 4a.
_NAME_START = _listed(
    ":A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c-\u200d\u2070-\u218f\u2c00-\u2fef"
    "\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_NAME = _NAME_START + _listed("-.0-9\xb7\u0300-\u036f\u203f-\u2040")
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_QUANTITY = re.compile(r"[?*+]|\{([0-9]{1,10})(,([0-9]{0,10}))?\}")
_SIGNS = {"?": (0, 1.0), "*": (0, float("inf")), "+": (1, float("inf"))}


@cache
def _categories() -> list[tuple[str, Span]]:
    found, start = [], 0
    for name, run in groupby(map(unicodedata.category, map(chr, range(END)))):
        end = start + len(list(run))
        found.append((name, (start, end)))
        start = end
    return found


def _category(*names: str) -> list[Span]:
    return [span for name, span in _categories() if name.startswith(names)]


class _Reader:
    def __init__(self, pattern: str) -> None:
        self.pattern, self.offset = pattern, 0
        self.classes: list[Characters] = []

    def whole(self) -> _Choice:
        found = self._choice(0)
        if self._ahead():
            raise self._error("a bracket that was not opened")
        return found

    def _choice(self, depth: int) -> _Choice:
        branches: list[_Sequence] = [()]
        while self._ahead() not in ("", ")"):
            if self._accept("|"):
                branches.append(())
            else:
                branches[-1] += (self._repeated(self._part(depth)),)
        return _Choice(tuple(branches))

    def _part(self, depth: int) -> Characters | _Choice:
        if depth > MAX_NESTING:
            raise self._error("brackets that nest too deeply")
        if self._accept("("):
            inner = self._choice(depth + 1)
            self._expect(")")
            return inner
        if self._ahead() in "?*+{":
            raise self._error("a repetition of nothing")
        if self._accept("["):
            found = self._class(depth)
        elif self._accept("."):
            found = characters(_listed("\n\r")).complement()
        else:
            found = characters(self._single())
        self.classes.append(found)
        return found

    def _repeated(self, part: Characters | _Choice) -> Characters | _Choice | _Repeat:
        match = _QUANTITY.match(self.pattern, self.offset)
        if not match:
            return part
        self.offset = match.end()
        least, most = _SIGNS.get(match[0]) or (int(match[1]), float(match[3] or "inf" if match[2] else match[1]))
        if most < least:
            raise self._error("a repetition with its bounds the wrong way round")
        return _Repeat(part, least, most)

    def _class(self, depth: int) -> Characters:
        negated = self._accept("^")
        spans = self._range()
        while self._ahead() != "]" and self._ahead(2) != "-[":
            spans += self._range()
        found = characters(spans).complement() if negated else characters(spans)
        if depth <= MAX_NESTING and self._accept("-["):
            found = characters(found.complement().spans() + self._class(depth + 1).spans()).complement()
        self._expect("]")
        return found

    def _range(self) -> list[Span]:
        if self._ahead() in ("[", "]"):
            raise self._error("a bracket that needs a backslash")
        first = self._single()
        if self._ahead(2) in ("-]", "-[") or self._ahead(3) == "--[" or not _is_one(first) or not self._accept("-"):
            return first
        last = self._single()
        if not _is_one(last) or last < first:
            raise self._error("a range that is none")
        return [(first[0][0], last[0][1])]

    def _single(self) -> list[Span]:
        """One character, or an escape that stands for many."""
        if not self._accept("\\"):
            return _listed(self._take())
        letter = self._take()
        if letter in _CONTROLS or not letter.isalnum():
            return _listed(_CONTROLS.get(letter, letter))
        match letter.lower():
            case "s":
                spans = _listed(" \t\n\r")
            case "i" | "c" as kind:
                spans = _NAME_START if kind == "i" else _NAME
            case "d":
                spans = _category("Nd")
            case "w":
                spans = _category("L", "M", "N", "S")
            case "p" if self._accept("{"):
                name = self.pattern[self.offset :].partition("}")[0]
                self._expect(name + "}")
                if not (spans := _category(name) if name else []):
                    raise self._error(f"\\p{{{name[:40]}}}, which is not one of Unicode's general categories")
            case _:
                raise self._error(f"the unknown escape \\{letter}")
        return characters(spans).complement().spans() if letter.isupper() else list(spans)

    def _ahead(self, length: int = 1) -> str:
        return self.pattern[self.offset : self.offset + length]

    def _accept(self, text: str) -> bool:
        if self._ahead(len(text)) != text:
            return False
        self.offset += len(text)
        return True

    def _expect(self, text: str) -> None:
        if not self._accept(text):
            raise self._error("a bracket that is not closed")

    def _take(self) -> str:
        if not self._ahead():
            raise self._error("an early end")
        self.offset += 1
        return self.pattern[self.offset - 1]

    def _error(self, what: str) -> PatternError:
        return PatternError(f"the pattern {self.pattern[:60]!r} has {what}")


def _is_one(spans: list[Span]) -> bool:
    return len(spans) == 1 and spans[0][1] - spans[0][0] == 1
