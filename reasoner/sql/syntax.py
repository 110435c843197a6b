"""Names, texts and long expressions as SQL. sqlglot does the quoting for each dialect."""

import re
from collections.abc import Sequence
from functools import cache

import sqlglot
from sqlglot import exp
from sqlglot.generator import Generator

from reasoner.logic import InputError
from reasoner.sql.dialects import Dialect
from reasoner.sql.tables import Source

FALSE = "1 = 0"
_LONGEST_CHAIN = 50  # SQLite refuses an expression that is 1,000 deep, and each operator of a chain is one level


def name(text: str, dialect: Dialect) -> str:
    return _generator(dialect.name).generate(exp.Identifier(this=_checked(text), quoted=True), copy=False)


def literal(text: str, dialect: Dialect) -> str:
    return _generator(dialect.name).generate(exp.Literal.string(_checked(text)), copy=False)


def filled(template: str, **parts: str) -> str:
    """A dialect's piece of SQL, with each `$name` replaced."""
    return re.sub(r"\$(\w+)", lambda found: parts[found[1]], template)


def chain(operator: str, operands: Sequence[str]) -> str:
    """The operands, joined by an associative operator, and grouped if they are many."""
    while len(operands) > _LONGEST_CHAIN:
        starts = range(0, len(operands), _LONGEST_CHAIN)
        operands = [f"({f' {operator} '.join(operands[start : start + _LONGEST_CHAIN])})" for start in starts]
    return f" {operator} ".join(operands)


def from_item(source: Source, alias: str, dialect: Dialect) -> str:
    relation = f"({source.query}\n)" if source.query else ".".join(name(part, dialect) for part in source.table)
    names = ", ".join(f"c{n + 1}" for n in range(source.width))
    if names and not dialect.aliases_columns:  # a WITH still names them by position
        return f"(WITH reasoner_rows({names}) AS (SELECT * FROM {relation}) SELECT * FROM reasoner_rows) AS {alias}"
    return f"{relation} AS {alias}({names})" if names else f"{relation} AS {alias}"


@cache
def _generator(dialect: str) -> Generator:
    return sqlglot.Dialect.get_or_raise(dialect).generator()


def _checked(text: str) -> str:
    if "\0" in text:
        raise InputError(f"SQL text cannot hold the NUL character in {text!r}", hint="answer without --db")
    return text
