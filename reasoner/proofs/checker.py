"""Replaying a proof. This module shares no code with the search or the engines, so that it can catch their faults."""

from collections.abc import Collection, Iterable

from reasoner.logic import EQUALS, Atom, Constant, Query, Rule, Term, Variable
from reasoner.proofs.values import Proof, Step


def proof_fault(proof: Proof, rules: Collection[Rule], facts: Iterable[Atom], query: Query, una: bool) -> str:
    """What is wrong with a proof of a Boolean query, or "" if nothing is."""
    pending = [(proof, set(facts))]
    while pending:
        (steps, last, cases), known = pending.pop()
        for step in (*steps, last):
            if fault := _step_fault(step, known, rules, query, una):
                return fault
            if step is not last:
                if len(step.rule.head) != 1:
                    return "a step in a sequence must have one disjunct"
                known.update(_instances(step.rule.head[0], step))
        if len(cases) != len(last.rule.head):
            return "a split must have one case for each disjunct"
        pending += [(case, known | set(_instances(disjunct, last))) for case, disjunct in zip(cases, last.rule.head)]
    return ""


def _instances(atoms: Iterable[Atom], step: Step) -> list[Atom]:
    return [Atom(p, tuple(step.image.get(t, t) if isinstance(t, Variable) else t for t in terms)) for p, terms in atoms]


def _step_fault(step: Step, known: set[Atom], rules: Collection[Rule], query: Query, una: bool) -> str:
    body, head = _instances(step.rule.body, step), _instances([a for d in step.rule.head for a in d], step)
    if not _is_allowed(step, body, head, rules, query, una):
        return f"a step is not a valid {step.kind} step"
    if not known.issuperset(body):
        return "a step uses an atom that does not hold there"
    bound = {term for atom in step.rule.body for term in atom.terms}
    invented = {t for d in step.rule.head for a in d for t in a.terms if isinstance(t, Variable) and t not in bound}
    nulls: set[Term] = {step.image.get(variable, variable) for variable in invented}
    if nulls and (
        len(nulls) < len(invented)
        or not all(isinstance(null, Variable) for null in nulls)
        or any(term in nulls for atom in known for term in atom.terms)
    ):
        return "an existential variable does not get a new null"
    return ""


def _is_allowed(
    step: Step, body: list[Atom], head: list[Atom], rules: Collection[Rule], query: Query, una: bool
) -> bool:
    if step.kind == "rule":
        return step.rule in rules
    if step.kind == "query":
        return not step.rule.head and any(step.rule.body == disjunct.atoms for disjunct in query.disjuncts)
    if not body or body[-1].predicate != EQUALS:
        return False
    left, right = body[-1].terms
    if step.kind == "unique names":
        return una and not step.rule.head and left != right and all(isinstance(t, Constant) for t in (left, right))
    if step.kind != "equality" or len(head) != 1 or head[0].predicate != body[0].predicate:
        return False
    return all(old == new or {old, new} == {left, right} for old, new in zip(body[0].terms, head[0].terms))
