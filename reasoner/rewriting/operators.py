"""One rewriting step with piece-unifiers (König, Leclère, Mugnier and Thomazo 2015)."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from reasoner.engines import Engine, Unification
from reasoner.logic import TOP, Atom, Atoms, ConjunctiveQuery, Predicate, Rule, Term, Variable, unify, variables
from reasoner.logic.rule_index import RuleIndex
from reasoner.rewriting.canonical import canonical, renamed_apart
from reasoner.rewriting.hierarchy import Hierarchy

OPERATORS = ("aggregated", "all")


class Disjunct(NamedTuple):
    """One disjunct of a rule, with variables that no canonical query has."""

    rule: int
    position: int
    body: Atoms
    frontier: tuple[Term, ...]
    head: Atoms
    existential: frozenset[Variable]


class Match(NamedTuple):
    query: ConjunctiveQuery
    disjunct: Disjunct
    unifiers: list[list[tuple[Atom, Atom]]]  # each as pairs of a query atom and a head atom


class UnifierIndex:
    """Finds the rules that unify with a query. Built once; a rule is prepared when a query first reaches it."""

    def __init__(self, rules: Sequence[Rule], hierarchy: Hierarchy, engine: Engine) -> None:
        self.rules, self.hierarchy, self.engine = rules, hierarchy, engine
        self.has_disjunction = any(len(rule.head) > 1 for rule in rules)
        self._by_head = RuleIndex(rules).writers
        self._producers: dict[Predicate, list[int]] = {}
        self._disjuncts: dict[int, list[Disjunct]] = {}

    def matches(self, queries: Iterable[ConjunctiveQuery], only_disjunctive: bool) -> list[Match]:
        """All the piece-unifiers of each query with each disjunct."""
        problems, owners = [], []
        for query in queries:
            wanted = {atom.predicate for atom in query.atoms}
            for number in dict.fromkeys(n for atom in query.atoms for n in self.producing(atom.predicate)):
                if only_disjunctive and not self.rules[number].is_disjunctive:
                    continue
                for disjunct in self.disjuncts(number):
                    if head := self.hierarchy.saturate(disjunct.head, wanted):
                        offered = {atom[0] for atom in head}
                        atoms = tuple([atom for atom in query.atoms if atom[0] in offered])
                        outside = [term for atom in query.atoms if atom[0] not in offered for term in atom[1]]
                        separating = frozenset([*query.answer, *outside])
                        problems.append(Unification(atoms, separating, head, disjunct.existential))
                        owners.append((query, disjunct))
        return [
            Match(query, disjunct, [[(problem.atoms[a], problem.head[h]) for a, h in pairs] for pairs in found])
            for (query, disjunct), problem, found in zip(owners, problems, self.engine.piece_unifiers(problems))
            if found
        ]

    def disjuncts(self, number: int) -> list[Disjunct]:
        if number not in self._disjuncts:
            rule = self.rules[number]
            # A query needs no TOP atom: whatever a variable maps to is something.
            frontier, body, _ = renamed_apart(ConjunctiveQuery(rule.frontier, rule.body), "'")
            body = tuple([atom for atom in body if atom.predicate != TOP])
            heads = [renamed_apart(ConjunctiveQuery((), disjunct), "'").atoms for disjunct in rule.head]
            self._disjuncts[number] = [
                Disjunct(number, position, body, frontier, head, frozenset(variables(head)).difference(frontier))
                for position, head in enumerate(heads)
            ]
        return self._disjuncts[number]

    def producing(self, predicate: Predicate) -> list[int]:
        if predicate not in self._producers:
            below = self.hierarchy.below(predicate)
            self._producers[predicate] = [number for other, _ in below for number in self._by_head.get(other, ())]
        return self._producers[predicate]


def unifier_of(pairs: Iterable[tuple[Atom, Atom]]) -> dict[Term, Term] | None:
    return unify(equation for atom, head in pairs for equation in zip(atom.terms, head.terms))


def remainder(query: ConjunctiveQuery, pairs: Iterable[tuple[Atom, Atom]]) -> list[Atom]:
    unified = {atom for atom, _ in pairs}
    return [atom for atom in query.atoms if atom not in unified]


def rewritings(match: Match) -> Iterator[ConjunctiveQuery]:
    """β(Q, R, μ) for each unifier."""
    for pairs in match.unifiers:
        yield canonical(match.query.answer, [*match.disjunct.body, *remainder(match.query, pairs)], unifier_of(pairs))
