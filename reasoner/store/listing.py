"""Identifiers for small inputs, which Python counts out. Such a store needs DuckDB only once its work grows.

It is also the quicker way for many small files, since a statement takes as long as some thousand cells.
"""

import json
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from reasoner.formats.tables import delimited
from reasoner.formats.tables.cells import ambiguity
from reasoner.formats.tables.literals import quoted
from reasoner.formats.tables.sources import Delimited
from reasoner.formats.tables.versions import require_unchanged
from reasoner.logic import Atom, Constant, Table, Term
from reasoner.store.identifiers import FIRST_GIVEN_NULL, Renumbered
from reasoner.store.relations import Store

LITTLE_DATA = 100_000  # bytes in all
_MANY_FILES, _SMALL_FILE, _MOST_DATA = 16, 250_000, 40_000_000  # the last two in bytes, on average and in all
_BYTES_A_BYTE = 40  # of memory, for the rows of a file and what a usual program derives from them


def can_list(tables: Sequence[Table], memory_limit: int) -> bool:
    size = sum(table.size for table in tables)
    if size * _BYTES_A_BYTE > memory_limit // 2 or not all(isinstance(table.source, Delimited) for table in tables):
        return False
    return size <= LITTLE_DATA or (len(tables) >= _MANY_FILES and size <= min(_MOST_DATA, _SMALL_FILE * len(tables)))


class _Numbers(dict[str, int]):
    """Each text with the identifier of the first constant that has it. An empty cell gets a new null each time."""

    def __init__(self, nulls: Iterator[int]) -> None:
        self.texts: list[str] = []
        self._nulls = nulls

    def __missing__(self, text: str) -> int:
        if not text:
            return next(self._nulls)
        number = self[text] = len(self.texts)
        self.texts.append(text)
        return number


class ListedIdentifiers:
    def __init__(self, store: Store) -> None:
        self._store, self._numbers = store, _Numbers(store.nulls)
        self._constants: dict[int, Constant] = {}  # those that came with a datatype, as cells do not
        self._ambiguous: dict[str, list[Constant]] = {}
        self._in_table = -1
        self._lock = threading.Lock()
        self.has_same_spellings = False

    def load(
        self, facts: Sequence[Atom], tables: Sequence[Table], mentioned: Iterable[Term], optimistic: bool
    ) -> Callable[[], None]:
        store, in_use = self._store, bool(self._numbers.texts)
        for term in dict.fromkeys([*(term for atom in facts for term in atom.terms), *mentioned]):
            if term not in store.ids:
                number = self._number(term, in_use) if isinstance(term, Constant) else FIRST_GIVEN_NULL - len(store.ids)
                store.ids[term] = store.aliases.get(number, number)
        for table in tables:
            assert isinstance(table.source, Delimited)
            cells = delimited.cells(table.source)
            require_unchanged(table)
            if alike := self._ambiguous and self._ambiguous.keys() & cells:
                raise Renumbered if in_use else ambiguity(self._ambiguous[min(alike)], table.origin)
            numbers = map(self._numbers.__getitem__, cells)
            store[table.predicate].add(zip(*[numbers] * table.predicate.arity))
        store.add(facts)
        return lambda: None

    def texts(self, constants: Collection[int]) -> Iterable[tuple[int, str]]:
        return zip(constants, map(self._numbers.texts.__getitem__, constants))

    def number_of(self, text: str) -> int | None:
        """The identifier of the first constant that has this text."""
        return self._numbers.get(text)

    def table(self) -> str:
        database, texts = self._store.database, self._numbers.texts
        with self._lock:
            if self._in_table != len(texts) + len(self._constants):
                datatypes = [self._constants[n].datatype if n in self._constants else "" for n in range(len(texts))]
                content = json.dumps({"text": texts, "datatype": datatypes})
                source = f"""read_json({quoted(database.file(content))}, maximum_object_size={len(content) + 2**20},
                    columns={{text: 'VARCHAR[]', datatype: 'VARCHAR[]'}}, hive_partitioning=false)"""
                database.run(f"""
                    CREATE OR REPLACE TABLE terms AS SELECT unnest(range({len(texts)})) AS id,
                        unnest(text) AS text, unnest(datatype) AS datatype FROM {source}""")
                self._in_table = len(texts) + len(self._constants)
        return "terms"

    def _number(self, constant: Constant, in_use: bool) -> int:
        numbers, text = self._numbers, constant.text
        first = numbers.get(text)
        if first in self._constants or not text:
            if text and in_use:  # an earlier call's constant may not count now, or a cell may have become ambiguous
                raise Renumbered
            if first is not None:
                self._ambiguous.setdefault(text, [self._constants[first]]).append(constant)
            self.has_same_spellings = True
            numbers.texts.append(text)
            number = len(numbers.texts) - 1
        else:
            number = numbers[text]
        self._constants[number] = constant
        return number
