"""What an engine does. Calls are batched, because starting a solver costs more than a small problem.

Engines know nothing of `TOP`, and treat `=` as any other predicate, except under `una`.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple, Protocol

from reasoner.logic import Atom, Atoms, ConjunctiveQuery, Constant, Predicate, Rule, Substitution, Term, Variable

Row = tuple[Constant, ...]


class Unification(NamedTuple):
    """Atoms to unify with one disjunct of a rule's head. The two share no variable."""

    atoms: Atoms
    separating: frozenset[Term]  # variables of `atoms` that are answer variables, or also occur elsewhere
    head: Atoms
    existential: frozenset[Variable]
    single_piece: bool = False


# A most general piece-unifier, as sorted pairs (position in `atoms`, position in `head`), at most one for each atom.
# Its substitution is the most general unifier of those pairs.
PieceUnifier = tuple[tuple[int, int], ...]


class Trigger(NamedTuple):
    rule: int  # its position among the rules given
    image: tuple[Term, ...]  # of the variables asked for


class Theory(NamedTuple):
    """Rules and facts to search the models of. The tuples of constants in a `goals` predicate are the answers."""

    rules: tuple[Rule, ...]
    facts: Atoms
    goals: tuple[Predicate, ...] = ()
    una: bool = False  # no model holds `a = b` for two constants


class CutChase(NamedTuple):
    """What holds in every branch of a Skolem chase that is cut at some depth."""

    certain: tuple[frozenset[Row], ...]  # for each goal
    finished: bool  # the branches that end before the cut have no other answers in common, so these are all


class Implications(NamedTuple):
    """Ground rules of one shape, over numbered atoms: all the first atoms of a row imply one of the others.

    The atom 1 always holds.
    """

    premises: int
    conclusions: int
    rows: Sequence[tuple[int, ...]]


class Solver(Protocol):
    """Clauses over atoms that are numbered from 1 without gaps."""

    def add(self, clauses: Sequence[tuple[Sequence[int], Sequence[int]]], avoided: Sequence[int]) -> None:
        """Each clause has premises and heads. Models should lack the `avoided` atoms where they easily can."""

    def solve(self, assumptions: Sequence[int]) -> Callable[[int], bool] | list[int]:
        """A model, as a test that is good until the next call; or else assumptions that cannot all hold.

        An assumption is an atom, or its negative.
        """


class Engine(Protocol):
    name: str
    calls: int  # how many batches it has solved

    def homomorphisms(self, pairs: Sequence[tuple[ConjunctiveQuery, ConjunctiveQuery]]) -> list[Substitution | None]:
        """For each pair, a map of the first query's atoms into the second's, and of its answer onto the second's.

        The variables of the second query are rigid, and unrelated to those of the first with the same name.
        """

    def piece_unifiers(self, problems: Sequence[Unification]) -> list[list[PieceUnifier]]:
        """For each problem, all its most general piece-unifiers (or the single-piece ones), sorted."""

    def disjunctive_unifiers(self, options: Sequence[Sequence[tuple[Term, ...]]]) -> list[tuple[int, ...]]:
        """Each way to pick one option for every disjunct so that the join of the partitions is admissible, sorted.

        An option is what a piece-unifier makes of the answer tuple and the frontier. Its variables are its own.
        """

    def triggers(
        self,
        bodies: Sequence[ConjunctiveQuery],
        facts: Collection[Atom],
        new: Collection[Atom] | None = None,
    ) -> list[Trigger]:
        """One chase step: the distinct images of each body's answer terms, over its matches in `facts`.

        Given `new`, a subset of the facts, only matches that use one of those count. Variables in facts are nulls.
        """

    def cut_chase(self, theory: Theory, depth: int | None, oblivious: bool = False) -> CutChase | None:
        """Search all branches of the Skolem chase in which nulls are nested at most `depth` deep.

        None means that every branch breaks a constraint.
        """

    def consequences(
        self, problem: Sequence[Implications], wanted: Sequence[int], seconds: float | None
    ) -> list[int] | None:
        """Those of the `wanted` atoms that every model has; None if there is no model.

        It may raise `TimeoutError` after so many `seconds`.
        """

    def solver(self) -> Solver:
        """A new one, for the search within contexts."""

    def finite_models(self, theory: Theory, extra: int) -> Iterator[Atoms]:
        """Models over the terms of the theory and `extra` new nulls, which are the witnesses of existentials.

        Each lacks an answer that all earlier ones have, and they end when no such model is left.
        """
