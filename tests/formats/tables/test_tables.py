"""Tables as people save them. Each test runs on the small path (Python) and on the large one (DuckDB)."""

import csv
import gzip
import io
import json
import unicodedata
import warnings

import duckdb
import pandas
import pytest

import reasoner
from reasoner.cli.output import render_all

ROWS = [("ann", "sales", "007"), ("bob", "r, d", "12"), ("o'brien", 'the "lab"', "7"), ("zoë", "sales", "3.50")]
CLEAN = 'ann,sales,007\nbob,"r, d",12\no\'brien,"the ""lab""",7\nzoë,sales,3.50\n'
QUERY = "?(X,Y,Z) :- works(X,Y,Z)."

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")


@pytest.fixture
def ask(tmp_path):
    def answer(content, query=QUERY, name="works.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return reasoner.parse(query, data=tmp_path, **options).answer()

    return answer


def separated(sign):
    return CLEAN.replace(",", sign).replace(f"r{sign} d", "r, d")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        unicodedata.normalize("NFD", CLEAN),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n", 1),
        CLEAN.replace("\n", "\n\n  \n,,\n"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace(",sales,", " , sales,").replace(',"', ', "'),
        separated(";"),
        separated("\t").encode("utf-16"),
        "sep=|\n" + separated("|"),
        "name,department,room\n" + CLEAN,
        '"Who","Where","Desk"\n' + CLEAN,
        "Staff list 2024\n\nname,department,room\n" + CLEAN,
        "Staff list,,\nname,department,room\n" + CLEAN,
        "Exported by:,HR\nDate:,today\n\n" + CLEAN,
    ],
)
def test_the_same_rows_however_saved(ask, content, engine):
    result = ask(content)
    assert (list(result), result.engine) == (ROWS, engine)


@pytest.mark.parametrize("name", ["WORKS.CSV", "Works.csv.gz", "works.tsv"])
def test_file_names(ask, name):
    content = (separated("\t") if name.endswith("tsv") else CLEAN).encode()
    assert list(ask(gzip.compress(content) if name.endswith("gz") else content, name=name)) == ROWS


def test_parquet_and_frames(tmp_path):
    frame = pandas.DataFrame({"a": ["x", "y", None], "b": [7, None, 8]})
    duckdb.from_df(frame.convert_dtypes()).write_parquet(str(tmp_path / "p.parquet"))
    for data in (tmp_path, {"p": frame}, {"p": tmp_path / "p.parquet"}):
        kb = reasoner.parse("q(X) :- p(X, 7).", data=data)
        assert list(kb.answer("?(X,Y) :- p(X,Y).")) == [("x", "7")]
        assert list(kb.answer("?(X) :- q(X).")) == [("x",)]


def test_a_doubtful_header_is_kept_with_a_warning(ask):
    content, query = "Wer,Wo\nann,sales\nbob,lab\n", "?(X) :- works(X,Y)."
    with pytest.warns(reasoner.Notice, match="--header"):
        assert len(ask(content, query)) == 3
    assert len(ask(content, query, header=True)) == 2
    assert len(ask("name,department,room\n" + CLEAN, header=False)) == 5


def test_plain_data_gets_no_warning(ask):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(ask("ann,sales,a\nbob,lab,b\ncal,sales,c\n")) == 3


def test_what_is_ambiguous_names_its_option(ask):
    query = "?(X) :- works(X,Y)."
    with pytest.raises(reasoner.InputError, match="--delimiter"):
        ask("a;b|c\nd;e|f\n", query)
    assert list(ask("a;b|c\nd;e|f\n", query, delimiter="|")) == [("a;b",), ("d;e",)]
    with pytest.warns(reasoner.Notice, match="--encoding"):
        ask("Жанна,x\n".encode("cp1251"), query)
    assert list(ask("Жанна,x\n".encode("cp1251"), query, encoding="cp1251")) == [("Жанна",)]


@pytest.mark.parametrize("before", [1, 3000])
@pytest.mark.parametrize(("bad", "cause"), [("a,b\n", "ragged"), ("a,b,c,d\n", "ragged"), ('a,"b,c\n', "quote")])
def test_a_bad_row_is_an_error_with_its_line(ask, before, bad, cause):
    with pytest.raises(reasoner.InputError, match=rf"works\.csv:{4 * before + 1}: .*{cause}"):
        ask(CLEAN * before + bad + "x,y,z\n")


def test_a_wrong_column_count_is_an_error(ask):
    with pytest.raises(reasoner.InputError, match="3 column"):
        ask(CLEAN, "?(X) :- works(X,Y).")


