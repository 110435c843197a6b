"""Typed numbers in files and frames."""

import datetime
from decimal import Decimal
from random import Random

import duckdb
import pandas
import pytest
import servers
from support import cli, seeds
from typed_values import agrees, expected, random_program, random_tables

import reasoner

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a=b").mkdir()
    return tmp_path / "a=b"


def with_tables(folder, text, **tables):
    """A table is the text of a CSV file, or else a query for a Parquet file."""
    for name, content in tables.items():
        if content.startswith(("SELECT", "VALUES")):
            duckdb.sql(content).write_parquet(str(folder / f"{name}.parquet"))
        else:
            (folder / f"{name}.csv").write_text(content)
    return reasoner.parse(text, data=folder, header=False)


def rows(kb, **options):
    return [[" ".join(row) for row in result] for result in kb.answer_all(**options)]


@pytest.mark.parametrize("reading", ["facts", "hashed"], indirect=True)
def test_random_programs_match_by_value_alone_and_together(reading, folder):
    found = refused = 0
    for seed in seeds(1):
        random = Random(seed + 100 * (reading == "facts"))
        tables = random_tables(random)
        with servers.spark(tables, folder):  # it only writes Parquet files
            pass
        alone = {}
        for number in range(14):
            program = random_program(random, tables)
            text = program.text(f"q{number}")
            try:
                alone[text] = list(reasoner.parse(text, data=folder).answer())
            except reasoner.Unsupported:
                refused += 1
                continue
            assert agrees(alone[text], expected(program, tables)), (seed, text)
            found += bool(alone[text])
        together = reasoner.parse("".join(alone), data=folder).answer_all()
        assert list(map(list, together)) == list(alone.values()), seed
    assert found > refused


def test_other_queries_change_no_spelling(reading, folder):
    text = """amount(A) :- price(I,A). ?(A) :- amount(A). ? :- amount(9.5). ?(A) :- amount(A), sale(A).
        ?(A) :- sale(A). ?(A) :- amount(A) | whole(A). ?(I) :- price(I, 7) | price(I, 7e0)."""
    price = "VALUES ('pen', 9.5::DECIMAL(5,2)), ('ink', 7)"
    kb = with_tables(folder, text, price=price, sale="9.500\n1e3\n", whole="SELECT 7")
    wanted = [["7.00", "9.50"], [""], ["9.500"], ["1e3", "9.500"], ["7", "9.50"], ["ink"]]
    assert rows(kb) == wanted == [rows(kb, select=f"q{n + 1}")[0] for n in range(6)]


def test_texts_that_match_one_number_still_differ(reading, folder):
    text = "?(P) :- has(P,C), severe(C), code(C). ?(P,C) :- has(P,C), code(C). ?(P) :- has(P,C), code(C), C = 250.0."
    tables = {"has": "ann,250.0\nben,250.00\ncho,0250\n", "severe": "250.00\n", "code": "SELECT 250"}
    assert rows(with_tables(folder, text, **tables)) == [["ben"], ["ann 250.0", "ben 250.00"], ["ann"]]
    with pytest.raises(reasoner.Unsupported, match=r"250 matches both 250\.0 and 250\.00"):
        with_tables(folder, "a(C) | b(C) :- code(C). ? :- a(C), has(P,C) | b(C).").answer()


def test_no_query_makes_a_cell_ambiguous_for_another(reading, folder):
    text = '?(X) :- p(X, 1). ?(X) :- p(X, "1"). ?(C) :- code(C), a(C). ? :- code(2.0), a(2.0). a(C) | a(C) :- b(C).'
    kb = with_tables(folder, text, p="k,1\nm,2\n", code="SELECT 2", b="2\n")
    assert rows(kb) == [["k"], ["k"], ["2"], []] == [rows(kb, select=f"q{n + 1}")[0] for n in range(4)]


def test_keys_compare_numbers_by_value(reading, folder):
    tables = {"a": "SELECT 'k', 7::DOUBLE", "b": "VALUES ('k', 7), ('m', 8)", "note": "1.0\n1\n", "n": "SELECT 1.00"}
    rules = (
        "v(K,V) :- a(K,V). v(K,V) :- b(K,V). X = Y :- v(K,X), v(K,Y). ?(V) :- v(k,V). ?(T) :- note(T). ?(N) :- n(N)."
    )
    for una in ("", "@una\n"):
        assert rows(with_tables(folder, una + rules, **tables)) == [["7"], ["1", "1.0"], ["1.00"]]
    merging = "X = Y :- same(X,Y). ? :- left(X), right(X)."
    assert rows(with_tables(folder, merging, same="SELECT 7::DOUBLE, 8.00", left="7\n", right="SELECT 8")) == [[""]]


def test_explanations_rows_and_conversions_match_by_value(folder):
    kb = with_tables(folder, "?(C,R) :- client(C), bill(C,R).", client="SELECT 7", bill="SELECT 7.00, 'b1'")
    assert [why.kind for why in kb.answer(explain=True).explanations] == ["proof"]
    assert kb.entail(row=["7.0", "b1"]).verdict == "entailed" and kb.crosscheck().agree
    assert list(reasoner.parse(kb.convert()).answer()) == [("7", "b1")]


def test_json_numbers_of_any_size_of_file(folder):
    for count in (3, 20_000):
        (folder / "p.jsonl").write_text("".join(f'{{"id": {n}.5, "name": "n{n}"}}\n' for n in range(count)))
        kb = with_tables(folder, "?(I,N) :- q(I), p(I,N).", q="1.50\n")
        assert [term.value for term in kb.answer().terms[0]] == [1.5, "n1"]


@pytest.mark.parametrize("missing", [[], [None]])
@pytest.mark.parametrize(
    ("values", "dtype", "texts"),
    [
        ([7.0, 8.0], "float64", ["7", "8"]),
        ([7.0, 0.1], "float32", ["0.1", "7.0"]),
        ([7.0, 1e300], "float64", ["1e+300", "7.0"]),
        ([Decimal("7.00"), Decimal("9.50")], object, ["7.00", "9.50"]),
        ([7, 10**30], object, [str(10**30), "7"]),
        ([7, 8], "category", ["7", "8"]),
    ],
)
def test_a_frames_numbers_read_the_same_with_one_missing(values, dtype, texts, missing):
    frame = pandas.DataFrame({"a": pandas.Series(values + missing, dtype=dtype)})
    assert rows(reasoner.parse("?(X) :- p(X). ? :- p(70e-1).", data={"p": frame})) == [texts, [""]]


def test_the_time_zone_and_the_temporary_folder_play_no_part(folder, monkeypatch):
    moment = datetime.datetime(2020, 1, 1, 23, 30, tzinfo=datetime.UTC)
    pandas.DataFrame({"t": [moment] * 2, "n": [7.5, 8]}).to_parquet(folder / "e.parquet")
    (folder / "f.csv").write_text("7.50\n")
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    monkeypatch.setenv("TMPDIR", str(folder))
    done = cli("answer", "-", "--data", folder, "--no-header", "--format", "csv", stdin="?(T) :- e(T,N), f(N).")
    assert done.stdout == "2020-01-01 23:30:00+00\n"


def test_the_empty_string_gets_a_warning(folder):
    with pytest.warns(reasoner.Notice, match="empty string"):
        assert rows(with_tables(folder, '?(X) :- p(X, "").', p="k,\nm,n\n")) == [[]]
