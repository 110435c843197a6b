"""DL-safe SWRL rules, in each syntax."""

import pytest
from semantic_web import EX, answers, functional, read, save, turtle

import reasoner
from reasoner.logic import Unsupported

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")

SWRL = "http://www.w3.org/2003/11/swrl"
X, Y, V = "Variable(:x)", "Variable(:y)", "Variable(:v)"
AGES = "".join(
    f'DataPropertyAssertion(:age :{name} "{age}"^^xsd:{kind})'
    for name, age, kind in [("a", 17, "int"), ("b", 18, "integer"), ("c", 18.5, "double"), ("d", 70, "string")]
)


def rule(body, head=f"ClassAtom(:B {X})"):
    return f"DLSafeRule(Body({body}) Head({head}))"


def built_in(name, *arguments):
    return f"BuiltInAtom(<{SWRL}b#{name}> {' '.join(arguments)})"


def by_age(*atoms):
    return AGES + rule(f"DataPropertyAtom(:age {X} {V})" + " ".join(atoms))


EIGHTEEN = '"18"^^xsd:integer'
LINK = f"ObjectPropertyAtom(:r {X} {Y})"
CASES = {
    "only named individuals": (
        rule(LINK) + "ObjectPropertyAssertion(:r :a :c) ClassAssertion(ObjectSomeValuesFrom(:r :C) :b)",
        ["a"],
    ),
    "an expression sees the unnamed": (
        rule(f"ClassAtom(ObjectSomeValuesFrom(:r :C) {X})") + "ClassAssertion(ObjectSomeValuesFrom(:r :C) :b)",
        ["b"],
    ),
    "different individuals": (
        rule(f"{LINK} DifferentIndividualsAtom({X} {Y})") + "DifferentIndividuals(:a :b)"
        "ObjectPropertyAssertion(:r :a :b) ObjectPropertyAssertion(:r :c :d)",
        ["a"],
    ),
    "two conclusions": (
        rule(LINK, f"SameIndividualAtom({X} {Y}) ClassAtom(:B {X})") + "ObjectPropertyAssertion(:r :a :b)",
        ["a", "b"],
    ),
    "an empty head": (rule(LINK, "") + "ObjectPropertyAssertion(:r :a :b)", "inconsistent"),
    "a data range": (by_age(f"DataRangeAtom(xsd:integer {V})"), ["a", "b"]),
    "numbers of any type": (by_age(built_in("greaterThanOrEqual", V, EIGHTEEN)), ["b", "c"]),
    "the literal first": (by_age(built_in("greaterThan", EIGHTEEN, V)), ["a"]),
    "two bounds": (by_age(built_in("lessThan", V, '"19"^^xsd:int'), built_in("notEqual", V, EIGHTEEN)), ["a", "c"]),
    "equal texts": (by_age(built_in("equal", V, '"70"^^xsd:string')), ["d"]),
}


@pytest.mark.parametrize("case", CASES)
def test_rules_in_each_syntax(tmp_path, case):
    axioms, expected = CASES[case]
    assert answers(tmp_path, functional(axioms), "?(X) :- :B(X).") == expected
    horned = pytest.importorskip("pyhornedowl")
    text = "Prefix(xsd:=<http://www.w3.org/2001/XMLSchema#>) " + functional(f"<{EX}o> {axioms}")
    written = horned.open_ontology_from_string(text, "ofn").save_to_string("owx")
    assert answers(tmp_path, written, "?(X) :- :B(X).") == expected


def in_turtle(*bodies):
    head = "([a swrl:ClassAtom ; swrl:classPredicate :B ; swrl:argument1 :x])"
    age = "[a swrl:DatavaluedPropertyAtom ; swrl:propertyPredicate :age ; swrl:argument1 :x ; swrl:argument2 :v]"
    rules = "".join(f'\n[] a swrl:Imp ; rdfs:label "r" ; swrl:head {head} ; swrl:body ({age} {b}) .' for b in bodies)
    prefixes = f"@prefix swrl: <{SWRL}#> . @prefix swrlb: <{SWRL}b#> ."
    return turtle(f"{prefixes} :x a swrl:Variable . :v a swrl:Variable . :a :age 17 . :b :age 18 . {rules}")


def test_a_rule_in_rdf(tmp_path):
    text = in_turtle("[a swrl:BuiltinAtom ; swrl:builtin swrlb:greaterThan ; swrl:arguments (:v 17)]")
    assert answers(tmp_path, text, "?(X) :- :B(X).") == ["b"]
    assert answers(tmp_path, text, "? :- rdfs:label(X,Y).") == []


def test_refused_rules_are_counted_and_shown_as_rules(tmp_path):
    text = in_turtle("[a swrl:BuiltinAtom ; swrl:builtin swrlb:add ; swrl:arguments (:v 1 2)]", "[a swrl:ClassAtom]")
    with pytest.raises(Unsupported, match=r"2 axioms \(SWRL rule: 2\)") as refusal:
        read(tmp_path, text)
    assert "SWRL rule :age(?x, ?v) ^ swrlb:add(?v, 1, 2) -> :B(?x): the built-in swrlb:add" in str(refusal.value)


def test_names_come_from_all_sources(tmp_path):
    paths = save(tmp_path, functional(rule(LINK))), save(tmp_path, f"<{EX}r>(a, 7). <{EX}r>(b, Y).", "f.dlgp")
    kb = reasoner.load(*paths, data=save(tmp_path, "c,d\ne,\n", "r.csv"), header=False)
    assert list(kb.answer("?(X) :- :B(X).")) == [("a",), ("c",)]
    assert "reasoner:" not in str(kb.chase())
