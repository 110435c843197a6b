"""Joins on unknown values.

SQL's NULL equals nothing, not even itself. An unknown value does equal itself, so `p(X,Y), p(Z,Y)` matches a row with
a NULL twice over. Where such atoms read the table itself, one more SELECT has them read the same row. Where they read
it through other relations, the column's NULLs are replaced by names, at the price of its index.
"""

import os
from collections.abc import Collection, Sequence
from hashlib import sha256

from reasoner.logic import RESERVED, Atoms, Predicate, Program, Rule, Term, Variable
from reasoner.logic.programs import components, recursive_predicates

# What the name of an unknown starts with. Such a text is never an answer, so no cell or constant may be one: SQL that
# we run gets a random mark, and SQL that is printed has a `printed_mark`.
UNKNOWN = f"_:{os.urandom(8).hex()}:"

Position = tuple[Predicate, int]
Rows = tuple[int, ...]  # for each atom of a body, the first atom that reads the same row

_MOST_DIRECT = 3  # joins in one body that get SELECTs of their own; each doubles their number


def printed_mark(program: Program) -> str:
    """The same for the same program. It holds a digest, so no cell starts with it by chance."""
    statements = [(rule.body, rule.head) for rule in program.rules], program.goal.disjuncts
    return f"{RESERVED}unknown:{sha256(ascii(statements).encode()).hexdigest()[:16]}:"


def self_joined(program: Program, stored: Collection[Predicate]) -> set[Position]:
    """The columns whose NULLs need names."""
    origins: dict[Position, set[Position]] = {(p, n): {(p, n)} for p in stored for n in range(p.arity)}
    found: set[Position] = set()

    def sources(body: Atoms, named: tuple[Term, ...] = ()) -> dict[Term, set[Position]]:
        """For each variable, the columns whose NULLs it can take."""
        places: dict[Term, list[set[Position]]] = {}
        for predicate, terms in body:
            for position, term in enumerate(terms):
                if isinstance(term, Variable) and term not in named:
                    places.setdefault(term, []).append(origins.get((predicate, position), set()))
        common = {term: set.intersection(*sets) if len(sets) > 1 else sets[0] for term, sets in places.items()}
        direct = _direct_joins(body, named, stored)
        found.update(*(common[term] for term, sets in places.items() if len(sets) > 1 and term not in direct))
        return common

    def follow(rule: Rule) -> bool:
        """Says whether that brings anything new to its head."""
        common, (predicate, terms), is_new = sources(rule.body), rule.head_atom, False
        for position, term in enumerate(terms):
            known = origins.setdefault((predicate, position), set())
            is_new |= not known.issuperset(common.get(term, ()))
            known.update(common.get(term, ()))
        return is_new

    for group in components(program.rules):
        while sum(map(follow, group)) and recursive_predicates(group):
            pass
    for query in program.goal.disjuncts:
        sources(query.atoms, query.answer)
    return found


def shared_rows(body: Atoms, named: Sequence[Term], stored: Collection[Predicate]) -> list[Rows]:
    """The ways in which the atoms must be tried: each on a row of its own, and those that join on a NULL on one."""
    ways = [tuple(range(len(body)))]
    for atoms in _direct_joins(body, named, stored).values():
        for rows in list(ways):
            merged = {rows[number] for number in atoms}
            ways.append(tuple(min(merged) if row in merged else row for row in rows))
    return list(dict.fromkeys(ways))


def _direct_joins(body: Atoms, named: Sequence[Term], stored: Collection[Predicate]) -> dict[Term, list[int]]:
    """The variables that join one column of a table with itself and with nothing else, each with its atoms."""
    places: dict[Term, list[tuple[int, Position]]] = {}
    for number, (predicate, terms) in enumerate(body):
        for position, term in enumerate(terms):
            if isinstance(term, Variable) and term not in named:
                places.setdefault(term, []).append((number, (predicate, position)))
    found = {
        term: [number for number, _ in uses]
        for term, uses in places.items()
        if len(uses) > 1 and len({column for _, column in uses}) == 1 and body[uses[0][0]].predicate in stored
    }
    return found if len(found) <= _MOST_DIRECT else {}
