"""The functions and aggregates that we add to Oxigraph. Each is known to it as `<urn:reasoner:NAME>`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode

from reasoner.logic import RESERVED, Constant
from reasoner.sparql.arithmetic import INTEGER, Number, calculate
from reasoner.sparql.tables import CellColumn, as_term
from reasoner.sparql.terms import Encoding, Node

OPERATIONS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}


def extensions(encoding: Encoding, cells: Mapping[str, CellColumn]) -> dict[str, Any]:
    """As arguments for `Store.query`. The `cells` go by the names of their variables."""
    groups: list[dict[Node, Node]] = []

    def operation(sign: str, left: Node, right: Node) -> Node | None:
        return encoding.of_number(calculate(sign, encoding.number(left), encoding.number(right)))

    def datatype(node: Node) -> Node | None:
        name = as_term(encoding.constant(node)).datatype
        return encoding.node(Constant(name)) if name else None

    def matched(node: Node, variable: Literal) -> Node:
        return encoding.node(cells[variable.value].matched(encoding.constant(node)))

    functions: dict[str, Callable[..., Node | None]] = {
        "value": encoding.value,
        "text": encoding.text,
        "text-to-compare": encoding.text_to_compare,
        "read-as": lambda node, *datatypes: encoding.read_as(node, [datatype.value for datatype in datatypes]),
        "read-as-name": encoding.read_as_name,
        "to-cast": lambda node, target: encoding.to_cast(node, target.value),
        "datatype": datatype,
        "is-iri": lambda node: Literal(not datatype(node) and not isinstance(node, BlankNode)),
        "is-literal": lambda node: Literal(datatype(node) is not None),
        "matched": matched,
        "spelled": lambda value, group: groups[int(group.value)].get(value, value),
        **{name: partial(operation, sign) for sign, name in OPERATIONS.items()},
    }
    aggregates: dict[str, Callable[[], object]] = {
        "SUM": partial(_Sum, encoding),
        "SUM-DISTINCT": partial(_Sum, encoding, distinct=True),
        "AVG": partial(_Sum, encoding, is_average=True),
        "AVG-DISTINCT": partial(_Sum, encoding, is_average=True, distinct=True),
        "spellings": partial(_Spellings, encoding, groups),
    }
    return {
        "custom_functions": {NamedNode(RESERVED + name): function for name, function in functions.items()},
        "custom_aggregate_functions": {NamedNode(RESERVED + name): start for name, start in aggregates.items()},
    }


class _Sum:
    def __init__(self, encoding: Encoding, is_average: bool = False, distinct: bool = False) -> None:
        self._encoding, self._is_average, self._distinct = encoding, is_average, distinct
        self._nodes: list[Node] = []

    def accumulate(self, node: Node) -> None:
        self._nodes.append(node)

    def finish(self) -> Node | None:
        nodes = list(dict.fromkeys(self._nodes)) if self._distinct else self._nodes
        total: Number | None = Number(0, INTEGER)
        for node in sorted(nodes, key=str):  # a sum of doubles depends on their order
            total = calculate("+", total, self._encoding.number(node))
        if self._is_average and nodes:
            total = calculate("/", total, Number(len(nodes), INTEGER))
        return self._encoding.of_number(total)


class _Spellings:
    """A group's terms by their values, so that `spelled` can turn the least value back into a term of the data.

    Its result is the position of that table in `groups`.
    """

    def __init__(self, encoding: Encoding, groups: list[dict[Node, Node]]) -> None:
        self._encoding, self._groups = encoding, groups
        self._terms: dict[Node, Node] = {}

    def accumulate(self, node: Node) -> None:
        self._terms.setdefault(self._encoding.value(node), node)

    def finish(self) -> Node:
        self._groups.append(self._terms)
        return Literal(len(self._groups) - 1)