def test_cells_are_text_and_denote_the_programs_constants(ask):
    assert list(ask(CLEAN, "?(X) :- works(X,Y,7).")) == [("o'brien",)]
    assert list(ask(CLEAN, '?(X) :- works(X,"r, d",Z) | works(X,sales,3.50).')) == [("bob",), ("zoë",)]
    assert list(ask('" a ",b,c\n')) == [(" a ", "b", "c")]
    with pytest.raises(reasoner.InputError, match=r'sales and "sales"|"sales" and sales'):
        ask(CLEAN, '?(X) :- works(X,sales,Z), works(X,"sales",Z).')
    assert list(ask(CLEAN, 'p(k). q("k"). ?(X) :- works(X,Y,7) | p(X), q(X).')) == [("o'brien",)]


def test_an_empty_cell_is_an_unknown(ask):
    content = 'a,,1\nb,"",2\nc,x,3\n'
    assert list(ask(content, "?(X,Y) :- works(X,Y,N).")) == [("c", "x")]
    assert list(ask(content, "?(X,Z) :- works(X,Y,N), works(Z,Y,M).")) == [("a", "a"), ("b", "b"), ("c", "c")]


def test_a_chasebench_scenario(tmp_path, engine):
    files = {
        "schema/x.s-schema.txt": "Src {\n a : STRING,\n b : INTEGER\n}",
        "dependencies/x.st-tgds.txt": "Src(?a,?b) -> t(?a,?N), u (?N,?b) .",
        "dependencies/x.t-egds.txt": "t(?a,?n), t(?a,?m) ->\n ?n = ?m .",
        "queries/q1.txt": 'both(?a) <- t(?a,?n), u(?n,1), u(?n,"two-2") .',
        "data/src.csv": "id,1\nid,two-2\nother,1\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    singly = reasoner.load(*(tmp_path / name for name in list(files)[:4]), data=tmp_path / "data", header=False)
    for kb in (reasoner.load(tmp_path), singly):
        result = kb.answer()
        assert (result.query, list(result), result.engine) == ("both", [("id",)], engine)
    (tmp_path / "dependencies/more.txt").write_text("u(?n,?b), u(?n,?c) -> ?b = ?c .")
    assert "more.txt:1" in reasoner.load(tmp_path).answer().note
    (tmp_path / "dependencies/more.txt").write_text("\nu(?n,?b), ?b > 1 -> v(?n) .")
    with pytest.raises(reasoner.InputError, match=r"more\.txt:2:11"):
        reasoner.load(tmp_path)


def test_an_encoding_leaves_utf_8_files_alone(tmp_path):
    (tmp_path / "q.dlgp").write_text('?(Y) :- p("Москва", Y).', "utf-8")
    (tmp_path / "p.csv").write_text("Москва,ru\n", "cp1251")
    assert list(reasoner.load(tmp_path, encoding="cp1251").answer()) == [("ru",)]


def test_a_frame_is_spelled_value_by_value():
    frame = pandas.DataFrame({"a": pandas.Series([7] * 3000 + [1.5, "k", None], dtype=object)})
    kb = reasoner.parse(
        "?(X) :- p(X) | q(X).", data={"p": frame, "q": pandas.DataFrame({"a": pandas.Categorical([1, None])})}
    )
    assert list(kb.answer()) == [("1",), ("1.5",), ("7",), ("k",)]


def test_parquet_as_pandas_and_gzip_save_it(tmp_path):
    duckdb.sql("SELECT 'a' AS x, 3 AS __index_level_0__").write_parquet(str(tmp_path / "raw"))
    (tmp_path / "p.parquet.gz").write_bytes(gzip.compress((tmp_path / "raw").read_bytes()))
    assert list(reasoner.parse("?(X) :- p(X).", data=tmp_path).answer()) == [("a",)]


@pytest.mark.parametrize(
    "content",
    [
        *(
            f"{first}\n1,ann,3\n2,bob,4\n"
            for first in (",name,age", "id,name,price ($)", "id,name,2024", "name,age,age")
        ),
        "student,person,user\nprof,human,dog\n",
        "ann,manager,x\nbob,3,y\n",
    ],
)
def test_no_doubtful_first_row_passes_or_is_dropped_in_silence(ask, content):
    with pytest.warns(reasoner.Notice, match="is read as data"):
        assert len(ask(content, "?(Y) :- works(X,Y,Z).")) == content.count("\n")


def test_a_misspelt_table_gets_a_warning(ask):
    with pytest.warns(reasoner.Notice, match="did you mean employee"):
        ask("a\n", "q(X) :- employee(X). ?(X) :- q(X).", "employees.csv")


@pytest.mark.parametrize("cells", [["a", "[", "]"], ["a,b", " c", "d"], ['"', "\t", "e\nf"]])
def test_output_is_the_same_on_both_paths(ask, cells):
    result = ask("x,y,z\n" + ",".join('"' + cell.replace('"', '""') + '"' for cell in cells) + "\n", header=False)
    rows = sorted([["x", "y", "z"], cells])
    assert json.loads(render_all([result], "json"))["results"][0]["answers"] == rows
    assert list(csv.reader(io.StringIO(render_all([result] * 2, "csv")))) == [["q1", *row] for row in rows] * 2
    assert [line.count("\t") for line in str(result).splitlines()] == [0, 2, 2]
