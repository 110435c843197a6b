"""XML Schema's regular expressions, against Python's where the two agree."""

import random
import re
from itertools import product

import pytest

from reasoner.formats.owl.datatypes.patterns import PatternError, automaton


def random_pattern(rng, depth=2):
    if not depth or rng.random() < 0.3:
        return rng.choice(["a", "b", ".", "[ab]", "[^a]", "[a-c]", r"\d", r"\-", "[-b]", ""])
    left, right = random_pattern(rng, depth - 1), random_pattern(rng, depth - 1)
    repeated = f"({left})" + rng.choice(["*", "+", "?", "{2}", "{0,2}", "{2,}"])
    return rng.choice([left + right, f"({left}|{right})", repeated, repeated + right])


def test_patterns_match_what_pythons_do():
    rng = random.Random(1)
    texts = ["".join(letters) for length in range(5) for letters in product("ab7-", repeat=length)]
    for _ in range(150):
        pattern = random_pattern(rng, 3)
        assert list(filter(automaton(pattern).matches, texts)) == list(filter(re.compile(pattern).fullmatch, texts))


@pytest.mark.parametrize(
    ("pattern", "inside", "outside"),
    [
        ("^a$", "^a$", "a"),
        (r"\p{Lu}\P{L}", "É1", "é1"),
        (r"\w", "+", "_"),
        (r"\i\c*", "_a-1", "1a"),
        (r"[^a-c-[x]]", "y", "x"),
        (r"[+\-]\s\S", "- x", "-  "),
        ("(a*)*b", "a" * 200 + "b", "a" * 200),
    ],
)
def test_where_xml_schema_differs(pattern, inside, outside):
    assert automaton(pattern).matches(inside)
    assert not automaton(pattern).matches(outside)


@pytest.mark.parametrize("pattern", ["(a", "a)", "[a", "[]", "[b-a]", "a{2,1}", "*", "a**", "\\", r"\b", r"\p{IsThai}"])
def test_a_malformed_pattern_is_named(pattern):
    with pytest.raises(PatternError, match="the pattern"):
        automaton(pattern)
