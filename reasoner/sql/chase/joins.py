"""The body of a clause as a SELECT over the relations."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from reasoner.logic import Atom, Constant, Term, Variable
from reasoner.sql import syntax
from reasoner.sql.chase.relations import Relations, is_null, listed, where
from reasoner.store.clauses import Clause, Differ, Named, Same, Test


class Join(NamedTuple):
    """The atom at position n is read as `tn`."""

    rest: str  # FROM and WHERE, after a space
    values: dict[Term, str]


def matches(relations: Relations, clause: Clause, seen: int | None) -> list[str]:
    """Queries for the images of the clause's key. Given a step, only over the matches with a fact that is newer."""
    needed = {*clause.key, *clause.tested}

    def select(steps: Mapping[int, str], start: int | None) -> str:
        found = joined(relations, clause.body, clause.tests, steps, start, needed)
        return (
            f"SELECT {listed([found.values.get(term) or relations.literal(term) for term in clause.key])}{found.rest}"
        )

    if seen is None:
        return [select({}, None)]
    grown = [n for n, atom in enumerate(clause.body) if relations[atom.predicate].last > seen]
    return [select({**dict.fromkeys(grown[:k], f"<= {seen}"), n: f"> {seen}"}, n) for k, n in enumerate(grown)]


def joined(
    relations: Relations,
    atoms: Sequence[Atom],
    tests: Iterable[Test],
    steps: Mapping[int, str],
    start: int | None = None,
    needed: Collection[Term] | None = None,
) -> Join:
    """`steps` has comparisons that limit some atoms' steps.

    The atom at `start` has few rows, so the others are reached by indexes. Where they are not, the variables that are
    not `needed` are projected away first, so that they multiply nothing.
    """
    uses = Counter(term for atom in atoms for term in set(atom.terms))
    values: dict[Term, str] = {}
    items, conditions = [], []
    for position in _order(relations, atoms, start):
        (predicate, terms), alias = atoms[position], f"t{position}"
        relation = relations[predicate]
        probed = [f"c{n}" for n, term in enumerate(terms) if term in values or isinstance(term, Constant)]
        if start is not None:
            relations.index(relation, ["step"] if position == start else probed)
        own = [f"{alias}.step {steps[position]}"] if position in steps else []
        columns: dict[Term, str] = {}
        for n, term in enumerate(terms):
            if isinstance(term, Constant):
                own.append(f"{alias}.c{n} = {relations.literal(term)}")
            elif columns.setdefault(term, f"{alias}.c{n}") != f"{alias}.c{n}":
                own.append(f"{alias}.c{n} = {columns[term]}")
        kept = [column for term, column in columns.items() if needed is None or term in needed or uses[term] > 1]
        is_probed = start is not None and relations.has_indexes and bool(probed)
        if len(kept) < len(columns) and len(atoms) > 1 and not is_probed:
            rows = f"SELECT DISTINCT {', '.join(kept) or '1 AS one'} FROM {relation.table} AS {alias}{where(own)}"
            items.append(f"({rows}) AS {alias}")
        else:
            items.append(f"{relation.table} AS {alias}")
            conditions += own
        conditions += [f"{column} = {values[term]}" for term, column in columns.items() if term in values]
        values = columns | values
    conditions += [_condition(relations, test, values) for test in tests]
    # SQLite keeps the order of a CROSS JOIN, and the others choose their own.
    return Join((" FROM " + " CROSS JOIN ".join(items) if items else "") + where(conditions), values)


def holds(relations: Relations, atom: Atom, values: Mapping[Term, str]) -> str:
    """The condition that the atom is a fact, where its variables have these values."""
    relation = relations[atom.predicate]
    if not relation.size:
        return syntax.FALSE
    same = [f"x.c{n} = {values.get(term) or relations.literal(term)}" for n, term in enumerate(atom.terms)]
    relations.index(relation, relation.columns)
    return f"EXISTS (SELECT 1 FROM {relation.table} AS x{where(same)})"


def _order(relations: Relations, atoms: Sequence[Atom], start: int | None) -> list[int]:
    """Each next atom is one that shares most with those before it, and else a small one."""
    order = [] if start is None else [start]
    bound = {term for position in order for term in atoms[position].terms if isinstance(term, Variable)}

    def cost(position: int) -> tuple[int, int, int]:
        predicate, terms = atoms[position]
        fixed = sum(isinstance(term, Constant) for term in terms)
        return -len(bound.intersection(terms)), -fixed, relations[predicate].size

    while len(order) < len(atoms):
        order.append(min((n for n in range(len(atoms)) if n not in order), key=cost))
        bound.update(term for term in atoms[order[-1]].terms if isinstance(term, Variable))
    return order


def _condition(relations: Relations, test: Test, values: Mapping[Term, str]) -> str:
    def value(term: Term) -> str:
        return values.get(term) or relations.literal(term)

    if isinstance(test, Differ):
        return "(" + " OR ".join(f"{value(left)} <> {value(right)}" for left, right in test.pairs) + ")"
    if isinstance(test, Same):
        return f"{value(test.left)} = {value(test.right)}"
    if isinstance(test, Named):
        return f"{'NOT ' if test.holds else ''}({' OR '.join(is_null(value(term)) for term in test.terms)})"
    return f"NOT ({holds(relations, test.atom, values)})"
