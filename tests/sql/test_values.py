"""Typed values in databases, in place and on a copy. PostgreSQL and Spark run under `make test-databases`."""

from itertools import combinations_with_replacement
from random import Random

import pytest
from support import cli, seeds
from typed_values import POOLS, agrees, expected, random_program, random_tables

import reasoner
from reasoner.formats.numerals import number_of
from reasoner.sql import syntax
from reasoner.sql.drivers.connecting import connect

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")
KINDS = ["duckdb", "sqlite", *(pytest.param(kind, marks=pytest.mark.databases) for kind in ("postgres", "spark"))]
WRITABLE = KINDS[:3]


def answers(url, text, **options):
    return [list(result) for result in reasoner.parse(text, db=url).answer_all(**options)]


@pytest.mark.parametrize("kind", KINDS)
def test_random_programs_match_by_value(kind, database):
    found = refused = 0
    for seed in seeds(1):
        random = Random(seed)
        tables = random_tables(random)
        stored = dict(tables)
        if kind == "sqlite":  # some columns without a declared type
            stored |= {name: (["", ""], rows) for name, (_, rows) in list(tables.items())[seed % 3 :: 3]}
        url = database(stored)
        programs = [random_program(random, tables) for _ in range(15 if kind == "spark" else 40)]
        texts = [program.text(f"q{n}") for n, program in enumerate(programs)]
        for program, text, rows in zip(programs, texts, answers(url, "".join(texts), method="rewrite")):
            wanted = expected(program, tables)
            assert agrees(rows, wanted), (seed, text)
            found += bool(wanted)
        for program, text in list(zip(programs, texts))[: 2 if kind == "spark" else 6]:
            try:
                (rows,) = answers(url, text, method="chase")
                assert agrees(rows, expected(program, tables)), (seed, text)
            except reasoner.Unsupported:
                refused += 1
    assert found > 2 * refused


@pytest.mark.parametrize("method", ["rewrite", "chase"])
@pytest.mark.parametrize("kind", WRITABLE)
def test_joins_are_the_databases_own(kind, method, database):
    """On numbers that every type holds exactly, where a database's own comparison is right."""
    types = ["SMALLINT", "BIGINT", "DECIMAL(12,2)", "DECIMAL(20,6)", "REAL", "DOUBLE PRECISION", "NUMERIC"]
    for seed in seeds(1):
        random = Random(seed)
        tables = {}
        for number, name in enumerate(types):
            values = [
                random.randrange(-12, 12) / (1 if "INT" in name else 4) * random.choice([1, 4]) for _ in range(25)
            ]
            tables[f"t{number}"] = (["INTEGER", name], list(enumerate([*values, None])))
        url = database(tables)
        pairs = list(combinations_with_replacement(tables, 2))
        found = answers(url, "".join(f"?(A,B) :- {a}(A,V), {b}(B,V)." for a, b in pairs), method=method)
        with database.opened(url) as connection:
            for (a, b), rows in zip(pairs, found):
                join = f'SELECT a."Col 0", b."Col 0" FROM {a} a JOIN {b} b ON a."Col 1" = b."Col 1"'
                own = {(str(left), str(right)) for left, right in connection.execute(join).fetchall()}
                assert own and set(rows) == own | ({("25", "25")} if a == b else set())  # a NULL equals itself


@pytest.mark.parametrize("kind", KINDS)
def test_numerals_have_the_same_key_if_they_have_the_same_value(kind, database):
    random = Random(0)
    parts = [
        ["", "-", "+"],
        ["0", "1", "10", "01", "1" * 45, ""],
        ["", ".0", ".10", ".01", "."],
        ["", "e0", "E+1", "e-02", "e44", "e"],
    ]
    texts = {"".join(map(random.choice, parts)) for _ in range(600)} | {
        "10",
        "1" + "0" * 44,
        " 1",
        "1\n",
        "1e1e1",
        "0x1",
        "ann",
    }
    with connect(database({"t": (["TEXT"], [(text,) for text in texts])})) as opened:
        column = syntax.name("Col 0", opened.dialect)
        keys = dict(opened.rows(f"SELECT {column}, {syntax.filled(opened.dialect.key, text=column)} FROM t"))
    pairs = {(number_of(text) or text, key) for text, key in keys.items()}
    assert len(pairs) == len({value for value, _ in pairs}) == len({key for _, key in pairs}) < len(texts) - 50
    assert keys["10"] == "10"


