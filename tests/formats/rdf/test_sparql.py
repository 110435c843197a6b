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
        ("SELECT * { ?Y :p [ :q ?X ] . _:b :p [] }", "?(Y, X) :- :p(Y, V1), :q(V1, X), :p(_, _)."),
        ("ASK { [ a :A ] }", "? :- :A(_)."),
        ("ASK {}", "? :- ."),
        ("SELECT ?X { ?X ^:p/(:q|:r) +01 }", "?(X) :- :p(V1, X), :q(V1, +01) | :p(V1, X), :r(V1, +01)."),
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
        ("ASK { »GRAPH ?g {} }", "GRAPH"),
        ("ASK { »service <http://localhost/> {} }", "SERVICE"),
        ("ASK »FROM <g> {}", "FROM"),
        ("»CONSTRUCT {} WHERE {}", "CONSTRUCT"),
        ("ASK { FILTER(»:f(1)) }", "the function :f"),
        ("ASK { OPTIONAL { ?x »rdfs:range+ :A } }", "schema"),
        ("ASK { ?x a »owl:TransitiveProperty }", "schema"),
        ("ASK { ?x a [ »owl:unionOf (:A :B) ] }", "a class expression"),
        ("SELECT ?x { ?x a »owl:Thing }", "owl:Thing"),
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
        ("ASK { ?x :p ?y ?x :p ?y }", "1:16: not valid SPARQL from '.x' on"),
        ("SELECT ?x { ?x :p ?y } GROUP BY ?y", "x is selected but not grouped"),
        ("ASK { ?x :p ?y BIND(1 AS ?y) }", "y is bound already"),
        ("ASK { FILTER(COUNT(*) > 1) }", "FILTER cannot hold an aggregate"),
        ("ASK { VALUES (?x ?y) { (1) } }", "one value for each"),
        ("ASK { ?x 'p' ?y }", "a literal cannot be a predicate"),
        ("ASK { ?x :p ?y", "the text ends"),
        ("ASK {} ASK {}", "one query"),
        ('ASK { ?x :p "1"^^<@t> }', "not a datatype"),
        ("ASK " + "{" * 5000, "nest more than"),
        ("ASK { ?x :p " + "[ :p " * 5000, "nest more than"),
        ("ASK {" + "{ ?x a :A } UNION { ?x a :B }" * 40 + "}", "multiplied out"),
    ],
    ids=range(13),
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
