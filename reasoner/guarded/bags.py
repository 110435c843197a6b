"""The search for a model of one bag.

Propagation does nearly all the work, and makes a quick guess at each disjunction. Only when that runs into a conflict
is the solver asked, and it is given only the clauses that led there. Its model then guides the next attempt.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from typing import Self

from reasoner.engines import Engine, Solver
from reasoner.guarded.grounding import Clause, Grounder
from reasoner.guarded.theory import EQUAL, Ground, has_witness
from reasoner.logic import Rule

Guide = Callable[[Ground], bool]

_UNWANTED, _CONFLICT = 1, 2
_LOOKAHEAD = 30  # consequences of a disjunct that are looked at before it is chosen
_MINIMISED = 40  # the largest core from which assumptions are dropped one by one
_SENT_WHOLE = 3_000  # up to this many clauses, the solver gets all that an attempt has used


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
        self.avoided: Collection[Ground] = ()  # choices keep clear of these where they can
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
        other.conflicts, other.sent, other.fresh, other._open = [], [], [], []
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

    def propagate(self) -> None:
        grounder, true, queue, fire = self.grounder, self.true, self._queue, self._fire
        active, single, paired, clauses = grounder.active, grounder.single, grounder.paired, grounder.clauses
        while True:
            grounder.close()
            while self._clauses_seen < len(clauses):
                self._clauses_seen += 1
                self.consider(clauses[self._clauses_seen - 1])
            if not queue:
                break
            for atom in queue:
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

    def choose(self, guide: Guide | None) -> bool:
        """Satisfy the open disjunctions, and say whether there were any."""
        chose = False
        for clause in self._open:  # which grows meanwhile
            if not any(map(self.holds, clause.heads)):
                head = max(clause.heads, key=lambda head: self._appeal(head, guide))
                self._liked.difference_update(clause.heads)
                self._liked.add(head)
                self._derive(head, clause, chosen=True)
                self.propagate()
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
        harm = self._harm(head)
        return is_guided, True, harm < _CONFLICT, not harm, head in self._liked, head[0] != EQUAL

    def _harm(self, atom: Ground) -> int:
        """What the known clauses show that the atom would lead to: a conflict, an atom that is avoided, or nothing."""
        grounder, true, harm = self.grounder, self.true, 0
        following = {atom}
        for premise in (pending := [atom]):
            if premise in self.avoided:
                harm = _UNWANTED
            clauses: Sequence[Clause] = grounder.single.get(premise, ())
            if others := grounder.paired.get(premise):
                near = (c for other in others.keys() & true.keys() for c in others[other])
                clauses = [*clauses, *(c for c in near if all(p in true or p in following for p in c.premises))]
            for _, heads in clauses:
                if not heads:
                    return _CONFLICT
                if (
                    len(heads) == 1
                    and len(pending) < _LOOKAHEAD
                    and heads[0] not in following
                    and not self.holds(heads[0])
                ):
                    following.add(heads[0])
                    pending.append(heads[0])
        return harm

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
        premises = (premise for clause in bag.conflicts for premise in clause.premises)
        used = bag.true if len(bag.true) < _SENT_WHOLE else premises
        self.tell([*bag.conflicts, *bag.cone(used)[0]])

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
