"""Equality as ordinary rules, for searches that cannot merge terms as they go."""

from collections.abc import Iterable

from reasoner.logic.atoms import EQUALS, Atom, Predicate, Variable
from reasoner.logic.statements import Rule

LABEL = "=axiom"  # no label in a file can hold "="


def equality_axioms(predicates: Iterable[Predicate]) -> list[Rule]:
    """Symmetry, and replacement of equals in each position; replacement within `=` itself is transitivity.

    Reflexivity is not needed, because no body in normal form tests a term against itself.
    """
    old, new = Variable("X"), Variable("Y")
    same = Atom(EQUALS, (old, new))
    axioms = [Rule((same,), ((Atom(EQUALS, (new, old)),),), LABEL)]
    for predicate in dict.fromkeys([EQUALS, *predicates]):
        others = [Variable(f"A{position + 1}") for position in range(predicate.arity)]
        for position in range(predicate.arity):
            before, after = (Atom(predicate, (*others[:position], t, *others[position + 1 :])) for t in (old, new))
            axioms.append(Rule((before, same), ((after,),), LABEL))
    return axioms
