"""Bodies whose matches lie within one bag.

A part of a body that hangs on the rest like a leaf is *rolled up* into a rule of its own. What remains is guarded, or
it counts, or it is matched piecemeal as its variables lie in one bag or another.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import partial
from itertools import chain, combinations
from typing import NamedTuple

from reasoner.guarded.theory import Names, clause, heads_of, standard_variables
from reasoner.logic import (
    EQUALS,
    Atom,
    Atoms,
    Constant,
    Rule,
    Term,
    Variable,
    constants,
    fresh_variables,
    substitute,
    variables,
)
from reasoner.logic.graphs import pieces


class Ear(NamedTuple):
    """The atoms of a rule that hold some `private` variables. One atom, the `guard`, has all their variables."""

    guard: Atom
    private: frozenset[Term]
    body: Atoms
    heads: Atoms

    @property
    def shared(self) -> tuple[Variable, ...]:
        return tuple(variable for variable in variables([self.guard]) if variable not in self.private)


class Count(NamedTuple):
    """A rule that says: of `bound` + 1 neighbours of the centre, two are equal or one of `unless` holds."""

    centre: Variable
    neighbour: Variable
    bound: int
    body: Atoms  # what is asked of the centre and of one neighbour
    excuses: Atoms  # disjuncts about that neighbour
    unless: Atoms


def without_constants(rule: Rule, names: Names, facts: list[Atom]) -> Rule:
    """Each constant of the body becomes a variable and a predicate that holds of it alone, which goes to `facts`."""
    fresh = fresh_variables(variables(rule.body), "Is")
    body: list[Atom] = []

    def test(constant: Constant, variable: Variable) -> Variable:
        body.append(_is(constant, variable, names, facts))
        return variable

    for predicate, terms in rule.body:
        if predicate == EQUALS:
            both = next(fresh)
            for term in terms:
                assert isinstance(term, Constant)
                test(term, both)
        else:
            body.append(Atom(predicate, tuple([test(t, next(fresh)) if isinstance(t, Constant) else t for t in terms])))
    return rule._replace(body=tuple(body))


def counting_at_constant(rule: Rule, names: Names, facts: list[Atom]) -> Rule | None:
    """If the rule counts the neighbours of a constant: the same with one variable in all places of that constant."""
    centre = next(fresh_variables(variables(rule.body), "Is"))
    for constant in constants(rule.body) if rule.equates else ():
        body, heads = (substitute(atoms, {constant: centre}) for atoms in (rule.body, heads_of(rule)))
        count = as_count(clause(body, heads))
        if count and count.centre == centre and all(atom.predicate != EQUALS for atom in body):
            return clause([*body, _is(constant, centre, names, facts)], heads, rule)
    return None


def _is(constant: Constant, variable: Variable, names: Names, facts: list[Atom]) -> Atom:
    predicate, is_new = names.of("is", constant, 1)
    if is_new:
        facts.append(Atom(predicate, (constant,)))
    return Atom(predicate, (variable,))


def ears(rule: Rule, fixed: Collection[Term]) -> Iterator[Ear]:
    """Those without heads first. The `fixed` variables are private to none."""
    heads, found = heads_of(rule), []
    for guard in rule.body:
        own = set(variables([guard]))
        outside = {v for atom in (*rule.body, *heads) if not own.issuperset(variables([atom])) for v in atom.terms}
        free = own - outside - set(fixed)
        in_heads = {term for atom in heads for term in atom.terms}
        for private in dict.fromkeys(map(frozenset, [free - in_heads, *([v] for v in sorted(free)), free])):
            if private:
                parts = (tuple(a for a in atoms if not private.isdisjoint(a.terms)) for atoms in (rule.body, heads))
                found.append(Ear(guard, private, *parts))
    return iter(sorted(found, key=lambda ear: bool(ear.heads)))


def rolled_up(rule: Rule, ear: Ear, names: Names, binding: Atoms = ()) -> list[Rule]:
    """The rule as two, which meet in a new predicate over the ear's shared variables.

    If the ear has heads, the rest of the body and the `binding` atoms must have those variables.
    """
    rest = [atom for atom in rule.body if atom not in ear.body]
    renaming: dict[Term, Term] = dict(zip([*ear.shared, *variables(ear.body)], standard_variables()))
    body, heads = substitute(ear.body, renaming), substitute(ear.heads, renaming)
    shared = tuple(renaming[variable] for variable in ear.shared)
    predicate, is_new = names.of("part", (body, heads, shared), len(shared))
    link, own_link = Atom(predicate, ear.shared), Atom(predicate, shared)
    if not ear.heads:
        return [rule._replace(body=(*rest, link)), *([clause(body, [own_link], rule)] if is_new else [])]
    others = [atom for atom in heads_of(rule) if atom not in ear.heads]
    outer = clause([*rest, *binding], [*others, link], rule)
    return [outer, *([clause([own_link, *body], heads, rule)] if is_new else [])]


def as_count(rule: Rule) -> Count | None:
    """`Y = Z | b(X) :- a(X), r(X,Y), r(X,Z)` has the centre X, the bound 1, the body `a(X), r(X,Y)`, and `b(X)`."""
    heads = heads_of(rule)
    pairs = {frozenset(a.terms) for a in heads if a.predicate == EQUALS and len(variables([a])) == 2}
    leaves = {term for pair in pairs for term in pair}
    if not pairs or len(pairs) != len(leaves) * (len(leaves) - 1) // 2:
        return None
    others = [atom for atom in heads if atom.predicate != EQUALS or frozenset(atom.terms) not in pairs]
    neighbours = [variable for variable in variables(rule.body) if variable in leaves]
    near = [{v for a in rule.body if leaf in a.terms for v in variables([a])} - {leaf} for leaf in neighbours]
    centres = set.intersection(*near) - leaves
    if len(centres) != 1:
        return None
    (centre,) = centres
    parts = pieces([*rule.body, *others], partial(_is_other_variable, centre))
    own = [part for part in parts if not leaves.isdisjoint(variables(part))]
    if len(own) != len(leaves):
        return None

    def shape(part: Atoms) -> tuple[Atoms, list[bool]]:
        order = [centre, *leaves.intersection(variables(part)), *variables(part)]
        return substitute(part, dict(zip(dict.fromkeys(order), standard_variables()))), [a in rule.body for a in part]

    if any(shape(part) != shape(own[0]) for part in own):
        return None
    repeated = set(chain.from_iterable(own[1:]))
    unless = tuple(atom for atom in others if atom not in repeated and atom not in own[0])
    if not all(set(variables([atom])) <= {centre} for atom in unless):
        return None
    (neighbour,) = [variable for variable in variables(own[0]) if variable in leaves]
    body = tuple(atom for atom in rule.body if atom not in repeated)
    return Count(centre, neighbour, len(leaves) - 1, body, tuple(a for a in others if a in own[0]), unless)


def second_count(rule: Rule) -> Ear | None:
    """If the rule says that one of several counts holds of a term: the atoms of the last."""
    heads = heads_of(rule)
    for centre in variables(rule.body):
        parts = pieces([*rule.body, *heads], partial(_is_other_variable, centre))
        counts = [part for part in parts if any(atom in heads and atom.predicate == EQUALS for atom in part)]
        bodies = [tuple(atom for atom in part if atom in rule.body) for part in counts]
        guards = [atom for body in bodies for atom in [a for a in body if centre in a.terms][:1]]
        if len(guards) == len(counts) > 1:
            own = tuple(atom for atom in counts[-1] if atom in heads)
            return Ear(guards[-1], frozenset(variables(counts[-1])) - {centre}, bodies[-1], own)
    return None


def _is_other_variable(centre: Variable, term: Term) -> bool:
    return isinstance(term, Variable) and term != centre


def piecemeal(rule: Rule, movable: Sequence[Variable], names: Names) -> tuple[list[Rule], list[Rule]]:
    """The rule for each way in which the `movable` variables can lie in other bags, and the rules for those parts.

    A connected set of variables gets a predicate that says that all their atoms match, over the variables next to them.
    """
    parts: list[Rule] = []
    links: dict[Atoms, Atom] = {}

    def ways(atoms: Atoms, inner: Sequence[Variable], proper: bool) -> Iterator[list[Atom]]:
        for size in range(len(inner) if proper else len(inner) + 1):
            for away in map(set, combinations(inner, size)):
                yield [
                    part[0] if away.isdisjoint(part[0].terms) else link(part, away)
                    for part in pieces(atoms, away.__contains__)
                ]

    def link(atoms: Atoms, away: set[Variable]) -> Atom:
        inner = [variable for variable in variables(atoms) if variable in away]
        key = (*atoms, Atom(EQUALS, tuple(inner)))
        if key not in links:
            border = tuple(variable for variable in variables(atoms) if variable not in away)
            links[key] = Atom(names.fresh("match", len(border)), border)
            parts.extend([clause(body, [links[key]], rule) for body in ways(atoms, inner, proper=True)])
        return links[key]

    return [rule._replace(body=tuple(body)) for body in ways(rule.body, movable, proper=False)], parts
