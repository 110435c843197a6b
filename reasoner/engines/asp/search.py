"""Chase steps, the search of all branches, and finite models."""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import Any

import clingo

from reasoner.engines.asp.solver import ground, integers, models
from reasoner.engines.asp.translation import Translation
from reasoner.engines.protocol import CutChase, Row, Theory, Trigger
from reasoner.logic import Atom, Atoms, ConjunctiveQuery

# With more terms than this, letting each of them be a witness makes the ground program too large.
FEW_TERMS = 24
MANY_ANSWERS = 200


def triggers(
    bodies: Sequence[ConjunctiveQuery], facts: Collection[Atom], new: Collection[Atom] | None
) -> list[Trigger]:
    translation = Translation()
    changed = {atom.predicate for atom in new or ()}
    lines = []
    for number, body in enumerate(bodies):
        if new is None or any(atom.predicate in changed for atom in body.atoms):
            literals, names = translation.body(body.atoms, body.answer)
            show = f"#show t({number},t({translation.terms(body.answer, names)})) : "
            if new is None:
                lines.append(f"{show}{','.join(literals) or '#true'}.")
            for i, atom in enumerate(body.atoms):
                if atom.predicate in changed:
                    lines.append(f"{show}{','.join(['new_' + literals[i], *literals[:i], *literals[i + 1 :]])}.")
    read = translation.predicates
    lines.append(translation.facts([atom for atom in facts if atom.predicate in read]))
    lines.append(translation.facts([atom for atom in new or () if atom.predicate in read], "new_"))
    (shown,) = models(ground(["chase"], "\n".join(lines)))
    return [Trigger(found[0], tuple(map(translation.term, found[1:]))) for found in sorted(set(shown))]


def cut_chase(theory: Theory, depth: int | None, oblivious: bool) -> CutChase | None:
    translation = Translation()
    if depth is None and (refutation := _as_refutation(theory)):
        satisfiable = ground(["chase"], translation.skolem_program(refutation, None, oblivious)).solve().satisfiable
        return CutChase((frozenset([] if satisfiable else [()]),), True)
    program = translation.skolem_program(theory, depth, oblivious)
    control = ground(["chase"], program, "--enum-mode=cautious", "--models=0")
    if sum(1 for _ in islice(control.symbolic_atoms.by_signature("answer", 2), MANY_ANSWERS)) == MANY_ANSWERS:
        tune_for_many_answers(control)
    certain = _cautious(control, [])
    if certain is None:
        return None
    cut = control.symbolic_atoms[clingo.Function("cut")]
    finished = cut is None or not cut.literal
    if cut is not None and not finished:
        in_models = _cautious(control, [-cut.literal])
        finished = in_models is not None and len(in_models) == len(certain)
    rows: list[set[Row]] = [set() for _ in theory.goals]
    for goal, *numbers in map(integers, certain):
        rows[goal].add(tuple([translation.constants[number] for number in numbers]))
    return CutChase(tuple(map(frozenset, rows)), finished)


def tune_for_many_answers(control: clingo.Control) -> None:
    """Left alone, the solver settles one candidate per model, which is quadratic. One round of probing proves those
    that need a single case split, and a fresh random model refutes most others at once."""
    settings: Any = control.configuration.solver
    settings.lookahead, settings.sign_def, settings.restart_on_model = "atom,1", "rnd", "1"
    settings.save_progress = "0"


def _as_refutation(theory: Theory) -> Theory | None:
    """If only one Boolean goal can close a branch, forbidding its bodies outright makes a much smaller program."""
    if len(theory.goals) != 1 or theory.goals[0].arity or theory.una:
        return None
    goal = Atom(theory.goals[0], ())
    if goal in theory.facts or any(not rule.head or goal in rule.body for rule in theory.rules):
        return None
    rules = tuple(rule._replace(head=()) if rule.head == ((goal,),) else rule for rule in theory.rules)
    return None if any(goal in rule.head_atoms for rule in rules) else Theory(rules, theory.facts)


def _cautious(control: clingo.Control, assumptions: list[int]) -> Sequence[clingo.Symbol] | None:
    last: list[Sequence[clingo.Symbol]] = []
    control.solve(assumptions, on_last=lambda model: last.append(model.symbols(shown=True)))
    return last[0] if last else None


def finite_models(theory: Theory, extra: int) -> Iterator[Atoms]:
    translation = Translation()
    program = translation.witness_program(theory, extra, FEW_TERMS)
    control = ground(["chase", "countermodel"], program, "--heuristic=Domain")
    predicates = list(translation.predicates)
    unrefuted = [atom.literal for atom in control.symbolic_atoms.by_signature("answer", 2) if atom.literal]
    while True:
        with control.solve(yield_=True) as handle:
            model = handle.model()
            if model is None:
                return
            shown = sorted(map(integers, model.symbols(shown=True)))
            unrefuted = [literal for literal in unrefuted if model.is_true(literal)]
        yield tuple(Atom(predicates[found[0]], tuple(map(translation.term, found[1:]))) for found in shown)
        with control.backend() as backend:
            backend.add_rule([], unrefuted)
