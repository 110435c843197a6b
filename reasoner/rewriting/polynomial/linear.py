"""The simple forms of linear rules that the constructions work on."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from reasoner.logic import Atom, Atoms, Predicate, Query, Rule, Term, Variable, substitute, variables
from reasoner.logic.graphs import pieces
from reasoner.logic.relevance import query_predicates, relevant_rules, trim_head


class Link(NamedTuple):
    """A linear rule with one head atom. Its variables are X1, X2, ..."""

    body: Atom
    head: Atom


class Links(NamedTuple):
    links: tuple[Link, ...]
    predicates: tuple[Predicate, ...]  # all that matter to the query
    auxiliary: frozenset[Predicate]  # those that data never holds
    truth: Predicate  # the body of a rule that has none: it always holds


def rules_for(rules: Sequence[Rule], query: Query) -> list[Rule]:
    """The rules that can lead to a predicate of the query, each with a single piece of its head."""
    kept, relevant = relevant_rules([rule for rule in rules if rule.head], query_predicates([query]))
    return [
        rule._replace(head=(piece,))
        for rule in kept
        for piece in pieces(trim_head(rule, relevant).head_atoms, set(rule.existentials).__contains__)
    ]


def links_for(rules: Sequence[Rule], query: Query, space: str) -> Links:
    """The rules that matter, with a new predicate between the body and each head piece of several atoms."""
    truth = Predicate(f"{space}true", 0)
    auxiliary, numbers = {truth}, count(1)
    links: list[Link] = []
    for rule in rules_for(rules, query):
        names = numbered(rule.body + rule.head_atoms, "X")
        (body,), head = substitute(rule.body, names) or (Atom(truth, ()),), substitute(rule.head_atoms, names)
        if len(head) > 1:
            whole = Atom(Predicate(f"{space}head{next(numbers)}", len(variables(head))), variables(head))
            auxiliary.add(whole.predicate)
            links.append(Link(body, whole))
            body = whole
        links += [Link(body, atom) for atom in head]
    used = [*query_predicates([query]), *(atom.predicate for link in links for atom in link)]
    return Links(tuple(dict.fromkeys(links)), tuple(dict.fromkeys(used)), frozenset(auxiliary), truth)


def numbered(atoms: Atoms, stem: str) -> dict[Term, Term]:
    """New names for users' variables, which must not meet those of the construction."""
    return {variable: Variable(f"{stem}{n}") for n, variable in enumerate(variables(atoms), 1)}
