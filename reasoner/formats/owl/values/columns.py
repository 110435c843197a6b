"""The terms that facts and RDF tables have at a position, with the values of the literals."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

from reasoner.formats.owl.datatypes.literals import value_of
from reasoner.formats.owl.datatypes.spaces import Space, Value
from reasoner.formats.owl.values.sorts import Position
from reasoner.formats.rdf.rows import read_term, write_term
from reasoner.formats.tables.sources import Terms
from reasoner.logic import Atom, Constant, KnowledgeBase, Predicate, Term, Variable

Bases = tuple[tuple[str, str], ...]  # defined datatypes, each with the built-in one that reads its literals


class Column:
    """Distinct terms. A literal's value is None if it cannot be told. `unknown` counts the nulls and names."""

    def __init__(self, terms: Iterable[Term], bases: Bases, unknown: int = 0) -> None:
        self.values: dict[Constant, Value | None] = {}
        self.unknown = unknown
        self._parts: dict[Space, Mapping[bool | None, list[Constant]]] = {}
        for term in terms:
            if isinstance(term, Variable) or not term.datatype:
                self.unknown += 1
            elif term not in self.values:
                self.values[term] = _value(term, bases)

    def split(self, space: Space) -> Mapping[bool | None, list[Constant]]:
        """The literals by whether the space holds them."""
        if space not in self._parts:
            parts: dict[bool | None, list[Constant]] = {True: [], False: [], None: []}
            for literal, value in self.values.items():
                parts[None if value is None else space.holds(value)].append(literal)
            self._parts[space] = parts
        return self._parts[space]


class Columns:
    def __init__(self, kb: KnowledgeBase) -> None:
        assert kb.ontology is not None
        self._bases = kb.ontology.bases
        self._atoms: dict[Predicate, list[Atom]] = {}
        self._tables: dict[Predicate, list[Terms]] = {}
        self._found: dict[Position, list[Column]] = {}
        for atom in kb.instance():
            self._atoms.setdefault(atom.predicate, []).append(atom)
        for table in kb.tables:
            if isinstance(table.source, Terms):
                self._tables.setdefault(table.predicate, []).append(table.source)

    def at(self, position: Position) -> list[Column]:
        if position not in self._found:
            predicate, index = position
            stated = self.of(atom.terms[index] for atom in self._atoms.get(predicate, ()))
            listed = [_column(source, index, self._bases) for source in self._tables.get(predicate, ())]
            self._found[position] = [stated, *listed]
        return self._found[position]

    def of(self, terms: Iterable[Term]) -> Column:
        return Column(terms, self._bases)

    def value(self, literal: Constant) -> Value | None:
        return _value(literal, self._bases)

    def constants(self, position: Position) -> list[Constant]:
        """Those of the facts, and the literals of the tables."""
        stated = [atom.terms[position[1]] for atom in self._atoms.get(position[0], ())]
        listed = [literal for column in self.at(position)[1:] for literal in column.values]
        return [term for term in stated if isinstance(term, Constant)] + listed

    def pairs(self, position: Position, other: int) -> Iterator[tuple[str, str]]:
        """The terms at another index of the same rows, and at the position, as N-Triples writes them."""
        predicate, index = position
        for atom in self._atoms.get(predicate, ()):
            yield _written(atom.terms[other]), _written(atom.terms[index])
        for source in self._tables.get(predicate, ()):
            yield from zip(_cells(source, other), _cells(source, index))

    def term_count(self) -> int:
        """At least as many as the data has."""
        stated = sum(predicate.arity * len(atoms) for predicate, atoms in self._atoms.items())
        return stated + sum(p.arity * s.lines.count("\n") for p, sources in self._tables.items() for s in sources)


def column_texts(source: Terms, index: int) -> list[str]:
    """The distinct terms of a column, in N-Triples."""
    return list(dict.fromkeys(_cells(source, index)))


@lru_cache(maxsize=64)
def _column(source: Terms, index: int, bases: Bases) -> Column:
    """Each call of the API asks again, and reading the values takes longer than the rest of a quick one."""
    texts = column_texts(source, index)
    literals = [read_term(text) for text in texts if text[0] == '"']
    return Column(literals, bases, len(texts) - len(literals))


def _value(literal: Constant, bases: Bases) -> Value | None:
    for defined, base in bases:
        if literal.datatype == defined:
            return value_of(Constant(literal.text, base))
    return value_of(literal)


def _cells(source: Terms, index: int) -> list[str]:
    width = source.lines.partition("\n")[0].count("\t") + 1
    return source.lines.replace("\n", "\t").split("\t")[index:-1:width]


def _written(term: Term) -> str:
    return "_:" + term.name if isinstance(term, Variable) else write_term(term)
