"""The breadth-first chase with its branches spelled out (Leclère, Mugnier and Pérution-Kihli 2023, section 2).

Each level finds the triggers of the facts so far and applies them all, so the chase is fair.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from reasoner.chase.instance import Instance
from reasoner.engines import Engine, Row, Trigger
from reasoner.logic import (
    EQUALS,
    Atom,
    Atoms,
    ConjunctiveQuery,
    Constant,
    Query,
    Rule,
    Term,
    Variable,
    fresh_variables,
    progress,
    substitute,
    variables,
)
from reasoner.logic.union_find import UnionFind

VARIANTS = ("oblivious", "semi-oblivious", "restricted", "core")


class Step(NamedTuple):
    rule: Rule
    atoms: Atoms


class Branch(NamedTuple):
    atoms: Atoms
    merged: tuple[tuple[Constant, Constant], ...]  # each constant that was merged away, and the one that stayed
    steps: tuple[Step, ...]
    broken: Rule | None = None  # the constraint or equality that closed it


class Tree(NamedTuple):
    branches: tuple[Branch, ...]  # the open ones; none if the knowledge base is inconsistent
    closed: tuple[Branch, ...]
    depth: int
    finished: bool


def chase_levels(
    rules: Sequence[Rule],
    facts: Atoms,
    engine: Engine,
    variant: str = "semi-oblivious",
    una: bool = False,
    max_depth: int | None = None,
) -> Iterator[Tree]:
    """The tree after 0, 1, 2, ... levels. The last one says whether the chase has ended."""
    chase = _Chase(rules, engine, variant, una, fresh_variables(variables(facts), "N"))
    states = [_State(Instance(facts), None, set(), {}, [])]
    closed: list[Branch] = []
    tree = Tree((states[0].frozen(),), (), 0, False)
    while True:
        yield tree
        progress(f"chase level {tree.depth + 1}: {sum(len(b.atoms) for b in tree.branches)} facts")
        successors = [successor for state in states for successor in chase.level(state)]
        closed += [state.frozen() for state in successors if state.broken]
        states = [state for state in successors if not state.broken]
        if len(states) > 1:
            states = list({(frozenset(s.facts.atoms), frozenset(s.same.items())): s for s in states}.values())
        finished = all(state.new == [] for state in states)
        if tree.depth == max_depth and not finished:
            return
        tree = Tree(tuple(state.frozen() for state in states), tuple(closed), tree.depth + (not finished), finished)
        if finished:
            yield tree
            return


def tree_answers(tree: Tree, queries: Sequence[Query], engine: Engine) -> list[set[Row]]:
    """For each query, its answers in every open branch."""
    found = [_branch_answers(branch, queries, engine) for branch in tree.branches]
    return [set.intersection(*rows) for rows in zip(*found)]


def _branch_answers(branch: Branch, queries: Sequence[Query], engine: Engine) -> list[set[Row]]:
    same: dict[Term, Term] = dict(branch.merged)
    names: dict[Term, list[Constant]] = {}
    for gone, kept in branch.merged:
        names.setdefault(kept, [kept]).append(gone)
    owners = [number for number, query in enumerate(queries) for _ in query.disjuncts]
    bodies = [_modulo(c, same) for query in queries for c in query.disjuncts]
    rows: list[set[Row]] = [set() for _ in queries]
    for number, image in engine.triggers(bodies, branch.atoms):
        choices = [names.get(term) or [term] for term in image if isinstance(term, Constant)]
        if len(choices) == len(image):
            rows[owners[number]].update(product(*choices))
    return rows


def _modulo(body: ConjunctiveQuery, same: dict[Term, Term]) -> ConjunctiveQuery:
    """With merged constants replaced. An equality that remains is false, and matches no fact."""
    if not same:
        return body
    atoms = (a for a in substitute(body.atoms, same) if a.predicate != EQUALS or a.terms[0] != a.terms[1])
    return ConjunctiveQuery(tuple(same.get(term, term) for term in body.answer), tuple(atoms))


class _State:
    """A branch while it grows. `new` holds the last level's facts; None means that any fact may be new."""

    def __init__(
        self, facts: Instance, new: list[Atom] | None, applied: set[Trigger], same: dict[Term, Term], steps: list[Step]
    ) -> None:
        self.facts, self.new, self.applied, self.same, self.steps = facts, new, applied, same, steps
        self.equations: list[Step] = []
        self.broken: Rule | None = None

    def copy(self) -> "_State":
        other = _State(Instance(self.facts.atoms), [*(self.new or ())], set(self.applied), self.same, [*self.steps])
        other.equations = [*self.equations]
        return other

    def frozen(self) -> Branch:
        merged = tuple((a, b) for a, b in self.same.items() if isinstance(a, Constant) and isinstance(b, Constant))
        return Branch(tuple(self.facts.atoms), merged, tuple(self.steps), self.broken)


