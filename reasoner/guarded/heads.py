"""Heads as single atoms: a conjunction gets a predicate of its own, and an existential one becomes a trigger."""

from collections.abc import Sequence
from itertools import combinations

from reasoner.guarded.theory import Function, Names, Theory, clause, standard_variables
from reasoner.logic import Atom, Atoms, Predicate, Rule, Term, Variable, constants, substitute, variables
from reasoner.logic.graphs import pieces


def inequalities(rules: Sequence[Rule], goals: Sequence[Predicate]) -> set[Predicate]:
    """The binary predicates that say just that two terms differ: nothing reads them but `! :- p(X,X)`."""

    def forbids_loop(rule: Rule) -> bool:
        return not rule.head and len(rule.body) == 1 and len(rule.body[0].terms) == 2 and len(variables(rule.body)) == 1

    loops = [rule for rule in rules if forbids_loop(rule) and rule.body[0].terms[0] == rule.body[0].terms[1]]
    found = {rule.body[0].predicate for rule in loops}
    if found:
        found.difference_update(goals, (a.predicate for rule in rules if rule not in loops for a in rule.body))
    return found


class Heads:
    """It adds functions to the theory, and the rules that define its new predicates to `definitions`."""

    def __init__(self, theory: Theory, names: Names, different: set[Predicate]) -> None:
        self._theory, self._names, self._different = theory, names, different
        self._triggers: dict[object, list[Predicate]] = {}
        self.definitions: list[Rule] = []

    def split(self, rule: Rule) -> list[Rule]:
        universal = {term for atom in rule.body for term in atom.terms}
        disjuncts = [self._conjuncts(disjunct, universal) for disjunct in rule.head]
        if len(disjuncts) == 1:
            return [clause(rule.body, [atom], rule) for atom in disjuncts[0]]
        return [clause(rule.body, [atoms[0] if len(atoms) == 1 else self._named(atoms) for atoms in disjuncts], rule)]

    def _conjuncts(self, atoms: Atoms, universal: set[Term]) -> list[Atom]:
        """Atoms without existential variables that together imply these."""
        invented = {t for atom in atoms for t in atom.terms if type(t) is Variable and t not in universal}
        if not invented:
            return list(atoms)
        found: list[Atom] = []
        for piece in [atoms] if all(invented <= set(a.terms) for a in atoms) else pieces(atoms, invented.__contains__):
            if invented.isdisjoint(piece[0].terms):
                found += piece
                continue
            order = variables(piece)
            # Witnesses that have no frontier hang on a constant, if there is one, so that it can count them.
            frontier: tuple[Term, ...] = tuple([v for v in order if v not in invented]) or constants(piece)[:1]
            renaming: dict[Term, Term] = dict(
                zip([*frontier, *(v for v in order if v in invented)], standard_variables())
            )
            shape = substitute(piece, renaming), len(frontier)
            if shape not in self._triggers:
                self._triggers[shape] = self._functions(shape[0], tuple(renaming.values())[: len(frontier)])
            found += [Atom(trigger, frontier) for trigger in self._triggers[shape]]
        return found

    def _functions(self, piece: Atoms, frontier: tuple[Term, ...]) -> list[Predicate]:
        """Counting needs one witness to a function, so "at least n" becomes n functions that never agree.

        `r(X,Y), r(X,Z), different(Y,Z)` gives a family of two, each for `r(X,Y)`. `r(X,Y), s(Y,Z)` gives one for
        `r(X,Y), some(Y)`, where `some` is the trigger of another for `s(Y,Z)`.
        """
        apart = {frozenset(atom.terms) for atom in piece if atom.predicate in self._different}
        if apart:
            roots = {term for pair in apart for term in pair}
            rest = [atom for atom in piece if atom.predicate not in self._different or not roots.issuperset(atom.terms)]
            parts = pieces(rest, lambda term: isinstance(term, Variable) and term not in frontier)
            own = [roots.intersection(variables(part)) for part in parts]
            is_clique = apart == set(map(frozenset, combinations(roots, 2))) and roots.isdisjoint(frontier)
            if is_clique and len(parts) == len(roots) and all(len(found) == 1 for found in own):
                nested = [self._nested(part, frontier, next(iter(root))) for part, root in zip(parts, own)]
                if all(len(set(variables(part)).difference(frontier)) == 1 for part in nested):
                    return self._family(nested, frontier)
        outer = {v for atom in piece if not set(frontier).isdisjoint(atom.terms) for v in variables([atom])}
        first = [v for v in variables(piece) if v not in frontier and (v in outer or not frontier)]
        if frontier and len(first) == 1:
            piece = self._nested(piece, frontier, first[0])
        return [self._function(piece, frontier, None).trigger]

    def _nested(self, piece: Atoms, frontier: tuple[Term, ...], witness: Term) -> Atoms:
        """With all that lies beyond the witness left to triggers of its own, if nothing else meets the frontier."""
        known = {*frontier, witness}
        beyond = tuple(atom for atom in piece if not known.issuperset(variables([atom])))
        if not beyond or not set(frontier).isdisjoint(variables(beyond)):
            return piece
        return (*(atom for atom in piece if atom not in beyond), *self._conjuncts(beyond, {witness}))

    def _family(self, parts: Sequence[Atoms], frontier: tuple[Term, ...]) -> list[Predicate]:
        number = len(self._theory.functions)
        functions = [self._function(part, frontier, number) for part in parts]
        # Mark each value with the bits of its position: any two differ in a bit, and n log n rules do.
        terms = (*frontier, Variable("Z"))
        for bit in range((len(functions) - 1).bit_length()):
            marks = [Atom(self._names.fresh("bit", len(terms)), terms) for _ in range(2)]
            self.definitions.append(clause(marks, []))
            for position, function in enumerate(functions):
                self.definitions.append(clause([Atom(function.value, terms)], [marks[position >> bit & 1]]))
        return [function.trigger for function in functions]

    def _function(self, piece: Atoms, frontier: tuple[Term, ...], family: int | None) -> Function:
        terms = (*frontier, *(v for v in variables(piece) if v not in frontier))
        function = Function(self._names.fresh("some", len(frontier)), self._names.fresh("value", len(terms)), family)
        self._theory.functions.append(function)
        value = (Atom(function.value, terms),)
        self.definitions += [Rule(value, ((atom,),)) for atom in piece]
        return function

    def _named(self, atoms: Sequence[Atom]) -> Atom:
        terms = variables(atoms)
        renaming: dict[Term, Term] = dict(zip(terms, standard_variables()))
        parts = substitute(atoms, renaming)
        predicate, is_new = self._names.of("all", parts, len(terms))
        if is_new:
            self.definitions += [clause([Atom(predicate, tuple(renaming.values()))], [atom]) for atom in parts]
        return Atom(predicate, terms)
