"""The chase, by whatever runs it best: an engine, or the store."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from reasoner.analysis.termination import chase_ends
from reasoner.chase.search import growing_cuts, level_cuts, theory_of
from reasoner.chase.tree import Tree, chase_levels, tree_answers
from reasoner.engines import CutChase, Theory, make_engine
from reasoner.fragments import CHASE, STORE_CHASE
from reasoner.logic import Rule
from reasoner.logic.equality import LABEL
from reasoner.planning.preparation import in_memory
from reasoner.planning.problem import Consistency, Finding, Method, Problem, accepting, answers_of
from reasoner.planning.work import checks_triggers, suits_store


@accepting(CHASE)
def by_chase(problem: Problem) -> Iterator[Finding]:
    """The variant asked for, by whatever runs it best."""
    return by_store(problem) if suits_store(problem) else by_engine(problem)


@accepting(STORE_CHASE)
def by_store(problem: Problem) -> Iterator[Finding]:
    """DuckDB is imported only here, in the worker."""
    from reasoner.planning.strategies.store_chase import by_store_chase

    return by_store_chase(problem)


@accepting(CHASE)
def by_engine(problem: Problem) -> Iterator[Finding]:
    rules, settings = problem.kb.rules, problem.settings
    disjunctive = any(rule.is_disjunctive for rule in rules)
    stepwise = not disjunctive and (settings.max_depth is not None or any(rule.equates for rule in rules))
    return by_tree(problem) if stepwise or checks_triggers(problem) else by_search(problem)


@accepting(CHASE)
def by_search(problem: Problem) -> Iterator[Finding]:
    """The solver's search of all branches of the Skolem chase."""
    kb, settings = in_memory(problem)[:2]
    engine = make_engine(settings.engine)
    oblivious = settings.variant == "oblivious"
    method = Method("chase", engine.name, "semi-oblivious" if checks_triggers(problem) else settings.variant)
    cuts: Callable[[Theory], Iterator[CutChase | None]]
    if settings.max_depth is None:
        ends = bool(chase_ends(kb.rules, settings.variant)) and not any(rule.equates for rule in kb.rules)
        cuts = partial(growing_cuts, engine=engine, ends=ends, oblivious=oblivious)
    else:
        cuts = partial(level_cuts, engine=engine, max_depth=settings.max_depth, oblivious=oblivious)
    theory = theory_of(kb)
    for steps, cut in enumerate(cuts(theory), 1):
        if cut is None:
            yield Consistency(method, (_culprit(theory, cuts, steps),))
            return
        yield from (answers_of(number, method, rows, cut.finished) for number, rows in enumerate(cut.certain))
    if cut and cut.finished:
        yield Consistency(method)


@accepting(CHASE)
def by_tree(problem: Problem) -> Iterator[Finding]:
    """The chase level by level, with its branches spelled out."""
    kb, settings = in_memory(problem)[:2]
    engine = make_engine(settings.engine)
    method = Method("chase", engine.name, settings.variant)

    def findings(tree: Tree) -> Iterator[Finding]:
        for number, rows in enumerate(tree_answers(tree, kb.queries, engine)):
            yield answers_of(number, method, rows, tree.finished)
        if tree.finished:
            yield Consistency(method, () if tree.branches else broken_rules(tree))

    due = 0
    for tree in chase_levels(kb.rules, kb.instance(), engine, settings.variant, kb.una, settings.max_depth):
        if tree.finished or tree.depth in (due, settings.max_depth):
            yield from findings(tree)
            due += 1 + due // 4


def broken_rules(tree: Tree) -> tuple[Rule, ...]:
    return tuple(dict.fromkeys(branch.broken for branch in tree.closed if branch.broken))[:1]


def _culprit(theory: Theory, cuts: Callable[[Theory], Iterator[CutChase | None]], steps: int) -> Rule:
    """The first constraint or equality that, with those before it, leaves no branch open."""
    suspects: Sequence[Rule] = [r for r in theory.rules if r.is_constraint or (r.equates and r.label != LABEL)]

    def is_inconsistent(last: int) -> bool:
        dropped = set(suspects[last + 1 :])
        smaller = theory._replace(rules=tuple(rule for rule in theory.rules if rule not in dropped), goals=())
        return any(cut is None for _, cut in zip(range(steps), cuts(smaller)))

    return suspects[bisect_left(range(len(suspects) - 1), True, key=is_inconsistent)]
