"""A SPARQL query as values. They are dataclasses, since as tuples two of different kinds could be equal."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, is_dataclass
from typing import Any, TypeVar, cast

from reasoner.logic import Constant, Place, Term, Unsupported, Variable

AGGREGATES = ("COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT")
_Part = TypeVar("_Part")
START, END = Variable("_[start]"), Variable("_[end]")


@dataclass(frozen=True)
class Repeated:
    """The path `p*`, `p+` or `p?`. Each of the `branches` is a way in which `p` leads from `START` to `END`."""

    sign: str
    branches: "Branches"


@dataclass(frozen=True)
class AnyBut:
    """The path `!(p|q)`."""

    names: frozenset[str]


@dataclass(frozen=True)
class Triple:
    """A blank node is a variable. Sequences, inverses and alternatives of paths are spelled out as triples."""

    subject: Term
    verb: Term | Repeated | AnyBut
    value: Term
    place: Place = field(compare=False)

    @property
    def variables(self) -> list[Variable]:
        return [term for term in (self.subject, self.verb, self.value) if isinstance(term, Variable)]


Branch = tuple[Triple, ...]
Branches = tuple[Branch, ...]


@dataclass(frozen=True)
class Patterns:
    """Basic graph patterns that are only joined and united, multiplied out into a union of conjunctions."""

    branches: Branches


@dataclass(frozen=True)
class Call:
    """An operator, function or aggregate, by its sign, its name in capitals, or the IRI of a cast."""

    name: str
    arguments: tuple["Expression", ...]
    distinct: bool = False


@dataclass(frozen=True)
class Exists:
    group: "Group"


Expression = Variable | Constant | Call | Exists


@dataclass(frozen=True)
class Values:
    variables: tuple[Variable, ...]
    rows: tuple[tuple[Constant | None, ...], ...]


@dataclass(frozen=True)
class Bind:
    variable: Variable
    expression: Expression


@dataclass(frozen=True)
class Optional:
    group: "Group"


@dataclass(frozen=True)
class Minus:
    group: "Group"


@dataclass(frozen=True)
class Union:
    groups: tuple["Group", ...]


@dataclass(frozen=True)
class Lookup:
    """What stands for `Patterns` once their answers are a numbered table. No reader makes one."""

    table: int
    variables: tuple[Variable, ...]


@dataclass(frozen=True)
class Group:
    """What is between two braces. The `filters` apply after all `steps`."""

    steps: tuple["Step", ...]
    filters: tuple[Expression, ...] = ()


@dataclass(frozen=True)
class Select:
    """`ASK` selects no column. In `columns` and `keys`, a bare variable is bound to itself."""

    columns: tuple[Bind, ...]
    where: Group
    distinct: bool = False
    keys: tuple[Bind, ...] = ()  # of GROUP BY
    having: tuple[Expression, ...] = ()
    order: tuple[tuple[Expression, bool], ...] = ()  # true for descending
    offset: int = 0
    limit: int | None = None
    values: Values | None = None  # joined after grouping

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(column.variable for column in self.columns)

    @property
    def expressions(self) -> list[Expression]:
        binds = [bind.expression for bind in self.columns + self.keys]
        return [*binds, *self.having, *(expression for expression, _ in self.order)]

    @property
    def has_aggregate(self) -> bool:
        return any(map(is_aggregate, subexpressions(self.expressions)))

    @property
    def is_grouped(self) -> bool:
        return bool(self.keys) or self.has_aggregate

    @property
    def is_sliced(self) -> bool:
        return bool(self.offset) or self.limit is not None


Step = Patterns | Lookup | Values | Union | Group | Select | Optional | Minus | Bind


@dataclass(frozen=True)
class Algebra:
    """A whole query. `feature` is something in it that goes beyond joins and unions, with its place."""

    select: Select
    base: str
    place: Place
    feature: tuple[str, Place] | None

    def refusal(self) -> Unsupported:
        """For a command that takes only unions of conjunctive queries."""
        name, place = self.feature or ("this query", self.place)
        hint = "only 'answer' and 'entail' take it, without --explain; all commands take triple patterns and UNION"
        return Unsupported(f"{name} is not supported here", place, hint)


def is_blank(variable: Variable) -> bool:
    return variable.name.startswith(("_:", "_["))


def is_aggregate(expression: Expression) -> bool:
    return isinstance(expression, Call) and expression.name in AGGREGATES


def subexpressions(expressions: Iterable[Expression]) -> Iterator[Expression]:
    """The expressions with all their parts, but without what is inside an `EXISTS`."""
    for expression in expressions:
        yield expression
        if isinstance(expression, Call):
            yield from subexpressions(expression.arguments)


def triples_in(branches: Branches) -> Iterator[Triple]:
    """Those of repeated paths too."""
    for triple in (triple for branch in branches for triple in branch):
        yield triple
        if isinstance(triple.verb, Repeated):
            yield from triples_in(triple.verb.branches)


def in_scope(step: Step) -> list[Variable]:
    """The variables that a step can bind, with repeats."""
    match step:
        case Patterns(branches):
            return [variable for branch in branches for triple in branch for variable in triple.variables]
        case Lookup() | Values() | Select():
            return list(step.variables)
        case Union(parts) | Group(parts):
            return [variable for part in parts for variable in in_scope(part)]
        case Optional(group):
            return in_scope(group)
        case Bind(variable):
            return [variable]
    return []


def mentioned(parts: Iterable[Step | Expression]) -> set[Variable]:
    """All their variables, except those that a subquery keeps to itself."""
    found: set[Variable] = set()
    for part in parts:
        if isinstance(part, Variable):
            found.add(part)
        elif isinstance(part, Patterns | Lookup | Values | Select):
            found.update(in_scope(part))
        else:
            found |= mentioned(_children(part))
    return found


def descendants(part: Step | Expression) -> Iterator[Step | Expression]:
    """The part itself, and every step and expression in it."""
    yield part
    for child in _children(part):
        yield from descendants(child)


def with_constants(part: _Part, image: Callable[[Constant], Constant]) -> _Part:
    """With each constant replaced by its image."""

    def mapped(value: Any) -> Any:
        if isinstance(value, Constant):
            return image(value)
        if isinstance(value, AnyBut):
            return AnyBut(frozenset(image(Constant(name)).text for name in value.names))
        if is_dataclass(value):
            return type(value)(**{name: mapped(inner) for name, inner in vars(value).items()})  # type: ignore[misc]
        return tuple(map(mapped, value)) if type(value) is tuple else value

    return cast(_Part, mapped(part))


def _children(part: Step | Expression) -> Iterable[Step | Expression]:
    match part:
        case Union(parts) | Call(_, parts):
            return parts
        case Group(steps, filters):
            return (*steps, *filters)
        case Optional(group) | Minus(group) | Exists(group):
            return [group]
        case Bind(variable, expression):
            return [variable, expression]
        case Select():
            return [part.where, *part.expressions, *([part.values] if part.values else [])]
    return []
