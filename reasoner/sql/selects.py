"""One conjunctive query as one SELECT. sqlglot quotes every name and value for the dialect."""

from collections.abc import Collection, Mapping, Sequence
from functools import reduce

import sqlglot
from sqlglot import exp

from reasoner.logic import Atom, Atoms, Constant, InputError, Predicate, Term
from reasoner.sql.dialects import Dialect
from reasoner.sql.tables import Source
from reasoner.sql.unknowns import UNKNOWN, Column


class Selects:
    """Predicates in `names` are the program's own relations, with text columns c1, c2, ...; others are in `tables`."""

    def __init__(
        self,
        dialect: Dialect,
        names: Mapping[Predicate, str],
        tables: Mapping[Predicate, Source],
        labelled: Collection[Column],
    ) -> None:
        self._dialect, self._names, self._tables, self._labelled = dialect, names, tables, labelled
        self._generator = sqlglot.Dialect.get_or_raise(dialect.name).generator()
        self._numbers = {predicate: number for number, predicate in enumerate(tables)}

    def name(self, text: str) -> str:
        return self._sql(_identifier(text))

    def rule(self, head: Sequence[Term], body: Atoms, stored: bool = False) -> str:
        """With `stored`, the body is one atom, which is read from its table."""
        return self._select(head, [exp.to_identifier(f"c{n + 1}") for n in range(len(head) or 1)], body, stored, ())

    def answer(self, head: Sequence[Term], columns: Sequence[str], body: Atoms, unknown: Sequence[str]) -> str:
        """Rows of known values only. `unknown` are the prefixes of values that stand for unknown ones."""
        stored = len(body) == 1 and body[0].predicate not in self._names
        return self._select(head, [_identifier(name) for name in columns or ["holds"]], body, stored, ["", *unknown])

    def nothing(self, columns: Sequence[str]) -> str:
        values = [exp.alias_(exp.cast(exp.null(), "text"), _identifier(name)) for name in columns or ["holds"]]
        return self._sql(exp.select(*values).where(exp.Literal.number(1).eq(0)))

    def values(self, rows: Sequence[Sequence[Term]]) -> str:
        width = len(rows[0]) or 1
        tuples = ", ".join(f"({', '.join([self._sql(_literal(term)) for term in row]) or 1})" for row in rows)
        if not self._dialect.aliases_columns:
            return f"SELECT {', '.join(f'column{n + 1} AS c{n + 1}' for n in range(width))} FROM (VALUES {tuples})"
        return f"SELECT * FROM (VALUES {tuples}) AS t({', '.join(f'c{n + 1}' for n in range(width))})"

    def relation(self, source: Source) -> str:
        return f"({source.query}\n)" if source.query else ".".join(map(self.name, source.table))

    def _select(
        self, head: Sequence[Term], aliases: Sequence[exp.Identifier], body: Atoms, stored: bool, unknown: Sequence[str]
    ) -> str:
        bound: dict[Term, exp.Expr] = {}
        tables, tests = [], []
        for number, atom in enumerate(body):
            alias = f"t{number + 1}" if len(body) > 1 else "t"
            tables.append(self._table(atom.predicate, alias) if stored else f"{self._names[atom.predicate]} AS {alias}")
            for position, term in enumerate(atom.terms):
                if isinstance(term, Constant) or term in head or sum(a.terms.count(term) for a in body) > 1:
                    cell = self._cell(atom, position) if stored else exp.column(f"c{position + 1}", alias)
                    if isinstance(term, Constant) or bound.setdefault(term, cell) is not cell:
                        tests.append(
                            exp.EQ(this=cell, expression=bound[term].copy() if term in bound else _literal(term))
                        )
        conditions = list(map(self._sql, tests))
        for term in dict.fromkeys(term for term in head if term in bound) if unknown else ():
            value = self._sql(bound[term].copy())
            conditions += [f"SUBSTR({value}, 1, {len(p)}) <> '{p}'" if p else f"{value} IS NOT NULL" for p in unknown]
        values = [bound[term].copy() if term in bound else _literal(term) for term in head] or [exp.Literal.number(1)]
        select = self._sql(exp.Select(expressions=[exp.Alias(this=v, alias=a) for v, a in zip(values, aliases)]))
        # Joined flat: a tree of thousands of ANDs would overflow the generator's stack.
        where = " WHERE " + " AND ".join(conditions) if conditions else ""
        return select + (" FROM " + ", ".join(tables) if tables else "") + where

    def _table(self, predicate: Predicate, alias: str) -> str:
        relation = self.relation(self._tables[predicate])
        names = ", ".join(f"c{n + 1}" for n in range(predicate.arity))
        if names and not self._dialect.aliases_columns:  # a WITH still names them by position
            return f"(WITH reasoner_rows({names}) AS (SELECT * FROM {relation}) SELECT * FROM reasoner_rows) AS {alias}"
        return f"{relation} AS {alias}({names})" if names else f"{relation} AS {alias}"

    def _cell(self, atom: Atom, position: int) -> exp.Expr:
        """Its text. A NULL that needs an identity gets one from its place and from the rest of its row."""
        value = _text(position, self._tables[atom.predicate].collation)
        if (atom.predicate, position) not in self._labelled:
            return value
        parts: list[exp.Expr] = [exp.Literal.string(f"{UNKNOWN}{self._numbers[atom.predicate]}:{position}")]
        for other in range(atom.predicate.arity):
            if other != position:
                text = exp.Coalesce(
                    this=_text(other, self._tables[atom.predicate].collation), expressions=[exp.Literal.string("")]
                )
                parts += [
                    exp.Literal.string(":"),
                    exp.cast(exp.Length(this=text), "text"),
                    exp.Literal.string(":"),
                    text.copy(),
                ]
        return exp.Coalesce(this=value, expressions=[reduce(lambda a, b: exp.DPipe(this=a, expression=b), parts)])

    def _sql(self, expression: exp.Expr) -> str:
        return self._generator.generate(expression, copy=False)


def _text(position: int, collation: str) -> exp.Expr:
    cast: exp.Expr = exp.Cast(this=exp.column(f"c{position + 1}", "t"), to=exp.DataType(this=exp.DataType.Type.TEXT))
    cast = exp.Collate(this=cast, expression=exp.var(collation)) if collation else cast
    return exp.Nullif(this=cast, expression=exp.Literal.string(""))


def _literal(term: Term) -> exp.Expr:
    return exp.Literal.string(_checked(term.text) if isinstance(term, Constant) else UNKNOWN + term.name)


def _identifier(name: str) -> exp.Identifier:
    return exp.Identifier(this=_checked(name), quoted=True)


def _checked(text: str) -> str:
    if "\0" in text:
        raise InputError(f"SQL text cannot hold the NUL character in {text!r}", hint="answer without --db")
    return text
