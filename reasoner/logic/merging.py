"""Several sources as one knowledge base."""

from collections.abc import Iterable, Sequence

from reasoner.logic.statements import ConjunctiveQuery, KnowledgeBase, Query
from reasoner.messages import InputError


def merge(parts: Sequence[KnowledgeBase]) -> KnowledgeBase:
    """All statements of all parts. Of two meanings of a prefix, the later one is kept for queries and output."""
    return KnowledgeBase(
        facts=tuple(fact for part in parts for fact in part.facts),
        rules=tuple(rule for part in parts for rule in part.rules),
        queries=unite(query for part in parts for query in part.queries),
        tables=tuple(table for part in parts for table in part.tables),
        prefixes=tuple(dict(pair for part in parts for pair in part.prefixes).items()),
        base=next((part.base for part in reversed(parts) if part.base), ""),
        una=any(part.una for part in parts),
        tops=tuple(dict.fromkeys(top for part in parts for top in part.tops)),
        hidden=frozenset(predicate for part in parts for predicate in part.hidden),
        skipped=tuple(axiom for part in parts for axiom in part.skipped),
        decomposed=tuple(source for part in parts for source in part.decomposed),
        ontology=next((part.ontology for part in parts if part.ontology), None),
    )


def unite(queries: Iterable[Query]) -> tuple[Query, ...]:
    """Queries with the same label form one union, at the position of the first."""
    unions: dict[str | int, tuple[Query, list[ConjunctiveQuery]]] = {}
    for position, query in enumerate(queries):
        first, disjuncts = unions.setdefault(query.label or position, (query, []))
        if first.arity != query.arity:
            raise InputError(
                f"query [{query.label}] has {query.arity} answer terms here, but {first.arity} at {first.place}",
                query.place,
                "queries with the same label form one union; give this one another label",
            )
        disjuncts += query.disjuncts
    return tuple(first._replace(disjuncts=tuple(disjuncts)) for first, disjuncts in unions.values())
