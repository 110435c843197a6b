"""Triples as atoms, and the queries that are no more than a union of conjunctions of them."""

from collections.abc import Iterator
from dataclasses import replace

from reasoner.formats.rdf.sparql.algebra import (
    Algebra,
    Branch,
    Branches,
    Group,
    Patterns,
    Repeated,
    Triple,
    descendants,
)
from reasoner.formats.rdf.vocabulary import DECLARED_TYPES, OWL, SAME_AS, SUBCLASS_OF, THING, TYPE, is_schema
from reasoner.logic import (
    EQUALS,
    Atom,
    ConjunctiveQuery,
    Constant,
    Place,
    Predicate,
    Query,
    Unsupported,
    Variable,
    variables,
)

_OF_EXPRESSIONS = {OWL + name for name in ("Restriction", "onProperty", "intersectionOf", "unionOf", "complementOf")}


def as_query(algebra: Algebra) -> Query:
    """A query with disjuncts if that says it all, and else one with the `algebra`."""
    select = algebra.select
    for part in descendants(select):
        if isinstance(part, Patterns):
            _refuse_schema(part.branches)
    feature = algebra.feature
    match select.where:
        case Group([Patterns(branches)]) if not feature:
            feature = next((found for branch in branches for found in _features(branch, algebra)), None)
            if not feature:
                disjuncts = tuple(ConjunctiveQuery(select.variables, _atoms(branch)) for branch in branches)
                return Query(len(select.columns), disjuncts, "", algebra.place)
    algebra = replace(algebra, feature=feature or ("a subquery", algebra.place))
    return Query(len(select.columns), (), "", algebra.place, algebra)


def atom_of(triple: Triple) -> Atom | None:
    """The atom of a triple that names one class or property of the data."""
    subject, verb, value = triple.subject, triple.verb, triple.value
    if not isinstance(verb, Constant):
        return None
    if verb.text == SAME_AS:
        return Atom(EQUALS, (subject, value))
    if verb.text != TYPE:
        return None if is_schema(verb.text) else Atom(Predicate(verb.text, 2), (subject, value))
    if isinstance(value, Variable) or value.datatype or is_schema(value.text):
        return None
    return Atom(Predicate(value.text, 1), (subject,))


def is_thing(triple: Triple) -> bool:
    """Such a triple says nothing, since it is accepted only about a name or the subject of another triple."""
    return (triple.verb, triple.value) == (Constant(TYPE), Constant(THING.name))


def equates_variables(triple: Triple) -> bool:
    return triple.verb == Constant(SAME_AS) and len(triple.variables) == 2


def _atoms(branch: Branch) -> tuple[Atom, ...]:
    return tuple(dict.fromkeys(atom for triple in branch if (atom := atom_of(triple))))


def _features(branch: Branch, algebra: Algebra) -> Iterator[tuple[str, Place]]:
    """What keeps a branch from being a conjunctive query."""
    for triple in branch:
        if isinstance(triple.verb, Variable):
            yield "a variable as a predicate", triple.place
        elif not isinstance(triple.verb, Constant):
            yield "a property path with *, +, ? or !", triple.place
        elif equates_variables(triple):
            yield "owl:sameAs between variables", triple.place
        elif not atom_of(triple) and not is_thing(triple):
            is_open = triple.verb.text == TYPE and not _schema_name(triple)
            yield "a variable, blank node or literal as a class" if is_open else "asking about the schema", triple.place
    held = set(variables(_atoms(branch)))
    for variable in algebra.select.variables:
        if variable not in held:
            yield f"leaving the selected variable ?{variable.name} unbound", algebra.place


def _schema_name(triple: Triple) -> str:
    """The class or property of the triple, if that is one of RDF's or OWL's own."""
    name = triple.value if triple.verb == Constant(TYPE) else triple.verb
    return name.text if isinstance(name, Constant) and is_schema(name.text) else ""


def _refuse_schema(branches: Branches) -> None:
    for branch in branches:
        subjects = {t.subject for t in branch if not is_thing(t) and t.verb != Constant(SAME_AS)}
        for triple in branch:
            name = _schema_name(triple)
            if isinstance(triple.verb, Repeated):
                _refuse_schema(triple.verb.branches)
            elif is_thing(triple):
                if isinstance(triple.subject, Variable) and triple.subject not in subjects:
                    hint = "make it the subject of another triple as well"
                    raise Unsupported(
                        "owl:Thing as all that is asked of a subject is not supported", triple.place, hint
                    )
            elif name in _OF_EXPRESSIONS:
                hint = "give the class a name in the ontology, and ask for that"
                raise Unsupported(f"a class expression (<{name}>) in a query is not supported", triple.place, hint)
            elif name and name not in (DECLARED_TYPES if triple.verb == Constant(TYPE) else (SAME_AS, SUBCLASS_OF)):
                hint = "axioms become rules; of the schema, only declarations and rdfs:subClassOf can be asked for"
                raise Unsupported(f"asking about the schema (<{name}>) is not supported", triple.place, hint)
