"""Problems for `piece_unifier.lp` and `disjunctive_unifier.lp`."""

from collections.abc import Sequence
from typing import NamedTuple

from reasoner.engines.asp.patterns import NumberedAtom, numbered, reified
from reasoner.engines.asp.solver import ground, models
from reasoner.engines.protocol import PieceUnifier, Unification
from reasoner.logic import Predicate, Term

Options = tuple[tuple[tuple[int, ...], ...], ...]


class Pattern(NamedTuple):
    atoms: tuple[NumberedAtom, ...]
    head: tuple[NumberedAtom, ...]
    local: tuple[int, ...]
    existential: tuple[int, ...]
    single_piece: bool


def pattern(problem: Unification) -> Pattern:
    predicates: dict[Predicate, int] = {}
    numbers: dict[Term, int] = {}
    atoms = tuple([(predicates.setdefault(p, len(predicates)), *numbered(ts, numbers)) for p, ts in problem.atoms])
    local = tuple([n for term, n in numbers.items() if n >= 0 and term not in problem.separating])
    head = tuple([(predicates.setdefault(p, len(predicates)), *numbered(ts, numbers)) for p, ts in problem.head])
    existential = tuple([n for term, n in numbers.items() if term in problem.existential])
    return Pattern(atoms, head, local, existential, problem.single_piece)


def solve(batch: list[Pattern]) -> list[list[PieceUnifier]]:
    facts = []
    for number, problem in enumerate(batch):
        facts += [reified("query", number, problem.atoms), reified("head", number, problem.head)]
        facts += [f"local({number},{term})." for term in problem.local]
        facts += [f"existential({number},{term})." for term in problem.existential]
        if problem.single_piece:
            facts.append(f"single_piece({number}).")
    found: list[list[PieceUnifier]] = [[] for _ in batch]
    for shown in models(ground(["piece_unifier"], "".join(facts), "--models=0")):
        found[shown[0][0]].append(tuple(sorted((atom, head) for _, atom, head in shown)))
    return [sorted(unifiers) for unifiers in found]


def options_pattern(options: Sequence[Sequence[tuple[Term, ...]]]) -> Options:
    numbers: dict[Term, int] = {}
    return tuple(tuple(tuple(numbered(option, numbers)) for option in disjunct) for disjunct in options)


def join(options: Options) -> list[tuple[int, ...]]:
    facts = [
        f"option({d},{o})." + "".join(f"term({d},{o},{i},{term})." for i, term in enumerate(option))
        for d, disjunct in enumerate(options)
        for o, option in enumerate(disjunct)
    ]
    control = ground(["disjunctive_unifier"], "".join(facts), "--models=0")
    return sorted(tuple(option for _, option in sorted(shown)) for shown in models(control))
