import math
import random

import pandas
import pyoxigraph
import pytest
from semantic_web import EX, functional, save, turtle
from support import seeds

import reasoner
from reasoner.cli.output import render_all
from reasoner.commands import sparql
from reasoner.formats.rdf import triples
from reasoner.formats.rdf.vocabulary import OWL
from reasoner.logic import XSD
from reasoner.planning import preparation


def rows(kb, query):
    result = kb.answer(query, timeout=30)
    assert result.status == "complete"
    return [" ".join("-" if cell is None else cell for cell in row).replace(EX, "") for row in result]


def program(text, **options):
    return reasoner.parse(f"@prefix : <{EX}>\n{text}", **options)


class RandomQueries:
    def __init__(self, seed):
        self.rng = random.Random(seed)

    def pick(self, *choices):
        return self.rng.choice(choices)

    def variable(self):
        return self.pick("?x", "?y", "?z")

    def path(self):
        return self.pick(":p+", "^:q", ":p/:q", "(:p|^:q)", "(:p/:q?)+", "!(:p|^:q)", "?v")

    def triple(self):
        subject, value = self.variable(), self.pick("?x", "?y", "?z", ":a", "[]")
        return self.pick(
            f"{subject} a {self.pick(':A', ':B', '?c')} .",
            f"{subject} {self.pick(':p', ':q')} {value} .",
            f"{subject} :p {value} . {subject} :n ?n .",
            f"{subject} {self.path()} {value} .",
            f"{subject} :q [] ; :p* {value} .",
        )

    def group(self, depth):
        steps = [self.triple()]
        for _ in range(self.rng.randrange(3) if depth else 0):
            inner, other = self.group(depth - 1), self.group(depth - 1)
            steps.append(
                self.pick(
                    f"OPTIONAL {inner}",
                    f"MINUS {inner}",
                    f"{inner} UNION {other}",
                    f"FILTER {self.pick('', 'NOT')} EXISTS {{ {self.triple()} }}",
                    f"FILTER({self.variable()} {self.pick('=', '!=')} :b || ?n > 1)",
                    f"FILTER(?n {self.pick('<', '=', '>=')} 2)",
                    f"FILTER({self.variable()} IN (:a, :b))",
                    f"VALUES {self.variable()} {{ :a {self.pick(':c', ':d')} }}",
                    f"{{ SELECT ?x {inner} }}",
                    self.triple(),
                )
            )
        return "{ " + " ".join(steps) + " }"

    def data(self):
        nodes = (":a", ":b", ":c", ":d", "_:e")
        links = [f"{self.pick(*nodes)} {self.pick(':p', ':q')} {self.pick(*nodes)} ." for _ in range(9)]
        links += [f"{node} :q :a ; :n {self.pick(1, 2)} ." for node in nodes]
        return " ".join(links + [f"{self.pick(*nodes)} a {self.pick(':A', ':B')} ." for _ in range(4)])


@pytest.mark.filterwarnings("ignore::reasoner.Notice")
def test_on_plain_data_the_answers_are_those_of_oxigraph_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(sparql, "has_large_tables", lambda _: True)  # so that comparisons go into the patterns
    sizes = set()
    for seed in seeds(15):
        cases = RandomQueries(seed)
        data, pattern = turtle(cases.data()), cases.group(2)
        counts = seed % 3 == 0 and "|" not in pattern  # Oxigraph makes a set of the alternatives in a path
        query = f"SELECT ?x (COUNT(*) AS ?y0) {pattern} GROUP BY ?x" if counts else f"SELECT ?x ?y {pattern}"
        store = pyoxigraph.Store()
        store.load(data, pyoxigraph.RdfFormat.TURTLE)
        found = [tuple(row) for row in store.query(query, prefixes={"": EX})]
        named = [row for row in found if not any(isinstance(term, pyoxigraph.BlankNode) for term in row)]
        expected = {tuple(term and term.value for term in row) for row in named}
        assert set(reasoner.load(save(tmp_path, data)).answer(query)) == expected, (seed, query)
        sizes.add(len(expected))
    assert len(sizes) > 3


