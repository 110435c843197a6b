"""Making a Datalog rewriting short enough to read."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence

from reasoner.engines import Engine
from reasoner.logic import (
    Atom,
    ConjunctiveQuery,
    Predicate,
    Program,
    Query,
    Rule,
    Term,
    fresh_variables,
    substitute,
    unify,
    variables,
)
from reasoner.logic.programs import live_rules, ordered
from reasoner.logic.relevance import relevant_rules
from reasoner.rewriting.canonical import canonical
from reasoner.rewriting.cover import Cover
from reasoner.rewriting.unfolding import with_names


def tidied(
    rules: Sequence[Rule], goal: Predicate, stored: Collection[Predicate], bounds: Collection[Predicate], engine: Engine
) -> Sequence[Rule]:
    """Without needless rules, atoms and predicates. An atom over one of the `bounds` only binds its variables."""

    def useful(rules: Sequence[Rule]) -> Sequence[Rule]:
        lean = [rule if rule.head_atom.predicate in bounds else _without_bounds(rule, bounds) for rule in rules]
        proper = [rule._replace(label="") for rule in lean if rule.head_atom not in rule.body]
        return relevant_rules(live_rules(proper, stored), [goal])[0]

    kept = {goal, *stored, *bounds}
    rules = useful(_most_general(useful(rules), engine))
    rules = useful(_inlined(rules, lambda rule: rule.head_atom.predicate not in kept and len(rule.body) < 2))
    uses = Counter(atom.predicate for rule in rules for atom in rule.body)
    once = {predicate for predicate, number in uses.items() if number == 1 and predicate not in kept}
    return useful(_most_general(useful(_inlined(rules, lambda rule: rule.head_atom.predicate in once)), engine))


def as_program(rules: Sequence[Rule], goal: Predicate, query: Query) -> Program:
    """With the rules for the `goal` as the query's disjuncts."""
    answers = (canonical(rule.head_atom.terms, rule.body) for rule in rules if rule.head_atom.predicate == goal)
    others = ordered(rule for rule in rules if rule.head_atom.predicate != goal)
    return Program(others, query._replace(disjuncts=with_names(answers, query)))


def _without_bounds(rule: Rule, bounds: Collection[Predicate]) -> Rule:
    others = tuple(atom for atom in rule.body if atom.predicate not in bounds)
    if len(others) == len(rule.body) or not set(variables(others)).issuperset(variables(rule.head_atoms)):
        return rule
    return rule._replace(body=others)


def _most_general(rules: Sequence[Rule], engine: Engine) -> list[Rule]:
    """Without a rule that another one subsumes, or an atom that the rest of its body implies."""
    by_head: dict[Predicate, dict[ConjunctiveQuery, Rule]] = {}
    for rule in rules:
        by_head.setdefault(rule.head_atom.predicate, {}).setdefault(canonical(rule.head_atom.terms, rule.body), rule)
    found = []
    for predicate, own in by_head.items():
        cores = Cover(engine).add(own)
        for query, rule in own.items():
            if (core := cores.get(query)) and len(core.atoms) < len(query.atoms):
                found.append(rule._replace(body=core.atoms, head=((Atom(predicate, core.answer),),)))
            elif core:
                found.append(rule)
    return found


def _inlined(rules: Sequence[Rule], is_wanted: Callable[[Rule], bool]) -> list[Rule]:
    """With the body of each wanted rule in the place of its predicate, if no other rule has that.

    All the rules can fire, so no cycle is made of such rules alone.
    """
    counts = Counter(rule.head_atom.predicate for rule in rules)
    definitions: dict[Predicate, Rule | None] = {}  # None if it can never fire

    def expanded(rule: Rule | None) -> Rule | None:
        while rule and (atom := next((atom for atom in rule.body if atom.predicate in definitions), None)):
            rule = _resolved(rule, atom, definitions[atom.predicate])
        return rule

    for rule in ordered(rule for rule in rules if counts[rule.head_atom.predicate] == 1 and is_wanted(rule)):
        definitions[rule.head_atom.predicate] = expanded(rule)
    return [new for rule in rules if rule.head_atom.predicate not in definitions and (new := expanded(rule))]


def _resolved(rule: Rule, atom: Atom, definition: Rule | None) -> Rule | None:
    if definition is None:
        return None
    apart: dict[Term, Term] = dict(zip(variables(definition.body), fresh_variables(variables(rule.body))))
    image = unify(zip(atom.terms, substitute(definition.head_atoms, apart)[0].terms))
    if image is None:
        return None
    body = [new for old in rule.body for new in (substitute(definition.body, apart) if old == atom else [old])]
    return rule._replace(body=substitute(body, image), head=(substitute(rule.head_atoms, image),))
