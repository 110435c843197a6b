"""The two kinds of query: unions of conjunctive queries, and those with more of SPARQL's algebra."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar, cast

from reasoner.logic import KnowledgeBase

if TYPE_CHECKING:
    from reasoner.formats.rdf.sparql.algebra import Algebra

Result = TypeVar("Result")


def by_kind(
    kb: KnowledgeBase, plain: Callable[[KnowledgeBase], list[Result]], algebraic: Callable[[KnowledgeBase], Result]
) -> list[Result]:
    """A result for each query. The plain ones are asked together, and each of the others alone."""
    together = tuple(query for query in kb.queries if not query.algebra)
    results = iter(plain(kb._replace(queries=together)) if together else ())
    return [algebraic(kb._replace(queries=(query,))) if query.algebra else next(results) for query in kb.queries]


def without_algebra(kb: KnowledgeBase) -> KnowledgeBase:
    """The same knowledge base. Raises `Unsupported` if a query is not a plain one."""
    for query in kb.queries:
        if query.algebra:
            raise cast("Algebra", query.algebra).refusal()
    return kb
