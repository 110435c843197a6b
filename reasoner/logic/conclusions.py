"""Whether a statement follows, as a question about queries.

A rule follows if its head holds once its body is added as a fact. The body's variables become nulls and not new
constants, since two of them may stand for the same thing.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reasoner.logic.atoms import (
    EQUALS,
    Atom,
    Predicate,
    Term,
    fresh_namespace,
    fresh_variables,
    substitute,
    variables,
)
from reasoner.logic.statements import ConjunctiveQuery, Fact, KnowledgeBase, Query, Rule
from reasoner.messages import InputError, Unsupported


class Conclusion(NamedTuple):
    """The `claimed` statements, and the premise with the definitions of their new names."""

    premise: KnowledgeBase
    claimed: KnowledgeBase


def as_rules(conclusion: Conclusion) -> list[Rule]:
    """A fact or a yes/no query is a rule without a body. Any other query claims the answers of the premise's."""
    premise, claimed = conclusion
    rules = [Rule((), (fact.atoms,), fact.label, fact.place) for fact in claimed.facts] + list(claimed.rules)
    for query in claimed.queries:
        if not query.arity:
            rules.append(Rule((), tuple(c.atoms for c in _plain(query)), query.label, query.place))
        else:
            rules += _containing(query, premise.queries)
    return rules


def as_query(rule: Rule) -> Query:
    """For a rule without a body."""
    return Query(0, tuple(ConjunctiveQuery((), atoms) for atoms in rule.head), rule.label, rule.place)


def supposing(kb: KnowledgeBase, rule: Rule) -> KnowledgeBase:
    """With the rule's body as a fact, and its head as the one query."""
    frontier = rule.frontier
    space = fresh_namespace("supposed", (predicate.name for predicate in kb.predicates()))
    marks = tuple(Atom(Predicate(f"{space}{n}", 1), (variable,)) for n, variable in enumerate(frontier))
    query = as_query(rule._replace(head=tuple(marks + atoms for atoms in rule.head)))
    return kb._replace(facts=(*kb.facts, Fact(rule.body + marks, "", rule.place)), queries=(query,))


def supposing_one_of(kb: KnowledgeBase, rules: Sequence[Rule]) -> KnowledgeBase:
    """With the body of one of the rules as a fact, and a query that is entailed just if they all follow."""
    space = fresh_namespace("supposed", (predicate.name for predicate in kb.predicates()))
    facts, added, cases, disjuncts = list(kb.facts), list(kb.rules), [], list[ConjunctiveQuery]()
    for number, rule in enumerate(rules):
        terms = variables(rule.body)
        case, mark = (
            Atom(Predicate(f"{space}case{number}", 0), ()),
            Atom(Predicate(f"{space}{number}", len(terms)), terms),
        )
        facts.append(Fact((mark,), "", rule.place))
        added.append(Rule((case, mark), (rule.body,), "", rule.place))
        cases.append((case,))
        disjuncts += [ConjunctiveQuery((), (case, mark, *atoms)) for atoms in rule.head]
    query = Query(0, tuple(disjuncts))
    return kb._replace(facts=tuple(facts), rules=(*added, Rule((), tuple(cases))), queries=(query,))


def _containing(query: Query, given: Sequence[Query]) -> Iterator[Rule]:
    alike = [other for other in given if other.arity == query.arity]
    alike = [other for other in alike if other.label == query.label] or alike
    if len(alike) != 1:
        cause = "a query in a conclusion must have all answers of one query of the premise, and it is not clear which"
        raise InputError(cause, query.place, "give the premise a query with the same label and number of columns")
    for contained in _plain(alike[0]):
        taken = [*variables(contained.atoms), *contained.answer]
        head = []
        for c in _plain(query):
            apart: dict[Term, Term] = dict(zip(variables(c.atoms), fresh_variables(taken)))
            same = (Atom(EQUALS, (own, apart.get(term, term))) for own, term in zip(contained.answer, c.answer))
            head.append((*substitute(c.atoms, apart), *same))
        yield Rule(contained.atoms, tuple(head), query.label, query.place)


def _plain(query: Query) -> tuple[ConjunctiveQuery, ...]:
    if query.algebra or any(c.negated or not {*variables(c.atoms)} >= _free(c) for c in query.disjuncts):
        raise Unsupported("a conclusion takes only unions of conjunctive queries", query.place, "ask it with 'answer'")
    return query.disjuncts


def _free(query: ConjunctiveQuery) -> set[Term]:
    return set(variables([Atom(EQUALS, query.answer)]))
