"""Changes to a program that keep its answers, and suit it to a database."""

from collections import Counter
from collections.abc import Mapping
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
from reasoner.logic.programs import components, ordered, pruned, recursive_predicates
from reasoner.sql.tables import Source

WIDEST_JOIN = 30  # SQLite refuses more than 64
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
    numbers = count(1)

    def narrow(needed: tuple[Term, ...], body: Atoms) -> Atoms:
        while len(body) > WIDEST_JOIN:
            start, rest = body[:WIDEST_JOIN], body[WIDEST_JOIN:]
            shared = tuple(v for v in variables(start) if v in needed or v in variables(rest))
            body = (Atom(Predicate(f"{RESERVED}sql:join{next(numbers)}", len(shared)), shared), *rest)
            rules.append(Rule(start, (body[:1],)))
        return body

    for rule in program.rules:
        body = narrow(rule.head_atom.terms, rule.body)
        rules.append(rule._replace(body=body))
    disjuncts = tuple(ConjunctiveQuery(c.answer, narrow(c.answer, c.atoms)) for c in program.goal.disjuncts)
    return Program(tuple(rules), program.goal._replace(disjuncts=disjuncts))
