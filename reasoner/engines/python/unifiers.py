"""Piece-unifiers, by growing single pieces and then combining them (König et al. 2015)."""

from collections.abc import Iterator, Sequence

from reasoner.engines.protocol import PieceUnifier, Unification
from reasoner.logic import Term, Variable, unify


def piece_unifiers(problem: Unification) -> list[PieceUnifier]:
    singles = sorted(set(_single_pieces(problem)))
    if problem.single_piece:
        return singles
    found: list[PieceUnifier] = []
    for single in singles:
        taken = {atom for atom, _ in single}
        unions = [tuple(sorted(u + single)) for u in found if taken.isdisjoint(atom for atom, _ in u)]
        found += [single, *(union for union in unions if _sticky(problem, union) is not None)]
    return sorted(set(found))


def _single_pieces(problem: Unification) -> Iterator[PieceUnifier]:
    def extended(pairs: PieceUnifier, atom: int) -> list[PieceUnifier]:
        predicate = problem.atoms[atom].predicate
        return [(*pairs, (atom, h)) for h, head in enumerate(problem.head) if head.predicate == predicate]

    pending = [pairs for atom in range(len(problem.atoms)) for pairs in extended((), atom)]
    while pending:
        pairs = pending.pop()
        sticky = _sticky(problem, pairs)
        if sticky is None:
            continue
        taken = {atom for atom, _ in pairs}
        missing = [n for n, atom in enumerate(problem.atoms) if n not in taken and not sticky.isdisjoint(atom.terms)]
        if not missing:
            yield tuple(sorted(pairs))
        elif missing[0] > pairs[0][0]:  # a piece is grown from its first atom only
            pending += extended(pairs, missing[0])


def _sticky(problem: Unification, pairs: PieceUnifier) -> set[Term] | None:
    """The query's variables that meet an existential one, or None if no piece-unifier extends these pairs."""
    equations = [pair for a, h in pairs for pair in zip(problem.head[h].terms, problem.atoms[a].terms)]
    image = unify(equations)
    if image is None:
        return None
    in_query = {term for a, _ in pairs for term in problem.atoms[a].terms}
    classes: dict[Term, set[Term]] = {}
    for term in {term for equation in equations for term in equation}:
        classes.setdefault(image.get(term, term), set()).add(term)
    sticky: set[Term] = set()
    for existential in problem.existential:
        others = classes.get(image.get(existential, existential), set()) - {existential}
        if not all(isinstance(t, Variable) and t in in_query and t not in problem.separating for t in others):
            return None
        sticky |= others
    return sticky


def disjunctive_unifiers(options: Sequence[Sequence[tuple[Term, ...]]]) -> list[tuple[int, ...]]:
    partial: list[tuple[tuple[int, ...], list[tuple[Term, Term]]]] = [((), [])]
    for number, disjunct in enumerate(options):
        longer = []
        for picks, equations in partial:
            for pick, option in enumerate(disjunct):
                own = [Variable(f"{number}:{t.name}") if isinstance(t, Variable) else t for t in option]
                joined = [*equations, *((Variable(str(position)), term) for position, term in enumerate(own))]
                if unify(joined) is not None:
                    longer.append(((*picks, pick), joined))
        partial = longer
    return [picks for picks, _ in partial]
