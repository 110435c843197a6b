"""The chase of large tables, in DuckDB."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import count

from reasoner.analysis.termination import chase_ends
from reasoner.engines import make_engine
from reasoner.fragments import STORE_CHASE
from reasoner.logic import KnowledgeBase, Rule, constants, variables
from reasoner.logic.goals import with_goals
from reasoner.planning.problem import Answers, Consistency, Finding, Method, Problem, accepting
from reasoner.runtime.budget import default_memory
from reasoner.store.branches import settle
from reasoner.store.chase import Broken, Clause, TableChase, clauses_of
from reasoner.store.loading import HashCollision, load
from reasoner.store.reading import answer_rows
from reasoner.store.relations import Store


@accepting(STORE_CHASE)
def by_table_chase(problem: Problem) -> Iterator[Finding]:
    if problem.settings.max_depth is None:
        problem = problem._replace(kb=_without_copies(problem.kb))
    if not problem.settings.memory_limit:  # haste needs more memory at once
        with suppress(HashCollision):
            yield from _findings(problem, hasty=True)
            return
    yield from _findings(problem, hasty=False)


def _findings(problem: Problem, hasty: bool) -> Iterator[Finding]:
    kb, settings = problem.kb, problem.settings
    goals, goal_rules = with_goals(kb)
    clauses = clauses_of([*kb.rules, *goal_rules], settings.variant == "oblivious")
    store, confirm = loaded_store(problem, goal_rules, hasty)
    engine = make_engine(settings.engine) if any(clause.other_disjuncts for clause in clauses) else None
    method = Method("chase", f"duckdb+{engine.name}" if engine else "duckdb", settings.variant)
    queries = [clause for clause in clauses if clause.head.predicate in goals]

    def answers(complete: bool) -> Iterator[Finding]:
        found: list[Finding] = []
        tasks = dict.fromkeys(range(len(goals)), ())
        store.each(lambda n: found.append(Answers(n, method, *answer_rows(store, goals[n]), complete)), tasks)
        while found:
            yield found.pop()

    try:
        for _, finished in table_levels(store, [clause for clause in clauses if clause not in queries], problem):
            TableChase(store, queries, kb.una).saturate()
            confirm()
            if not finished:
                yield from answers(False)
        if engine:
            conjunctive = [clause for clause in clauses if not clause.other_disjuncts]
            settle(TableChase(store, conjunctive, kb.una, saturated=True), clauses, goals, engine)
    except Broken as broken:
        confirm()
        yield Consistency(method, broken.rules)
        return
    if finished:
        yield Consistency(method)
        yield from answers(True)


def table_levels(store: Store, clauses: Sequence[Clause], problem: Problem) -> Iterator[tuple[int, bool]]:
    """Chase with the conjunctive clauses. Now and then: the levels so far, if counted, and whether that is all."""
    kb, settings = problem.kb, problem.settings
    chase = TableChase(store, [clause for clause in clauses if not clause.other_disjuncts], kb.una)
    depth = 0
    if settings.max_depth is None and chase_ends(kb.rules, settings.variant):
        chase.saturate()
    else:
        levels, due = chase.levels(), 0
        for depth in count():
            if depth in (due, settings.max_depth):
                yield depth, False
                due = 2 * due + 1
            if not next(levels):
                break
            if depth == settings.max_depth:
                return
    yield depth, True


def loaded_store(
    problem: Problem, more_rules: Sequence[Rule] = (), hasty: bool = False
) -> tuple[Store, Callable[[], None]]:
    """The store, and what `load` returns."""
    kb = problem.kb
    store = Store(problem.settings.memory_limit or default_memory(), sum(table.size for table in kb.tables))
    in_rules = constants(atom for rule in (*kb.rules, *more_rules) for atom in rule.body + rule.head_atoms)
    mentioned = [*in_rules, *(constant for alike in problem.spelled.values() for constant in alike)]
    return store, load(store, kb.instance(), kb.tables, mentioned, hasty)


def _without_copies(kb: KnowledgeBase) -> KnowledgeBase:
    """A table whose only use is to be copied by a rule, as in most mappings, is loaded straight into its target."""
    uses = Counter(atom.predicate for atom in kb.atoms())
    stored = {table.predicate for table in kb.tables}
    targets, rules = {}, []
    for rule in kb.rules:
        if len(rule.body) == len(rule.head) == len(rule.head_atoms) == 1 and not rule.equates:
            (source, terms), (target, copied) = rule.body[0], rule.head_atoms[0]
            if source in stored and uses[source] == 1 and terms == copied == variables(rule.body):
                targets[source] = target
                continue
        rules.append(rule)
    tables = tuple(table._replace(predicate=targets.get(table.predicate, table.predicate)) for table in kb.tables)
    return kb._replace(rules=tuple(rules), tables=tables)
