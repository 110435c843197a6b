"""The procedure for guarded rules, with the data's bag in memory."""

import time
from collections.abc import Callable, Iterator, Sequence

from reasoner.engines import make_engine
from reasoner.guarded.blame import blamed
from reasoner.guarded.contexts import Contexts
from reasoner.guarded.root import Bounds, Root
from reasoner.guarded.theory import Ground, Theory
from reasoner.logic import Constant, Predicate
from reasoner.planning.problem import AtMost, Consistency, Finding, Method, Obstacle, Problem, answers_of


def in_memory_bag(
    problem: Problem, theory: Theory, goals: Sequence[Predicate], on_work: Callable[[], None]
) -> Iterator[Finding]:
    kb, engine = problem.kb, make_engine(problem.settings.engine)
    method = Method("guarded", engine.name)
    root = Root(Contexts(theory, engine, kb.una, on_work), kb.instance(), goals)
    numbers = list(map(root.numbering.predicate, goals))

    def rows(atoms: set[Ground]) -> list[list[tuple[Constant, ...]]]:
        found: dict[int, list[tuple[Constant, ...]]] = {number: [] for number in numbers}
        for atom in atoms:
            if atom[0] in found:
                terms = [root.numbering.terms[term] for term in atom[1:]]
                if len(row := tuple([term for term in terms if isinstance(term, Constant)])) == len(terms):
                    found[atom[0]].append(row)
        return list(found.values())

    def findings(bounds: Bounds) -> Iterator[Finding]:
        undecided = rows(bounds.possible or set())
        for number, certain in enumerate(rows(bounds.certain)):
            yield answers_of(number, method, certain, bounds.possible is not None and not undecided[number])
            if undecided[number]:
                most = answers_of(number, method, certain + undecided[number], False)
                yield AtMost(number, method, most.tuples, most.rows)

    start, certain = time.monotonic(), root.certain()
    if certain is not None and time.monotonic() > start + 1:
        yield from findings(Bounds(certain, None))
    model = None if certain is None else root.model()
    if model is None:
        yield Consistency(method, blamed(kb, [root.grounder, root.contexts.grounder]))
        return
    if root.is_exact(model):
        yield Consistency(method)
    for bounds in root.bounds(model):
        yield from findings(bounds)
    if root.checker.obstacle:
        yield Obstacle(root.checker.obstacle)
