"""The search of all branches and of finite models, as satisfiability."""

from collections.abc import Iterable, Iterator, Sequence

from reasoner.engines.protocol import CutChase, Implications, Row, Theory
from reasoner.engines.python.grounding import CUT, Grounding
from reasoner.engines.python.sat import Solver
from reasoner.logic import Atom, Atoms, Constant, Predicate, fresh_variables, variables


def cut_chase(theory: Theory, depth: int | None, oblivious: bool) -> CutChase | None:
    grounding = Grounding(theory, depth, oblivious)
    answers = [_answers(grounding, goal) for goal in theory.goals]
    candidates = {literal for rows in answers for literal in rows.values() if literal}
    certain = _in_all_models(grounding.clauses, candidates)
    if certain is None:
        return None
    was_cut = any(CUT in clause for clause in grounding.clauses)
    finished = not was_cut or _in_all_models([*grounding.clauses, [-CUT]], candidates) == certain
    rows = tuple(frozenset(row for row, literal in rs.items() if not literal or literal in certain) for rs in answers)
    return CutChase(rows, finished)


def consequences(problem: Sequence[Implications], wanted: Sequence[int]) -> list[int] | None:
    clauses = [[*(-atom for atom in row[:premises]), *row[premises:]] for premises, _, rows in problem for row in rows]
    certain = _in_all_models([[1], *clauses], set(wanted))
    return None if certain is None else sorted(certain)


def finite_models(theory: Theory, extra: int) -> Iterator[Atoms]:
    new = fresh_variables(variables(theory.facts), "W")
    grounding = Grounding(theory, elements=[next(new) for _ in range(extra)])
    atoms = [Atom(predicate, row) for predicate, rows in grounding.atoms.rows.items() for row in rows]
    candidates = {literal for goal in theory.goals for literal in _answers(grounding, goal).values() if literal}
    for true, _ in _refuting_models(grounding.clauses, candidates):
        yield tuple(atom for atom in atoms if not (literal := grounding.literal(atom)) or literal in true)


def _answers(grounding: Grounding, goal: Predicate) -> dict[Row, int]:
    found = {}
    for terms in grounding.atoms.rows.get(goal, ()):
        row = tuple(term for term in terms if isinstance(term, Constant))
        if len(row) == len(terms):
            found[row] = grounding.literal(Atom(goal, terms))
    return found


def _refuting_models(clauses: Iterable[list[int]], candidates: set[int]) -> Iterator[tuple[set[int], set[int]]]:
    """Models, each with the candidates that are true in it and in all before it."""
    solver = Solver(clauses)
    while (true := solver.solve()) is not None:
        candidates = candidates & true
        yield true, candidates
        solver.add(-literal for literal in sorted(candidates))


def _in_all_models(clauses: Iterable[list[int]], candidates: set[int]) -> set[int] | None:
    last = None
    for _, last in _refuting_models(clauses, candidates):  # noqa: B007 - only the last one counts
        pass
    return last
