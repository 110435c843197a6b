"""Rules as clauses: one head atom each, as the store evaluates them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from hashlib import blake2b
from typing import NamedTuple

from reasoner.logic import EQUALS, Atom, Atoms, Predicate, Rule, Term, Variable, substitute, variables

_OWN = "\0"  # no predicate from a file or a table starts with this


class Differ(NamedTuple):
    """The two terms of some pair are not the same."""

    pairs: tuple[tuple[Term, Term], ...]


class Same(NamedTuple):
    """Two constants have been merged."""

    left: Term
    right: Term


class Named(NamedTuple):
    """All these terms are constants or, if not `holds`, some is a null."""

    terms: tuple[Term, ...]
    holds: bool


class Absent(NamedTuple):
    """This is no fact. Its relation must be finished before the clause is evaluated."""

    atom: Atom


Test = Differ | Same | Named | Absent


@dataclass(frozen=True, slots=True)
class Clause:
    """The last `invented` terms of the head are new nulls, for each image of the others. `rule` is where it is from."""

    body: Atoms
    head: Atom
    invented: int = 0
    tests: tuple[Test, ...] = ()
    rule: Rule | None = field(default=None, compare=False)

    @property
    def key(self) -> tuple[Term, ...]:
        """The terms of the head that the body gives."""
        return self.head.terms[: len(self.head.terms) - self.invented]

    @property
    def is_constraint(self) -> bool:
        return has_role(self.head.predicate, "broken")

    @property
    def tested(self) -> list[Term]:
        terms: list[Term] = []
        for test in self.tests:
            if isinstance(test, Differ):
                terms += [term for pair in test.pairs for term in pair]
            else:
                terms += test if isinstance(test, Same) else test.terms if isinstance(test, Named) else test.atom.terms
        return terms

    @property
    def terms(self) -> list[Term]:
        return [*(term for atom in (*self.body, self.head) for term in atom.terms), *self.tested]


class Choice(NamedTuple):
    """A disjunctive rule: one of the clauses, which have the same body, holds of each match."""

    disjuncts: tuple[Clause, ...]


class Broken(Exception):
    """Every branch breaks one of the rules."""

    def __init__(self, rules: Iterable[Rule | None]) -> None:
        self.rules = tuple(dict.fromkeys(rule for rule in rules if rule))


def key_positions(clause: Clause) -> list[int] | None:
    """If the clause finds the violations of a key, the key's positions.

    Its body is then two atoms of one predicate that agree just there, and its rule equates terms of the same column.
    """
    if len(clause.body) != 2 or len(clause.tests) != 1 or not has_role(clause.head.predicate, "trigger"):
        return None
    (one, other), (test,) = clause.body, clause.tests
    if not isinstance(test, Differ) or one.predicate != other.predicate:
        return None
    columns = [set(pair) for pair in zip(one.terms, other.terms)]
    is_plain = sum(map(len, columns)) == len(variables(clause.body))
    if is_plain and all(set(pair) in columns for pair in test.pairs):
        return [position for position, terms in enumerate(columns) if len(terms) == 1] or None
    return None


def only_over_constants(clause: Clause) -> Clause:
    """If it invents nulls, it does so only for triggers without any."""
    return replace(clause, tests=(*clause.tests, Named(clause.key, True))) if clause.invented and clause.key else clause


def own_atom(role: str, meaning: object, terms: Sequence[Term]) -> Atom:
    """An atom of the store's own. The same `meaning` gives the same predicate, so a later call finds its facts.

    If the role starts with the word "passing", they are dropped instead. Other code tells such atoms by their roles,
    as "trigger", "broken" (a constraint has matched) and "subjoin".
    """
    digest = blake2b(repr(meaning).encode(errors="backslashreplace"), digest_size=16).hexdigest()
    return Atom(Predicate(f"{_OWN}{role}:{digest}", len(terms)), tuple(terms))


def is_own(predicate: Predicate) -> bool:
    return predicate.name.startswith(_OWN)


def has_role(predicate: Predicate, role: str) -> bool:
    return predicate.name.startswith(_OWN + role)


def clauses_of(rules: Iterable[Rule], oblivious: bool = False) -> tuple[list[Clause], list[Choice]]:
    """The clauses that hold in every branch, and the choices.

    A disjunct that is more than one plain atom gets a predicate for its triggers, from which its atoms follow.
    """
    clauses: list[Clause] = []
    choices: list[Choice] = []
    for rule in rules:
        if rule.is_simple and EQUALS not in [predicate for predicate, _ in rule.body + rule.head[0]]:
            clauses.append(Clause(rule.body, rule.head_atom, 0, (), rule))
            continue
        body = tuple(atom for atom in rule.body if atom.predicate != EQUALS)
        tests: tuple[Test, ...] = tuple(Same(*atom.terms) for atom in rule.body if atom.predicate == EQUALS)
        if rule.is_constraint:
            clauses.append(Clause(body, own_atom("broken", rule.body, ()), 0, tests, rule))
        elif _is_plain(rule):
            clauses += [Clause(body, atom, 0, tests, rule) for atom in rule.head_atoms]
        else:
            disjuncts = []
            for position in range(len(rule.head)):
                first, *following = _disjunct(rule, position, body, tests, oblivious)
                disjuncts.append(first)
                clauses += following
            if rule.is_disjunctive:
                choices.append(Choice(tuple(disjuncts)))
            else:
                clauses += disjuncts
    return list(dict.fromkeys(clauses)), choices


def _is_plain(rule: Rule) -> bool:
    """With several head atoms, a join is better done once."""
    if rule.is_disjunctive or rule.equates or rule.existentials:
        return False
    return len(rule.body) < 2 or len(rule.head_atoms) < 2


def _disjunct(rule: Rule, position: int, body: Atoms, tests: tuple[Test, ...], oblivious: bool) -> Iterator[Clause]:
    """The clause that takes this disjunct, and then those that derive its atoms."""
    atoms, existentials = rule.head[position], set(rule.existentials)
    apart: dict[Term, Term] = {v: Variable(f"{v.name}#{position}") for v in variables(atoms) if v in existentials}
    atoms = substitute(atoms, apart)
    equated = tuple((atom.terms[0], atom.terms[1]) for atom in atoms if atom.predicate == EQUALS)
    if len(atoms) == 1 and not apart and not equated:
        yield Clause(body, atoms[0], 0, tests, rule)
        return
    if len(equated) == len(atoms) and not rule.is_disjunctive:  # there is nothing to do where the terms are one
        tests += (Differ(equated),)
    used = [v for v in variables(atoms) if v not in apart.values()]
    key = (variables(rule.body) if oblivious else rule.frontier) if apart or rule.is_disjunctive else used
    trigger = own_atom("trigger", (rule.body, rule.head, position, key), (*key, *apart.values()))
    yield Clause(body, trigger, len(apart), tests, rule)
    for atom in atoms:
        differ = (Differ(((atom.terms[0], atom.terms[1]),)),) if atom.predicate == EQUALS else ()
        yield Clause((trigger,), atom, 0, differ, rule)
