"""The blank nodes of RDF data as names, so that they can join, filter and count outside their pattern."""

import re
from collections.abc import Iterator

from reasoner.formats.tables.sources import Terms
from reasoner.logic import (
    EQUALS,
    RESERVED,
    TOP,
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
from reasoner.logic.questions import has_tests, with_questions
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.logic.tests import computes, is_test, question_of
from reasoner.planning.flows import Position, spread

BLANK = RESERVED + "blank:"

_OF_A_FILE = re.compile(r"B[0-9]+_")  # how the variable for a blank node starts
_IN_LINE = re.compile(r"(?<![^\t\n])_:([^\t\n]*)")


def with_blanks_named(kb: KnowledgeBase, place: Place) -> KnowledgeBase:
    """This changes no certain answer about other names. Where it could, the input is refused.

    That is if different names are known to be different things, or if a rule tests a blank node, which is an unknown.
    """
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
    if rule := _rule_that_tests_blanks(named):
        cause = "SPARQL's algebra is not supported where a blank node of the data can reach a test of a rule"
        raise Unsupported(cause, rule.place or place, "ask only triple patterns, or give the blank nodes names")
    return named


def _rule_that_tests_blanks(kb: KnowledgeBase) -> Rule | None:
    """One that matters to the queries, and may compare, negate, compute with or aggregate a named blank node."""
    if not has_tests(kb._replace(queries=())):
        return None
    kb, tops = with_questions(kb), [TOP, *kb.tops]
    asked = query_predicates(kb.queries)
    rules, relevant = relevant_rules(kb.rules, asked)
    if EQUALS in asked or not relevant.isdisjoint(tops):  # any rule can add to the domain
        rules = kb.rules
    given = [*_positions_of_blanks(kb), *((top, 0) for top in tops)]
    reached = {position for position, labels in spread(kb, [(p, True) for p in given], False).items() if labels}
    merges = not reached.isdisjoint([(EQUALS, 0), (EQUALS, 1)])  # then one can stand wherever its other name does
    for rule in rules:
        blanks = {term for atom in rule.body for n, term in enumerate(atom.terms) if (atom.predicate, n) in reached}
        for test in [atom for atom in rule.body if is_test(atom.predicate)]:
            aggregated = question_of(test.predicate) if computes(test.predicate) else None
            if merges or not blanks.isdisjoint(test.terms) or any(predicate == aggregated for predicate, _ in reached):
                return rule
    return None


def _positions_of_blanks(kb: KnowledgeBase) -> Iterator[Position]:
    stated = [*(fact.atoms for fact in kb.facts), *(rule.head_atoms for rule in kb.rules if not rule.body)]
    for predicate, terms in (atom for atoms in stated for atom in atoms):
        yield from ((predicate, n) for n, t in enumerate(terms) if isinstance(t, Constant) and t.text.startswith(BLANK))
    for table in kb.tables:
        for n in range(table.predicate.arity):
            in_column = rf"(?m)^(?:[^\t\n]*\t){{{n}}}<{BLANK}"
            if isinstance(table.source, Terms) and re.search(in_column, table.source.lines):
                yield table.predicate, n


def _named(atoms: Atoms) -> Atoms:
    blanks = [variable for variable in variables(atoms) if _OF_A_FILE.match(variable.name)]
    return substitute(atoms, {blank: Constant(BLANK + blank.name) for blank in blanks}) if blanks else atoms
