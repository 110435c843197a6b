"""Fuzz one of our readers: `python tests/fuzz.py sparql -max_total_time=60` (needs the extra `fuzz`).

Further arguments go to libFuzzer. A reader may only return or raise `InputError`, and what it returns must read
back the same after it is written as DLGP. An input that breaks either promise is saved as `crash-*`.
"""

import re
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["reasoner.formats", "reasoner.logic"]):
    from reasoner.formats.chasebench import read_chasebench
    from reasoner.formats.dlgp import read_dlgp, write_dlgp
    from reasoner.formats.nemo import read_nemo_text
    from reasoner.formats.owl import read_semantic_web
    from reasoner.formats.rdf.sparql import looks_like_sparql, read_sparql
    from reasoner.logic import InputError, Variable

PREFIXES = "".join(
    f"@prefix {prefix}: <{iri}> .\n"
    for prefix, iri in (
        ("", "http://e/"),
        ("owl", "http://www.w3.org/2002/07/owl#"),
        ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
        ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
        ("xsd", "http://www.w3.org/2001/XMLSchema#"),
    )
)
SEEDS = {
    "dlgp": [
        '@prefix e: <http://e/> @base <b/> @top t @una [l] p(a, "x\\n"@en, 1.5e3, "1"^^e:t, X), e:q(_).',
        "[r] p(X,Z), q(Z) | X = Y :- r(X,Y), (s(X) ; t(Y)). ! :- p(X,X). [a(X), (b(X), c(X))] :- d(X).",
        "[q] ?(X, a) :- p(X,Y), -q(Y) | r(X). % note\n? :- p('''x''', true).",
    ],
    "sparql": [
        'BASE <http://b/> PREFIX e: <e/> SELECT DISTINCT ?x $y WHERE { ?x a e:C ; e:p ?y , "a\\n"@en , 1.5 . }',
        "ASK { { _:b <p> [ <q> '''x'''^^xsd:int ] } UNION { [] owl:sameAs <a> ; a owl:Thing } } # note",
        "SELECT * { ?x <p>/<q> true FILTER(?x) OPTIONAL { ?x <p> (1) } } LIMIT 1",
    ],
    "nemo": [
        '@base <http://b/>. @prefix e: <http://e/>. p(a, "x"@en, 1.5, -01, "1"^^e:t, true). /* note */ @output p.',
        '#[name("r")] q(?x, !z), e:r(!z) :- p(?x, _, ?y), ?y = """a""", ~s(?x + 1). @export q :- csv{}. % note',
        '@import t :- dsv{resource="t.csv", delimiter=",", format=(any, skip, int), ignore_headers=true}.',
    ],
    "chasebench": [
        'p(?x, ?y), q(?y, "a") -> r(?x, ?z), s(?z, 1) .\np(?x, ?y), p(?x, ?z) -> ?y = ?z .',
        "q1(?x, c) <- p(?x, ?y), r(?y, 1.5) .",
    ],
    "functional": [
        "Prefix(:=<e:>) Ontology(<o> SubClassOf(Annotation(:n 1) ObjectUnionOf(:A ObjectOneOf(:a)) "
        "ObjectMaxCardinality(1 ObjectInverseOf(:r) ObjectComplementOf(:B))) HasKey(:A (:r) (:d)))",
        'Prefix(:=<e:>) Ontology(DataPropertyAssertion(:d _:x "1"^^xsd:int) FunctionalDataProperty(:d) '
        'DatatypeDefinition(:t DataOneOf("a"@en)) ClassAssertion(DataSomeValuesFrom(:d :t) _:x) '
        "DataPropertyRange(:d xsd:date) SubClassOf(owl:Thing ObjectHasSelf(:r)) DisjointUnion(:A :B :C))",
    ],
    "owlxml": [
        '<!DOCTYPE Ontology [<!ENTITY e "e:">]><Ontology xml:base="http://e/"><Prefix name="e" IRI="&e;"/><HasKey>'
        '<ObjectMinCardinality cardinality="2"><ObjectProperty abbreviatedIRI="e:r"/></ObjectMinCardinality>'
        '<DataProperty IRI="#d"/></HasKey><DataPropertyAssertion><DataProperty IRI="d"/>'
        '<AnonymousIndividual nodeID="x"/><Literal xml:lang="en">a</Literal></DataPropertyAssertion></Ontology>'
    ],
    "turtle": [
        ":A rdfs:subClassOf [ owl:onProperty [ owl:inverseOf :r ] ; owl:someValuesFrom [ owl:unionOf (:B _:c) ] ] ."
        ' _:c owl:oneOf (:a) . :a a :A ; :d 1 , "x"@en ; owl:sameAs [] . :d rdfs:range xsd:int .',
        "[] a owl:AllDifferent ; owl:members (:a :b) . :A owl:hasKey (:d) . :r owl:propertyChainAxiom (:r :r) ."
        " [] a owl:Axiom ; owl:annotatedSource :a ; owl:annotatedProperty rdf:type ; owl:annotatedTarget :A .",
    ],
}


def read(reader, text, folder):
    if reader in ("functional", "owlxml", "turtle"):
        (folder / "o.owl").write_text(PREFIXES * (reader == "turtle") + text)
        return read_semantic_web([str(folder / "o.owl")], skip_unsupported=True)
    if reader == "nemo":
        return read_nemo_text(text, str(folder / "p.rls"))
    kb = {"dlgp": read_dlgp, "sparql": read_sparql, "chasebench": read_chasebench}[reader](text, "fuzz")
    assert reader != "dlgp" or not looks_like_sparql(text)
    return kb


def shape(kb):
    """What has to survive writing: the atoms, apart from the names of their variables."""
    return {(p, tuple(None if isinstance(t, Variable) else t for t in terms)) for p, terms in kb.atoms()}


def main(reader, *options):
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "t.csv").write_text("h,h,h\na,b,1\n")
        (folder / "corpus").mkdir()
        for number, seed in enumerate(SEEDS[reader]):
            (folder / "corpus" / str(number)).write_text(seed)

        def one_input(data):
            text = data.decode(errors="replace")
            if reader not in ("dlgp", "sparql", "chasebench") and re.search(r"resource\s*=|[iI]mports?\b", text):
                text = text.replace("/", "")  # an import must not lead out of the folder
            try:
                kb = read(reader, text, folder)
            except InputError as error:
                assert str(error)
            else:
                assert shape(read_dlgp(write_dlgp(kb))) == shape(kb)

        atheris.Setup([sys.argv[0], str(folder / "corpus"), "-timeout=10", "-max_len=1000", *options], one_input)
        atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in SEEDS:
        sys.exit(f"usage: fuzz.py {'|'.join(SEEDS)} [libFuzzer options]")
    main(*sys.argv[1:])
