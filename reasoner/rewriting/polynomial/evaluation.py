"""Evaluating a first-order formula on a set of facts, from the leaves up.

A subformula's value is a union of conjunctions over stored relations. Each quantifier stores its result, so each
layer of a rewriting is computed once. Any formula is evaluated correctly; only negation enumerates the domain.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from reasoner.logic import Atom, Atoms, Constant, Predicate, Term, Variable, unify
from reasoner.logic.formulas import And, Equal, Exists, Formula, FormulaQuery, Not, Or, fold, own_terms, subformulas
from reasoner.rewriting.polynomial.builder import replaced
from reasoner.rewriting.polynomial.joins import Relation, Terms, join

Literal = tuple[Relation, Terms]


class Conjunction(NamedTuple):
    literals: tuple[Literal, ...] = ()
    equalities: tuple[tuple[Term, Term], ...] = ()


class Value(NamedTuple):
    free: Terms
    union: list[Conjunction]


def evaluate_formula(query: FormulaQuery, facts: Atoms) -> set[tuple[Constant, ...]]:
    """The tuples of constants that satisfy the formula. Variables in the facts are nulls."""
    rows: dict[Predicate, dict[Terms, None]] = {}
    for predicate, terms in facts:
        rows.setdefault(predicate, {})[terms] = None
    named = {term for part in subformulas(query.formula) for term in own_terms(part) if isinstance(term, Constant)}
    elements = {term for atom in facts for term in atom.terms} | named or {Variable("Something")}
    domain = Relation([(element,) for element in elements])
    stored = {predicate: Relation(found) for predicate, found in rows.items()}
    answers = _rows(domain, fold(query.formula, partial(_value, stored, domain)), query.answer)
    kept = (tuple(term for term in row if isinstance(term, Constant)) for row in answers)
    return {row for row in kept if len(row) == len(query.answer)}


def _value(stored: dict[Predicate, Relation], domain: Relation, formula: Formula, parts: list[Value]) -> Value:
    if isinstance(formula, Atom):
        return _of_relation(stored.get(formula.predicate) or Relation(()), formula.terms)
    if isinstance(formula, Equal):
        return Value(_free(own_terms(formula)), [Conjunction((), tuple(zip(formula.left, formula.right)))])
    if isinstance(formula, And):
        return _all_of(domain, parts)
    if isinstance(formula, Or):
        return _any_of(parts)
    if isinstance(formula, Not):
        return _complement(domain, parts[0])
    if isinstance(formula, Exists):
        return _projection(domain, parts[0], formula.variables)
    guard, body = parts
    instances = [_instance(conjunction, formula.variables) for conjunction in guard.union]
    images = [image for image in instances if image is not None]
    if len(images) < len(instances):
        exceptions = _all_of(domain, [guard, _complement(domain, body)])
        return _complement(domain, _projection(domain, exceptions, formula.variables))
    # ∀x (x = y ∨ x = z → φ(x)) is φ(y) ∧ φ(z).
    relation = Relation(_rows(domain, body, body.free))
    return _all_of(domain, [_of_relation(relation, replaced(body.free, image)) for image in images])


def _instance(guard: Conjunction, bound: Terms) -> dict[Term, Term] | None:
    """The values of the bound variables, if the guard does nothing but equate each to a term from outside."""
    image = dict(guard.equalities)
    defines = len(image) == len(guard.equalities) and image.keys() == set(bound)
    return image if defines and not guard.literals and image.keys().isdisjoint(image.values()) else None


def _free(terms: Iterable[Term]) -> Terms:
    return tuple({term: None for term in terms if isinstance(term, Variable)})


def _of_relation(relation: Relation, terms: Terms) -> Value:
    return Value(_free(terms), [Conjunction(((relation, terms),))] if relation.rows else [])


def _any_of(parts: Sequence[Value]) -> Value:
    free = tuple(dict.fromkeys(variable for part in parts for variable in part.free))
    return Value(free, [conjunction for part in parts for conjunction in part.union])


def _all_of(domain: Relation, parts: Sequence[Value]) -> Value:
    """Multiplies out one union. Any further ones are stored first, or their product would be exponential."""
    union = [Conjunction()]
    for part in parts:
        factor = _projection(domain, part, ()) if len(union) > 1 < len(part.union) else part
        union = [Conjunction(a.literals + b.literals, a.equalities + b.equalities) for a in union for b in factor.union]
    return Value(_any_of(parts).free, union)


def _projection(domain: Relation, value: Value, bound: Terms) -> Value:
    dropped = set(bound)
    free = tuple(variable for variable in value.free if variable not in dropped)
    return _of_relation(Relation(_rows(domain, value, free)), free)


def _complement(domain: Relation, value: Value) -> Value:
    true = _rows(domain, value, value.free)
    everything = product([element for (element,) in domain.rows], repeat=len(value.free))
    return _of_relation(Relation([row for row in everything if row not in true]), value.free)


def _rows(domain: Relation, value: Value, wanted: Terms) -> set[Terms]:
    rows: set[Terms] = set()
    for literals, equalities in value.union:
        image = unify(equalities)
        if image is not None:
            atoms, head = [(relation, replaced(terms, image)) for relation, terms in literals], replaced(wanted, image)
            held = {term for _, terms in atoms for term in terms}
            atoms += [(domain, (variable,)) for variable in _free(head) if variable not in held]
            rows.update(join(atoms, head))
    return rows
