"""The triples of Turtle, N-Triples and RDF/XML, as parsed by pyoxigraph."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from reasoner.formats.markup import escaped, walk
from reasoner.formats.text import error_at
from reasoner.formats.vocabulary import RDF, TYPE, is_schema, literal
from reasoner.logic import Constant, InputError, Place, Predicate, Term, Unsupported, Variable

LINE_BY_LINE = 2_000_000  # characters. pyoxigraph gives triples no line, unless it is fed one line at a time.

_QUOTED_TRIPLE = re.compile(
    r'''(<<)|<[^<>\n]*+>|\#[^\n]*|\\.|"""(?:[^"\\]|\\.|"(?!""))*+"""|"(?:[^"\\\n]|\\.)*+"'''
    r"""|'''(?:[^'\\]|\\.|'(?!''))*+'''|'(?:[^'\\\n]|\\.)*+'""",
    re.DOTALL,
)
_POSITION = re.compile(r"Parser error (?:at|between) line [^:]*: ")
_LISTS = (RDF + "first", RDF + "rest")

Rows = dict[Predicate, list[tuple[Term, ...]]]


class Triple(NamedTuple):
    subject: Term
    property: str
    value: Term
    line: int


class Graph(NamedTuple):
    """`s rdf:type C` is the row (s) of C, and `s p o` is the row (s, o) of p, unless it may be part of an axiom."""

    rows: Rows
    schema: list[Triple]
    prefixes: dict[str, str]


def read_graph(text: str, source: str, xml: bool, stem: str = "B") -> Graph:
    """Blank nodes become variables whose names start with `stem`. N-Triples is read as the Turtle that it is."""
    import pyoxigraph

    prefixes: dict[str, str] = {}
    if xml:
        feed = _Feed(_plain_xml(text, source, prefixes))
    else:
        _refuse_quoted_triples(text, source)
        feed = _Feed(enumerate((line + "\n" for line in text.split("\n")), 1) if len(text) < LINE_BY_LINE else ())
    syntax = pyoxigraph.RdfFormat.RDF_XML if xml else pyoxigraph.RdfFormat.TURTLE
    stream: Any = feed if xml or len(text) < LINE_BY_LINE else text
    quads = pyoxigraph.parse(stream, syntax, base_iri=Path(source).absolute().as_uri())
    try:
        rows, schema = _sort(quads, _Terms(source, stem, feed), feed)
    except SyntaxError as error:
        place = Place(source, error.lineno or feed.line, error.offset or 0)
        excerpt = "".join(text.split("\n", place.line)[place.line - 1 :][:1])
        name = "RDF/XML" if xml else "Turtle"
        cause = _POSITION.sub("", error.msg)[:300]
        raise InputError(f"not valid {name}: {cause}", place, f"the file is read as {name}", excerpt) from None
    return Graph(rows, schema, prefixes | quads.prefixes)


class _Feed:
    """A binary file that hands out one piece of text at a time, and knows the line of the last."""

    def __init__(self, pieces: Iterable[tuple[int, str]]) -> None:
        self.line = 0
        self._pieces = iter(pieces)
        self._rest = memoryview(b"")

    def read(self, size: int) -> bytes:
        if not self._rest:
            self.line, text = next(self._pieces, (self.line, ""))
            self._rest = memoryview(text.encode())
        found, self._rest = self._rest[:size], self._rest[size:]
        return bytes(found)


class _Terms(dict[Any, Term]):
    """pyoxigraph's terms as ours. Blank nodes are numbered in order, because its own names for them are random."""

    def __init__(self, source: str, stem: str, feed: _Feed) -> None:
        self._source, self._stem, self._feed = source, stem, feed
        self._blanks = 0

    def __missing__(self, node: Any) -> Term:
        kind = type(node).__name__
        term: Term
        if kind == "NamedNode":
            term = Constant(node.value)
        elif kind == "BlankNode":
            self._blanks += 1
            term = Variable(f"{self._stem}{self._blanks}")
        elif kind == "Literal" and not node.direction:
            term = literal(node.value, node.datatype.value, node.language)
        else:
            cause = "triple terms and text directions (RDF 1.2) are not supported"
            raise Unsupported(cause, Place(self._source, self._feed.line), "save the file as RDF 1.1")
        self[node] = term
        return term


def _sort(quads: Iterator[Any], terms: _Terms, feed: _Feed) -> tuple[Rows, list[Triple]]:
    """Data apart from schema. This loop sees every triple, so it judges each property and class only once."""
    rows: Rows = defaultdict(list)
    schema = []
    targets: dict[str | Term, list[tuple[Term, ...]] | None] = {}
    for quad in quads:
        subject, name, value = terms[quad.subject], quad.predicate.value, terms[quad.object]
        key = value if name == TYPE else name
        if key not in targets:
            if name != TYPE:
                targets[key] = None if is_schema(name) or name in _LISTS else rows[Predicate(name, 2)]
            elif isinstance(value, Constant) and not value.datatype and not is_schema(value.text):
                targets[key] = rows[Predicate(value.text, 1)]
            else:
                targets[key] = None
        target = targets[key]
        if target is None:
            schema.append(Triple(subject, name, value, feed.line))
        else:
            target.append((subject,) if key is value else (subject, value))
    return dict(rows), schema


def _refuse_quoted_triples(text: str, source: str) -> None:
    """Before pyoxigraph meets them: it overflows its stack on deeply nested ones."""
    for match in _QUOTED_TRIPLE.finditer(text) if "<<" in text else ():
        if match[1]:
            cause, hint = "quoted triples (RDF 1.2) are not supported", "describe the statement with a node of its own"
            raise error_at(text, match.start(), source, cause, hint, Unsupported)


def _plain_xml(text: str, source: str, prefixes: dict[str, str]) -> list[tuple[int, str]]:
    """The document in pieces with their lines, without entities, comments or CDATA. Its prefixes go in `prefixes`.

    Left alone, pyoxigraph accepts a truncated file, expands entities without limit, rejects text that a comment
    interrupts, and drops a property whose `parseType` it does not know.
    """
    lines: list[tuple[int, list[str]]] = [(1, [])]
    languages = [""]

    def start(name: str, attributes: dict[str, str], line: int) -> None:
        languages.append(attributes.get("xml:lang", languages[-1]))
        if line != lines[-1][0]:
            lines.append((line, []))
        tag = "<" + name
        for key, value in attributes.items():
            if key.startswith("xmlns"):
                prefixes.setdefault(key[6:], value)
            elif key.endswith(":parseType") and value not in ("Resource", "Collection", "Literal"):
                hint = "use Resource, Collection or Literal"
                raise Unsupported(f"the parseType '{value}' is not supported", Place(source, line), hint)
            if key != "xml:lang" or value or languages[-2]:  # it also rejects an empty language, even if idle
                tag += f' {key}="{escaped(value)}"'
        lines[-1][1].append(tag + ">")

    def end(name: str) -> None:
        languages.pop()
        lines[-1][1].append(f"</{name}>")

    walk(text, source, start, end, lambda characters: lines[-1][1].append(escaped(characters)))
    return [(line, "".join(parts)) for line, parts in lines if parts]
