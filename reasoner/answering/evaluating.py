"""Strategies that rewrite the queries and the constraints into Datalog, and have another strategy evaluate that."""

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from reasoner.analysis.termination import rewriting_always_ends
from reasoner.answering.chasing import by_chase
from reasoner.answering.problem import Answers, Committed, Consistency, Finding, Problem, Strategy
from reasoner.engines import make_engine
from reasoner.logic import (
    TOP,
    Atom,
    ConjunctiveQuery,
    Fact,
    KnowledgeBase,
    Predicate,
    Program,
    Query,
    Rule,
    fresh_namespace,
    predicates,
)
from reasoner.logic.programs import pruned
from reasoner.rewriting.breadth_first import Pivotal, Rewriter
from reasoner.rewriting.compact import compact

_SLICE = 0.5  # seconds of rewriting between two evaluations, at least


class _Goal(NamedTuple):
    """A query, by its position, or else the union of the bodies of some constraints."""

    query: Query
    number: int = -1
    constraints: tuple[Rule, ...] = ()


def is_domain_rule(rule: Rule) -> bool:
    return bool(rule.head) and all(atom.predicate == TOP for atom in rule.head_atoms)


def by_rewriting(problem: Problem, lower: Sequence[Rule] = (), evaluate: Strategy = by_chase) -> Iterator[Finding]:
    """Rewrite with all rules but the `lower` ones, which are left to the evaluation. Each goal gets its turn."""
    kb, settings = problem.kb, problem.settings
    name = "split" if lower else "rewrite"
    below = dict.fromkeys([*lower, *filter(is_domain_rule, kb.rules)])
    upper = [rule for rule in kb.rules if rule not in below]
    rewriter = Rewriter(upper, make_engine(settings.engine), settings.operator, settings.max_depth is None)
    goals = _goals(kb, together=any(rule.is_disjunctive for rule in upper))
    stored = _stored(problem).union(atom.predicate for rule in below for atom in rule.head_atoms)
    space = fresh_namespace("compact", (predicate.name for predicate in kb.predicates()))
    runs = {n: rewriter.levels(goal.query, settings.max_depth, goal.number >= 0) for n, goal in enumerate(goals)}
    # Every level of a rewriting that may not end is evaluated, unless that would keep a database busy for nothing.
    eager = not rewriting_always_ends(upper) and not (problem.database and settings.method == "auto")
    latest: dict[int, Pivotal] = {}
    pause = 0.0 if eager else _SLICE
    while runs:
        changed = _advance(runs, latest, pause)
        if not runs:
            yield Committed()
        elif problem.database and not eager:
            continue
        # An answer is complete only once the constraints' rewritings are, so their progress bears on every query.
        everything = problem.database or any(goals[n].constraints for n in changed)
        wanted = [n for n in latest if n in changed or goals[n].constraints or everything]
        programs = {n: compact(latest[n], rewriter.hierarchy, f"{space}g{n}_", stored.__contains__) for n in wanted}
        settled = {n for n, pivotal in latest.items() if pivotal.complete}
        start = time.monotonic()
        for finding in _evaluated(problem, tuple(below), goals, programs, settled, name, evaluate):
            yield finding
            if isinstance(finding, Answers) and finding.tuples and not kb.queries[finding.query].arity:
                runs.pop(finding.query, None)  # a yes needs no more levels
        if kb.tables or not eager:  # each evaluation reads the tables again
            pause = max(_SLICE, time.monotonic() - start)


def by_ndl(problem: Problem, evaluate: Strategy = by_chase) -> Iterator[Finding]:
    """The polynomial rewriting for linear rules."""
    from reasoner.rewriting.polynomial import ndl_rewriting

    kb = problem.kb
    goals = _goals(kb, together=False)
    rules = [rule for rule in kb.rules if rule.head]
    space = fresh_namespace("ndl", [*(p.name for p in predicates(kb.atoms())), *problem.spelled])
    stored = _stored(problem)
    programs = {
        n: pruned(ndl_rewriting(rules, goal.query, f"{space}g{n}_", squaring=problem.settings.squaring), stored)
        for n, goal in enumerate(goals)
    }
    yield from _evaluated(problem, (), goals, programs, set(programs), "ndl", evaluate)


def _goals(kb: KnowledgeBase, together: bool) -> list[_Goal]:
    """Constraints are rewritten one by one, to tell which is broken, but `together` under disjunction."""
    constraints = tuple(rule for rule in kb.rules if rule.is_constraint)
    groups = [constraints] if together and constraints else [(rule,) for rule in constraints]
    goals = [_Goal(query, number) for number, query in enumerate(kb.queries)]
    return goals + [_Goal(Query(0, tuple(ConjunctiveQuery((), r.body) for r in group)), -1, group) for group in groups]


def _stored(problem: Problem) -> set[Predicate]:
    """The predicates that may have facts. A database is not asked until there is something to evaluate."""
    kb = problem.kb
    if problem.database:
        return set(predicates(kb.atoms())) - kb.hidden | {atom.predicate for f in kb.facts for atom in f.atoms}
    return {atom[0] for fact in kb.facts for atom in fact.atoms} | {table.predicate for table in kb.tables}


def _advance(runs: dict[int, Iterator[Pivotal]], latest: dict[int, Pivotal], seconds: float) -> set[int]:
    """Take levels in turn, at least one of each run, until all have ended or the time is up."""
    changed: set[int] = set()
    end = time.monotonic() + seconds
    while runs and not (changed and time.monotonic() > end):
        for number, run in list(runs.items()):
            latest[number] = pivotal = next(run)
            if pivotal.complete or pivotal.cut:
                del runs[number]
            changed.add(number)
    return changed


def _evaluated(
    problem: Problem,
    lower: tuple[Rule, ...],
    goals: Sequence[_Goal],
    programs: Mapping[int, Program],
    complete: set[int],
    name: str,
    evaluate: Strategy,
) -> Iterator[Finding]:
    """Findings about the Datalog programs over the `lower` rules, as findings about the problem."""
    asked = [n for n in programs if not goals[n].constraints]
    blamed = {
        Rule(c.atoms, (), str(n)): goals[n].constraints
        for n, program in programs.items()
        if goals[n].constraints
        for c in program.goal.disjuncts
    }
    datalog = [rule for program in programs.values() for rule in program.rules]
    given: list[Atom] = [rule.head[0][0] for rule in datalog if not rule.body]
    kb = problem.kb._replace(
        facts=problem.kb.facts + ((Fact(tuple(given)),) if given else ()),
        rules=(*lower, *(rule for rule in datalog if rule.body), *blamed),
        queries=tuple(programs[n].goal for n in asked),
    )
    consistency_known = all(n in complete for n, goal in enumerate(goals) if goal.constraints)
    for finding in evaluate(problem._replace(kb=kb, settings=problem.settings._replace(max_depth=None))):
        if isinstance(finding, Answers | Consistency):
            method = finding.method._replace(name=name, variant=finding.method.variant if name == "split" else "")
        if isinstance(finding, Answers):
            number = asked[finding.query]
            done = finding.complete and number in complete and consistency_known
            yield finding._replace(query=goals[number].number, method=method, complete=done)
        elif isinstance(finding, Consistency) and (finding.conflict or consistency_known):
            yield Consistency(method, tuple(r for rule in finding.conflict for r in blamed.get(rule, (rule,))))
