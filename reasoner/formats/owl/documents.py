"""Finding the files of an ontology, and telling their syntax. Nothing is ever fetched."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import unquote

from reasoner.formats.extensions import SEMANTIC_WEB, split_name
from reasoner.formats.owl.functional import read_functional
from reasoner.formats.owl.graph import read_axioms
from reasoner.formats.owl.owlxml import read_owlxml
from reasoner.formats.owl.tree import Axiom, Document
from reasoner.formats.rdf.markup import decode_markup, root, walk
from reasoner.formats.rdf.triples import read_graph
from reasoner.formats.rdf.vocabulary import OWL, RDF, RDFS
from reasoner.formats.text import read_bytes
from reasoner.logic import Constant, InputError, Place, Unsupported, notify

CATALOG = "catalog-v001.xml"

_GAP = r"(?:\s+|#[^\n]*)*+"
_FUNCTIONAL = re.compile(_GAP + r"(?:Prefix|Ontology)\s*\(")
_OTHER = re.compile(_GAP + r"(?:Prefix:\s|Ontology:\s|format-version:|\{)")
_XML = re.compile(r"\s*<(?:[?!]|[\w:.-]+\s)")  # an IRI, which may open a Turtle file, holds no space


def read_documents(paths: Sequence[str], encoding: str | None) -> tuple[list[Document], list[Axiom]]:
    """The files and all that they import, each once, and the imports that no local file answers."""
    documents: list[Document] = []
    read: set[Path] = set()

    def add(path: str) -> None:
        if Path(path).resolve() not in read:
            read.add(Path(path).resolve())
            # Each file has unknowns of its own.
            documents.append(_document(path, encoding, f"B{len(documents)}_"))

    for path in paths:
        if Path(path).name != CATALOG:
            add(path)
    missing = []
    for document in documents:
        for axiom, place in document.axioms:
            if axiom.kind == "Import":
                name = axiom.parts[0].text if len(axiom.parts) == 1 and isinstance(axiom.parts[0], Constant) else ""
                if name and not _is_loaded(name, documents):
                    file = next((file for file in _candidates(name, Path(document.source)) if _is_file(file)), None)
                    if file and file.resolve() not in read:
                        add(str(file))
                        if not _is_loaded(name, documents):
                            notify(f"{place}: the import <{name}> is read from {file}, which does not bear that name")
                    if file:
                        continue
                missing.append((name, (axiom, place)))
    return documents, [axiom for name, axiom in missing if not _is_loaded(name, documents)]


def _is_loaded(name: str, documents: list[Document]) -> bool:
    """The vocabularies of RDF, RDFS and OWL are built in."""
    known = [OWL, RDF, RDFS, *(n for document in documents for n in document.names)]
    return name.rstrip("#/") in [other.rstrip("#/") for other in known]


def _candidates(name: str, importer: Path) -> Iterator[Path]:
    folder = importer.parent
    location = _catalog(folder / CATALOG).get(name, name)
    if location != name and not re.match(r"\w\w+:", location):
        yield folder / unquote(location)
    if location.startswith("file:") and re.match(r"file:(?:///|/(?!/))", location):
        yield Path("/" + unquote(location.removeprefix("file:").lstrip("/")))
    last = Path(unquote(re.split("[/:]", name.rstrip("#/"))[-1])).name
    for sibling in ([last] if last.lower().endswith(SEMANTIC_WEB) else []) + [
        last + extension for extension in SEMANTIC_WEB
    ]:
        if sibling != importer.name:  # a file cannot be the other ontology that it imports
            yield folder / sibling


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name that is too long, or a folder that is not ours to read
        return False


def _catalog(path: Path) -> dict[str, str]:
    """The locations in the catalog that Protégé keeps beside an ontology."""
    locations: dict[str, str] = {}

    def entry(element: str, attributes: dict[str, str], _line: int) -> None:
        if element.rpartition(":")[2] == "uri" and "name" in attributes and "uri" in attributes:
            locations.setdefault(attributes["name"], attributes["uri"])

    if _is_file(path):
        walk(decode_markup(read_bytes(path), str(path)), str(path), entry, lambda _: None, lambda _: None)
    return locations


def _document(path: str, encoding: str | None, stem: str) -> Document:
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
