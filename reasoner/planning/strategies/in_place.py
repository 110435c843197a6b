"""Solving a problem in the user's database: when that is chosen, what hinders it, and which method runs."""

from collections.abc import Iterator
from functools import partial

from reasoner.analysis.termination import chase_ends, skolem_chase_ends
from reasoner.formats.dlgp import Writer
from reasoner.formats.tables.cells import spellings
from reasoner.fragments import COPYING, IN_PLACE, accepts
from reasoner.logic import Unsupported, predicates
from reasoner.logic.expressions import NEMO
from reasoner.logic.questions import has_tests
from reasoner.logic.tests import is_test
from reasoner.planning.copying import copied_tables
from reasoner.planning.problem import Copied, Finding, Problem, accepting
from reasoner.planning.strategies.bounds import by_lower_bound, by_shared_nulls
from reasoner.planning.strategies.site import Site, Write
from reasoner.planning.strategies.site_methods import chase, guarded, with_tests
from reasoner.planning.work import checks_triggers, store_takes_tests
from reasoner.sql.binding import bound_tables
from reasoner.sql.chase.loading import with_terms_as_facts
from reasoner.sql.drivers.connecting import connect
from reasoner.sql.drivers.protocol import Database
from reasoner.sql.syntax import from_item

MANY_ROWS = 10_000_000  # a copy of more takes minutes. Below that, the store is the safer choice for deep recursion


@accepting(COPYING)
def by_size(problem: Problem) -> Iterator[Finding]:
    """In place if the tables are large and the method there is as sure as on a copy. Otherwise copy them."""
    assert problem.database is not None
    rules = problem.kb.rules
    with connect(problem.database.url, problem.database.in_place) as database:
        is_sure = bool(chase_ends(rules, problem.settings.variant)) or not any(rule.equates for rule in rules)
        is_able = is_sure and accepts(IN_PLACE, rules) and database.scratch()
        if is_able and _is_large(problem, database) and not _hindrance(problem):
            yield from in_place(problem)
        else:
            yield Copied(copied_tables(problem))


@accepting(IN_PLACE)
def in_place(problem: Problem, write: Write | None = None) -> Iterator[Finding]:
    """Given `write`, a complete result goes there and is not fetched, and no other is reported."""
    assert problem.database is not None
    kb, settings = problem.kb, problem.settings
    with connect(problem.database.url, problem.database.in_place) as database:
        if not database.scratch():
            yield from _without_tables(problem)
            return
        if cause := _hindrance(problem):
            raise Unsupported(f"the chase cannot run in place: {cause}", hint="leave out --in-place")
        site = Site(problem, database, write)
        if has_tests(kb):
            yield from with_tests(site)
            return
        ends = bool(skolem_chase_ends(kb.rules, settings.variant))
        if settings.method == "guarded" or (settings.method == "auto" and not ends):
            if (yield from guarded(site)) or settings.method == "guarded":
                return
            if not write:
                yield from by_lower_bound(site.problem, partial(chase, site))
                yield from by_shared_nulls(site.problem, partial(chase, site))
        yield from chase(site, site.problem)


def _without_tables(problem: Problem) -> Iterator[Finding]:
    from reasoner.planning.strategies.read_only import by_single_statements

    try:
        yield from by_single_statements(problem)
    except Unsupported as refusal:
        cause = f"this role may create no temporary tables, and one statement cannot do the job: {refusal.cause}"
        raise Unsupported(cause, refusal.place, "grant it the right to, or leave out --in-place") from None


def _hindrance(problem: Problem) -> str:
    if problem.settings.max_depth is not None or checks_triggers(problem):
        return "it takes no --max-depth, nor the restricted or core variant"
    if has_tests(problem.kb) and not store_takes_tests(problem):
        return "it takes no tests beside disjunction, merging constants, an endless chase, --engine or --method guarded"
    if any(NEMO in predicate.name for predicate in problem.kb.predicates() if is_test(predicate)):
        return "Nemo's functions need the types of values"
    for constants in spellings(with_terms_as_facts(problem.kb)).values():
        if len(constants) > 1:
            return f"SQL cannot tell the constants {' and '.join(map(Writer().term, constants[:2]))} apart"
    return ""


def _is_large(problem: Problem, database: Database) -> bool:
    assert problem.database is not None
    rows = 0
    for source in bound_tables(database, problem.database, problem.source, predicates(problem.kb.atoms())).values():
        first = f"SELECT 1 AS one FROM {from_item(source, 't', database.dialect)} LIMIT {MANY_ROWS + 1 - rows}"
        ((count,),) = database.rows(f"SELECT COUNT(*) FROM ({first}) AS u")
        if (rows := rows + int(count or 0)) > MANY_ROWS:
            return True
    return False
