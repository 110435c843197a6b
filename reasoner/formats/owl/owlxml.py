"""OWL/XML, which is the functional syntax with elements for brackets."""

from typing import NamedTuple

from reasoner.formats.iris import location, resolve
from reasoner.formats.owl.tree import Document, Node, Tree
from reasoner.formats.rdf.markup import walk
from reasoner.formats.rdf.rows import Rows
from reasoner.formats.rdf.vocabulary import RDF, STANDARD_PREFIXES, literal
from reasoner.logic import XSD, Constant, InputError, Place, Variable

_NO_SCHEMES = tuple(prefix + ":" for prefix in ("", *STANDARD_PREFIXES))
_ENTITIES = ("Class", "Datatype", "ObjectProperty", "DataProperty", "AnnotationProperty", "NamedIndividual")


class _Element(NamedTuple):
    kind: str
    attributes: dict[str, str]
    place: Place
    base: str
    parts: list[Tree]
    text: list[str]


def read_owlxml(text: str, source: str, stem: str) -> Document:
    """Anonymous individuals become variables whose names start with `stem`."""
    document = Document(source, [], [], Rows(), dict(STANDARD_PREFIXES))
    stack = [_Element("", {}, Place(source), location(source), [], [])]

    def start(name: str, attributes: dict[str, str], line: int) -> None:
        base = resolve(attributes.get("xml:base", attributes.get("ontologyIRI", "")), stack[-1].base)
        stack.append(_Element(name.rpartition(":")[2], attributes, Place(source, line), base, [], []))

    def end(_name: str) -> None:
        element = stack.pop()
        if len(stack) == 1:
            names = [element.attributes[key] for key in ("ontologyIRI", "versionIRI") if key in element.attributes]
            document.names.extend(resolve(name, stack[0].base) for name in names)
        elif element.kind == "Prefix":
            document.prefixes[_attribute(element, "name")] = resolve(_attribute(element, "IRI"), element.base)
        elif element.kind != "Annotation":
            tree = _tree(element, document.prefixes, stem)
            if len(stack) == 2:
                document.axioms.append((tree if isinstance(tree, Node) else Node(element.kind, (tree,)), element.place))
            elif element.kind == "FacetRestriction":
                stack[-1].parts.extend([Constant(_attribute(element, "facet")), *element.parts])
            elif stack[-1].kind == "Declaration" or (stack[-1].kind, element.kind) == ("HasKey", "DataProperty"):
                stack[-1].parts.append(Node(element.kind, (tree,)))  # only here does an entity's kind matter
            else:
                stack[-1].parts.append(tree)

    walk(text, source, start, end, lambda characters: stack[-1].text.append(characters))
    return document


def _tree(element: _Element, prefixes: dict[str, str], stem: str) -> Tree:
    kind, attributes, text = element.kind, element.attributes, "".join(element.text)
    if element.parts and kind in (*_ENTITIES, "Literal", "AnonymousIndividual", "IRI", "AbbreviatedIRI", "Import"):
        raise InputError(f"<{kind}> holds another element", element.place, "close it first")
    if kind == "Literal":
        datatype = attributes.get("datatypeIRI")
        plain = datatype in (None, RDF + "PlainLiteral")  # in this syntax, its text has no language at the end
        try:
            return literal(text, None if plain else datatype, attributes.get("xml:lang"))
        except ValueError as error:
            raise InputError(str(error), element.place, "mend this <Literal>") from None
    if kind == "AnonymousIndividual":
        return Variable(stem + _attribute(element, "nodeID").removeprefix("_:"))
    if kind in ("IRI", "Import"):
        return Constant(resolve(text.strip(), element.base))
    if kind == "AbbreviatedIRI":
        return _expanded(text.strip(), element, prefixes)
    if kind in _ENTITIES:
        return _name(element, prefixes)
    parts = tuple(element.parts)
    if kind in ("Variable", "BuiltInAtom"):
        parts = (_name(element, prefixes), *parts)
    if "cardinality" in attributes:
        parts = (Constant(attributes["cardinality"].strip(), XSD + "integer"), *parts)
    if kind == "HasKey":
        data = [part for part in parts[1:] if isinstance(part, Node) and part.kind == "DataProperty"]
        objects = tuple(part for part in parts[1:] if part not in data)
        parts = (*parts[:1], Node("", objects), Node("", tuple(part.parts[0] for part in data)))
    return Node(kind, parts)


def _name(element: _Element, prefixes: dict[str, str]) -> Constant:
    if "abbreviatedIRI" in element.attributes:
        return _expanded(element.attributes["abbreviatedIRI"], element, prefixes)
    name = _attribute(element, "IRI")
    if name.startswith(_NO_SCHEMES):  # Horned-OWL writes prefixed names here
        return _expanded(name, element, prefixes)
    return Constant(resolve(name, element.base))


def _expanded(name: str, element: _Element, prefixes: dict[str, str]) -> Constant:
    prefix, _, local = name.partition(":")
    if prefix not in prefixes:
        raise InputError(f"unknown prefix '{prefix}:'", element.place, "declare it with a <Prefix> element")
    return Constant(prefixes[prefix] + local)


def _attribute(element: _Element, name: str) -> str:
    if name not in element.attributes:
        raise InputError(f"<{element.kind}> has no attribute {name}", element.place, "the file is read as OWL/XML")
    return element.attributes[name]
