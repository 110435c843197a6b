"""Sorting the rules by where they must be applied: to the data alone, or also to the nulls that a trigger invents.

A rule that can meet a null must have all its matches among the terms of one trigger. That is so if it is guarded. Other
rules are taken apart, if they are trees with a guarded root or if their heads never hold a null, as that of a query.
"""

from collections.abc import Sequence
from typing import NamedTuple

from reasoner.analysis.classes import has_guard
from reasoner.analysis.flows import Position, flows, readers, spread
from reasoner.formats.dlgp import describe
from reasoner.guarded.bodies import ears, piecemeal, rolled_up
from reasoner.guarded.heads import Heads
from reasoner.guarded.theory import Function, Names, Theory, clause
from reasoner.logic import TOP, Atom, Predicate, Rule, Variable, general_atom, variables
from reasoner.logic.graphs import pieces


class Obstacle(Exception):
    """A rule that stands in the way of a Datalog rewriting. The `flaw` follows the words "this rule"."""

    def __init__(self, rule: Rule, flaw: str, is_query: bool = False) -> None:
        super().__init__(rule, flaw, is_query)
        self.rule, self.flaw, self.is_query = rule, flaw, is_query

    def described(self, prefixes: tuple[tuple[str, str], ...]) -> str:
        return f"the query {self.flaw}" if self.is_query else f"this rule {self.flaw}: {describe(self.rule, prefixes)}"


class Parts(NamedTuple):
    """Rules in which each disjunct is one atom. The functions stand for the existential variables."""

    functions: list[Function]
    named: list[Rule]  # for the terms of the data
    local: list[Rule]  # for the terms of a trigger; each has one head atom
    given: set[Predicate]  # those that the original rules read


def by_locality(rules: Sequence[Rule], goal: Predicate, names: Names) -> Parts:
    """Only the facts of the `goal` that have no null are wanted. Raises `Obstacle`."""
    theory = Theory()
    heads = Heads(theory, names, set())
    flat = [new for rule in rules for new in ([rule] if rule.is_simple else heads.split(rule))] + heads.definitions
    parts = Parts(theory.functions, [], [], {atom.predicate for rule in rules for atom in rule.body})
    affected = _affected(flat, theory.functions)
    pending = flat[::-1]
    while pending:
        rule = pending.pop()
        frontier, harmful = set(rule.frontier), _harmful(rule, affected)
        if rule.head and rule.head_atom.predicate == goal:
            harmful = [variable for variable in harmful if variable not in frontier]
        if not harmful:
            parts.named.append(rule)
        elif len(rule.head) == 1 and has_guard(rule, variables(rule.body)):
            parts.named.append(rule)
            parts.local.append(rule)
        elif simpler := _without_an_ear(rule, affected, names):
            pending += simpler
        elif frontier.isdisjoint(harmful):
            ways, matches = _by_cases(rule, harmful, names)
            parts.named.extend(ways)
            parts.local.extend(matches)
        else:
            flaw = "is disjunctive" if rule.is_disjunctive else "is not guarded"
            raise Obstacle(rule, f"{flaw}, and can be applied to a null that an existential variable invents")
    return parts


def _affected(rules: Sequence[Rule], functions: Sequence[Function]) -> set[Position]:
    """The positions that can hold an invented null."""
    if not functions:
        return set()
    nulls = [(f.value, n) for f in functions for n in range(f.trigger.arity, f.value.arity)]
    values = [(function.trigger, general_atom(function.value)) for function in functions]
    asking = [clause([Atom(trigger, value.terms[: trigger.arity])], [value]) for trigger, value in values]
    return spread([*nulls, (TOP, 0)], readers(flows([*rules, *asking])))[0]


def _harmful(rule: Rule, affected: set[Position]) -> list[Variable]:
    harmless = {term for p, terms in rule.body for n, term in enumerate(terms) if (p, n) not in affected}
    return [variable for variable in variables(rule.body) if variable not in harmless]


def _without_an_ear(rule: Rule, affected: set[Position], names: Names) -> list[Rule]:
    """The rule with a guarded leaf of its body as a rule of its own, if it has one. It adds to the `affected`."""
    for ear in ears(rule, rule.frontier):
        if len(ear.body) < len(rule.body):
            outer, *inner = rolled_up(rule, ear, names)
            link, may_be_null = outer.body[-1], _harmful(Rule(ear.body, ()), affected)
            affected.update((link.predicate, n) for n, term in enumerate(link.terms) if term in may_be_null)
            return [outer, *inner]
    return []


def _by_cases(rule: Rule, harmful: Sequence[Variable], names: Names) -> tuple[list[Rule], list[Rule]]:
    """Rules for each way in which the `harmful` variables can be nulls, and local rules that match those among them.

    The ways multiply, so each connected set of them gets a predicate of its own.
    """
    body: list[Atom] = []
    named: list[Rule] = []
    local: list[Rule] = []
    for atoms in pieces(rule.body, harmful.__contains__):
        if inner := [variable for variable in variables(atoms) if variable in harmful]:
            border = tuple(variable for variable in variables(atoms) if variable not in harmful)
            body.append(Atom(names.fresh("part", len(border)), border))
            ways, matches = piecemeal(clause(atoms, body[-1:], rule), inner, names)
            named += ways
            local += matches
        else:
            body += atoms
    return [rule._replace(body=tuple(body)), *named], local
