"""The constants behind the store's identifiers, and identifiers for the constants that tests compute."""

import json
from collections.abc import Collection, Iterable, Sequence

from reasoner.formats.tables.literals import quoted
from reasoner.logic import Constant
from reasoner.store.identifiers import FIRST_COMPUTED, Identifiers
from reasoner.store.listing import ListedIdentifiers
from reasoner.store.relations import Store


class Values:
    """Make it once the store is loaded, and before anything is merged. Nothing more may be loaded after that.

    Where the input `has_cells`, a computed constant without a datatype is a cell, and denotes whichever constant is
    spelled like it.
    """

    def __init__(self, store: Store, identifiers: Identifiers, has_cells: bool) -> None:
        self._store, self._loaded, self.has_cells = store, identifiers, has_cells
        self.has_same_spellings = identifiers.has_same_spellings  # or may have
        self._numbers = {term: number for term, number in store.ids.items() if isinstance(term, Constant)}
        self._constants = {number: constant for constant, number in self._numbers.items()}
        for constant, number in list(self._numbers.items()) if has_cells else ():
            if not constant.text:  # no cell is the empty text, so only the program can have it
                self._numbers.setdefault(Constant(""), number)
        self._next = FIRST_COMPUTED
        self._unwritten: list[int] = []  # computed, and not yet in the table `computed`
        self._has_table = False
        # For as long as Python knows every text, DuckDB need not start.
        self._listed = identifiers if isinstance(identifiers, ListedIdentifiers) else None

    def constants(self, numbers: Iterable[int]) -> dict[int, Constant]:
        """A mapping that has at least these identifiers of constants."""
        if missing := {number for number in numbers if number not in self._constants}:
            if self._listed:
                self._constants.update((number, Constant(text)) for number, text in self._listed.texts(missing))
            else:
                wanted = self._store.database.numbers([(number,) for number in missing])
                found = self._store.database.run(f"FROM {self.table()} WHERE id IN (FROM {wanted})")
                self._constants.update((number, Constant(text, datatype)) for number, text, datatype in found)
        return self._constants

    def numbers(self, constants: Iterable[Constant]) -> dict[Constant, int]:
        """A mapping that has at least these constants. Those that the store has not seen get new identifiers."""
        missing = list({constant: None for constant in constants if constant not in self._numbers})
        for constant, number in zip(missing, self._looked_up(missing)):
            if number is None:
                number, self._next = self._next, self._next + 1
                self._constants[number] = constant
                self._unwritten.append(number)
                self.has_same_spellings |= bool(constant.datatype) or not self.has_cells
            self._numbers[constant] = number
        return self._numbers

    def numbered(self, results: str, columns: Sequence[str]) -> str:
        """A query for these columns of a table and the identifier of its `text` and `datatype`, new if need be."""
        database, same = self._store.database, self._same("r", "t")
        ((added, typed),) = database.run(f"""
            CREATE OR REPLACE TABLE unseen AS SELECT * FROM (SELECT DISTINCT text, datatype FROM {results}) r
            ANTI JOIN {self.table()} t ON {same};
            INSERT INTO computed SELECT {self._next} + rowid, text, datatype FROM unseen;
            SELECT count(*), count(*) FILTER (datatype <> '') FROM unseen""")
        self._next += added
        if added:
            self._listed = None
            self.has_same_spellings |= bool(typed) or not self.has_cells
        kept = "".join(f"r.{column}, " for column in columns)
        return f"SELECT {kept}t.id FROM {results} r JOIN {self.table()} t ON {same}"

    def texts(self, constants: Collection[int]) -> Iterable[tuple[int, str]]:
        known = self.constants(constants)
        return [(number, known[number].text) for number in constants]

    def table(self) -> str:
        """A relation with the `id`, `text` and `datatype` of every constant."""
        run = self._store.database.run
        if not self._has_table:
            terms = self._loaded.table()
            run(f"""CREATE TABLE computed (id BIGINT, text VARCHAR, datatype VARCHAR);
                CREATE VIEW constants AS FROM {terms} WHERE id >= 0 UNION ALL FROM computed""")
            self._has_table = True
        if self._unwritten:
            run(f"INSERT INTO computed FROM {self._relation([(n, self._constants[n]) for n in self._unwritten])}")
            self._unwritten = []
        return "constants"

    def _same(self, result: str, term: str) -> str:
        is_cell = f" OR {result}.datatype = ''" if self.has_cells else ""
        return f"{result}.text = {term}.text AND ({result}.datatype = {term}.datatype{is_cell})"

    def _looked_up(self, constants: Sequence[Constant]) -> list[int | None]:
        """Those with a datatype that Python has numbered are in `_numbers` already."""
        if self._listed:
            return [self._listed_number(constant) for constant in constants]
        if not constants:
            return []
        given = self._relation(list(enumerate(constants)))
        query = f"SELECT r.id, min(t.id) FROM {given} r JOIN {self.table()} t ON {self._same('r', 't')} GROUP BY r.id"
        found: dict[int, int] = dict(self._store.database.run(query))
        return [found.get(position) for position in range(len(constants))]

    def _listed_number(self, constant: Constant) -> int | None:
        assert self._listed is not None
        return self._listed.number_of(constant.text) if self.has_cells and not constant.datatype else None

    def _relation(self, constants: Sequence[tuple[int, Constant]]) -> str:
        lines = [json.dumps({"id": number, "text": text, "datatype": kind}) for number, (text, kind) in constants]
        path, longest = quoted(self._store.database.file("\n".join(lines))), max(map(len, lines))
        return f"""read_json({path}, format='newline_delimited', maximum_object_size={longest + 2**20},
            columns={{id: 'BIGINT', text: 'VARCHAR', datatype: 'VARCHAR'}}, hive_partitioning=false)"""
