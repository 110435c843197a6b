"""Giving every term an identifier of its own.

A constant's identifier is a hash of its text, so that a table is encoded as it is scanned. Hashes do collide, so every
text is listed in `terms`, and those that share a hash are moved to `clashes` and numbered instead. Nulls are negative.
"""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import duckdb

from reasoner.formats.tables.cells import ambiguity
from reasoner.formats.tables.sources import Terms
from reasoner.logic import Atoms, Constant, Predicate, Table, Term, Variable, progress
from reasoner.store.relations import Store, columns
from reasoner.store.scanning import Scanner, quoted

HASH_BITS = 62
_FIRST_BLANK = -(2**62)  # the facts' nulls lie below this, and invented ones between it and 0
_FIRST_TWIN, _FIRST_CLASH = 2**62, 2**62 + 2**61  # above all hashes
_UNION = 64  # scans in one statement


class HashCollision(Exception):
    """A hasty load has not worked out. Start again, with a new store and without haste."""


def load(
    store: Store, facts: Atoms, tables: Sequence[Table], mentioned: Sequence[Constant], hasty: bool = False
) -> Callable[[], None]:
    """Fill an empty store. `mentioned` are the other constants that rules, queries and cells may name.

    A `hasty` load assumes that no hashes collide, and lists the texts on another core while the work goes on. Call the
    function that is returned before trusting any result; it and the load may raise `HashCollision`.
    """
    scanner = Scanner(lambda: store.connection, store.folder)
    terms = list(dict.fromkeys([*(term for atom in facts for term in atom.terms), *mentioned]))
    _list_typed(store, scanner, terms, [table for table in tables if isinstance(table.source, Terms)])
    untyped = [table for table in tables if not isinstance(table.source, Terms)]
    for table in untyped:
        scanner.scan(table)  # it may write a tidy copy, which two threads must not both do
    if not hasty:
        _insert(store, scanner, terms, facts, tables, _list_all(store, scanner, untyped))
        return lambda: None
    listing = ThreadPoolExecutor(1).submit(_list_all, store, scanner, untyped)

    def confirm() -> None:
        if listing.exception() or listing.result():
            raise HashCollision

    try:
        _insert(store, scanner, terms, facts, tables, False)
    except (duckdb.Error, MemoryError):
        wait([listing])
        raise HashCollision from None
    return confirm


def _list_all(store: Store, scanner: Scanner, tables: Sequence[Table]) -> bool:
    """Says whether any texts share a hash."""
    for start in range(0, len(tables), _UNION):
        progress("indexing the tables' values")
        try:
            _list_cells(store, scanner, tables[start : start + _UNION])
        except MemoryError:
            for table in tables[start : start + _UNION]:
                _list_cells(store, scanner, [table])
    return _separate(store)


def _insert(
    store: Store, scanner: Scanner, terms: Sequence[Term], facts: Atoms, tables: Sequence[Table], clashes: bool
) -> None:
    ((numbered,),) = store.run(f"CREATE TABLE numbered AS FROM known WHERE id < 0 OR id >= {_FIRST_TWIN}")
    given = store.run("SELECT n, id FROM given JOIN known USING (text, datatype)")
    store.ids = {terms[n]: number for n, number in given}
    grouped: dict[Predicate, list[list[int]]] = {}
    for predicate, arguments in facts:
        grouped.setdefault(predicate, []).append([store.ids[term] for term in arguments] or [0])
    for predicate, rows in grouped.items():
        store.insert(predicate, store.numbers(rows))

    def insert(number: int) -> None:
        table = tables[number]
        progress(f"loading {table.origin}")
        exceptions = bool(numbered) if isinstance(table.source, Terms) else clashes
        store.insert(table.predicate, _encoded(table, scanner.scan(table), exceptions))

    store.each(insert, dict.fromkeys(sorted(range(len(tables)), key=lambda number: -tables[number].size), ()))


def _hash(text: str) -> str:
    """DuckDB's own hash often collides on names that differ in two digits; the shifted copy makes that rare."""
    return f"CAST(hash({text}, 'abc' || {text}) & {2**HASH_BITS - 1}::UBIGINT AS BIGINT)"


