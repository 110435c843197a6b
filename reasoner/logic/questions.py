"""A `not` or an aggregate is a query of its own: its *question*. Here each gets a predicate, and rules that derive it.

All that follows then sees the atoms inside a test as it sees those of any rule.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count

from reasoner.logic.atoms import EQUALS, Atom, Atoms, Constant, Predicate, Term, Variable, substitute, variables
from reasoner.logic.statements import KnowledgeBase, Query, Rule
from reasoner.logic.tests import (
    Aggregation,
    Negation,
    atom_of,
    computes,
    inputs_of,
    is_question,
    is_test,
    number_of_test,
    numbered,
    question_of,
    test_in,
)
from reasoner.messages import Place

# The label of a question's rule that borrows atoms from the body around it. No label in a file can hold "=".
BORROWING = "=borrowing"


def has_tests(kb: KnowledgeBase) -> bool:
    return any(map(is_test, kb.predicates()))


def query_bodies(queries: Iterable[Query]) -> Iterator[Rule]:
    """Each conjunctive query as a rule without a head, for what looks only at bodies."""
    return (Rule(c.atoms, (), query.label, query.place) for query in queries for c in query.disjuncts)


def bodies(kb: KnowledgeBase) -> list[Rule]:
    return [*kb.rules, *query_bodies(kb.queries)]


def with_bodies(kb: KnowledgeBase, image: Callable[[Atoms, str, Place | None], Atoms]) -> KnowledgeBase:
    """With each body that has a test replaced by its image, given its statement's label and place."""

    def new(body: Atoms, statement: Rule | Query) -> Atoms:
        return image(body, statement.label, statement.place) if any(is_test(a.predicate) for a in body) else body

    return kb._replace(
        rules=tuple(rule._replace(body=new(rule.body, rule)) for rule in kb.rules),
        queries=tuple(
            query._replace(disjuncts=tuple(c._replace(atoms=new(c.atoms, query)) for c in query.disjuncts))
            for query in kb.queries
        ),
    )


def with_questions(kb: KnowledgeBase) -> KnowledgeBase:
    """With a number for each use of a test, and with the rules of the questions. Doing it twice changes nothing."""
    used = [number_of_test(predicate) for predicate in kb.predicates() if is_test(predicate)]
    if all(used):
        return kb
    used += [number_of_test(predicate) for predicate in kb.hidden if is_test(predicate)]  # their questions may be left
    numbers, added, hidden = count(max(used) + 1), list[Rule](), set(kb.hidden)
    derived = {atom.predicate for rule in kb.rules for atom in rule.head_atoms}

    def with_numbers(body: Atoms, label: str, place: Place | None) -> Atoms:
        atoms = []
        for atom in body:
            if is_test(atom.predicate) and not number_of_test(atom.predicate):
                rest = sorted((other for other in body if other != atom), key=lambda a: a.predicate not in derived)
                atom = Atom(numbered(atom.predicate, next(numbers)), atom.terms)
                hidden.update(filter(None, [atom.predicate, question_of(atom.predicate)]))
                for rule in _question_rules(atom, rest, label, place):
                    added.append(rule._replace(body=with_numbers(rule.body, label, place)))
            atoms.append(atom)
        return tuple(atoms)

    kb = with_bodies(kb, with_numbers)
    return kb._replace(rules=(*kb.rules, *added), hidden=frozenset(hidden))


def without_questions(kb: KnowledgeBase) -> KnowledgeBase:
    """The reverse: the rules of each question, as they are now, go back inside its test."""
    rules: dict[Predicate, list[Rule]] = {}
    others = []
    for rule in kb.rules:
        if rule.head_atoms and is_question(rule.head_atom.predicate):
            rules.setdefault(rule.head_atom.predicate, []).append(rule)
        else:
            others.append(rule)

    def folded(atom: Atom) -> Atom:
        if not (question := question_of(atom.predicate)):
            return atom
        test = test_in(atom)
        assert isinstance(test, Negation | Aggregation)
        # The test's own terms may be constants, or repeat, so it is made over variables and then given them.
        asked = _asked(test_in(Atom(atom.predicate, _parameters(atom.predicate.arity))))
        union = tuple(_answering(rule, asked, folded) for rule in rules.get(question, ()))
        general = test._replace(shared=asked[: len(test.shared)], union=union)
        if isinstance(general, Aggregation):
            general = general._replace(listed=asked[len(test.shared) :])
        return Atom(atom_of(general).predicate, atom.terms)

    return with_bodies(kb._replace(rules=tuple(others)), lambda body, *_: tuple(map(folded, body)))


