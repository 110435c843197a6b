"""Disjunctions of concepts as rules: what is negative or universal goes in the body, and the rest in the head.

A part gets an auxiliary name only where a head cannot hold it, or where multiplying out would give many rules or
disjuncts. This is the structural transformation (Plaisted and Greenbaum, 1986): the rules have the same models as
the axioms, once the auxiliary predicates are forgotten.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, count, product
from math import prod

from reasoner.formats.limits import MAX_RULE_ATOMS
from reasoner.formats.owl.concepts import AllBut, And, AtLeast, Concept, Loop, Named, Nominal, Or, negation
from reasoner.formats.owl.tree import Untranslatable
from reasoner.formats.rdf.vocabulary import THING
from reasoner.logic import EQUALS, RESERVED, Atom, Atoms, Predicate, Rule, Term, Variable, substitute, variables
from reasoner.logic.graphs import pieces

AUXILIARY = RESERVED + "owl:"
DIFFERENT = Predicate(AUXILIARY + "different", 2)
X, Y = Variable("X"), Variable("Y")

_FEW = 32  # rules, disjuncts or copies that are better than a name
_PAIRWISE = 64  # disjoint concepts that get one constraint for each pair

Claim = tuple[Concept, Term]


class Clauses:
    """Appends to `rules`, and remembers the names that it has given."""

    def __init__(self, space: str = AUXILIARY) -> None:
        self._space = space
        self.rules: list[Rule] = []
        self._names: dict[tuple[Concept, bool], Named] = {}
        self._numbers = count(1)

    def require(self, *concepts: Concept) -> None:
        """Everything is in one of the concepts."""
        self.clause([(concept, X) for concept in concepts])

    def disjoint(self, concepts: Sequence[Concept]) -> None:
        if len(concepts) <= _PAIRWISE:
            for left, right in combinations(map(negation, concepts), 2):
                self.require(left, right)
            return
        # Mark each concept with the bits of its position: any two differ in a bit, and n log n rules do.
        for bit in range((len(concepts) - 1).bit_length()):
            marks = self._fresh(), self._fresh()
            self.disjoint(marks)
            for position, concept in enumerate(concepts):
                self.require(negation(concept), marks[position >> bit & 1])

    def name(self, concept: Concept, positive: bool = True) -> Named:
        """An auxiliary class, or the complement of one, that implies the concept."""
        if (concept, positive) not in self._names:
            name = Named(self._fresh().name, positive)
            self.require(negation(name), concept)
            self._names[concept, positive] = name
        return self._names[concept, positive]

    def clause(self, claims: Iterable[Claim], body: Atoms = (), head: tuple[Atoms, ...] = ()) -> None:
        """If `body` holds, so does one of the claims or a disjunct of `head`."""
        self._expand(list(claims), list(body), list(head), count(1))

    def _expand(self, claims: list[Claim], body: list[Atom], head: list[Atoms], numbers: Iterator[int]) -> None:
        conjunctions: list[tuple[And, Term]] = []
        for concept, term in claims:
            match concept:
                case Named(_, False) | Nominal(_, False) | Loop(_, False):
                    body += self._disjuncts(negation(concept), term, numbers)[0]
                case Or(parts):
                    claims += [(part, term) for part in parts]
                case And(parts) if not parts or not all(map(_fits_head, parts)) or _width(concept) > 1:
                    conjunctions.append((concept, term))
                case AllBut(exceptions, role, filler):
                    successors = [Variable(f"Y{next(numbers)}") for _ in range(exceptions + 1)]
                    if exceptions and _size(filler) > 1 and len(successors) * _size(filler) > _FEW:
                        filler = self.name(filler, not _fits_body(filler))
                    body += [role.atom(term, successor) for successor in successors]
                    head += [(Atom(EQUALS, pair),) for pair in combinations(successors, 2)]
                    claims += [(filler, successor) for successor in successors]
                case _:
                    head += self._disjuncts(concept, term, numbers)
        if not conjunctions:
            self._add(tuple(body), tuple(head))
            return
        (first, term), *others = conjunctions
        rest: list[Claim] = list(others)
        if prod(_rules(concept) for concept, _ in conjunctions) > _FEW:
            rest = [(self.name(concept, not _fits_body(concept)), other) for concept, other in others]
        start = next(numbers)
        for part in first.parts:
            self._expand([(part, term), *rest], body.copy(), head.copy(), count(start))

    def _disjuncts(self, concept: Concept, term: Term, numbers: Iterator[int]) -> list[Atoms]:
        """Conjunctions for a head, which together say that the term is in the concept."""
        match concept:
            case Named(name, True):
                return [(Atom(Predicate(name, 1), (term,)),)]
            case Nominal(member, True):
                return [(Atom(EQUALS, (term, member)),)]
            case Loop(role, True):
                return [(role.atom(term, term),)]
            case Or(parts) if all(map(_fits_head, parts)):
                return [disjunct for part in parts for disjunct in self._disjuncts(part, term, numbers)]
            case And(parts):
                if _width(concept) > _FEW:
                    parts = tuple([self.name(part) if _width(part) > 1 else part for part in parts])
                return _product([self._disjuncts(part, term, numbers) for part in parts])
            case AtLeast(1, role, Nominal(member, True)):
                return [(role.atom(term, member),)]
            case AtLeast(least, role, filler):
                if least > 1 and _size(filler) > 1 and max(_width(concept), least * _size(filler)) > _FEW:
                    filler = self.name(filler)
                witnesses = [Variable(f"Z{next(numbers)}") for _ in range(least)]
                edges = tuple(role.atom(term, witness) for witness in witnesses)
                apart = tuple(Atom(DIFFERENT, pair) for pair in combinations(witnesses, 2))
                if apart:
                    self.rules.append(Rule((Atom(DIFFERENT, (X, X)),), ()))
                return _product([[edges], *[self._disjuncts(filler, w, numbers) for w in witnesses], [apart]])
        return self._disjuncts(self.name(concept), term, numbers)

    def _add(self, body: Atoms, head: tuple[Atoms, ...]) -> None:
        if max(map(len, (body, *head))) > MAX_RULE_ATOMS:
            raise Untranslatable(f"its rule would have more than {MAX_RULE_ATOMS} atoms in one conjunction")
        image: dict[Term, Term] = {t[0]: t[1] for p, t in body if p == EQUALS and isinstance(t[0], Variable)}
        if image:
            body = tuple(a for a in substitute(body, image) if a.predicate != EQUALS or a.terms[0] != a.terms[1])
            head = tuple(substitute(disjunct, image) for disjunct in head)
        universal = {X, *variables(body)}
        if not (body or head) or (any(X in a.terms for d in head for a in d) and all(X not in a.terms for a in body)):
            body = (Atom(THING, (X,)), *body)
        if len(head) == 1 < len(head[0]):
            parts = pieces(head[0], lambda term: isinstance(term, Variable) and term not in universal)
            self.rules += [Rule(body, (part,)) for part in parts]
        else:
            self.rules.append(Rule(body, head))

    def _fresh(self) -> Named:
        return Named(f"{self._space}{next(self._numbers)}")


def _product(factors: list[list[Atoms]]) -> list[Atoms]:
    return [tuple(atom for atoms in choice for atom in atoms) for choice in product(*factors)]


def _fits_head(concept: Concept) -> bool:
    if isinstance(concept, And | Or):
        return all(map(_fits_head, concept.parts))
    return isinstance(concept, AtLeast) or (not isinstance(concept, AllBut) and concept.positive)


def _fits_body(concept: Concept) -> bool:
    """Such a concept is named by a complement, so that Horn axioms give rules without disjunction."""
    if isinstance(concept, And | Or):
        return all(map(_fits_body, concept.parts))
    if isinstance(concept, AllBut):
        return not concept.count and _fits_body(concept.filler)
    return not isinstance(concept, AtLeast) and not concept.positive


def _size(concept: Concept) -> int:
    """Its atoms, roughly, if no part is named."""
    if isinstance(concept, And | Or):
        return sum(map(_size, concept.parts))
    if isinstance(concept, AtLeast | AllBut):
        return (concept.count + isinstance(concept, AllBut)) * (1 + _size(concept.filler))
    return 1


def _rules(concept: Concept) -> int:
    """How many rules it multiplies out to, counted up to just past `_FEW`."""
    if isinstance(concept, And | Or):
        counts = [_rules(part) for part in concept.parts]
        return min(_FEW + 1, sum(counts) if isinstance(concept, And) else prod(counts))
    return min(_FEW + 1, prod([_rules(concept.filler)] * (concept.count + 1))) if isinstance(concept, AllBut) else 1


def _width(concept: Concept) -> int:
    """How many disjuncts it multiplies out to in a head, counted likewise."""
    if isinstance(concept, And | Or):
        counts = [_width(part) for part in concept.parts]
        return min(_FEW + 1, prod(counts) if isinstance(concept, And) else sum(counts))
    return min(_FEW + 1, prod([_width(concept.filler)] * concept.count)) if isinstance(concept, AtLeast) else 1
