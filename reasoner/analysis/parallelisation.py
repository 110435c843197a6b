"""A rule set whose one breadth-first step does the whole chase (Buron, Mugnier and Thomazo 2021, Corollary 2).

Under pieceful rules, each piece of the semi-oblivious chase grows from one *root*: a trigger whose frontier holds
no null. A composed rule is thus a root and a body, and its head is the piece that grows when that body is chased.
Composing on the right rewrites the body; composing on the left adds to it what lets the piece grow further.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reasoner.analysis.composition import (
    Composition,
    chained,
    compositions,
    describe_unifier,
    single_pieces,
    tidy,
)
from reasoner.chase.skolem import skolem_levels
from reasoner.engines import Engine
from reasoner.logic import (
    Atom,
    Atoms,
    ConjunctiveQuery,
    Predicate,
    Rule,
    Term,
    Unsupported,
    Variable,
    predicates,
    progress,
    substitute,
)
from reasoner.rewriting.canonical import canonical
from reasoner.rewriting.cover import minimal
from reasoner.rewriting.hierarchy import Hierarchy
from reasoner.rewriting.operators import UnifierIndex
from reasoner.rewriting.steps import Steps, aggregations, rewritten

Root = int | Predicate  # a rule that invents nulls, or the predicate of a fact without any
Skolem = tuple[int, Variable, tuple[Term, ...]]  # a rule, its existential variable, and the frontier's image


class NotPieceful(Unsupported):
    """The rules are not stable at the infinite, so no finite set parallelises them."""


class Parallelisation(NamedTuple):
    rules: tuple[Rule, ...]  # each follows from the given ones
    complete: bool


class _Composed(NamedTuple):
    root: Root
    body: ConjunctiveQuery  # its answer is the root's frontier, or the fact's terms
    head: Atoms
    skolems: tuple[tuple[Term, Skolem], ...]  # for the head's nulls, each after those in it

    @property
    def rule(self) -> Rule:
        return Rule(self.body.atoms, (self.head,))


def parallelise_levels(given: Sequence[Rule], engine: Engine) -> Iterator[Parallelisation]:
    """The composed rules after each level, without those whose pieces another gives. Raises `NotPieceful`."""
    rules = single_pieces(given)
    _require_stable(compositions(chained(rules, [rule for rule in rules if rule.existentials]), engine))
    yield Parallelisation(tuple(rules), False)
    steps = Steps(UnifierIndex(rules, Hierarchy(), engine))
    pending: list[tuple[Root, ConjunctiveQuery]] = []
    for number, rule in enumerate(rules):
        (fact, *_), existentials = rule.head[0], rule.existentials
        root, answer = (number, rule.frontier) if existentials else (fact.predicate, fact.terms)
        pending.append((root, canonical(answer, rule.body)))
    kept: dict[Root, list[_Composed]] = {}
    seen = set()
    while pending:
        new = []
        for root, body in sorted(pending, key=lambda pair: len(pair[1].atoms)):
            if (root, body) not in seen:
                seen.add((root, body))
                composed = _grown(root, minimal([body], engine)[0], rules, engine)
                if _admit(composed, kept.setdefault(root, []), engine):
                    new.append(composed)
        new = [composed for composed in new if composed in kept[composed.root]]
        pending = [(composed.root, body) for composed in new for body in _next_bodies(composed, rules, steps, engine)]
        result = tuple(tidy(composed.rule) for group in kept.values() for composed in group)
        progress(f"parallelising: {len(result)} rules")
        yield Parallelisation(result, not pending)
    if not rules:
        yield Parallelisation((), True)


def _require_stable(found: Sequence[Composition]) -> None:
    for composition in found:
        if not composition.is_stable:
            hint = "one null can then be in any number of facts, which no single step can make"
            raise NotPieceful(
                f"the rules are not pieceful: {describe_unifier(composition)}", composition.second.place, hint
            )


def _next_bodies(
    composed: _Composed, rules: Sequence[Rule], steps: Steps, engine: Engine
) -> Iterator[ConjunctiveQuery]:
    for _, single in steps.of([composed.body]):
        yield from (canonical(*rewritten(composed.body, step)[:2]) for step in (*single, *aggregations(single)))
    if composed.skolems:
        found = compositions(chained(rules, [composed.rule]), engine)
        _require_stable(found)
        yield from (canonical(composed.body.answer, c.body, c.image) for c in found if c.carries_null)


def _grown(root: Root, body: ConjunctiveQuery, rules: Sequence[Rule], engine: Engine) -> _Composed:
    if isinstance(root, Predicate):
        return _Composed(root, body, (Atom(root, body.answer),), ())
    skolems: dict[Term, Skolem] = {}
    head: dict[Atom, None] = {}
    for applications in skolem_levels(rules, body.atoms, engine):
        for number, image in applications:
            frontier = tuple(image[variable] for variable in rules[number].frontier)
            if (number, frontier) == (root, body.answer) or any(term in skolems for term in frontier):
                skolems.update({image[z]: (number, z, frontier) for z in rules[number].existentials})
                head.update(dict.fromkeys(substitute(rules[number].head[0], image)))
    return _Composed(root, body, tuple(head), tuple(skolems.items()))


def _admit(composed: _Composed, group: list[_Composed], engine: Engine) -> bool:
    """Add a rule to those of its root unless one of them gives its piece, and remove those whose piece it gives."""
    if set(composed.head) <= set(composed.body.atoms) or any(_gives([(o, composed) for o in group], engine)):
        return False
    group[:] = [o for o, given in zip(group, _gives([(composed, o) for o in group], engine)) if not given]
    group.append(composed)
    return True


def _gives(pairs: Sequence[tuple[_Composed, _Composed]], engine: Engine) -> list[bool]:
    """Whether the first rule applies wherever the second does, and then makes an injective image of its piece."""
    near = [n for n, (a, b) in enumerate(pairs) if set(predicates(a.body.atoms)) <= set(predicates(b.body.atoms))]
    images = engine.homomorphisms([(pairs[n][0].body, pairs[n][1].body) for n in near])
    applies = [(n, image) for n, image in zip(near, images) if image is not None]
    tests = []
    for number, image in applies:
        general, special = pairs[number]
        names: dict[object, Predicate] = {}
        answer = special.body.answer
        target = _labelled(general, dict(image), names)
        tests.append((ConjunctiveQuery(answer, _labelled(special, {}, names)), ConjunctiveQuery(answer, target)))
    given = {number for (number, _), image in zip(applies, engine.homomorphisms(tests)) if image is not None}
    return [number in given for number in range(len(pairs))]


def _labelled(composed: _Composed, image: dict[Term, Term], names: dict[object, Predicate]) -> Atoms:
    """The head under `image`, with each null marked by its Skolem term: a map that keeps the marks is injective."""
    labels: dict[Term, Predicate] = {}
    for null, (rule, existential, frontier) in composed.skolems:
        term = (rule, existential, tuple(labels.get(t) or image.get(t, t) for t in frontier))
        labels[null] = names.setdefault(term, Predicate(f"skolem {len(names)}", 1))
    return substitute(composed.head, image) + tuple(Atom(label, (null,)) for null, label in labels.items())
