"""Lookups and selective joins in a throw-away PostgreSQL: our SQL beside SQL written by hand."""

import statistics
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import psycopg
from measure import heading, row

import reasoner

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import servers

ROWS = 2_000_000
SCHEMA = f"""
    CREATE TABLE client AS SELECT n AS id, 'c' || n AS name, NULLIF(n % 50000, 0) AS city
        FROM generate_series(1, {ROWS // 10}) n;
    CREATE TABLE supplier AS SELECT {ROWS} + n AS id, 's' || n AS name FROM generate_series(1, {ROWS // 10}) n;
    CREATE TABLE sale AS SELECT n::bigint AS id, 1 + n % {ROWS // 10} AS client, 'r' || n AS ref,
        (n / 100.0)::numeric(12,2) AS amount FROM generate_series(1, {ROWS}) n;
    CREATE TABLE watched AS SELECT (1000 * n)::text AS client FROM generate_series(1, 10) n;
    ALTER TABLE client ADD PRIMARY KEY (id); ALTER TABLE supplier ADD PRIMARY KEY (id);
    ALTER TABLE sale ADD PRIMARY KEY (id);
    CREATE INDEX ON client (name); CREATE INDEX ON client (city);
    CREATE INDEX ON sale (client); CREATE INDEX ON sale (ref); CREATE INDEX ON sale (amount);
    ANALYZE"""
RULES = "party(I,N) :- client(I,N,C). party(I,N) :- supplier(I,N). buyer(C) :- sale(I,C,R,A)."
PARTIES = "(SELECT id, name FROM client UNION ALL SELECT id, name FROM supplier)"
TASKS = {
    "A lookup by an integer key": ("?(R) :- sale(1234567, C, R, A).", "SELECT ref FROM sale WHERE id = 1234567"),
    "A lookup by text": ("?(I) :- sale(I, C, r1234567, A).", "SELECT id FROM sale WHERE ref = 'r1234567'"),
    "A lookup by a decimal": ("?(R) :- sale(I, C, R, 9.5).", "SELECT ref FROM sale WHERE amount = 9.5"),
    "A selective join": (
        "?(R) :- client(C, c777, T), sale(I, C, R, A).",
        "SELECT ref FROM client c JOIN sale s ON s.client = c.id WHERE name = 'c777'",
    ),
    "A join with a union of two tables": (
        "?(N) :- sale(1234567, C, R, A), party(C, N).",
        f"SELECT name FROM sale s JOIN {PARTIES} p ON p.id = s.client WHERE s.id = 1234567",
    ),
    "A test of membership in a class": (
        "?(N) :- client(C, N, 777), buyer(C).",
        "SELECT name FROM client c WHERE city = 777 AND EXISTS (SELECT FROM sale WHERE client = c.id)",
    ),
    "A join of text with integers": (
        "?(R) :- watched(C), sale(I, C, R, A).",
        "SELECT ref FROM watched w JOIN sale s ON s.client = w.client::integer",
    ),
    "A self-join on a column with NULLs": (
        "?(N) :- client(777, M, T), client(I, N, T).",
        "SELECT b.name FROM client a JOIN client b ON b.city = a.city WHERE a.id = 777",
    ),
}


def milliseconds(repeats: int, *works: Callable[[], object]) -> list[float]:
    """The median of each. They take turns, so that the machine's drift is the same for all."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, own in zip(works, times):
            start = time.perf_counter()
            work()
            own.append(1000 * (time.perf_counter() - start))
    return list(map(statistics.median, times))


def main() -> None:
    warnings.simplefilter("ignore", reasoner.Notice)
    # Without prepared statements, planning counts each time.
    with servers.postgres({}) as url, psycopg.connect(url, autocommit=True, prepare_threshold=None) as server:
        server.execute(SCHEMA)
        kb = reasoner.parse(RULES, db=url)

        def fetch(sql: str) -> list[tuple[object, ...]]:
            return server.execute(sql.encode()).fetchall()

        heading("In PostgreSQL", "Query", "Our SQL: ms", "By hand: ms", "Ours / by hand", "The whole call: ms")
        for name, (query, by_hand) in TASKS.items():
            ours = str(kb.rewrite(query, to="sql"))
            wanted = sorted((str(value),) for (value,) in fetch(by_hand))
            if not wanted or sorted(fetch(ours)) != wanted or list(kb.answer(query)) != wanted:
                sys.exit(f"the answers differ: {name}")
            own, reference = milliseconds(201, partial(fetch, ours), partial(fetch, by_hand))
            (call,) = milliseconds(11, partial(kb.answer, query))
            row(name, f"{own:.2f}", f"{reference:.2f}", f"{own / reference:.1f}", f"{call:.0f}")


if __name__ == "__main__":
    main()
