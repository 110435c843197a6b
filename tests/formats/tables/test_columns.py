"""Columns by name, in every kind of table."""

import warnings
from random import Random

import pandas
import polars
import pytest
from support import seeds

import reasoner

STAFF = [("Dept", "Full name", "phone", "id"), ("sales", "Ann Lee", None, "a"), ("it", "Ben Roy", "555", "b")]
KINDS = ["csv", "tsv", "parquet", "jsonl", "xlsx"]

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")


@pytest.fixture(params=[*KINDS, "pandas", "polars"])
def staff(request, save):
    if request.param == "pandas":
        return {"staff": pandas.DataFrame(STAFF[1:], columns=STAFF[0])}
    if request.param == "polars":
        return {"staff": polars.DataFrame(STAFF[1:], schema=list(STAFF[0]), orient="row")}
    return save(f"staff.{request.param}", STAFF)


def test_columns_by_name(staff):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        kb = reasoner.parse('seller(N) :- staff(dept = sales, "Full name" = N).', data=staff)
        assert list(kb.answer("?(N) :- seller(N).")) == [("Ann Lee",)]
        assert list(kb.answer("?(P,I) :- staff(id = I, phone = P, DEPT = D).")) == [("555", "b")]
        # Both atoms see the same unknown in an empty cell.
        assert list(kb.answer("?(D) :- staff(id = a, phone = P), staff(phone = P, dept = D).")) == [("sales",)]
        assert list(kb.answer("?(D) :- staff(D, N, P, I), seller(N).")) == [("sales",)]
    with pytest.raises(reasoner.InputError, match="staff has no column 'phnoe'; did you mean 'phone'"):
        kb.answer("?(P) :- staff(phnoe = P).")


def test_names_agree_with_positions(save):
    """The same program twice: with names over a shuffled header, and with positions over the bare rows."""
    for seed in seeds(3):
        rng = Random(seed)
        rows = [[rng.choice(["a", "b", "c", None]) for _ in range(4)] + ["row"] for _ in range(6)]
        order = rng.sample(range(5), 5)
        table = [[f"k{n}" for n in order], *([row[n] for n in order] for row in rows)]
        parts = []
        for variables in ("XY", "YZ", "XZ", "XY", "YZ", "XY"):
            given = dict(zip(rng.sample(range(4), 2), variables))
            named = ", ".join(f"k{n} = {variable}" for n, variable in given.items())
            parts.append((f"t({named})", f"t({', '.join(given.get(n, '_') for n in range(5))})"))
        program = "p(X,Z) :- {}, {}. {} :- p(X,Z), s(X). s(a). ?(X,Y) :- {}, {} | p(X,Y), {}."
        by_name, by_position = (program.format(*side) for side in zip(*parts))
        found = reasoner.parse(by_name, data=save(f"t.{KINDS[seed % 5]}", table)).answer()
        expected = reasoner.parse(by_position, data={"t": save("bare.csv", rows)}, header=False).answer()
        assert (list(found), found.status) == (list(expected), "complete"), seed


@pytest.mark.parametrize(
    "content",
    [
        "drug,disease\naspirin,fever\n",
        "disease;x;drug;\nfever;;aspirin;\n",
        "Remedies\n\ndrug,disease\naspirin,fever\n",
        "remedies,\ndrug,disease\naspirin,fever\n",
        "a b,,\nsee,also,\n\n Drug ,DISEASE,x\naspirin,fever,y\n",
        '"drug","a\nb",disease\naspirin,,fever\n',
    ],
)
def test_the_names_find_the_header(save, content):
    kb = reasoner.parse("?(A,B) :- treats(drug = A, disease = B).", data=save("treats.csv", content), header=False)
    assert list(kb.answer()) == [("aspirin", "fever")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b\n1,x,y\n2,x,z\n", "ragged"),  # as R writes it, with no name above the row numbers
        ("x,a,b\n1,2\n3,4\n", "ragged"),
        ("a,b,a\n1,2,3\n", "'a' could be the columns 1 and 3"),
        ("c,d\n1,2\na,b\n3,4\n", "no column 'a'"),
    ],
)
def test_names_never_stand_above_other_cells(save, content, cause):
    with pytest.raises(reasoner.InputError, match=cause):
        reasoner.parse("?(X,Y) :- t(a = X, b = Y).", data=save("t.csv", content)).answer()


@pytest.mark.parametrize("kind", KINDS)
def test_the_very_name_wins_over_another_case(save, kind):
    kb = reasoner.parse("?(X) :- t(A = X).", data=save(f"t.{kind}", [("a", "A"), ("small", "large")]))
    assert list(kb.answer()) == [("large",)]


def test_several_files_may_order_their_columns_differently(save, tmp_path):
    save("t.csv", [("a", "b"), ("k", "l")])
    save("t.jsonl", [("b", "a"), ("n", "m")])
    kb = reasoner.parse("?(X,Y) :- t(a = X, b = Y).", data=tmp_path)
    assert list(kb.answer()) == [("k", "l"), ("m", "n")]
    with pytest.raises(reasoner.InputError, match="used by position too"):
        kb.answer("?(X) :- t(a = X), t(X,Y).")


@pytest.mark.parametrize("kind", KINDS)
def test_a_rewritten_file_is_read_with_its_new_layout(save, kind):
    kb = reasoner.parse("?(X) :- t(a = X).", data=save(f"t.{kind}", [("a", "b"), ("k", "l")]))
    assert list(kb.answer()) == [("k",)]
    save(f"t.{kind}", [("c", "b", "a"), ("x", "y", "m")])
    assert list(kb.answer()) == [("m",)]


def test_what_is_written_reads_back(save, tmp_path):
    program = 'seller(N) :- staff(dept = sales, "Full name" = N). ?(N, I) :- seller(N), staff(id = I, "Full name" = N).'
    data, rows = save("staff.csv", STAFF), [("Ann Lee", "a")]
    kb = reasoner.parse(program, data=data)
    query = program[program.index("?") :]
    kb.chase_to(tmp_path / "out")
    assert list(reasoner.parse(query, data=tmp_path / "out").answer()) == rows
    assert list(reasoner.parse(kb.convert()).answer()) == rows
    assert list(reasoner.parse(str(kb.chase())).answer(query)) == rows
    for options in ({}, {"compact": True}, {"to": "ndl"}, {"sources": "staff"}):
        assert list(reasoner.parse(str(kb.rewrite(**options)), data=data).answer()) == rows
    assert 'staff("Full name" = <Ann\\u0020Lee>, dept = sales, id = a)' in str(kb.answer(explain=True))


@pytest.mark.parametrize("kind,job,age", [("csv", "nurse", "31.0"), ("tsv", "Nurse", 31), ("jsonl", "nurse.", 31)])
def test_a_cell_that_only_looks_like_the_constant_gets_a_warning(save, kind, job, age):
    path = save(f"staff.{kind}", [("name", "job", "age"), ("ann", job, age), ("ben", "nurse", 31)])
    with pytest.warns(reasoner.Notice, match="does not match the constant"):
        assert list(reasoner.parse("?(N) :- staff(name = N, job = nurse, age = 31).", data=path).answer()) == [("ben",)]