@pytest.mark.parametrize("method", ["rewrite", "chase"])
@pytest.mark.parametrize("kind", WRITABLE)
def test_large_and_close_numbers_stay_apart(kind, method, database):
    url = database("""
        CREATE TABLE i (v BIGINT); INSERT INTO i VALUES (9007199254740992), (9007199254740993), (4000000000000001);
        CREATE TABLE f (v DOUBLE PRECISION); INSERT INTO f VALUES (9007199254740992), (4000000000000002), (1e300);
        CREATE TABLE t (v TEXT); INSERT INTO t VALUES ('9007199254740993.0'), ('1E+300'), ('1e999');
        INSERT INTO t VALUES ('4000000000000002')""")
    text = "?(V) :- i(V), f(V). ?(V) :- i(V), t(V). ?(V) :- f(V), t(V). ? :- f(9007199254740993) | i(1e999) | f(1e999)."
    wanted = [["9007199254740992"], ["9007199254740993.0"], ["1E+300", "4000000000000002"], []]
    assert [[row[0] for row in rows] for rows in answers(url, text, method=method)] == wanted


@pytest.mark.parametrize("method", ["rewrite", "chase"])
@pytest.mark.parametrize("kind", ["duckdb", KINDS[2]])
def test_no_value_depends_on_the_time_zone(kind, method, database, monkeypatch):
    url = database("""
        CREATE TABLE e (t TIMESTAMPTZ, d DATE, f DOUBLE PRECISION);
        INSERT INTO e VALUES ('2020-01-01 23:30:00-02', '2020-02-29', 'NaN');
        CREATE TABLE n (f REAL); INSERT INTO n VALUES ('NaN')""")
    for name, value in {"TZ": "Asia/Tokyo", "PGTZ": "Asia/Tokyo", "PGDATESTYLE": "German", "LC_ALL": "th_TH"}.items():
        monkeypatch.setenv(name, value)
    text = '?(T,D) :- e(T,D,F), n(F), e("2020-01-02 01:30:00+00", "2020-02-29", _). ?(D) :- e("2021-02-29", D, _).'
    done = cli("answer", "-", "--db", url, "--method", method, "--format", "csv", stdin=text)
    assert (done.stdout, done.stderr) == ("q1,2020-01-02 01:30:00+00,2020-02-29\n", "")


@pytest.mark.parametrize("method", ["rewrite", "chase"])
@pytest.mark.parametrize("kind", [KINDS[2]])
def test_postgres_types_that_compare_loosely(kind, method, database):
    url = database("""
        CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TABLE a (v TEXT COLLATE loose); INSERT INTO a VALUES ('Ann'), ('ann'), ('BOB');
        CREATE TABLE b (v CHAR(5)); INSERT INTO b VALUES ('ann'), ('bob'), ('');
        CREATE TABLE c (v VARCHAR COLLATE "C"); INSERT INTO c VALUES ('ann '), ('bob');
        CREATE TABLE n (v NUMERIC, j JSON, i INTERVAL);
        INSERT INTO n VALUES (1.0, '1', '1 day'), (1.00, '1', '24 hours')
        """)
    text = """?(V) :- a(V) | c(V). ?(V) :- a(V), b(V). ?(V) :- b(V), c(V). ?(V) :- a(V), c(V). ? :- a(bob) | b("ann ").
        ?(V) :- n(V, V, _). ?(V) :- n(V, _, _). ?(I) :- n(_, J, I), n(_, J, "1 day"), n(_, _, I)."""
    wanted = [["Ann", "BOB", "ann", "ann ", "bob"], ["ann"], ["bob"], [], [], ["1"], ["1.0"], ["1 day", "24:00:00"]]
    assert [[row[0] for row in rows] for rows in answers(url, text, method=method)] == wanted


