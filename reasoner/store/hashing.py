"""Identifiers for large tables, which DuckDB computes.

A constant's identifier is a hash of its text, so that a table is encoded as it is scanned. Hashes do collide, so every
text is listed in the table `terms`, and those that share a hash are moved to `clashes` and numbered instead. Constants
that differ only in their datatype are numbered too.

`known` has the terms that came with a datatype, as those of programs and of RDF do and cells do not.
"""

import json
from collections.abc import Sequence

from reasoner.formats.tables.cells import ambiguity
from reasoner.formats.tables.sources import Terms
from reasoner.logic import Constant, Table, Term, Variable, progress
from reasoner.store.database import Database
from reasoner.store.identifiers import FIRST_GIVEN_NULL, Renumbered
from reasoner.store.relations import columns
from reasoner.store.scanning import Scanner, quoted

HASH_BITS = 62
_FIRST_SAME_SPELLING, _FIRST_CLASH = 2**62, 2**62 + 2**61  # above all hashes
_UNION = 64  # scans in one statement


class Hashes:
    """Terms can be added at any time, unless that raises `Renumbered`."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._known = 0
        self.has_given_nulls = self.has_same_spellings = self.has_clashes = False
        database.run("""
            CREATE TABLE known (text VARCHAR, datatype VARCHAR, id BIGINT);
            CREATE TABLE terms (id BIGINT, text VARCHAR, datatype VARCHAR)""")

    def add_typed(self, scanner: Scanner, terms: Sequence[Term], tables: Sequence[Table], in_use: bool) -> None:
        """List these terms, and those of tables of RDF terms. `in_use` says that the store has rows already."""
        run = self._database.run
        sources = [f"SELECT text, datatype FROM {self._given(terms)}"] if terms else []
        if tables:
            run("CREATE OR REPLACE TABLE typed (text VARCHAR, datatype VARCHAR)")
            self._database.each(lambda table: run(_typed_terms(scanner, table)), dict.fromkeys(tables, ()))
            sources.append("FROM typed")
        if not sources:
            return
        # A cell is hashed by its text alone, and so is the one constant that it can denote.
        run(f"""
            CREATE OR REPLACE TABLE fresh AS SELECT text, datatype, CASE
                WHEN datatype = '_' THEN {FIRST_GIVEN_NULL} - {self._known} - row_number() OVER ()
                WHEN count(*) FILTER (datatype <> '_') OVER (PARTITION BY text) > 1
                    THEN {_FIRST_SAME_SPELLING} + row_number() OVER ()
                ELSE {_hash("text")} END AS id
            FROM (SELECT DISTINCT * FROM ({" UNION ALL ".join(sources)}) ANTI JOIN known USING (text, datatype));
            DROP TABLE IF EXISTS typed""")
        ((count, nulls, alike),) = run(
            f"SELECT count(*), bool_or(id < 0), bool_or(id >= {_FIRST_SAME_SPELLING}) FROM fresh"
        )
        if in_use and count and (alike or self.has_clashes or self._disturbs()):
            raise Renumbered
        self._known += count
        self.has_given_nulls |= bool(nulls)
        self.has_same_spellings |= bool(alike)
        if count:
            run("INSERT INTO known FROM fresh")
            if in_use:  # a cell may have listed the text, without its datatype
                run("DELETE FROM terms WHERE id IN (SELECT id FROM fresh)")
            run("INSERT INTO terms SELECT id, text, datatype FROM fresh")

    def add_cells(self, scanner: Scanner, tables: Sequence[Table]) -> None:
        for start in range(0, len(tables), _UNION):
            progress("indexing the tables' values")
            try:
                self._list_cells(scanner, tables[start : start + _UNION])
            except MemoryError:
                for table in tables[start : start + _UNION]:
                    self._list_cells(scanner, [table])

    def any_collide(self) -> bool:
        return bool(self._database.run("SELECT 1 FROM terms GROUP BY id HAVING count(*) > 1 LIMIT 1"))

    def separate(self) -> None:
        """Number the texts that share a hash. No row may have been encoded yet."""
        self._database.run(f"""
            CREATE TABLE clashes AS SELECT text, id AS hashed, {_FIRST_CLASH} + rowid AS id FROM terms
            WHERE terms.id IN (SELECT id FROM terms GROUP BY id HAVING count(*) > 1)""")
        for table in ("terms", "known"):
            self._database.run(f"UPDATE {table} t SET id = c.id FROM clashes c WHERE t.id = hashed AND t.text = c.text")
        self.has_clashes = True

    def of(self, terms: Sequence[Term]) -> dict[Term, int]:
        """Those of terms that `add_typed` has listed."""
        found = f"SELECT n, id FROM {self._given(terms)} JOIN known USING (text, datatype)"
        return {terms[position]: number for position, number in self._database.run(found)} if terms else {}

    def encoded(self, table: Table, scan: str) -> str:
        """A query for the table's rows of identifiers."""
        positions = range(table.predicate.arity)
        if isinstance(table.source, Terms):
            exceptions = self.has_given_nulls or self.has_same_spellings or self.has_clashes
            numbered = f"(FROM known WHERE id < 0 OR id >= {_FIRST_SAME_SPELLING})"
            joins = [f"LEFT JOIN {numbered} k{n} ON k{n}.text = c{n} AND k{n}.datatype = d{n}" for n in positions]
        else:
            exceptions = self.has_clashes
            joins = [f"LEFT JOIN clashes k{n} ON k{n}.text = c{n}" for n in positions]
        ids = [f"coalesce(k{n}.id, {_hash(f'c{n}')})" if exceptions else _hash(f"c{n}") for n in positions]
        values = (f"CASE WHEN c{n} IS NULL THEN -nextval('nulls') ELSE {number} END" for n, number in enumerate(ids))
        return f"SELECT {', '.join(values)} FROM ({scan}) {' '.join(joins) if exceptions else ''}"

    def _given(self, terms: Sequence[Term]) -> str:
        datatypes = ["_" if isinstance(term, Variable) else term.datatype for term in terms]
        lines = [json.dumps({"n": n, "text": term[0], "datatype": datatypes[n]}) for n, term in enumerate(terms)]
        path, kinds = (
            quoted(self._database.file("\n".join(lines))),
            "{n: 'BIGINT', text: 'VARCHAR', datatype: 'VARCHAR'}",
        )
        return f"read_json({path}, format='newline_delimited', columns={kinds}, hive_partitioning=false)"

    def _disturbs(self) -> bool:
        """Whether a fresh constant has the hash of another text, or the text of another constant."""
        return bool(
            self._database.run("""
                SELECT 1 FROM terms t JOIN fresh f USING (id) WHERE t.text <> f.text
                UNION ALL SELECT 1 FROM known k JOIN fresh f USING (text) WHERE k.id >= 0 AND f.id >= 0
                UNION ALL SELECT 1 FROM fresh GROUP BY id HAVING count(*) > 1 LIMIT 1""")
        )

    def _list_cells(self, scanner: Scanner, tables: Sequence[Table]) -> None:
        def cells(table: Table) -> str:
            return f"SELECT unnest([{','.join(columns(table.predicate))}]) AS text FROM ({scanner.scan(table)})"

        def insert() -> None:
            self._database.run(f"""
                INSERT INTO terms SELECT {_hash("text")}, text, ''
                FROM (SELECT DISTINCT text FROM ({" UNION ALL ".join(map(cells, tables))}) WHERE text IS NOT NULL)
                ANTI JOIN (SELECT text FROM terms WHERE datatype <> '_') USING (text)""")

        scanner.guarded(insert, tables)
        alike = f"SELECT text, datatype FROM known WHERE id >= {_FIRST_SAME_SPELLING} AND id < {_FIRST_CLASH}"
        for table in tables if self.has_same_spellings else ():
            if found := self._database.run(f"{alike} AND text IN ({cells(table)}) ORDER BY ALL"):
                raise ambiguity([Constant(*pair) for pair in found if pair[0] == found[0][0]], table.origin)


def _hash(text: str) -> str:
    """DuckDB's own hash often collides on names that differ in two digits; the shifted copy makes that rare."""
    return f"CAST(hash({text}, 'abc' || {text}) & {2**HASH_BITS - 1}::UBIGINT AS BIGINT)"


def _typed_terms(scanner: Scanner, table: Table) -> str:
    texts, types = (",".join(f"{side}{n}" for n in range(table.predicate.arity)) for side in "cd")
    return f"INSERT INTO typed SELECT DISTINCT unnest([{texts}]), unnest([{types}]) FROM ({scanner.scan(table)})"
