"""Computed values in joins: what they can meet, and `==` as a join."""

from collections.abc import Iterator

from reasoner.logic import Atom, Atoms, Constant, Predicate, Variable, fresh_variables, variables
from reasoner.logic.expressions import NEMO, Call, variables_of
from reasoner.logic.questions import with_bodies, with_questions
from reasoner.logic.tests import Aggregation, Assignment, Filter, Meets, atom_of, computes, is_test, test_in
from reasoner.planning.flows import Circles, Position, answer_positions, answer_rules
from reasoner.planning.problem import Problem


def with_meetings(problem: Problem) -> Problem:
    """With what each computed value can be joined with. Nemo's values have just one spelling, and need none of this."""
    kb = problem.kb
    rules = [*kb.rules, *answer_rules(kb)]
    computing = {a.predicate for rule in rules for a in rule.body if computes(a.predicate) and not _is_nemos(a)}
    if not computing:
        return problem
    circles = Circles(kb)
    positions: dict[Position, list[Position]] = {}
    for predicate in sorted(
        {*(a.predicate for fact in kb.facts for a in fact.atoms), *(t.predicate for t in kb.tables)}
    ):
        for position in _positions(predicate):
            positions.setdefault(circles.of(position), []).append(position)
    constants: dict[Position, dict[Constant, None]] = {}
    for atom in (atom for rule in rules for atom in rule.body + rule.head_atoms):
        for position, term in zip(_positions(atom.predicate), atom.terms):
            if isinstance(term, Constant):
                constants.setdefault(circles.of(position), {})[term] = None
    printed = {circles.of(position) for n in range(len(kb.queries)) for position in answer_positions(kb, n)}
    meets = {}
    for test in computing:
        circle = circles.of((test, test.arity - 1))
        may_repeat = circle not in circles.single and circle not in printed
        meets[test] = Meets(tuple(positions.get(circle, ())), tuple(constants.get(circle, ())), may_repeat)
    return problem._replace(meets=meets)


def with_equal_joins(problem: Problem) -> Problem:
    """`p(X), q(Y), X + 1 == Y` would try all pairs. So each side gets its canonical value, and those are joined."""

    def joined(body: Atoms) -> Iterator[Atom]:
        fresh = fresh_variables(variables(body), "Canonical")
        for atom in body:
            test = test_in(atom) if is_test(atom.predicate) else None
            call = test.expression if isinstance(test, Filter) else None
            if not isinstance(call, Call) or call.function != "==" or not _are_apart(call, body):
                yield atom
                continue
            key = next(fresh)
            yield from (atom_of(Assignment(key, Call("canonical", (side,)))) for side in call.arguments)

    return problem._replace(kb=with_questions(with_bodies(problem.kb, lambda body, *_: tuple(joined(body)))))


def _are_apart(comparison: Call, body: Atoms) -> bool:
    left, right = (set(variables_of(side)) for side in comparison.arguments)
    both: set[Variable] = left | right
    is_in_one_atom = any(both <= set(atom.terms) for atom in body if not is_test(atom.predicate))
    return bool(left and right) and left.isdisjoint(right) and not is_in_one_atom


def _is_nemos(atom: Atom) -> bool:
    test = test_in(atom)
    call = test.expression if isinstance(test, Assignment) else test
    return isinstance(call, Call | Aggregation) and call.function.startswith(NEMO)


def _positions(predicate: Predicate) -> list[Position]:
    return [(predicate, n) for n in range(predicate.arity)]
