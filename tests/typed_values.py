"""Random typed tables and programs, and their answers straight from the definition of a match."""

import re
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import NamedTuple

NUMERAL = r"[+-]?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?"
BIG = 2**53
# For each type, as PostgreSQL and DuckDB both call it: what its cells may be.
POOLS = {
    "INTEGER": [0, 7, -7, 250],
    "BIGINT": [7, 250, BIG, BIG + 1],
    "DECIMAL(9,2)": [Decimal("0"), Decimal("7"), Decimal("0.1"), Decimal("9.5"), Decimal("250")],
    "DECIMAL(3,3)": [Decimal("0.1"), Decimal("-0.5"), Decimal("0")],
    "DOUBLE PRECISION": [-0.0, 0.0, 7.0, 0.1, 9.5, 250.0, float(BIG), 0.1 + 0.2, 1e22],
    "TEXT": ["7", "7", "7.0", "007", "+7", "0.10", "9.5", "25e1", "0.3", str(BIG + 1), "1E22", "ann", "Ann", "-0", ""],
}
CONSTANTS = ["7", "7.0", "9.50", "0.1", "250", "0", str(BIG + 1), "0.30000000000000004", "ann", '"007"']


class Unknown:
    """Equal only to itself."""


class Program(NamedTuple):
    """Non-recursive rules, the last ones for `ask`. An atom is a list: its predicate, and its terms as in DLGP."""

    rules: list

    def text(self, label):
        def atom(predicate, *terms):
            name = predicate if predicate.startswith("t") else f"{label}_{predicate}"
            return f"[{label}] ?({', '.join(terms)})" if predicate == "ask" else f"{name}({', '.join(terms)})"

        return "".join(
            atom(*head) + (" :- " + ", ".join(atom(*a) for a in body) if body else "") + ".\n"
            for head, body in self.rules
        )


def random_tables(random, kinds=tuple(POOLS)):
    """By name, the types and the rows of tables with two columns."""
    tables = {}
    for number, first in enumerate([*kinds, "TEXT", *random.choices(kinds, k=2)]):
        types = [first, random.choice(kinds)]
        rows = [tuple(random.choice([*POOLS[kind] * 2, None]) for kind in types) for _ in range(6)]
        tables[f"t{number}"] = (types, rows)
    return tables


def random_program(random, tables):
    def body(predicates):
        terms = ["X", "Y", "Z"] * 3 + [random.choice(CONSTANTS)]
        atoms = [
            [random.choice(predicates), *random.choices(terms, k=2)] for _ in range(random.choice([1, 1, 2, 2, 3]))
        ]
        return atoms, sorted({term for atom in atoms for term in atom[1:] if term in "XYZ"})

    rules, predicates = [], random.sample(list(tables), 3)
    for name in ("d", "e")[: random.randrange(3)]:
        for _ in range(random.randint(1, 2)):
            atoms, variables = body(predicates)
            rules.append(
                (
                    [name, *random.sample([*variables, "ann", random.choice(CONSTANTS)][: 2 + len(variables) % 2], 2)],
                    atoms,
                )
            )
        if random.random() < 0.3:
            rules.append(([name, *random.choices(CONSTANTS, k=2)], []))
        predicates += [name] * 2
    arity = random.randrange(3)
    for _ in range(random.randint(1, 2)):
        atoms, variables = body(predicates)
        rules.append((["ask", *(random.sample(variables + ["ann"] * arity, arity))], atoms))
    return Program(rules)


def value_of(text):
    return Fraction(text) if re.fullmatch(NUMERAL, text) else text


def by_value(rows):
    return {tuple(map(value_of, row)) for row in rows}


def expected(program, tables):
    """A cell is a text, a `Fraction` if it is a typed number, or an `Unknown`. The answers keep those kinds."""

    def cell(value):
        if value is None or value == "":
            return Unknown()
        return value if isinstance(value, str) else Fraction(repr(value) if isinstance(value, float) else value)

    def merged(cells):
        texts = {c for c in cells if isinstance(c, str)}
        values = {value_of(c) if isinstance(c, str) else c for c in cells}
        return [*texts, *cells][0] if len(texts) <= 1 == len(values) else None

    facts = {name: {tuple(map(cell, row)) for row in rows} for name, (_, rows) in tables.items()}
    for (name, *head), body in program.rules:
        found = facts.setdefault(name, set())
        for rows in product(*(facts[atom[0]] for atom in body)):
            met = {}
            for place, (term, value) in enumerate(pair for a, row in zip(body, rows) for pair in zip(a[1:], row)):
                met.setdefault(term if term in "XYZ" else place, [] if term in "XYZ" else [term.strip('"')]).append(
                    value
                )
            values = {term: merged(cells) for term, cells in met.items()}
            if None not in values.values():
                found.add(tuple(values[term] if term in "XYZ" else term.strip('"') for term in head))
    return {row for row in facts["ask"] if not any(isinstance(value, Unknown) for value in row)}


def agrees(answers, wanted):
    """The same values; every text as it is spelled; and no more rows than there are different ones."""
    values = {tuple(value_of(cell) if isinstance(cell, str) else cell for cell in row) for row in wanted}
    texts = {row for row in wanted if all(isinstance(cell, str) for cell in row)}
    return by_value(answers) == values and texts <= set(answers) and len(answers) <= len(wanted)
