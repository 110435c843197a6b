"""OWL axioms: their rules, their literals, what is refused, and imports."""

import pytest
from semantic_web import EX, answers, functional, read, save, statements, turtle
from support import ROOT

import reasoner
from reasoner.logic import RESERVED, XSD, InputError, Notice, Unsupported

pytestmark = pytest.mark.filterwarnings("ignore:query .* uses")

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize(
    ("axiom", "rules"),
    [
        ("SubClassOf(:A ObjectSomeValuesFrom(ObjectInverseOf(:r) :B))", [":r(Z1, X), :B(Z1) :- :A(X)."]),
        ("SubClassOf(ObjectUnionOf(:A :B) ObjectComplementOf(:C))", ["! :- :C(X), :A(X).", "! :- :C(X), :B(X)."]),
        ("SubClassOf(:A ObjectAllValuesFrom(:r ObjectUnionOf(:B :C)))", [":B(Y1) | :C(Y1) :- :A(X), :r(X, Y1)."]),
        ("SubClassOf(ObjectAllValuesFrom(:r owl:Nothing) :A)", [":r(X, Z1) | :A(X) :- owl:Thing(X)."]),
        (
            "SubClassOf(ObjectHasValue(:r :a) ObjectIntersectionOf(:A :B))",
            [":A(X) :- :r(X, :a).", ":B(X) :- :r(X, :a)."],
        ),
        ("FunctionalObjectProperty(:r)", ["Y1 = Y2 :- :r(X, Y1), :r(X, Y2)."]),
        ("DifferentIndividuals(:a :b)", ["! :- :b = :a."]),
        ("ClassAssertion(ObjectUnionOf(:A :B) :a)", [":A(:a) | :B(:a).", "owl:Thing(:a)."]),
        ('SubClassOf(Annotation(rdfs:comment "x") :A owl:Thing) SubObjectPropertyOf(:r owl:topObjectProperty)', []),
    ],
)
def test_direct_rules_need_no_auxiliary_predicate(tmp_path, axiom, rules):
    kb = read(tmp_path, functional(axiom))
    assert statements(kb) == rules
    assert not kb.hidden


def test_rules_know_their_axiom(tmp_path):
    for text, line in ((functional("\nSubClassOf(:A :B)"), 3), (turtle("\n\n:A rdfs:subClassOf :B .\n:a a :A ."), 4)):
        (rule,) = read(tmp_path, text).rules
        assert (rule.label, rule.place.line) == ("SubClassOf", line)


def test_reasoning_by_cases():
    result = reasoner.load(EXAMPLES / "staff.ttl", EXAMPLES / "staff.rq").answer()
    assert (result.status, list(result)) == ("complete", [("http://example.org/staff#sales",)])


def test_many_unions_give_few_horn_rules(tmp_path):
    unions = " ".join(f"ObjectUnionOf(:A{n} :B{n})" for n in range(40))
    kb = read(tmp_path, functional(f"SubClassOf(ObjectIntersectionOf({unions}) :C)"))
    assert len(kb.rules) < 100
    assert not any(rule.is_disjunctive for rule in kb.rules)
    assert (
        len(read(tmp_path, functional(f"SubClassOf(:C ObjectSomeValuesFrom(:r ObjectIntersectionOf({unions})))")).rules)
        < 50
    )


def test_auxiliary_predicates_stay_out_of_facts_and_rewritings(tmp_path):
    text = functional(
        "SubClassOf(:A ObjectSomeValuesFrom(:r ObjectAllValuesFrom(ObjectInverseOf(:r) :B)))"
        "ClassAssertion(ObjectAllValuesFrom(:s :A) _:x) ObjectPropertyAssertion(:s _:x :a)"
    )
    kb = read(tmp_path, text)
    assert kb.hidden
    assert not kb.hidden & {atom.predicate for fact in kb.facts for atom in fact.atoms}
    assert answers(tmp_path, text, "?(X) :- :B(X).") == ["a"]
    rewriting = str(reasoner.load(save(tmp_path, text)).rewrite("?(X) :- :B(X)."))
    assert ":A(X)" in rewriting
    assert RESERVED not in rewriting


