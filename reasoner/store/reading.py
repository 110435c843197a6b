"""Rows out of the store, as text."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product
from typing import NamedTuple

from reasoner.formats.tables.literals import quoted
from reasoner.logic import Atom, Atoms, Constant, Predicate, Variable
from reasoner.store.identifiers import FIRST_COMPUTED, Names
from reasoner.store.keeping import Workspace
from reasoner.store.packed import PackedRows, listed_rows
from reasoner.store.relations import Relation, Row, Store

FEW_VALUES = 40_000  # up to this many, Python spells and sorts a query's answers sooner than a statement would


class Asked(NamedTuple):
    """Where a query's answers are. Queries that share a relation have their `tag` in its first column."""

    relation: Relation
    arity: int
    tag: int | None = None


class Found(NamedTuple):
    rows: Sequence[tuple[str, ...]]  # sorted and distinct
    tuples: int  # of constants: more than the rows if two constants read the same


def answer_rows(store: Store, identifiers: Names, asked: Sequence[Asked], limit: int | None = None) -> list[Found]:
    """For each query, its rows of constants under all their names: all rows, or about `limit` of them."""
    few: dict[int, Asked] = {}
    sharing = Counter(query.relation for query in asked)
    for number, query in enumerate(asked):
        relation = query.relation
        # Rows that are only in memory would first have to go to DuckDB.
        most = FEW_VALUES * min(sharing[relation], 50) * (10 if relation.not_in_table > relation.size // 2 else 1)
        if relation.count * len(relation.columns) <= most:
            few[number] = query
    found: dict[int, Found] = {}

    def read(number: int | None) -> None:
        """None stands for all the queries with few rows."""
        if number is None:
            found.update(zip(few, _in_python(store, identifiers, list(few.values()))))
        else:
            found[number] = _by_statement(store, identifiers, asked[number], limit)

    store.database.each(read, dict.fromkeys([None, *(n for n in range(len(asked)) if n not in few)], ()))
    return [found[number] for number in range(len(asked))]


def _in_python(store: Store, identifiers: Names, asked: Sequence[Asked]) -> Iterator[Found]:
    by_tag: dict[Relation, dict[int | None, list[Row]]] = {}
    for relation, is_tagged in {query.relation: query.tag is not None for query in asked}.items():
        groups = by_tag[relation] = {}
        for row in relation.in_memory():
            if row and min(row) >= 0:
                groups.setdefault(row[0] if is_tagged else None, []).append(row[1:] if is_tagged else row)
    spelled = {query.relation for query in asked if query.arity}  # the others have a column of zeros
    names = _names(store, identifiers, (row for r in spelled for rows in by_tag[r].values() for row in rows))
    first = {term: texts[0] for term, texts in names.items()}
    constants = _named_constants(store, identifiers, names) if identifiers.has_same_spellings and names else {}
    for relation, arity, tag in asked:
        rows = by_tag[relation].get(tag, [])
        if constants and arity:
            tuples = [named for row in rows for named in product(*[constants[term] for term in row])]
            yield Found(listed_rows(tuples), len(tuples))
            continue
        if not arity:
            texts: list[tuple[str, ...]] = [()] * len(rows)
        elif store.aliases:
            texts = [text for row in rows for text in product(*[names[term] for term in row])]
        else:
            texts = list(zip(*[map(first.__getitem__, chain.from_iterable(rows))] * arity))
        yield Found(sorted(texts), len(texts))


def _names(store: Store, identifiers: Names, rows: Iterable[Row]) -> dict[int, list[str]]:
    """The texts of each term in the rows: its own, and those of the constants that were merged into it."""
    terms = set(chain.from_iterable(rows))
    merged = [old for old, new in store.aliases.items() if new in terms]
    names: dict[int, list[str]] = {}
    if terms:
        for number, text in identifiers.texts([*terms, *merged]):
            names.setdefault(store.aliases.get(number, number), []).append(text)
    return names


def _named_constants(store: Store, identifiers: Names, terms: Iterable[int]) -> dict[int, list[Constant]]:
    """As `_names`, with datatypes."""
    listed = store.database.numbers([(term,) for term in {*terms, *store.aliases}])
    query = f"SELECT id, text, datatype FROM {identifiers.table()} WHERE id IN (FROM {listed})"
    found: dict[int, list[Constant]] = {}
    for number, text, datatype in store.database.run(query):
        found.setdefault(store.aliases.get(number, number), []).append(Constant(text, datatype))
    return found


def _by_statement(store: Store, identifiers: Names, query: Asked, limit: int | None) -> Found:
    relation, database = query.relation, store.database
    names = relation.columns if query.tag is None else relation.columns[1:]
    tagged = "" if query.tag is None else f" AND c0 = {query.tag}"
    rows = f"SELECT {', '.join(names or ['0'])} FROM {relation.table()} WHERE least({', '.join(relation.columns)}) >= 0"
    rows = f"({rows}{tagged}{f' LIMIT {limit}' if limit else ''})"
    if not query.arity:
        holds = len(database.run(f"FROM {rows} LIMIT 1"))
        return Found([()] * holds, holds)
    terms, same_spellings = identifiers.table(), identifiers.has_same_spellings
    if store.aliases:
        aliases = database.numbers(list(store.aliases.items()))
        terms = f"(SELECT coalesce(c1, id) AS id, text, datatype FROM {terms} LEFT JOIN {aliases} a ON c0 = id)"
    texts = ", ".join(f"{name}.text AS {name}" for name in names)
    joins = " ".join(f"JOIN {terms} {name} ON {name}.id = t.{name}" for name in names)
    found, listed = f"SELECT {'DISTINCT' if same_spellings else ''} {texts} FROM {rows} t {joins}", ", ".join(names)
    lines, count = _json_lines(store, f"SELECT json_array({listed}) FROM ({found}) ORDER BY {listed}")
    if not same_spellings:
        return Found(PackedRows(lines, count), count)
    alike = f"SELECT text FROM {identifiers.table()} GROUP BY text HAVING count(*) > 1"
    pairs = ", ".join(f"{name}.text, {name}.datatype" for name in names)
    ambiguous = " OR ".join(f"{name}.text IN ({alike}) OR {name}.id >= {FIRST_COMPUTED}" for name in names)
    tuples, _ = _json_lines(store, f"SELECT json_array({pairs}) FROM {rows} t {joins} WHERE {ambiguous}")
    return Found(PackedRows(lines, count, tuples), database.run(f"SELECT count(*) FROM {rows} t {joins}")[0][0])


def _json_lines(store: Store, query: str) -> tuple[str, int]:
    path = store.database.file("")
    # JSON escapes control characters, so this separator never occurs and nothing needs quoting.
    options = "FORMAT csv, HEADER false, DELIMITER '\t', QUOTE '', ESCAPE ''"
    ((count,),) = store.database.run(f"COPY ({query}) TO {quoted(path)} ({options})")
    with open(path, "rb") as file:
        lines = file.read(max(0, os.path.getsize(path) - 1)).decode()
    os.remove(path)
    return lines, count


def atoms_of(workspace: Workspace, predicates: Sequence[Predicate]) -> Atoms:
    store, terms = workspace.store, _constants(workspace)

    def atoms() -> Iterator[Atom]:
        for predicate in predicates:
            for row in store.database.run(f"SELECT * EXCLUDE step FROM {store[predicate].table()} ORDER BY ALL"):
                yield Atom(predicate, tuple([terms.get(n) or Variable(f"N{-n}") for n in row[: predicate.arity]]))

    return tuple(atoms())


def merged_constants(workspace: Workspace) -> list[tuple[Constant, Constant]]:
    store = workspace.store
    terms = _constants(workspace) if store.aliases else {}
    return [(terms[old], terms[new]) for old, new in store.aliases.items()]


def _constants(workspace: Workspace) -> dict[int, Constant]:
    rows = workspace.store.database.run(f"SELECT id, text, datatype FROM {workspace.identifiers.table()} WHERE id >= 0")
    return {number: Constant(text, datatype) for number, text, datatype in rows}


def write_csv(workspace: Workspace, predicate: Predicate, path: str, null: str) -> int:
    """Write one table without a header, each null as `null` and a number. Returns the number of rows."""
    store, terms = workspace.store, workspace.identifiers.table()
    names = store[predicate].columns
    texts = ", ".join(f"CASE WHEN t.{n} < 0 THEN {quoted(null)} || -t.{n} ELSE {n}.text END" for n in names)
    joins = " ".join(f"LEFT JOIN {terms} {name} ON {name}.id = t.{name}" for name in names)
    rows = (
        f"SELECT {texts} FROM {store[predicate].table()} t {joins} ORDER BY ALL" if predicate.arity else "SELECT 'true'"
    )
    count: int = store.database.run(f"COPY ({rows}) TO {quoted(path)} (FORMAT csv, HEADER false, FORCE_QUOTE *)")[0][0]
    return count
