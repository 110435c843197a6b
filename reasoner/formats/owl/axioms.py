"""Each kind of axiom as rules and rows ("OWL 2 Direct Semantics", section 2.3)."""

from collections.abc import Sequence
from itertools import combinations

from reasoner.formats.limits import MAX_EXPANSION, MAX_RULE_ATOMS
from reasoner.formats.owl.clauses import Clauses, X, Y
from reasoner.formats.owl.concepts import (
    EVERYTHING,
    Concept,
    Loop,
    Named,
    Role,
    at_least,
    at_most,
    disjunction,
    negation,
)
from reasoner.formats.owl.expressions import BOTTOM_ROLES, TOP_ROLE, Expressions, iri, plain_kind, term
from reasoner.formats.owl.individuals import NAMED
from reasoner.formats.owl.swrl import add_rule
from reasoner.formats.owl.tree import Axiom, Node, Tree, Untranslatable
from reasoner.formats.rdf.rows import Rows
from reasoner.formats.rdf.vocabulary import OWL, THING
from reasoner.logic import EQUALS, Atom, Constant, Predicate, Rule, Term, Variable

_TOPS = (Constant(TOP_ROLE), Constant(OWL + "topDataProperty"))


class Translator:
    """Adds the meaning of each axiom to `clauses` and `rows`."""

    def __init__(self, expressions: Expressions, rows: Rows) -> None:
        self.expressions, self.rows = expressions, rows
        self.clauses = Clauses()
        self.below: dict[str, list[str]] = {}  # the properties whose values pass to a property
        self.annotations: set[str] = set()
        self.object_properties: set[str] = set()  # as declared
        self.with_literals: set[str] = set()  # data properties, and others that can have a literal as a value

    def translate(self, axiom: Axiom) -> None:
        self.expressions.parts = 0
        node, self.rows.place = axiom
        match node:
            case Node("Triple"):
                raise Untranslatable("this triple is part of no OWL 2 axiom")
            case Node("DLSafeRule", [Node("Body", body), Node("Head", head)]):
                add_rule(body, head, self.expressions, self.clauses)
            case Node("DLSafeRule"):
                raise Untranslatable("it is not a body and a head of complete atoms")
            case _ if not (self._about_classes(node) or self._about_properties(node) or self._about_individuals(node)):
                raise Untranslatable(f"this {node.kind}(...) is not an axiom of OWL 2")

    def only_annotates(self, name: str) -> bool:
        """A property that is of two kinds keeps the axioms of both."""
        return name in self.annotations and name not in self.expressions.logical

    def _about_classes(self, node: Node) -> bool:
        concept = self.expressions.concept
        match node.kind, node.parts:
            case "SubClassOf", [sub, sup]:
                self.clauses.require(negation(concept(sub)), concept(sup))
            case "EquivalentClasses", [first, *others] if others:
                self._equivalent(concept(first), [concept(other) for other in others])
            case "DisjointClasses", parts:
                self.clauses.disjoint([concept(part) for part in parts])
            case "DisjointUnion", [whole, *members]:
                cases = [concept(member) for member in members]
                self._equivalent(concept(whole), [disjunction(cases)])
                self.clauses.disjoint(cases)
            case "HasKey", [owner, Node("", objects), Node("", data)] if objects or data:
                roles = [self.expressions.role(p) for p in objects] + [self.expressions.role(p, "Data") for p in data]
                self._key(negation(concept(owner)), roles)
            case _:
                return False
        return True

    def _about_properties(self, node: Node) -> bool:
        def role(tree: Tree) -> Role:
            return self.expressions.role(tree, node.kind)

        concept, kind = self.expressions.concept, plain_kind(node.kind)
        match kind, node.parts:
            case "SubPropertyOf", [_, top] if top in _TOPS:
                pass  # true in every interpretation
            case "SubPropertyOf", [Node("PropertyChain" | "ObjectPropertyChain", steps), sup] if steps:
                self._chain([role(step) for step in steps], role(sup))
            case "SubPropertyOf", [sub, sup]:
                self._chain([role(sub)], role(sup))
            case "EquivalentProperties", [first, *others] if others:
                for other in others:
                    self._same(role(first), role(other))
            case "InverseProperties", [left, right]:
                self._same(role(left), _inverse(role(right)))
            case "DisjointProperties", parts if len(parts) ** 2 < 2 * MAX_EXPANSION:
                for one, two in combinations([role(part) for part in parts], 2):
                    self.clauses.clause([], (one.atom(X, Y), two.atom(X, Y)))
            case "PropertyDomain" | "PropertyRange", [Constant(name), _] if node.kind == kind and self.only_annotates(
                name
            ):
                pass  # OWL 2 gives these no logical meaning
            case "PropertyDomain", [part, domain]:
                self.clauses.require(at_most(0, role(part), EVERYTHING), concept(domain))
            case "PropertyRange", [part, values]:
                self.clauses.require(at_most(0, role(part), negation(concept(values, role(part)))))
            case "FunctionalProperty", [part]:
                self.clauses.require(at_most(1, role(part), EVERYTHING))
            case "InverseFunctionalProperty", [part]:
                self.clauses.require(at_most(1, _inverse(role(part)), EVERYTHING))
            case "ReflexiveProperty" | "IrreflexiveProperty", [part]:
                self.clauses.require(Loop(role(part), node.kind.startswith("Reflexive")))
            case "SymmetricProperty", [part]:
                self._chain([role(part)], _inverse(role(part)))
            case "AsymmetricProperty", [part]:
                self.clauses.clause([], (role(part).atom(X, Y), role(part).atom(Y, X)))
            case "TransitiveProperty", [part]:
                self._chain([role(part)] * 2, role(part))
            case _:
                return False
        return True

    def _about_individuals(self, node: Node) -> bool:
        expressions = self.expressions
        match plain_kind(node.kind), node.parts:
            case "ClassAssertion", [kind, member]:
                self._assert(expressions.concept(kind), term(member))
            case "PropertyAssertion" | "Assertion", [part, subject, value] if node.kind != "Assertion":
                if node.kind == "AnnotationAssertion":
                    self.annotations.add(iri(part))
                self._row(expressions.role(part, node.kind).atom(term(subject), term(value)))
            case "NegativePropertyAssertion", [part, subject, value]:
                role = expressions.role(part, node.kind)
                self._assert(negation(at_least(1, role, expressions.nominal(value, role))), term(subject))
            case "SameIndividual", [first, *others]:
                for other in others:
                    self._row(Atom(EQUALS, (term(first), term(other))))
            case "DifferentIndividuals", parts:
                self.clauses.disjoint([expressions.nominal(part) for part in parts])
            case _:
                return False
        return True

    def _equivalent(self, first: Concept, others: Sequence[Concept]) -> None:
        for other in others:
            self.clauses.require(negation(first), other)
            self.clauses.require(negation(other), first)

    def _assert(self, concept: Concept, member: Term) -> None:
        if concept == EVERYTHING or isinstance(member, Constant):
            self._row(Atom(THING, (member,)))
        if isinstance(member, Constant) and not (isinstance(concept, Named) and concept.positive):
            self.clauses.clause([(concept, member)])
        elif concept != EVERYTHING:  # a rule cannot speak of the unknown in a fact, but of a class that holds it
            name = concept if isinstance(concept, Named) and concept.positive else self.clauses.name(concept)
            self._row(Atom(Predicate(name.name, 1), (member,)))

    def _same(self, left: Role, right: Role) -> None:
        self._chain([left], right)
        self._chain([right], left)

    def _chain(self, steps: Sequence[Role], whole: Role) -> None:
        if len(steps) > MAX_RULE_ATOMS:
            raise Untranslatable(f"the chain has more than {MAX_RULE_ATOMS} steps")
        stops = [X, *[Variable(f"Y{n}") for n in range(1, len(steps))], Y]
        self.below.setdefault(whole.name, []).append(steps[-1].name)
        body = tuple(step.atom(start, end) for step, start, end in zip(steps, stops, stops[1:]))
        self.clauses.clause([], body, ((whole.atom(X, Y),),))

    def _key(self, outside: Concept, roles: Sequence[Role]) -> None:
        """A key binds only individuals that have names. Its values must have names too, unless they are literals."""
        body = [Atom(NAMED, (X,)), Atom(NAMED, (Y,))]
        for number, role in enumerate(roles):
            value = Variable(f"K{number + 1}")
            body += [role.atom(X, value), role.atom(Y, value)]
            if role.inverse or role.name not in self.with_literals | self.expressions.data_properties:
                body.append(Atom(NAMED, (value,)))
        self.clauses.clause([(outside, X), (outside, Y)], tuple(body), ((Atom(EQUALS, (X, Y)),),))

    def _row(self, atom: Atom) -> None:
        self.rows.add(*atom)


def built_in_rules(used: set[Predicate]) -> list[Rule]:
    """What the top and bottom properties mean, if they are used."""
    rules = [Rule((Role(name).atom(X, Y),), ()) for name in BOTTOM_ROLES if Predicate(name, 2) in used]
    if Predicate(TOP_ROLE, 2) in used:
        rules.append(Rule((Atom(THING, (X,)), Atom(THING, (Y,))), ((Role(TOP_ROLE).atom(X, Y),),)))
    return rules


def _inverse(role: Role) -> Role:
    return Role(role.name, not role.inverse)