def data(subject, literal, name=":d"):
    return f"DataPropertyAssertion({name} {subject} {literal})"


def restricted(datatype, **facets):
    written = " ".join(f'xsd:{name} "{value}"' for name, value in facets.items())
    return f"DatatypeRestriction(xsd:{datatype} {written})"


SOME_INTEGER = "SubClassOf(DataSomeValuesFrom(:d xsd:integer) :B)"
LITERALS = {
    "in the range": (data(":a", '"7"^^xsd:byte') + "DataPropertyRange(:d xsd:decimal)", []),
    "out of the range": (data(":a", '"7"') + "DataPropertyRange(:d xsd:integer)", "inconsistent"),
    "out of an inherited range": (
        data(":a", '"-1"^^xsd:int', ":e") + "SubDataPropertyOf(:e :d) DataPropertyRange(:d xsd:nonNegativeInteger)",
        "inconsistent",
    ),
    "tested by value": (data(":a", '"2.0"^^xsd:decimal') + data(":b", '"2.5"^^xsd:decimal') + SOME_INTEGER, ["a"]),
    "an unknown value": ("ClassAssertion(DataSomeValuesFrom(:d xsd:nonNegativeInteger) :a)" + SOME_INTEGER, ["a"]),
    "an impossible value": (
        "ClassAssertion(DataSomeValuesFrom(:d xsd:string) :a) DataPropertyRange(:d xsd:integer)",
        "inconsistent",
    ),
    "two spellings": (data(":a", '"01"^^xsd:int') + 'SubClassOf(DataHasValue(:d "1"^^xsd:integer) :B)', ["a"]),
    "one value twice": (
        data(":a", '"1"^^xsd:boolean') + data(":a", '"true"^^xsd:boolean') + "FunctionalDataProperty(:d)",
        [],
    ),
    "two values": (data(":a", '"x"') + data(":a", '"y"') + "FunctionalDataProperty(:d)", "inconsistent"),
    "two values after a merge": (
        data(":a", '"x"') + data(":b", '"y"') + "FunctionalDataProperty(:d) SameIndividual(:a :b)",
        "inconsistent",
    ),
    "a defined datatype": (
        data(":a", '"z"') + 'DatatypeDefinition(:t DataOneOf("x" "y")) DataPropertyRange(:d :t)',
        "inconsistent",
    ),
    "one XML value twice": (
        data(":a", "\"<a x='1' y='2'/>\"^^rdf:XMLLiteral")
        + data(":a", "\"<a y='2' x='1'></a>\"^^rdf:XMLLiteral")
        + "FunctionalDataProperty(:d)",
        [],
    ),
    "a language": (
        data(":a", '"x"@en-GB')
        + data(":b", '"x"@eng')
        + 'SubClassOf(DataSomeValuesFrom(:d DatatypeRestriction(rdf:PlainLiteral rdf:langRange "en")) :B)',
        ["a"],
    ),
    "many outside the range": (
        "".join(data(":c", f'"{n}"^^xsd:int') for n in range(90))
        + f"SubClassOf(:A DataAllValuesFrom(:d {restricted('int', maxInclusive=9)}))"
        + "ClassAssertion(ObjectUnionOf(:A :B) :c)",
        ["c"],
    ),
    "a key": (
        data(":a", '"x"') + data(":b", '"x"') + data("_:c", '"x"') + "HasKey(owl:Thing () (:d)) ClassAssertion(:B :a)",
        ["a", "b"],
    ),
    "a key without names": (
        data(":a", '"x"') + data("_:c", '"x"') + "HasKey(owl:Thing () (:d)) ClassAssertion(:B _:c)",
        [],
    ),
    "literals are not things": (
        data(":a", '"x"') + 'SubClassOf(owl:Thing :B) AnnotationAssertion(rdfs:label :B "b")'
        "Declaration(NamedIndividual(:b)) ObjectPropertyAssertion(:r :a :c)",
        ["a", "b", "c"],
    ),
    "the top property": (
        "SubClassOf(ObjectSomeValuesFrom(owl:topObjectProperty :A) :B) ClassAssertion(:A :a) ClassAssertion(:C :c)",
        ["a", "c"],
    ),
    "the bottom property": (
        "SubObjectPropertyOf(:r owl:bottomObjectProperty) ObjectPropertyAssertion(:r :a :b)",
        "inconsistent",
    ),
}


