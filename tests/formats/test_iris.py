"""Relative IRIs mean the same in every reader."""

import random

import pyoxigraph
import pytest
from semantic_web import save

import reasoner
from reasoner.formats.dlgp import read_dlgp
from reasoner.formats.iris import resolve

pytestmark = pytest.mark.filterwarnings("ignore:query .* uses")


def by_oxigraph(name, base):
    (quad,) = pyoxigraph.parse(f"<{name}> a <urn:c> .", pyoxigraph.RdfFormat.TURTLE, base_iri=base)
    return quad.subject.value


def test_references_resolve_as_they_do_in_turtle():
    rng = random.Random(1)
    bases = ["http://a/b/c/d;p?q", "http://a", "http://a/b/#f", "file:///x/o.ttl", "tag:e/b/c", "urn:e:x"]
    for _ in range(1500):
        base = rng.choice(bases)
        segments = ["g", "h.i", "..g", "x=1"] + (["..", "."] if "//" in base else [])
        path = "/".join(rng.choices(segments, k=rng.randint(0, 4)))
        name = rng.choice(["", "", "/"]) + path + rng.choice(["", "/" if path else "", "?", "?y/../z", "#", "#s/./t"])
        assert resolve(name, base) == by_oxigraph(name, base), (name, base)
    assert resolve("//g/h", "http://a/b") == "http://g/h"


@pytest.mark.parametrize(
    ("base", "name", "iri"),
    [
        ("<http://e/a/b>", "<c>", "http://e/a/c"),
        ("<http://e/a/b>", "c", "http://e/a/c"),
        ("<http://e/a/>", "<../c>", "http://e/c"),
        ("<http://e/a/> @base <b/>", "c", "http://e/a/b/c"),
        ("<http://e/o#>", "<C>", "http://e/o#C"),
        ("<http://e/o#>", "<#C>", "http://e/o#C"),
        ("<urn:e:>", "c", "urn:e:c"),
    ],
)
def test_the_base_of_dlgp(base, name, iri):
    assert read_dlgp(f"@base {base}\np({name}).").facts[0].atoms[0].terms[0].text == iri


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("r.dlgp", "<Known>(Y) :- <knows>(a, Y)."),
        ("r.ofn", "Ontology(ObjectPropertyRange(<knows> <Known>))"),
        ("sub/r.dlgp", "<../Known>(Y) :- <../knows>(<../a>, Y)."),
        (
            "r.owx",
            '<Ontology ><ObjectPropertyRange><ObjectProperty IRI="knows"/><Class IRI="Known"/>'
            "</ObjectPropertyRange></Ontology>",
        ),
    ],
)
def test_files_side_by_side_share_their_relative_names(tmp_path, name, text):
    (tmp_path / "sub").mkdir()
    data = save(tmp_path, "<a> <knows> <b> . <c> a <Known> .", "o.ttl")
    kb = reasoner.load(data, save(tmp_path, text, name), save(tmp_path, "SELECT ?x { ?x a <Known> }", "q.rq"))
    expected = [((tmp_path / letter).as_uri(),) for letter in "bc"]
    assert list(kb.answer()) == list(kb.answer("SELECT ?x { ?x a <Known> }")) == expected


def test_a_name_that_rdf_lacks_stays_plain(tmp_path):
    paths = save(tmp_path, "<a> <knows> <b> .", "o.ttl"), save(tmp_path, "likes(ann, a).", "f.dlgp")
    assert list(reasoner.load(*paths).answer("SELECT ?x { ?x <likes> [ <knows> <b> ] }")) == [("ann",)]