@pytest.mark.parametrize("method", ["rewrite", "chase"])
@pytest.mark.parametrize("kind", ["sqlite"])
def test_sqlite_columns_hold_anything(kind, method, database):
    url = database("""
        CREATE TABLE n (v INTEGER COLLATE NOCASE); INSERT INTO n VALUES (7), (7.5), ('N/A'), ('');
        CREATE TABLE t (v TEXT); INSERT INTO t VALUES ('007'), ('7.50'), ('n/a'), ('N/A'), (' 7'), ('');
        CREATE VIEW both_ AS SELECT v FROM n WHERE v = 7 UNION ALL SELECT '7.5';
        CREATE TABLE b (k TEXT, v BOOLEAN); INSERT INTO b VALUES ('x', 1), ('y', 'false'), ('z', 0)""")
    text = '?(V) :- n(V), t(V). ? :- n("007") | n("n/a") | n(""). ?(V) :- both_(V), t(V). ?(K) :- b(K, false).'
    assert answers(url, text, method=method) == [[("7.50",), ("N/A",)], [], [], [("y",), ("z",)]]


@pytest.mark.parametrize("kind", WRITABLE)
def test_a_small_frame_meets_a_database_in_place(kind, database):
    import pandas

    url = database("CREATE TABLE c (id TEXT, n INTEGER); INSERT INTO c VALUES ('7.50', 1), ('8', 2), ('07.5', 3)")
    data = {"vip": pandas.DataFrame({"id": [7.5, 8.0, None]}), "few": pandas.DataFrame({"n": ["1.0", "02"]})}
    results = reasoner.parse(
        "?(N) :- vip(I), c(I,N). ?(I) :- few(N), c(I,N). ? :- vip(8).", db=url, data=data
    ).answer_all()
    assert [list(result) for result in results] == [[("1",), ("2",)], [("7.50",)], [()]]
    assert results[0].engine == kind


@pytest.mark.parametrize("method", ["rewrite", "chase"])
@pytest.mark.parametrize("kind", WRITABLE)
def test_columns_by_name_and_long_names(kind, method, database, tmp_path):
    long, column = "table_" + "x" * 70, "column_" + "y" * 70
    url = database(f"""
        CREATE TABLE staff (id INTEGER, "Full name" TEXT, job TEXT); INSERT INTO staff VALUES (1, 'ann', NULL);
        CREATE TABLE {long} (other TEXT, {column} DECIMAL(4,1)); INSERT INTO {long} VALUES ('k', 1)""")
    (tmp_path / "m.toml").write_text("""job = "SELECT job, 1 + 1, id AS who FROM staff; -- all\\n;" """)
    text = f'?(N) :- staff("Full name" = N, id = I), {long}({column} = I), job(who = I), staff(job = J, id = I).'
    kb = reasoner.parse(text, db=url, mapping=tmp_path / "m.toml")
    assert list(kb.answer(method=method)) == [("ann",)]
    with pytest.raises(reasoner.InputError, match=r"jobs.*did you mean 'job'"):
        kb.answer("?(J) :- staff(jobs = J).", method=method)
    if kind == "postgres":
        with pytest.raises(reasoner.InputError, match="would both read"):
            kb.answer(f"?(X) :- {long}(X,Y), {long}z(X,Y).", method=method)


@pytest.mark.parametrize("method", ["rewrite", "chase"])
@pytest.mark.parametrize("kind", ["sqlite"])
def test_constants_that_read_the_same_in_different_queries(kind, method, database):
    url = database("CREATE TABLE p (a TEXT, b INTEGER); INSERT INTO p VALUES ('k', 1), ('m', 2)")
    text = 'one(X) :- p(X, "1"). ?(X) :- p(X, 1). ?(X) :- one(X). ?(X) :- p(X, <1>).'
    assert answers(url, text, method=method) == [[("k",)]] * 3


@pytest.mark.parametrize("kind", WRITABLE)
def test_printed_sql_matches_by_value_too(kind, database):
    random = Random(1)
    tables = random_tables(random, [name for name in POOLS if name != "BIGINT"])
    url = database(tables)
    programs = [random_program(random, tables) for _ in range(40)]
    programs = [program for program in programs if all(body for _, body in program.rules)]  # facts are not rewritten
    kb = reasoner.parse("".join(program.text(f"q{n}") for n, program in enumerate(programs)), db=url)
    scripts = [str(result) for result in kb.rewrite_all(to="sql", sql_form="views")]
    with database.opened(url) as connection:
        for program, script in zip(programs, scripts):
            *views, select = script.rstrip(";\n").split(";\n")
            for view in views:
                connection.execute(view)
            rows = [row[: len(program.rules[-1][0]) - 1] for row in connection.execute(select).fetchall()]
            assert agrees(rows, expected(program, tables)), script
