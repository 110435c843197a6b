"""Relative names in the formats that have no base of their own: DLGP, SPARQL without `BASE`, and functional syntax.

RDF resolves `<a>` against the place of its file. In the other formats `<a>` is also how a plain name is written, which
a cell or a DLGP fact can have. So it is resolved in the same way where that gives a name of the RDF files, and stays a
plain name otherwise.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from reasoner.formats.iris import is_absolute, location, resolve
from reasoner.formats.owl.tree import Document, Node, Tree
from reasoner.logic import Atom, Constant, KnowledgeBase, Predicate, Term
from reasoner.logic.mapping import atoms_by_place, with_atoms

_FILE = "file:"
_IN_LINE = re.compile(r"(?:^|\t)<(file:[^>]*)>")


def located_names(documents: Sequence[Document]) -> frozenset[str]:
    """The `file:` IRIs, which are what a relative IRI becomes in a file that names no base."""
    found: set[str] = set()
    for document in documents:
        terms = [term for rows in document.rows.terms.values() for row in rows for term in row]
        terms += [term for axiom, _ in document.axioms for term in _leaves(axiom)]
        names = [predicate.name for predicate in document.rows] + list(_names(terms))
        found.update(name for name in names if name.startswith(_FILE))
        for files in document.rows.lines.values():
            found.update(*(_IN_LINE.findall(line) for lines in files.values() for line in lines if _FILE in line))
    return frozenset(found)


def resolved_document(document: Document, located: Collection[str]) -> Document:
    base = location(document.source)

    def resolved(tree: Tree) -> Tree:
        if isinstance(tree, Constant) and not tree.datatype and (iri := resolve(tree.text, base)) in located:
            return Constant(iri)
        return node(tree) if isinstance(tree, Node) else tree

    def node(tree: Node) -> Node:
        return Node(tree.kind, tuple(map(resolved, tree.parts)))

    if not located or all(is_absolute(name) for axiom, _ in document.axioms for name in _names(_leaves(axiom))):
        return document
    return document._replace(axioms=[(node(axiom), place) for axiom, place in document.axioms])


def resolved_statements(kb: KnowledgeBase) -> KnowledgeBase:
    """A name gets one meaning in all statements. Typed text counts as standing where the RDF files do."""
    assert kb.ontology is not None
    located, sources = kb.ontology.located, kb.ontology.sources
    relative: dict[tuple[str, str], None] = {}
    for place, atoms in atoms_by_place(kb) if located else ():
        names = [atom.predicate.name for atom in atoms] + list(_names(term for atom in atoms for term in atom.terms))
        relative.update({(name, place.source if place else "<>"): None for name in names if not is_absolute(name)})
    meanings: dict[str, str] = {}
    for name, source in relative:
        for path in sources if source.startswith("<") else [source]:
            if (iri := resolve(name, location(path))) in located:
                meanings.setdefault(name, iri)

    def term_for(term: Term) -> Term:
        is_name = isinstance(term, Constant) and not term.datatype
        return Constant(meanings[term[0]]) if is_name and term[0] in meanings else term

    def atom_for(atom: Atom) -> Atom:
        name, arity = atom.predicate
        return Atom(Predicate(meanings.get(name, name), arity), tuple(map(term_for, atom.terms)))

    return with_atoms(kb, lambda atom, _place: atom_for(atom), term_for) if meanings else kb


def _leaves(tree: Node) -> Iterator[Term]:
    """Blank nodes let an expression be shared, so each is visited once."""
    pending, seen = [tree], set()
    while pending:
        for part in pending.pop().parts:
            if not isinstance(part, Node):
                yield part
            elif id(part) not in seen:
                seen.add(id(part))
                pending.append(part)


def _names(terms: Iterable[Term]) -> Iterator[str]:
    return (term.text for term in terms if isinstance(term, Constant) and not term.datatype)
