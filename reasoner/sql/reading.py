"""Rows out of the store, as text."""

from collections.abc import Iterator, Sequence

from reasoner.logic import Atom, Atoms, Constant, Predicate, Term, Variable
from reasoner.sql.scanning import quoted
from reasoner.sql.store import Store, columns, out_of_memory


def answer_rows(store: Store, goal: Predicate) -> tuple[Sequence[tuple[str, ...]], int]:
    """The sorted, distinct rows of constants, under all their names, and how many tuples they stand for."""
    if goal not in store.latest or not goal.arity:
        holds = len(store.run(f"FROM {store.table(goal)} LIMIT 1"))
        return [()] * holds, holds
    names = columns(goal)
    rows = f"(SELECT {', '.join(names)} FROM {store.table(goal)} WHERE least({', '.join(names)}) >= 0)"
    for name in names if store.run("FROM aliases LIMIT 1") else ():
        rows = f"(FROM {rows} UNION ALL SELECT t.* REPLACE (old AS {name}) FROM {rows} t JOIN aliases ON new = {name})"
        store.run(f"CREATE OR REPLACE TABLE named AS FROM {rows}")
        rows = "named"
    texts = ", ".join(f"{name}.text" for name in names)
    joins = " ".join(f"JOIN terms {name} ON {name}.id = t.{name}" for name in names)
    with out_of_memory():
        found: list[tuple[str, ...]] = store.connection.execute(
            f"SELECT {texts} FROM {rows} t {joins} ORDER BY ALL"
        ).fetchall()
    twins = store.run("FROM twins LIMIT 1")
    return list(dict.fromkeys(found)) if twins else found, len(found)


def atoms_of(store: Store, predicates: Sequence[Predicate]) -> Atoms:
    terms: dict[int, Term] = {
        number: Constant(text, datatype)
        for number, text, datatype in store.connection.execute("FROM terms WHERE id >= 0").fetchall()
    }

    def atoms() -> Iterator[Atom]:
        for predicate in predicates:
            for row in store.run(f"SELECT DISTINCT * EXCLUDE step FROM {store.table(predicate)} ORDER BY ALL"):
                yield Atom(predicate, tuple([terms.get(n) or Variable(f"N{-n}") for n in row[: predicate.arity]]))

    return tuple(atoms())


def merged_constants(store: Store) -> list[tuple[Constant, Constant]]:
    sides = """SELECT a.text, a.datatype, b.text, b.datatype
        FROM aliases JOIN terms a ON a.id = old JOIN terms b ON b.id = new"""
    return [(Constant(*row[:2]), Constant(*row[2:])) for row in store.connection.execute(sides).fetchall()]


def write_csv(store: Store, predicate: Predicate, path: str, null: str) -> int:
    """Write one table without a header, each null as `null` and a number. Returns the number of rows."""
    names = columns(predicate)
    texts = ", ".join(f"CASE WHEN t.{n} < 0 THEN {quoted(null)} || -t.{n} ELSE {n}.text END" for n in names)
    joins = " ".join(f"LEFT JOIN terms {name} ON {name}.id = t.{name}" for name in names)
    rows = f"SELECT {texts} FROM (SELECT DISTINCT * EXCLUDE step FROM {store.table(predicate)}) t {joins} ORDER BY ALL"
    rows = rows if predicate.arity else "SELECT 'true'"
    return store.run(f"COPY ({rows}) TO {quoted(path)} (FORMAT csv, HEADER false, FORCE_QUOTE *)")[0][0]