class _Chase:
    def __init__(
        self, rules: Sequence[Rule], engine: Engine, variant: str, una: bool, nulls: Iterator[Variable]
    ) -> None:
        # Rules that invent nothing go first in each level: they can only make later triggers needless.
        self.rules = sorted(rules, key=lambda rule: (not rule.is_constraint, bool(rule.existentials), len(rule.head)))
        self.engine, self.variant, self.una, self.nulls = engine, variant, una, nulls
        self.existentials = [set(rule.existentials) for rule in self.rules]
        self.bodies = [
            ConjunctiveQuery(variables(rule.body) if variant == "oblivious" else rule.frontier, rule.body)
            for rule in self.rules
        ]
        self.ages: dict[Term, int] = {}

    def level(self, state: _State) -> Iterator[_State]:
        """The branches that one level makes of this one."""
        if state.new == []:
            yield state
            return
        bodies = [_modulo(body, state.same) for body in self.bodies]
        facts = state.facts.around(bodies, state.new)
        triggers = [t for t in self.engine.triggers(bodies, facts, state.new) if t not in state.applied]
        state.applied.update(triggers)
        state.new = []
        pending = [(state, 0)]
        while pending:
            state, position = pending.pop()
            while position < len(triggers) and not state.broken:
                position += 1
                pending += [(other, position) for other in reversed(self._apply(triggers[position - 1], state))]
            if not state.broken:
                self._merge(state)
            if self.variant == "core" and not state.broken:
                state.facts.reduce_to_core(self.engine)
                state.new = state.new and [atom for atom in state.new if atom in state.facts.atoms]
            yield state

    def _apply(self, trigger: Trigger, state: _State) -> list[_State]:
        """Take the first disjunct in `state`, and return a copy for each of the others."""
        rule = self.rules[trigger.rule]
        image: dict[Term, Term] = dict(zip(self.bodies[trigger.rule].answer, trigger.image))
        head = [substitute(disjunct, state.same) for disjunct in rule.head] if state.same else rule.head
        if self.variant in ("restricted", "core") and any(self._holds(disjunct, image, state) for disjunct in head):
            return []
        if not head:
            state.broken = rule
        others = [state.copy() for _ in head[1:]]
        for branch, disjunct in zip([state, *others], head):
            nulls: dict[Term, Term] = {
                v: next(self.nulls) for v in variables(disjunct) if v in self.existentials[trigger.rule]
            }
            self.ages.update({null: len(self.ages) + 1 for null in nulls.values()})
            atoms = substitute(disjunct, {**image, **nulls})
            equal = tuple(atom for atom in atoms if atom.predicate == EQUALS and atom.terms[0] != atom.terms[1])
            added = tuple(atom for atom in atoms if atom.predicate != EQUALS and branch.facts.add(atom))
            branch.new = branch.new or []
            branch.new += added
            branch.equations += [Step(rule, equal)] if equal else []
            if others or added or equal:
                branch.steps.append(Step(rule, atoms if others else added + equal))
        return others

    def _holds(self, disjunct: Atoms, image: dict[Term, Term], state: _State) -> bool:
        equations = substitute((atom for atom in disjunct if atom.predicate == EQUALS), image)
        rest = tuple(atom for atom in disjunct if atom.predicate != EQUALS)
        return all(a.terms[0] == a.terms[1] for a in equations) and state.facts.satisfies(rest, image, self.engine)

    def _merge(self, state: _State) -> None:
        """Apply the level's equalities. Of equal terms a constant stays, or else the oldest null."""
        equal: UnionFind[Term] = UnionFind()
        for rule, atoms in state.equations:
            for atom in atoms:
                kept, gone = sorted(map(equal.find, atom.terms), key=self._seniority)
                if kept != gone and self.una and isinstance(gone, Constant):
                    state.broken = rule
                    return
                equal.union(kept, gone)
        state.equations = []
        if image := equal.replacements():
            state.facts, state.new = Instance(substitute(state.facts.atoms, image)), None
            state.applied = {Trigger(rule, _replaced(terms, image)) for rule, terms in state.applied}
            merged = {gone: kept for gone, kept in image.items() if isinstance(gone, Constant)}
            state.same = {gone: image.get(kept, kept) for gone, kept in state.same.items()} | merged

    def _seniority(self, term: Term) -> tuple[bool, int, Term]:
        return isinstance(term, Variable), self.ages.get(term, 0), term


def _replaced(terms: Iterable[Term], image: dict[Term, Term]) -> tuple[Term, ...]:
    return tuple([image.get(term, term) for term in terms])
