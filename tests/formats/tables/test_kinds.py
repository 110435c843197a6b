"""Packed files, partitioned folders, JSON Lines, workbooks, and what is passed over."""

import bz2
import csv
import datetime
import gzip
import io
import lzma
import warnings
import zipfile
from random import Random

import duckdb
import openpyxl
import pytest
from support import cli, seeds

import reasoner

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")


def rows(query, data, **options):
    return list(reasoner.parse(query, data=data, **options).answer())


def notices(query, data, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rows(query, data, **options)
    return "\n".join(str(warning.message) for warning in caught)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def zstd(content):
    import pyarrow

    return pyarrow.compress(content, "zstd", asbytes=True)


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": zstd,
    "zip": lambda c: zipped({"x": c}),
}


@pytest.mark.parametrize("suffix", PACKERS)
def test_compressed_files(save, tmp_path, suffix):
    content = "".join(f"k{n},v{n % 7}\n" for n in range(9000)).encode()
    packed = PACKERS[suffix](content)
    path = save(f"t.csv.{suffix}", packed)
    assert rows("?(Y) :- t(k8999, Y).", tmp_path) == [("v4",)]
    path.write_bytes(packed[:-30])
    with pytest.raises(reasoner.InputError, match=r"damaged \w+ file"):
        rows("?(Y) :- t(k8999, Y).", path)


def test_an_archive_is_like_a_folder(save):
    parquet, book = save("b.parquet", [("x",), ("two",)]), save("c.xlsx", [("x",), ("three",)])
    files = {"in/a.csv": "x\none\n", "b.parquet": parquet.read_bytes(), "c.xlsx": book.read_bytes(), "notes.pdf": ""}
    query = "?(X) :- a(x = X) | b(x = X) | c(x = X)."
    path = save("all.zip", zipped(files | {"__MACOSX/._a.csv": "\0"}))
    assert notices(query, path) == f"{path}: passed over notes.pdf (not named as a table)"
    kb = reasoner.parse(query, data=path)
    assert list(kb.answer()) == [("one",), ("three",), ("two",)]
    save("all.zip", zipped(files | {"in/a.csv": "y,x\nno,four\n"}))
    assert list(kb.answer()) == [("four",), ("three",), ("two",)]
    assert rows("?(X) :- p(x = X).", {"p": path / "in/a.csv"}) == [("four",)]


def test_partitioned_parquet(tmp_path):
    lake = tmp_path / "run=1" / "la[k]e"
    lake.mkdir(parents=True)

    def write(values):
        select = f"FROM (VALUES {values}) t(zip, name, dept)"
        duckdb.sql(f"COPY ({select}) TO '{tmp_path}/works' (FORMAT parquet, PARTITION_BY (zip, dept))")
        if (lake / "works").exists():
            (lake / "works").rename(tmp_path / "old")
        (tmp_path / "works").rename(lake / "works")
        (lake / "works" / "_SUCCESS").touch()

    write("('007', 'ann', 'r/d = x'), ('7', 'ben', 'it'), ('7', 'cho', NULL)")
    for data in (lake, lake / "works"):
        assert rows("?(N,Z,D) :- works(N,Z,D).", data) == [("ann", "007", "r/d = x"), ("ben", "7", "it")]
    kb = reasoner.load(lake / "works")
    assert list(kb.answer("?(N) :- works(zip = 7, name = N).")) == [("ben",), ("cho",)]
    write("('7', 'dee', 'hr')")
    assert list(kb.answer("?(N) :- works(zip = 7, name = N).")) == [("dee",)]
    (lake / "works" / "_delta_log").mkdir()
    with pytest.raises(reasoner.Unsupported, match="Delta"):
        reasoner.parse("", data=lake / "works")


def test_the_parts_of_a_table_lose_no_digits_or_columns(save, tmp_path):
    save("t/part-0.parquet", [("a", "b"), (1, "k")])
    save("t/part-1.parquet", [("c", "b", "a"), ("new", "l", 2.5)])
    for data in (tmp_path, tmp_path / "t"):
        assert rows("?(A,C) :- t(a = A, b = l, c = C).", data) == [("2.5", "new")]


