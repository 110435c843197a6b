"""Cells as the values of data properties."""

import csv
import random
import sqlite3

import pytest
from semantic_web import EX, functional, save, turtle

import reasoner
from reasoner.logic import XSD

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")

INTEGER, FUNCTIONAL = "DataPropertyRange(:age xsd:integer)", "FunctionalDataProperty(:age)"
ADULT = 'SubClassOf(DataSomeValuesFrom(:age DatatypeRestriction(xsd:integer xsd:minInclusive "18"^^xsd:int)) :B)'
KEY = "HasKey(owl:Thing () (:mail))"
MEMBERS, AGES = "?(X) :- :B(X).", "?(X,A) :- :age(X,A)."


def loaded(folder, where, axioms, tables, rules=""):
    paths = [save(folder, functional(axioms)), save(folder, turtle(rules), "r.dlgp")]
    if where == "csv":
        for name, rows in tables.items():
            with open(folder / f"{name}.csv", "w", newline="") as file:
                csv.writer(file).writerows(rows)
        return reasoner.load(*paths, data=[folder / f"{name}.csv" for name in tables], header=False)
    (folder / "d.sqlite").unlink(missing_ok=True)
    database = sqlite3.connect(folder / "d.sqlite")
    for name, rows in tables.items():
        types = {int: "INTEGER", float: "REAL", str: "TEXT"}
        database.execute(f"CREATE TABLE {name}({', '.join(f'c{n} {types[type(c)]}' for n, c in enumerate(rows[0]))})")
        database.executemany(f"INSERT INTO {name} VALUES ({','.join('?' * len(rows[0]))})", rows)
    database.commit()
    database.close()
    return reasoner.load(*paths, db=str(folder / "d.sqlite"))


def shown(result):
    return [" ".join(row).replace(EX, "") for row in result] if result.status == "complete" else result.status


CASES = {
    "two values": (INTEGER + FUNCTIONAL, {"age": [("ann", 30), ("ann", 31)]}, "", AGES, "inconsistent"),
    "one value twice": (INTEGER + FUNCTIONAL, {"age": [("ann", "30"), ("ann", "030")]}, "", AGES, ["ann 30"]),
    "two codes": (FUNCTIONAL, {"age": [("ann", "30"), ("ann", "030")]}, "", AGES, "inconsistent"),
    "an empty cell": (INTEGER + FUNCTIONAL, {"age": [("ann", 30), ("ann", None)]}, "", AGES, ["ann 30"]),
    "a facet": (INTEGER + ADULT, {"age": [("ann", 17.0), ("ben", 18.0), ("cho", None)]}, "", MEMBERS, ["ben"]),
    "a facet without a range": (ADULT, {"age": [("ann", "n/a"), ("ben", "18")]}, "", MEMBERS, ["ben"]),
    "outside the range": (INTEGER, {"age": [("ann", "n/a")]}, "", AGES, "inconsistent"),
    "outside a narrow range": (
        "DataPropertyRange(:age xsd:positiveInteger)", {"age": [("ann", 0)]}, "", AGES, "inconsistent",
    ),
    "through a rule": (
        INTEGER + FUNCTIONAL, {"staff": [("it", "ann", 30), ("hr", "ann", 31)]}, ":age(X,A) :- staff(D,X,A).",
        AGES, "inconsistent",
    ),
    "a person is not an age": (
        INTEGER + FUNCTIONAL + KEY, {"age": [(30, 40), (5, 30), (6, 31)], "mail": [(30, "m"), (31, "m")]}, "",
        AGES, ["30 40", "31 40", "5 30", "6 31"],
    ),
    "ages of one person": (
        INTEGER + FUNCTIONAL + KEY, {"age": [(1, 40), (2, 41)], "mail": [(1, "m"), (2, "m")]}, "", AGES, "inconsistent",
    ),
    "a lookup table": (
        INTEGER + ADULT, {"age": [("ann", 18), ("ben", 19)], "band": [("18", "young")]}, "",
        "?(X,B) :- :B(X), :age(X,A), band(A,B).", ["ann young"],
    ),
    "a numeral in the query": (
        "DataPropertyRange(:age xsd:double)" + FUNCTIONAL, {"age": [("ann", "9.50"), ("ben", "9")]}, "",
        "?(X) :- :age(X, 9.5).", ["ann"],
    ),
    "a numeral in a fact": (
        "DataPropertyRange(:age xsd:double)" + FUNCTIONAL, {"age": [("ann", 9.5), ("ben", 9.0)]}, "limit(9.5).",
        "?(X) :- :age(X,A), limit(A).", ["ann"],
    ),
    "a query does not retype a cell": (ADULT, {"age": [("ann", "30")]}, "", '?(X) :- :B(X), :age(X, "30").', ["ann"]),
    "a number as a name": (
        INTEGER + ADULT, {"age": [(18, 20), (20, 18)]}, "vip(18).", "?(A) :- :B(X), vip(X), :age(X,A).", ["20"],
    ),
    "a missing truth value": (
        "DataPropertyRange(:age xsd:boolean)", {"age": [("ann", "TRUE"), ("ben", None)]}, "",
        "?(X) :- :age(X, true) | :age(X, false).", ["ann", "ben"],
    ),
    "a timestamp": (
        'DataPropertyRange(:age xsd:dateTime) SubClassOf(DataHasValue(:age "2020-01-31T10:00:00Z"^^xsd:dateTime) :B)',
        {"age": [("ann", "2020-01-31 10:00:00+00"), ("ben", "2020-01-31")]}, "", MEMBERS, ["ann"],
    ),
    "awkward text": (FUNCTIONAL, {"age": [("a\tb", 'x"\n\\'), ("c>", "y")]}, "", AGES, ['a\tb x"\n\\', "c> y"]),
}  # fmt: skip


