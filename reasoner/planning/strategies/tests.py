"""The plan for a problem that still has its tests: one that the store takes whole, or one with a database."""

from collections.abc import Iterator

from reasoner.analysis.layers import computing_in_recursion, parts_by_question
from reasoner.analysis.termination import rewriting_always_ends
from reasoner.engines import make_engine
from reasoner.fragments import REWRITING, STORE_WITH_TESTS, accepts
from reasoner.logic import TOP, KnowledgeBase
from reasoner.logic.questions import bodies
from reasoner.logic.tests import is_test
from reasoner.planning.preparation import has_large_tables
from reasoner.planning.problem import Committed, Finding, Plan, Problem, Start, accepting
from reasoner.planning.strategies.evaluation import evaluate_programs, goals_of, stored_predicates
from reasoner.planning.strategies.rewrite import is_domain_rule
from reasoner.sql.dialects import DIALECTS

_PATIENCE = 6.0  # seconds that a rewriting has to itself


def plan_for_tests(problem: Problem) -> Plan:
    ends = not computing_in_recursion(problem.kb.rules)
    if not problem.database:
        return Plan([Start(by_layers)], ends)
    from reasoner.planning.strategies.database import by_copying
    from reasoner.planning.strategies.in_place import by_size, in_place

    kb, stays, method = problem.kb, problem.database.in_place, problem.settings.method
    if method == "rewrite" and stays is not False and _suits_sql(kb):
        return Plan([Start(by_rewriting_in_database)], bool(rewriting_always_ends(kb.rules)))
    is_open = (
        method == "auto" and stays is not False and problem.settings.max_depth is None and not has_large_tables(kb)
    )
    if is_open and _suits_sql(kb) and rewriting_always_ends(kb.rules) and _can_order(problem.database.url):
        return Plan([Start(by_rewriting_in_database), Start(in_place if stays else by_size, _PATIENCE)], True)
    if stays:
        return Plan([Start(in_place)], ends)
    return Plan([Start(by_size if stays is None and ends else by_copying)], True)


def _can_order(url: str) -> bool:
    return all(dialect.difference for dialect in DIALECTS.values() if url.partition("://")[0] in dialect.schemes)


def _suits_sql(kb: KnowledgeBase) -> bool:
    """Where axioms were skipped, no question is answered completely, which only the layers take into account."""
    from reasoner.sql.comparisons import has_sql

    tests = [atom for rule in bodies(kb) for atom in rule.body if is_test(atom.predicate)]
    return accepts(REWRITING, bodies(kb)) and not kb.skipped and all(map(has_sql, tests))


@accepting(REWRITING)
def by_rewriting_in_database(problem: Problem) -> Iterator[Finding]:
    """The queries, the constraints and the questions that they read, each as a union in SQL."""
    from reasoner.planning.strategies.database import in_database
    from reasoner.rewriting.tests import RewriterWithTests

    kb, settings = problem.kb, problem.settings
    domain = tuple(filter(is_domain_rule, kb.rules))
    upper = kb._replace(rules=tuple(rule for rule in kb.rules if not is_domain_rule(rule)))
    keep, engine = {TOP, *stored_predicates(problem)}.__contains__, make_engine(settings.engine)
    rewriter = RewriterWithTests(
        upper.rules, parts_by_question(upper), keep, engine, settings.operator, settings.max_depth
    )
    goals = goals_of(kb, together=any(rule.is_disjunctive for rule in kb.rules))
    found = [rewriter.rewrite(goal.query, closing=not goal.constraints) for goal in goals]
    yield Committed()
    programs = {number: rewritten.program for number, rewritten in enumerate(found)}
    complete = {number for number, rewritten in enumerate(found) if rewritten.complete}
    yield from evaluate_programs(problem, domain, goals, programs, complete, "rewrite", in_database)


@accepting(STORE_WITH_TESTS)
def by_layers(problem: Problem) -> Iterator[Finding]:
    """The store is imported only here, in the worker."""
    from reasoner.planning.strategies.store_tests import by_store_with_tests

    return by_store_with_tests(problem)
