"""Telling the syntax of an OWL or RDF file."""

import re

from reasoner.formats.extensions import split_name
from reasoner.formats.owl.functional import read_functional
from reasoner.formats.owl.graph import read_axioms
from reasoner.formats.owl.owlxml import read_owlxml
from reasoner.formats.owl.tree import Document
from reasoner.formats.rdf.markup import decode_markup, root
from reasoner.formats.rdf.triples import read_graph
from reasoner.formats.rdf.vocabulary import RDF
from reasoner.formats.text import read_bytes
from reasoner.logic import InputError, Place, Unsupported

_GAP = r"(?:\s+|#[^\n]*)*+"
_FUNCTIONAL = re.compile(_GAP + r"(?:Prefix|Ontology)\s*\(")
_OTHER = re.compile(_GAP + r"(?:Prefix:\s|Ontology:\s|format-version:|\{)")
_XML = re.compile(r"\s*<(?:[?!]|[\w:.-]+\s)")  # an IRI, which may open a Turtle file, holds no space


def read_document(path: str, encoding: str | None, stem: str) -> Document:
    """Its anonymous individuals become variables whose names start with `stem`."""
    text = decode_markup(read_bytes(path), path, encoding)
    if _FUNCTIONAL.match(text) or split_name(path)[1] == ".ofn":
        return read_functional(text, path, stem)
    if _OTHER.match(text):
        cause = "Manchester syntax, OBO and JSON-LD are not supported"
        raise Unsupported(cause, Place(path), "save the file as Turtle, RDF/XML, OWL/XML or functional syntax")
    xml = bool(_XML.match(text))
    if xml:
        name, attributes = root(text, path)
        if name.rpartition(":")[2] == "Ontology" and not any(key.endswith((":about", ":ID")) for key in attributes):
            return read_owlxml(text, path, stem)
        if RDF not in attributes.values():
            hint = "RDF/XML starts with <rdf:RDF>, and OWL/XML with <Ontology>"
            raise InputError(f"this XML document, <{name}>, is neither RDF nor OWL", Place(path), hint)
    return read_axioms(read_graph(text, path, xml, stem), path)
