"""Cutting a query into unions of conjunctive queries, and a rest that looks their answers up.

A variable is *needed* where anything outside its pattern mentions it. Only those become answer variables, so the others
can match unknowns. Under an aggregate, solutions are *counted*, and then all variables are needed.
"""

from collections import Counter
from collections.abc import Set
from dataclasses import replace
from itertools import filterfalse
from typing import NamedTuple

from reasoner.formats.rdf.sparql.algebra import (
    Bind,
    Branch,
    Call,
    Exists,
    Expression,
    Group,
    Lookup,
    Minus,
    Optional,
    Patterns,
    Select,
    Step,
    Union,
    in_scope,
    mentioned,
)
from reasoner.formats.rdf.sparql.plain import equates_variables, is_thing
from reasoner.logic import Atoms, ConjunctiveQuery, Constant, Query, Variable, variables
from reasoner.logic.graphs import reachable
from reasoner.sparql.context import Contexts, with_context
from reasoner.sparql.ways import Way, Ways, is_open, name_variables


class Part(NamedTuple):
    """Some rows of a table: the answers of a query, each with the `fixed` values. Without a query, just those."""

    query: int | None
    answer: tuple[Variable, ...]
    fixed: dict[Variable, Constant]


class Source(NamedTuple):
    """How to fill the table of a `Lookup`."""

    variables: tuple[Variable, ...]
    parts: list[Part]
    branches: list[list[Part]]  # if a row counts once for each branch of a union that gives it, their parts
    individuals: set[Variable]  # which cannot be literals


class _Setting(NamedTuple):
    """What a step must know of its surroundings."""

    needed: Set[Variable]
    context: Atoms = ()
    is_counted: bool = False


