"""A minimal inconsistent set of facts and rules."""

from collections.abc import Sequence
from itertools import islice

from reasoner.chase.search import growing_cuts, theory_of
from reasoner.engines import Engine
from reasoner.logic import Atom, Fact, KnowledgeBase, Rule

_EFFORT = 4  # rounds of each search, beyond what the proof itself needed


def minimal_conflict(
    atoms: Sequence[Atom], rules: Sequence[Rule], una: bool, depth: int, engine: Engine
) -> tuple[list[Atom], list[Rule], bool]:
    """What is left of an inconsistent set when nothing more can be dropped, and whether that is proved."""

    def consistent(statements: Sequence[Atom | Rule]) -> bool | None:
        facts, kept = _sorted(statements)
        theory = theory_of(KnowledgeBase((Fact(tuple(facts)),), tuple(kept), una=una))
        for extra, cut in enumerate(islice(growing_cuts(theory, engine, ends=False), depth + _EFFORT), 1):
            if cut is None:
                return False
            if cut.finished or (extra <= _EFFORT and next(engine.finite_models(theory, extra), None) is not None):
                return True
        return None

    statements: list[Atom | Rule] = [*atoms, *rules]
    proved = True
    for statement in statements[::-1]:
        others = [other for other in statements if other is not statement]
        verdict = consistent(others)
        statements = others if verdict is False else statements
        proved &= verdict is not None
    return *_sorted(statements), proved


def _sorted(statements: Sequence[Atom | Rule]) -> tuple[list[Atom], list[Rule]]:
    return [s for s in statements if isinstance(s, Atom)], [s for s in statements if isinstance(s, Rule)]
