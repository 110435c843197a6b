"""Mapping files: TOML in which each key is a predicate and each value the SQL query that gives its facts."""

import re
import tomllib

from reasoner.formats.names import expanded
from reasoner.formats.text import read_text
from reasoner.logic import InputError, KnowledgeBase, Place

_HINT = 'write one line for each predicate: employee = "SELECT name FROM staff"'


def read_mapping(path: str, kb: KnowledgeBase) -> tuple[tuple[str, str], ...]:
    """Pairs of a predicate's name, with any prefix expanded, and a query."""
    try:
        entries = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        at = re.search(r" \(at line (\d+), column (\d+)\)", str(error))
        place = Place(path, int(at[1]), int(at[2])) if at else Place(path)
        raise InputError(f"not valid TOML: {str(error).partition(' (at line')[0]}", place, _HINT) from None
    found = []
    for key, query in entries.items():
        if not isinstance(query, str) or not query.strip():
            raise InputError(f"the value of '{key}' is not an SQL query", Place(path), _HINT)
        found.append((expanded(key, kb.prefixes), query.strip()))
    return tuple(found)
