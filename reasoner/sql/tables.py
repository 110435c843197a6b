"""Which table or query holds each predicate's facts."""

from typing import NamedTuple

from reasoner.formats.column_types import ColumnType
from reasoner.formats.names import local_name
from reasoner.logic import RESERVED, InputError, Predicate, Program, Table
from reasoner.logic.tests import is_test
from reasoner.sql.dialects import Dialect

# The datatypes of the constants that stand for the cells of a local table, when its rows go into the SQL as facts.
TEXT_CELL, NUMBER_CELL = RESERVED + "text", RESERVED + "number"


class Column(NamedTuple):
    name: str
    type: ColumnType | None = None  # None if no database was asked


class Source(NamedTuple):
    """A table by its name, perhaps with its schema before it, or else a query. It has a column for each argument.

    If there is a `width`, the source has that many columns, and they are called c1, c2, ... whatever their own names.
    """

    table: tuple[str, ...] = ()
    query: str = ""
    columns: tuple[Column, ...] = ()
    width: int = 0


def data_predicates(program: Program) -> list[Predicate]:
    """Those that it reads and does not define."""
    defined = {rule.head_atom.predicate for rule in program.rules}
    bodies = [rule.body for rule in program.rules] + [c.atoms for c in program.goal.disjuncts]
    read = {atom.predicate: None for body in bodies for atom in body}
    return [predicate for predicate in read if predicate not in defined and not is_test(predicate)]


def assumed_tables(program: Program, dialect: Dialect) -> dict[Predicate, Source]:
    """Each predicate as the table of its name: for an IRI its local name, unless another predicate shares that."""
    wanted = data_predicates(program)
    key = dialect.name_key
    owners: dict[str, set[str]] = {}
    for predicate in wanted:
        owners.setdefault(key(local_name(predicate.relation)), set()).add(predicate.relation)
    found: dict[str, tuple[Predicate, str]] = {}
    for predicate in wanted:
        short = local_name(predicate.relation)
        name = short if len(owners[key(short)]) == 1 else predicate.relation
        other, _ = found.setdefault(key(name), (predicate, name))
        if other != predicate:
            hint = "bind them to tables with --db and --mapping, or leave one out with --sources"
            raise InputError(f"in {dialect.name}, {other} and {predicate} would read the same table", hint=hint)
    return {predicate: _assumed(predicate, name) for predicate, name in found.values()}


def _assumed(predicate: Predicate, table: str) -> Source:
    if predicate.columns:
        return Source((table,), columns=tuple(map(Column, predicate.columns)))
    return Source((table,), columns=tuple(Column(f"c{n + 1}") for n in range(predicate.arity)), width=predicate.arity)


class Connection(NamedTuple):
    url: str
    mapping: tuple[tuple[str, str], ...] = ()  # predicate names, each with the SQL query that defines it
    copies: tuple[Table, ...] | None = None  # of its tables, if the command has made them; they then stand for it
    in_place: bool | None = None  # never copy the tables, or always; None leaves it to the planner
