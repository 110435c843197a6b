"""The normal form that every algorithm works on.

- Queries have no negated atom, and no rule's body has an atom twice.
- `=` remains in heads, between frontier variables and constants. In a body it remains only between two constants,
  and only if some rule could merge them.
- `TOP` stands for every `@top` predicate. It remains in facts, and in a body only on a variable that the head, the
  answer or a test needs and that nothing else binds.
"""

from collections.abc import Callable, Iterable
from itertools import count
from operator import itemgetter

from reasoner.logic.atoms import (
    EQUALS,
    TOP,
    Atom,
    Atoms,
    Predicate,
    Term,
    Variable,
    fresh_namespace,
    general_atom,
    predicates,
    substitute,
    variables,
)
from reasoner.logic.statements import ConjunctiveQuery, Fact, KnowledgeBase, Query, Rule
from reasoner.logic.tests import computes, given_by, is_question, is_test
from reasoner.logic.union_find import UnionFind


def normalise(kb: KnowledgeBase) -> KnowledgeBase:
    """A knowledge base in normal form with the same certain answers, and its queries in the same order."""
    tops = frozenset((TOP, *kb.tops))
    special = tops | {EQUALS}
    kb = _without_negation(_without_repeats(kb))
    if special.isdisjoint(kb.predicates()) and not any(table.predicate in tops for table in kb.tables):
        return kb._replace(tops=())
    facts: list[Fact] = []
    rules: list[Rule] = []
    for fact in kb.facts:
        if _mentions(fact.atoms, special):
            atoms = [Atom(TOP, a.terms) if a.predicate in tops else a for a in fact.atoms]
            solved, _ = _solve(atoms, lambda _: True)
            rules += [Rule((), ((a,),), fact.label, fact.place) for a in solved if a.predicate == EQUALS]
            fact = fact._replace(atoms=tuple(a for a in solved if a.predicate != EQUALS))
        facts.append(fact)
    touched = list(range(len(rules)))
    for rule in kb.rules:
        if _mentions(rule.body + rule.head_atoms, special):
            rule = _normal_rule(rule, tops)
            if not all(rule.head):
                continue
            touched.append(len(rules))
        rules.append(rule)
    queries = [q._replace(disjuncts=tuple(_normal_query(c, tops) for c in q.disjuncts)) for q in kb.queries]
    if kb.una or not any(rules[number].equates for number in touched):
        dead = {number for number in touched if _mentions(rules[number].body, {EQUALS})}
        rules = [rule for number, rule in enumerate(rules) if number not in dead]
        queries = [
            q._replace(disjuncts=tuple(c for c in q.disjuncts if not _mentions(c.atoms, {EQUALS}))) for q in queries
        ]
    tables = tuple(t._replace(predicate=TOP) if t.predicate in tops else t for t in kb.tables)
    return kb._replace(facts=tuple(facts), rules=tuple(rules), queries=tuple(queries), tables=tables, tops=())


def bind_answer(query: ConjunctiveQuery) -> ConjunctiveQuery:
    """The query with a `TOP` atom on each answer variable that no atom holds."""
    return query._replace(atoms=_bound(query.atoms, query.answer))


def as_boolean(query: Query) -> Query:
    """The query with its answer variables read as existential."""
    return query._replace(arity=0, disjuncts=tuple(c._replace(answer=()) for c in query.disjuncts))


def with_domain(kb: KnowledgeBase, original: KnowledgeBase, stored: Iterable[Predicate] = ()) -> KnowledgeBase:
    """Make `TOP` an ordinary predicate that holds of every term, if a body of the normal form `kb` reads it.

    The named individuals are those of `original`, of its tables and of the `stored` predicates of a database.
    """
    bodies = [rule.body for rule in kb.rules] + [c.atoms for query in kb.queries for c in query.disjuncts]
    if not any(_mentions(body, {TOP}) for body in bodies):
        return kb
    named = original.constants()
    facts = [fact._replace(atoms=fact.atoms + _everything(variables(fact.atoms))) for fact in kb.facts]
    facts.append(Fact(_everything(named or [Variable("Something")])))  # no model is empty
    rules = []
    for rule in kb.rules:
        is_asked = rule.head and is_question(rule.head_atom.predicate)
        invented = {*rule.existentials, *(a.terms[-1] for a in rule.body if computes(a.predicate) and not is_asked)}
        head = tuple(d + _everything(v for v in variables(d) if v in invented) for d in rule.head)
        rules.append(rule._replace(head=head))
    for predicate in dict.fromkeys([*(table.predicate for table in original.tables), *stored]):
        if predicate != TOP and not is_test(predicate) and not is_question(predicate):
            row = general_atom(predicate)
            rules += [Rule((row,), (_everything([column]),)) for column in row.terms]
    return kb._replace(facts=tuple(facts), rules=tuple(rules))


