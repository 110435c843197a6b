"""The pure-Python engine. It exists to check the solver, so it shares no algorithm with it and remembers nothing."""

from collections.abc import Collection, Iterator, Sequence

from reasoner.engines.protocol import CutChase, Implications, PieceUnifier, Solver, Theory, Trigger, Unification
from reasoner.engines.python import search, unifiers
from reasoner.engines.python.incremental import IncrementalSolver
from reasoner.engines.python.matching import Relations, first_match, matches
from reasoner.logic import Atom, Atoms, ConjunctiveQuery, Substitution, Term, Variable


class PythonEngine:
    name = "python"

    def __init__(self) -> None:
        self.calls = 0

    def homomorphisms(self, pairs: Sequence[tuple[ConjunctiveQuery, ConjunctiveQuery]]) -> list[Substitution | None]:
        self.calls += bool(pairs)
        return [_homomorphism(source, target) for source, target in pairs]

    def piece_unifiers(self, problems: Sequence[Unification]) -> list[list[PieceUnifier]]:
        self.calls += bool(problems)
        return [unifiers.piece_unifiers(problem) for problem in problems]

    def disjunctive_unifiers(self, options: Sequence[Sequence[tuple[Term, ...]]]) -> list[tuple[int, ...]]:
        self.calls += 1
        return unifiers.disjunctive_unifiers(options)

    def triggers(
        self, bodies: Sequence[ConjunctiveQuery], facts: Collection[Atom], new: Collection[Atom] | None = None
    ) -> list[Trigger]:
        self.calls += 1
        known, recent = Relations(facts), None if new is None else Relations(new)
        return [
            Trigger(number, image)
            for number, body in enumerate(bodies)
            for image in matches(body.atoms, body.answer, known, recent)
        ]

    def cut_chase(self, theory: Theory, depth: int | None, oblivious: bool = False) -> CutChase | None:
        self.calls += 1
        return search.cut_chase(theory, depth, oblivious)

    def consequences(
        self, problem: Sequence[Implications], wanted: Sequence[int], seconds: float | None
    ) -> list[int] | None:
        self.calls += 1
        return search.consequences(problem, wanted)

    def solver(self) -> Solver:
        return IncrementalSolver()

    def finite_models(self, theory: Theory, extra: int) -> Iterator[Atoms]:
        self.calls += 1
        return search.finite_models(theory, extra)


def _homomorphism(source: ConjunctiveQuery, target: ConjunctiveQuery) -> Substitution | None:
    fixed: dict[Term, Term] = {}
    for term, value in zip(source.answer, target.answer, strict=True):
        if (fixed.setdefault(term, value) if isinstance(term, Variable) else term) != value:
            return None
    return first_match(source.atoms, Relations(target.atoms), fixed)