@pytest.mark.parametrize("case", LITERALS)
def test_literals_and_built_in_names_mean_what_owl_says(tmp_path, case):
    axioms, expected = LITERALS[case]
    assert answers(tmp_path, functional(axioms), "?(X) :- :B(X).") == expected


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (functional(f"DataPropertyRange(:d {restricted('int', totalDigits=3)})"), "no facet totalDigits"),
        (functional(f"DataPropertyRange(:d {restricted('int', minInclusive='x')})"), "cannot be the minInclusive"),
        (functional(f"DataPropertyRange(:d {restricted('string', pattern='[a')})"), "the pattern"),
        (functional(f"DataPropertyRange(:d {restricted('duration', minInclusive='P1D')})"), "facets on duration"),
        (functional("SubClassOf(:A :B :C)"), "not an axiom"),
        (functional("SubClassOf(:A ObjectMinCardinality(1000 :r))"), "cardinality"),
        (functional("SubClassOf(:A ObjectHasValue(:r _:x))"), "anonymous"),
        (functional("SubClassOf(:A " + "ObjectExactCardinality(1 :r " * 40 + ":B" + ")" * 41), "spelled out"),
        (functional("DatatypeDefinition(:t :t) DataPropertyRange(:d :t)"), "spelled out"),
        (functional("Import(<http://e/elsewhere>)"), "nothing is fetched"),
        (turtle(":A rdfs:subClassOf [ owl:someValuesFrom :B ] ."), "complete expression"),
        (turtle(":A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ; owl:allValuesFrom :B ] ."), "one"),
        (turtle(":A rdfs:subClassOf _:x . _:x owl:complementOf _:x ."), "complete expression"),
        (turtle(":A owl:disjointUnionOf _:l . _:l rdf:first :B ; rdf:rest _:l ."), "part of no OWL 2 axiom"),
        (turtle(":A rdfs:subclassOf :B ."), "part of no OWL 2 axiom"),
        (turtle(":is rdfs:subPropertyOf rdf:type ."), "reserved"),
        (turtle("[] a <http://www.w3.org/2003/11/swrl#Imp> ."), "complete atoms"),
        (turtle(":r a owl:ObjectProperty, owl:DatatypeProperty . :A owl:hasKey (:r) ."), "object property and a data"),
    ],
)
def test_what_rules_cannot_say_is_listed_or_skipped(tmp_path, text, reason):
    with pytest.raises(Unsupported, match=rf"(?s)o\.owl:2: .*{reason}.*--skip-unsupported"):
        read(tmp_path, text)
    with pytest.warns(Notice, match=reason):
        assert read(tmp_path, text, skip_unsupported=True).skipped


@pytest.mark.parametrize(
    ("axioms", "reason"),
    [
        (data(":a", '"x"^^xsd:int') + "DataPropertyRange(:d xsd:int)", "cannot be told"),
        (data(":a", '"x"^^:wkt') + data(":a", '"y"^^:wkt') + "FunctionalDataProperty(:d)", "cannot be told"),
        (
            "SubClassOf(:A ObjectSomeValuesFrom(:r DataSomeValuesFrom(:d xsd:short)))"
            "InverseFunctionalObjectProperty(:d)",
            "too many to try",
        ),
    ],
)
def test_values_that_cannot_be_decided_are_listed_or_skipped(tmp_path, axioms, reason):
    path = save(tmp_path, functional(axioms))
    with pytest.raises(Unsupported, match=rf"(?s)o\.owl:2: .*{reason}.*--skip-unsupported"):
        reasoner.load(path).answer("?(X) :- :B(X).")
    with pytest.warns(Notice, match=reason):
        assert reasoner.load(path, skip_unsupported=True).answer("?(X) :- :B(X).").status == "partial"


