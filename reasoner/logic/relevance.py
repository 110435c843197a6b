"""Dropping the rules that cannot matter."""

from collections.abc import Iterable, Sequence

from reasoner.logic.atoms import EQUALS, TOP, Predicate
from reasoner.logic.statements import KnowledgeBase, Query, Rule
from reasoner.logic.tests import is_test, question_of


def query_predicates(queries: Iterable[Query]) -> list[Predicate]:
    return list({atom.predicate: None for query in queries for c in query.disjuncts for atom in c.atoms})


def relevant_rules(rules: Sequence[Rule], wanted: Iterable[Predicate]) -> tuple[tuple[Rule, ...], set[Predicate]]:
    """The rules that can matter to the `wanted` predicates or to consistency, and all the predicates that do.

    A rule matters when each of its disjuncts has a predicate that does. Any model of those rules extends to a
    model of all: let the other predicates hold of everything, and each dropped rule has a true disjunct.
    """
    watchers: dict[Predicate, list[tuple[int, int]]] = {}
    pending = [EQUALS, *wanted]
    kept = []
    for number, rule in enumerate(rules):
        for position, disjunct in enumerate(rule.head):
            for atom in disjunct:
                watchers.setdefault(atom.predicate, []).append((number, position))
        if not rule.head:
            kept.append(number)
            pending += [atom.predicate for atom in rule.body]
    found: set[Predicate] = set()
    met: dict[int, set[int]] = {}
    while pending:
        predicate = pending.pop()
        if predicate in found:
            continue
        found.add(predicate)
        if question := question_of(predicate):
            pending.append(question)
        for number, position in watchers.get(predicate, ()):
            positions = met.setdefault(number, set())
            if position not in positions:
                positions.add(position)
                if len(positions) == len(rules[number].head):
                    kept.append(number)
                    pending += [atom.predicate for atom in rules[number].body]
    return tuple(rules[number] for number in sorted(kept)), found


def trim_head(rule: Rule, relevant: set[Predicate]) -> Rule:
    """A relevant rule without the head atoms that nothing reads."""
    if len(rule.head) == 1 == len(rule.head[0]):
        return rule
    return rule._replace(head=tuple(tuple(a for a in d if a.predicate in relevant) for d in rule.head))


def undefined_predicates(kb: KnowledgeBase) -> tuple[list[tuple[Predicate, Query]], set[Predicate]]:
    """The predicates of queries that no fact, table or head has, and all those that one has."""
    defined = {atom.predicate for fact in kb.facts for atom in fact.atoms}
    defined.update([atom.predicate for rule in kb.rules for disjunct in rule.head for atom in disjunct])
    defined.update([table.predicate for table in kb.tables], kb.tops, [EQUALS, TOP])
    defined.update(filter(is_test, kb.predicates()))
    return [(p, query) for query in kb.queries for p in query_predicates([query]) if p not in defined], defined
