"""Problems for `homomorphism.lp`."""

from operator import itemgetter

from reasoner.engines.asp.patterns import NumberedAtom, numbered, reified
from reasoner.engines.asp.solver import ground, models
from reasoner.logic import ConjunctiveQuery, Constant, Predicate, Term

Pattern = tuple[tuple[NumberedAtom, ...], tuple[NumberedAtom, ...]]
Image = dict[int, int] | None


def pattern(source: ConjunctiveQuery, target: ConjunctiveQuery) -> tuple[Pattern, list[Term], list[Term]]:
    """The pattern, and the terms that its numbers stand for on each side. The answer is an atom of predicate 0."""
    predicates: dict[Predicate, int] = {}
    # The source's constants come first on both sides, and so get the same numbers.
    shared = [t for terms in (source.answer, *[a[1] for a in source.atoms]) for t in terms if type(t) is Constant]
    left: dict[Term, int] = {}
    numbered(shared, left)
    right = dict(left)
    atoms = [(0, *numbered(source.answer, left))]
    for predicate, terms in source.atoms:
        atoms.append((predicates.setdefault(predicate, len(predicates) + 1), *numbered(terms, left)))
    useful = [(predicates[predicate], terms) for predicate, terms in target.atoms if predicate in predicates]
    useful.sort(key=itemgetter(0))
    images = [(0, *numbered(target.answer, right)), *[(number, *numbered(terms, right)) for number, terms in useful]]
    return (tuple(atoms), tuple(images)), list(left), list(right)


def solve(batch: list[Pattern]) -> list[Image]:
    facts = "".join(reified("source", n, s) + reified("target", n, t) for n, (s, t) in enumerate(batch))
    (shown,) = models(ground(["homomorphism"], facts, "--heuristic=Domain"))
    images: dict[int, dict[int, int]] = {atom[0]: {} for atom in shown if len(atom) == 1}
    for atom in shown:
        if len(atom) == 3 and atom[1] >= 0:
            images[atom[0]][atom[1]] = max(atom[2], ~atom[2])
    return [images.get(number) for number in range(len(batch))]
