"""Facts and tables into the store, each row once."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import duckdb

from reasoner.formats.tables.sources import Terms
from reasoner.formats.tables.versions import require_unchanged
from reasoner.logic import Atom, Predicate, Table, Term, progress
from reasoner.store.identifiers import Identifiers, Renumbered
from reasoner.store.relations import Row, Store
from reasoner.store.scanning import Scanner


def load(
    store: Store,
    identifiers: Identifiers,
    facts: Sequence[Atom],
    tables: Sequence[Table],
    mentioned: Iterable[Term],
    optimistic: bool,
) -> Callable[[], None]:
    """Add facts and tables. `mentioned` are the other constants that rules, queries and cells may name.

    An `optimistic` load assumes that no hashes collide, and lists the texts on another core while the work goes on.
    Call the function that is returned before trusting any result. It and the load may raise `Renumbered`, but not for
    a load into an empty store that is not optimistic.
    """
    database = store.database
    in_use = bool(store.ids) or any(relation.size for relation in store.relations.values())
    scanner = Scanner(lambda: database.connection, database.folder)
    terms = [t for t in dict.fromkeys([*(t for atom in facts for t in atom.terms), *mentioned]) if t not in store.ids]
    typed = [table for table in tables if isinstance(table.source, Terms)]
    untyped = [table for table in tables if not isinstance(table.source, Terms)]
    identifiers.add_typed(scanner, terms, typed, in_use)
    for table in untyped:
        scanner.scan(table)  # it may write a tidy copy, which two threads must not both do

    def list_cells() -> bool:
        """Says whether two texts share a hash."""
        identifiers.add_cells(scanner, untyped)
        return bool(untyped or not in_use) and identifiers.any_collide()

    def insert() -> None:
        store.ids.update({term: store.aliases.get(number, number) for term, number in identifiers.of(terms).items()})
        _insert(store, identifiers, scanner, facts, tables)

    if not optimistic or not untyped:
        if list_cells():
            if in_use:
                raise Renumbered
            identifiers.separate()
        insert()
        return lambda: None
    listing = ThreadPoolExecutor(1).submit(list_cells)

    def confirm() -> None:
        if listing.exception() or listing.result():
            raise Renumbered
        for table in untyped:
            require_unchanged(table)

    try:
        insert()
    except (duckdb.Error, MemoryError):  # the careful load finds the line to blame, and needs less memory at once
        wait([listing])
        raise Renumbered from None
    return confirm


def _insert(
    store: Store, identifiers: Identifiers, scanner: Scanner, facts: Sequence[Atom], tables: Sequence[Table]
) -> None:
    sources: dict[Predicate, list[Table]] = {}
    for table in sorted(tables, key=lambda table: -table.size):
        sources.setdefault(table.predicate, []).append(table)

    def insert(predicate: Predicate) -> None:
        for table in sources[predicate]:
            progress(f"loading {table.origin}")
            store[predicate].insert(store[predicate].unseen(identifiers.encoded(table, scanner.scan(table))))
            require_unchanged(table)

    store.database.each(insert, dict.fromkeys(sources, ()))
    grouped: dict[Predicate, list[Row]] = {}
    ids = store.ids
    for predicate, terms in facts:
        grouped.setdefault(predicate, []).append(tuple([ids[term] for term in terms]) or (0,))
    for predicate, rows in grouped.items():
        store[predicate].add(rows)
