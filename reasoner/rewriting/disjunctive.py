"""Rewriting steps with a disjunctive rule (Leclère, Mugnier and Pérution-Kihli 2023, Definition 4).

A piece-unifier of a query with one disjunct leaves a *residue*: the rest of the query, whose answer tuple is
extended by the image of the frontier. A step conjoins one residue of each disjunct with the rule's body.
"""

from collections.abc import Iterable, Iterator, Sequence

from reasoner.engines import Engine
from reasoner.logic import Atom, ConjunctiveQuery, Rule, predicates
from reasoner.logic.relevance import relevant_rules
from reasoner.logic.rule_index import RuleIndex
from reasoner.rewriting.canonical import canonical, conjunctions
from reasoner.rewriting.cover import Cover
from reasoner.rewriting.hierarchy import Hierarchy
from reasoner.rewriting.operators import Disjunct, Match, remainder, unifier_of


class Residues:
    """The residues of one rule so far. They are kept as covers, since a more specific one gives nothing new."""

    def __init__(self, disjuncts: Sequence[Disjunct], engine: Engine, hierarchy: Hierarchy) -> None:
        self._body, self._frontier, self._engine = disjuncts[0].body, disjuncts[0].frontier, engine
        self._covers = [Cover(engine, hierarchy) for _ in disjuncts]

    def step(self, matches: Sequence[Match], cover: Cover) -> Iterator[ConjunctiveQuery]:
        """The rewritings that use at least one of these new matches, less many that `cover` would discard."""
        old, new = [], []
        for position, residues in enumerate(self._covers):
            found = (r for match in matches if match.disjunct.position == position for r in _residues(match))
            added = set(residues.add(found).values())
            # Every product is more specific than each of its residues with the body.
            known = residues.queries
            residues.discard(r for r, covered in zip(known, cover.covers([*map(self._with_body, known)])) if covered)
            old.append([residue for residue in residues.queries if residue not in added])
            new.append([residue for residue in residues.queries if residue in added])
        for first in range(len(new)):  # the first disjunct with a new residue
            later = [a + b for a, b in zip(old[first + 1 :], new[first + 1 :])]
            yield from map(self._with_body, conjunctions([*old[:first], new[first], *later], self._engine))

    def _with_body(self, residue: ConjunctiveQuery) -> ConjunctiveQuery:
        answer, cut = residue.answer, len(residue.answer) - len(self._frontier)
        return canonical(answer[:cut], self._body + residue.atoms, dict(zip(self._frontier, answer[cut:])))


def _residues(match: Match) -> list[ConjunctiveQuery]:
    answer = match.query.answer + match.disjunct.frontier
    return [canonical(answer, remainder(match.query, pairs), unifier_of(pairs)) for pairs in match.unifiers]


def closing_constraints(rules: Sequence[Rule], atoms: Iterable[Atom]) -> list[Rule]:
    """The constraints that can close a branch of a disjunction that bears on these atoms.

    On consistent data the others never matter, and their own rewritings might not end.
    """
    constraints = [rule for rule in rules if rule.is_constraint]
    disjunctive = [rule for rule in rules if rule.is_disjunctive]
    if not constraints or not disjunctive:
        return []
    atoms = list(atoms)
    rules, _ = relevant_rules(rules, predicates(atoms))  # so that other queries' rules make no difference
    index = RuleIndex(rules)

    def splits_below(atoms: Iterable[Atom]) -> set[int]:
        below = index.with_all_below(index.deriving(atoms))
        return {number for number in below if rules[number].is_disjunctive}

    reached = splits_below(atoms)
    cones = [splits_below(rule.body) for rule in constraints] if reached else []
    while more := [cone for cone in cones if cone & reached and not cone <= reached]:
        reached.update(*more)
    return [rule for rule, cone in zip(constraints, cones) if cone & reached]
