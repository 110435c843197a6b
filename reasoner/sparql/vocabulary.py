"""What a variable can be as a predicate or class, and what is known of the schema."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

from reasoner.formats.iris import is_absolute, location, resolve
from reasoner.formats.owl.datatypes.restrictions import is_datatype
from reasoner.formats.rdf.vocabulary import is_schema
from reasoner.formats.tables.binding import table_names, uses_of
from reasoner.logic import RESERVED, Constant, KnowledgeBase, Place, Predicate, Unsupported, notify

Pairs = list[tuple[Constant, Constant]]


class Subclasses(NamedTuple):
    pairs: Pairs  # each class with each that it is a subclass of
    note: str  # why there may be more


class Vocabulary:
    """`asked` are the predicates that the query names. `subclasses` classifies, and is called at most once."""

    def __init__(
        self, kb: KnowledgeBase, asked: Iterable[Predicate], has_database: bool, subclasses: Callable[[], Subclasses]
    ) -> None:
        self._kb, self._asked, self._has_database, self._subclasses = kb, set(asked), has_database, subclasses
        self.note = ""  # why what was asked of the schema may be incomplete

    def require_listed(self, feature: str, place: Place) -> None:
        """For a feature that must try all the `predicates`."""
        if self._has_database:
            hint = "name the classes and properties that you mean, since a table is found by such a name"
            raise Unsupported(f"{feature} is not supported over a database", place, hint)

    @cached_property
    def stated(self) -> dict[str, Pairs]:
        """The schema's own triples between names, by property."""
        found: dict[str, Pairs] = {}
        for subject, name, value in self._kb.ontology.stated if self._kb.ontology else ():
            found.setdefault(name, []).append((subject, value))
        return found

    @cached_property
    def subclasses(self) -> Pairs:
        pairs, self.note = self._subclasses()
        return pairs

    def warn_of_schema(self, place: Place) -> None:
        sources = self._kb.ontology.sources if self._kb.ontology else ()
        if any(rule.place and rule.place.source in sources for rule in self._kb.rules):
            notify(f"{place}: of the schema, this matches only the triples between names that an RDF file states")

    def meaning(self, constant: Constant, source: str) -> Constant:
        """A relative name is resolved if that gives a name of the RDF files, as in any other statement."""
        ontology = self._kb.ontology
        if not ontology or constant.datatype or is_absolute(constant.text):
            return constant
        paths = ontology.sources if source.startswith("<") else [source]
        iris = (resolve(constant.text, location(path)) for path in paths)
        return next((Constant(iri) for iri in iris if iri in ontology.located), constant)

    @cached_property
    def predicates(self) -> list[Predicate]:
        """The classes and properties that can have members."""
        kb = self._kb
        found = {atom.predicate for fact in kb.facts for atom in fact.atoms}
        found.update(atom.predicate for rule in kb.rules for atom in rule.head_atoms)
        names = table_names(kb.tables, uses_of(kb.predicates() | self._asked))
        for table, name in zip(kb.tables, names):
            found.add(table.predicate._replace(name=name or table.predicate.name))
        datatypes = kb.ontology.datatypes if kb.ontology else ()
        return sorted(
            predicate
            for predicate in found - kb.hidden
            if predicate.arity in (1, 2) and not predicate.name.startswith(RESERVED)
            if not is_schema(predicate.name) and not is_datatype(predicate.name, datatypes)
        )
