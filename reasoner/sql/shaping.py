"""Changes to a program that keep its answers, and suit it to a database."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from itertools import count

from reasoner.logic import (
    RESERVED,
    Atom,
    Atoms,
    ConjunctiveQuery,
    Constant,
    Predicate,
    Program,
    Rule,
    Term,
    Variable,
    general_atom,
    substitute,
    variables,
)
from reasoner.logic.atoms import unify
from reasoner.logic.graphs import reachable
from reasoner.logic.programs import components, ordered, pruned, recursive_predicates
from reasoner.sql.tables import Source

_WIDEST_JOIN = 30  # SQLite refuses more than 64
_SHORT_BODY = 3  # atoms
_SHALLOW = 2  # relations that read one another
_MOST_BRANCHES = 500  # that a database is given to plan by repeating one relation


def with_own_tables(program: Program, tables: Mapping[Predicate, Source]) -> tuple[Program, dict[Predicate, Source]]:
    """With no predicate that has both a table and rules: such a table gets a predicate of its own."""
    defined = {rule.head_atom.predicate for rule in program.rules}
    own = {p: Predicate(f"{RESERVED}sql:table{n}", p.arity) for n, p in enumerate(tables) if p in defined}
    copies = [Rule((general_atom(table),), ((general_atom(predicate),),)) for predicate, table in own.items()]
    renamed = {own.get(predicate, predicate): source for predicate, source in tables.items()}
    return program._replace(rules=(*copies, *program.rules)), renamed


def shallow_relations(program: Program) -> set[Predicate]:
    """Those that are simple enough to be written out at each place where they are read."""
    bodies = [rule.body for rule in program.rules] + [c.atoms for c in program.goal.disjuncts]
    uses = Counter(atom.predicate for body in bodies for atom in body)
    groups = components(program.rules)
    depths = {predicate: _SHALLOW + 1 for group in groups for predicate in recursive_predicates(group)}
    branches: Counter[Predicate] = Counter()
    for rule in (rule for group in groups for rule in group):
        predicate, below = rule.head_atom.predicate, [atom.predicate for atom in rule.body]
        depth = 1 + max((depths.get(p, 0) for p in below), default=0) if len(below) <= _SHORT_BODY else _SHALLOW + 1
        depths[predicate] = max(depth, depths.get(predicate, 0))
        branches[predicate] += sum(branches.get(p, 1) for p in below) or 1
    return {p for p, depth in depths.items() if depth <= _SHALLOW and uses[p] * branches[p] <= _MOST_BRANCHES}


def with_constants_pushed(program: Program, stored: Mapping[Predicate, Source]) -> Program:
    """An atom with constants over a shallow relation reads one that tests them in each branch, next to the indexes."""
    shallow = shallow_relations(program)
    definitions: dict[Predicate, list[Rule]] = {}
    for rule in program.rules:
        definitions.setdefault(rule.head_atom.predicate, []).append(rule)
    special: dict[Atom, Predicate] = {}
    added: list[Rule] = []

    def pushed(atom: Atom) -> Atom:
        free = [n for n, term in enumerate(atom.terms) if isinstance(term, Variable)]
        rules = definitions[atom.predicate] if atom.predicate in shallow else []
        # A variable of a fact is a null, which no constant may replace.
        if len(free) == len(atom.terms) or not any(rule.body for rule in rules):
            return atom
        pattern = Atom(atom.predicate, tuple(t if isinstance(t, Constant) else Variable("") for t in atom.terms))
        if pattern not in special:
            name = f"{RESERVED}sql:{len(special)}:{atom.predicate.relation.rpartition(':')[2]}"
            predicate = special[pattern] = Predicate(name, len(free))
            for rule in rules:
                terms = rule.head_atom.terms
                image = unify((mine, given) for mine, given in zip(terms, atom.terms) if isinstance(given, Constant))
                if image is not None and (rule.body or not image):
                    head = Atom(predicate, tuple(image.get(terms[n], terms[n]) for n in free))
                    added.append(Rule(tuple(map(pushed, substitute(rule.body, image))), ((head,),)))
        return Atom(special[pattern], tuple(atom.terms[n] for n in free))

    rules = [rule._replace(body=tuple(map(pushed, rule.body))) for rule in program.rules]
    disjuncts = tuple(c._replace(atoms=tuple(map(pushed, c.atoms))) for c in program.goal.disjuncts)
    return pruned(Program(ordered(added + rules), program.goal._replace(disjuncts=disjuncts)), stored)


def narrowed(program: Program) -> Program:
    """With the start of each long body moved into a relation of its own."""
    rules: list[Rule] = []
    names = (f"{RESERVED}sql:join{n}" for n in count(1))

    def narrow(needed: tuple[Term, ...], body: Atoms) -> Atoms:
        body, starts = in_parts(body, needed, lambda _, terms: Atom(Predicate(next(names), len(terms)), terms))
        rules.extend(Rule(start, ((head,),)) for head, start in starts.items())
        return body

    for rule in program.rules:
        body = narrow(rule.head_atom.terms, rule.body)
        rules.append(rule._replace(body=body))
    disjuncts = tuple(ConjunctiveQuery(c.answer, narrow(c.answer, c.atoms)) for c in program.goal.disjuncts)
    return Program(tuple(rules), program.goal._replace(disjuncts=disjuncts))


def in_parts(
    body: Atoms, needed: Collection[Term], new_atom: Callable[[Atoms, tuple[Term, ...]], Atom]
) -> tuple[Atoms, dict[Atom, Atoms]]:
    """A body of few enough atoms, and the body that defines each new atom on the way to it.

    `new_atom` makes the atom for some of the atoms, over those of their variables that are `needed` later.
    """
    definitions = {}
    body = _connected(body) if len(body) > _WIDEST_JOIN else body
    while len(body) > _WIDEST_JOIN:
        start, rest = body[:_WIDEST_JOIN], body[_WIDEST_JOIN:]
        later = {*needed, *variables(rest)}
        body = (new_atom(start, tuple(v for v in variables(start) if v in later)), *rest)
        definitions[body[0]] = start
    return body, definitions


def _connected(body: Atoms) -> Atoms:
    """In an order in which each atom shares a variable with an earlier one, if any does."""
    holders: dict[Term, list[Atom]] = {}
    for atom in body:
        for variable in variables([atom]):
            holders.setdefault(variable, []).append(atom)
    order: dict[Atom, None] = {}
    for first in body:
        if first not in order:
            order |= dict.fromkeys(reachable([first], lambda atom: [a for t in atom.terms for a in holders.pop(t, ())]))
    return tuple(order)
