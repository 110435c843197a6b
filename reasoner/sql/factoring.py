"""Sharing what the branches of a long union have in common. A database plans each branch on its own, slowly."""

from collections.abc import Iterator, Sequence
from itertools import count

from reasoner.logic import RESERVED, Atom, ConjunctiveQuery, Constant, Predicate, Program, Rule, Term, Variable

_MANY = 8  # branches; fewer read better as they are


def factored(program: Program) -> Program:
    """Branches that differ only in their constants, or only in one predicate, become one join with a new relation."""
    shared: list[Rule] = []
    names = (f"{RESERVED}sql:common{n}" for n in count(1))

    def simplify(union: Sequence[ConjunctiveQuery]) -> list[ConjunctiveQuery]:
        return _by_predicate(_by_constants(union, shared, names), shared, names)

    unions: dict[Predicate, list[ConjunctiveQuery]] = {}
    for body, ((head,),), *_ in program.rules:
        unions[head.predicate] = unions.pop(head.predicate, [])  # its place in the order is that of its last rule
        unions[head.predicate].append(ConjunctiveQuery(head.terms, body))
    for predicate, union in unions.items():
        simpler = simplify(union)
        shared += [Rule(c.atoms, ((Atom(predicate, c.answer),),)) for c in simpler]
    goal = program.goal._replace(disjuncts=tuple(simplify(program.goal.disjuncts)))
    return Program(tuple(shared), goal)


def _by_constants(union: Sequence[ConjunctiveQuery], rules: list[Rule], names: Iterator[str]) -> list[ConjunctiveQuery]:
    groups: dict[ConjunctiveQuery, list[tuple[tuple[Term, ...], ConjunctiveQuery]]] = {}
    for query in union:
        shape, values = _abstracted(query)
        groups.setdefault(shape, []).append((values, query))
    found = []
    for shape, members in groups.items():
        width = len(members[0][0])
        if len(members) < _MANY or not shape.atoms or not width:
            found += [query for _, query in members]
            continue
        relation = Predicate(next(names), width)
        rules += [Rule((), ((Atom(relation, values),),)) for values, _ in members]
        found.append(shape._replace(atoms=(*shape.atoms, Atom(relation, tuple(map(_hole, range(width)))))))
    return found


def _abstracted(query: ConjunctiveQuery) -> tuple[ConjunctiveQuery, tuple[Term, ...]]:
    values: list[Term] = []

    def abstract(term: Term) -> Term:
        if not isinstance(term, Constant):
            return term
        values.append(term)
        return _hole(len(values) - 1)

    answer = tuple(map(abstract, query.answer))
    shape = ConjunctiveQuery(answer, tuple(Atom(p, tuple(map(abstract, terms))) for p, terms in query.atoms))
    return shape, tuple(values)


def _hole(number: int) -> Term:
    return Variable(f"#{number}")


def _by_predicate(union: list[ConjunctiveQuery], rules: list[Rule], names: Iterator[str]) -> list[ConjunctiveQuery]:
    while len(union) >= _MANY:
        groups: dict[tuple[ConjunctiveQuery, tuple[Term, ...]], list[tuple[int, Predicate]]] = {}
        for number, (answer, atoms, _) in enumerate(union):
            for position, (predicate, terms) in enumerate(atoms if len(atoms) > 1 else ()):
                rest = ConjunctiveQuery(answer, atoms[:position] + atoms[position + 1 :])
                groups.setdefault((rest, terms), []).append((number, predicate))
        merged: list[ConjunctiveQuery] = []
        taken: set[int] = set()
        for (rest, terms), members in sorted(groups.items(), key=lambda group: -len(group[1])):
            free = {number: predicate for number, predicate in members if number not in taken}
            if len(free) >= _MANY:
                taken.update(free)
                columns = tuple(map(_hole, range(len(terms))))
                relation = Predicate(next(names), len(terms))
                rules += [Rule((Atom(p, columns),), ((Atom(relation, columns),),)) for p in free.values()]
                merged.append(rest._replace(atoms=(*rest.atoms, Atom(relation, terms))))
        if not merged:
            break
        union = [query for number, query in enumerate(union) if number not in taken] + merged
    return union
