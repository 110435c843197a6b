"""RDF data, and the files that it comes in."""

import gzip

import pytest
from semantic_web import EX, answers, rdfxml, read, save, statements, turtle

from reasoner.formats.dlgp import read_dlgp
from reasoner.formats.owl import read_semantic_web
from reasoner.formats.rdf import triples
from reasoner.formats.tables.cells import table_facts
from reasoner.logic import XSD, InputError, Notice, Unsupported, variables

DATA = turtle(r"""
    :a a :A ; :p :b, "tab\t\"quote\" .\n\u0000", "café"@FR, 01, 1.50, true, "x"^^:t ; :q _:x .
    _:x :q [ a :B ] . :b :list (1) ; rdfs:label "b" .
""")
CAFE = rdfxml(f'<A rdf:about="{EX}a"><p>café\nnoir</p></A>')


def test_literals_are_those_of_dlgp(tmp_path):
    values = r'"a\nb"', '"x"@EN-gb', "01", "-1.50", "1e3", "true", '"x"^^<http://e/t>'
    expected = read_dlgp("".join(f"<{EX}p>(<{EX}a>, {value})." for value in values))
    assert read(tmp_path, turtle(f":a :p {', '.join(values)} .")).instance() == expected.instance()


def test_blank_nodes_are_shared_within_a_file_only(tmp_path):
    paths = [save(tmp_path, turtle(f"_:x a :{name} ; :p _:y . _:y a :C ."), f"{name}.ttl") for name in "AB"]
    kb = read_semantic_web(paths)
    assert [len(fact.atoms) for fact in kb.facts] == [3, 3]
    assert len(variables(kb.instance())) == 4


def test_undeclared_properties_and_lists_are_data(tmp_path):
    text = turtle("[] a owl:Ontology . :p rdfs:domain :A . :a :p (:b) .")
    assert answers(tmp_path, text, "SELECT ?x ?y { ?x a :A ; :p [ rdf:first ?y ] }") == ["a b"]


@pytest.mark.parametrize("schema", ["", "_:x a [ owl:onProperty :q ; owl:allValuesFrom :C ] ."])
def test_large_files_give_tables_with_the_same_content(tmp_path, monkeypatch, schema):
    def content(kb):
        facts = [fact.atoms for fact in [*kb.facts, *table_facts(kb.tables, {})]] + [r.head_atoms for r in kb.rules]
        return sorted(sorted((p, [t if len(t) == 2 else () for t in terms]) for p, terms in atoms) for atoms in facts)

    small = read(tmp_path, DATA + schema)
    monkeypatch.setattr(triples, "LARGE", 0)
    large = read(tmp_path, DATA + schema)
    assert large.tables
    assert not small.tables
    assert content(large) == content(small)


@pytest.mark.parametrize(
    "value", ['"a\\"b\\n"@en', '"x"@EN', '"\\u00e9"', '"a\tb"', f'"x"^^<{XSD}string>', "_:b", "<b>"]
)
def test_large_n_triples_are_canonical_whether_or_not_they_were(tmp_path, monkeypatch, value):
    monkeypatch.setattr(triples, "LARGE", 0)
    text = f"<{EX}a> <{EX}p> {value} .\n"
    assert read(tmp_path, text).tables == read(tmp_path, "# only a parser reads this\n" + text).tables


def test_an_empty_file_is_pointed_out(tmp_path):
    with pytest.warns(Notice, match="no triples"):
        read(tmp_path, "")


def test_axioms_see_the_literals_of_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(triples, "LARGE", 0)
    for axiom in (":p rdfs:range xsd:integer .", ":p a owl:FunctionalProperty ."):
        assert answers(tmp_path, turtle(f":a :p 1 . :b :p 2 . {axiom}"), "?(X) :- :p(X, 2).") == ["b"]
        assert answers(tmp_path, turtle(f':a :p 1, "x" . {axiom}'), "?(X) :- :p(X, 2).") == "inconsistent"


