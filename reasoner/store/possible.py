"""The clauses that derive the *possible* facts: those of any branch. They are plain values, for any evaluator."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from reasoner.logic import EQUALS, Atom, Predicate, Term, Variable, general_atom
from reasoner.logic.graphs import reachable
from reasoner.store.clauses import Absent, Broken, Choice, Clause, Differ, Named, Same, is_own, own_atom

_EQUAL = own_atom("equal", (), (Variable("X"), Variable("Y"))).predicate  # and not merged, since it is not certain

Group = tuple[Clause, ...]  # clauses with the same body, of which one holds in each branch


def uncertain_predicates(clauses: Sequence[Clause], choices: Sequence[Choice]) -> set[Predicate]:
    """Those that depend on a choice."""
    readers: dict[Predicate, list[Predicate]] = {}
    for clause in clauses:
        for atom in clause.body:
            readers.setdefault(atom.predicate, []).append(clause.head.predicate)
    chosen = [disjunct.head.predicate for choice in choices for disjunct in choice.disjuncts]
    return set(reachable(chosen, lambda predicate: readers.get(predicate, ())))


def needed_in_full(clauses: Sequence[Clause], choices: Sequence[Choice]) -> set[Predicate] | None:
    """The predicates that no demand may limit, since the branches or the constraints read them. None for all."""
    uncertain = uncertain_predicates(clauses, choices)
    if EQUALS in uncertain:
        return None
    branching = [c for c in clauses if c.head.predicate in uncertain] + [choice.disjuncts[0] for choice in choices]
    whole = {EQUALS, *uncertain, *(atom.predicate for clause in branching for atom in clause.body)}
    return whole.union(clause.head.predicate for clause in clauses if clause.is_constraint)


class PossibleFacts:
    """Each predicate that depends on a choice has one in `predicates`, which must start with its certain facts.

    `clauses` then add the rest. They are the disjuncts of the `choices`, and the keys of `implied`, whose values are
    the clauses that they come from. `are_merged` says whether two constants are certainly equal.

    With `replacing`, terms that may be equal stand for one another in every predicate. That can nest nulls without end,
    so it is only done if the possible facts without it have such terms, which are those of `equal`.
    """

    def __init__(
        self,
        clauses: Sequence[Clause],
        choices: Sequence[Choice],
        una: bool,
        are_merged: Callable[[Term, Term], bool],
        replacing: bool = False,
    ) -> None:
        self._una, self._are_merged = una, are_merged
        self._equating = [clause.rule for clause in clauses if clause.head.predicate == EQUALS]
        added = [new for clause in clauses if clause.head.predicate == EQUALS for new in self._equated(clause)]
        clauses = [clause for clause in clauses if clause.head.predicate != EQUALS]
        if replacing:
            clauses = list(map(self._with_equalities, clauses))
            choices = [Choice(tuple(map(self._with_equalities, choice.disjuncts))) for choice in choices]
            added += self._replacement([*clauses, *(choice.disjuncts[0] for choice in choices)])
        uncertain = uncertain_predicates([*clauses, *added], choices)
        self.predicates = {
            p: own_atom("passing possible", (p, replacing), general_atom(p).terms).predicate for p in uncertain
        }
        self.implied = {
            self._moved(clause): clause
            for clause in (*clauses, *added)
            if any(atom.predicate in uncertain for atom in clause.body)
        }
        self.choices = [Choice(tuple(map(self._moved, _unless_satisfied(choice)))) for choice in choices]
        self.clauses = [*self.implied, *(disjunct for choice in self.choices for disjunct in choice.disjuncts)]

    def possible(self, predicate: Predicate) -> Predicate:
        """The predicate that has its possible facts: itself, if they are all certain."""
        return self.predicates.get(predicate, predicate)

    @property
    def equal(self) -> Predicate | None:
        return self.predicates.get(_EQUAL)

    @property
    def groups(self) -> list[Group]:
        return [(clause,) for clause in self.implied] + [choice.disjuncts for choice in self.choices]

    @cached_property
    def leading_to_constraints(self) -> set[Group]:
        """The constraints, and the groups all of whose heads are read by such groups."""
        writers: dict[Predicate, list[Group]] = {}
        for group in self.groups:
            for disjunct in group:
                writers.setdefault(disjunct.head.predicate, []).append(group)
        found = {group for group in self.groups if self.is_constraint(group[0])}
        waiting, read = list(found), set[Predicate]()
        while waiting:
            for predicate in {atom.predicate for atom in waiting.pop()[0].body} - read:
                read.add(predicate)
                new = {g for g in writers.get(predicate, ()) if all(d.head.predicate in read for d in g)} - found
                found |= new
                waiting += new
        return found

    def is_constraint(self, clause: Clause) -> bool:
        return self.implied.get(clause, clause).is_constraint

    def broken(self, constraints: Sequence[Clause]) -> Broken:
        """For when no branch is left, given the constraints that match possible facts."""
        rules = [clause.rule for clause in constraints]
        return Broken(rules if any(rules) else self._equating)

    def _equated(self, clause: Clause) -> Iterator[Clause]:
        """What it means that the two terms in the clause's head are equal in a branch."""
        left, right = clause.head.terms
        tests = clause.tests
        if self._una:
            yield replace(clause, head=own_atom("broken", (), ()), tests=(*tests, Named((left, right), True)))
            tests += (Named((left, right), False),)
        for pair in ((left, right), (right, left)):
            yield replace(clause, head=Atom(_EQUAL, pair), tests=tests)

    def _with_equalities(self, clause: Clause) -> Clause:
        """Two constants that are not merged may yet be equal in a branch."""
        apart = [test for test in clause.tests if isinstance(test, Same) and not self._are_merged(*test)]
        body = (*clause.body, *(Atom(_EQUAL, tuple(test)) for test in apart))
        return replace(clause, body=body, tests=tuple(test for test in clause.tests if test not in apart))

    def _replacement(self, clauses: Iterable[Clause]) -> Iterator[Clause]:
        old, new, third = Variable("Old"), Variable("New"), Variable("Third")
        equal = Atom(_EQUAL, (old, new))
        chain = (equal, Atom(_EQUAL, (new, third)))
        yield from self._equated(Clause(chain, Atom(EQUALS, (old, third)), tests=(Differ(((old, third),)),)))
        for predicate in {atom.predicate: None for clause in clauses for atom in (*clause.body, clause.head)}:
            terms = general_atom(predicate).terms
            for n in range(0 if is_own(predicate) else predicate.arity):
                before, after = (Atom(predicate, (*terms[:n], term, *terms[n + 1 :])) for term in (old, new))
                yield Clause((before, equal), after)

    def _moved(self, clause: Clause) -> Clause:
        def possible(atom: Atom) -> Atom:
            return Atom(self.possible(atom.predicate), atom.terms)

        return replace(clause, body=tuple(map(possible, clause.body)), head=possible(clause.head))


def _unless_satisfied(choice: Choice) -> list[Clause]:
    """Nothing need be chosen where one disjunct is certain."""
    absent = tuple(Absent(disjunct.head) for disjunct in choice.disjuncts if not is_own(disjunct.head.predicate))
    return [replace(disjunct, tests=disjunct.tests + absent) for disjunct in choice.disjuncts]
