"""The names that RDF, RDFS and OWL reserve, and the literals that all their syntaxes share."""

import re

from reasoner.logic import XSD, Constant, Predicate

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
SWRL = "http://www.w3.org/2003/11/swrl#"
STANDARD_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}

TYPE = RDF + "type"
SAME_AS, SUBCLASS_OF = OWL + "sameAs", RDFS + "subClassOf"
DECLARATIONS = {  # each kind in functional syntax, with its class in RDF
    **{kind: OWL + kind for kind in ("Class", "ObjectProperty", "AnnotationProperty", "NamedIndividual")},
    "DataProperty": OWL + "DatatypeProperty",
    "Datatype": RDFS + "Datatype",
}
DECLARED_TYPES = frozenset([*DECLARATIONS.values(), RDFS + "Class", RDF + "Property", OWL + "Ontology"])
THING = Predicate(OWL + "Thing", 1)
ANNOTATIONS = frozenset(
    [RDFS + name for name in ("label", "comment", "seeAlso", "isDefinedBy")]
    + [OWL + name for name in ("versionInfo", "deprecated", "priorVersion")]
    + [OWL + name for name in ("backwardCompatibleWith", "incompatibleWith")]
)

_LANGUAGE = re.compile(r"[A-Za-z]+(?:-[A-Za-z0-9]+)*")
# Drafts of OWL 2 had namespaces of their own, and their axioms must not pass for data.
_RESERVED = (RDF, RDFS, OWL, XSD, SWRL, "http://www.w3.org/2006/12/owl")
_ORDINARY = ANNOTATIONS | {
    RDF + name
    for name in ("value", "Statement", "subject", "predicate", "object", "Bag", "Seq", "Alt", "List", "first", "rest")
}


def is_schema(name: str) -> bool:
    """Whether a class or property has a meaning of its own, so that its triples are not plain data."""
    return name.startswith(_RESERVED) and name not in _ORDINARY and not name.startswith(RDF + "_")


def literal(text: str, datatype: str | None = None, language: str | None = None) -> Constant:
    """The constant that DLGP has for the same literal. A malformed datatype or language is a `ValueError`."""
    if datatype == RDF + "PlainLiteral":
        plain, at, tag = text.rpartition("@")
        if at and (not tag or _LANGUAGE.fullmatch(tag)):
            text, language = plain, tag
        datatype = None
    if language and not _LANGUAGE.fullmatch(language):
        raise ValueError(f"{language[:40]!r} is not a language tag")
    if datatype is not None and datatype[:1] in ("", "@"):
        raise ValueError(f"<{datatype[:40]}> is not a datatype")
    return Constant(text, "@" + language.lower() if language else datatype or XSD + "string")