def _list_typed(store: Store, scanner: Scanner, terms: Sequence[Term], tables: Sequence[Table]) -> None:
    """`known` gets the terms that have a type. `same_spelling` gets the texts that several constants have."""
    lines = [
        json.dumps({"n": n, "text": term[0], "datatype": "_" if isinstance(term, Variable) else term.datatype})
        for n, term in enumerate(terms)
    ]
    path, kinds = quoted(store.file("\n".join(lines))), "{n: 'BIGINT', text: 'VARCHAR', datatype: 'VARCHAR'}"
    store.run(f"CREATE TABLE given AS FROM read_json({path}, format='newline_delimited', columns={kinds})")
    store.run("CREATE TABLE typed (text VARCHAR, datatype VARCHAR)")

    def insert(number: int) -> None:
        texts, types = (",".join(f"{side}{n}" for n in range(tables[number].predicate.arity)) for side in "cd")
        scan = scanner.scan(tables[number])
        store.run(f"INSERT INTO typed SELECT DISTINCT unnest([{texts}]), unnest([{types}]) FROM ({scan})")

    store.each(insert, dict.fromkeys(range(len(tables)), ()))
    # A cell is hashed by its text alone, and so is the one constant that it can denote.
    store.run(f"""
        CREATE OR REPLACE TABLE pairs AS SELECT text, datatype FROM given UNION FROM typed;
        CREATE OR REPLACE TABLE same_spelling AS
            SELECT text FROM pairs WHERE datatype <> '_' GROUP BY text HAVING count(*) > 1;
        CREATE OR REPLACE TABLE known AS SELECT text, datatype, CASE
            WHEN datatype = '_' THEN {_FIRST_BLANK} - rowid
            WHEN text IN (FROM same_spelling) THEN {_FIRST_TWIN} + rowid
            ELSE {_hash("text")} END AS id FROM pairs""")
    store.run("DROP TABLE typed; DROP TABLE pairs")
    store.run("CREATE TABLE terms AS SELECT id, text, datatype FROM known")


def _list_cells(store: Store, scanner: Scanner, tables: Sequence[Table]) -> None:
    def cells(table: Table) -> str:
        return f"SELECT unnest([{','.join(columns(table.predicate))}]) AS text FROM ({scanner.scan(table)})"

    def insert() -> None:
        store.run(f"""
            INSERT INTO terms SELECT {_hash("text")}, text, ''
            FROM (SELECT DISTINCT text FROM ({" UNION ALL ".join(map(cells, tables))}) WHERE text IS NOT NULL)
            ANTI JOIN (SELECT text FROM terms WHERE datatype <> '_') USING (text)""")

    scanner.guarded(insert, tables)
    for table in tables if store.run("FROM same_spelling LIMIT 1") else ():
        same_spelling = "SELECT text, datatype FROM same_spelling JOIN known USING (text)"
        same_spelling += f" WHERE text IN ({cells(table)}) ORDER BY ALL"
        if found := store.connection.execute(same_spelling).fetchall():
            raise ambiguity([Constant(*pair) for pair in found if pair[0] == found[0][0]], table.origin)


def _separate(store: Store) -> bool:
    """Number the texts that share a hash. Says whether there are any."""
    ((count,),) = store.run(f"""
        CREATE TABLE clashes AS SELECT text, id AS hashed, {_FIRST_CLASH} + rowid AS id FROM terms
        WHERE terms.id IN (SELECT id FROM terms GROUP BY id HAVING count(*) > 1)""")
    for table in ("terms", "known") if count else ():
        store.run(f"UPDATE {table} t SET id = c.id FROM clashes c WHERE t.id = c.hashed AND t.text = c.text")
    return bool(count)


def _encoded(table: Table, scan: str, exceptions: bool) -> str:
    """With `exceptions`, some identifiers are not hashes: those in `clashes` and, for typed terms, in `numbered`."""
    positions, typed = range(table.predicate.arity), isinstance(table.source, Terms)
    on = "numbered k{n} ON k{n}.text = c{n} AND k{n}.datatype = d{n}" if typed else "clashes k{n} ON k{n}.text = c{n}"
    joins = " ".join(f"LEFT JOIN {on.format(n=n)}" for n in positions if exceptions)
    ids = (f"coalesce(k{n}.id, {_hash(f'c{n}')})" if exceptions else _hash(f"c{n}") for n in positions)
    values = (f"CASE WHEN c{n} IS NULL THEN -nextval('nulls') ELSE {number} END" for n, number in enumerate(ids))
    return f"SELECT {', '.join(ids if typed else values)} FROM ({scan}) {joins}"
