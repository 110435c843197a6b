"""Conjunctions of atoms as joins over the store."""

from collections.abc import Sequence

from reasoner.logic import EQUALS, Atom, Constant, Term
from reasoner.store.relations import Store


class Join:
    """The FROM and WHERE of a query, built atom by atom."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._tables: list[str] = []
        self._columns: dict[Term, str] = {}
        self.conditions: list[str] = []

    def add(self, atom: Atom, steps: str = "", needed: Sequence[Term] | None = None) -> str:
        """Join the rows whose step meets a condition, and return their alias.

        If only some terms are `needed`, the others are projected away first, so that they multiply nothing.
        """
        alias = f"t{len(self._tables)}"
        if atom.predicate == EQUALS:  # between constants, which may have been merged
            self.conditions.append(" = ".join(map(self.value, atom.terms)))
            return alias
        first: dict[Term, str] = {}
        tests = [steps] if steps else []
        for position, term in enumerate(atom.terms):
            if isinstance(term, Constant):
                tests.append(f"c{position} = {self.value(term)}")
            elif first.setdefault(term, f"c{position}") != f"c{position}":
                tests.append(f"c{position} = {first[term]}")
        kept = {term: column for term, column in first.items() if needed is None or term in needed}
        select = (
            "*, rowid"
            if needed is None
            else ("DISTINCT " if len(kept) < len(first) else "") + (", ".join(kept.values()) or "0")
        )
        where = f" WHERE {' AND '.join(tests)}" if tests else ""
        self._tables.append(f"(SELECT {select} FROM {self._store.table(atom.predicate)}{where}) {alias}")
        for term, column in kept.items():
            if self._columns.setdefault(term, f"{alias}.{column}") != f"{alias}.{column}":
                self.conditions.append(f"{alias}.{column} = {self._columns[term]}")
        return alias

    def exclude(self, atom: Atom, steps: str) -> None:
        tests = [f"x.c{position} = {self.value(term)}" for position, term in enumerate(atom.terms)]
        self.conditions.append(
            f"NOT EXISTS (FROM {self._store.table(atom.predicate)} x WHERE {' AND '.join([f'x.{steps}', *tests])})"
        )

    def value(self, term: Term) -> str:
        return f"CAST({self._store.ids[term]} AS BIGINT)" if isinstance(term, Constant) else self._columns[term]

    def select(self, values: Sequence[str]) -> str:
        named = ", ".join(f"{value} AS c{n}" for n, value in enumerate(values or ["0"]))
        tables = f" FROM {', '.join(self._tables)}" if self._tables else ""
        return f"SELECT {named}{tables}" + (f" WHERE {' AND '.join(self.conditions)}" if self.conditions else "")
