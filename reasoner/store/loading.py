"""Loading large tables, which DuckDB scans and encodes."""

from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import duckdb

from reasoner.formats.tables.sources import Terms
from reasoner.formats.tables.versions import require_unchanged
from reasoner.logic import Atom, Predicate, Table, Term, progress
from reasoner.store.hashing import Hashes
from reasoner.store.identifiers import Renumbered
from reasoner.store.relations import Store
from reasoner.store.scanning import Scanner


class HashedIdentifiers:
    """An optimistic load assumes that no hashes collide, and lists the texts on another core while the work goes on."""

    def __init__(self, store: Store) -> None:
        self._store, self._hashes = store, Hashes(store.database)
        self.has_same_spellings = False

    def load(
        self, facts: Sequence[Atom], tables: Sequence[Table], mentioned: Iterable[Term], optimistic: bool
    ) -> Callable[[], None]:
        store, hashes = self._store, self._hashes
        database = store.database
        in_use = bool(store.ids) or any(relation.size for relation in store.relations.values())
        scanner = Scanner(lambda: database.connection, database.folder)
        terms = [
            t for t in dict.fromkeys([*(t for atom in facts for t in atom.terms), *mentioned]) if t not in store.ids
        ]
        typed = [table for table in tables if isinstance(table.source, Terms)]
        untyped = [table for table in tables if not isinstance(table.source, Terms)]
        hashes.add_typed(scanner, terms, typed, in_use)
        self.has_same_spellings = hashes.has_same_spellings
        for table in untyped:
            scanner.scan(table)  # it may write a tidy copy, which two threads must not both do

        def list_cells() -> bool:
            """Says whether two texts share a hash."""
            hashes.add_cells(scanner, untyped)
            return bool(untyped or not in_use) and hashes.any_collide()

        def insert() -> None:
            store.ids.update({term: store.aliases.get(number, number) for term, number in hashes.of(terms).items()})
            _insert(store, hashes, scanner, facts, tables)

        if not optimistic or not untyped:
            if list_cells():
                if in_use:
                    raise Renumbered
                hashes.separate()
            insert()
            return lambda: None
        try:
            insert()
        except (duckdb.Error, MemoryError):  # the careful load finds the line to blame, and needs less memory at once
            raise Renumbered from None
        # No sooner, since loading fills all cores and a chase seldom does.
        listing = ThreadPoolExecutor(1).submit(list_cells)

        def confirm() -> None:
            if listing.exception() or listing.result():
                raise Renumbered
            for table in untyped:
                require_unchanged(table)

        return confirm

    def texts(self, constants: Collection[int]) -> Iterable[tuple[int, str]]:
        listed = self._store.database.numbers([(constant,) for constant in constants])
        return self._store.database.run(f"SELECT id, text FROM terms WHERE id IN (FROM {listed})")

    def table(self) -> str:
        return "terms"


def _insert(store: Store, hashes: Hashes, scanner: Scanner, facts: Sequence[Atom], tables: Sequence[Table]) -> None:
    sources: dict[Predicate, list[Table]] = {}
    for table in sorted(tables, key=lambda table: -table.size):
        sources.setdefault(table.predicate, []).append(table)

    def insert(predicate: Predicate) -> None:
        for table in sources[predicate]:
            progress(f"loading {table.origin}")
            store[predicate].insert(store[predicate].unseen(hashes.encoded(table, scanner.scan(table))))
            require_unchanged(table)

    store.database.each(insert, dict.fromkeys(sources, ()))
    store.add(facts)
