"""Axioms as the trees of OWL's functional syntax, whichever syntax they were written in."""

from collections.abc import Sequence
from typing import NamedTuple

from reasoner.formats.rdf.rows import Rows
from reasoner.formats.rdf.triples import Triple
from reasoner.logic import Place, Term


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
    triples: Sequence[Triple] | None = None  # of the schema, if it was written in RDF


class Untranslatable(Exception):
    """No rules say exactly what an axiom says; the argument tells why."""
