"""`entail --conclusion`."""

import pytest

import reasoner

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")

RULES = "b(X) | c(X) :- a(X). d(X) :- b(X). d(X) :- c(X). r(X,Y), a(Y) :- d(X). a(k). [q] ?(X) :- a(X)."
TRUE = "d(X) :- a(X). r(X,Y) :- a(X). r(X,Y), r(Y,Z) :- b(X). d(Y), r(X,Y) :- c(X). r(k,Y). "
AXIOMS = """SubClassOf(:A ObjectSomeValuesFrom(:r :B)) SubClassOf(:B :C) TransitiveObjectProperty(:s)
SubObjectPropertyOf(:r :s) FunctionalObjectProperty(:r) ClassAssertion(:A :a) ObjectPropertyAssertion(:r :a :b)
DatatypeDefinition(:small xsd:byte) DataPropertyAssertion(:age :a "1"^^xsd:integer)
DataPropertyRange(:age :small) DisjointClasses(:A :C) SubClassOf(owl:Thing :Known) HasKey(:A (:r) ())"""


def ontology(path, axioms):
    path.write_text(f"Prefix(:=<urn:e:>) Ontology({axioms})")
    return path


@pytest.mark.parametrize(
    ("text", "culprit"),
    [
        (TRUE, ""),
        (TRUE + "b(X) :- a(X). d(X) :- d(X), a(X).", "b(X) :- a(X)."),
        ("d(m).", "d(m)."),
        ("! :- b(X), c(X).", "! :- b(X), c(X)."),
        ("b(k) | c(k).", ""),
        ("[q] ?(Y) :- r(Y,Z), d(Z).", ""),
        ("[q] ?(Y) :- b(Y).", ":- a(X)."),
    ],
)
def test_rules_facts_and_queries(text, culprit, tmp_path):
    (tmp_path / "c.dlgp").write_text(text)
    result = reasoner.parse(RULES).entail(conclusion=tmp_path / "c.dlgp")
    assert (result.status, bool(result)) == ("complete", not culprit) and culprit in result.note


@pytest.mark.parametrize(
    ("axiom", "verdict"),
    [
        ("SubClassOf(:A ObjectSomeValuesFrom(:s :C))", "entailed"),
        ("SubClassOf(:A ObjectAllValuesFrom(:r ObjectComplementOf(:A)))", "entailed"),
        ("SubClassOf(:A ObjectAllValuesFrom(:s :C))", "not-entailed"),
        ("SubObjectPropertyOf(ObjectPropertyChain(:r :r) :s)", "entailed"),
        ("FunctionalObjectProperty(:s)", "not-entailed"),
        ("DifferentIndividuals(:a :b) ClassAssertion(:C :b)", "entailed"),
        ("ObjectPropertyAssertion(:s :a _:x) ClassAssertion(ObjectUnionOf(:C :D) _:x)", "entailed"),
        ("ObjectPropertyAssertion(:s :b _:x)", "not-entailed"),
        ("DataPropertyRange(:age xsd:short)", "entailed"),
        ("DataPropertyRange(:age xsd:unsignedByte)", "not-entailed"),
        ("SubClassOf(:New :Known) ClassAssertion(:Known :stranger)", "entailed"),
        ("DataPropertyRange(:age :small)", "entailed"),
        ('DataPropertyAssertion(:age :a "01"^^xsd:int)', "entailed"),
        ('DataPropertyAssertion(:age :a "2"^^xsd:int)', "not-entailed"),
        ("HasKey(:C (:r) ())", "unknown"),
    ],
)
def test_axioms(axiom, verdict, tmp_path):
    premise, conclusion = ontology(tmp_path / "p.ofn", AXIOMS), ontology(tmp_path / "c.ofn", axiom)
    assert reasoner.load(premise).entail(conclusion=conclusion).verdict == verdict


def test_an_inconsistent_premise_is_reported(tmp_path):
    (tmp_path / "c.dlgp").write_text("q(X) :- s(X).")
    result = reasoner.parse("p(a). ! :- p(X).").entail(conclusion=tmp_path / "c.dlgp")
    assert (result.status, result.verdict) == ("inconsistent", "entailed")


@pytest.mark.parametrize(
    ("axioms", "axiom"),
    [
        ("SubClassOf(:A :B)", "DatatypeDefinition(:t xsd:integer)"),
        ("SubClassOf(owl:Thing :A)", "FunctionalDataProperty(:d)"),
    ],
)
def test_what_would_change_the_premise_is_refused(axioms, axiom, tmp_path):
    with pytest.raises(reasoner.Unsupported, match="the premise"):
        reasoner.load(ontology(tmp_path / "p.ofn", axioms)).entail(conclusion=ontology(tmp_path / "c.ofn", axiom))


def test_a_top_of_the_conclusion_alone_is_refused(tmp_path):
    (tmp_path / "c.dlgp").write_text("@top t\np(X) :- q(X).")
    with pytest.raises(reasoner.InputError, match="ordinary predicate"):
        reasoner.parse("p(X) :- t(X).").entail(conclusion=tmp_path / "c.dlgp")
