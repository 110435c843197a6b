"""RDF data by predicate. That of large files stays text, as a `Terms` table wants it, unless an axiom must see it."""

import json
from collections.abc import Iterator

from reasoner.formats.rdf.vocabulary import literal
from reasoner.logic import XSD, Constant, Predicate, Term, Variable

Row = tuple[Term, ...]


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
    return json.dumps(text, ensure_ascii=False) + suffix


class Rows:
    """Iterates over its predicates."""

    def __init__(self) -> None:
        self.terms: dict[Predicate, list[Row]] = {}
        self.lines: dict[Predicate, dict[str, list[str]]] = {}  # by file; a line is a row, with a tab between terms

    def __iter__(self) -> Iterator[Predicate]:
        return iter(dict.fromkeys([*self.terms, *self.lines]))

    def add(self, predicate: Predicate, row: Row) -> None:
        self.terms.setdefault(predicate, []).append(row)

    def update(self, other: "Rows") -> None:
        for predicate, rows in other.terms.items():
            self.terms.setdefault(predicate, []).extend(rows)
        for predicate, files in other.lines.items():
            self.lines.setdefault(predicate, {}).update(files)

    def of(self, predicate: Predicate) -> Iterator[Row]:
        yield from self.terms.get(predicate, ())
        for source, lines in self.lines.get(predicate, {}).items():
            yield from (tuple([read_term(text, source) for text in line.split("\t")]) for line in lines)

    def literals(self, name: str) -> Iterator[Constant]:
        """Those among the values of a property, perhaps with repeats."""
        values = [value for _, value in self.terms.get(Predicate(name, 2), ())]
        yield from (value for value in values if isinstance(value, Constant) and value.datatype)
        seen = set()
        for lines in self.lines.get(Predicate(name, 2), {}).values():
            for line in lines:
                if '"' in line and (text := line.partition("\t")[2]) not in seen:
                    seen.add(text)
                    yield read_term(text)  # type: ignore[misc]

    def rivals(self, names: list[str]) -> Iterator[Constant]:
        """The literals among the values of these properties whose subject has another such value."""
        first: dict[Term, Term] = {}
        for name in names:
            for subject, value in self.of(Predicate(name, 2)):
                if (other := first.setdefault(subject, value)) != value:
                    yield from (term for term in (other, value) if isinstance(term, Constant) and term.datatype)
