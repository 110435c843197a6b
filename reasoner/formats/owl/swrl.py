"""SWRL rules, read as DL-safe: a variable for an individual stands only for one that has a name."""

from collections.abc import Iterator, Sequence
from itertools import count

from reasoner.formats.owl.clauses import Claim, Clauses
from reasoner.formats.owl.concepts import Concept, Named, Nominal, Role, conjunction, disjunction, negation
from reasoner.formats.owl.datatypes.literals import value_of
from reasoner.formats.owl.datatypes.spaces import DATE_TIME, DAYS, FLOATS, NUMBER
from reasoner.formats.owl.expressions import Expressions
from reasoner.formats.owl.individuals import NAMED
from reasoner.formats.owl.tree import Node, Tree, Untranslatable
from reasoner.logic import EQUALS, XSD, Atom, Constant, Term, Variable

BUILT_IN = "http://www.w3.org/2003/11/swrlb#"

_FACETS = {
    "greaterThan": "minExclusive",
    "greaterThanOrEqual": "minInclusive",
    "lessThan": "maxExclusive",
    "lessThanOrEqual": "maxInclusive",
}
_NUMBERS = (NUMBER, *FLOATS)  # unlike a facet, a built-in compares numbers of any of these
_ORDERED = (*_NUMBERS, DATE_TIME, *DAYS)
_COMPARISONS = {BUILT_IN + name: name for name in (*_FACETS, "equal", "notEqual")}

Comparison = tuple[str, Constant]  # of a variable, on the left, with a literal


def add_rule(body: Sequence[Tree], head: Sequence[Tree], expressions: Expressions, clauses: Clauses) -> None:
    rule = _Rule(expressions)
    rule.bind_values(body)
    conditions = _Part()
    for atom in body:
        rule.read(atom, conditions, holds=False)
    conditions.claims += rule.compared()
    conclusions = [_Part() for _ in head] or [_Part()]
    for atom, conclusion in zip(head, conclusions):
        rule.read(atom, conclusion, holds=True)
    named = [Atom(NAMED, (variable,)) for variable in rule.individuals]
    for part in conclusions:
        disjuncts = tuple((atom,) for atom in conditions.head + part.head)
        clauses.clause(conditions.claims + part.claims, (*conditions.body, *part.body, *named), disjuncts)


class _Part:
    """Of a clause: if the body holds, so does a claim or an atom of the head."""

    def __init__(self) -> None:
        self.claims: list[Claim] = []
        self.body: list[Atom] = []
        self.head: list[Atom] = []


