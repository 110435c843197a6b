import gzip
import re

import pytest

import reasoner
from reasoner.formats.dlgp import write_dlgp
from reasoner.formats.nemo import read_nemo
from reasoner.formats.tables.cells import table_facts
from reasoner.logic import InputError, Unsupported


def program(folder, text, table="a,1\n"):
    (folder / "t.csv").write_text(table)
    (folder / "p.rls").write_text(text)
    return str(folder / "p.rls")


def as_dlgp(path):
    kb = read_nemo(path)
    return write_dlgp(kb._replace(facts=(*kb.facts, *table_facts(kb.tables, {})))).splitlines()


def test_rules_facts_and_outputs(tmp_path):
    text = r"""@prefix e: <http://e/> . % a comment
        e:p(Ann, <b>, 042, "a\n"@EN) . /* another */
        #[name("r")] q(?x, !x), r(!x) :- e:p(?x, _, ?N, _), ?N = 42 .
        @export q :- csv { resource = "out.csv" } . @output r, q ."""
    assert as_dlgp(program(tmp_path, text)) == [
        "@prefix e: <http://e/>",
        r'e:p(<Ann>, b, 42, "a\\n"@en).',
        "[r] q(X, V1), r(V1) :- e:p(X, _, N, _), N = 42.",
        "[q] ?(X1, X2) :- q(X1, X2).",
        "[r] ?(X1) :- r(X1).",
    ]


def test_the_base_applies_to_bare_names_only(tmp_path):
    assert as_dlgp(program(tmp_path, "@base <http://b/> . p(a, <c>) .")) == ["<http://b/p>(<http://b/a>, c)."]


@pytest.mark.parametrize(
    ("kind", "cell", "term"),
    [
        ("any", " a ", "a"),
        ("any", "red wine", '"red wine"'),
        ("any", '"""a"""', '"a"'),
        ("any", '"""a""@EN"', '"a"@en'),
        ("any", "<http://e/a>", "<http://e/a>"),
        ("any", "+042", "42"),
        ("any", "-0", "0"),
        ("any", "5.", "5"),
        ("any", "1.50", "1.5"),
        ("any", "1e3", "<1e3>"),
        ("any", "", '""'),
        ("string", " 042\t", r'" 042\t"'),
        ("int", "042", "42"),
        ("double", "1e3", '"1000.0"^^<http://www.w3.org/2001/XMLSchema#double>'),
    ],
)
def test_cells_have_the_types_that_nemo_gives_them(tmp_path, kind, cell, term):
    text = f"@import t :- csv {{ format = (skip, {kind}), ignore_headers = true }} ."
    assert as_dlgp(program(tmp_path, text, f"key,value\nk,{cell}\n")) == [f"t({term})."]


def test_tests_have_nemos_meaning(tmp_path):
    (tmp_path / "g.nt").write_text(
        '<urn:a> <urn:pay> "07"^^<http://www.w3.org/2001/XMLSchema#int> .\n_:b <urn:pay> "1" .'
    )
    text = """@parameter $half = 4 / 2 . @import g :- rdf { resource = f"{?name}.nt" }, ?name = "g" .
        n(?v) :- g(_, <urn:pay>, ?v) . n(2.0) . n(0x7FFFFFFFFFFFFFFF) . big(0x7FFFFFFFFFFFFFFF) .
        half(?v / $half) :- n(?v), ~big(?v) . next(?v+1) :- n(?v), ?v != 2 . count(#count(?s)) :- g(?s, _, _) .
        @output half, next, count ."""
    with pytest.warns(reasoner.Notice, match=r"\?s can be a null"):
        results = reasoner.load(program(tmp_path, text)).answer_all()
    assert list(map(list, results)) == [[("1.0",), ("3",)], [("3.0",), ("8",)], [("1",)]]


def test_answers_over_imports(tmp_path):
    (tmp_path / "likes.tsv.gz").write_bytes(gzip.compress(b"ann\t01\nbob\t2\n"))
    text = """@import t :- csv { format = (string, int) } .
        @import likes :- tsv { resource = "likes.tsv.gz" } .
        wants(?p, ?name), seller(?name, !s) :- likes(?p, ?n), t(?name, ?n) .
        wants(?p, same) :- likes(?p, _), t(?p, _) .
        @output wants ."""
    result = reasoner.load(program(tmp_path, text, "tea,1\nbob,3\n")).answer()
    assert (result.query, result.status, list(result)) == ("wants", "complete", [("ann", "tea")])


@pytest.mark.parametrize(
    ("marked", "feature"),
    [
        ("p(»#avg(?x)) :- q(?x) .", "aggregate #avg"),
        ("p(?y) :- q(?x), ?y = »f(?x) .", "function f"),
        ("p(?x) :- q(?x), »f(?x) > 1 .", "function f"),
        ("p(?x) :- q(?x), »isNull(?x) .", "function isNull"),
        ("p(»_:b) .", "blank node"),
        ("p(»(1, 2)) .", "tuple"),
        ("@import t :- »json {} .", "file format json"),
        ("@import t :- csv { »limit = 1 } .", "limit"),
        ('@import t :- csv { »resource = "https://example.org/t.csv" } .', "URL"),
        ('@import t :- csv { »resource = "t\0" } .', "NUL"),
        ("@import t :- csv { »format = (date) } .", "format"),
        ("p(a) . @export p :- csv { »format = (int) } .", "filters an export"),
    ],
)
def test_the_rest_is_refused_by_name(tmp_path, marked, feature):
    with pytest.raises(Unsupported, match=re.escape(feature)) as caught:
        read_nemo(program(tmp_path, marked.replace("»", "")))
    assert caught.value.place[1:] == (1, marked.index("»") + 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p(?x, ?y) :- q(?x) .", r"\?y is unsafe"),
        ("p(?x) :- q(a), ?x = ?y .", r"\?x is unsafe"),
        ("p(?x) :- q(?x), ~r(?y), ~s(?y) .", r"\?y is unsafe"),
        ("p($x) .", "has no value"),
        ("@parameter $x = $x . p($x) .", "nests"),
        ("p(#count(?x), #sum(?x)) :- q(?x) .", "several aggregates"),
        ("p(!x) .", "!x is unsafe"),
        ("p(a) :- q(!x) .", "!x is unsafe"),
        ("p(a) . p(a, b) .", "one arity"),
        ("@output p .", "no fact, rule or import"),
        ("p(a) . @base <b> .", "late"),
        ('@prefix e: <@e> . p("1"^^e:t) .', "not a datatype"),
        ("@import t :- csv { format = (int, int) } .", r"t\.csv:1: .*'a'"),
        ("@import t :- csv {} . p(?x) :- t(?x) .", r"t\.csv:1: .*2 cells"),
        ("@import u :- csv {} .", "cannot be read"),
    ],
)
def test_bad_programs(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_nemo(program(tmp_path, text))
