"""Transformations of Datalog programs."""

import re
from collections.abc import Callable, Container, Iterable, Sequence

from reasoner.logic.atoms import Atom, Atoms, Predicate, general_atom
from reasoner.logic.graphs import strong_components
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.logic.rule_index import RuleIndex
from reasoner.logic.statements import Program, Rule
from reasoner.logic.tests import is_test, question_of


def live_rules(rules: Sequence[Rule], stored: Container[Predicate]) -> list[Rule]:
    """Those that can fire, as far as their predicates tell, if only the `stored` ones have facts."""
    missing = [_to_derive(rule.body, stored) for rule in rules]
    waiting: dict[Predicate, list[int]] = {}
    for number, lacking in enumerate(missing):
        for predicate in lacking:
            waiting.setdefault(predicate, []).append(number)
    live = [number for number, lacking in enumerate(missing) if not lacking]
    for number in live:
        for predicate, _ in rules[number].head_atoms:
            for reader in waiting.pop(predicate, ()):
                missing[reader].remove(predicate)
                if not missing[reader]:
                    live.append(reader)
    return [rules[number] for number in sorted(live)]


def _to_derive(body: Atoms, stored: Container[Predicate]) -> set[Predicate]:
    return {predicate for predicate, _ in body if predicate not in stored and not is_test(predicate)}


def pruned(program: Program, stored: Container[Predicate]) -> Program:
    """Without what can never match, given that only `stored` predicates have facts, and without what nothing reads."""
    rules = live_rules(program.rules, stored)
    alive = {rule.head_atom.predicate for rule in rules}
    disjuncts = tuple(c for c in program.goal.disjuncts if alive.issuperset(_to_derive(c.atoms, stored)))
    goal = program.goal._replace(disjuncts=disjuncts)
    return Program(relevant_rules(rules, query_predicates([goal]))[0], goal)


def with_data_apart(program: Program, is_stored: Callable[[Predicate], bool], space: str) -> Program:
    """With no rule for a predicate of the data. Each such predicate gets a twin, whose name starts with `space`."""
    derived = dict.fromkeys(rule.head_atom.predicate for rule in program.rules)
    stored = [predicate for predicate in derived if not predicate.name.startswith(space) and is_stored(predicate)]
    twins = {p: Predicate(f"{space}{n}:{re.split('[#/:]', p.relation)[-1]}", p.arity) for n, p in enumerate(stored)}

    def renamed(atoms: Atoms) -> Atoms:
        return tuple(Atom(twins.get(predicate, predicate), terms) for predicate, terms in atoms)

    rules = [Rule((atom,), (renamed((atom,)),)) for atom in map(general_atom, stored)]
    rules += [rule._replace(body=renamed(rule.body), head=(renamed(rule.head[0]),)) for rule in program.rules]
    disjuncts = tuple(c._replace(atoms=renamed(c.atoms)) for c in program.goal.disjuncts)
    return Program(ordered(rules), program.goal._replace(disjuncts=disjuncts))


def components(rules: Iterable[Rule]) -> list[list[Rule]]:
    """Rules with one head atom, in groups whose predicates depend on each other. A group comes after those it reads."""
    index = RuleIndex(tuple(rules))

    def defining(predicate: Predicate) -> list[Rule]:
        return [index.rules[number] for number in index.writers.get(predicate, ())]

    def read(predicate: Predicate) -> list[Predicate]:
        return [question_of(atom.predicate) or atom.predicate for rule in defining(predicate) for atom in rule.body]

    order = strong_components(index.writers, read)
    return [group for members in order if (group := [rule for predicate in members for rule in defining(predicate)])]


def ordered(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    """Rules with one head atom, each after all those that it reads, as far as recursion allows."""
    return tuple(rule for group in components(rules) for rule in group)


def recursive_predicates(group: Sequence[Rule]) -> set[Predicate]:
    """Those of one of the `components`; none if it is not recursive."""
    return {rule.head_atom.predicate for rule in group} & {atom.predicate for rule in group for atom in rule.body}