class _Rule:
    def __init__(self, expressions: Expressions) -> None:
        self.expressions = expressions
        self.individuals: dict[Variable, None] = {}
        self._variables: dict[Tree, Variable] = {}
        self._numbers = count(1)
        self._values: dict[Term, Role] = {}  # each with a property that binds it
        self._comparisons: dict[Term, list[Comparison]] = {}

    def bind_values(self, body: Sequence[Tree]) -> None:
        for atom in body:
            match atom:
                case Node("DataPropertyAtom", [name, _, Node("Variable") as value]):
                    self._values[self._term(value)] = self.expressions.role(name, "Data")

    def read(self, atom: Tree, part: _Part, holds: bool) -> None:
        """Add to the clause that the atom holds, or that it does not."""
        expressions = self.expressions
        positive, negative = (part.head, part.body) if holds else (part.body, part.head)
        match atom:
            case Node("ClassAtom", [kind, member]):
                concept = expressions.concept(kind)
                part.claims.append((concept if holds else negation(concept), self._individual(member)))
            case Node("DataRangeAtom", [kind, Node("Variable") as member]):
                value = self._value(member)
                concept = expressions.concept(kind, self._values[value])
                part.claims.append((concept if holds else negation(concept), value))
            case Node("ObjectPropertyAtom", [name, subject, other]):
                role = expressions.role(name, "Object")
                positive.append(role.atom(self._individual(subject), self._individual(other)))
            case Node("DataPropertyAtom", [name, subject, other]):
                positive.append(expressions.role(name, "Data").atom(self._individual(subject), self._value(other)))
            case Node("SameIndividualAtom" | "DifferentIndividualsAtom" as kind, [left, right]):
                equality = Atom(EQUALS, (self._individual(left), self._individual(right)))
                (positive if kind == "SameIndividualAtom" else negative).append(equality)
            case Node("BuiltInAtom", [Constant(name), *arguments]):
                self._built_in(name, arguments, holds)
            case _:
                raise Untranslatable("one of its atoms is not an atom of SWRL")

    def compared(self) -> Iterator[Claim]:
        """That a value fails its comparisons. Those with a literal are a data range."""
        for variable, comparisons in self._comparisons.items():
            families = {value.family for _, literal in comparisons if (value := value_of(literal))}
            if len(families) > 1 and not families <= {*_NUMBERS}:
                raise Untranslatable("it compares one value with literals of different datatypes")
            cases = _NUMBERS if families <= {*_NUMBERS} else families
            yield negation(disjunction([self._range(family, comparisons) for family in cases])), variable

    def _range(self, family: str, comparisons: Sequence[Comparison]) -> Concept:
        def within(*bounds: Comparison) -> Concept:
            return self.expressions.restricted(family, [(XSD + _FACETS[name], literal) for name, literal in bounds])

        bounds = [comparison for comparison in comparisons if comparison[0] in _FACETS]
        others: list[Concept] = []
        for name, literal in comparisons:
            if name == "equal" and family in _ORDERED:
                bounds += [("greaterThanOrEqual", literal), ("lessThanOrEqual", literal)]
            elif name == "notEqual" and family in _ORDERED:
                others.append(disjunction([within(("lessThan", literal)), within(("greaterThan", literal))]))
            elif name in ("equal", "notEqual"):
                others.append(Nominal(literal, name == "equal"))
        return conjunction([within(*bounds) if bounds else Named(family), *others])

    def _built_in(self, name: str, arguments: Sequence[Tree], holds: bool) -> None:
        shown = name.replace(BUILT_IN, "swrlb:")
        if name not in _COMPARISONS or holds:
            raise Untranslatable(f"the built-in {shown} is not supported{' in a head' if holds else ''}")
        comparison = _COMPARISONS[name]
        match arguments:
            case [Node() as variable, Constant() as literal]:
                pass
            case [Constant() as literal, Node() as variable]:
                sides = ("less", "greater") if comparison.startswith("less") else ("greater", "less")
                comparison = comparison.replace(*sides)
            case _:
                raise Untranslatable(f"{shown} is supported only between a variable and a literal")
        value = value_of(literal)
        if not value or (comparison in _FACETS and value.family not in _ORDERED):
            raise Untranslatable(f"{shown} is not supported for {literal.text[:40]!r}, which is no number or date")
        self._comparisons.setdefault(self._value(variable), []).append((comparison, literal))

    def _individual(self, tree: Tree) -> Term:
        term = self._term(tree)
        if term in self._values or (isinstance(term, Constant) and term.datatype):
            raise Untranslatable("a data value stands where an individual must")
        if isinstance(term, Variable):
            self.individuals[term] = None
        return term

    def _value(self, tree: Tree) -> Term:
        term = self._term(tree)
        if term not in self._values and not (isinstance(term, Constant) and term.datatype):
            raise Untranslatable("a data value must be a literal, or the value of a data property in the body")
        return term

    def _term(self, tree: Tree) -> Term:
        if isinstance(tree, Constant):
            return tree
        if not isinstance(tree, Node) or tree.kind != "Variable":
            raise Untranslatable("an argument is no variable, named individual or literal")
        if tree not in self._variables:
            self._variables[tree] = Variable(f"V{next(self._numbers)}")
        return self._variables[tree]