@pytest.mark.parametrize("where", ["csv", "sqlite"])
@pytest.mark.parametrize("case", CASES)
def test_a_cell_is_a_literal_of_its_range(tmp_path, case, where):
    axioms, tables, rules, query, expected = CASES[case]
    assert shown(loaded(tmp_path, where, axioms, tables, rules).answer(query, timeout=30)) == expected


def test_a_table_means_what_the_same_assertions_do(tmp_path):
    rng, outcomes = random.Random(1), set()
    for _ in range(15):
        axioms = INTEGER + "".join(rng.sample([FUNCTIONAL, ADULT, KEY, "HasKey(:B () (:age))"], rng.randint(2, 3)))
        tables = {
            "age": [(f"{EX}{rng.randrange(150)}", rng.randrange(60)) for _ in range(rng.choice([5, 12, 60]))],
            "mail": [(f"{EX}{rng.randrange(150)}", f"m{rng.randrange(9)}") for _ in range(6)],
        }
        stated = [f'DataPropertyAssertion(:age <{s}> "{v}"^^xsd:integer)' for s, v in tables["age"]]
        stated += [f'DataPropertyAssertion(:mail <{s}> "{v}")' for s, v in tables["mail"]]
        queries = f"{MEMBERS} {AGES} ?(X) :- :mail(X,M)."
        expected = list(
            map(shown, reasoner.load(save(tmp_path, functional(axioms + "".join(stated)))).answer_all(queries))
        )
        assert list(map(shown, loaded(tmp_path, "csv", axioms, tables).answer_all(queries))) == expected
        outcomes.add(expected[0] == "inconsistent")
    assert outcomes == {True, False}


@pytest.mark.parametrize("clash", [False, True])
def test_many_values_stay_apart(tmp_path, clash):
    ages = [(n, n + 1) for n in range(2500)] + [("twin", 1025 if clash else 1)]
    kb = loaded(tmp_path, "csv", INTEGER + FUNCTIONAL + KEY, {"age": ages, "mail": [(0, "m"), ("twin", "m")]})
    assert shown(kb.answer("?(X) :- :age(X, 1).")) == ("inconsistent" if clash else ["0", "twin"])


def test_a_row_tells_a_person_from_an_age(tmp_path):
    kb = loaded(tmp_path, "csv", INTEGER + FUNCTIONAL, {"age": [(30, 5), (5, 30)]})
    assert [kb.entail(AGES, row=["5", age]).verdict for age in ("30", "5")] == ["entailed", "not-entailed"]


def test_typed_identifiers_still_join_by_value(tmp_path):
    kb = loaded(tmp_path, "sqlite", INTEGER + ADULT, {"age": [(7, 30)], "vip": [(7.0,)]})
    assert len(shown(kb.answer("?(X) :- :B(X), vip(X)."))) == 1


def test_a_range_alone_leaves_the_data_in_place(tmp_path):
    result = loaded(tmp_path, "sqlite", INTEGER, {"age": [("ann", "30")]}).answer(AGES)
    assert (result.engine, result.terms[0][1].datatype) == ("sqlite", XSD + "integer")


def test_what_cells_cannot_be_is_refused(tmp_path):
    axioms, rules = INTEGER + FUNCTIONAL + "DataPropertyRange(:name xsd:string)", ":age(X,A), :name(X,A) :- t(X,A)."
    with pytest.raises(reasoner.Unsupported, match="column 2 would be both"):
        loaded(tmp_path, "csv", axioms, {"t": [("ann", 30)]}, rules).answer(AGES)
    with pytest.raises(reasoner.Unsupported, match="SQL cannot tell"):
        loaded(tmp_path, "sqlite", ADULT, {"age": [("ann", 30)]}).rewrite(MEMBERS, to="sql")
