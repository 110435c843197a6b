"""Existential variables replaced by the Datalog rules that they lead to.

Each function has a *context*: a trigger over variables, and the nulls that it invents. The local rules are applied in
there. An atom without a null is not looked for, but assumed, since whoever has the trigger may have that atom too. So
each fact holds under some sets of assumptions, of which the minimal ones are kept. A derived atom without a null gives
a new rule: it follows from the trigger and the assumptions. That rule is guarded, and is applied in the contexts in its
turn, which is how the effects of ever deeper nulls come back up. There are only finitely many such rules.

This is Skolem resolution (Benedikt, Buron, Germano, Kappelmann and Motik, VLDB 2022), by forward chaining.
"""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from reasoner.datalog.locality import Parts
from reasoner.guarded.theory import Function
from reasoner.logic import (
    EQUALS,
    TOP,
    Atom,
    Constant,
    Predicate,
    Rule,
    Term,
    Variable,
    progress,
    substitute,
    unify,
    variables,
)

Assumptions = frozenset[Atom]  # over the trigger's variables and constants; some may be equalities
Image = dict[Term, Term]


def saturated(parts: Parts) -> list[Rule]:
    """Rules without existential variables that give the same facts about the data's terms."""
    return [*parts.named, *_Saturation(parts).rules()]


class _Null(Variable):
    """All contexts have the same names for their nulls, and for the variables of their triggers."""

    __slots__ = ()


def _has_null(atom: Atom) -> bool:
    return _Null in map(type, atom.terms)


def _match(atom: Atom, fact: Atom, image: Image) -> tuple[Image, Assumptions] | None:
    """With the equalities that it takes: a trigger may have one term twice, or have a constant."""
    image, equalities = dict(image), set()
    for term, value in zip(atom.terms, fact.terms):
        wanted = term if isinstance(term, Constant) else image.setdefault(term, value)
        if wanted != value:
            if _Null in (type(wanted), type(value)) or type(wanted) is type(value) is Constant:
                return None
            equalities.add(Atom(EQUALS, (min(wanted, value), max(wanted, value))))
    return image, frozenset(equalities)


class _Context:
    def __init__(self, function: Function) -> None:
        frontier = tuple(Variable(f"X{n + 1}") for n in range(function.trigger.arity))
        self.nulls = tuple(_Null(f"Z{n + 1}") for n in range(function.witnesses))
        self.trigger, self.value = Atom(function.trigger, frontier), Atom(function.value, (*frontier, *self.nulls))
        self.known: dict[Atom, list[Assumptions]] = {}
        self.certain: set[Atom] = set()  # those that need no assumption
        self.facts: dict[Predicate, list[Atom]] = {}  # those with a null

    def add(self, atom: Atom, assumed: Assumptions) -> bool:
        """Whether it is news."""
        if atom not in self.known and _has_null(atom):
            self.facts.setdefault(atom.predicate, []).append(atom)
        known = self.known.setdefault(atom, [])
        if any(map(assumed.issuperset, known)):
            return False
        self.known[atom] = [other for other in known if not assumed < other] + [assumed]
        if not assumed:
            self.certain.add(atom)
        return True

    def matches(self, atoms: Sequence[Atom], image: Image, assumed: Assumptions) -> Iterator[tuple[Image, Assumptions]]:
        if not atoms:
            yield image, assumed
            return
        (atom,), rest = substitute(atoms[:1], image), atoms[1:]
        if not _has_null(atom) and all(variable in image for variable in variables(atoms[:1])):
            yield from self.matches(rest, image, assumed if atom.predicate == TOP else assumed | {atom})
            return
        for fact in self.facts.get(atom.predicate, ()):
            if matched := _match(atoms[0], fact, image):
                for own in self.known[fact]:
                    yield from self.matches(rest, matched[0], assumed | own | matched[1])

    def rule(self, head: Atom, assumed: Assumptions) -> Rule | None:
        """What a derived atom without a null says, unless that is nothing."""
        ordered = sorted(assumed)
        image = unify((atom.terms[0], atom.terms[1]) for atom in ordered if atom.predicate == EQUALS)
        if image is None:
            return None
        body = substitute([self.trigger, *(atom for atom in ordered if atom.predicate != EQUALS)], image)
        (head,) = substitute([head], image)
        return None if head in body else Rule(body, ((head,),))


