from random import Random

import pytest
from support import seeds

import reasoner
from reasoner.crosscheck.generation import PROFILES, random_kb
from reasoner.formats.dlgp import read_dlgp, write_dlgp
from reasoner.formats.dlgp.plain import PlainReader
from reasoner.formats.text import clean
from reasoner.logic import XSD, Atom, Constant, Fact, InputError, KnowledgeBase, Predicate, Unsupported

EVERYTHING = (
    r"""
@base <http://e.org/>
@prefix : <http://e.org/a#> .
@prefix Ex-1: <b/>
@top thing
@una
@facts
[a label] p(a, <A>, :x.y-z, Ex-1:1st), q(X, _, _), zero, zero().
p(1, -01, 1.5, 1e3), p("1"^^<http://www.w3.org/2001/XMLSchema#integer>, true, 'it''s' , "x"@EN-gb).
""".replace("'it''s'", "'it'")
    + (
        'r("""two\nlines""", "\\t\\"\\u00e9", <%20\\u0020>). städte(Österreich, हिन्दी).\n'
        "g(k) | r(k, Y), g(Y).\n"
        "[r] [a(X), (b(X), c(X, Y))] :- v(X) ; w(X).\n"
        "X = Y :- p(X, Y), Y = a. go(k) :- .\n"
        "! :- a(X), (b(X) | c(X, X)).\n"
        "[q] ?(X, X, a) :- a(X), -c(X, Y). [q] ?(Y, Z, b) :- c(Y, Z). ? :- a(X) | b(X). ?() :- X = 1.\n"
    )
)


def meaning(kb):
    """Without places and the spelling of names."""
    return [s._replace(place=None) for s in (*kb.facts, *kb.rules, *kb.queries)], kb.una, kb.tops


def test_what_is_written_reads_back_the_same():
    kb = read_dlgp(EVERYTHING)
    assert (len(kb.facts), len(kb.rules), [len(q.disjuncts) for q in kb.queries]) == (4, 7, [2, 2, 1])
    assert meaning(read_dlgp(write_dlgp(kb))) == meaning(kb)


def test_random_knowledge_bases_read_back():
    for seed in seeds(200):
        profile = list(PROFILES)[seed % len(PROFILES)]
        kb = random_kb(Random(seed), profile)
        if PROFILES[profile].tests:  # the variables inside a `not` may get other names
            assert write_dlgp(read_dlgp(write_dlgp(kb))) == write_dlgp(kb)
        else:
            assert meaning(read_dlgp(write_dlgp(kb))) == meaning(kb)


def test_any_text_reads_back():
    alphabet = [*"aZ09 _-:.,()<>\"'\\%\n\r\t\0=[]@^|é中", "\u0301", "\u2028", "\U0001f600", "true", "not"]
    for seed in seeds(500):
        random = Random(seed)
        name, text, kind = ("".join(random.choices(alphabet, k=random.randint(0, 4))) for _ in range(3))
        datatype = random.choice(["", "@en", XSD + "string", XSD + "integer", XSD + "boolean", "urn:" + kind])
        kb = KnowledgeBase((Fact((Atom(Predicate(name, 1), (Constant(text, datatype),)),)),), prefixes=(("p", "a"),))
        assert meaning(read_dlgp(clean(write_dlgp(kb)))) == meaning(kb)


def test_the_short_cut_reads_what_the_grammar_does(monkeypatch):
    pieces = [
        "p(a)",
        "q(X,b)",
        " , ",
        ",",
        " :- ",
        ".",
        ".\n",
        "\n",
        "e:n(1)",
        '<u>("s, t")',
        "%c\n",
        "\0",
        "(",
        ")",
        "true(true)",
    ]

    def outcome(text):
        try:
            return read_dlgp(text)
        except InputError as error:
            return str(error)

    texts = []
    for seed in seeds(1500):
        random = Random(seed)
        statements = [
            "p(a).\n",
            f"{random.choice(['X', 'a', 'X = Y'])} = {random.choice(['Y', 'X', 'Z', '1'])} :- p(X,Y).",
            "q(X,b) :-\n p(X), e:n(1).",
            "".join(random.choices(pieces, k=random.randint(1, 6))) + ".",
        ]
        texts.append("@prefix e: <urn:e>\n" + " ".join(random.choices(statements, k=4)))
    quick = list(map(outcome, texts))
    monkeypatch.setattr(PlainReader, "conjunction", lambda *_: None)
    assert list(map(outcome, texts)) == quick
    assert sum(not isinstance(found, str) for found in quick) > len(texts) / 10


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("p(a)", "1:5", "text ends"),
        ("p(a).\nq(b) r(c).", "2:6", "expected ',' or '.'"),
        ("P(a).", "1:1", "cannot be a predicate"),
        ('p("a).', "1:3", "never ends"),
        ('p("\\q").', "1:4", "unknown escape"),
        ('p("\\ud800").', "1:3", "surrogate"),
        ("p(“a”).", "1:3", "typographic"),
        ("p(x:a).", "1:3", "unknown prefix"),
        ("?(X) :- p(X) | q(Y).", "1:1", "answer variable X"),
        ("h(X) :- p(X) | q(Y).", "1:1", "variable X"),
        ("[q] ?(X) :- p(X).\n[q] ? :- p(X).", "2", "answer terms"),
        ("false :- p(X).", "1:1", "is a value"),
        ("(" * 200 + "p(a)" + ")" * 200 + ".", "1:101", "nest"),
        ("p(" + "a," * 1001 + "a).", "1:2", "arguments"),
        ("! :- " + ", ".join(["(a(X) | b(X))"] * 40) + ".", "1:1", "multiplying out"),
    ],
)
def test_bad_input_is_named_with_its_place(text, place, cause):
    with pytest.raises(InputError, match=f"^f:{place}: .*{cause}") as raised:
        read_dlgp(text, "f")
    assert raised.value.hint


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("a(X) :- b(X), ~c(X).", "negation"),
        ("a(X) :- b(X), -c(X).", "negation"),
        ("a(#rand()) :- b(X).", "#rand"),
        ("a(f(X)) :- b(X).", "function terms"),
        ("@import <x>", "@import"),
    ],
)
def test_other_languages_are_refused_by_name(text, name):
    with pytest.raises(Unsupported, match=name):
        read_dlgp(text)


def test_an_error_points_at_its_column():
    with pytest.raises(InputError) as raised:
        read_dlgp("p(a).\n\tq(a b).", "f")
    assert str(raised.value).splitlines()[1:3] == ["   q(a b).", "       ^"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.filterwarnings("ignore::reasoner.Notice")
def test_files_as_people_save_them(tmp_path, encoding, newline):
    path = tmp_path / "KB.DLGP"
    path.write_bytes('% café\np("Zoë").\n?(X) :- p(X).\n'.replace("\n", newline).encode(encoding))
    assert list(reasoner.load(path).answer()) == [("Zoë",)]


def test_two_arities_get_a_notice_with_both_places():
    with pytest.warns(reasoner.Notice, match=r"p/1 \(<text>:1\) and p/2 \(<text>:2\)"):
        reasoner.parse("p(a).\np(a, b).")
