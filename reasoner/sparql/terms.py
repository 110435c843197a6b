"""Constants as Oxigraph's terms.

Oxigraph stores the value of a literal, so that `01` and `1` would be one term, and it has no plain names or cells. Such
a constant is *wrapped*: it keeps its text, under a datatype that Oxigraph does not know. Joins then compare terms, and
an expression asks for the `value` or the `text` that it needs.
"""

import math
import re
from collections.abc import Iterable

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, Store

from reasoner.formats.numerals import number_of
from reasoner.formats.owl.datatypes.cells import cell_literal
from reasoner.functions.values import moment_in
from reasoner.logic import RESERVED, XSD, Constant
from reasoner.sparql import arithmetic
from reasoner.sparql.blanks import BLANK
from reasoner.sparql.tables import CELL

Node = NamedNode | BlankNode | Literal

STRING = XSD + "string"
_TIMES = (XSD + "dateTime", XSD + "date")
_WRAPPED = RESERVED + "wrapped:"
_SMALL_INTEGER = re.compile("0|-?[1-9][0-9]{0,17}")
_DIGITS_OF_A_DOUBLE = 17


class Encoding:
    """`too_large` collects the numbers whose value was asked for, and is beyond Oxigraph."""

    def __init__(self) -> None:
        self.too_large: list[str] = []
        self.mistaken_time: Constant | None = None  # one that was compared with a string
        self._nodes: dict[Constant, Node] = {}
        self._constants: dict[Node, Constant] = {}
        self._datatypes: dict[str, NamedNode] = {}
        self._values: dict[Node, Node] = {}
        self._scratch = Store()

    def node(self, constant: Constant) -> Node:
        if constant not in self._nodes:
            self._nodes[constant] = node = self._native(constant) or self._wrapped(constant)
            self._constants.setdefault(node, constant)
        return self._nodes[constant]

    def constant(self, node: Node) -> Constant:
        if known := self._constants.get(node):
            return known
        if isinstance(node, Literal):
            return Constant(node.value, "@" + node.language if node.language else node.datatype.value)
        return Constant(BLANK + node.value if isinstance(node, BlankNode) else node.value)

    def value(self, node: Node) -> Node:
        """For comparing. A cell that is a numeral is that number, and a plain name is its text."""
        if node not in self._values:
            is_wrapped = isinstance(node, Literal) and node.datatype.value.startswith(_WRAPPED)
            self._values[node] = self._unwrapped(self._constants[node]) if is_wrapped else node
        return self._values[node]

    def text(self, node: Node) -> Node:
        """For functions on strings, to which every cell and plain name is one."""
        return Literal(node.value) if self._is_text(node) else self.value(node)

    def text_to_compare(self, node: Node, string: Node) -> Node:
        """`text`, for a comparison with a string. If they are times, the user will hardly expect what SPARQL does."""
        if not self.mistaken_time and isinstance(node, Literal):
            found = self.constant(node)
            is_spelled_apart = {found.text[10:11], string.value[10:11]} == {" ", "T"}
            if found.datatype in _TIMES or (is_spelled_apart and moment_in(Constant(found.text))):
                self.mistaken_time = found
        return self.text(node)

    def read_as(self, node: Node, datatypes: Iterable[str]) -> Node:
        """The value, where a cell is read in the first of these datatypes that has it."""
        for datatype in datatypes if self._is_text(node) else ():
            if (found := cell_literal(node.value, datatype)) is not None:
                return self.value(self.node(found))
        return self.value(node)

    def read_as_name(self, node: Node) -> Node:
        """The value, where a cell is the name or IRI that it spells."""
        return self.value(self.node(Constant(node.value)) if self._is_text(node) else node)

    def to_cast(self, node: Node, datatype: str) -> Node:
        """The value, for a cast to an integer or a decimal. Oxigraph would take too large a result for an error."""
        value = self.value(node)
        if isinstance(value, Literal):
            found = self.number(value)
            if found is None:
                found = arithmetic.number(Constant(value.value, datatype))
            elif -math.inf < found.value < math.inf:
                found = arithmetic.Number(int(found.value), datatype)
            if found and not arithmetic.fits(found):
                self.too_large.append(value.value)
        return value

    def number(self, node: Node) -> arithmetic.Number | None:
        return arithmetic.number(_as_literal(self.constant(node)))

    def of_number(self, number: arithmetic.Number | None) -> Node | None:
        if number is None:
            return None
        result = arithmetic.literal(number)
        return Literal(result.text, datatype=NamedNode(result.datatype)) if _fits(result) else self.node(result)

    def _is_text(self, node: Node) -> bool:
        datatype = self.constant(node).datatype
        return datatype == CELL or (not datatype and isinstance(node, Literal))

    def _native(self, constant: Constant) -> Node | None:
        """Oxigraph's own term, if that loses nothing."""
        text, datatype = constant
        try:
            if not datatype:
                return BlankNode() if text.startswith(BLANK) else NamedNode(text)
            if datatype == CELL:
                return None if number_of(text) else Literal(text)
            if datatype.startswith("@"):
                return Literal(text, language=datatype[1:])
            node = Literal(text, datatype=NamedNode(datatype))
        except ValueError:
            return None
        if datatype == STRING or (datatype == arithmetic.INTEGER and _SMALL_INTEGER.fullmatch(text)):
            return node
        return node if self._stored(node) == node and _fits(constant) else None

    def _wrapped(self, constant: Constant) -> Literal:
        fresh = NamedNode(f"{_WRAPPED}{len(self._datatypes)}")
        return Literal(constant.text, datatype=self._datatypes.setdefault(constant.datatype, fresh))

    def _unwrapped(self, constant: Constant) -> Node:
        text, datatype = typed = _as_literal(constant)
        if not _fits(typed):
            numeral = number_of(text)
            if numeral and numeral.fraction_digits and len(numeral.digits) <= _DIGITS_OF_A_DOUBLE:
                datatype = arithmetic.DOUBLE  # a double that a program wrote without an exponent
            else:
                self.too_large.append(text)
        try:
            return self._stored(Literal(text, datatype=NamedNode(datatype or STRING)))
        except ValueError:
            return self._wrapped(constant)

    def _stored(self, literal: Literal) -> Literal:
        """The literal as Oxigraph gives it back."""
        self._scratch.add(Quad(subject := BlankNode(), NamedNode(_WRAPPED), literal))
        stored = next(self._scratch.quads_for_pattern(subject, None, None)).object
        assert isinstance(stored, Literal)
        return stored


def _as_literal(constant: Constant) -> Constant:
    text, datatype = constant
    if datatype != CELL:
        return constant
    if not number_of(text):
        return Constant(text, STRING)
    return Constant(text, XSD + ("double" if "e" in text.lower() else "decimal" if "." in text else "integer"))


def _fits(constant: Constant) -> bool:
    number = arithmetic.number(constant)
    return number is None or arithmetic.fits(number)
