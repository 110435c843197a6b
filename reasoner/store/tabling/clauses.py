"""Clauses with tests, as clauses that the evaluator can apply."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from reasoner.logic import Atom, Predicate, Rule, Term, Variable, variables
from reasoner.logic.expressions import NEMO, Call
from reasoner.logic.graphs import reachable
from reasoner.logic.tests import (
    Aggregation,
    Assignment,
    Filter,
    Negation,
    atom_of,
    computes,
    in_order,
    inputs_of,
    is_test,
    question_of,
    test_in,
)
from reasoner.store.clauses import Absent, Clause, Differ, Named, Test, own_atom


class Tabled(NamedTuple):
    """A test whose rows are listed in a relation. `wanted` has the inputs to list them for; an aggregate has none."""

    atom: Atom
    rows: Atom  # the inputs or the group, and then any computed value
    wanted: Atom | None
    rule: Rule | None


def with_tables(clauses: Iterable[Clause], tables_all: bool) -> tuple[list[Clause], list[Tabled]]:
    """Clauses without test atoms, and the tests whose relations they read.

    Unless it `tables_all`, a `not` is an anti-join, and a `!=` across a join compares identifiers. Both are right only
    as long as no constants merge.
    """
    found: list[Clause] = []
    tabled: dict[Atom, Tabled] = {}
    for clause in clauses:
        if not any(is_test(atom.predicate) for atom in clause.body):
            found.append(clause)
            continue
        atoms, tests = in_order(clause.body)
        assert {*atoms, *tests} == set(clause.body), "a test reads a variable that nothing binds"
        inline = list(clause.tests)
        for written in tests:
            listed, direct = ([written], []) if tables_all else _inlined(written, atoms)
            for atom in listed:
                table = tabled.setdefault(atom, _tabled(atom, clause.rule))
                if table.wanted:
                    found.append(_wanting(table.wanted, atoms, inline, clause.rule))
                atoms.append(table.rows)
            inline += direct
        found.append(replace(clause, body=tuple(atoms), tests=tuple(inline)))
    return list(dict.fromkeys(found)), list(tabled.values())


def needed_for(wanted: Iterable[Predicate], clauses: Sequence[Clause], tabled: Sequence[Tabled]) -> list[Clause]:
    """The clauses that lead to these predicates. Those of questions do not count, as they belong to earlier layers."""
    reads = {table.rows.predicate: [table.wanted.predicate] for table in tabled if table.wanted}
    for clause in clauses:
        reads.setdefault(clause.head.predicate, []).extend(atom.predicate for atom in clause.body)
    needed = set(reachable(wanted, lambda predicate: reads.get(predicate, ())))
    return [clause for clause in clauses if clause.head.predicate in needed]


def _tabled(atom: Atom, rule: Rule | None) -> Tabled:
    test = test_in(atom)
    if isinstance(test, Aggregation):
        return Tabled(atom, own_atom("test", atom, atom.terms), None, rule)
    inputs = inputs_of(test)
    rows = own_atom("test", atom, (*inputs, *(atom.terms[-1:] if computes(atom.predicate) else ())))
    return Tabled(atom, rows, own_atom("wanted", atom, inputs), rule)


def _inlined(atom: Atom, before: Sequence[Atom]) -> tuple[list[Atom], list[Test]]:
    """The tests that must still be tabled for this one, and those on identifiers."""
    test, inputs = test_in(atom), inputs_of(test_in(atom))
    known: list[Test] = [Named(inputs, True)] if inputs else []
    if isinstance(test, Negation) and (question := question_of(atom.predicate)):
        return [], [*known, Absent(Atom(question, atom.terms))]
    call = test.expression if isinstance(test, Filter) else None
    if not isinstance(call, Call) or call.arguments != inputs or any(set(inputs) <= set(a.terms) for a in before):
        return [atom], []
    if call.function == NEMO + "unequality":
        return [], [*known, Differ(((inputs[0], inputs[1]),))]
    if call.function != "!=":
        return [atom], []
    left, right = (Variable(f"{variable.name}#canonical") for variable in inputs)
    keys = [atom_of(Assignment(key, Call("canonical", (variable,)))) for key, variable in zip((left, right), inputs)]
    return [key for key in keys if key.terms[-1] not in variables(before)], [Differ(((left, right),))]


def _wanting(wanted: Atom, atoms: Sequence[Atom], tests: Sequence[Test], rule: Rule | None) -> Clause:
    """From the atoms that are joined to the inputs. Leaving out the others can only list more rows."""
    linked = reachable([wanted], lambda atom: [a for a in atoms if not set(variables([a])).isdisjoint(atom.terms)])
    body = tuple(atom for atom in atoms if atom in linked)
    bound: set[Term] = set(variables(body))

    def is_bound(test: Test) -> bool:
        return bound.issuperset(t for t in Clause((), wanted, 0, (test,)).tested if isinstance(t, Variable))

    return Clause(body, wanted, 0, tuple(filter(is_bound, tests)), rule)