@pytest.mark.parametrize(
    "content",
    [
        CAFE.encode("utf-8-sig"),
        ('<?xml version="1.0" encoding="UTF-16"?>' + CAFE).encode("utf-16"),
        ('<?xml version="1.0" encoding="UTF-16"?>' + CAFE).encode(),
        ('<?xml version="1.0" encoding="IBM850"?>' + CAFE).encode("cp850"),
        '\n<?xml version="1.0"?>' + CAFE.replace("\n", "\r\n"),
        gzip.compress(CAFE.encode(), mtime=0),
        CAFE.replace("café", "c<!-- -->a<![CDATA[f]]>&#233;").replace("<p>", '<p xml:lang="">'),
        rdfxml('<A rdf:about="&a;"><p>café\nnoir</p></A>', f'<!DOCTYPE r [<!ENTITY e "{EX}"><!ENTITY a "&e;a">]>'),
        turtle(':a a :A ; :p """café\r\nnoir""" .').encode("utf-16"),
    ],
    ids=range(9),
)
def test_a_file_reads_like_the_clean_one(tmp_path, content):
    assert statements(read(tmp_path, content)) == [":A(:a).", ':p(:a, "café\\nnoir").']


def test_a_legacy_code_page_is_guessed_aloud_or_named(tmp_path):
    with pytest.warns(Notice, match="Windows-1252"):
        assert statements(read(tmp_path, turtle(':a :p "é" .').encode("cp1252"))) == [':p(:a, "é").']
    assert statements(read(tmp_path, turtle(':a :p "я" .').encode("cp1251"), encoding="cp1251")) == [':p(:a, "я").']


def doctype(declarations, text="x"):
    return rdfxml(f"<A><p>{text}</p></A>", f"<!DOCTYPE r [{declarations}]>")


LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
BAD = {
    "entity bomb": (doctype(LAUGHS, "&e12;"), "entity bomb"),
    "wide entity": (doctype(f'<!ENTITY e "{"x" * 9000}">', "&e;" * 9000), "entity bomb"),
    "forward entity": (doctype('<!ENTITY a "&b;"><!ENTITY b "&a;">', "&a;"), "not declared yet"),
    "external entity": (doctype('<!ENTITY e SYSTEM "other.txt">', "&e;"), "external entities"),
    "parameter entity": (doctype('<!ENTITY % e "">'), "parameter entities"),
    "external DTD": (rdfxml("", '<!DOCTYPE r SYSTEM "other.dtd">'), "external DTDs"),
    "default attribute": (doctype('<!ATTLIST A p CDATA "x">'), "default value"),
    "unknown entity": (rdfxml("<A><p>&e;</p></A>"), r":2:7: malformed XML: undefined entity"),
    "truncated": (rdfxml("<A/>").removesuffix("</rdf:RDF>"), "malformed XML"),
    "bad RDF/XML": (rdfxml('<A/>\n<A rdf:about="a b"/>\n<A/>'), r":3: not valid RDF/XML"),
    "parse type": (rdfxml('<A><p rdf:parseType="Other">x</p></A>'), "parseType 'Other'"),
    "other XML": ('<?xml version="1.0"?><html/>', "neither RDF nor OWL"),
    "unknown encoding": ('<?xml version="1.0" encoding="x-none"?><a/>', "unknown encoding"),
    "bad Turtle": (turtle(":a :p x ."), r":2:7: not valid Turtle"),
    "quoted triples": (turtle(":a :p " + "<<( :a :p " * 50_000), r":2:7: quoted triples"),
    "annotated triple": (turtle(":a :p :b {| :q 1 |} ."), r"RDF 1\.2"),
    "text direction": (turtle(':a :p "x"@en--ltr .'), r"RDF 1\.2"),
    "Manchester syntax": ("Prefix: : <http://e/>\nClass: A", "Manchester"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_files_get_one_message(tmp_path, case):
    text, message = BAD[case]
    with pytest.raises(InputError, match=message) as caught:
        read(tmp_path, text)
    assert caught.value.place.source.endswith("o.owl")
    assert caught.value.hint


def test_only_real_quoted_triples_are_refused(tmp_path):
    text = turtle(""":a :p "<<", \'\'\'it's <<\'\'\' . # <<\n""")
    assert len(read(tmp_path, text).facts) == 2
    with pytest.raises(Unsupported):
        read(tmp_path, text + "<< :a :p :b >> :p :c .")
