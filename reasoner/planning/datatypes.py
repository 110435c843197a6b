"""The types that a query's answers have from their sources."""

from collections.abc import Iterable, Iterator, Sequence

from reasoner.formats.column_types import ColumnType, Family
from reasoner.formats.tables.values import column_types
from reasoner.logic import KnowledgeBase, Predicate, general_atom
from reasoner.logic.expressions import SIGNATURES, Call
from reasoner.logic.tests import Aggregation, Assignment, inputs_of, is_test, test_in
from reasoner.planning.flows import Position, answer_positions, spread

Families = tuple[frozenset[Family], ...]  # for each column of the answers; none if a text can be among its values

_UNTYPED = ("text", "uuid", "other", "mixed")
_COMPUTED: dict[str, list[Family]] = {"number": ["integer", "decimal"], "truth": ["boolean"], "other": ["text"]}


def answer_families(kb: KnowledgeBase, stored: Iterable[tuple[Predicate, Sequence[ColumnType]]] = ()) -> list[Families]:
    """For each query, by the types of the knowledge base's tables and of those that are `stored` in a database."""
    tables = [*stored, *((table.predicate, column_types(table)) for table in kb.tables)]
    text: Family = "text"
    given = [
        ((predicate, position), text if kind.family in _UNTYPED else kind.family)
        for predicate, kinds in tables
        for position, kind in enumerate(kinds)
    ]
    given += [pair for test in filter(is_test, kb.predicates()) for pair in _families_of_test(test)]
    reached = spread(kb, given, text)
    found = [[reached.get(position, set()) for position in answer_positions(kb, n)] for n in range(len(kb.queries))]
    return [tuple(frozenset(() if text in families else families) for families in columns) for columns in found]


def _families_of_test(predicate: Predicate) -> Iterator[tuple[Position, Family]]:
    """A test lets texts through, and gives a computed value the type of its function."""
    atom = general_atom(predicate)
    test = test_in(atom)
    yield from (((predicate, atom.terms.index(variable)), "text") for variable in inputs_of(test))
    if isinstance(test, Assignment | Aggregation):
        call = test.expression if isinstance(test, Assignment) else None
        result = SIGNATURES[call.function].result if isinstance(call, Call) else "number"
        yield from (((predicate, predicate.arity - 1), family) for family in _COMPUTED[result])