def links(kb: KnowledgeBase) -> Iterator[Rule]:
    """For what follows the flow of values: rules that pass them from each question to its test. They are not true."""
    for predicate in sorted(filter(is_test, kb.predicates())):
        if question := question_of(predicate):
            shared = _parameters(predicate.arity - computes(predicate))
            listed = tuple(Variable(f"Listed{n}") for n in range(question.arity - len(shared)))
            head = Atom(predicate, shared + (Variable("Value"),) * computes(predicate))
            yield Rule((Atom(question, shared + listed),), ((head,),))


def _parameters(arity: int) -> tuple[Term, ...]:
    return tuple(Variable(f"#{n}") for n in range(arity))


def _asked(test: object) -> tuple[Term, ...]:
    assert isinstance(test, Negation | Aggregation)
    return test.shared + (test.listed if isinstance(test, Aggregation) else ())


def _answering(rule: Rule, asked: Sequence[Term], folded: Callable[[Atom], Atom]) -> Atoms:
    """The body of a question's rule, such that its answer is `asked`."""
    image: dict[Term, Term] = {v: Variable(v.name + "_") for v in variables(rule.body) if v in asked}
    named: dict[Term, Term] = {}
    equalities = []
    for own, wanted in zip(rule.head_atom.terms, asked):
        if own != wanted if isinstance(own, Constant) else named.setdefault(own, wanted) != wanted:
            equalities.append(Atom(EQUALS, (wanted, named.get(own, own))))
    # An aggregate that was borrowed groups only by the variables that also stand outside it.
    grouping = variables(atom for atom in rule.body if question_of(atom.predicate) and computes(atom.predicate))
    equalities += [Atom(EQUALS, (image.get(v, v),) * 2) for v in grouping if v not in named]
    return (*substitute(map(folded, rule.body), image | named), *equalities)


def _question_rules(atom: Atom, around: Sequence[Atom], label: str, place: Place | None) -> Iterator[Rule]:
    """In `pay(P,S), not (pay(_,T), T > S)`, the question would have infinitely many answers S. So it borrows the atoms
    that bind S from the body `around` it. Data is best, since it brings no rules into the question's part."""
    if question := question_of(atom.predicate):
        test = test_in(atom, variables(around))
        assert isinstance(test, Negation | Aggregation)
        head = ((Atom(question, _asked(test)),),)
        for body in test.union:
            borrowed = _binders([v for v in inputs_of(test) if v not in _bound_by(body)], around)
            yield Rule((*borrowed, *body), head, label + BORROWING if borrowed else label, place)


def _bound_by(body: Sequence[Atom]) -> set[Term]:
    bound: set[Term] = set()
    while binder := next((a for a in body if _can_bind(a, bound) and not bound.issuperset(variables([a]))), None):
        bound.update(variables([binder]))
    return bound


def _can_bind(atom: Atom, bound: set[Term]) -> bool:
    if atom.predicate == EQUALS:
        return any(term in bound or isinstance(term, Constant) for term in atom.terms)
    return not is_test(atom.predicate) or (computes(atom.predicate) and bound.issuperset(inputs_of(test_in(atom))))


def _binders(wanted: Sequence[Variable], body: Sequence[Atom]) -> list[Atom]:
    """Few atoms of the body that give these variables their values. The later ones are preferred."""
    found = list(body) if wanted else []
    for atom in list(found):
        others = [other for other in found if other is not atom]
        if _bound_by(others).issuperset(wanted):
            found = others
    return found
