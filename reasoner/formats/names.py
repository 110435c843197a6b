"""Matching the names of tables to predicates, and those of columns to a header."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from reasoner.logic import RESERVED, XSD, InputError, Place, Predicate


def local_name(name: str) -> str:
    """What follows an IRI's last `#` or `/`."""
    return re.split("[#/]", name)[-1] or name if ":" in name else name


def expanded(text: str, prefixes: Iterable[tuple[str, str]]) -> str:
    """A name as typed in an option or a mapping: with a declared prefix, in angle brackets, or as it is."""
    prefix, colon, local = text.partition(":")
    start = dict(prefixes).get(prefix) if colon else None
    return start + local if start is not None else text[1:-1] if text[:1] + text[-1:] == "<>" else text


def match_names(tables: Iterable[str], predicates: Collection[str]) -> dict[str, str]:
    """The predicate name that each table stands for, where one does.

    The same name wins; then an IRI's local name; then either in another letter case. A looser match counts only if
    it is the only one on both sides, so `Order` never reads the table of `order`. Nor does `xsd:date` read `date`.
    """
    tables = list(dict.fromkeys(tables))
    found = {table: table for table in tables if table in predicates}
    keys: list[Callable[[str], str]] = [local_name, _last_part, loose_name]
    for key in keys:
        if len(found) == len(tables):
            break
        groups: dict[str, tuple[list[str], list[str]]] = {}
        for table in tables:
            if table not in found:
                groups.setdefault(key(table), ([], []))[0].append(table)
        taken = set(found.values())
        for name in predicates:
            if name not in taken and key(name) in groups and not name.startswith((XSD, RESERVED)):
                groups[key(name)][1].append(name)
        found.update({ts[0]: names[0] for ts, names in groups.values() if len(ts) == len(names) == 1})
    return found


def column_positions(predicate: Predicate, header: Sequence[str], origin: str) -> tuple[int, ...]:
    """Where each of the predicate's named columns is in the `header` of a file, a frame or a database's table."""
    positions: list[int] = []
    for column in predicate.columns:
        found = matching_columns(column, header)
        if not found:
            names = [name for name in header if name]
            listed = ", ".join(map(repr, names[:20])) + (", ..." if len(names) > 20 else "")
            close = _closest(column, {_loosely(name): repr(name) for name in names}, _loosely)
            cause = f"{predicate.relation} has no column {column!r}" + (f"; did you mean {close}?" if close else "")
            raise InputError(cause, Place(origin), f"its columns are {listed}")
        if len(found) > 1:
            numbers = " and ".join(str(position + 1) for position in found)
            raise InputError(f"{column!r} could be the columns {numbers}", Place(origin), "give them distinct names")
        if found[0] in positions:
            other = predicate.columns[positions.index(found[0])]
            cause = f"the column {header[found[0]]!r} is named both {other!r} and {column!r}"
            raise InputError(cause, Place(origin), "spell it one way in the rules and queries")
        positions.append(found[0])
    return tuple(positions)


def matching_columns(column: str, header: Sequence[str]) -> list[int]:
    """The positions that have this very name, or else those that differ in case, spacing or how accents are stored."""
    same = [position for position, name in enumerate(header) if name == column]
    return same or [position for position, name in enumerate(header) if _loosely(name) == _loosely(column)]


def _loosely(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A hint with the closest of the known names, or nothing."""
    close = _closest(name, {loose_name(other): other for other in known}, loose_name)
    return f"did you mean {close}?" if close else ""


def loose_name(name: str) -> str:
    """What all the names have in common that `match_names` might match."""
    return _loosely(_last_part(name))


def _last_part(name: str) -> str:
    """A URN's parts end at colons."""
    return local_name(name).rpartition(":")[2] or name if name.startswith("urn:") else local_name(name)


def _closest(name: str, by_key: Mapping[str, str], key: Callable[[str], str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(key(name), by_key, 1, 0.7)
    return by_key[close[0]] if close else ""
