"""The ways in which triple patterns can hold, as conjunctions of atoms.

Most triples have one way. A variable as predicate or class has one for each name that it can take. A repeated path is
a new predicate with recursive rules, so it is followed through unknowns and case splits like anything else.
"""

from collections.abc import Iterable, Iterator
from functools import reduce
from typing import NamedTuple

from reasoner.formats.limits import MAX_EXPANSION
from reasoner.formats.rdf.sparql.algebra import END, START, AnyBut, Branch, Repeated, Triple
from reasoner.formats.rdf.sparql.plain import atom_of, is_thing
from reasoner.formats.rdf.vocabulary import SUBCLASS_OF, TYPE
from reasoner.logic import (
    EQUALS,
    RESERVED,
    Atom,
    Atoms,
    Constant,
    Place,
    Predicate,
    Rule,
    Term,
    Unsupported,
    Variable,
    substitute,
    unify,
    variables,
)
from reasoner.sparql.vocabulary import Vocabulary

_NODE = Predicate(RESERVED + "sparql:node", 1)  # marks the ends of an empty path, which must be in the graph
_MIDDLE = Variable("_[middle]")


class Way(NamedTuple):
    """If the atoms hold, so do the triples, with the `fixed` values for the variables that the atoms lack."""

    atoms: Atoms
    fixed: dict[Term, Term]


def is_open(triple: Triple) -> bool:
    """Whether it has a way for each of many names."""
    return not (atom_of(triple) or is_thing(triple) or isinstance(triple.verb, Repeated))


def name_variables(triple: Triple) -> list[Variable]:
    """Those that only the name of a class or property can match, and never an unknown."""
    if not is_open(triple) or isinstance(triple.verb, AnyBut | Repeated):
        return []
    if isinstance(triple.verb, Variable):
        return [triple.verb]
    return [triple.value] if triple.verb.text == TYPE and isinstance(triple.value, Variable) else triple.variables


