"""The search for a model of one bag.

Propagation does nearly all the work, and makes a quick guess at each disjunction. Only when that runs into a conflict
is the solver asked, and it is given only the clauses that led there. Its model then guides the next attempt.
"""

from collections.abc import Callable, Collection, Iterable, Sequence, Set
from copy import copy
from itertools import islice, product
from typing import NamedTuple, Self

from reasoner.engines import Engine, Solver
from reasoner.guarded.grounding import Clause, Grounder
from reasoner.guarded.theory import EQUAL, Ground, has_witness
from reasoner.logic import Rule
from reasoner.logic.graphs import reachable

Guide = Callable[[Ground], bool]

_MINIMISED = 40  # the largest core from which assumptions are dropped one by one
_SENT_WHOLE = 3_000  # up to this many clauses, the solver gets all that an attempt has used


class _Marks(NamedTuple):
    """How long a bag's lists were before a choice."""

    true: int
    open: int
    fresh: int
    conflicts: int


class _Probe(NamedTuple):
    """What a choice must not lead to."""

    conflicts: int  # more than so many
    no_equality: bool
    avoided: Set[Ground]

    def forbids(self, atom: Ground) -> bool:
        return atom in self.avoided or (self.no_equality and atom[0] == EQUAL)


class Bag:
    """One attempt at a model: the `true` atoms, each with the clause that made it so, or None if it was assumed.

    In a context, an atom without a witness belongs to the parent. If one follows without a choice, it is `sent` up.
    If it follows from a choice, that is a conflict.
    """

    def __init__(self, grounder: Grounder, assumed: Iterable[Ground], is_root: bool, liked: set[Ground]) -> None:
        self.grounder, self._is_root, self._liked = grounder, is_root, liked
        self.true: dict[Ground, Clause | None] = dict.fromkeys(assumed)
        self.chosen: set[Ground] = set()  # the true atoms that rest on a choice
        self.conflicts: list[Clause] = []  # their premises are true, and their heads cannot be
        self.lessons: list[Clause] = []  # disjunctions without the heads that have failed; their premises are true
        self.avoided: Set[Ground] = frozenset()  # choices keep clear of these where they can
        self.sent: list[Ground] = []
        self.fresh: list[Ground] = []  # true or certain, and not yet seen by the owner
        self._queue = list(self.true)
        self._open: list[Clause] = []
        self._clauses_seen, self._certain_seen = len(grounder.clauses), 0
        for clause in grounder.given:
            self._fire(clause)

    def holds(self, atom: Ground) -> bool:
        return atom in self.true or atom in self.grounder.certain or (atom[0] == EQUAL and atom[1] == atom[2])

    def continued(self, assumed: Iterable[Ground]) -> Self:
        """A copy of a finished attempt, with more assumptions."""
        other = copy(self)
        other._queue = [atom for atom in assumed if not self.holds(atom)]
        other.true, other.chosen = self.true | dict.fromkeys(other._queue), set(self.chosen)
        other.conflicts, other.lessons, other.sent, other.fresh, other._open = [], list(self.lessons), [], [], []
        return other

    def require(self, premises: Iterable[Ground], heads: Iterable[Ground], causes: Collection[Rule] = ()) -> None:
        """Add a clause that is valid, and that this bag may have to act on."""
        clause = self.grounder.add(tuple(premises), tuple(heads), causes)
        if clause:
            self.consider(clause)

    def consider(self, clause: Clause) -> None:
        true = self.true
        for premise in clause.premises:
            if premise not in true:
                return
        self._fire(clause)

    def resume(self) -> None:
        """What other contexts have grounded meanwhile has a premise that is not true here, or will be `require`d."""
        if not self._is_root:
            self._clauses_seen = len(self.grounder.clauses)

    def propagate(self, probe: _Probe | None = None) -> bool:
        """False if the probe has failed. It then stops half way, and must be undone."""
        grounder, true, queue, fire = self.grounder, self.true, self._queue, self._fire
        active, single, paired, clauses = grounder.active, grounder.single, grounder.paired, grounder.clauses
        conflicts = self.conflicts
        while True:
            grounder.close()
            while self._clauses_seen < len(clauses):
                self._clauses_seen += 1
                self.consider(clauses[self._clauses_seen - 1])
            if not queue:
                break
            for atom in queue:
                if probe and (len(conflicts) > probe.conflicts or probe.forbids(atom)):
                    return False
                if atom not in active:
                    grounder.activate(atom)
                for clause in single.get(atom, ()):
                    fire(clause)
                if others := paired.get(atom):
                    for other in others.keys() & true.keys():
                        for clause in others[other]:
                            if len(clause[0]) == 2:
                                fire(clause)
                            else:
                                self.consider(clause)
            self.fresh += queue
            queue.clear()
        self.fresh += grounder.certain_in_order[self._certain_seen :]
        self._certain_seen = len(grounder.certain_in_order)
        return not probe or len(conflicts) == probe.conflicts

    def choose(self, guide: Guide | None) -> bool:
        """Satisfy the open disjunctions, and say whether there were any."""
        chose = False
        for clause in self._open:  # which grows meanwhile
            if not any(map(self.holds, clause.heads)):
                heads = sorted(clause.heads, key=lambda head: self._appeal(head, guide), reverse=True)
                if self._is_root:
                    self._try_each(clause, heads, guide)
                else:
                    self._take(heads[0], clause)
                chose = True
        self._open.clear()
        return chose

    def cone(self, atoms: Iterable[Ground]) -> tuple[list[Clause], list[Ground]]:
        """The clauses that made these atoms true, and the assumptions that they started from."""
        pending = list(dict.fromkeys(atoms))
        seen, clauses, assumed = set(pending), [], []
        for atom in pending:
            reason = self.true[atom]
            if reason is None:
                assumed.append(atom)
                continue
            clauses.append(reason)
            for premise in reason.premises:
                if premise not in seen:
                    seen.add(premise)
                    pending.append(premise)
        return clauses, assumed

    def causes(self, conflicts: Sequence[Clause]) -> list[Rule]:
        """The constraints and equalities that these conflicts come from."""
        known = self.grounder.causes
        clauses = list(conflicts)
        if indirect := [premise for clause in conflicts if clause not in known for premise in clause.premises]:
            clauses += self.cone(indirect)[0]
        return list({rule: None for clause in clauses for rule in known.get(clause, ())})

    def _appeal(self, head: Ground, guide: Guide | None) -> tuple[bool, ...]:
        is_guided = bool(guide and guide(head))
        if not self._is_root and not has_witness(head):
            return is_guided, False
        return is_guided, True, self._is_root or not self._clashes(head), head in self._liked, head[0] != EQUAL

    def _clashes(self, atom: Ground) -> bool:
        """Whether a known constraint forbids it outright."""
        others = self.grounder.paired.get(atom, {})
        near = [
            *self.grounder.single.get(atom, ()),
            *(c for other in others.keys() & self.true.keys() for c in others[other]),
        ]
        return any(not c.heads and all(p == atom or p in self.true for p in c.premises) for c in near)

    def _take(self, head: Ground, reason: Clause, probe: _Probe | None = None) -> bool:
        self._liked.difference_update(reason.heads)
        self._liked.add(head)
        self._derive(head, reason, len(reason.heads) > 1 or not self.chosen.isdisjoint(reason.premises))
        return self.propagate(probe)

    def _try_each(self, clause: Clause, heads: Sequence[Ground], guide: Guide | None) -> None:
        """Take a head that leads to no conflict. Unless the guide wants one, the best is a head that leads neither to
        an atom that is avoided nor to an equality, which is costly.

        A head that fails is taken back, and the clause is strengthened by what ruled it out.
        """
        premises, causes = dict.fromkeys(clause.premises), dict[Rule, None]()
        demands = [(True, self.avoided), *([(False, self.avoided)] if self.avoided else []), (False, frozenset())]
        for (no_equality, avoided), head in product(demands, heads):
            if head not in clause.heads:
                continue
            marks = _Marks(len(self.true), len(self._open), len(self.fresh), len(self.conflicts))
            is_free = len(clause.heads) > 1 and not (guide and guide(head))
            probe = _Probe(marks.conflicts, is_free and no_equality, avoided if is_free else frozenset())
            if self._take(head, clause, probe):
                return
            if len(self.conflicts) > marks.conflicts:
                conflict = self.conflicts[marks.conflicts]
                causes.update(dict.fromkeys(self.grounder.causes.get(conflict) or self.causes([conflict])))
                premises.update(dict.fromkeys(self._ruling_out(head, conflict, marks)))
                clause = Clause(tuple(premises), tuple(other for other in clause.heads if other != head))
                self.grounder.causes.setdefault(clause, {}).update(causes)
                self.lessons.append(clause)
            self._undo(marks)
        self.conflicts.append(clause)

    def _ruling_out(self, head: Ground, conflict: Clause, marks: _Marks) -> list[Ground]:
        """The atoms from before the marks that, with the head, led to the conflict."""
        new = set(islice(reversed(self.true), len(self.true) - marks.true))

        def premises(atom: Ground) -> Sequence[Ground]:
            reason = self.true[atom]
            return reason.premises if reason and atom in new and atom != head else ()

        return [atom for atom in reachable(conflict.premises, premises) if atom not in new]

    def _undo(self, marks: _Marks) -> None:
        while len(self.true) > marks.true:
            self.chosen.discard(self.true.popitem()[0])
        del self._open[marks.open :], self.conflicts[marks.conflicts :], self._queue[:]
        self.fresh[marks.fresh :] = [atom for atom in self.fresh[marks.fresh :] if atom in self.grounder.certain]

    def _fire(self, clause: Clause) -> None:
        """Its premises are true."""
        premises, heads = clause
        if len(heads) == 1:
            if heads[0] not in self.true and heads[0] not in self.grounder.certain:
                self._derive(heads[0], clause, not self.chosen.isdisjoint(premises))
        elif heads:
            self._open.append(clause)
        else:
            self.conflicts.append(clause)

    def _derive(self, atom: Ground, reason: Clause, chosen: bool) -> None:
        if not self._is_root and not has_witness(atom):
            if chosen:
                self.conflicts.append(reason)
                return
            self.sent.append(atom)
        self.true[atom] = reason
        self._queue.append(atom)
        if chosen:
            self.chosen.add(atom)


