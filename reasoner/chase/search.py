"""Certain answers without listing branches: the engine searches all branches of a growing cut of the chase."""

from collections.abc import Iterator

from reasoner.chase.skolem import skolem_levels
from reasoner.engines import CutChase, Engine, Theory
from reasoner.logic import (
    Atom,
    KnowledgeBase,
    Predicate,
    Rule,
    fresh_namespace,
    predicates,
    progress,
    variables,
)
from reasoner.logic.equality import equality_axioms
from reasoner.logic.goals import with_goals


def theory_of(kb: KnowledgeBase) -> Theory:
    """A knowledge base in normal form, with a goal predicate for each query and with the axioms of equality."""
    goals, rules = with_goals(kb)
    if any(rule.equates for rule in kb.rules):
        rules += equality_axioms([*predicates(kb.atoms()), *goals])
    return Theory((*kb.rules, *rules), kb.instance(), goals, kb.una)


def growing_cuts(theory: Theory, engine: Engine, ends: bool, oblivious: bool = False) -> Iterator[CutChase | None]:
    """Ever deeper cuts until one is finished, or None for an inconsistent one. A chase that `ends` needs no cut."""
    depth = 1
    while True:
        progress("chase: searching all branches" + ("" if ends else f", nulls up to {depth} deep"))
        cut = engine.cut_chase(theory, None if ends else depth, oblivious)
        yield cut
        if cut is None or cut.finished:
            return
        depth += 1 + depth // 4


def level_cuts(theory: Theory, engine: Engine, max_depth: int, oblivious: bool = False) -> Iterator[CutChase | None]:
    """Like `growing_cuts`, but over the triggers of at most `max_depth` breadth-first levels.

    Each rule gets a guard that lists its triggers so far, with their nulls. Constraints and goals are not levels.
    """
    stepping = [r for r in theory.rules if r.head and r.head_atom.predicate not in theory.goals]
    always = [r for r in theory.rules if not r.head or r.head_atom.predicate in theory.goals]
    space = fresh_namespace("trigger", (a.predicate.name for r in theory.rules for a in r.body + r.head_atoms))
    guards = [_guard(f"{space}{number}", rule, oblivious) for number, rule in enumerate(stepping)]
    rules = (*always, *(rule._replace(body=(guard, *rule.body)) for rule, guard in zip(stepping, guards)))
    levels = skolem_levels(stepping, theory.facts, engine, oblivious=oblivious)
    facts = list(theory.facts)
    for depth in range(max_depth + 1):
        applications = next(levels, None)
        if applications is None or depth == max_depth or depth & (depth - 1) == 0:  # solve at powers of two
            progress(f"chase level {depth}: searching all branches")
            cut = engine.cut_chase(theory._replace(rules=rules, facts=tuple(facts)), None)
            yield cut and cut._replace(finished=applications is None)
            if cut is None or applications is None:
                return
        facts += [Atom(guards[n].predicate, tuple(image[t] for t in guards[n].terms)) for n, image in applications]


def _guard(name: str, rule: Rule, oblivious: bool) -> Atom:
    atoms = rule.head_atoms + (rule.body if oblivious else ())
    return Atom(Predicate(name, len(variables(atoms))), variables(atoms))
