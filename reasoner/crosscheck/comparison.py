"""Comparing what the trials of a cross-check found."""

from collections.abc import Sequence
from itertools import combinations

from reasoner.crosscheck.running import Record
from reasoner.engines import ENGINES, make_engine
from reasoner.formats.dlgp import Writer
from reasoner.formats.numerals import number_of
from reasoner.logic import Query
from reasoner.planning.problem import Problem, TextRow

_SHOWN = 5


def disagreements(problem: Problem, records: Sequence[Record]) -> list[str]:
    faults = [f"{record} failed: {record.failure}" for record in records if record.failure]
    judged = {bool(record.consistency.conflict): record for record in records if record.consistency}
    if len(judged) == 2:
        faults.append(f"{judged[True]} finds the knowledge base inconsistent, but {judged[False]} finds a model")
    can_fail = any(rule.is_constraint or rule.equates for rule in problem.kb.rules)
    for number, query in enumerate(problem.kb.queries):
        # Upper bounds hold only of a consistent knowledge base.
        found = _answer_faults(records, number) if set(judged) == {False} or not can_fail else []
        faults += [
            f"on {query.label}: {fault}" for fault in [*found[:_SHOWN], *_union_faults(records, number, problem)]
        ]
    return faults


def _answer_faults(records: Sequence[Record], number: int) -> list[str]:
    faults = []
    lower = [(record, record.answers[number]) for record in records if number in record.answers]
    for record, found in lower:
        for other, whole in lower:
            in_place = "database" in (record.trial.engine, other.trial.engine)
            if whole.complete and (extra := _missing(found.rows, whole.rows, by_value=in_place)):
                shown = ", ".join(f"({', '.join(row)})" for row in extra[:_SHOWN])
                faults.append(f"{record} has {len(extra)} answer(s) that {other} lacks: {shown}")
        for other in records:
            if number in other.at_most and other.at_most[number].tuples < found.tuples:
                faults.append(
                    f"{record} has {found.tuples} answer(s), but {other} allows {other.at_most[number].tuples}"
                )
    return faults


def _missing(rows: Sequence[TextRow], others: Sequence[TextRow], by_value: bool) -> list[TextRow]:
    """A database may print a number in another of its spellings than a copy does."""

    def key(row: TextRow) -> object:
        return tuple(number_of(text) or text for text in row) if by_value else row

    known = set(map(key, others))
    return sorted(row for row in rows if key(row) not in known)


def _union_faults(records: Sequence[Record], number: int, problem: Problem) -> list[str]:
    whole = [(r, r.unions[number].union) for r in records if number in r.unions and r.unions[number].complete]
    faults = []
    for (first, left), (second, right) in list(combinations(whole, 2))[: len(whole) - 1]:
        for one, mine, other, theirs in ((first, left, second, right), (second, right, first, left)):
            if unmatched := _unmatched(mine, theirs):
                shown = Writer(problem.kb.prefixes).conjunctive_query(unmatched.disjuncts[0])
                faults.append(f"{one} has {len(unmatched.disjuncts)} query(s) that {other} lacks, such as {shown}")
        if len(left.disjuncts) != len(right.disjuncts):
            faults.append(f"{first} has {len(left.disjuncts)} queries, but {second} has {len(right.disjuncts)}")
    return faults


def _unmatched(mine: Query, theirs: Query) -> Query | None:
    """Minimal rewritings of cores are equal up to renaming. Both engines must confirm each equivalence."""
    alike: dict[object, list[int]] = {}
    for position, other in enumerate(theirs.disjuncts):
        alike.setdefault(tuple(sorted(atom.predicate for atom in other.atoms)), []).append(position)
    same = set(theirs.disjuncts)
    engines = [make_engine(name) for name in reversed(ENGINES)]
    unmatched = tuple(
        query
        for query in mine.disjuncts
        if query not in same
        and not any(
            all(None not in engine.homomorphisms([(query, other), (other, query)]) for engine in engines)
            for position in alike.get(tuple(sorted(atom.predicate for atom in query.atoms)), ())
            for other in [theirs.disjuncts[position]]
        )
    )
    return mine._replace(disjuncts=unmatched) if unmatched else None
