"""Magic sets (Bancilhon, Maier, Sagiv and Ullman 1986): derive only the facts that a query can use.

A constant or a small table binds some arguments of an atom. The values that it binds them to are that predicate's
*demand*, which becomes one more body atom of its clauses, and which these pass on to their own bodies. The facts stay
under their own predicate, so a later demand finds them.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from reasoner.logic import Atom, Constant, Predicate, Term, Variable, variables
from reasoner.logic.graphs import reachable, strong_components
from reasoner.store.clauses import Clause, own_atom

Pattern = tuple[int, ...]  # the bound positions of an atom

_MOST_PATTERNS = 3  # of one predicate; with more, it is quicker to derive all its facts
_MOST_CLAUSES = 500  # that get a demand


def directed(
    clauses: Sequence[Clause],
    whole: Collection[Predicate],
    is_small: Callable[[Predicate], bool],
    everywhere: bool = False,
) -> list[Clause]:
    """Clauses that derive all facts of the `whole` predicates, and of the others those that are needed for that.

    `is_small` says whether a predicate has few facts in the data. Predicates that are cheap to derive in full get
    no demand, unless it is wanted `everywhere`.
    """
    writers: dict[Predicate, list[Clause]] = {}
    for clause in clauses:
        writers.setdefault(clause.head.predicate, []).append(clause)
    order = strong_components(writers, lambda p: [a.predicate for c in writers.get(p, ()) for a in c.body])
    costly = set(writers) if everywhere else _costly(order, writers)
    full = {predicate for predicate in writers if predicate in whole or predicate not in costly}
    small = set() if costly <= full else _small(order, writers, is_small)
    while not costly <= full:
        rewriting = _Rewriting(writers, full, small)
        if not rewriting.is_outdated:
            return rewriting.clauses if rewriting.guarded <= _MOST_CLAUSES else list(clauses)
    return list(clauses)


def _costly(order: Sequence[Sequence[Predicate]], writers: Mapping[Predicate, Sequence[Clause]]) -> set[Predicate]:
    """The predicates that rest on a join in a recursion, or on one that multiplies. Others take about one scan."""
    costly: set[Predicate] = set()
    for component in order:
        members = set(component)
        for clause in (clause for predicate in component for clause in writers.get(predicate, ())):
            read = {atom.predicate for atom in clause.body}
            walks = len(clause.body) > 1 and len(variables(clause.body)) > 1 and read & members
            if walks or read & costly or (len(clause.body) > 1 and not _holding(clause.body, variables(clause.body))):
                costly |= members
                break
    return costly


def _small(
    order: Sequence[Sequence[Predicate]],
    writers: Mapping[Predicate, Sequence[Clause]],
    is_small: Callable[[Predicate], bool],
) -> set[Predicate]:
    """The predicates with few facts, whose clauses only select from such a predicate or by a constant."""
    small: set[Predicate] = set()

    def selects(clause: Clause) -> bool:
        guards = _holding(clause.body, variables([clause.head]))
        return not variables([clause.head]) or any(a.predicate in small or _has_constant(a) for a in guards)

    for predicate, *others in order:
        if not others and is_small(predicate) and all(map(selects, writers.get(predicate, ()))):
            small.add(predicate)
    return small


def _holding(atoms: Sequence[Atom], terms: Sequence[Term]) -> list[Atom]:
    return [atom for atom in atoms if set(atom.terms).issuperset(terms)]


def _has_constant(atom: Atom) -> bool:
    return any(isinstance(term, Constant) for term in atom.terms)


class _Rewriting:
    """One pass from the `full` predicates down. It adds to them those that turn out to be needed without a binding,
    and `is_outdated` if it had given one of these a demand before."""

    def __init__(
        self, writers: Mapping[Predicate, Sequence[Clause]], full: set[Predicate], small: set[Predicate]
    ) -> None:
        self._writers, self._full, self._small = writers, full, small
        self._patterns: dict[Predicate, list[Pattern]] = {}
        self._pending: list[tuple[Predicate, Pattern]] = [(p, ()) for p in writers if p in full]
        self.clauses: list[Clause] = []
        self.guarded, self.is_outdated = 0, False
        for predicate, pattern in self._pending:
            for clause in writers[predicate]:
                guard = (_demand(clause.head, pattern),) if pattern else ()
                self.clauses.append(replace(clause, body=guard + clause.body) if guard else clause)
                self.guarded += len(guard)
                if any(self._is_open(atom.predicate) for atom in clause.body):
                    self.clauses += self._demands(clause, guard)

    def _is_open(self, predicate: Predicate) -> bool:
        return predicate in self._writers and predicate not in self._full

    def _demands(self, clause: Clause, guard: tuple[Atom, ...]) -> Iterator[Clause]:
        """Pass bindings sideways: through the atoms that are there in full first, and the most bound ones first."""
        before, rest = list(guard), list(clause.body)
        while rest:
            bound = set(variables(before))

            def bindings(atom: Atom, bound: set[Variable] = bound) -> int:
                return sum(term in bound or isinstance(term, Constant) for term in atom.terms)

            usable = [atom for atom in rest if bindings(atom) or atom.predicate in self._small]
            if not usable:
                break
            atom = max(usable, key=lambda atom: (not self._is_open(atom.predicate), bindings(atom)))
            rest.remove(atom)
            if self._is_open(atom.predicate) and (pattern := self._pattern(atom, before)):
                head = _demand(atom, pattern)
                if head not in guard:
                    yield Clause(_connected(before, head), head, rule=clause.rule)
            before.append(atom)
        for atom in rest:
            self._need_in_full(atom.predicate)

    def _pattern(self, atom: Atom, before: Sequence[Atom]) -> Pattern:
        """Variables count only if one atom binds them all, so that a demand is no larger than some relation."""
        binder = next((other for other in before if set(variables([other])) & set(atom.terms)), None)
        invented = max(clause.invented for clause in self._writers[atom.predicate])
        given = enumerate(atom.terms[: len(atom.terms) - invented])
        pattern = tuple(n for n, term in given if isinstance(term, Constant) or (binder and term in binder.terms))
        patterns = self._patterns.get(atom.predicate, [])
        if wider := next((other for other in patterns if set(other) <= set(pattern)), None):
            return wider
        if not pattern or len(patterns) == _MOST_PATTERNS:
            self._need_in_full(atom.predicate)
            return ()
        self._patterns[atom.predicate] = [*patterns, pattern]
        self._pending.append((atom.predicate, pattern))
        return pattern

    def _need_in_full(self, predicate: Predicate) -> None:
        if self._is_open(predicate):
            self._full.add(predicate)
            self._pending.append((predicate, ()))
            self.is_outdated |= predicate in self._patterns


def _demand(atom: Atom, pattern: Pattern) -> Atom:
    return own_atom("demand", (atom.predicate, pattern), [atom.terms[position] for position in pattern])


def _connected(atoms: Sequence[Atom], head: Atom) -> tuple[Atom, ...]:
    """Those that bear on the head's variables. Leaving out the others can only add to a demand."""
    linked = reachable([head], lambda atom: [a for a in atoms if set(variables([a])) & set(atom.terms)])
    return tuple(atom for atom in atoms if set(variables([atom])) & set(variables(linked)))
