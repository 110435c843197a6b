"""The `validate` command."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from reasoner.formats.dlgp import Writer
from reasoner.formats.numerals import number_of
from reasoner.logic import Atom, KnowledgeBase, Term, constants, variables
from reasoner.logic.questions import has_tests
from reasoner.logic.statements import CONTRADICTION
from reasoner.planning.answering import outcomes_of, over_copies
from reasoner.planning.layers import without_tests
from reasoner.planning.preparation import as_read, localised, unread
from reasoner.planning.problem import Problem, Settings
from reasoner.results import Validation, Violation
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race
from reasoner.sql.tables import Connection

if TYPE_CHECKING:
    from reasoner.planning.violations import Breach


def validate(
    kb: KnowledgeBase, settings: Settings, database: Connection | None, budget: Budget, explain: bool
) -> Validation:
    """A database is asked in place first, and copied only if there is something to list or to explain."""
    kb = kb._replace(queries=(CONTRADICTION,))
    if database and not explain:
        (outcome,) = outcomes_of(kb, settings, database, budget, boolean=True)
        if outcome.status != "inconsistent":
            return Validation(outcome.status, outcome.note)
        if database.in_place:
            return Validation(outcome.status, f"{outcome.note}; to list the rows, leave out --in-place")
        listed = over_copies(kb, settings, database, budget, partial(_validation, kb, settings, budget, False))
        return listed if listed.status != "partial" else Validation(outcome.status, _cut_short(outcome.note, budget))
    return over_copies(kb, settings, database, budget, partial(_validation, kb, settings, budget, explain))


def _validation(
    kb: KnowledgeBase, settings: Settings, budget: Budget, explain: bool, database: Connection | None
) -> Validation:
    (outcome,) = outcomes_of(kb, settings, database, budget, boolean=True)
    note, violations, why = outcome.note, list[Violation](), None
    if outcome.status == "inconsistent":
        violations, doubt = _listed(kb, settings, database, budget)
        note = "the knowledge base is inconsistent" if violations else note
        note = _cut_short(note, budget) if budget.spent else f"{note}; {doubt}" if doubt else note
    if explain:
        from reasoner.proofs.explanations import explain_outcome

        why = explain_outcome(kb, outcome, settings, database, budget)
    return Validation(outcome.status, note, tuple(violations), why)


def _cut_short(note: str, budget: Budget) -> str:
    return f"{note}; {budget.spent} before all violations were listed"


def _listed(
    kb: KnowledgeBase, settings: Settings, database: Connection | None, budget: Budget
) -> tuple[list[Violation], str]:
    """The violations, and why there may be more even if the budget was not spent."""
    violations, doubt, may_lack_some = list[Violation](), "", False

    def receive(item: tuple[list[Violation], bool]) -> None:
        nonlocal may_lack_some
        found, may_lack_some = item
        if len(found) >= len(violations):
            violations[:] = found

    budget.allow(False)
    budget.spent = ""
    problem = unread(kb, settings, database, prune="rules")
    if has_tests(kb):
        problem, doubt = without_tests(_with_data(problem), budget)
        budget.allow(False)
    race = Race(budget)
    race.add(partial(_violations, problem, is_read=has_tests(kb)))
    race.run(receive)
    if doubt:
        return violations, f"there may be more violations, since {doubt}"
    return violations, "rules that are not guarded may hide more violations" if may_lack_some else ""


def _with_data(problem: Problem) -> Problem:
    return localised(problem) if problem.database else as_read(problem)


def _violations(problem: Problem, is_read: bool) -> Iterator[tuple[list[Violation], bool]]:
    from reasoner.planning.violations import breaches

    writer = Writer(problem.kb.prefixes)
    for found, may_lack_some in breaches(problem if is_read else _with_data(problem)):
        yield [_as_text(breach, writer) for breach in found], may_lack_some


def _as_text(breach: "Breach", writer: Writer) -> Violation:
    def written(atom: Atom) -> str:
        """A cell that is a numeral is shown as one, and an empty cell as `_`."""
        names: dict[Term, str] = {v: "_" if v.name.startswith("Cell") else v.name for v in variables([atom])}
        names |= {c: c.text for c in constants([atom]) if not c.datatype and number_of(c.text) is not None}
        return writer.atom(atom, names)

    return Violation(
        tuple((writer.rule(rule), str(rule.place or "")) for rule in breach.rules),
        tuple((written(atom), str(place or "")) for atom, place in breach.facts),
    )
