"""The two sets that OWL takes for granted: the individuals, which are not literals, and those that have names."""

from collections.abc import Iterable, Iterator
from typing import TypeGuard

from reasoner.formats.owl.clauses import AUXILIARY, X, Y
from reasoner.formats.owl.datatypes.restrictions import is_datatype
from reasoner.formats.rdf.rows import Rows
from reasoner.formats.rdf.vocabulary import THING
from reasoner.logic import EQUALS, RESERVED, Atom, Constant, Predicate, Rule, Term, constants, predicates
from reasoner.logic.atoms import NOTES

NAMED = Predicate(NOTES + "named", 1)
INDIVIDUAL = Predicate(AUXILIARY + "individual", 1)


def named_individuals(rules: list[Rule], rows: Rows, annotations: set[str]) -> list[Constant]:
    """The members of `NAMED`, if a key or a SWRL rule reads it."""
    if not any(atom.predicate == NAMED for rule in rules for atom in rule.body):
        return []
    in_rows = [term for p in rows if p.name not in annotations for row in rows.of(p) for term in row]
    return list(dict.fromkeys([*_in_rules(rules), *filter(_is_name, in_rows)]))


def without_literals(
    rules: list[Rule], rows: Rows, annotations: set[str], data: set[str], types: set[str]
) -> list[Rule]:
    """Rules in which "every thing" leaves out the values of `data` properties, and what is merely annotated.

    To the engines, `owl:Thing` holds of every term, so "everything is a person" would make persons of literals.
    """
    used = dict.fromkeys([*predicates(atom for rule in rules for atom in rule.body + rule.head_atoms), *rows])
    if not any(a.predicate == THING for r in rules for a in r.body) or not (
        data or annotations & {p.name for p in rows}
    ):
        return rules
    found = [r._replace(body=tuple(Atom(INDIVIDUAL, a.terms) if a[0] == THING else a for a in r.body)) for r in rules]
    found += memberships(used, annotations, data, types)
    loose = [row[-1] for p in rows if p in (THING, EQUALS) or p.name in data - annotations for row in rows.of(p)]
    names: list[Term] = [*dict.fromkeys([*_in_rules(rules), *filter(_is_name, loose)]), X]  # X: no model is empty
    return found + [Rule((), ((Atom(INDIVIDUAL, (name,)),),)) for name in names]


def memberships(used: Iterable[Predicate], annotations: set[str], data: set[str], types: set[str]) -> list[Rule]:
    """The rules that make an `INDIVIDUAL` of each term of these predicates that is no literal."""
    own = [
        Atom(p, (X, Y)[: p.arity])
        for p in used
        if p not in (THING, EQUALS) and p.name not in annotations
        if not is_datatype(p.name, types) and not p.name.startswith(RESERVED)
    ]
    return [
        Rule((atom,), ((Atom(INDIVIDUAL, (term,)),),))
        for atom in own
        for term in atom.terms[: 1 if atom.predicate.name in data else 2]
    ]


def _in_rules(rules: list[Rule]) -> Iterator[Constant]:
    return filter(_is_name, constants(atom for rule in rules for atom in rule.body + rule.head_atoms))


def _is_name(term: Term) -> TypeGuard[Constant]:
    return isinstance(term, Constant) and not term.datatype
