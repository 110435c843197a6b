"""Cheap bounds, from two chases in the store that always end (Zhou, Cuenca Grau, Nenov, Kaminski and Horrocks 2015).

Below: the rules that need no case split. Above: models in which all triggers of a rule share their nulls.
"""

from collections.abc import Callable, Iterator, Sequence

from reasoner.fragments import STORE_CHASE
from reasoner.logic import (
    EQUALS,
    Atom,
    Atoms,
    Fact,
    KnowledgeBase,
    Predicate,
    Rule,
    fresh_namespace,
    fresh_variables,
    substitute,
    unify,
    variables,
)
from reasoner.planning.problem import Answers, AtMost, Consistency, Finding, Method, Problem, accepting

_MOST_DECIDED = 16  # rules that one disjunctive rule gives

Chase = Callable[[Problem, bool], Iterator[Finding]]  # in the store or in a database; the flag makes it shallow


def _in_store(problem: Problem, shallow: bool) -> Iterator[Finding]:
    from reasoner.planning.strategies.store_chase import by_store_chase

    return by_store_chase(problem, shallow)


@accepting(STORE_CHASE)
def by_bounds(problem: Problem) -> Iterator[Finding]:
    yield from by_lower_bound(problem)
    yield from by_shared_nulls(problem)


@accepting(STORE_CHASE)
def by_lower_bound(problem: Problem, chase: Chase = _in_store) -> Iterator[Finding]:
    """Nulls are invented only for triggers over constants."""
    kb = problem.kb
    constraints = [rule for rule in kb.rules if rule.is_constraint]
    rules = [new for rule in kb.rules for new in (_decided(rule, constraints) if rule.is_disjunctive else [rule])]
    for finding in chase(_with(problem, kb._replace(rules=tuple(rules))), True):
        if isinstance(finding, Answers):
            yield finding._replace(complete=False)
        elif isinstance(finding, Consistency) and finding.conflict and set(finding.conflict) <= set(kb.rules):
            yield finding


@accepting(STORE_CHASE)
def by_shared_nulls(problem: Problem, chase: Chase = _in_store) -> Iterator[Finding]:
    """Take each rule's first disjunct, then its last, and then all. Only what breaks no constraint is a model."""
    is_disjunctive = any(rule.is_disjunctive for rule in problem.kb.rules)
    for choice in (slice(0, 1), slice(-1, None), slice(None)) if is_disjunctive else (slice(None),):
        for finding in chase(_with(problem, with_shared_nulls(problem.kb, choice)), False):
            if isinstance(finding, Answers) and finding.complete:
                yield AtMost(finding.query, Method("countermodel", finding.method.engine), finding.tuples, finding.rows)
            elif isinstance(finding, Consistency) and not finding.conflict:
                yield Consistency(Method("countermodel", finding.method.engine))


def _with(problem: Problem, kb: KnowledgeBase) -> Problem:
    return problem._replace(kb=kb, settings=problem.settings._replace(variant="semi-oblivious", max_depth=None))


def _decided(rule: Rule, constraints: Sequence[Rule]) -> list[Rule]:
    """For a rule with two disjuncts: each one follows where a constraint rules out the other."""
    found: list[Rule] = []
    for taken, other in (rule.head, rule.head[::-1]) if len(rule.head) == 2 else ():
        if len(other) == 1 and set(variables(other)) <= set(variables(rule.body)):
            for constraint in constraints:
                if any(atom.predicate == other[0].predicate for atom in constraint.body):
                    found += _resolved(rule._replace(head=(taken,)), other[0], constraint)
    return found[:_MOST_DECIDED]


def _resolved(rule: Rule, refuted: Atom, constraint: Rule) -> Iterator[Rule]:
    apart = fresh_variables(variables(rule.body + rule.head_atoms))
    body = substitute(constraint.body, dict(zip(variables(constraint.body), apart)))
    for atom in body:
        if atom.predicate == refuted.predicate and (image := unify(zip(refuted.terms, atom.terms))) is not None:
            rest = [other for other in body if other != atom]
            yield rule._replace(body=substitute([*rule.body, *rest], image), head=(substitute(rule.head[0], image),))


def with_shared_nulls(kb: KnowledgeBase, choice: slice) -> KnowledgeBase:
    """Rules without disjunction and existential variables that imply the given ones. An equality is the last resort."""
    space = fresh_namespace("shared", (predicate.name for predicate in kb.predicates()))
    rules, facts = [], list(kb.facts)
    for rule in kb.rules:
        plain = [atoms for atoms in rule.head if all(atom.predicate != EQUALS for atom in atoms)]
        if not rule.head:
            rules.append(rule)
        for atoms in plain[choice] or rule.head[:1]:
            nulls: Atoms = ()
            if invented := tuple(v for v in variables(atoms) if v in rule.existentials):
                nulls = (Atom(Predicate(f"{space}{len(facts)}", len(invented)), invented),)
                facts.append(Fact(nulls))
            rules.append(rule._replace(body=rule.body + nulls, head=(atoms,)))
    return kb._replace(facts=tuple(facts), rules=tuple(rules))
