"""Finding a short proof: ground the chase level by level until every branch closes, then keep what is used."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reasoner.chase.skolem import skolem_levels
from reasoner.engines import Engine
from reasoner.engines.python.sat import Solver
from reasoner.logic import EQUALS, Atom, Atoms, Constant, Query, Rule, predicates, substitute
from reasoner.logic.equality import equality_axioms
from reasoner.proofs.values import Proof, Step

_LOOKAHEAD = 30  # case splits that are tried out before one is chosen


class _Ground(NamedTuple):
    premises: Atoms
    cases: tuple[Atoms, ...]
    step: Step


def find_proof(rules: Sequence[Rule], facts: Atoms, query: Query, una: bool, engine: Engine) -> Proof | None:
    """A proof of a Boolean query; of the empty union, for inconsistency. It does not return if the chase is
    infinite and there is none."""
    kinds = [("query", Rule(c.atoms, (), query.label, query.place)) for c in query.disjuncts]
    kinds += [("rule", rule) for rule in rules]
    if any(rule.equates for rule in rules):
        used = predicates([*facts, *(atom for _, rule in kinds for atom in rule.body + rule.head_atoms)])
        kinds += [("equality", axiom) for axiom in equality_axioms(used)]
    ground: list[_Ground] = []
    closing, checked = False, 0
    for applications in skolem_levels([rule for _, rule in kinds], facts, engine, whole_body=True):
        for number, image in applications:
            kind, rule = kinds[number]
            cases = tuple(substitute(disjunct, image) for disjunct in rule.head)
            ground.append(_Ground(substitute(rule.body, image), cases, Step(kind, rule, image)))
            ground += _clashes(cases) if una else ()
        closing = closing or any(not instance.cases for instance in ground[checked:])
        checked = len(ground)
        useful = _useful(ground, set(facts)) if closing else []
        horn, splits = [g for g in useful if len(g.cases) < 2], [g for g in useful if len(g.cases) > 1]
        if useful and _refutes(useful, facts):
            return _prove(set(facts), horn, _needed(horn, splits, facts))[0]
    return None


def _clashes(cases: tuple[Atoms, ...]) -> list[_Ground]:
    equalities = [atom for case in cases for atom in case if atom.predicate == EQUALS and len(set(atom.terms)) == 2]
    named = [atom for atom in equalities if all(isinstance(term, Constant) for term in atom.terms)]
    return [_Ground((atom,), (), Step("unique names", Rule((atom,), ()), {})) for atom in named]


def _useful(ground: Sequence[_Ground], facts: set[Atom]) -> list[_Ground]:
    """Those that can contribute to closing a branch."""
    writers: dict[Atom, list[int]] = {}
    for number, instance in enumerate(ground):
        for atom in {atom for case in instance.cases for atom in case} - facts:
            writers.setdefault(atom, []).append(number)
    kept = {number for number, instance in enumerate(ground) if not instance.cases}
    pending = list(kept)
    for number in pending:
        more = {other for atom in ground[number].premises for other in writers.pop(atom, ())} - kept
        kept |= more
        pending += more
    return [ground[number] for number in sorted(kept)]


def _refutes(ground: Iterable[_Ground], facts: Atoms) -> bool:
    numbers: dict[object, int] = {}
    given = set(facts)
    clauses = []
    for position, (premises, cases, _) in enumerate(ground):
        picks = [numbers.setdefault((position, n), len(numbers) + 1) for n in range(len(cases))]
        clauses.append([*(-numbers.setdefault(a, len(numbers) + 1) for a in premises if a not in given), *picks])
        clauses += [[-pick, numbers.setdefault(a, len(numbers) + 1)] for pick, case in zip(picks, cases) for a in case]
    return Solver(clauses).solve() is None


def _needed(horn: list[_Ground], splits: list[_Ground], facts: Atoms) -> list[_Ground]:
    """A minimal subset of the splits that still refutes, by dropping ever smaller runs of them."""
    size = len(splits)
    while size:
        start = 0
        while start < len(splits):
            others = splits[:start] + splits[start + size :]
            splits, start = (others, start) if _refutes(horn + others, facts) else (splits, start + size)
        size //= 2
    return splits


def _forward(known: set[Atom], horn: Sequence[_Ground]) -> tuple[dict[Atom, _Ground], _Ground | None]:
    """What follows without a split, each atom with its reason, up to the first instance that closes the branch."""
    waiting: dict[Atom, list[int]] = {}
    missing = []
    for number, instance in enumerate(horn):
        lacking = [atom for atom in instance.premises if atom not in known]
        missing.append(len(lacking))
        for atom in lacking:
            waiting.setdefault(atom, []).append(number)
    ready = [number for number, count in enumerate(missing) if not count]
    reasons: dict[Atom, _Ground] = {}
    for number in ready:
        if not horn[number].cases:
            return reasons, horn[number]
        for atom in horn[number].cases[0]:
            if atom not in known and atom not in reasons:
                reasons[atom] = horn[number]
                for other in waiting.get(atom, ()):
                    missing[other] -= 1
                    ready += [other] if not missing[other] else []
    return reasons, None


def _prove(known: set[Atom], horn: Sequence[_Ground], splits: Sequence[_Ground]) -> tuple[Proof, set[Atom]]:
    """A proof from the `known` atoms, and those of them that it uses."""
    reasons, closing = _forward(known, horn)
    if closing:
        rest, used = Proof((), closing.step, ()), set(closing.premises)
    else:
        rest, used = _split(known | reasons.keys(), horn, splits)
    steps = []
    for atom, reason in reversed(reasons.items()):
        if atom in used:
            used.difference_update(other for other in reason.cases[0] if reasons.get(other) is reason)
            used.update(reason.premises)
            steps.append(reason.step)
    return rest._replace(steps=(*reversed(steps), *rest.steps)), used


def _split(known: set[Atom], horn: Sequence[_Ground], splits: Sequence[_Ground]) -> tuple[Proof, set[Atom]]:
    due = [s for s in splits if known.issuperset(s.premises) and not any(map(known.issuperset, s.cases))]
    split = min(due[:_LOOKAHEAD], key=lambda s: sum(not _forward(known.union(case), horn)[1] for case in s.cases))
    proofs, used = [], set(split.premises)
    for case in split.cases:
        proof, needs = _prove(known.union(case), horn, splits)
        if needs <= known:  # the split played no part
            return proof, needs
        proofs.append(proof)
        used |= needs & known
    return Proof((), split.step, tuple(proofs)), used