class Splitter:
    """`select` returns the rest of a query, and adds to the `queries` and `sources` that it refers to."""

    def __init__(self, ways: Ways, contexts: Contexts) -> None:
        self.queries: dict[Query, int] = {}
        self.sources: list[Source] = []
        self._ways, self._contexts = ways, contexts

    def select(self, select: Select, is_counted: bool = False) -> Select:
        """Where nothing counts its rows, the result is made a set."""
        is_counted = is_counted and not select.distinct
        needed = mentioned(select.expressions)
        around = _Setting({*in_scope(select.where), *select.variables})

        def binds(parts: tuple[Bind, ...]) -> tuple[Bind, ...]:
            return tuple(Bind(bind.variable, self._expression(bind.expression, around)) for bind in parts)

        return replace(
            select,
            where=self._group(select.where, _Setting(needed, (), is_counted or select.has_aggregate)),
            distinct=not is_counted,
            columns=binds(select.columns),
            keys=binds(select.keys),
            having=tuple(self._expression(condition, around) for condition in select.having),
            order=tuple((self._expression(key, around), descending) for key, descending in select.order),
        )

    def _group(self, group: Group, setting: _Setting) -> Group:
        uses = [mentioned([step]) for step in group.steps]
        users = Counter(variable for used in uses for variable in used)
        needed = setting.needed | mentioned(group.filters) | {variable for variable in users if users[variable] > 1}
        given = [self._contexts.of_step(step) for step in group.steps]
        outer = (*setting.context, *self._contexts.of_filters(group.filters))

        def after(position: int, is_counted: bool = False) -> _Setting:
            """For what looks at the solutions so far. It must not lose a match on a variable that these lack."""
            bound = variables(atom for atoms in given[:position] for atom in atoms)
            return _Setting(needed, self._contexts.restricted(sum(given, outer), bound), is_counted)

        steps: list[Step] = []
        for position, step in enumerate(group.steps):
            match step:
                case Optional(inner):
                    steps.append(Optional(self._group(inner, after(position, setting.is_counted))))
                case Minus(inner):
                    steps.append(Minus(self._group(inner, after(position))))
                case Bind(variable, expression):
                    steps.append(Bind(variable, self._expression(expression, after(position))))
                case _:
                    others = sum(given[:position] + given[position + 1 :], outer)
                    steps.append(self._joined(step, _Setting(needed, others, setting.is_counted)))
        visible = after(len(steps))._replace(needed=setting.needed | set(in_scope(group)))
        return Group(tuple(steps), tuple(self._expression(condition, visible) for condition in group.filters))

    def _joined(self, step: Step, setting: _Setting) -> Step:
        match step:
            case Patterns(branches):
                return self._patterns(branches, setting)
            case Union(groups):
                return Union(tuple(self._group(group, setting) for group in groups))
            case Group():
                return self._group(step, setting)
            case Select():
                return self.select(step, setting.is_counted)
        return step

    def _expression(self, expression: Expression, setting: _Setting) -> Expression:
        if isinstance(expression, Exists):
            return Exists(self._group(expression.group, setting))
        if isinstance(expression, Call):
            return replace(expression, arguments=tuple(self._expression(a, setting) for a in expression.arguments))
        return expression

    def _patterns(self, branches: tuple[Branch, ...], setting: _Setting) -> Step:
        """Branches that bind the same needed variables are one query, so a case split can choose among them."""
        alike: dict[tuple[Variable, ...], list[Branch]] = {}
        groups = []
        for branch in (tuple(filterfalse(is_thing, branch)) for branch in branches):
            own = set(in_scope(Patterns((branch,))))
            needed = own if setting.is_counted else own & setting.needed
            if len(parts := _separable_parts(branch, needed)) > 1:
                groups.append(self._group(Group(tuple(Patterns((part,)) for part in parts)), setting))
            else:
                alike.setdefault(tuple(sorted(needed)), []).append(branch)
        groups += [Group((self._lookup(columns, same, setting),)) for columns, same in alike.items()]
        return Union(tuple(groups)) if len(groups) > 1 else groups[0]

    def _lookup(self, columns: tuple[Variable, ...], branches: list[Branch], setting: _Setting) -> Lookup:
        ways = [self._ways.of_branch(branch) for branch in branches]
        parts = self._parts(columns, [way for own in ways for way in own], setting.context)
        is_bag = setting.is_counted and len(branches) > 1
        apart = [self._parts(columns, own, setting.context) for own in ways] if is_bag else []
        equated = [{v for triple in filter(equates_variables, branch) for v in triple.variables} for branch in branches]
        self.sources.append(Source(columns, parts, apart, set.intersection(*equated)))
        return Lookup(len(self.sources) - 1, columns)

    def _parts(self, columns: tuple[Variable, ...], ways: list[Way], context: Atoms) -> list[Part]:
        """The names that variables stand for stay out of the queries, where they would be taken for individuals."""
        alike: dict[tuple[tuple[Variable, Constant], ...], list[Atoms]] = {}
        for atoms, fixed in ways:
            pairs = tuple((column, name) for column in columns if isinstance(name := fixed.get(column), Constant))
            alike.setdefault(pairs, []).append(atoms)
        parts = []
        for pairs, bodies in alike.items():
            answer = tuple(column for column in columns if column not in dict(pairs))
            number = None
            if all(bodies):
                demanded = self._contexts.restricted(context, answer)
                disjuncts = tuple(
                    ConjunctiveQuery(answer, with_context(atoms, demanded)) for atoms in dict.fromkeys(bodies)
                )
                number = self.queries.setdefault(Query(len(answer), disjuncts), len(self.queries))
            parts.append(Part(number, answer, dict(pairs)))
        return parts


def _separable_parts(branch: Branch, needed: Set[Variable]) -> list[Branch]:
    """Triples are asked apart if their ways would multiply, or one would put the names of classes into another.

    Those that an unknown could connect stay together.
    """
    names = {variable for triple in branch for variable in name_variables(triple)}
    if sum(is_open(triple) or not names.isdisjoint(triple.variables) for triple in branch) < 2:
        return [branch]
    known = needed | names

    def neighbours(position: int) -> list[int]:
        unknown = set(branch[position].variables) - known
        return [n for n, other in enumerate(branch) if not unknown.isdisjoint(other.variables)]

    positions = dict.fromkeys(tuple(sorted(reachable([n], neighbours))) for n in range(len(branch)))
    return [tuple(branch[n] for n in part) for part in positions]
