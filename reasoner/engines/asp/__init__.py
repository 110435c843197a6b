"""The clingo engine: each task is an ASP program of `encodings/`."""

from collections.abc import Collection, Iterator, Sequence

from reasoner.engines.asp import containment, propositional, search, unifiers
from reasoner.engines.asp.incremental import IncrementalSolver
from reasoner.engines.asp.patterns import solve_new
from reasoner.engines.protocol import CutChase, Implications, PieceUnifier, Solver, Theory, Trigger, Unification
from reasoner.logic import Atom, Atoms, ConjunctiveQuery, Substitution, Term

# Patterns remembered before starting afresh, so that an endless rewriting does not fill the memory with them.
MEMORY = 200_000


class AspEngine:
    name = "clingo"

    def __init__(self) -> None:
        self.calls = 0
        self._images: dict[containment.Pattern, containment.Image] = {}
        self._unifiers: dict[unifiers.Pattern, list[PieceUnifier]] = {}
        self._joins: dict[unifiers.Options, list[tuple[int, ...]]] = {}

    def homomorphisms(self, pairs: Sequence[tuple[ConjunctiveQuery, ConjunctiveQuery]]) -> list[Substitution | None]:
        if len(self._images) > MEMORY:
            self._images.clear()
        problems = [containment.pattern(source, target) for source, target in pairs]
        images = solve_new([problem[0] for problem in problems], self._images, self._solve_homomorphisms)
        return [
            None if image is None else {left[x]: right[t] for x, t in image.items()}
            for image, (_, left, right) in zip(images, problems)
        ]

    def piece_unifiers(self, problems: Sequence[Unification]) -> list[list[PieceUnifier]]:
        if len(self._unifiers) > MEMORY:
            self._unifiers.clear()
        return solve_new([unifiers.pattern(problem) for problem in problems], self._unifiers, self._solve_unifiers)

    def disjunctive_unifiers(self, options: Sequence[Sequence[tuple[Term, ...]]]) -> list[tuple[int, ...]]:
        if not all(options):
            return []
        pattern = unifiers.options_pattern(options)
        if pattern not in self._joins:
            self.calls += 1
            self._joins[pattern] = unifiers.join(pattern)
        return self._joins[pattern]

    def triggers(
        self, bodies: Sequence[ConjunctiveQuery], facts: Collection[Atom], new: Collection[Atom] | None = None
    ) -> list[Trigger]:
        self.calls += 1
        return search.triggers(bodies, facts, new) if bodies else []

    def cut_chase(self, theory: Theory, depth: int | None, oblivious: bool = False) -> CutChase | None:
        self.calls += 1
        return search.cut_chase(theory, depth, oblivious)

    def consequences(
        self, problem: Sequence[Implications], wanted: Sequence[int], seconds: float | None
    ) -> list[int] | None:
        self.calls += 1
        return propositional.consequences(problem, wanted, seconds)

    def solver(self) -> Solver:
        return IncrementalSolver()

    def finite_models(self, theory: Theory, extra: int) -> Iterator[Atoms]:
        self.calls += 1
        return search.finite_models(theory, extra)

    def _solve_homomorphisms(self, batch: list[containment.Pattern]) -> list[containment.Image]:
        self.calls += 1
        return containment.solve(batch)

    def _solve_unifiers(self, batch: list[unifiers.Pattern]) -> list[list[PieceUnifier]]:
        self.calls += 1
        return unifiers.solve(batch)
