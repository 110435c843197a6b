"""Regions, against trying many literals one by one; and the values of literals."""

import random
from collections import Counter
from itertools import product

import pytest

from reasoner.formats.owl.datatypes.literals import literal_of, value_of
from reasoner.formats.owl.datatypes.regions import datatypes_of, regions
from reasoner.formats.owl.datatypes.restrictions import restriction, space_of
from reasoner.formats.owl.datatypes.spaces import BOUNDS, LENGTHS, RATIONAL, XML
from reasoner.logic import XSD, Constant

ZONES = ["", "Z", "+14:00", "-14:00", "+01:00"]
TINY = 1.4e-45
HOURS = [f"2020-01-0{day}T{hour:02}:00:00" for day in range(1, 7) for hour in range(24)]


def bounds(*texts):
    return [(facet, text) for facet in BOUNDS for text in texts]


def typed(datatype, texts):
    return [Constant(str(text), XSD + datatype) for text in texts]


# For each family: its datatypes, some facets, and literals that lie in every region that those can make.
FAMILIES = {
    "numbers": (
        ["integer", "decimal", "byte", "positiveInteger", "nonPositiveInteger"],
        bounds("-1", "0", "0.5", "3"),
        typed("decimal", [n / 4 for n in range(-520, 521)]),
    ),
    "floats": (
        ["float"],
        bounds("-0", "0", str(2 * TINY), str(-TINY), "INF", "NaN"),
        typed("float", [*(n * TINY for n in range(-4, 5)), "-0", "INF", "-INF", "NaN"]),
    ),
    "instants": (
        ["dateTime", "dateTimeStamp"],
        bounds("2020-01-03T12:00:00", "2020-01-03T12:00:00Z", "2020-01-04T02:00:00+01:00"),
        typed(
            "dateTime", [hour.replace(":00:", past) + z for hour in HOURS for past in (":00:", ":30:") for z in ZONES]
        ),
    ),
    "dates": (
        ["date"],
        bounds("2020-01-03", "2020-01-04Z", "2020-01-05"),
        typed(
            "date",
            [
                f"2020-01-0{d}{z}"
                for d in range(1, 9)
                for z in ["", *(f"{h:+03}:{m}" for h in range(-14, 15) for m in ("00", "30"))]
            ],
        ),
    ),
    "texts": (
        ["string", "token", "NCName"],
        [*product(LENGTHS, "012"), *product(["pattern"], ["a|b|ab", "a*", "[ab]{1,2}", "1.*"])],
        typed("string", ["".join(letters) for length in range(5) for letters in product("abc1 ", repeat=length)]),
    ),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_regions_are_the_combinations_that_values_have(family):
    rng = random.Random(family)
    datatypes, facets, literals = FAMILIES[family]
    values = set(filter(None, map(value_of, literals)))
    for _ in range(12):
        names = []
        for _ in range(rng.randint(1, 4)):
            chosen = [(XSD + f, Constant(text, XSD + "string")) for f, text in rng.sample(facets, rng.randint(0, 2))]
            names.append(restriction(XSD + rng.choice(datatypes), chosen))
        spaces = {name: space_of(name) for name in names}
        counts = Counter(filter(None, (datatypes_of(value, spaces) for value in values)))
        found = regions(spaces)
        assert {region.datatypes for region in found} == set(counts), names
        for region in found:
            assert region.size >= counts[region.datatypes]
            if region.size < 2000:
                listed = list(region.values())
                assert len(set(listed)) == len(listed) == region.size
                assert {datatypes_of(value, spaces) for value in listed} == {region.datatypes}
                assert [value_of(literal_of(value)) for value in listed] == listed


@pytest.mark.parametrize(
    ("left", "right", "are_equal"),
    [
        (Constant("1/2", RATIONAL), Constant(".50", XSD + "decimal"), True),
        (Constant("1", XSD + "integer"), Constant("1", XSD + "double"), False),
        (Constant("0", XSD + "float"), Constant("-0", XSD + "float"), False),
        (Constant("NaN", XSD + "float"), Constant("NaN", XSD + "float"), True),
        (Constant("1e40", XSD + "float"), Constant("INF", XSD + "float"), True),
        (*typed("dateTime", ["2020-02-29T24:00:00Z", "2020-03-01T00:00:00.0+00:00"]), True),
        (*typed("dateTime", ["2020-03-01T01:00:00+01:00", "2020-03-01T00:00:00Z"]), False),
        (Constant("P1D", XSD + "duration"), Constant("PT24H", XSD + "dayTimeDuration"), True),
        (*typed("duration", ["P1M", "P30D"]), False),
        (Constant("<a y='1'  x='&#50;'/>", XML), Constant('<a x="2" y="1"></a>', XML), True),
        (Constant("<a/>", XML), Constant(" <a/>", XML), False),
    ],
)
def test_literals_are_equal_by_value(left, right, are_equal):
    assert value_of(left) and value_of(right)
    assert (value_of(left) == value_of(right)) == are_equal


@pytest.mark.parametrize(
    "literal",
    [*typed("byte", [128, "1.0", "１"]), *typed("date", ["2021-02-29", "2020-01-01+15:00"]), Constant("<a>", XML)],
)
def test_an_ill_formed_literal_has_no_value(literal):
    assert value_of(literal) is None