class Ways:
    """`rules` are those of the paths that were met so far."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.rules: list[Rule] = []
        self._vocabulary = vocabulary
        self._closures: dict[tuple[Repeated, bool], Predicate] = {}

    def of_branch(self, branch: Branch) -> list[Way]:
        ways = reduce(self._extended, branch, [Way((), {})])
        return [grounded for way in ways for grounded in self._in_graph(way, branch)]

    def necessary(self, triple: Triple) -> Atom | None:
        """An atom that holds whenever the triple does, if there is a simple one."""
        if isinstance(triple.verb, Repeated) and not _can_be_empty(triple.verb):
            return self._closure(triple, triple.verb)
        atom = atom_of(triple)
        return atom if atom and atom.predicate != EQUALS else None

    def _extended(self, ways: list[Way], triple: Triple) -> list[Way]:
        options, found = list(self._of_triple(triple)), []
        for way in ways:
            for option in options:
                if (fixed := unify([*way.fixed.items(), *option.fixed.items()])) is not None:
                    found.append(Way(substitute(way.atoms + option.atoms, fixed), fixed))
            if len(found) > max(MAX_EXPANSION, len(options)):
                cause = f"a pattern with more than {MAX_EXPANSION} choices of classes and properties is not supported"
                raise Unsupported(cause, triple.place, "name some of them, or select the variables that join them")
        return found

    def _of_triple(self, triple: Triple) -> Iterator[Way]:
        subject, verb, value = triple.subject, triple.verb, triple.value
        if atom := atom_of(triple):
            yield Way((atom,), {})
        elif is_thing(triple):
            yield Way((), {})
        elif isinstance(verb, Repeated):
            if _can_be_empty(verb):
                yield Way((Atom(EQUALS, (subject, value)), Atom(_NODE, (subject,))), {})
            yield Way((self._closure(triple, verb),), {})
        elif verb == Constant(SUBCLASS_OF):
            yield from _matching(triple, SUBCLASS_OF, self._vocabulary.subclasses)
        elif verb == Constant(TYPE) and isinstance(value, Constant):
            yield from _matching(triple, TYPE, self._vocabulary.stated.get(TYPE, []))
        else:
            yield from self._of_any_name(triple)

    def _of_any_name(self, triple: Triple) -> Iterator[Way]:
        subject, verb, value = triple.subject, triple.verb, triple.value
        feature = "a variable as a class" if isinstance(verb, Constant) else "a variable or '!' as a predicate"
        self._vocabulary.require_listed(feature, triple.place)
        for predicate in self._vocabulary.predicates:
            if predicate.arity == 1:
                atom, name, pairs = Atom(predicate, (subject,)), TYPE, [(value, Constant(predicate.name))]
            else:
                atom, name, pairs = Atom(predicate, (subject, value)), predicate.name, []
            if (fixed := _fixing(triple, name, pairs)) is not None:
                yield Way((atom,), fixed)
        if not isinstance(verb, Constant):
            self._vocabulary.warn_of_schema(triple.place)
        for name, rows in self._vocabulary.stated.items():
            yield from _matching(triple, name, rows)

    def _closure(self, triple: Triple, path: Repeated) -> Atom:
        """The atom for one or more steps; for `?`, just one. It grows from the end that is a constant, if one is."""
        backwards = isinstance(triple.value, Constant) and not isinstance(triple.subject, Constant)
        if (path, backwards) not in self._closures:
            name = f"{RESERVED}sparql:path{len(self._closures)}"
            step, closure = Predicate(name + ":step", 2), Predicate(name, 2)
            self._closures[path, backwards] = step if path.sign == "?" else closure
            for way in (way for branch in path.branches for way in self.of_branch(branch)):
                self._add_rule(way.atoms, substitute([Atom(step, (START, END))], way.fixed)[0], triple.place)
            if path.sign != "?":
                whole, (first, second) = Atom(closure, (START, END)), (step, closure) if backwards else (closure, step)
                self._add_rule((Atom(step, whole.terms),), whole, triple.place)
                self._add_rule((Atom(first, (START, _MIDDLE)), Atom(second, (_MIDDLE, END))), whole, triple.place)
        return Atom(self._closures[path, backwards], (triple.subject, triple.value))

    def _add_rule(self, body: Atoms, head: Atom, place: Place) -> None:
        self.rules.append(Rule(body, ((head,),), "property path", place))

    def _in_graph(self, way: Way, branch: Branch) -> Iterator[Way]:
        """Without the marks of empty paths. If nothing else binds an end, it takes every position of the graph."""
        ends = [atom.terms[0] for atom in way.atoms if atom.predicate == _NODE]
        atoms = tuple(atom for atom in way.atoms if atom.predicate != _NODE)
        loose = _first_unbound(ends, atoms)
        if loose is None:
            yield Way(atoms, way.fixed)
            return
        other, place = Variable(f"_[beside {loose.name}]"), branch[0].place
        self._vocabulary.require_listed("a path that can be empty, between two free variables,", place)
        for subject, value in ((loose, other), (other, loose)):
            for bound in self._extended([way], Triple(subject, AnyBut(frozenset()), value, place)):
                yield from self._in_graph(bound, branch)


def _first_unbound(terms: list[Term], atoms: Atoms) -> Variable | None:
    """The first of the terms that neither is in an ordinary atom nor equals a constant or a variable that is."""
    bound: set[Term] = set(variables(atom for atom in atoms if atom.predicate != EQUALS))
    equalities = [atom.terms for atom in atoms if atom.predicate == EQUALS]
    for _ in equalities:
        for sides in equalities:
            if any(side in bound or isinstance(side, Constant) for side in sides):
                bound.update(sides)
    return next((term for term in terms if isinstance(term, Variable) and term not in bound), None)


def _can_be_empty(path: Repeated) -> bool:
    def is_empty(branch: Branch) -> bool:
        return all(isinstance(triple.verb, Repeated) and _can_be_empty(triple.verb) for triple in branch)

    return path.sign != "+" or any(map(is_empty, path.branches))


def _matching(triple: Triple, name: str, rows: Iterable[tuple[Constant, Constant]]) -> Iterator[Way]:
    for subject, value in rows:
        if (fixed := _fixing(triple, name, [(triple.subject, subject), (triple.value, value)])) is not None:
            yield Way((), fixed)


def _fixing(triple: Triple, name: str, pairs: Iterable[tuple[Term, Term]]) -> dict[Term, Term] | None:
    """What makes the triple's predicate this name, and the pairs equal; None if nothing can."""
    if isinstance(triple.verb, AnyBut):
        return None if name in triple.verb.names else unify(pairs)
    assert not isinstance(triple.verb, Repeated)
    return unify([(triple.verb, Constant(name)), *pairs])
