"""Random comparisons, computed values, `not` and aggregates, for a knowledge base that has none."""

from collections.abc import Sequence
from random import Random

from reasoner.analysis.layers import computing_in_recursion, layers
from reasoner.logic import (
    XSD,
    Atom,
    Atoms,
    Constant,
    Fact,
    InputError,
    KnowledgeBase,
    Predicate,
    Rule,
    Term,
    Variable,
    variables,
)
from reasoner.logic.expressions import COMPARISONS, Call
from reasoner.logic.mapping import with_atoms
from reasoner.logic.normal import normalise
from reasoner.logic.questions import with_questions
from reasoner.logic.scoping import Aggregate, Item, Not, scoped
from reasoner.logic.tests import Assignment, Filter

_NUMBERS = {Constant(name): Constant(text, XSD + "integer") for name, text in zip("kmn", ("1", "2", "10"))}
_OWN, _VALUE = Variable("Own"), Variable("Value")


def with_random_tests(kb: KnowledgeBase, random: Random, predicates: Sequence[Predicate]) -> KnowledgeBase:
    """Its constants become numbers, and it gets more facts. No test depends on itself, or computes for ever."""

    def as_number(term: Term) -> Term:
        return _NUMBERS[term] if isinstance(term, Constant) else term

    def atom_over(terms: Sequence[Term]) -> Atom:
        predicate = random.choice(predicates)
        return Atom(predicate, tuple(random.choices(terms, k=predicate.arity)))

    def tested(body: Atoms) -> Atoms:
        terms: list[Term] = [*variables(body) * 3, random.choice(numbers)]
        test: Item = Filter(Call(random.choice(COMPARISONS), tuple(random.choices(terms, k=2))))
        if random.random() < 0.6:
            test = Not([[atom_over([*terms, _OWN]) for _ in range(random.choice((1, 1, 2)))]])
        return scoped([*body, test])

    def computing() -> Rule:
        source, group = atom_over([Variable("X"), _OWN]), (Variable("X"),)
        (read, *_), target = variables([source]), random.choice(predicates)
        head = Atom(
            target, (*group, _VALUE) if target.arity == 2 and group[0] in source.terms else (_VALUE,) * target.arity
        )
        body: list[Item] = [source, Assignment(_VALUE, Call(random.choice("+-*/"), (read, random.choice(numbers))))]
        if random.random() < 0.5:
            body = [Aggregate(_VALUE, random.choice(("count", "sum", "min", "max")), variables([source]), [[source]])]
        return Rule(scoped(body, head.terms), ((head,),))

    numbers = list(_NUMBERS.values())
    kb = with_atoms(kb, lambda atom, _: atom._replace(terms=tuple(map(as_number, atom.terms))), as_number)
    kb = kb._replace(facts=(*kb.facts, *(Fact((atom_over(numbers),)) for _ in range(6))))
    (query,) = kb.queries
    disjuncts = tuple(c._replace(atoms=tested(c.atoms)) if random.random() < 0.5 else c for c in query.disjuncts)
    kb = kb._replace(queries=(query._replace(disjuncts=disjuncts),))
    for number, rule in enumerate([*kb.rules, None]):
        new = rule._replace(body=tested(rule.body)) if rule else computing()
        changed = kb._replace(rules=(*kb.rules[:number], new, *kb.rules[number + 1 :]))
        kb = changed if random.random() < 0.7 and _is_layered(changed) else kb
    return kb


def _is_layered(kb: KnowledgeBase) -> bool:
    normal = normalise(with_questions(kb))
    try:
        layers(normal)
    except InputError:
        return False
    return not computing_in_recursion(normal.rules)
