"""What the rest of a query demands of one pattern's answers.

In `:ann :knows ?y OPTIONAL { ?y :name ?n }`, only the names of those whom Ann knows can matter. So the second pattern
is asked together with the atoms of the first, its *context*, and the table of all names never leaves the store.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from decimal import Decimal

from reasoner.formats.rdf.sparql.algebra import Call, Expression, Group, Patterns, Step, Values
from reasoner.logic import (
    EQUALS,
    XSD,
    Atom,
    Atoms,
    Constant,
    Fact,
    Predicate,
    Variable,
    expressions,
    substitute,
    variables,
)
from reasoner.logic.atoms import NOTES
from reasoner.logic.graphs import pieces
from reasoner.logic.tests import Filter, atom_of, is_test
from reasoner.sparql.arithmetic import DECIMAL, number
from reasoner.sparql.ways import Ways

_MIRRORED = {"<": ">", "<=": ">=", "=": "=", ">=": "<=", ">": "<"}
_SLACK = Decimal("1e-6")  # more than is lost when SPARQL compares two numbers as floats


class Contexts:
    """`facts` hold the constants that the query lists. `can_list` says whether one may be added to the facts.

    `can_compare` is whether the patterns may have tests, which only some methods take at no cost.
    """

    def __init__(self, ways: Ways, can_list: Callable[[Constant], bool], can_compare: bool) -> None:
        self.facts: list[Fact] = []
        self._ways, self._can_list, self._can_compare = ways, can_list, can_compare
        self._lists: dict[tuple[Constant, ...], Predicate] = {}
        self._renamed = 0

    def of_step(self, step: Step) -> Atoms:
        """Atoms that every solution of a joined step satisfies. It binds all their variables."""
        match step:
            case Patterns([first, *others]):
                common = [triple for triple in first if all(triple in branch for branch in others)]
                return tuple(atom for triple in common if (atom := self._ways.necessary(triple)))
            case Values(names, rows):
                return tuple(a for n, name in enumerate(names) for a in self._among(name, [row[n] for row in rows]))
            case Group(steps):
                return tuple(atom for part in steps for atom in self.of_step(part))
        return ()

    def of_filters(self, filters: Iterable[Expression]) -> Iterator[Atom]:
        """For the conditions that allow only some names or strings, or that compare a variable with a number."""
        for condition in filters:
            match condition:
                case Call("&&", parts):
                    yield from self.of_filters(parts)
                case Call(sign, [Variable() as name, Constant() as bound]) if sign in _MIRRORED and number(bound):
                    yield from _within(name, sign, bound) if self._can_compare else ()
                case Call(sign, [Constant() as bound, Variable() as name]) if sign in _MIRRORED and number(bound):
                    yield from _within(name, _MIRRORED[sign], bound) if self._can_compare else ()
                case Call("=" | "IN", [Variable() as name, *values]) | Call("=", [*values, Variable() as name]):
                    exact = [v for v in values if isinstance(v, Constant) and v.datatype in ("", XSD + "string")]
                    yield from self._among(name, exact) if len(exact) == len(values) else ()

    def restricted(self, context: Atoms, shared: Collection[Variable]) -> Atoms:
        """The part that is connected with the `shared` variables. Its other variables get new names."""
        parts = pieces(context, lambda term: isinstance(term, Variable))
        atoms = [atom for part in parts if any(name in shared for name in variables(part)) for atom in part]
        self._renamed += 1
        others = [name for name in variables(atoms) if name not in shared]
        return substitute(atoms, {name: Variable(f"_[{self._renamed}.{n}]") for n, name in enumerate(others)})

    def _among(self, variable: Variable, values: Collection[Constant | None]) -> Atoms:
        listed = tuple(dict.fromkeys(value for value in values if value and self._can_list(value)))
        if not listed or set(listed) != set(values) or len({value.text for value in listed}) < len(listed):
            return ()
        if listed not in self._lists:
            self._lists[listed] = predicate = Predicate(f"{NOTES}listed{len(self._lists)}", 1)
            self.facts += [Fact((Atom(predicate, (value,)),)) for value in listed]
        return (Atom(self._lists[listed], (variable,)),)


def with_context(atoms: Atoms, context: Atoms) -> Atoms:
    """Both together, but without a test of a variable that no ordinary atom binds."""
    bound = variables(a for a in atoms + context if a.predicate != EQUALS and not is_test(a.predicate))
    return atoms + tuple(a for a in context if not is_test(a.predicate) or a.terms[0] in bound)


def _within(variable: Variable, sign: str, bound: Constant) -> Iterator[Atom]:
    """Tests that drop only numbers which clearly fail the comparison. The filter itself decides all else."""
    value = Decimal(bound.text)
    if not value.is_finite() or abs(value.adjusted()) > 20:
        return
    slack = _SLACK * (1 + abs(value))
    for test, limit, is_asked in ((">=", value - slack, sign[0] != "<"), ("<=", value + slack, sign[0] != ">")):
        if is_asked:
            comparison = expressions.Call(test, (variable, Constant(f"{limit:f}", DECIMAL)))
            yield atom_of(Filter(expressions.Call("coalesce", (comparison, Constant("true", XSD + "boolean")))))
