"""A small clause-learning SAT solver. Variables count from 1, and a negative literal is a negated variable."""

from collections import defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush

Clause = list[int]


class Solver:
    """Tries false first, so models tend to be small. Clauses may be added between calls."""

    def __init__(self, clauses: Iterable[Iterable[int]]) -> None:
        self._watches: defaultdict[int, list[Clause]] = defaultdict(list)
        self._level: dict[int, int] = {}  # of each true literal
        self._reason: dict[int, Clause] = {}
        self._trail: list[int] = []
        self._decisions: list[int] = []  # where each level starts on the trail
        self._propagated = 0
        self._activity: dict[int, float] = {}
        self._queue: list[tuple[float, int]] = []
        self._bump = 1.0
        self._unsatisfiable = False
        for clause in clauses:
            self.add(clause)

    def add(self, literals: Iterable[int]) -> None:
        self._backjump(0)
        clause = [literal for literal in dict.fromkeys(literals) if -literal not in self._level]
        if any(literal in self._level for literal in clause):
            return
        for variable in map(abs, clause):
            if variable not in self._activity:
                self._activity[variable] = 0.0
                heappush(self._queue, (0.0, variable))
        if not clause:
            self._unsatisfiable = True
        elif len(clause) == 1:
            self._assign(clause[0], clause)
        else:
            self._watch(clause)

    def solve(self) -> set[int] | None:
        """The true variables of a model."""
        while not self._unsatisfiable:
            conflict = self._propagate()
            if conflict is None:
                if not self._decide():
                    return {literal for literal in self._trail if literal > 0}
            elif not self._decisions:
                self._unsatisfiable = True
            else:
                self._learn(conflict)
        return None

    def _watch(self, clause: Clause) -> None:
        self._watches[clause[0]].append(clause)
        self._watches[clause[1]].append(clause)

    def _assign(self, literal: int, reason: Clause) -> None:
        self._level[literal] = len(self._decisions)
        self._reason[literal] = reason
        self._trail.append(literal)

    def _decide(self) -> bool:
        while self._queue:
            _, variable = heappop(self._queue)
            if variable not in self._level and -variable not in self._level:
                self._decisions.append(len(self._trail))
                self._assign(-variable, [])
                return True
        return False

    def _propagate(self) -> Clause | None:
        true = self._level
        while self._propagated < len(self._trail):
            false = -self._trail[self._propagated]
            self._propagated += 1
            watching, self._watches[false] = self._watches[false], []
            for number, clause in enumerate(watching):
                if clause[0] == false:
                    clause[0], clause[1] = clause[1], false
                if clause[0] not in true:
                    other = next((p for p in range(2, len(clause)) if -clause[p] not in true), 0)
                    if other:
                        clause[1], clause[other] = clause[other], false
                    elif -clause[0] in true:
                        self._watches[false] += watching[number:]
                        return clause
                    else:
                        self._assign(clause[0], clause)
                self._watches[clause[1]].append(clause)
        return None

    def _learn(self, conflict: Clause) -> None:
        """Resolve back to the first unique implication point."""
        current: set[int] = set()
        earlier: dict[int, int] = {}
        position, pivot = len(self._trail), 0
        while True:
            for literal in conflict:
                if literal != pivot and (level := self._level[-literal]):
                    self._activity[abs(literal)] += self._bump
                    if level == len(self._decisions):
                        current.add(-literal)
                    else:
                        earlier[literal] = level
            position -= 1
            while self._trail[position] not in current:
                position -= 1
            pivot = self._trail[position]
            current.remove(pivot)
            if not current:
                break
            conflict = self._reason[pivot]
        learnt = [-pivot, *sorted(earlier, key=lambda literal: -earlier[literal])]
        self._backjump(max(earlier.values(), default=0))
        if earlier:
            self._watch(learnt)
        self._assign(-pivot, learnt)
        self._bump *= 1.05
        if self._bump > 1e100:
            self._activity = {variable: score / self._bump for variable, score in self._activity.items()}
            self._queue = sorted((-score, variable) for variable, score in self._activity.items())
            self._bump = 1.0

    def _backjump(self, level: int) -> None:
        if level < len(self._decisions):
            start = self._decisions[level]
            for literal in self._trail[start:]:
                del self._level[literal]
                heappush(self._queue, (-self._activity[abs(literal)], abs(literal)))
            del self._trail[start:], self._decisions[level:]
            self._propagated = start
