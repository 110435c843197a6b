"""The first-order rewriting: the Datalog program, layer by layer, with each layer written only once.

Atoms of the program become tuples that start with a tag. `Φ_d(x)` says that x is an atom of layer d:

    Φ_d(x) = ∃y,z [ Base_d(x) ∨ Step_d(x,y,z) ∧ ∀x (x = y ∨ x = z → Φ_{d−1}(x)) ]

The universal quantifier stands for two copies of Φ_{d−1}, which would double the size at each layer (Gottlob, Manna
and Pieris 2015, Section 4.1).
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count, filterfalse, islice
from typing import NamedTuple

from reasoner.logic import Atom, Constant, Predicate, Program, Query, Rule, Term, Variable, constants, fresh_variables
from reasoner.logic.formulas import Equal, ForAll, Formula, FormulaQuery, Not, conjunction, disjunction, exists
from reasoner.logic.graphs import reachable
from reasoner.rewriting.polynomial.builder import replaced
from reasoner.rewriting.polynomial.joins import Terms
from reasoner.rewriting.polynomial.linear import links_for
from reasoner.rewriting.polynomial.ndl import ndl_rewriting

ZERO, ONE = Variable("Zero"), Variable("One")


class Layer(NamedTuple):
    rules: list[Rule]
    carried: list[Predicate]  # of lower layers, and still needed by higher ones

    @property
    def defined(self) -> list[Predicate]:
        return list(dict.fromkeys(rule.head_atom.predicate for rule in self.rules))

    @property
    def predicates(self) -> list[Predicate]:
        return self.defined + self.carried


class Encoding(NamedTuple):
    """How the atoms of one layer are written as tuples."""

    tags: dict[Predicate, Terms]
    padding: Term
    width: int

    def padded(self, atom: Atom) -> Terms:
        terms = self.tags[atom.predicate] + atom.terms
        return terms + (self.padding,) * (self.width - len(terms))


def fo_rewriting(
    rules: Sequence[Rule], query: Query, space: str, *, squaring: bool = False, pure: bool = False
) -> FormulaQuery:
    """A formula with the certain answers of the query on any data. The arguments are those of `ndl_rewriting`."""
    program = ndl_rewriting(rules, query, space, squaring=squaring, pure=pure)
    answer, goal = _variables("A", query.arity), Predicate(f"{space}goal", query.arity)
    formula: Formula = disjunction([])
    if program.goal.disjuncts:
        layers = _layers(program, goal)
        below = Encoding({}, ZERO, 0)
        for layer, encoding in zip(layers, _encodings(layers, space, pure)):
            formula, below = _layer(layer, encoding, below, formula, pure), encoding
        x = _variables("X", below.width)
        formula = exists(x, conjunction([Equal(x, below.padded(Atom(goal, answer))), formula]))
        if pure:
            formula = disjunction([_on_one_element(rules, query, space, answer), exists((ZERO, ONE), formula)])
    return FormulaQuery(answer, formula, query.label)


def _layers(program: Program, goal: Predicate) -> list[Layer]:
    """From the bottom up. Each predicate sits just below its first user, so that little has to be carried."""
    rules = [*program.rules, *(Rule(c.atoms, ((Atom(goal, c.answer),),)) for c in program.goal.disjuncts)]
    defined = {rule.head_atom.predicate for rule in rules}
    depth, highest_user = {goal: 0}, {goal: 0}
    for rule in reversed(rules):
        level = depth[rule.head_atom.predicate]
        for predicate in (atom.predicate for atom in rule.body if atom.predicate in defined):
            depth[predicate] = max(depth.get(predicate, 0), level + 1)
            highest_user[predicate] = min(highest_user.get(predicate, level), level)
    layers = [Layer([], []) for _ in range(max(depth.values()) + 1)]
    for rule in rules:
        layers[depth[rule.head_atom.predicate]].rules.append(rule)
    for predicate, level in depth.items():
        for layer in layers[highest_user[predicate] + 1 : level]:
            layer.carried.append(predicate)
    return layers[::-1]


def _encodings(layers: Sequence[Layer], space: str, pure: bool) -> Iterator[Encoding]:
    """A pure formula has no constants to tag with, so it numbers each layer's predicates in binary.

    A predicate keeps its number for as long as it is carried.
    """
    bits = range(max(1, (max(len(layer.predicates) for layer in layers) - 1).bit_length()))
    numbers: dict[Predicate, int] = {}
    for layer in layers:
        taken = {numbers[predicate] for predicate in layer.carried}
        numbers.update(zip(layer.defined, filterfalse(taken.__contains__, count())))
        tags: dict[Predicate, Terms] = {
            p: tuple(ONE if numbers[p] >> bit & 1 else ZERO for bit in bits) if pure else (Constant(p.name),)
            for p in layer.predicates
        }
        yield Encoding(tags, ZERO if pure else Constant(f"{space}blank"), max(len(tags[p]) + p.arity for p in tags))


def _layer(layer: Layer, encoding: Encoding, below: Encoding, lower: Formula, pure: bool) -> Formula:
    x, y, z = _variables("X", encoding.width), _variables("Y", below.width), _variables("Z", below.width)
    bases: list[Formula] = []
    steps: list[Formula] = []
    local: dict[Variable, None] = {}
    premises = 0
    if layer.carried:
        tags = disjunction([Equal(y[: len(below.tags[p])], below.tags[p]) for p in layer.carried])
        steps.append(conjunction([tags, Equal(x, (*y, *[encoding.padding] * len(x))[: len(x)])]))
        premises = 1
    for rule in layer.rules:
        derived = [below.tags[atom.predicate] + atom.terms for atom in rule.body if atom.predicate in below.tags]
        stored = [atom for atom in rule.body if atom.predicate not in below.tags]
        tuples = [*zip((y, z), derived), (x, encoding.padded(rule.head_atom))]
        (steps if derived else bases).append(_application(tuples, stored, local))
        premises = max(premises, len(derived))
    # Checking Zero ≠ One wherever tuples originate leaves every layer empty when the tags would collide.
    parts = [conjunction([Not(Equal((ZERO,), (ONE,))), disjunction(bases)])] if pure and bases else bases
    if steps:
        inner = _variables("X", below.width)
        guard = disjunction([Equal(inner, premise) for premise in (y, z)[:premises]])
        parts.append(conjunction([disjunction(steps), ForAll(inner, guard, lower)]))
    return exists([*(y + z)[: premises * below.width], *local], disjunction(parts))


def _application(
    tuples: Sequence[tuple[tuple[Variable, ...], Terms]], stored: Sequence[Atom], local: dict[Variable, None]
) -> Formula:
    """One rule as equalities. A variable is named after the first column that holds it, or else added to `local`."""
    image: dict[Term, Term] = {ZERO: ZERO, ONE: ONE}
    parts: list[Formula] = []
    for columns, terms in tuples:
        pairs = [(c, t if type(t) is Constant else image.setdefault(t, c)) for c, t in zip(columns, terms)]
        pairs = [(column, term) for column, term in pairs if column is not term]
        parts.append(Equal(*map(tuple, zip(*pairs))))
    numbers = count(1)
    for term in (term for atom in stored for term in atom.terms):
        if isinstance(term, Variable) and term not in image:
            image[term] = name = Variable(f"U{next(numbers)}")
            local[name] = None
    return conjunction([*parts, *(Atom(predicate, replaced(terms, image)) for predicate, terms in stored)])


def _on_one_element(rules: Sequence[Rule], query: Query, space: str, answer: Terms) -> Formula:
    """Without two values there are no bits. But then every atom is `p(o,…,o)`, and only the predicates matter."""
    links, o = links_for(rules, query, space), Variable("O")
    bodies: dict[Predicate, list[Predicate]] = {}
    for body, head in links.links:
        bodies.setdefault(head.predicate, []).append(body.predicate)

    def holds(atom: Atom) -> Formula:
        sources = reachable([atom.predicate], lambda predicate: bodies.get(predicate, ()))
        return conjunction([]) if links.truth in sources else disjunction([Atom(p, (o,) * p.arity) for p in sources])

    named = constants([*(a for link in links.links for a in link), *(a for c in query.disjuncts for a in c.atoms)])
    given = [term for c in query.disjuncts for term in c.answer if isinstance(term, Constant)]
    same = [Equal((term,), (o,)) for term in dict.fromkeys([*answer, *named, *given])]
    matches = disjunction([conjunction([holds(atom) for atom in c.atoms]) for c in query.disjuncts])
    return exists([o], conjunction([*same, matches]))


@cache
def _variables(stem: str, width: int) -> tuple[Variable, ...]:
    return tuple(islice(fresh_variables(stem=stem), width))
