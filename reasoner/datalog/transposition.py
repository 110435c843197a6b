"""Markable disjunctive Datalog as Datalog (Kaminski, Nenov and Cuenca Grau, AIJ 2016).

To prove an answer, suppose that it is none, and look for a contradiction. The query is then a constraint. Moving each
marked atom `p` to the other side of its rule, as `not_p`, leaves no rule with two disjuncts, so forward chaining finds
the contradiction if there is one. An atom that rests on the supposition gets a predicate of its own, with the supposed
answer as more arguments: `q_or_answer(X, A)` says that `q(X)` holds, or else `A` is an answer.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

from reasoner.guarded.theory import Names
from reasoner.logic import Atom, Atoms, Predicate, Rule, Term, fresh_variables, general_atom, variables
from reasoner.logic.graphs import reachable

_MOST_SUPPOSED = 3  # atoms of one body; each doubles the number of its rules
_POSSIBLE = "maybe_{}"


class _Horn(NamedTuple):
    """A rule with at most one head atom. One that comes from the query holds only if its `answer` is supposed false."""

    rule: Rule
    answer: Atom | None


class Forms:
    """The new predicates that stand for another, with readable names that start with `space`."""

    def __init__(self, space: str) -> None:
        self._space = space
        self._known: dict[tuple[str, Predicate, Predicate], Predicate] = {}
        self._uses: Counter[str] = Counter()

    def of(self, form: str, atom: Atom, goal: Predicate, more: tuple[Term, ...] = ()) -> Atom:
        """Each goal has its own."""
        key = form, atom.predicate, goal
        if key not in self._known:
            own = re.split("[#/:]", atom.predicate.relation.removeprefix(self._space))[-1]
            name = form.format(re.sub(r"\W", "", own, flags=re.ASCII))
            self._uses[name] += 1
            name += f"-{self._uses[name]}" if self._uses[name] > 1 else ""
            self._known[key] = Predicate(self._space + name, len(atom.terms) + len(more))
        return Atom(self._known[key], atom.terms + more)

    def bounds(self) -> set[Predicate]:
        """Those that hold all that another predicate can. Other rules read them only to bind their variables."""
        return {predicate for (form, _, _), predicate in self._known.items() if form == _POSSIBLE}


def transposed(
    rules: Sequence[Rule], marked: set[Predicate], goal: Predicate, forms: Forms, names: Names
) -> list[Rule]:
    """Each disjunct is one atom. The result derives the same facts of the `goal`, on all consistent data."""
    uncertain = _above(rules, [atom.predicate for rule in rules if rule.is_disjunctive for atom in rule.head_atoms])
    uncertain.pop(goal, None)

    def possible(atom: Atom) -> Atom:
        return forms.of(_POSSIBLE, atom, goal) if atom.predicate in uncertain else atom

    def negated(atom: Atom) -> Atom:
        return forms.of("not_{}", atom, goal)

    def supposing(atom: Atom, answer: tuple[Term, ...]) -> Atom:
        return forms.of("{}_or_answer", atom, goal, answer)

    def turned(rule: Rule) -> _Horn:
        answer = rule.head_atom if rule.head and rule.head_atom.predicate == goal else None
        disjuncts = () if answer else rule.head_atoms
        refuted = [atom for atom in rule.body if atom.predicate in marked]
        body = [atom for atom in rule.body if atom.predicate not in marked]
        body += [negated(atom) for atom in disjuncts if atom.predicate in marked]
        if not set(variables(body)).issuperset(variables(refuted)):  # only what can hold is worth refuting
            body += map(possible, refuted)
        head = [*map(negated, refuted), *(atom for atom in disjuncts if atom.predicate not in marked)]
        return _Horn(Rule(tuple(dict.fromkeys(body)), (tuple(head[:1]),) if head else (), place=rule.place), answer)

    # The data can have facts of any predicate.
    given = [general_atom(predicate) for predicate in uncertain]
    found = [Rule((atom,), ((possible(atom),),)) for atom in given]
    for rule in rules:
        body = tuple(map(possible, rule.body))
        found += [Rule(body, ((possible(atom),),)) for atom in rule.head_atoms if atom.predicate in uncertain]
    horn = [_Horn(Rule((atom, negated(atom)), ()), None) for atom in given if atom.predicate in marked]
    horn += map(turned, rules)
    supposed = _above([h.rule for h in horn], [atom.predicate for h in horn if h.answer for atom in h.rule.head_atoms])
    for rule, answer in (narrow for wide in horn for narrow in _narrowed(wide, supposed, names)):
        terms = answer.terms if answer else tuple(islice(fresh_variables(variables(rule.body), "A"), goal.arity))
        for resting in _subsets([atom for atom in rule.body if atom.predicate in supposed]):
            if resting or answer:
                body = tuple(supposing(atom, terms) if atom in resting else atom for atom in rule.body)
                head = supposing(rule.head_atom, terms) if rule.head else Atom(goal, terms)
                found.append(rule._replace(body=body, head=((head,),)))
            elif rule.head:  # without one, it would say that the data is inconsistent
                found.append(rule)
    return found


def _above(rules: Sequence[Rule], start: Sequence[Predicate]) -> dict[Predicate, None]:
    """These predicates, and all that depend on them."""
    derived: dict[Predicate, list[Predicate]] = {}
    for rule in rules:
        for atom in rule.body:
            derived.setdefault(atom.predicate, []).extend(head.predicate for head in rule.head_atoms)
    return dict.fromkeys(reachable(start, lambda predicate: derived.get(predicate, ())))


def _narrowed(horn: _Horn, supposed: dict[Predicate, None], names: Names) -> list[_Horn]:
    """Rules that join a few of its `supposed` atoms at a time, which become supposed too, and then the rule itself."""
    rule, answer = horn
    joins = []
    while len(several := [atom for atom in rule.body if atom.predicate in supposed]) > _MOST_SUPPOSED:
        rest = tuple(several[_MOST_SUPPOSED:])
        start = tuple(atom for atom in rule.body if atom not in rest)
        needed = variables([*rest, *rule.head_atoms, *([answer] if answer else [])])
        terms = tuple(variable for variable in variables(start) if variable in needed)
        joined = Atom(names.fresh("join", len(terms)), terms)
        supposed[joined.predicate] = None
        joins.append(_Horn(rule._replace(body=start, head=((joined,),)), None))
        rule = rule._replace(body=(joined, *rest))
    return [*joins, _Horn(rule, answer)]


def _subsets(atoms: Sequence[Atom]) -> Iterator[Atoms]:
    return (some for size in range(len(atoms) + 1) for some in combinations(atoms, size))
