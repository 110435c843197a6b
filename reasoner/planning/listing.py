"""A test is a table that is too large to list. With the rows that can matter listed, every method takes the problem."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import count

from reasoner.analysis.layers import computing_in_recursion
from reasoner.formats.rdf.rows import term_in_line
from reasoner.formats.tables.cells import all_spellings
from reasoner.formats.tables.sources import Terms
from reasoner.logic import Atom, Atoms, Constant, Fact, KnowledgeBase, Predicate, Table
from reasoner.logic.questions import with_bodies
from reasoner.logic.tests import computes, is_question, is_test, listed, question_of
from reasoner.planning.problem import Method, Problem, TextRow
from reasoner.planning.solving import Outcome, solve, stop_note
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import latest
from reasoner.store.packed import constants_of, listed_rows

Constants = tuple[Constant, ...]

_FEW_ROWS = 3_000  # more become a table, and not facts
_FIRST_ROWS, _GROWTH = 300, 8  # of a listing that may never end


def solve_by_listing(problem: Problem, budget: Budget) -> list[Outcome]:
    """For a problem whose questions are data. While a listing is not complete, only a yes is."""
    best: list[Outcome] = []
    for plain, is_complete in listings(problem, budget):
        share = budget if is_complete else budget.within(budget.left() / 2)
        outcomes = solve(plain, share)
        budget.interrupted |= share.interrupted
        if not problem.has_cells and any(map(computes, problem.kb.predicates())):  # only the listing has their types
            outcomes = [outcome._replace(rows=listed_rows(constants_in(outcome.rows, plain))) for outcome in outcomes]
        if is_complete or outcomes[0].status == "inconsistent":
            return outcomes
        best = [max(pair, key=lambda outcome: len(outcome.rows)) for pair in zip(outcomes, best or outcomes)]
        is_yes = [not query.arity and bool(outcome.rows) for query, outcome in zip(problem.kb.queries, best)]
        if all(is_yes):
            break
    note = stop_note(budget, problem.settings.max_depth)
    return [
        outcome if yes else outcome._replace(status="partial", note=note, at_most=None)
        for outcome, yes in zip(best, is_yes)
    ]


def listings(
    problem: Problem, budget: Budget, methods: Mapping[Predicate, Method] | None = None
) -> Iterator[tuple[Problem, bool]]:
    """For a problem whose questions are data: problems without tests, each with whether it lacks no row that matters.

    There are several if rules compute new values in a recursion. Given the `methods` that answered the questions, the
    rows of a `not` or an aggregate say in their labels why they hold.
    """
    from reasoner.planning.strategies.store_tests import Listing, listing_of

    kb, may_not_end = problem.kb, bool(computing_in_recursion(problem.kb.rules))
    budget.allow(not may_not_end)
    plain = with_bodies(kb, lambda body, *_: _with_listed_tests(body))._replace(
        facts=tuple(fact for fact in kb.facts if not any(is_question(atom.predicate) for atom in fact.atoms)),
        tables=tuple(table for table in kb.tables if not is_question(table.predicate)),
    )
    first = _FIRST_ROWS + len(kb.facts) + sum(table.size for table in kb.tables) // 10
    has_depth = problem.settings.max_depth is not None
    for attempt in count():
        most_rows = first * _GROWTH**attempt if may_not_end and not has_depth else math.inf
        rows, is_complete = latest(partial(listing_of, problem, most_rows), budget, Listing({}, False))
        filled = plain
        for test, found in rows.items():
            method = (methods or {}).get(question_of(test) or test)
            reason = "over all the certain answers" if computes(test) else "as this is none of the certain answers"
            label = f"{reason} of its query, which {method.name} answered completely" if method else ""
            filled = with_rows(filled, listed(test), found, label)
        yield problem._replace(kb=filled), is_complete
        if is_complete or budget.spent or has_depth:
            return


def with_rows(kb: KnowledgeBase, predicate: Predicate, rows: Sequence[Constants], label: str = "") -> KnowledgeBase:
    """With these facts, as a table if they are many."""
    if len(rows) > _FEW_ROWS:
        written = {constant: term_in_line(constant) for constant in {constant for row in rows for constant in row}}
        if all(written.values()):
            lines = "".join(["\t".join([written[constant] for constant in row]) + "\n" for row in rows])
            return kb._replace(tables=(*kb.tables, Table(predicate, "a test", len(lines), Terms(lines, ""))))
    return kb._replace(facts=(*kb.facts, *(Fact((Atom(predicate, row),), label) for row in rows)))


def constants_in(rows: Iterable[TextRow], problem: Problem) -> list[Constants]:
    """The answers to a query of the problem, with their datatypes. A method leaves those out where the text tells."""
    spelled = {**problem.spelled, **all_spellings(problem.kb)}

    def typed(constant: Constant) -> Constant:
        alike = spelled.get(constant.text, ())
        return alike[0] if alike and not constant.datatype and constant not in alike else constant

    return [tuple(map(typed, row)) for row in constants_of(rows)]


def _with_listed_tests(body: Atoms) -> Atoms:
    return tuple(atom._replace(predicate=listed(atom.predicate)) if is_test(atom.predicate) else atom for atom in body)
