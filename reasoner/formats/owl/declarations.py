"""The kind of each name. Nothing needs a declaration, so its use tells as well."""

from collections.abc import Iterator

from reasoner.formats.owl.axioms import Translator
from reasoner.formats.owl.datatypes.restrictions import is_datatype
from reasoner.formats.owl.expressions import Expressions
from reasoner.formats.owl.tree import Axiom, Document, Gap, Node, Tree
from reasoner.formats.rdf.rows import Rows
from reasoner.formats.rdf.vocabulary import ANNOTATIONS, DECLARATIONS, RDF, THING, TYPE
from reasoner.logic import EQUALS, Constant, Place, Rule, predicates
from reasoner.logic.graphs import reachable


def declare(axioms: list[Axiom], rows: Rows) -> tuple[Translator, list[Axiom]]:
    """A translator that knows the declarations and datatype definitions, and the other axioms."""
    declared: dict[str, list[str]] = {}
    others = []
    for axiom in axioms:
        match axiom[0]:
            case Node("Declaration", [Node(kind, [entity])]):
                declared.setdefault(kind, []).extend([entity.text] if isinstance(entity, Constant) else [])
            case _:
                others.append(axiom)
    types = _with_defined(set(declared.get("Datatype", ())), [node for node, _ in others])
    definitions: dict[str, Tree] = {}
    logical = []
    for axiom in others:
        match axiom[0]:
            case Node("DatatypeDefinition" | "EquivalentClasses" as kind, [Constant(name), values]) if (
                name not in definitions and (name in types or kind == "DatatypeDefinition")
            ):
                definitions[name] = values
            case Node("AnnotationPropertyDomain" | "AnnotationPropertyRange" | "Annotation"):
                pass  # OWL 2 gives these no logical meaning
            case _:
                logical.append(axiom)
    translator = Translator(Expressions([*types, *definitions], definitions), rows)
    translator.expressions.data_properties.update(declared.get("DataProperty", ()))
    translator.expressions.logical.update(declared.get("DataProperty", ()), declared.get("ObjectProperty", ()))
    translator.object_properties.update(declared.get("ObjectProperty", ()))
    translator.annotations.update(ANNOTATIONS, declared.get("AnnotationProperty", ()))
    for name in declared.get("NamedIndividual", ()):
        rows.add(THING, (Constant(name),))
    return translator, logical


def settle_kinds(translator: Translator, rules: list[Rule]) -> None:
    """Find the data properties that only their values, or their neighbours in the hierarchy, show to be such."""
    expressions, rows = translator.expressions, translator.rows
    neighbours: dict[str, list[str]] = {}
    for upper, lowers in translator.below.items():
        for lower in lowers:
            neighbours.setdefault(upper, []).append(lower)
            neighbours.setdefault(lower, []).append(upper)
    kinds = {p.name: rows.values_are_literals(p.name) for p in rows if p.arity == 2 and p != EQUALS}
    starts = sorted({*expressions.data_properties, *(name for name in kinds if True in kinds[name])})
    translator.with_literals.update(reachable(starts, lambda name: neighbours.get(name, ())))
    in_axioms = {atom.predicate.name for rule in rules for atom in rule.body + rule.head_atoms}
    mixed = [*translator.object_properties, *(name for name in kinds if False in kinds[name])]
    pure = translator.with_literals - set(reachable(mixed, lambda name: neighbours.get(name, ())))
    expressions.data_properties |= pure & (in_axioms | expressions.logical)


def of_two_kinds(translator: Translator, rules: list[Rule], axioms: list[Axiom]) -> list[Gap]:
    """Rules need not tell an object property from a data property, unless they speak of all or of named individuals."""
    both = translator.object_properties & translator.expressions.data_properties
    gaps: dict[tuple[str, Place | None], str] = {}
    for rule in rules if both else ():
        used = predicates(rule.body)
        keyed = [predicate.name for predicate in used if predicate.name in both] if rule.label == "HasKey" else []
        if names := sorted(both) if THING in used else keyed:
            why = f"it depends on whether the values of <{names[0]}> are individuals"
            gaps[rule.label, rule.place] = f"{why}, and that is both an object property and a data property"
    return [((node, place), gaps[node.kind, place]) for node, place in axioms if (node.kind, place) in gaps]


def stated_triples(document: Document) -> Iterator[tuple[Constant, str, Constant]]:
    """What SPARQL can see of the schema: an RDF file's own triples between names, or else the declarations."""
    for subject, name, value, _ in document.triples or ():
        if isinstance(subject, Constant) and isinstance(value, Constant) and name not in (RDF + "first", RDF + "rest"):
            yield subject, name, value
    for axiom, _ in document.axioms if document.triples is None else ():
        match axiom:
            case Node("Declaration", [Node(kind, [Constant() as entity])]) if kind in DECLARATIONS:
                yield entity, TYPE, Constant(DECLARATIONS[kind])


def _with_defined(types: set[str], axioms: list[Node]) -> set[str]:
    """With the names that are said to be equivalent to a data range, which RDF writes as it does for classes."""

    def shows_values(tree: Tree) -> bool:
        if isinstance(tree, Node):
            return tree.kind in ("DatatypeRestriction", "DataComplementOf")
        return isinstance(tree, Constant) and (bool(tree.datatype) or is_datatype(tree.text, types))

    signs: list[tuple[str, tuple[Tree, ...]]] = []
    for axiom in axioms:
        match axiom:
            case Node("EquivalentClasses", [Constant(name), Node("UnionOf" | "IntersectionOf" | "OneOf", parts)]):
                signs.append((name, parts))
            case Node("EquivalentClasses", [Constant(name), other]):
                signs.append((name, (other,)))
    while found := {name for name, parts in signs if name not in types and any(map(shows_values, parts))}:
        types = types | found
    return types