def test_a_fault_is_counted_once(tmp_path):
    text = turtle("""
        :A rdfs:subClassOf [ owl:onProperty :r ; owl:onClass [ owl:unionOf (:B [ owl:complementOf :C ]) ] ] .
        :B rdfs:subClassOf [ owl:onProperty :r ] .
        [] a owl:NegativePropertyAssertion ; owl:sourceIndividual :a ; owl:targetValue 1 .
    """)
    with pytest.raises(Unsupported, match=r"(?s)3 axioms \(SubClassOf: 2, triple: 1\).*:B \[owl:onProperty :r\]"):
        read(tmp_path, text)


def test_facets_and_definitions_in_rdf(tmp_path):
    text = turtle("""
        :minor owl:equivalentClass [ owl:onDatatype xsd:integer ; owl:withRestrictions ([ xsd:maxExclusive 18 ]) ] .
        :teen owl:onDatatype :minor ; owl:withRestrictions ([ xsd:minInclusive 13 ]) .
        [ owl:onProperty :age ; owl:someValuesFrom :teen ] rdfs:subClassOf :B .
        :a :age 12 . :b :age 13 . :c :age 18 . :d :age "17"^^:minor .
    """)
    assert answers(tmp_path, text, "?(X) :- :B(X).") == ["b", "d"]


def test_facets_in_owl_xml(tmp_path):
    text = f"""<Ontology xml:base="{EX}"><DataPropertyRange><DataProperty IRI="d"/><DatatypeRestriction>
        <Datatype abbreviatedIRI="xsd:string"/><FacetRestriction facet="{XSD}length"><Literal>2</Literal>
        </FacetRestriction></DatatypeRestriction></DataPropertyRange></Ontology>"""
    assert statements(read(tmp_path, text)) == ["<urn:reasoner:datatype:string;length=2>(Y1) :- <http://e/d>(X, Y1)."]


def test_an_opaque_datatype_holds_its_own_literals(tmp_path):
    axioms = (
        data(":a", '"P1D"^^xsd:dayTimeDuration')
        + data(":b", '"P1D"')
        + "SubClassOf(DataSomeValuesFrom(:d xsd:duration) :B)"
    )
    assert answers(tmp_path, functional(axioms), "?(X) :- :B(X).") == ["a"]
    with pytest.warns(Notice, match="not checked against it"):
        assert answers(tmp_path, functional(axioms + "DataPropertyRange(:d xsd:duration)"), "?(X) :- :B(X).") == [
            "a",
            "b",
        ]


def test_a_query_can_use_up_the_values(tmp_path):
    some = "".join(f"ClassAssertion(DataSomeValuesFrom(:d xsd:boolean) :{name})" for name in "abc")
    pairs = [f"(:d(:{one}, V), :d(:{other}, V))" for one, other in ("ab", "ac", "bc")]
    assert answers(tmp_path, functional(some), f"? :- {' | '.join(pairs)}.") == [""]
    assert answers(tmp_path, functional(some), f"? :- {' | '.join(pairs[:2])}.") == []


def test_values_with_room_need_no_cases(tmp_path):
    axioms = f"SubClassOf(:A DataSomeValuesFrom(:d {restricted('int', minInclusive=18)})) DataPropertyRange(:d xsd:int)"
    axioms += f"SubClassOf(DataSomeValuesFrom(:d {restricted('int', minInclusive=65)}) :B)"
    axioms += "SubClassOf(:A DataExactCardinality(1 :e xsd:boolean))"
    assert "|" not in reasoner.load(save(tmp_path, functional(axioms))).convert()


