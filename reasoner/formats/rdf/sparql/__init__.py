"""SPARQL 1.1 `SELECT` and `ASK`.

rdflib parses the text that `masking` prepares, and `reader` turns its tree into the values of `algebra`. A query that
is only a union of conjunctions becomes an ordinary one, in `plain`. Any other is left to `reasoner.sparql`.
"""

import re
from collections.abc import Iterable

from reasoner.formats.rdf.sparql.masking import GAP, Masked
from reasoner.logic import KnowledgeBase

# A DLGP statement may also start with one of these words, but then as `ask(...)`, `ask.`, `ask :-` or `ask:name`.
_OPENING = re.compile(
    rf"""{GAP}*+(?:prefix{GAP}++[\w.-]*:{GAP}*+<|base{GAP}*+<|(?:ask|construct){GAP}*+\{{
        |select{GAP}*+(?:[?$*]|\([\s\S]*?\bas\s*[?$])|describe{GAP}*+[?$<*]
        |(?:select|ask|construct|describe|insert|delete){GAP}++[a-z{{])""",
    re.VERBOSE | re.IGNORECASE,
)


def looks_like_sparql(text: str) -> bool:
    return bool(_OPENING.match(text))


def read_sparql(text: str, source: str, prefixes: Iterable[tuple[str, str]] = (), base: str = "") -> KnowledgeBase:
    """Read one query; `prefixes` and `base` are in force at its start."""
    from reasoner.formats.rdf.sparql.plain import as_query
    from reasoner.formats.rdf.sparql.reader import read_algebra

    masked = Masked(text, source, dict(prefixes), base)
    return KnowledgeBase(queries=(as_query(read_algebra(masked)),), prefixes=tuple(masked.prefixes.items()))
