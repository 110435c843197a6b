"""Making a knowledge base on which a check fails as small as it can be."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from reasoner.logic import KnowledgeBase, Variable, variables
from reasoner.logic.questions import bodies
from reasoner.logic.tests import in_order

Item = TypeVar("Item")


def shrink(kb: KnowledgeBase, fails: Callable[[KnowledgeBase], bool]) -> KnowledgeBase:
    """Drop statements, disjuncts and atoms for as long as it still fails."""
    while smaller := next(filter(fails, filter(_binds_its_tests, _smaller(kb))), None):
        kb = smaller
    return kb


def _binds_its_tests(kb: KnowledgeBase) -> bool:
    return all(len(rule.body) == sum(map(len, in_order(rule.body))) for rule in bodies(kb))


def _smaller(kb: KnowledgeBase) -> Iterator[KnowledgeBase]:
    yield from (kb._replace(rules=rules) for rules in _shorter(kb.rules))
    yield from (kb._replace(facts=facts) for facts in _shorter(kb.facts))
    (query,) = kb.queries
    unions = [disjuncts for disjuncts in _shorter(query.disjuncts) if disjuncts]
    for number, c in enumerate(query.disjuncts):
        shorter = [
            a for a in _shorter(c.atoms) if a and all(t in variables(a) for t in c.answer if isinstance(t, Variable))
        ]
        unions += [_replaced(query.disjuncts, number, c._replace(atoms=atoms)) for atoms in shorter]
    yield from (kb._replace(queries=(query._replace(disjuncts=disjuncts),)) for disjuncts in unions)
    for number, rule in enumerate(kb.rules):
        heads = [head for head in _shorter(rule.head) if head]
        heads += [_replaced(rule.head, n, atoms) for n, d in enumerate(rule.head) for atoms in _shorter(d) if atoms]
        simpler = [rule._replace(head=head) for head in heads] + [
            rule._replace(body=b) for b in _shorter(rule.body) if b
        ]
        yield from (kb._replace(rules=_replaced(kb.rules, number, other)) for other in simpler)


def _shorter(items: tuple[Item, ...]) -> list[tuple[Item, ...]]:
    return [items[:n] + items[n + 1 :] for n in range(len(items))]


def _replaced(items: tuple[Item, ...], position: int, item: Item) -> tuple[Item, ...]:
    return (*items[:position], item, *items[position + 1 :])