def test_rdf_forms_of_axioms(tmp_path):
    text = turtle("""
        :A owl:intersectionOf (:B :C) .
        [] a owl:AllDisjointProperties ; owl:members (:r :s) ; rdfs:comment "about the axiom" .
        [] a owl:Axiom ; owl:annotatedSource :D ; owl:annotatedProperty rdfs:subClassOf ; owl:annotatedTarget :E .
        :note a owl:AnnotationProperty ; rdfs:domain :A .
        [ owl:onProperty :r ; owl:hasValue :unused ] .
    """)
    assert statements(read(tmp_path, text)) == [
        "! :- :r(X, Y), :s(X, Y).",
        ":A(X) :- :B(X), :C(X).",
        ":B(X) :- :A(X).",
        ":C(X) :- :A(X).",
        ":E(X) :- :D(X).",
    ]


def test_owl_xml_keeps_text_and_resolves_names(tmp_path):
    text = f"""<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="{EX}o"><Prefix name="" IRI="{EX}"/>
        <DataPropertyAssertion><DataProperty abbreviatedIRI=":d"/><NamedIndividual IRI="a"/>
        <Literal xml:lang="EN">a &amp; <![CDATA[<b>]]></Literal></DataPropertyAssertion></Ontology>"""
    assert statements(read(tmp_path, text)) == [':d(:a, "a & <b>"@en).']
    with pytest.raises(InputError, match=r"o\.owl:3: 'e\[' is not a language tag"):
        read(tmp_path, text.replace("EN", "e["))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (turtle(":r a owl:AnnotationProperty, owl:ObjectProperty ; rdfs:domain :B . :a :r :b ."), ["a"]),
        (turtle(":r rdfs:range :B ; a owl:AnnotationProperty, owl:TransitiveProperty . :a :r :b ."), ["b"]),
        (turtle('rdfs:label a owl:DatatypeProperty ; rdfs:domain :B . :a rdfs:label "a" .'), ["a"]),
        (functional("AnnotationAssertion(:r :a :b) ObjectPropertyDomain(:r :B)"), ["a"]),
        (turtle(":r a owl:AnnotationProperty, rdf:Property ; rdfs:domain :B . :a :r :b ."), []),
    ],
)
def test_a_property_of_two_kinds_loses_no_axiom(tmp_path, text, expected):
    assert answers(tmp_path, text, "?(X) :- :B(X).") == expected


def test_nesting_has_a_limit_in_every_syntax(tmp_path):
    def documents(depth):
        yield functional("SubClassOf(:A " + "ObjectSomeValuesFrom(:r " * depth + ":B" + ")" * (depth + 1))
        yield turtle(
            ":A rdfs:subClassOf " + "[ owl:onProperty :r ; owl:someValuesFrom " * depth + ":B" + "]" * depth + "."
        )
        some = '<ObjectSomeValuesFrom><ObjectProperty IRI="r"/>' * depth + '<Class IRI="B"/>'
        closed = "</ObjectSomeValuesFrom>" * depth
        yield f'<Ontology xml:base="{EX}"><SubClassOf><Class IRI="A"/>{some}{closed}</SubClassOf></Ontology>'

    for text in documents(99):
        assert len(read(tmp_path, text).rules[0].head[0]) == 100
    for text in documents(3000):
        with pytest.raises(InputError, match="nest more than"):
            read(tmp_path, text)


def test_shared_blank_nodes_cannot_blow_up_an_axiom(tmp_path):
    doubling = "".join(f"_:n{n} owl:unionOf (_:n{n + 1} _:n{n + 1}) ." for n in range(60))
    with pytest.raises(Unsupported, match="spelled out"):
        read(tmp_path, turtle(f":A rdfs:subClassOf _:n0 . {doubling} _:n60 owl:complementOf :B ."))
