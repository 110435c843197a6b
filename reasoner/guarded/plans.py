"""The grounder's joins, as nested loops. Their text holds only our own names, and rules of one shape share it."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from reasoner.guarded.theory import Ground
from reasoner.logic import Constant, Term

Plan = Callable[[Ground], None]  # it emits the instances of a rule that have this atom at one place of the body
Shape = tuple[tuple[Term, ...], ...]  # the terms of a rule's atoms, the premises first

_FREE_LOOPS = 2  # so many loops pick the shortest list as they run; the text grows exponentially in this
_MOST_OPTIONS = 4


@lru_cache(maxsize=20_000)
def compiled_join(atoms: Shape, premises: int, first: int) -> tuple[Callable[..., Plan], list[Term]]:
    """A function that makes the plan which starts from the premise `first`, and the constants that it wants.

    It takes `emit`, the set of active atoms, the lookup in their index, each atom's predicate, and those constants.
    """
    constants: list[Term] = list({term: None for terms in atoms for term in terms if isinstance(term, Constant)})
    names: dict[Term, str] = {constant: f"c{n}" for n, constant in enumerate(constants)}
    parameters = ", ".join([*(f"p{n}" for n in range(len(atoms))), *names.values()])
    rest = [number for number in range(premises) if number != first]
    lines = "".join(f"  {line}\n" for line in _matching(atoms, premises, first, rest, names, 0))
    return _defined(
        f"def bind(emit, active, lookup, {parameters}):\n def plan(a{first}):\n{lines} return plan"
    ), constants


def _matching(
    atoms: Shape, premises: int, number: int, rest: Sequence[int], names: dict[Term, str], loops: int
) -> Iterator[str]:
    """The lines that unpack the atom `number`, and then match the `rest`."""
    names, leave = dict(names), "continue" if loops else "return"
    targets, checks = ["_"], []
    for position, term in enumerate(atoms[number]):
        if term in names:
            checks.append(f"y{position} != {names[term]}")
        targets.append(f"y{position}" if term in names else names.setdefault(term, f"x{len(names)}"))
    yield f"{', '.join(targets)}, = a{number}"
    if checks:
        yield f"if {' or '.join(checks)}: {leave}"

    def row(n: int) -> str:
        return f"(p{n}, {', '.join(names[term] for term in atoms[n])})"

    known = [n for n in rest if all(term in names for term in atoms[n])]
    for n in known:
        yield f"if (a{n} := {row(n)}) not in active: {leave}"
    rest = sorted((n for n in rest if n not in known), key=lambda n: _selectivity(atoms[n], names))
    if not rest:
        body = "".join(f"a{n}, " for n in range(premises))
        yield f"emit(({body}), ({''.join(f'{row(n)}, ' for n in range(premises, len(atoms)))}))"
        return
    options = rest[: _MOST_OPTIONS if loops < _FREE_LOOPS else 1]
    for n in options:
        bound = sorted((isinstance(term, Constant), k) for k, term in enumerate(atoms[n]) if term in names)
        key = f"{bound[0][1] + 1}, {names[atoms[n][bound[0][1]]]}" if bound else ""
        yield f"l{n}_{loops} = lookup((p{n}, {key}), ())"
    for k, n in enumerate(options):
        is_shortest = " and ".join(f"len(l{n}_{loops}) <= len(l{other}_{loops})" for other in options[k + 1 :])
        yield f"{'elif' if k else 'if'} {is_shortest or True}:"
        yield f" for a{n} in l{n}_{loops}:"
        inner = _matching(atoms, premises, n, [other for other in rest if other != n], names, loops + 1)
        yield from (f"  {line}" for line in inner)


@lru_cache(maxsize=5_000)
def _defined(text: str) -> Callable[..., Plan]:
    scope: dict[str, Any] = {}
    exec(text, scope)
    bind: Callable[..., Plan] = scope["bind"]
    return bind


def _selectivity(terms: Sequence[Term], names: dict[Term, str]) -> tuple[bool, int]:
    joins = any(term in names and not isinstance(term, Constant) for term in terms)
    return not joins, len({term for term in terms if term not in names})
