"""Running rdflib's parser."""

import sys
import threading
from typing import Any

from reasoner.formats.rdf.sparql.masking import Masked

Tree = Any  # a node has a `name`, and its parts are attributes that are None where they are missing

# The parser recurses for each bracket, and for each triple of a pattern.
_FRAMES_A_BRACKET, _FRAMES_A_TRIPLE = 120, 20
_lock = threading.Lock()


def parse(masked: Masked) -> Tree:
    from pyparsing import ParseBaseException
    from rdflib.plugins.sparql.parser import parseQuery

    with _lock:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(limit + _FRAMES_A_BRACKET * masked.depth + _FRAMES_A_TRIPLE * masked.masked.count("."))
        try:
            return parseQuery(masked.masked)[1]
        except ParseBaseException as error:
            raise masked.syntax_error(error.loc) from None
        finally:
            sys.setrecursionlimit(limit)
