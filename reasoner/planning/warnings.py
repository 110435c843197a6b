"""Warnings about predicates that nothing supplies, and tables that nothing reads."""

import re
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
    variables,
)
from reasoner.logic.questions import bodies, has_tests
from reasoner.logic.relevance import query_predicates, relevant_rules, undefined_predicates
from reasoner.logic.rule_index import RuleIndex
from reasoner.logic.tests import computes, inputs_of, is_test, question_of, test_in
from reasoner.planning.flows import spread

_UNREAD = 10  # tables that are looked into for a warning
_NAMED = 8  # predicates in one warning


def warn_of_undefined(kb: KnowledgeBase, whole: bool = False, pruned: Sequence[Rule] | None = None) -> None:
    """Only the rules that can matter to the queries or to consistency count, unless the `whole` chase is wanted.
    A caller that has those rules gives them as `pruned`."""
    undefined, defined = undefined_predicates(kb)
    if kb.tables and not undefined and not whole:
        _warn_of_unread(kb)
    for predicate, query in () if whole else undefined:
        hint = _hint(predicate, defined)
        notify(f"query {query.label} uses {predicate}, which no fact, table or rule defines{hint and '; ' + hint}")
    if not defined.issuperset(kb.predicates()):
        rules = kb.rules if whole else pruned or relevant_rules(kb.rules, query_predicates(kb.queries))[0]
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
    _warn_of_nemos_nulls(kb)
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


def _warn_of_nemos_nulls(kb: KnowledgeBase) -> None:
    """Nemo tests and counts a null as a value, so there the result depends on which nulls its chase happens to make."""
    from reasoner.formats.tables.sources import Terms

    nemos = [rule for rule in kb.rules if rule.place and split_name(rule.place.source)[1] == ".rls"]
    if not nemos:
        return
    born = [
        (a.predicate, n) for r in kb.rules for a in r.head_atoms for n, t in enumerate(a.terms) if t in r.existentials
    ]
    for predicate, _, _, source in kb.tables:
        if isinstance(source, Terms) and "_:" in source.lines:
            blank = [n for n in range(predicate.arity) if re.search(rf"(?m)^(?:[^\t\n]*\t){{{n}}}_:", source.lines)]
            born += [(predicate, n) for n in blank]
    nulls = spread(kb, [(position, "null") for position in born], "null")
    counted = {question_of(predicate) for predicate in kb.predicates() if computes(predicate)}
    for rule in nemos:
        read = [v for atom in rule.body if is_test(atom.predicate) for v in inputs_of(test_in(atom))]
        read += variables(atom for atom in rule.head_atoms if atom.predicate in counted)
        atoms = [atom for atom in rule.body if not is_test(atom.predicate)]
        for variable in read:
            places = [(a.predicate, n) for a in atoms for n, term in enumerate(a.terms) if term == variable]
            if places and all(nulls.get(place) for place in places):
                notify(
                    f"{rule.place}: ?{variable.name} can be a null. Here a null passes no test and is not counted, "
                    "while in Nemo it does and is, so its results can differ and depend on its chase"
                )
                break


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
