import random
import re

import pyoxigraph
import pytest
from semantic_web import EX, answers, turtle

from reasoner.formats.dlgp import write_dlgp
from reasoner.formats.rdf.sparql import looks_like_sparql, read_sparql
from reasoner.logic import InputError, Unsupported


def as_dlgp(text):
    lines = write_dlgp(read_sparql(text, "q.rq", [("", EX)])).splitlines()
    return " ".join(line for line in lines if not line.startswith("@"))


@pytest.mark.parametrize(
    ("sparql", "dlgp"),
    [
        ("select distinct $X where { ?X a :A, :B ; ; :p ?Y ; . }", "?(X) :- :A(X), :B(X), :p(X, Y)."),
        ("SELECT * { ?Y :p [ :q ?X ] . _:b :p [] }", "?(Y, X) :- :q(V1, X), :p(Y, V1), :p(_, _)."),
        ("ASK { [ a :A ] }", "? :- :A(_)."),
        ("ASK {}", "? :- ."),
        ("SELECT ?X { ?X a :A { ?X a :B } UNION { { ?X a :C } } }", "?(X) :- :A(X), :B(X) | :A(X), :C(X)."),
        (r'ASK { :a :p "x\n"@EN, 1, -1.5, 1e3, TRUE, "1"^^xsd:integer. }', None),
        (r"BASE <http://e/d/> PREFIX e: <../> ASK { e:a <../p> e:b\-c . } # end", "? :- :p(:a, :b-c)."),
        ("SELECT ?X { ?X rdf:type owl:Thing ; owl:sameAs :a ; :p 1.}", "?(X) :- X = :a, :p(X, 1)."),
    ],
)
def test_patterns(sparql, dlgp):
    literals = r'? :- :p(:a, "x\n"@en), :p(:a, 1), :p(:a, -1.5), :p(:a, 1e3), :p(:a, true).'
    assert as_dlgp(sparql) == (dlgp or literals)
    assert looks_like_sparql(sparql)


@pytest.mark.parametrize(
    ("marked", "feature"),
    [
        ("ASK { ?x :p ?y »FILTER(?y > 1) }", "FILTER"),
        ("ASK { ?x :p ?y . »optional { ?x :q ?z } }", "OPTIONAL"),
        ("ASK { ?x :p ?y ; »MINUS { ?x :q ?z } }", "MINUS"),
        ("ASK { »VALUES ?x { 1 } }", "VALUES"),
        ("ASK { »GRAPH ?g {} }", "GRAPH"),
        ("ASK »FROM <g> {}", "FROM"),
        ("ASK { { »SELECT * {} } }", "subquery"),
        ("SELECT ?x { ?x a :A } »LIMIT 1", "LIMIT"),
        ("SELECT ?x { ?x a :A } »ORDER BY ?x", "ORDER BY"),
        ("SELECT »(COUNT(?x) AS ?n) { ?x a :A }", "aggregate"),
        ("»CONSTRUCT {} WHERE {}", "CONSTRUCT"),
        ("ASK { ?x :p»/:q ?y }", "property path"),
        ("ASK { ?x :p»+ ?y }", "property path"),
        ("ASK { ?x :p»? ?y }", "property path"),
        ("ASK { ?x »^:p ?y }", "property path"),
        ("ASK { ?x :p »(1) }", "collection"),
        ("ASK { ?x »?p ?y }", "variable as a predicate"),
        ("ASK { ?x a »?c }", "as a class"),
        ("ASK { ?x »rdfs:subClassOf :A }", "schema"),
        ("ASK { ?x a »owl:Class }", "schema"),
        ("ASK { ?x »owl:sameAs ?y }", "schema"),
        ("SELECT »?x { ?x a owl:Thing }", "owl:Thing"),
        ("SELECT ?x »?y { { ?x :p ?y } UNION { ?x a :A } }", "?y unbound"),
    ],
)
def test_other_features_are_refused_by_name(marked, feature):
    with pytest.raises(Unsupported, match=re.escape(feature)) as caught:
        as_dlgp(marked.replace("»", ""))
    assert caught.value.place == ("q.rq", 1, marked.index("»") + 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ASK { ?x e:p ?y }", "unknown prefix 'e:'"),
        ("ASK { ?x :p ?y ?x :p ?y }", "expected '.' or '}'"),
        ("ASK { ?x :p ?y", "the text ends"),
        ("ASK {} ASK {}", "one query"),
        ('ASK { ?x :p "1"^^<@t> }', "not a datatype"),
        ("ASK " + "{" * 5000, "nest more than"),
        ("ASK { ?x :p " + "[ :p " * 5000, "nest more than"),
        ("ASK {" + "{ ?x a :A } UNION { ?x a :B }" * 40 + "}", "multiplied out"),
    ],
    ids=range(8),
)
def test_bad_queries(text, message):
    with pytest.raises(InputError, match=message):
        as_dlgp(text)


@pytest.mark.parametrize(
    "dlgp", ["?(X) :- select(X).", "select(a).", "ask.", "ask :- p.", "ask:p(a).", "ASK = a.", "base (<a>).", "% ASK {"]
)
def test_dlgp_never_looks_like_sparql(dlgp):
    assert not looks_like_sparql(dlgp)


def test_answers_on_plain_data_are_those_of_oxigraph(tmp_path):
    rng = random.Random(1)

    def triple(terms):
        subject, value = rng.choice(terms), rng.choice(terms)
        return rng.choice([f"{subject} a :A .", f"{subject} :p {value} .", f"{subject} :q {value}, 1 ."])

    data = turtle(" ".join(triple([":a", ":b", ":c", ":d"]) for _ in range(14)))
    store = pyoxigraph.Store()
    store.load(data, pyoxigraph.RdfFormat.TURTLE)
    sizes = set()
    for _ in range(8):
        one, two, three = (triple(["?x", "?y", "?z", "[]", ":a"]) for _ in range(3))
        query = f"PREFIX : <{EX}> SELECT ?x ?y {{ ?x :p ?y . {one} {{ {two} }} UNION {{ {three} }} }}"
        expected = sorted({f"{row[0].value} {row[1].value}".replace(EX, "") for row in store.query(query)})
        assert answers(tmp_path, data, query) == expected
        sizes.add(len(expected))
    assert len(sizes) > 1
