"""Warnings about predicates that nothing supplies, and tables that nothing reads."""

import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

from reasoner.formats.dlgp import Writer
from reasoner.formats.extensions import SEMANTIC_WEB, split_name
from reasoner.formats.names import did_you_mean
from reasoner.logic import (
    RESERVED,
    KnowledgeBase,
    Notice,
    Place,
    Predicate,
    Rule,
    constants,
    notify,
)
from reasoner.logic.questions import bodies, has_tests
from reasoner.logic.relevance import query_predicates, relevant_rules, undefined_predicates
from reasoner.logic.rule_index import RuleIndex
from reasoner.logic.tests import computes, is_test, question_of

_UNREAD = 10  # tables that are looked into for a warning
_NAMED = 8  # predicates in one warning


def warn_of_undefined(kb: KnowledgeBase, whole: bool = False) -> None:
    """Only the rules that can matter to the queries or to consistency count, unless the `whole` chase is wanted."""
    undefined, defined = undefined_predicates(kb)
    if kb.tables and not undefined and not whole:
        _warn_of_unread(kb)
    for predicate, query in () if whole else undefined:
        hint = _hint(predicate, defined)
        notify(f"query {query.label} uses {predicate}, which no fact, table or rule defines{hint and '; ' + hint}")
    if not defined.issuperset(kb.predicates()):
        rules = kb.rules if whole else relevant_rules(kb.rules, query_predicates(kb.queries))[0]
        _warn_of_unsupplied(rules, defined, kb.hidden)


@contextmanager
def expecting_undefined() -> Iterator[None]:
    """For queries of our own making, where a predicate that nothing supplies is no news."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*no fact, table or rule (defines|supplies)", Notice)
        yield


def _warn_of_unsupplied(rules: Sequence[Rule], defined: set[Predicate], hidden: Collection[Predicate]) -> None:
    """The axioms of an ontology are left out, since most of its classes have no data."""
    places: dict[Predicate, Place] = {}
    for rule in rules:
        for predicate, _ in rule.body:
            if predicate not in defined and predicate not in hidden and rule.place and _is_written(rule.place.source):
                places.setdefault(predicate, rule.place)
    if not places:
        return
    missing = list(places)
    first, place = missing[0], places[missing[0]]
    listed = ", ".join(map(str, missing[:_NAMED]))
    listed += f" and {len(missing) - _NAMED} more" if len(missing) > _NAMED else ""
    hint = _hint(first, defined - set(hidden)) if len(missing) == 1 else ""
    notify(f"{place}: no fact, table or rule supplies {listed}: taken to be empty{hint and '; ' + hint}")


@lru_cache
def _is_written(source: str) -> bool:
    """Whether its rules were written as rules, and not translated from axioms."""
    return split_name(source)[1] not in SEMANTIC_WEB


def _hint(predicate: Predicate, defined: Collection[Predicate]) -> str:
    others = sorted(other for other in defined if other.relation == predicate.relation)
    if others:
        return f"did you mean {others[0]}?"
    return did_you_mean(predicate.relation, sorted(p.relation for p in defined if not p.name.startswith(RESERVED)))


def warn_of_tests(kb: KnowledgeBase, rules: Sequence[Rule]) -> None:
    """Where a `not` may mean something other than its writer expects. `rules` include those that cannot matter."""
    if not has_tests(kb):
        return
    index = RuleIndex(rules)
    for rule in bodies(kb):
        for atom in rule.body:
            if (question := question_of(atom.predicate)) and not computes(atom.predicate):
                below = index.with_all_below(index.writers.get(question, ()))
                if any(rules[number].is_disjunctive for number in below):
                    where, shown = f"{rule.place}: " if rule.place else "", Writer(kb.prefixes).atom(atom)
                    notify(
                        f"{where}'{shown}' means \"not certain\", so it also holds of what is true in some cases only"
                    )


def warn_of_empty_text(kb: KnowledgeBase, has_database: bool) -> None:
    """An empty cell is an unknown value, so a body that looks for one finds nothing."""
    from reasoner.formats.tables.sources import Terms

    if has_database or any(not isinstance(table.source, Terms) for table in kb.tables):
        for body, _, _, place in bodies(kb):
            if any(not constant.text for constant in constants(a for a in body if not is_test(a.predicate))):
                where = f"{place}: " if place else ""
                notify(f"{where}the empty string matches no cell of a table, since an empty cell is an unknown value")
                return


def _warn_of_unread(kb: KnowledgeBase) -> None:
    """A folder may well hold tables that nothing reads. Warn if that is all of them, or if a name looks misspelt."""
    from reasoner.formats.tables.sources import Terms

    used = {predicate.relation for predicate in kb.predicates()}
    tables = [table for table in kb.tables if not isinstance(table.source, Terms)]
    unread = [table for table in tables if table.predicate.relation not in used]
    derived = {atom.predicate.relation for rule in kb.rules for atom in rule.head_atoms} if unread else used
    for table in unread[:_UNREAD]:
        name = table.predicate.name
        alike = [other for other in used if other.casefold() == name.casefold()]
        hint = did_you_mean(name, alike or sorted(used - derived - {other.predicate.relation for other in tables}))
        if hint or len(unread) == len(tables):
            notify(f"no rule or query uses {name} ({table.origin}){hint and '; ' + hint}")
