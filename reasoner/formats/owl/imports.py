"""Finding the files that an ontology imports. Nothing is ever fetched."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import unquote

from reasoner.formats.extensions import SEMANTIC_WEB
from reasoner.formats.iris import location, resolve
from reasoner.formats.owl.catalogs import CATALOG, Catalog, is_file, local_file, read_catalogs
from reasoner.formats.owl.documents import read_document
from reasoner.formats.owl.tree import Axiom, Document, Gap, Node
from reasoner.formats.rdf.vocabulary import OWL, RDF, RDFS
from reasoner.logic import Constant, Place, notify

_ADVICE = f"give the file too, or list it in {CATALOG}"
_NOT_FOUND = f"no local file is this ontology, and nothing is fetched; {_ADVICE}"


def read_documents(paths: Sequence[str], encoding: str | None) -> tuple[list[Document], list[Gap]]:
    """The files and all that they import, each once, and the imports that no local file answers."""
    library = _Library(encoding)
    for path in paths:
        if Path(path).name == CATALOG:
            library.consult(Path(path))
    for path in paths:
        if Path(path).name != CATALOG:
            library.add(library.read(path))
    missing: list[tuple[str, Axiom, str]] = []
    for document in library.documents:  # grows by the imports
        for axiom, place in document.axioms:
            match axiom:
                case Node("Import", [Constant(text)]):
                    name = resolve(text, location(document.source))
                    if why := library.include(name, place):
                        missing.append((name, (axiom, place), why))
                case Node("Import"):
                    missing.append(("", (axiom, place), "an import names one IRI"))
    return library.documents, [(axiom, why) for name, axiom, why in missing if not library.has(name)]


class _Library:
    """The documents so far. The catalog beside any of them serves them all, the earliest first."""

    def __init__(self, encoding: str | None) -> None:
        self.documents: list[Document] = []
        self._encoding = encoding
        self._read: dict[Path, Document] = {}  # also those that were a wrong guess
        self._catalogs: dict[Path, list[Catalog]] = {}

    def read(self, path: str) -> Document:
        file = Path(path).resolve()
        if file not in self._read:  # each file has unknowns of its own
            self._read[file] = read_document(path, self._encoding, f"B{len(self._read)}_")
        return self._read[file]

    def add(self, document: Document) -> None:
        if all(document is not other for other in self.documents):
            self.documents.append(document)

    def consult(self, catalog: Path) -> None:
        if catalog not in self._catalogs:
            self._catalogs[catalog] = read_catalogs(catalog)

    def has(self, name: str) -> bool:
        """The vocabularies of RDF, RDFS and OWL are built in."""
        return _is_among(name, [OWL, RDF, RDFS, *(own for document in self.documents for own in document.names)])

    def include(self, name: str, place: Place) -> str:
        """Add the ontology of this name, or say why that cannot be done."""
        if self.has(name):
            return ""
        why = _NOT_FOUND
        for file, is_guess in self._candidates(name, Path(place.source)):
            if not is_file(file):
                continue
            document = self.read(os.path.relpath(file) if not os.path.isabs(place.source) else str(file))
            if not _is_among(name, [*document.names, location(document.source)]):
                if is_guess and document.names:
                    why = f"{document.source} is another ontology, <{document.names[0]}>; {_ADVICE}"
                    continue
                notify(f"{place}: the import <{name}> is read from {document.source}, which does not bear that name")
            self.add(document)
            return ""
        return why

    def _candidates(self, name: str, importer: Path) -> Iterator[tuple[Path, bool]]:
        """Files that may be the ontology, and whether each is only a guess."""
        for document in self.documents:
            self.consult(Path(document.source).parent / CATALOG)
        listed = [catalog.find(name) for catalogs in self._catalogs.values() for catalog in catalogs]
        for iri in filter(None, [*listed, name]):
            if file := local_file(iri):
                yield file, False
        last = Path(unquote(re.split("[/:]", name.rstrip("#/"))[-1])).name
        siblings = [last] if last.lower().endswith(SEMANTIC_WEB) else []
        for sibling in siblings + [last + extension for extension in SEMANTIC_WEB]:
            if sibling != importer.name:  # a file cannot be the other ontology that it imports
                yield importer.parent / sibling, True


def _is_among(name: str, names: Sequence[str]) -> bool:
    return name.rstrip("#/") in [other.rstrip("#/") for other in names]
