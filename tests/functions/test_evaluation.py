"""Our functions against Oxigraph's SPARQL and against fractions, and the ways to write an expression."""

from decimal import Decimal
from fractions import Fraction
from random import Random

import pyoxigraph
import pytest
from support import seeds

from reasoner.formats.dlgp import read_dlgp, write_dlgp
from reasoner.functions import nemo, standard
from reasoner.functions.evaluation import compiled
from reasoner.functions.values import NoValue
from reasoner.logic import XSD, InputError, tests
from reasoner.logic.expressions import NEMO, SIGNATURES

TIME = f'"2011-01-10T14:45:13.815-05:30"^^<{XSD}dateTime>'
ARGUMENTS = ['"abc"', '"Straße b"@de', '"b"', '"b"@de', '""', "2", "-2.5", "<urn:x:y>", TIME]
IN_SPARQL = """abs round ceil floor isnumeric strlen ucase lcase encode_for_uri md5 sha256 year hours seconds tz
    timezone str lang datatype isiri isliteral contains strstarts strends strbefore strafter concat regex sameterm"""


def value_of(text):
    (rule,) = read_dlgp(f"p(V) :- V = #coalesce({text}).").rules
    try:
        return compiled(tests.test_in(rule.body[0]).expression, ())(())
    except NoValue:
        return None


def test_every_signature_has_its_function():
    known = {*standard.FUNCTIONS, *(NEMO + name for name in nemo.FUNCTIONS)}
    assert known | {"if", "coalesce", "==", "!=", "sameterm"} == SIGNATURES.keys()


@pytest.mark.parametrize("name", IN_SPARQL.split())
def test_functions_are_those_of_sparql(name):
    """We also take an IRI for a string, since nothing tells it from a cell; and a pattern with a language."""
    store, takes_terms = pyoxigraph.Store(), name in ("str", "lang", "datatype", "isiri", "isliteral", "sameterm")
    firsts = [text for text in ARGUMENTS if takes_terms or not text.startswith("<")]
    seconds = [text for text in firsts if name != "regex" or "@" not in text]
    calls = [f"{a}, {b}" for a in firsts for b in seconds] if SIGNATURES[name].most > 1 else firsts
    for arguments in calls:
        ((theirs,),) = store.query(f"SELECT ({name}({arguments}) AS ?v) {{}}")
        ours = value_of(f"#{name}({arguments})")
        language = ours and ours.datatype.startswith("@") and ours.datatype[1:]
        assert (ours and ours.text) == (theirs and theirs.value), arguments
        assert (language or None) == getattr(theirs, "language", None), arguments


def test_arithmetic_is_exact():
    for seed in seeds(100):
        random = Random(seed)
        a, b = (Decimal(f"{random.randint(-(10**45), 10**45)}e-{random.randrange(30)}") for _ in range(2))
        x, y = Fraction(a), Fraction(b)
        for text, expected in ((f"{a:f} + {b:f} * {a:f}", x + y * x), (f"({a:f}) ** 3 / 1024 - 1", x**3 / 1024 - 1)):
            assert Fraction(value_of(text).text) == expected
        assert abs(Fraction(value_of(f"{a:f} / {b:f}").text) / (x / y) - 1) < Fraction(1, 10**37)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1-2-3", "-4"),
        ("-2**2", "-4"),
        ("2 ** 3 ** 2", "512"),
        ("2 ** -1 * (1+1)", "1"),
        ("1 / 3", "0." + "3" * 38),
        ('#replace("a-b", "(\\\\w)-(\\\\w)", "$2$1")', "ba"),
        ('#substr("hello", 0, 3)', "he"),
        ('#if(1<2, "yes", 1 / 0)', "yes"),
        (f'{TIME} < "2011-01-10 20:00:00+00"', "false"),
    ],
)
def test_expressions(text, expected):
    assert value_of(text).text == expected
    kb = read_dlgp(f"p(V) :- V = #coalesce({text}).")
    assert read_dlgp(write_dlgp(kb)).rules[0].body == kb.rules[0].body


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hired(ann, 2020-01-15).", "a date needs quotes"),
        ("phone(ann, 555-1234).", "a text or arithmetic"),
        ("p(north-east).", "no number"),
        ("?(X) :- p(X), not q(X,Y), not r(Y).", "Y is not bound"),
        ("?(X) :- p(X), #lower(X) == a.", "unknown function"),
        ("?(X) :- p(X), #count(X) > 1.", "stands in a body"),
        ("X > 1 :- p(X).", "stands in a head"),
        ("?(X) :- p(X), X > " + "(" * 500 + "1", "nests"),
    ],
)
def test_bad_expressions(text, message):
    with pytest.raises(InputError, match=message):
        read_dlgp(text)
