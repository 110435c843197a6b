"""What the rest of a query demands of one pattern's answers.

In `:ann :knows ?y OPTIONAL { ?y :name ?n }`, only the names of those whom Ann knows can matter. So the second pattern
is asked together with the atoms of the first, its *context*, and the table of all names never leaves the store.
"""

from collections.abc import Callable, Collection, Iterable, Iterator

from reasoner.formats.rdf.sparql.algebra import Call, Expression, Group, Patterns, Step, Values
from reasoner.logic import XSD, Atom, Atoms, Constant, Fact, Predicate, Variable, substitute, variables
from reasoner.logic.atoms import NOTES
from reasoner.logic.graphs import pieces
from reasoner.sparql.ways import Ways


class Contexts:
    """`facts` hold the constants that the query lists. `can_list` says whether one may be added to the facts."""

    def __init__(self, ways: Ways, can_list: Callable[[Constant], bool]) -> None:
        self.facts: list[Fact] = []
        self._ways, self._can_list = ways, can_list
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
        """For the conditions that allow only some names or strings. Other literals can be equal in many spellings."""
        for condition in filters:
            match condition:
                case Call("&&", parts):
                    yield from self.of_filters(parts)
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
