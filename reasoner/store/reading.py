"""Rows out of the store, as text."""

import os
from collections.abc import Iterator, Sequence

from reasoner.logic import Atom, Atoms, Constant, Predicate, Term, Variable
from reasoner.store.packed import PackedRows
from reasoner.store.relations import Store, columns
from reasoner.store.scanning import quoted


def answer_rows(store: Store, goal: Predicate) -> tuple[Sequence[tuple[str, ...]], int]:
    """The sorted, distinct rows of constants, under all their names, and how many tuples they stand for."""
    table, names = store.table(goal), columns(goal)
    if goal not in store.latest or not goal.arity:
        holds = len(store.run(f"FROM {table} LIMIT 1"))
        return [()] * holds, holds
    rows = f"(SELECT {', '.join(names)} FROM {table} WHERE least({', '.join(names)}) >= 0)"
    ((aliases, same_spelling),) = store.run(
        "SELECT (SELECT count(*) FROM aliases), (SELECT count(*) FROM same_spelling)"
    )
    for name in names if aliases else ():
        renamed = f"SELECT t.* REPLACE (old AS {name}) FROM {rows} t JOIN aliases ON new = {name}"
        store.run(f"CREATE OR REPLACE TABLE named_{table} AS FROM {rows} UNION ALL {renamed}")
        rows = f"named_{table}"
    texts = ", ".join(f"{name}.text AS {name}" for name in names)
    joins = " ".join(f"JOIN terms {name} ON {name}.id = t.{name}" for name in names)
    found, listed = f"SELECT {'DISTINCT ' * bool(same_spelling)}{texts} FROM {rows} t {joins}", ", ".join(names)
    path = store.file("")
    # JSON escapes control characters, so this separator never occurs and nothing needs quoting.
    ((count,),) = store.run(f"""
        COPY (SELECT json_array({listed}) FROM ({found}) ORDER BY {listed}) TO {quoted(path)}
        (FORMAT csv, HEADER false, DELIMITER '\t', QUOTE '', ESCAPE '')""")
    with open(path, encoding="utf-8", newline="\n") as file:
        packed = PackedRows(file.read())
    os.remove(path)
    return packed, store.run(f"SELECT count(*) FROM {rows}")[0][0] if same_spelling else count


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
