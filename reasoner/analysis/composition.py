"""Rule composition and stability (Buron, Mugnier and Thomazo 2021, section 4)."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count, permutations
from typing import NamedTuple

from reasoner.engines import Engine, Unification
from reasoner.formats.dlgp import Writer, describe
from reasoner.logic import (
    Atom,
    Atoms,
    ConjunctiveQuery,
    Predicate,
    Rule,
    Term,
    fresh_variables,
    predicates,
    progress,
    substitute,
    variables,
)
from reasoner.logic.graphs import pieces
from reasoner.logic.rule_index import RuleIndex
from reasoner.rewriting.operators import unifier_of


class Composition(NamedTuple):
    """A piece-unifier of the body of `second` with the head of `first`. The two rules share no variable."""

    second: Rule
    first: Rule
    pairs: tuple[tuple[Atom, Atom], ...]

    @property
    def image(self) -> dict[Term, Term]:
        """Existential variables of `first` stay as they are."""
        return unifier_of((head, atom) for atom, head in self.pairs) or {}

    @property
    def body(self) -> Atoms:
        unified = {atom for atom, _ in self.pairs}
        return substitute([*self.first.body, *(atom for atom in self.second.body if atom not in unified)], self.image)

    @property
    def carries_null(self) -> bool:
        image = self.image
        invented = {image.get(z, z) for z in self.first.existentials}
        return any(image.get(x, x) in invented for x in self.second.frontier)

    @property
    def is_stable(self) -> bool:
        """Definition 7."""
        return not self.carries_null or set(self.second.frontier) <= set(variables(atom for atom, _ in self.pairs))

    @property
    def rule(self) -> Rule:
        """Definition 5."""
        head = (self.first.head[0] if self.carries_null else ()) + self.second.head[0]
        names = [f"{{{rule.label}}}" if "∘" in rule.label else rule.label for rule in (self.second, self.first)]
        return tidy(Rule(self.body, (substitute(head, self.image),), "∘".join(names)))


def single_pieces(rules: Iterable[Rule]) -> list[Rule]:
    """An equivalent set in which each head is one piece, without the constraints. Every rule gets a label."""
    found = []
    for number, rule in enumerate((rule for rule in rules if rule.head), 1):
        parts = pieces(rule.head[0], set(rule.existentials).__contains__)
        label = rule.label or f"R{number}"
        found += [
            Rule(rule.body, (part,), f"{label}.{n}" if len(parts) > 1 else label, rule.place)
            for n, part in enumerate(parts, 1)
        ]
    return found


def compositions(pairs: Iterable[tuple[Rule, Rule]], engine: Engine) -> list[Composition]:
    """Every most general piece-unifier, for each pair (second, first)."""
    apart = []
    for second, first in pairs:
        if not set(predicates(second.body)).isdisjoint(predicates(first.head[0])):
            taken = set(variables(first.body + first.head[0]))
            own = variables(second.body + second.head[0])
            image: dict[Term, Term] = {}
            for variable in filter(taken.__contains__, own):
                image[variable] = next(fresh_variables([*taken, *own, *image.values()], variable.name))
            head = (substitute(second.head[0], image),)
            apart.append((second._replace(body=substitute(second.body, image), head=head), first))
    problems = [Unification(s.body, frozenset(), f.head[0], frozenset(f.existentials)) for s, f in apart]
    return [
        Composition(second, first, tuple((second.body[a], first.head[0][h]) for a, h in unifier))
        for (second, first), unifiers in zip(apart, engine.piece_unifiers(problems))
        for unifier in unifiers
    ]


def chained(seconds: Iterable[Rule], firsts: Iterable[Rule]) -> Iterator[tuple[Rule, Rule]]:
    """The pairs in which the second rule reads a predicate that the first derives."""
    index = RuleIndex(list(dict.fromkeys(firsts)))
    for second in seconds:
        for number in index.deriving(second.body):
            yield second, index.rules[number]


def closure_levels(rules: Sequence[Rule], engine: Engine) -> Iterator[list[tuple[Composition, bool]]]:
    """The compositions of each level of R* (Definition 6), each with whether its rule is new up to equivalence."""
    known: dict[object, list[ConjunctiveQuery]] = {}

    def is_new(rule: Rule) -> bool:
        query = _as_query(rule)
        alike = known.setdefault(
            (frozenset(predicates(query.atoms)), len(rule.head[0]), len(rule.frontier), len(rule.existentials)), []
        )
        images = engine.homomorphisms([pair for other in alike for pair in ((query, other), (other, query))])
        if any(a is not None and b is not None for a, b in zip(images[::2], images[1::2])):
            return False
        alike.append(query)
        return True

    old: list[Rule] = []
    new = [rule for rule in rules if is_new(rule)]
    for depth in count(1):
        progress(f"composition level {depth}: {len(old) + len(new)} rules")
        level = [(c, is_new(c.rule)) for c in compositions([*chained(old + new, new), *chained(new, old)], engine)]
        yield level
        old, new = old + new, [composition.rule for composition, fresh in level if fresh]
        if not new:
            return


def compact_formula(composition: Composition, writer: Writer) -> str:
    """Definition 8: the nulls of the first rule do not depend on the variables that only the second has."""
    first, second, image = composition.first, composition.second, composition.image
    body, head = composition.body, substitute(first.head[0] + second.head[0], image)
    outer = variables(substitute(first.body, image))
    inner = [variable for variable in variables(body) if variable not in outer]
    blocks = [("∀", outer), ("∃", variables(substitute(first.head[0], image))), ("∀", inner)]
    blocks[1] = "∃", [variable for variable in blocks[1][1] if variable not in outer]
    prefix = "".join(f"{sign}{','.join(v.name for v in bound)} " for sign, bound in blocks if bound)
    last = f"∃{','.join(v.name for v in second.existentials)} " if second.existentials else ""
    return f"{prefix}({' ∧ '.join(map(writer.atom, body)) or '⊤'} → {last}({' ∧ '.join(map(writer.atom, head))}))"


def describe_unifier(composition: Composition) -> str:
    writer = Writer()
    pairs = ", ".join(f"{writer.atom(atom)} with {writer.atom(head)}" for atom, head in composition.pairs)
    unified = variables(atom for atom, _ in composition.pairs)
    left = ", ".join(variable.name for variable in composition.second.frontier if variable not in unified)
    return (
        f"unifying {pairs} takes a null of {describe(composition.first)} into the frontier of "
        f"{describe(composition.second)}, and leaves out the frontier variable {left}"
    )


def tidy(rule: Rule) -> Rule:
    """With variables X1, X2, ... and existential ones Z1, Z2, ..."""
    names: dict[Term, Term] = dict(zip(variables(rule.body), fresh_variables(stem="X")))
    names.update(zip(rule.existentials, fresh_variables(stem="Z")))
    return rule._replace(body=substitute(rule.body, names), head=(substitute(rule.head[0], names),))


def _as_query(rule: Rule) -> ConjunctiveQuery:
    """Rules whose queries are equivalent have the same head and equivalent bodies, up to renaming.

    No map may merge two variables of a head: `r(Z,Y), r(Z,W) :- b(Y), b(W)` says more than `r(Z,Y) :- b(Y)`.
    """
    sides = (("body", rule.body), ("head", rule.head[0]))
    atoms = [Atom(Predicate(f"{side} {p.name}", p.arity), terms) for side, part in sides for p, terms in part]
    atoms += [Atom(Predicate("existential", 1), (z,)) for z in rule.existentials]
    atoms += [Atom(Predicate("distinct", 2), pair) for pair in permutations(variables(rule.head[0]), 2)]
    return ConjunctiveQuery((), tuple(atoms))