def test_json_values_are_exact(save):
    values = ["12345678901234567890123", "0.1234567890123456789012", "1e400", "true", '{"a":[1.50,"é",null]}', "-7"]
    line = "{" + ", ".join(f'"k{n}": {value}' for n, value in enumerate(values)) + "}\n"
    assert rows("?(A,B,C,D,E,F) :- t(A,B,C,D,E,F).", save("t.jsonl", line)) == [tuple(values)]
    mixed = '{"a": 7}\n{"a": "007"}\n\n{"a": 1.5}\n{"a": null}\n{}\n{"a": false}\n{"a": NaN}\n'
    assert rows("?(A) :- t(A).", save("t.jsonl", mixed)) == [("007",), ("1.5",), ("7",), ("false",)]


@pytest.mark.parametrize("kind", ["jsonl", "xlsx"])
def test_numbers_match_by_value_and_texts_beside_them_by_spelling(save, tmp_path, kind):
    save(f"t.{kind}", [("id", "pay", "code"), ("k", 52000, 14), ("l", 0.1, "14"), ("m", 52000.0, "n/a")])
    save("u.csv", "v\n14.0\n0.10\n")
    assert rows("?(P) :- t(pay = P).", tmp_path) == [("0.1",), ("52000",)]
    assert rows("?(I) :- t(id = I, pay = 5.2e4).", tmp_path) == [("k",), ("m",)]
    assert rows("?(I) :- t(id = I, pay = V), u(v = V).", tmp_path) == [("l",)]
    assert rows("?(I) :- t(id = I, code = V), u(v = V).", tmp_path) == [("k",)]
    assert rows("?(I) :- t(id = I, code = 14).", tmp_path) == [("k",), ("l",)]


def test_a_key_that_first_comes_late(save):
    path = save("t.jsonl", '{"a": "k"}\n' * 4000 + '{"b": "m", "a": "l"}\n')
    assert rows("?(A,B) :- t(a = A, b = B).", path) == [("l", "m")]
    assert rows("?(A) :- t(a = A).", path) == [("k",), ("l",)]
    with pytest.raises(reasoner.InputError, match=r"t\.jsonl:4001: the key 'b'"):
        rows("?(A) :- t(A).", path)


def test_the_cells_of_a_workbook(save):
    day, moment = datetime.date(2024, 1, 31), datetime.datetime(2024, 1, 31, 8, 30)
    table = [["Staff list"], [], [None, "id", "since", "active", "dept"], [None, 7, day, True, "it"], [None, 8, moment]]
    book = openpyxl.load_workbook(path := save("t.xlsx", table))
    book.active.merge_cells("E4:E5")
    book.save(path)
    assert rows("?(I,S,D) :- t(I,S,A,D).", path) == [
        ("7", "2024-01-31 00:00:00", "it"),
        ("8", "2024-01-31 08:30:00", "it"),
    ]
    assert rows("?(I) :- t(id = I, active = true).", path) == [("7",)]


def test_sheets(save):
    path = save("book.xlsx", {"Notes": [["see below"]], "Staff": [["a", "b"], ["k", "l"]], "More": [["a"], ["m"]]})
    assert rows("?(X) :- staff(a = X) | more(a = X).", path) == [("k",), ("m",)]
    assert rows("?(X) :- book(b = X).", path) == rows("?(X) :- p(b = X).", {"p": path}) == [("l",)]
    assert rows("?(X) :- p(a = X).", {"p": path / "More"}) == [("m",)]
    with pytest.raises(reasoner.InputError, match=r"several of the sheets \(Staff, More\)"):
        rows("?(X) :- book(a = X).", path)


def test_the_one_sheet_of_a_rewritten_workbook_may_have_a_new_name(save):
    kb = reasoner.parse("?(X) :- t(a = X).", data=save("t.xlsx", {"May": [["a"], ["k"]]}))
    save("t.xlsx", {"June": [["a"], ["l"]]})
    assert list(kb.answer()) == [("l",)]


