"""Small OWL and RDF files for tests, in the namespace `:`."""

import reasoner
from reasoner.formats.dlgp import write_dlgp
from reasoner.formats.owl import read_semantic_web
from reasoner.formats.rdf.vocabulary import STANDARD_PREFIXES

EX = "http://e/"
PREFIXES = {"": EX, **STANDARD_PREFIXES}
NAMESPACES = " ".join(f'xmlns{":" * bool(prefix)}{prefix}="{iri}"' for prefix, iri in PREFIXES.items())


def turtle(text):
    """The prefixes take one line."""
    return " ".join(f"@prefix {prefix}: <{iri}> ." for prefix, iri in PREFIXES.items()) + "\n" + text


def functional(text):
    return f"Prefix(:=<{EX}>) Ontology(\n{text}\n)"


def rdfxml(text, prologue=""):
    return f"{prologue}<rdf:RDF {NAMESPACES}>\n{text}\n</rdf:RDF>"


def save(folder, content, name="o.owl"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(folder / name)


def read(folder, content, **options):
    return read_semantic_web([save(folder, content)], **options)


def statements(kb):
    """As sorted DLGP lines, without labels and directives."""
    bare = kb._replace(**{k: [s._replace(label="") for s in getattr(kb, k)] for k in ("facts", "rules")})
    return sorted(line for line in write_dlgp(bare).splitlines() if not line.startswith("@"))


def answers(folder, content, query):
    """The complete answers without their namespace, or "inconsistent"."""
    result = reasoner.load(save(folder, content)).answer(query, timeout=30)
    if result.status != "complete":
        return result.status
    return [" ".join(row).replace(EX, "") for row in result]