def _everything(terms: Iterable[Term]) -> Atoms:
    return tuple(Atom(TOP, (term,)) for term in terms)


def _mentions(atoms: Atoms, wanted: set[Predicate] | frozenset[Predicate]) -> bool:
    return not wanted.isdisjoint([atom.predicate for atom in atoms])


def _bound(atoms: Atoms, needed: Iterable[Term]) -> Atoms:
    tests = [atom for atom in atoms if is_test(atom.predicate)]
    held = given_by(atoms) if tests else set(variables(atoms))
    needed = [*needed, *variables(tests)]
    return atoms + _everything(dict.fromkeys(t for t in needed if isinstance(t, Variable) and t not in held))


def _solve(atoms: Iterable[Atom], free: Callable[[Variable], bool]) -> tuple[Atoms, dict[Term, Term]]:
    """Substitute away each equality that has a `free` variable on one side."""
    same: UnionFind[Term] = UnionFind()
    atoms = tuple(atoms)
    for atom in atoms:
        if atom.predicate == EQUALS:
            left, right = map(same.find, atom.terms)
            for replaced, kept in ((right, left), (left, right)):
                if replaced != kept and isinstance(replaced, Variable) and free(replaced):
                    same.union(kept, replaced)
                    break
    solution = same.replacements()
    solved = substitute(atoms, solution)
    return tuple(a for a in solved if a.predicate != EQUALS or a.terms[0] != a.terms[1]), solution


def _normal_rule(rule: Rule, tops: frozenset[Predicate]) -> Rule:
    universal = set(variables(rule.body))
    body, image = _solve((a for a in rule.body if a.predicate not in tops), lambda _: True)
    head = tuple(
        _solve((a for a in substitute(d, image) if a.predicate not in tops), lambda v: v not in universal)[0]
        for d in rule.head
    )
    frontier = [v for d in head for v in variables(d) if v in universal]
    return rule._replace(body=_bound(body, frontier), head=head)


def _normal_query(query: ConjunctiveQuery, tops: frozenset[Predicate]) -> ConjunctiveQuery:
    atoms, image = _solve((a for a in query.atoms if a.predicate not in tops), lambda _: True)
    return bind_answer(ConjunctiveQuery(tuple(image.get(t, t) for t in query.answer), atoms))


def _without_repeats(kb: KnowledgeBase) -> KnowledgeBase:
    if not any(len(body) > 1 and len(set(body)) < len(body) for body in map(itemgetter(0), kb.rules)):
        return kb
    return kb._replace(rules=tuple(rule._replace(body=tuple(dict.fromkeys(rule.body))) for rule in kb.rules))


def _without_negation(kb: KnowledgeBase) -> KnowledgeBase:
    """`?(X) :- p(X), -q(X,Y)` becomes the rule `holds(X) | q(X,Y) :- p(X)` and the query `?(X) :- holds(X)`."""
    if not any(c.negated for query in kb.queries for c in query.disjuncts):
        return kb
    space = fresh_namespace("holds", (p.name for p in predicates(kb.atoms())))
    numbers = count(1)
    rules, hidden, queries = list(kb.rules), set(kb.hidden), []
    for query in kb.queries:
        disjuncts = []
        for c in query.disjuncts:
            if c.negated:
                holds = Atom(Predicate(f"{space}{next(numbers)}", query.arity), c.answer)
                head = tuple((atom,) for atom in (holds, *c.negated))
                rules.append(Rule(_bound(c.atoms, c.answer), head, query.label, query.place))
                hidden.add(holds.predicate)
                c = ConjunctiveQuery(c.answer, (holds,))
            disjuncts.append(c)
        queries.append(query._replace(disjuncts=tuple(disjuncts)))
    return kb._replace(rules=tuple(rules), queries=tuple(queries), hidden=frozenset(hidden))
