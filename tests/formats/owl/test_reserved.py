"""The vocabulary of RDF and OWL in rules and queries."""

import pytest
from semantic_web import EX, save, turtle

import reasoner

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")

DATA = turtle(':a :mail "m" ; a :Red . :b :mail "m" . :c owl:sameAs :d .')


def ask(folder, rules, query, **options):
    program = save(folder, turtle(rules), "r.dlgp")
    result = reasoner.load(save(folder, DATA), program, **options).answer(query)
    return [" ".join(row).replace(EX, "") for row in result] if result.status == "complete" else result.status


@pytest.mark.parametrize(
    ("rules", "query", "expected"),
    [
        ("owl:sameAs(X,Y) :- :mail(X,M), :mail(Y,M).", "?(X) :- :Red(X).", ["a", "b"]),
        ("", "?(X) :- owl:sameAs(X, :c).", ["c", "d"]),
        ("owl:sameAs(:a, :c).", "?(X) :- rdf:type(X, :Red).", ["a", "c", "d"]),
        ("rdf:type(X, :Blue) :- :mail(X,M).", "SELECT ?x { ?x a :Blue }", ["a", "b"]),
        ("owl:differentFrom(:c, :d).", "?(X) :- :Red(X).", "inconsistent"),
        ("rdf:type(X, owl:Nothing) :- :Red(X).", "?(X) :- :Red(X).", "inconsistent"),
    ],
)
def test_reserved_names_keep_their_meaning(tmp_path, rules, query, expected):
    assert ask(tmp_path, rules, query) == expected


def test_tables_may_bear_those_names(tmp_path):
    data = [save(tmp_path, f"x,{EX}Red\n", "type.csv"), save(tmp_path, "x,y\n", "sameAs.csv")]
    query = "?(Y) :- rdf:type(X, :Red), owl:sameAs(X, Y)."
    assert ask(tmp_path, "", query, data=data, header=False) == ["a", "x", "y"]


@pytest.mark.parametrize(
    "query",
    ["?(C) :- rdf:type(:a, C).", "?(C) :- rdfs:subClassOf(C, :Red).", "?(C) :- rdf:type(C, owl:Class)."],
)
def test_what_would_find_nothing_is_refused(tmp_path, query):
    with pytest.raises(reasoner.Unsupported, match=r"<query>:1.*(schema|class in rdf:type)"):
        ask(tmp_path, "", query)


def test_without_rdf_they_are_ordinary_predicates():
    kb = reasoner.parse(turtle("rdf:type(a, c). rdfs:subClassOf(c, d). ?(D) :- rdf:type(a, C), rdfs:subClassOf(C, D)."))
    assert list(kb.answer()) == [("d",)]
