"""The graph of rule dependencies (Baget et al. 2011): R2 depends on R1 if its body has a piece-unifier with R1."""

from collections.abc import Sequence
from typing import NamedTuple

from reasoner.engines import Engine, Unification
from reasoner.logic import Atoms, ConjunctiveQuery, Predicate, Rule, Variable, variables
from reasoner.logic.graphs import shortest_path, strong_components
from reasoner.rewriting.canonical import renamed_apart


class DependencyGraph(NamedTuple):
    triggers: tuple[tuple[int, ...], ...]  # for each rule, those that depend on it
    components: tuple[tuple[int, ...], ...]  # strongly connected; each before those that depend on it

    def cycle(self) -> list[int] | None:
        for first, *others in self.components:
            if others or first in self.triggers[first]:
                return shortest_path(first, first, self.triggers.__getitem__)[:-1]
        return None


def dependency_graph(rules: Sequence[Rule], engine: Engine) -> DependencyGraph:
    bodies: dict[Atoms, list[int]] = {}
    for number, rule in enumerate(rules):
        bodies.setdefault(rule.body, []).append(number)
    readers: dict[Predicate, list[tuple[Atoms, list[int]]]] = {}
    for body, numbers in bodies.items():
        for predicate in {atom[0]: None for atom in body}:
            readers.setdefault(predicate, []).append((body, numbers))
    # With one body atom the predicate plays no part, so that a large ontology has only a few distinct problems.
    problems: dict[object, tuple[int, Unification]] = {}
    tests: list[list[tuple[int, list[int]]]] = []
    for rule in rules:
        tests.append([])
        bound = tuple([atom[1] for atom in rule.body])
        for disjunct in rule.head:
            for atom in disjunct:
                for body, numbers in readers.get(atom[0], ()):
                    key = (body[0][1], atom[1], bound) if len(body) == 1 else (body, disjunct, bound)
                    if key not in problems:
                        problems[key] = len(problems), _problem(body, (atom,) if len(body) == 1 else disjunct, rule)
                    tests[-1].append((problems[key][0], numbers))
    found = engine.piece_unifiers([problem for _, problem in problems.values()])
    triggers = tuple(tuple(sorted({n for test, numbers in row if found[test] for n in numbers})) for row in tests)
    components = strong_components(range(len(rules)), triggers.__getitem__)
    return DependencyGraph(triggers, tuple(tuple(sorted(component)) for component in reversed(components)))


def _problem(body: Atoms, head: Atoms, rule: Rule) -> Unification:
    apart = renamed_apart(ConjunctiveQuery((), body), "'").atoms
    existential: frozenset[Variable] = frozenset(variables(head)).difference(variables(rule.body))
    return Unification(apart, frozenset(), head, existential, single_piece=True)
