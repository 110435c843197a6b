"""Matching the names of tables to predicates."""

import re
from collections.abc import Callable, Collection, Iterable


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
    it is the only one on both sides, so `Order` never reads the table of `order`.
    """
    tables = list(dict.fromkeys(tables))
    found = {table: table for table in tables if table in predicates}
    keys: list[Callable[[str], str]] = [local_name, lambda name: local_name(name).casefold()]
    for key in keys:
        if len(found) == len(tables):
            break
        groups: dict[str, tuple[list[str], list[str]]] = {}
        for table in tables:
            if table not in found:
                groups.setdefault(key(table), ([], []))[0].append(table)
        taken = set(found.values())
        for name in predicates:
            if name not in taken and key(name) in groups:
                groups[key(name)][1].append(name)
        found.update({ts[0]: names[0] for ts, names in groups.values() if len(ts) == len(names) == 1})
    return found


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A hint with the closest of the known names, or nothing."""
    from difflib import get_close_matches

    by_key = {local_name(other).casefold(): other for other in known}
    close = get_close_matches(local_name(name).casefold(), by_key, 1, 0.7)
    return f"did you mean {by_key[close[0]]}?" if close else ""
