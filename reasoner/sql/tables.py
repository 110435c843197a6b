"""Which table or query holds each predicate's facts."""

from typing import NamedTuple

from reasoner.formats.names import local_name
from reasoner.logic import InputError, Predicate, Program
from reasoner.sql.dialects import Dialect


class Source(NamedTuple):
    """A table by its name, perhaps with its schema before it, or else a query.

    Its values are compared under the `collation`, if one is named, instead of their columns' own.
    """

    table: tuple[str, ...] = ()
    query: str = ""
    collation: str = ""


def data_predicates(program: Program) -> list[Predicate]:
    """Those that it reads and does not define."""
    defined = {rule.head_atom.predicate for rule in program.rules}
    bodies = [rule.body for rule in program.rules] + [c.atoms for c in program.goal.disjuncts]
    return list({atom.predicate: None for body in bodies for atom in body if atom.predicate not in defined})


def assumed_tables(program: Program, dialect: Dialect) -> dict[Predicate, Source]:
    """Each predicate as the table of its name: for an IRI its local name, unless another predicate shares that."""
    wanted = data_predicates(program)
    if named := [predicate for predicate in wanted if predicate.columns]:
        raise InputError(f"the columns of {named[0].relation} cannot be named in SQL", hint="use positions")
    key = dialect.name_key
    owners: dict[str, set[str]] = {}
    for name, _ in wanted:
        owners.setdefault(key(local_name(name)), set()).add(name)
    found: dict[str, tuple[Predicate, str]] = {}
    for predicate in wanted:
        name = local_name(predicate.name) if len(owners[key(local_name(predicate.name))]) == 1 else predicate.name
        other, _ = found.setdefault(key(name), (predicate, name))
        if other != predicate:
            hint = "bind them to tables with --db and --mapping, or leave one out with --sources"
            raise InputError(f"in {dialect.name}, {other} and {predicate} would read the same table", hint=hint)
    return {predicate: Source((name,)) for predicate, name in found.values()}


class Connection(NamedTuple):
    url: str
    mapping: tuple[tuple[str, str], ...] = ()  # predicate names, each with the SQL query that defines it