STAFF = """
:doctor(X) | :nurse(X) :- :staff(X).   :boss(X, Y), :staff(Y) :- :new(X).   :above(X, Y) :- :boss(X, Y).
:staff(:ann). :doctor(:ben). :nurse(:ben). :new(:cho). :boss(:ben, :ann). :boss(:dan, U), :boss(U, :ben).
"""


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?x { { ?x a :doctor } UNION { ?x a :nurse } } ORDER BY DESC(?x)", ["ben", "ann"]),
        ("SELECT ?x (COUNT(*) AS ?n) { { ?x a :doctor } UNION { ?x a :nurse } } GROUP BY ?x", ["ann 1", "ben 2"]),
        ("SELECT ?x { ?x a :staff FILTER NOT EXISTS { ?x a :doctor } }", ["ann"]),
        ("SELECT ?x { ?x :above ?y } LIMIT 2 OFFSET 1", ["cho", "dan"]),
        ("SELECT ?x ?y { ?x a :new OPTIONAL { ?x :boss ?y } }", ["cho -"]),
        ("SELECT (EXISTS { :cho :boss ?y } AS ?has) {}", ["true"]),
        ("SELECT (COUNT(*) AS ?n) { ?x :boss ?y }", ["1"]),
        ("SELECT ?y { :dan :boss+ ?y }", ["ann", "ben"]),
        ("SELECT ?c { :cho :boss [ a ?c ] }", ["staff"]),
        ("SELECT ?x { ?x a owl:Thing, ?c ; ?p :ann }", ["ben"]),
    ],
)
def test_patterns_have_their_certain_answers(query, expected):
    assert rows(program(STAFF), query) == expected


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?x ?m { { SELECT (MAX(?v) AS ?m) { ?y :v ?v } } ?x :v ?m }", ["c 9.50"]),
        ("SELECT ?x ?y { ?x :v ?v OPTIONAL { ?y :w ?v } FILTER(?v = 1) }", ["a -", "b d"]),
        ("SELECT (STR(?v) AS ?s) (DATATYPE(?v) = xsd:int AS ?t) { :a :v ?v }", ["01 true"]),
        ("SELECT (1/3*0.5 AS ?a) (9223372036854775807 + 1 AS ?b) (1/0 AS ?c) (7 -2 - -1 AS ?d) {}",
         ["0.166666666666666666 9223372036854775808 - 6"]),
        ("SELECT ?s ?s { :d :s ?s FILTER(?s < '2') }", ["1 1"]),
        (f"SELECT ({'+'.join(['?v'] * 40)} AS ?s) {{ :b :v ?v }}", ["40"]),
    ],
)  # fmt: skip
def test_literals_keep_their_spelling_and_compare_by_value(query, expected):
    kb = program(':v(:a, "01"^^<' + XSD + 'int>). :v(:b, 1). :v(:c, 9.50). :w(:d, 1). :s(:d, "1").')
    assert rows(kb, query) == expected


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?x { ?x :pay ?p FILTER(?p > 99 && STRLEN(?p) = 6) } ORDER BY ?p", ["ben"]),
        ("SELECT ?x { ?x :pay ?p FILTER(?p = '9' && ?p < 10) }", ["ann"]),
        ("SELECT ?x { ?x :pay ?p FILTER(REGEX(?x, '^a')) }", ["ann"]),
        ("SELECT (SUM(?p) AS ?s) { ?x :pay ?p }", ["109"]),
        ("SELECT ?x ?g { ?x :pay ?p OPTIONAL { ?g :grade ?p } }", ["ann -", "ben top"]),
        ("SELECT ?p { VALUES ?x { 'ann' 'ben' } ?x :pay ?p } ORDER BY DESC(?p)", ["100.00", "9"]),
        ("SELECT ?x { ?x :born ?d FILTER(?d < '2000-01-01'^^xsd:date && YEAR(?d) = 1999) }", ["ann"]),
        ("SELECT ?p { <ann> ?p [] }", ["born", "pay"]),
    ],
)
def test_cells_are_numbers_or_text_as_the_query_needs(tmp_path, query, expected):
    pay, born = save(tmp_path, "ann,9\nben,100.00\ncho,\n", "p.csv"), save(tmp_path, "ann,1999-12-31\n", "b.csv")
    data = {"pay": pay, "born": born, "grade": pandas.DataFrame({"name": ["top"], "pay": [100]})}
    assert rows(program(":likes(bob, ann).", data=data, header=False), query) == expected


@pytest.mark.parametrize("large", [0, 10**9])
def test_blank_nodes_join_and_count_but_are_no_answers(tmp_path, monkeypatch, large):
    monkeypatch.setattr(triples, "LARGE", large)
    paths = [save(tmp_path, turtle(f"_:b :p :{n} ; :q '_:{n}' . :z :p :{n} ."), f"{n}.ttl") for n in "mn"]
    kb = reasoner.Reasoner(reasoner.formats.owl.read_semantic_web(paths))
    assert rows(kb, "SELECT ?y ?z { ?x :p ?y OPTIONAL { ?x :q ?z } FILTER(isBlank(?x)) }") == ["m _:m", "n _:n"]
    assert rows(kb, "SELECT (COUNT(DISTINCT ?x) AS ?n) { ?x :p ?y }") == ["3"]
    assert rows(kb, "SELECT ?x { ?x :p ?y } ORDER BY ?x LIMIT 1") == ["z"]


