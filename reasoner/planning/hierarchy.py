"""Classes, their superclasses and their instances, by the procedure for guarded rules."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reasoner.engines import make_engine
from reasoner.fragments import GUARDED, accepts
from reasoner.guarded.blame import blamed
from reasoner.guarded.contexts import Contexts
from reasoner.guarded.normal import TooWide, normalised
from reasoner.guarded.root import Bounds, Root
from reasoner.guarded.subsumption import Superclasses, superclasses
from reasoner.logic import Constant, Predicate, Rule, Variable, constants, progress
from reasoner.logic.graphs import pieces
from reasoner.planning.preparation import in_memory
from reasoner.planning.problem import Consistency, Method, Problem

_MANY_FACTS = 20_000
_BATCH = 0.3  # seconds between two reports


class Instances(NamedTuple):
    """The certain members of each class, and whether there can be no others."""

    members: dict[Predicate, list[str]]
    complete: bool


Step = Consistency | Instances | list[Superclasses]


def hierarchy(problem: Problem, classes: Sequence[Predicate], with_instances: bool) -> Iterator[Step]:
    """It leaves out what it cannot settle, and all about large data that has no bearing on the hierarchy."""
    kb = problem.kb
    if not accepts(GUARDED, kb.rules):
        return
    try:
        theory = normalised(kb.rules, (), [predicate.name for predicate in kb.predicates()])
    except TooWide:
        return
    contexts = Contexts(theory, make_engine(problem.settings.engine), kb.una)
    is_apart = all(map(_keeps_apart, kb.rules))
    is_large = bool(kb.tables) or len(kb.facts) > _MANY_FACTS
    root = Root(contexts, () if is_apart and is_large else in_memory(problem).kb.instance(), classes)
    method, model = Method("guarded", contexts.engine.name), root.model()
    if model is None:
        yield Consistency(method, blamed(kb, [root.grounder, contexts.grounder]))
        return
    if not (is_apart and is_large):
        if root.is_exact(model):
            yield Consistency(method)
        for bounds in root.bounds(model) if with_instances else ():
            yield _instances(root, bounds)
        if is_apart and len(root.grounder.certain) > len(classes):
            root = Root(contexts, ())
            root.model()
    batch, due, done = [], time.monotonic() + _BATCH, set()
    for found in superclasses(root, classes):
        batch.append(found)
        done.add(found.name)
        if time.monotonic() > due:
            progress(f"classifying: {len(done)} of {len(classes)} classes")
            yield batch
            batch, due = [], time.monotonic() + _BATCH
    yield batch


def _keeps_apart(rule: Rule) -> bool:
    """Whether the rule holds in two models side by side if it holds in each. If all do, no fact bears on a new
    individual. A rule without a body is as good as a fact."""
    if not rule.body:
        return True
    atoms = rule.body + rule.head_atoms
    if constants(atoms) or not all(atom.terms for atom in atoms):
        return False
    return len(rule.body) == 1 or len(pieces(rule.body, lambda term: isinstance(term, Variable))) == 1


def _instances(root: Root, bounds: Bounds) -> Instances:
    members: dict[Predicate, list[str]] = {}
    for atom in map(root.numbering.atom, bounds.certain):
        (member,) = atom.terms
        assert isinstance(member, Constant)
        members.setdefault(atom.predicate, []).append(member.text)
    return Instances(members, bounds.possible == set())