def test_what_is_passed_over_is_named(save, tmp_path):
    save("t.csv", "a\nnew\n")
    save("t.xlsx", [["a"], ["old"]])
    for name in ("u.dbf", "other.xlsx", "sub/v.csv", "facts.ttl", ".hidden"):
        save(name, "?")
    said = notices("?(X) :- t(a = X).", tmp_path)
    assert all(name in said for name in ("t.xlsx", "u.dbf", "other.xlsx", "sub", "facts.ttl")) and ".hidden" not in said
    assert rows("?(X) :- t(a = X).", tmp_path) == [("new",)]
    with pytest.raises(reasoner.InputError, match="not a workbook"):
        rows("?(X) :- other(X).", tmp_path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("t.csv", zipped({"a": "b"}), "a workbook or a zip archive"),
        ("t.csv", b"PAR1\x15\x00", "a Parquet file"),
        ("t.feather", "x", "an Arrow file"),
        ("t.json", "[]", "only JSON Lines"),
        ("t.sqlite", "x", "--db"),
        ("t.csv.zip", zipped({"a": "b", "c": "d"}), "holds 2 files"),
        ("t.jsonl", '{"a": 1}\n[1]\n', "t.jsonl:2: this line is not an object"),
        ("t.jsonl", '{"a": 1, "a": 2}\n', "given twice"),
        ("t.jsonl", '{"a": "\\ud800"}\n', "surrogate"),
        ("t.xlsx", [["a"], ["=1+1"]], "the formula in cell A2"),
        ("t/k=1/a.csv", "x\n", "only Parquet files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(save, tmp_path, name, content, cause):
    save(name, content)
    with pytest.raises(reasoner.InputError, match=cause):
        rows("?(X) :- t(X).", tmp_path / name.partition("/")[0])


def test_no_table_is_written_over(save, tmp_path):
    archive = save("a.zip", zipped({"t.csv": "k\n"}))
    for data, output in ((archive / "t.csv", archive), (tmp_path, save("u.jsonl", "{}"))):
        assert "is one of the inputs" in cli("convert", save("q.dlgp", ""), "--data", data, "-o", output).stderr


def test_a_quote_in_a_tsv_swallows_no_row(save):
    """Cells are joined by tabs as they are, or quoted by the csv module."""
    for seed in seeds(30):
        rng, width = Random(seed), 2 + seed % 3
        quotes = seed % 2
        cells = ['"', '"a', 'b"', '3" nail', '"big" nail', "c"] + ["d\ne", "f\tg", '"h"'] * quotes
        table = [(f"r{n}", *rng.choices(cells, k=width - 1))[:: rng.choice([1, -1])] for n in range(6)]
        content = table if quotes else "".join("\t".join(row) + "\n" for row in table)
        terms = ",".join("ABCD"[:width])
        assert rows(f"?({terms}) :- t({terms}).", save("t.tsv", content), header=False) == sorted(table), seed


def test_a_first_row_that_could_be_a_header(save, tmp_path):
    query, path = "?(X) :- treats(X,Y).", save("treats.csv", "drug,disease\naspirin,fever\n")
    save("causes.csv", "drug,disease\nopium,sleep\n")
    assert "may be a header" in notices(query + " ! :- causes(X,X).", tmp_path)
    assert "may be a header" in notices(query, save("book/treats.xlsx", list(csv.reader(path.open()))))
    assert not notices(query, path, header=False) + notices(query + " sold(drug).", path)
    far_below = "drug,disease\n" + "".join(f"a{n},b\n" for n in range(9000)) + "disease,b\n"
    assert "may be a header" not in notices(query, save("treats.csv", far_below))


@pytest.mark.parametrize("kind", ["csv", "jsonl", "xlsx"])
def test_cells_that_are_not_what_they_look_like(save, kind):
    path = save(f"t.{kind}", [("a", "b", "c"), ("Ann\xa0Lee", "1,234.5", "1.234")])
    assert "no ordinary one" in notices("?(X) :- t(a = X).", path)
    assert "not as a number" in notices("?(X) :- t(b = X).", path)
    assert not notices("?(X) :- t(c = X).", path)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_row_of_units(save, kind):
    path = save(f"t.{kind}", [("who", "mass"), (None, "kg"), ("ann", 60), ("ben", 70)])
    assert "may be a row of units" in notices("?(X) :- t(mass = X).", path)


def test_a_body_predicate_that_nothing_supplies_is_named(save):
    program = "p(X) :- staff(X). p(X) :- staf(X). far(X) :- away(X). ?(X) :- p(X)."
    said = notices(program, save("staff.csv", "k\n"), header=False)
    assert said == "<text>:1: no fact, table or rule supplies staf/1: taken to be empty; did you mean staff?"