@pytest.mark.parametrize("large", [0, 10**9])
def test_blank_nodes_pass_no_test_of_a_rule(tmp_path, monkeypatch, large):
    monkeypatch.setattr(triples, "LARGE", large)
    rules = f"""@prefix : <{EX}>
        :negates(X,X) :- :p(X,Y), not :vip(Y).  :spells(X, #str(Y)) :- :p(X,Y).  :counts(X, #count(Y)) :- :p(X,Y).
        :apart(X,X) :- :p(X,_), not :vip(X).  :vip(:bob)."""
    kb = reasoner.load(save(tmp_path, turtle(":ann :p _:b . :bob :p :cho ."), "d.ttl"), save(tmp_path, rules, "r.dlgp"))
    assert rows(kb, "SELECT ?x { ?x :apart ?y } ORDER BY ?x") == ["ann"]
    for name in ("negates", "spells", "counts"):
        assert rows(kb, f"SELECT ?x {{ ?x :{name} ?y }}") == ["bob"]
        with pytest.raises(reasoner.InputError, match="blank node of the data can reach a test"):
            kb.answer(f"SELECT ?x {{ ?x :{name} ?y }} ORDER BY ?x")


@pytest.mark.filterwarnings("ignore::reasoner.Notice")
def test_a_decomposed_text_matches_the_same_bytes_in_a_file(tmp_path):
    kb = program("", data={"name": save(tmp_path, "a,Zoe\u0308\n", "n.csv")}, header=False)
    assert rows(kb, "SELECT ?x { ?x :name ?n FILTER(CONTAINS(?n, 'e\u0308')) }") == ["a"]


def test_a_cast_to_too_large_a_number_is_refused():
    kb = program(":p(:a, 1).")
    assert rows(kb, "SELECT (xsd:integer('12') + xsd:integer(2.5e0) AS ?n) (xsd:decimal('x') AS ?m) {}") == ["14 -"]
    for cast in ("xsd:integer('99999999999999999999')", "xsd:integer(1e30)", "xsd:decimal('1.0000000000000000001')"):
        with pytest.raises(reasoner.InputError, match="is not supported"):
            kb.answer(f"SELECT ?x {{ ?x :p ?v FILTER({cast} > ?v) }}")


def test_declarations_and_equal_individuals(tmp_path):
    axioms = 'Declaration(DataProperty(:n)) DataPropertyAssertion(:n :a "1") SameIndividual(:a :b)'
    kb = reasoner.load(save(tmp_path, functional(axioms)))
    assert rows(kb, "SELECT ?p { ?p a owl:DatatypeProperty }") == ["n"]
    assert rows(kb, "SELECT * { ?x owl:sameAs ?y }") == ["a a", "a b", "b a", "b b"]


def test_subclasses_come_from_the_classification(tmp_path):
    axioms = """SubClassOf(:A ObjectUnionOf(:B :C)) SubClassOf(:B :D) SubClassOf(:C :D) SubClassOf(owl:Thing :All)
        SubClassOf(:Odd :B) DisjointClasses(:Odd :D) ClassAssertion(:A :a)"""
    kb = reasoner.load(save(tmp_path, functional(axioms)))
    assert rows(kb, "SELECT ?c { :A rdfs:subClassOf ?c }") == ["A", "All", "D", OWL + "Thing"]
    assert rows(kb, "SELECT ?c { ?c rdfs:subClassOf :C }") == ["C", "Odd", OWL + "Nothing"]
    assert rows(kb, "SELECT ?c { owl:Thing rdfs:subClassOf ?c }") == ["All", OWL + "Thing"]
    assert rows(kb, "SELECT ?x { ?x a/rdfs:subClassOf* :D }") == ["a"]
    assert rows(program(":b(X) :- :a(X)."), "SELECT ?c { :a rdfs:subClassOf ?c }") == ["a", "b", OWL + "Thing"]


