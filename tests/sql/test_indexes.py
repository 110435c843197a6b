"""Selective queries reach their rows through indexes, by the database's own account of our statements."""

import json
import re

import pytest

import reasoner
from reasoner.sql.drivers import postgres, sqlite

pytestmark = pytest.mark.filterwarnings("ignore::reasoner.Notice")
KINDS = ["sqlite", pytest.param("postgres", marks=pytest.mark.databases)]
NUMBERS = "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 20000)"
SCHEMA = f"""
    CREATE TABLE client (id INTEGER PRIMARY KEY, name VARCHAR(20), city INTEGER);
    CREATE TABLE supplier (id INTEGER PRIMARY KEY, name TEXT);
    CREATE TABLE sale (id BIGINT PRIMARY KEY, client DECIMAL(9,2), weight DOUBLE PRECISION, day DATE);
    CREATE TABLE watched (client TEXT); INSERT INTO watched VALUES ('7.0'), ('none');
    {NUMBERS} INSERT INTO client SELECT n, 'c' || n, NULLIF(n / 2, 0) FROM numbers;
    {NUMBERS} INSERT INTO supplier SELECT -n, 's' || n FROM numbers;
    {NUMBERS} INSERT INTO sale SELECT n, n, n / 2.0, NULL FROM numbers; UPDATE sale SET day = '2020-02-29' WHERE id = 3;
    CREATE INDEX i1 ON client (name); CREATE INDEX i2 ON client (city); CREATE INDEX i3 ON sale (client);
    CREATE INDEX i4 ON sale (weight); CREATE INDEX i5 ON sale (day); CREATE INDEX i6 ON supplier (name); ANALYZE"""
RULES = """party(I,N) :- client(I,N,C). party(I,N) :- supplier(I,N).
    town(I,T) :- client(I,N,T). town(I,I) :- supplier(I,N). vip(9). vip(12.0)."""
LOOKUPS = {
    "?(N) :- client(7, N, T).": ["c7"],
    "?(I) :- client(I, c7, T).": ["7"],
    '?(I) :- sale(I, 7.0, W, D) | sale(I, C, 4.50, D) | sale(I, C, W, "2020-02-29").': ["3", "7", "9"],
    "?(I) :- client(C, c7, T), sale(I, C, W, D).": ["7"],
    "?(I) :- client(C, c7, T), sale(I, K, C, D).": ["14"],
    "?(N) :- party(-7, N).": ["s7"],
    "?(N) :- vip(I), client(I, N, T).": ["c12", "c9"],
    "?(N) :- watched(I), client(I, N, T).": ["c7"],
    "?(N) :- client(7, M, T), client(I, N, T).": ["c6", "c7"],
    "?(N) :- client(1, M, T), client(I, N, T).": ["c1"],
    "?(N) :- named(7, N).": ["c7"],
}
THROUGH_UNIONS = {
    "?(N) :- client(C, c7, T), party(T, N).": ["c3"],
    "?(T) :- party(I, c7), town(I, T).": ["3"],
}


def sqlite_scans(driver, rows, select):
    """Reading a table takes several steps of its machine for each row."""
    thousands = []
    driver._connection.set_progress_handler(lambda: thousands.append(1), 1000)
    list(rows(driver, select))
    return len(thousands) > 10


def postgres_scans(driver, rows, select):
    return any(
        re.search(r"Seq Scan on (client|supplier|sale)\b", step) for (step,) in rows(driver, f"EXPLAIN {select}")
    )


@pytest.mark.parametrize("kind", KINDS)
def test_no_large_table_is_scanned(kind, database, tmp_path, monkeypatch, forked):
    driver, scans = (sqlite.Driver, sqlite_scans) if kind == "sqlite" else (postgres.Driver, postgres_scans)
    rows, log = driver.rows, tmp_path / "log"

    def logged(self, select):
        if "DISTINCT" in select or "UNION" in select or "LIMIT 1" in select:
            with log.open("a") as file:
                print(json.dumps([select, scans(self, rows, select)]), file=file)
        return rows(self, select)

    monkeypatch.setattr(driver, "rows", logged)
    (tmp_path / "m.toml").write_text('named = "SELECT id, name FROM client"')
    queries = LOOKUPS | (THROUGH_UNIONS if kind == "postgres" else {})
    text = RULES + "".join(queries) + "?(W) :- sale(I, C, W, D)."
    results = reasoner.parse(text, db=database(SCHEMA), mapping=tmp_path / "m.toml").answer_all()
    assert [[row[0] for row in result] for result in results[:-1]] == list(queries.values())
    *selective, (_, whole_table) = map(json.loads, log.read_text().splitlines())
    assert len(selective) >= len(queries) and whole_table
    assert [select for select, is_scanned in selective if is_scanned] == []
