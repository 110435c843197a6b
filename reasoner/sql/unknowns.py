"""Which columns' NULLs need an identity.

SQL's NULL equals nothing, not even itself. An unknown value does equal itself, so `p(X,Y), p(Z,Y)` matches a row with
a NULL twice over. Only a column that can be joined with itself has its NULLs replaced by names.
"""

from collections.abc import Collection

from reasoner.logic import RESERVED, Atoms, Predicate, Program, Term, Variable

UNKNOWN = RESERVED + "unknown:"  # values that start with this are never answers

Column = tuple[Predicate, int]


def self_joined(program: Program, stored: Collection[Predicate]) -> set[Column]:
    origins: dict[Column, set[Column]] = {(p, n): {(p, n)} for p in stored for n in range(p.arity)}
    found: set[Column] = set()

    def sources(body: Atoms, named: tuple[Term, ...] = ()) -> dict[Term, set[Column]]:
        """For each variable, the columns whose NULLs it can take."""
        places: dict[Term, list[set[Column]]] = {}
        for predicate, terms in body:
            for position, term in enumerate(terms):
                if isinstance(term, Variable) and term not in named:
                    places.setdefault(term, []).append(origins.get((predicate, position), set()))
        common = {term: set.intersection(*sets) if len(sets) > 1 else sets[0] for term, sets in places.items()}
        found.update(*(common[term] for term, sets in places.items() if len(sets) > 1))
        return common

    for rule in program.rules:
        common, (predicate, terms) = sources(rule.body), rule.head_atom
        for position, term in enumerate(terms):
            origins.setdefault((predicate, position), set()).update(common.get(term, ()))
    for query in program.goal.disjuncts:
        sources(query.atoms, query.answer)
    return found
