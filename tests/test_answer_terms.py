"""Answers that keep their types, and CSV that a spreadsheet will open."""

import datetime
import json
import pickle
from decimal import Decimal

import duckdb
import pyoxigraph
import pytest
from support import cli

import reasoner
from reasoner import Term
from reasoner.logic import XSD
from reasoner.store import reading as store_reading

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")
ROW = """SELECT 7 AS i, 9.50 AS d, 'inf'::DOUBLE AS f, true AS b, DATE '2020-02-29' AS day,
    TIMESTAMPTZ '2020-01-01 10:00:00+02' AS moment, '7' AS text, 'http://e.org/a' AS iri"""


@pytest.mark.parametrize("source", ["parquet", "rewrite", "chase"])
def test_cells_have_the_types_of_their_columns(source, tmp_path):
    with duckdb.connect(tmp_path / "d.duckdb") as database:
        database.execute(f"CREATE TABLE p AS {ROW}; COPY p TO '{tmp_path}/p.parquet'")
    where = {"data": tmp_path / "p.parquet"} if source == "parquet" else {"db": str(tmp_path / "d.duckdb")}
    kb = reasoner.parse("?(A,B,C,D,E,F,G,H) :- p(A,B,C,D,E,F,G,H). ? :- p(7,_,_,_,_,_,_,_).", **where)
    result, _ = pickle.loads(pickle.dumps(kb.answer_all(method="auto" if source == "parquet" else source)))
    kinds = ["integer", "decimal", "double", "boolean", "date", "dateTime", "string", ""]
    assert [term.datatype.removeprefix(XSD) for term in result.terms[0]] == kinds
    moment = datetime.datetime(2020, 1, 1, 8, tzinfo=datetime.UTC)
    values = [7, Decimal("9.5"), float("inf"), True, datetime.date(2020, 2, 29), moment, "7", "http://e.org/a"]
    frame = result.to_frame(typed=True)
    assert list(frame.iloc[0]) == values and "".join(kind.kind for kind in frame.dtypes[:6]) == "iOfbOM"
    assert list(result.to_frame().iloc[0])[:4] == ["7", "9.50", "inf", "true"]


@pytest.mark.parametrize("way", ["clingo", "python", "store", "statement"])
def test_literals_that_read_the_same_are_different_terms(way, tmp_path, monkeypatch, forked):
    many = "".join(f":c{n} :p 2.5 ." for n in range(2000 if way in ("store", "statement") else 0))
    (tmp_path / "d.ttl").write_text('@prefix : <urn:e:> . :a :p 1, "1", "1"@en, :b, "urn:e:b", 2.5 .' + many)
    if way in ("store", "statement"):
        monkeypatch.setattr(store_reading, "FEW_VALUES", 0 if way == "statement" else 100)
    engine = way if way in ("clingo", "python") else None
    result = reasoner.load(tmp_path / "d.ttl").answer("SELECT ?o { ?s <urn:e:p> ?o }", engine=engine)
    assert list(result) == [("1",), ("2.5",), ("urn:e:b",)] and result.engine == (engine or "duckdb")
    ours = pyoxigraph.parse_query_results(json.dumps(result.to_sparql()), pyoxigraph.QueryResultsFormat.JSON)
    triples = pyoxigraph.parse(path=tmp_path / "d.ttl")
    assert sorted(str(solution["o"]) for solution in ours) == sorted({str(triple.object) for triple in triples})


def test_the_sparql_format():
    done = cli("answer", "-", "--format", "sparql", stdin='p(ann, "x"@de). ?(A,B) :- p(A,B). ? :- p(A,A).')
    row = {"A": {"type": "uri", "value": "ann"}, "B": {"type": "literal", "value": "x", "xml:lang": "de"}}
    assert list(map(json.loads, done.stdout.splitlines())) == [
        {"head": {"vars": ["A", "B"]}, "results": {"bindings": [row]}},
        {"head": {}, "boolean": False},
    ]
    unknown = reasoner.parse("p(a). r(X,Y), p(Y) :- p(X). ? :- r(X,X).").answer(method="chase", max_depth=2)
    assert unknown.to_sparql() == {"head": {}}


def test_a_literal_that_is_not_of_its_type_stays_text():
    wrong = [("1_0", "integer"), (".", "decimal"), ("1e", "double"), ("2021-02-29", "date"), ("yes", "boolean")]
    assert [Term(text, XSD + kind).value for text, kind in wrong] == [text for text, _ in wrong]


@pytest.mark.parametrize("rows", [0, 30_000])  # so many come back as one text
def test_formulas_in_csv(rows, tmp_path):
    cells = ["=1+1", "@SUM(A1)", "-2+3", "+A1", "-5", "+1.5e3", "a=b"]
    (tmp_path / "p.csv").write_text("".join(f"{cell},k\n" for cell in [*cells, *(f"name{n}" for n in range(rows))]))
    command = ["answer", "-", "--data", tmp_path / "p.csv", "--no-header", "--format", "csv"]
    plain, escaped = (cli(*command, *more, stdin="?(X,Y) :- p(X,Y).") for more in ([], ["--escape-formulas"]))
    assert "4 cell(s)" in plain.stderr and "'" not in plain.stdout and not escaped.stderr
    marked = {line[1:-2] for line in escaped.stdout.splitlines() if line.startswith("'")}
    assert marked == set(cells[:4]) and escaped.stdout.replace("'", "") == plain.stdout
