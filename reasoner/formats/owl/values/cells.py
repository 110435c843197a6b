"""What the cells of tables denote beside an ontology.

Elsewhere a cell is the constant that is spelled like it, so the age 30 would be the person 30. Where an axiom depends
on values, each table therefore becomes RDF terms. A cell that can be the value of a data property is a literal of that
property's range, and any other cell is the constant of its own sort that is spelled like it.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

from reasoner.formats.column_types import NUMBER_FAMILIES
from reasoner.formats.owl.datatypes.cells import cell_literal
from reasoner.formats.owl.datatypes.regions import regions
from reasoner.formats.owl.datatypes.restrictions import base_of, space_of
from reasoner.formats.owl.datatypes.spaces import (
    BOOLEAN,
    DATE_TIME,
    DECIMAL,
    INTEGER,
    NUMBER,
    STRING,
    TEXT,
)
from reasoner.formats.owl.individuals import NAMED
from reasoner.formats.owl.values.columns import Columns
from reasoner.formats.owl.values.sorts import Position, Sort, Sorts
from reasoner.formats.owl.values.unknown import PLENTY, spaces_of
from reasoner.formats.rdf.rows import term_in_line
from reasoner.formats.tables.by_value import ByValue
from reasoner.formats.tables.cells import Rows, ambiguity
from reasoner.formats.tables.sources import Terms
from reasoner.formats.tables.values import column_types
from reasoner.logic import XSD, Atom, Constant, Fact, KnowledgeBase, Place, Table, Unsupported, Variable
from reasoner.logic.mapping import with_atoms

_OWN_DATATYPES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(NUMBER_FAMILIES, (INTEGER, DECIMAL)),
    "mixed": (),
    "boolean": (BOOLEAN,),
    "date": (XSD + "date",),
    "timestamp": (DATE_TIME,),
}


def needs_literals(sort: Sort, sorts: Sorts) -> bool:
    """Whether more depends on its cells than that each is in the range of its property."""
    if sort.tested or sort.equated_by or sort.joined_by:
        return True
    if any(axiom and literal.datatype not in ("", STRING) for literal, axiom in sort.read.items()):
        return True
    spaces = spaces_of(sort)
    for name in spaces:
        is_range = all(name in sort.ranges.get(position, ()) for position in sort.required[name].sources)
        if base_of(name) != name or not (is_range or name == STRING):
            return True
    found = regions(spaces)
    if any(region.size < PLENTY for region in found) and (
        sort.joins or sort.has_distinct_witnesses or len(sort.read) > 1
    ):
        return True
    own = [position for position in sort.positions if position in sorts.data_positions]
    groups = [list(spaces)] if sort.births else [ranges_at(position, sorts) for position in own]
    pairs = [{*pair} for group in groups for pair in combinations(group, 2) if {*pair} <= spaces.keys()]
    return not all(any(pair <= region.datatypes for region in found) for pair in pairs)


def ranges_at(position: Position, sorts: Sorts) -> list[str]:
    """The datatypes, without their facets, of all values of the properties that a term at the position can reach."""
    ranges = sorts.of(position).ranges
    reached = sorted(sorts.downstream([position]) & ranges.keys()) if ranges else []
    return list(dict.fromkeys(_readable(name, sorts) for place in reached for name in ranges[place]))


def checked_ranges(position: Position, sorts: Sorts) -> list[str]:
    """Those of `ranges_at` that a cell can miss. One that may be a string is not known to miss any."""
    ranges = [name for name in ranges_at(position, sorts) if space_of(name)]
    return [] if len(_families(ranges)) > 1 else [name for name in ranges if name not in (STRING, TEXT)]


def with_cells_as_terms(sorts: Sorts, tables: Sequence[Table], rows: Callable[[Table], Rows]) -> KnowledgeBase:
    """The knowledge base of the sorts, with RDF terms in the place of these tables."""
    kb, denotations = sorts.kb, _Denotations(sorts)
    facts, kept = list(kb.facts), [table for table in kb.tables if table not in tables]
    for number, table in enumerate(tables):
        columns = [_Written(denotations.reader((table.predicate, n), table)) for n in range(table.predicate.arity)]
        lines = []
        for count, row in enumerate(rows(table)):
            texts = [columns[n][cell] if cell else f"_:r{count}c{n}" for n, cell in enumerate(row)]
            if all(texts):
                lines.append("\t".join(texts) + "\n")
            else:
                terms = [columns[n].read(cell) if cell else Variable(f"Cell{n + 1}") for n, cell in enumerate(row)]
                facts.append(Fact((Atom(table.predicate, tuple(terms)),), "", Place(table.origin)))
        if text := "".join(lines):
            is_first = all(other.origin != table.origin for other in tables[:number])
            scope = table.origin if is_first else f"{table.origin} ({number + 1})"
            kept.append(Table(table.predicate, table.origin, len(text), Terms(text, scope)))
    kb = kb._replace(facts=tuple(facts) if len(facts) > len(kb.facts) else kb.facts, tables=tuple(kept))
    return denotations.with_constants_as_cells(kb)


class _Written(dict[str, str]):
    """The cells of a column in N-Triples. Nothing stands for one that does not fit in a line."""

    def __init__(self, read: Callable[[str], Constant]) -> None:
        self.read = read

    def __missing__(self, cell: str) -> str:
        text = self[cell] = term_in_line(self.read(cell))
        return text


class _Literals:
    """Those of one sort, so that a cell can be one of them. Equal values get the first of their spellings."""

    def __init__(self, sort: Sort, sorts: Sorts, columns: Columns) -> None:
        self._columns = columns
        data = [columns.of(sort.stated), *(column for position in sort.positions for column in columns.at(position))]
        self.stated = {literal: value for column in data for literal, value in column.values.items()}
        by_axioms = [literal for literal, axiom in sort.read.items() if axiom and literal.datatype]
        self.by_text = {literal.text: literal for literal in reversed([*self.stated, *by_axioms])}
        known = self.stated | columns.of(sort.read).values
        self.by_value = {value: literal for literal, value in reversed(known.items()) if value}
        self.cells: dict[str, Constant] = {}
        self.ranges: dict[str, None] = {}  # that cells were read by
        # Without a range, the datatypes that the axioms and data have there are the best sign of what a cell means.
        signs = [*sort.required, *sort.tested, *{literal.datatype: None for literal in (*by_axioms, *self.stated)}]
        spaces = {name: space for name in (_readable(sign, sorts) for sign in signs) if (space := space_of(name))}
        self.guesses = [name for name, space in spaces.items() if space.family != TEXT]

    def read(self, text: str, ranges: Sequence[str], own: Sequence[str]) -> Constant:
        """`own` are the datatypes that suit its column's type.

        A cell that its range lacks is a string or a wider number, and so breaks that range if it gets there.
        """
        if not ranges and text in self.by_text:
            literal = self.by_text[text]
        else:
            wider = [DECIMAL] if NUMBER in _families(ranges) else []
            literal = self._first(text, [*ranges, *wider] or [*self.guesses, *own]) or Constant(text, STRING)
            if value := self._columns.value(literal):
                literal = self.by_value.setdefault(value, literal)
        self.cells.setdefault(text, literal)
        return literal

    def image(self, constant: Constant, cells: set[Constant]) -> Constant:
        """The literal of the cells that a constant is spelled like, or has the value of."""
        if constant in cells:
            return constant
        if constant.text in self.cells:
            return self.cells[constant.text]
        for literal in filter(None, [constant, self._first(constant.text, list(self.ranges) or self.guesses)]):
            if (value := self._columns.value(literal)) and self.by_value.get(value) in cells:
                return self.by_value[value]
        return constant

    def _first(self, text: str, datatypes: Sequence[str]) -> Constant | None:
        return next((literal for name in datatypes if (literal := cell_literal(text, name))), None)


class _Denotations:
    def __init__(self, sorts: Sorts) -> None:
        self.sorts, self.columns = sorts, Columns(sorts.kb)
        self._literals: dict[Sort, _Literals] = {}
        self._spellings: dict[Sort, dict[str, list[Constant]]] = {}

    def reader(self, position: Position, table: Table) -> Callable[[str], Constant]:
        sort = self.sorts.of(position)
        if not (sort.tested or sort.required) and self.sorts.data_positions.isdisjoint(sort.positions):
            if sort not in self._spellings:
                self._spellings[sort] = self._by_text(sort)
            return lambda text: _spelled(text, self._spellings[sort], table)
        ranges = ranges_at(position, self.sorts)
        self._require_one_meaning(position, ranges, table)
        if sort not in self._literals:
            self._literals[sort] = _Literals(sort, self.sorts, self.columns)
        self._literals[sort].ranges.update(dict.fromkeys(ranges))
        source = table.source.table if isinstance(table.source, ByValue) else table
        own = _OWN_DATATYPES.get(column_types(source)[position[1]].family, ())
        return lambda text: self._literals[sort].read(text, ranges, own)

    def with_constants_as_cells(self, kb: KnowledgeBase) -> KnowledgeBase:
        """A constant of a rule or query still meets the cells that are spelled like it, as `9.5` does a double.

        A literal that is stated as the value of a data property stays what it is.
        """
        atoms = [atom for fact in kb.facts if not self.sorts.is_axiom(fact.place) for atom in fact.atoms]
        given = [(t, (a.predicate, n)) for a in atoms for n, t in enumerate(a.terms) if isinstance(t, Constant)]
        images: dict[Sort, dict[Constant, Constant]] = {}
        for sort, literals in self._literals.items():
            cells = set(literals.cells.values())
            asserted = self.sorts.upstream(self.sorts.data_positions.intersection(sort.positions))
            facts = [(term, position) for term, position in given if self.sorts.of(position) is sort]
            looked_up = {term for term, position in facts if position not in asserted}
            kept = literals.stated.keys() - looked_up
            kept.update(c for position in asserted for c in self.columns.constants(position) if c.datatype)
            constants = {*sort.read, *sort.stated, *(term for term, _ in facts)} - kept
            pairs = [(constant, literals.image(constant, cells)) for constant in constants]
            images[sort] = {constant: image for constant, image in pairs if constant != image}
        anywhere = {constant: image for found in images.values() for constant, image in found.items()}

        def atom_for(atom: Atom, place: Place | None) -> Atom:
            if self.sorts.is_axiom(place) or anywhere.keys().isdisjoint(atom.terms):
                return atom
            terms = list(atom.terms)
            for index, term in enumerate(terms):
                position = (atom.predicate, index)
                image = anywhere if self.sorts.is_sortless(position) else images.get(self.sorts.of(position), {})
                terms[index] = image.get(term, term) if isinstance(term, Constant) else term
            return Atom(atom.predicate, tuple(terms))

        return with_atoms(kb, atom_for) if anywhere else kb

    def _by_text(self, sort: Sort) -> dict[str, list[Constant]]:
        found: dict[str, list[Constant]] = {}
        stated = [constant for position in sort.positions for constant in self.columns.constants(position)]
        for constant in dict.fromkeys([*sort.read, *sort.stated, *stated]):
            found.setdefault(constant.text, []).append(constant)
        return found

    def _require_one_meaning(self, position: Position, ranges: Sequence[str], table: Table) -> None:
        """Rules copy a cell as it is, so it is one term wherever it goes."""
        sorts, sort = self.sorts, self.sorts.of(position)
        meanings = [f"<{name}>" for name in _families(ranges).values()]
        is_subject = any((predicate, 0) in sort.positions for predicate, _ in sorts.data_positions)
        if is_subject and (sorts.merges_individuals or NAMED in sorts.kb.predicates()):
            meanings = [*(meanings or ["a data value"]), "an individual"]
        if len(meanings) > 1:
            cause = f"cells of column {position[1] + 1} would be both {meanings[0]} and {meanings[1]}"
            hint = "give each meaning a column or a table of its own"
            raise Unsupported(f"{cause}, which is not supported", Place(table.origin), hint)


def _spelled(text: str, spellings: dict[str, list[Constant]], table: Table) -> Constant:
    if len(constants := spellings.get(text) or [Constant(text)]) > 1:
        raise ambiguity(constants, table.origin)
    return constants[0]


def _readable(name: str, sorts: Sorts) -> str:
    return base_of(dict(sorts.ontology.bases).get(name, name))


def _families(datatypes: Iterable[str]) -> dict[str, str]:
    """Each with one of its datatypes."""
    return {space.family: name for name in datatypes if (space := space_of(name))}
