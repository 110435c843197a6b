"""The blank nodes of RDF data as names, so that they can join, filter and count outside their pattern."""

import re

from reasoner.formats.tables.sources import Terms
from reasoner.logic import (
    RESERVED,
    Atoms,
    Constant,
    Fact,
    KnowledgeBase,
    Place,
    Rule,
    Table,
    Unsupported,
    substitute,
    variables,
)

BLANK = RESERVED + "blank:"

_OF_A_FILE = re.compile(r"B[0-9]+_")  # how the variable for a blank node starts
_IN_LINE = re.compile(r"(?<![^\t\n])_:([^\t\n]*)")


def with_blanks_named(kb: KnowledgeBase, place: Place) -> KnowledgeBase:
    """This changes no certain answer about other names, unless different names are known to be different things."""
    if not kb.ontology:
        return kb
    sources = kb.ontology.sources

    def is_data(statement: Fact | Rule) -> bool:
        return not statement.place or statement.place.source in sources

    def rule_for(rule: Rule) -> Rule:
        return rule._replace(head=tuple(map(_named, rule.head))) if not rule.body and is_data(rule) else rule

    def table_for(table: Table) -> Table:
        source = table.source
        if not isinstance(source, Terms) or source.scope not in sources or "_:" not in source.lines:
            return table
        lines = _IN_LINE.sub(rf"<{BLANK}{sources.index(source.scope)}:\1>", source.lines)
        return table._replace(source=source._replace(lines=lines))

    facts = tuple(fact._replace(atoms=_named(fact.atoms)) if is_data(fact) else fact for fact in kb.facts)
    named = kb._replace(facts=facts, rules=tuple(map(rule_for, kb.rules)), tables=tuple(map(table_for, kb.tables)))
    if named == kb:
        return kb  # the same objects, which a worker may already have
    if kb.una and any(rule.equates for rule in kb.rules):
        cause = "SPARQL's algebra is not supported where @una, equality and blank nodes meet"
        raise Unsupported(cause, place, "leave out @una, or give the blank nodes names")
    return named


def _named(atoms: Atoms) -> Atoms:
    blanks = [variable for variable in variables(atoms) if _OF_A_FILE.match(variable.name)]
    return substitute(atoms, {blank: Constant(BLANK + blank.name) for blank in blanks}) if blanks else atoms