class _Reader(NamedTuple):
    """A rule, from one atom of its body."""

    atom: Atom
    others: list[Atom]
    head: Atom


class _Match(NamedTuple):
    """A reader whose atom has matched a fact. That is the same in every context."""

    reader: _Reader
    image: Image
    equalities: Assumptions
    head: Atom | None  # if the fact settles it


class _Saturation:
    def __init__(self, parts: Parts) -> None:
        self._contexts = [_Context(function) for function in parts.functions]
        self._readers: dict[Predicate, list[_Reader]] = {}
        self._matches: dict[Predicate, dict[Atom, list[_Match]]] = {}
        self._holders: dict[Atom, dict[_Context, None]] = {}
        self._queue: list[tuple[int, int, _Context, Atom, Assumptions]] = []
        self._arrivals = count()
        for rule in parts.local:
            self._learn(rule)
        for context in self._contexts:
            for atom in (context.value, *(Atom(TOP, (null,)) for null in context.nulls)):
                self._derive(context, atom, frozenset())

    def rules(self) -> list[Rule]:
        while self._queue:
            _, arrival, context, atom, assumed = heappop(self._queue)
            if not arrival % 2000:
                progress(f"saturating: {arrival} facts derived")
            if assumed not in context.known[atom]:  # fewer assumptions have turned out to do
                continue
            if _has_null(atom):
                self._holders.setdefault(atom, {})[context] = None
                for match in self._matches_of(atom):
                    if match.head not in context.certain:
                        self._apply(context, match, assumed)
            elif rule := context.rule(atom, assumed):
                self._learn(rule)
        found = (
            context.rule(atom, assumed)
            for context in self._contexts
            for atom, known in context.known.items()
            if not _has_null(atom)
            for assumed in known
        )
        return [rule for rule in found if rule]

    def _matches_of(self, fact: Atom) -> list[_Match]:
        known = self._matches.setdefault(fact.predicate, {})
        if fact not in known:
            known[fact] = [m for reader in self._readers.get(fact.predicate, ()) if (m := _started(reader, fact))]
        return known[fact]

    def _learn(self, rule: Rule) -> None:
        """The guard is matched first, or next after a new fact. It has a null wherever any atom does."""
        body = sorted(rule.body, key=lambda atom: -len(variables([atom])))
        for position, atom in enumerate(body):
            reader = _Reader(atom, body[:position] + body[position + 1 :], rule.head_atom)
            self._readers.setdefault(atom.predicate, []).append(reader)
            for fact, matches in self._matches.get(atom.predicate, {}).items():
                if match := _started(reader, fact):
                    matches.append(match)
                    for context in self._holders[fact] if not position else ():
                        for assumed in context.known[fact] if match.head not in context.certain else ():
                            self._apply(context, match, assumed)

    def _apply(self, context: _Context, match: _Match, assumed: Assumptions) -> None:
        _, others, head = match.reader
        for image, needed in list(context.matches(others, match.image, assumed | match.equalities)):
            self._derive(context, match.head or substitute([head], image)[0], needed)

    def _derive(self, context: _Context, atom: Atom, assumed: Assumptions) -> None:
        """Facts with few assumptions go first, since they make others needless."""
        if atom not in assumed and context.add(atom, assumed):
            heappush(self._queue, (len(assumed), next(self._arrivals), context, atom, assumed))


def _started(reader: _Reader, fact: Atom) -> _Match | None:
    if not (matched := _match(reader.atom, fact, {})):
        return None
    is_settled = all(variable in matched[0] for variable in variables([reader.head]))
    return _Match(reader, *matched, substitute([reader.head], matched[0])[0] if is_settled else None)