def test_only_rows_that_cannot_be_undone_are_in_a_partial_result():
    kb = program(":e(:a, :b). :e(:b, :c). :t(X, Y) :- :e(X, Y). :t(X, Z) :- :t(X, Y), :e(Y, Z). :e(Y, Z) :- :t(X, Y).")
    limits = {"method": "chase", "max_depth": 1}
    growing = kb.answer("SELECT ?y { :a :t ?y FILTER(?y != :c) }", **limits)
    assert (growing.status, growing.answers) == ("partial", [(EX + "b",)])
    negated = "SELECT ?y { ?x :e ?y MINUS { :a :t ?y } }"
    assert (kb.answer(negated, **limits).status, kb.answer(negated, **limits).answers) == ("partial", [])
    assert kb.entail(negated, **limits).verdict == "unknown"


def test_entailment_and_inconsistency():
    kb = program(STAFF)
    assert kb.entail("SELECT ?y { ?x :boss ?y FILTER(?x = :cho) }")
    assert kb.entail("SELECT (COUNT(*) AS ?n) { ?x a :staff }", row=[1])
    assert not kb.entail("SELECT ?x { ?x :boss+ :ann }", row=[":cho"])
    assert program("p(a). ! :- p(X).").answer("SELECT (1 AS ?x) {}").status == "inconsistent"


def test_a_pattern_is_asked_only_about_what_the_others_allow(monkeypatch):
    sizes, outcomes_of = [], sparql.outcomes_of

    def counting(*arguments, **options):
        outcomes = outcomes_of(*arguments, **options)
        sizes.extend(len(outcome.rows) for outcome in outcomes)
        return outcomes

    monkeypatch.setattr(sparql, "outcomes_of", counting)
    kb = program(" ".join(f":p(:a{n}, :a{n + 1}). :q(:a{n}, {n})." for n in range(50)))
    assert rows(kb, "SELECT ?n { ?x :p ?y OPTIONAL { ?y :q ?n } MINUS { ?x :p :a0 } FILTER(?x = :a7) }") == ["8"]
    assert max(sizes) == 1
    monkeypatch.setattr(preparation, "SMALL_TABLES", -1)
    pay = pandas.DataFrame({"name": [f"a{n}" for n in range(50)], "pay": [*map(float, range(49)), math.inf]})
    kb = program("", data={"pay": pay})
    assert rows(kb, "SELECT ?x { ?x :pay ?p FILTER(47 < ?p) }") == ["a48", "a49"]
    assert rows(kb, "SELECT ?x { ?x :pay ?p FILTER(?p = 7) }") == ["a7"]
    assert max(sizes) == 3


def test_an_unbound_variable_in_each_format():
    result = reasoner.parse("p(a). q(b, 1).").answer("SELECT ?x ?y { { ?x a <p> } UNION { ?x <q> ?y } }")
    assert render_all([result], "csv") == "a,\nb,1\n"
    assert '"answers": [["a", null], ["b", "1"]]' in render_all([result], "json")
    assert str(result).endswith("a\t\nb\t1\n")
    assert [len(row) for row in result.to_sparql()["results"]["bindings"]] == [1, 2]
    assert list(result.to_frame(typed=True)["y"]) == [None, 1]


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda kb: kb.rewrite("ASK { ?x :p ?y FILTER(?y) }"), "1:16: FILTER is not supported here"),
        (lambda kb: kb.answer("ASK { ?x :p+ ?y }", explain=True), "property path"),
        (lambda kb: kb.convert("asp", "ASK { ?x ?p ?y }"), "a variable as a predicate"),
        (lambda kb: kb.analyze("ASK { { SELECT * { ?x :p ?y } } }"), "a subquery"),
        (lambda kb: kb.crosscheck("SELECT ?z { ?x :p ?y }"), "z unbound"),
        (lambda kb: kb.answer("ASK { ?x :p ?y FILTER(?y > 1) }"), "comparing the number 9999"),
        (lambda kb: kb.answer(r"ASK { FILTER(REGEX('aa', '(a)\\1')) }"), "regular expression"),
    ],
)
def test_refusals(use, message):
    with pytest.raises(reasoner.Unsupported, match=message):
        use(program(":p(:a, 99999999999999999999)."))


@pytest.mark.parametrize("time", [f'"2020-01-01T10:00:00"^^<{XSD}dateTime>', '"2020-01-01 10:00:00"'])
def test_a_time_that_is_compared_with_a_string_gets_a_warning(time):
    kb = reasoner.parse(f"<urn:at>(<urn:a>, {time}).")
    with pytest.warns(reasoner.Notice, match="xsd:dateTime"):
        assert list(kb.answer('SELECT ?x { ?x <urn:at> ?t FILTER(?t > "2020-01-01T09:30:00") }')) == []
