"""Naming a rule in a message."""

from reasoner.formats.dlgp.writer import Writer
from reasoner.logic import Rule


def describe(rule: Rule, prefixes: tuple[tuple[str, str], ...] = ()) -> str:
    """The rule's text with its label, and its place if it has one."""
    text = Writer(prefixes).rule(rule)
    return f"{text} ({rule.place})" if rule.place else text
