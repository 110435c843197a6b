"""RDF data by predicate. That of large files stays text, as a `Terms` table wants it, unless an axiom must see it."""

import json
import re
from collections.abc import Iterator

from reasoner.formats.rdf.vocabulary import literal
from reasoner.logic import XSD, Atom, Constant, Place, Predicate, Term, Variable

Row = tuple[Term, ...]

_quoted = json.JSONEncoder(ensure_ascii=False).encode
_CONTROL = re.compile(r"[\x00-\x1f]")


def read_term(text: str, stem: str = "B") -> Term:
    """A term in canonical N-Triples. A blank node is a variable, named by `stem` and its label."""
    if text[0] == "<":
        return Constant(text[1:-1])
    if text[0] == "_":
        return Variable(stem + text[2:])
    end = text.rindex('"') + 1
    lexical = json.loads(text[:end], strict=False) if "\\" in text else text[1 : end - 1]
    return (
        literal(lexical, text[end + 3 : -1]) if text.startswith("^^", end) else literal(lexical, None, text[end + 1 :])
    )


def write_term(constant: Constant) -> str:
    text, datatype = constant
    if not datatype:
        return f"<{text}>"
    suffix = "" if datatype == XSD + "string" else datatype if datatype.startswith("@") else f"^^<{datatype}>"
    return _quoted(text) + suffix


def term_in_line(constant: Constant) -> str:
    """As a `Terms` table has it. A name has no escapes there, so one with a tab or a line end gives nothing."""
    return "" if not constant.datatype and _CONTROL.search(constant.text) else write_term(constant)


class Rows:
    """Iterates over its predicates."""

    def __init__(self) -> None:
        self.terms: dict[Predicate, list[Row]] = {}
        self.lines: dict[Predicate, dict[str, list[str]]] = {}  # by file; a line is a row, with a tab between terms
        self.places: dict[Predicate, dict[int, Place]] = {}  # of the `terms`, from each position on
        self.place: Place | None = None  # of the rows that are added now

    def __iter__(self) -> Iterator[Predicate]:
        return iter(dict.fromkeys([*self.terms, *self.lines]))

    def add(self, predicate: Predicate, row: Row) -> None:
        rows = self.terms.setdefault(predicate, [])
        if self.place:
            self.places.setdefault(predicate, {})[len(rows)] = self.place
        rows.append(row)

    def update(self, other: "Rows", source: str) -> None:
        for predicate, rows in other.terms.items():
            self.places.setdefault(predicate, {})[len(self.terms.get(predicate, ()))] = Place(source)
            self.terms.setdefault(predicate, []).extend(rows)
        for predicate, files in other.lines.items():
            self.lines.setdefault(predicate, {}).update(files)

    def placed(self) -> dict[Atom, Place | None]:
        """The distinct `terms`, each with one of its places."""
        found: dict[Atom, Place | None] = {}
        for predicate, rows in self.terms.items():
            places: dict[int, Place | None] = {0: None, **self.places.get(predicate, {})}
            for (start, place), end in zip(places.items(), [*list(places)[1:], len(rows)]):
                found.update(dict.fromkeys([Atom(predicate, row) for row in rows[start:end]], place))
        return found

    def of(self, predicate: Predicate) -> Iterator[Row]:
        yield from self.terms.get(predicate, ())
        for source, lines in self.lines.get(predicate, {}).items():
            yield from (tuple([read_term(text, source) for text in line.split("\t")]) for line in lines)

    def values_are_literals(self, name: str) -> set[bool]:
        """For the values of a property that are not unknown."""
        values = [value for _, value in self.terms.get(Predicate(name, 2), ())]
        found = {bool(value.datatype) for value in values if isinstance(value, Constant)}
        for lines in self.lines.get(Predicate(name, 2), {}).values():
            text = "\n".join(lines)
            found.update(is_literal for is_literal, start in ((True, '\t"'), (False, "\t<")) if start in text)
        return found
