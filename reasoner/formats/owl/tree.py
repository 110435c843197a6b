"""Axioms as the trees of OWL's functional syntax, whichever syntax they were written in."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from reasoner.formats.dlgp import Writer
from reasoner.formats.rdf.rows import Rows
from reasoner.logic import Place, Term, Variable


class Node(NamedTuple):
    """IRIs, literals and cardinalities are constants, and anonymous individuals are variables."""

    kind: str
    parts: tuple["Tree", ...]


Tree = Node | Term
Axiom = tuple[Node, Place]
Gap = tuple[Axiom, str]  # an axiom that rules do not say in full, and why


class Document(NamedTuple):
    source: str
    names: list[str]  # the ontology's IRI and version IRI
    axioms: list[Axiom]  # with `Import` and `Declaration`, and without annotations on axioms
    rows: Rows
    prefixes: dict[str, str]


class Untranslatable(Exception):
    """No rules say exactly what an axiom says; the argument tells why."""


def show(tree: Tree, writer: Writer) -> str:
    """The start of a tree in functional syntax. Shared blank nodes can make the whole far longer than its file."""

    def words(tree: Tree) -> Iterator[str]:
        if isinstance(tree, Node):
            yield tree.kind + "("
            for position, part in enumerate(tree.parts):
                yield (" " if position else "")
                yield from words(part)
            yield ")"
        else:
            yield "[]" if isinstance(tree, Variable) else writer.term(tree)

    pending = words(tree)
    return "".join(islice(pending, 60)) + ("..." if any(pending) else "")
