"""The two ways to store an accent."""

import sqlite3
from itertools import product

import pandas
import pytest

import reasoner

ONE, TWO = "caf\u00e9", "cafe\u0301"
LOOSE, EXACT = ["dlgp", "csv", "jsonl", "xlsx"], ["parquet", "frame", "nt", "sqlite"]

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")


@pytest.fixture
def load(save, tmp_path):
    """A knowledge base in which each of the predicates p, q, ... holds one text, in a source of the given kind."""

    def knowledge(*sources):
        paths, data, options = [], {}, {}
        for name, (kind, text) in zip("pq", sources):
            if kind == "dlgp":
                paths.append(save(f"{name}.dlgp", f'<urn:e/{name}>(k, "{text}").'))
            elif kind == "nt":
                paths.append(save(f"{name}.nt", f'<urn:e/k> <urn:e/{name}> "{text}" .\n'))
            elif kind == "frame":
                data[name] = pandas.DataFrame({"a": ["k"], "b": [text]})
            elif kind == "sqlite":
                options["db"] = str(tmp_path / "d.sqlite")
                script = f"DROP TABLE IF EXISTS {name}; CREATE TABLE {name} AS SELECT 'k', '{text}'"
                sqlite3.connect(options["db"]).executescript(script).connection.close()
            else:
                data[name] = save(f"{name}.{kind}", [("a", "b"), ("k", text)])
        return reasoner.load(*paths, data=data, header=True, **options)

    return knowledge


JOIN = "?(X) :- <urn:e/p>(A,X), <urn:e/q>(B,X)."


@pytest.mark.parametrize(("left", "right"), [*product(LOOSE[:2], EXACT), ("jsonl", "parquet"), ("xlsx", "nt")])
def test_the_same_bytes_match(load, left, right):
    assert list(load((left, TWO), (right, TWO)).answer(JOIN)) == [(TWO,)]


@pytest.mark.parametrize("kind", LOOSE + EXACT)
def test_a_query_matches_the_same_bytes(load, kind):
    kb = load((kind, TWO))
    assert kb.entail(f'? :- <urn:e/p>(A, "{TWO}").').verdict == "entailed"
    assert kb.entail(f'ASK {{ ?a <urn:e/p> "{TWO}" }}').verdict == "entailed"
    assert kb.entail("?(X) :- <urn:e/p>(A,X).", row=[TWO]).verdict == "entailed"


@pytest.mark.parametrize(("left", "right"), [*zip(LOOSE, ["csv", "parquet", "dlgp", "nt"]), ("csv", "frame")])
def test_what_people_write_is_composed(load, left, right):
    assert list(load((left, TWO), (right, ONE)).answer(JOIN)) == [(ONE,)]


def test_rdf_and_sparql_are_not_composed(load):
    assert list(load(("nt", TWO), ("nt", ONE)).answer(JOIN)) == []
    assert load(("nt", ONE)).entail(f'ASK {{ ?a <urn:e/p> "{TWO}" }}').verdict == "not-entailed"


def test_it_is_said_when_nothing_is_composed(load):
    with pytest.warns(reasoner.Notice, match="p.csv stores accents apart"):
        load(("csv", TWO), ("sqlite", ONE)).answer(JOIN)


def test_names_are_composed_too():
    assert list(reasoner.parse(f"{ONE}({TWO}). [{TWO}] ?(X{ONE}) :- {TWO}(X{TWO}).").answer(select=ONE)) == [(ONE,)]
