"""Small problems with their names replaced by numbers.

Problems that differ only in names get one pattern, so the solver sees each pattern once.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from reasoner.logic import Constant, Term

Pattern = TypeVar("Pattern")
Solution = TypeVar("Solution")
NumberedAtom = tuple[int, ...]  # its predicate, then its terms

# Within a batch, each conflict or model makes the solver revisit the other problems, so batches stay small.
BATCH = 64


def numbered(terms: Iterable[Term], numbers: dict[Term, int]) -> list[int]:
    """The terms' numbers, extending `numbers` as needed. Constants are negative."""
    found = []
    for term in terms:
        number = numbers.get(term)
        if number is None:
            number = numbers[term] = ~len(numbers) if type(term) is Constant else len(numbers)
        found.append(number)
    return found


def reified(name: str, problem: int, atoms: Sequence[NumberedAtom]) -> str:
    """One fact for each argument. An atom without arguments gets a constant that no term is."""
    return "".join(
        [
            f"{name}({problem},{number},{atom[0]},{position},{term})."
            for number, atom in enumerate(atoms)
            for position, term in enumerate(atom[1:] or (-(2**30),))
        ]
    )


def solve_new(
    patterns: Sequence[Pattern], known: dict[Pattern, Solution], solve: Callable[[list[Pattern]], list[Solution]]
) -> list[Solution]:
    """The solution of each pattern; those not `known` yet are solved in batches, and added."""
    new = [pattern for pattern in dict.fromkeys(patterns) if pattern not in known]
    for start in range(0, len(new), BATCH):
        batch = new[start : start + BATCH]
        known.update(zip(batch, solve(batch)))
    return [known[pattern] for pattern in patterns]