class Referee:
    """The solver of one grounder. It keeps the clauses that it was given, and what it learnt from them."""

    def __init__(self, engine: Engine, grounder: Grounder) -> None:
        self._engine, self.grounder = engine, grounder
        self._solver: Solver | None = None
        self._numbers: dict[Ground, int] = {}
        self._told: set[Clause] = set()

    def tell_conflicts(self, bag: Bag) -> None:
        """Also the other ways in which they might have gone, if those are few."""
        premises = (premise for clause in bag.conflicts + bag.lessons for premise in clause.premises)
        used = bag.true if len(bag.true) < _SENT_WHOLE else premises
        self.tell([*bag.conflicts, *bag.lessons, *bag.cone(used)[0]])

    def tell(self, clauses: Iterable[Clause], avoided: Iterable[Ground] = ()) -> None:
        new = [clause for clause in dict.fromkeys(clauses) if clause not in self._told]
        self._told.update(new)
        self._solver = self._solver or self._engine.solver()
        number = self._number
        self._solver.add([(list(map(number, p)), list(map(number, h))) for p, h in new], list(map(number, avoided)))

    def solve(self, true: Sequence[Ground], false: Collection[Ground], minimise: bool) -> Guide | Clause:
        """A model under these assumptions or, if there is none, the clause that some of them break."""
        assert self._solver is not None
        numbers, solver = self._numbers, self._solver
        literals = {numbers[atom]: atom for atom in true if atom in numbers}
        literals |= {-numbers[atom]: atom for atom in sorted(false) if atom in numbers}
        found = solver.solve(list(literals))
        if not isinstance(found, list):
            holds = found
            return lambda atom: atom in numbers and holds(numbers[atom])
        core = found
        for literal in reversed(found) if minimise and len(found) <= _MINIMISED else ():
            if literal in core and isinstance(smaller := solver.solve([n for n in core if n != literal]), list):
                core = smaller
        return Clause(tuple(literals[n] for n in core if n > 0), tuple(literals[n] for n in core if n < 0))

    def _number(self, atom: Ground) -> int:
        return self._numbers.setdefault(atom, len(self._numbers) + 1)
