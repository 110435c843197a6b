"""The triples of Turtle, N-Triples and RDF/XML, as parsed by pyoxigraph."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple, cast

from reasoner.formats.iris import location
from reasoner.formats.rdf.markup import escaped, walk
from reasoner.formats.rdf.rows import Rows, read_term, write_term
from reasoner.formats.rdf.vocabulary import RDF, TYPE, is_schema
from reasoner.formats.text import error_at
from reasoner.logic import XSD, InputError, Place, Predicate, Term, Unsupported, Variable, notify

LARGE = 2_000_000  # characters. The data of a larger file stays text, and its axioms get no line numbers.

_QUOTED_TRIPLE = re.compile(
    r'''(<<)|<[^<>\n]*+>|\#[^\n]*|\\.|"""(?:[^"\\]|\\.|"(?!""))*+"""|"(?:[^"\\\n]|\\.)*+"'''
    r"""|'''(?:[^'\\]|\\.|'(?!''))*+'''|'(?:[^'\\\n]|\\.)*+'""",
    re.DOTALL,
)
_IRI = r'<[a-z]++:[^\x00-\x20<>"{}|^`\\]*+>'
_NODE = rf"(?:{_IRI}|_:[A-Za-z0-9]++)"
_LITERAL = rf'"(?:[^"\\\x00-\x1f]++|\\["\\nrt])*+"(?:@[a-z]++(?:-[a-z0-9]++)*+|\^\^(?!<{XSD}string>){_IRI})?'
_CANONICAL = re.compile(rf"(?:{_NODE} {_IRI} (?:{_NODE}|{_LITERAL}) \.\n)*+")
_POSITION = re.compile(r"Parser error (?:at|between) line [^:]*: ")
_LISTS = (RDF + "first", RDF + "rest")
_TYPE = f"<{TYPE}>"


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
    from pyoxigraph import RdfFormat

    large = len(text) > LARGE
    prefixes: dict[str, str] = {}
    if xml:
        feed = _Feed(_plain_xml(text, source, prefixes))
    else:  # pyoxigraph gives a triple no line, but it can be fed one line at a time
        _refuse_quoted_triples(text, source)
        feed = _Feed([(0, text)] if large else enumerate((line + "\n" for line in text.split("\n")), 1))
    stream: Any = feed
    try:
        syntax = RdfFormat.RDF_XML if xml else RdfFormat.TURTLE
        quads = pyoxigraph.parse(stream, syntax, base_iri=location(source))
        if large:
            # Canonical N-Triples splits faster than pyoxigraph makes Python objects, and most dumps already are that.
            canonical = text
            if not _CANONICAL.fullmatch(text):
                canonical = (pyoxigraph.serialize(quads, format=RdfFormat.N_TRIPLES) or b"").decode()
            data, schema = _sort(canonical.split(" .\n")[:-1], _Feed(()))
            # Rare literals that `read_term` has to refuse or respell.
            large = not any(mark in canonical for mark in ("--ltr .", "--rtl .", "#PlainLiteral>"))
        else:
            data, schema = _sort(map(str, quads), feed)
    except SyntaxError as error:
        raise _not_valid("RDF/XML" if xml else "Turtle", error, text, Place(source, feed.line)) from None
    if not data and not schema:
        notify(f"{source}: this file holds no triples")
    terms = _Terms(source, stem)
    triples = [Triple(terms[subject], name[1:-1], terms[value], line) for subject, name, value, line in schema]
    return Graph(_rows(data, terms, large), triples, prefixes | quads.prefixes)


def plain_quads(text: str, source: str, extension: str, base: str = "") -> list[tuple[str, ...]]:
    """The graph, subject, property and value of each, in canonical N-Triples. The default graph is the empty text."""
    import pyoxigraph

    syntax, terms = pyoxigraph.RdfFormat.from_extension(extension), _Terms(source, "")
    assert syntax is not None
    if extension != "rdf":
        _refuse_quoted_triples(text, source)
    feed = _Feed(_plain_xml(text, source, {}) if extension == "rdf" else [(0, text)])

    def written(term: object) -> str:
        if isinstance(term, pyoxigraph.DefaultGraph):
            return ""
        read = terms[str(term)]
        return f"_:{read.name}" if isinstance(read, Variable) else write_term(read)

    try:
        quads = pyoxigraph.parse(cast(Any, feed), syntax, base_iri=base or None)
        return [tuple(map(written, (q.graph_name, q.subject, q.predicate, q.object))) for q in quads]
    except SyntaxError as error:
        raise _not_valid(syntax.name, error, text, Place(source, feed.line)) from None
    except ValueError as error:
        raise InputError(f"the base {base!r} cannot be used: {error}", Place(source), "give an absolute IRI") from None


def _not_valid(name: str, error: SyntaxError, text: str, reached: Place) -> InputError:
    place = Place(reached.source, error.lineno or reached.line, error.offset or 0)
    excerpt = "".join(text.split("\n", place.line)[place.line - 1 :][:1])
    cause = _POSITION.sub("", error.msg)[:300]
    return InputError(f"not valid {name}: {cause}", place, f"the file is read as {name}", excerpt)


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


class _Terms(dict[str, Term]):
    """Terms by their N-Triples text. Blank nodes are numbered in order, because pyoxigraph's labels are random."""

    def __init__(self, source: str, stem: str) -> None:
        self.source, self.stem = source, stem
        self.blanks = 0

    def __missing__(self, text: str) -> Term:
        if text.startswith("<<") or (text[0] == '"' and text.endswith(("--ltr", "--rtl"))):
            cause = "annotated triples and text directions (RDF 1.2) are not supported"
            raise Unsupported(cause, Place(self.source), "save the file as RDF 1.1")
        self.blanks += text[0] == "_"
        try:
            term = self[text] = Variable(f"{self.stem}{self.blanks}") if text[0] == "_" else read_term(text)
        except ValueError as error:
            raise InputError(str(error), Place(self.source), "mend the literal") from None
        return term


def _sort(triples: Iterable[str], feed: _Feed) -> tuple[dict[Predicate, list[str]], list[tuple[str, str, str, int]]]:
    """Data apart from schema. This loop sees every triple, so it judges each property and class only once."""
    data: dict[Predicate, list[str]] = {}
    schema = []
    properties: dict[str, list[str] | None] = {}
    classes: dict[str, list[str] | None] = {}
    for triple in triples:
        subject, verb, value = triple.split(" ", 2)
        targets, key, row = (classes, value, subject) if verb == _TYPE else (properties, verb, f"{subject}\t{value}")
        if key not in targets:
            name = key[1:-1]
            plain = key[0] == "<" and not is_schema(name) and name not in _LISTS
            targets[key] = data.setdefault(Predicate(name, 1 if verb == _TYPE else 2), []) if plain else None
        if (target := targets[key]) is None:
            schema.append((subject, verb, value, feed.line))
        else:
            target.append(row)
    return data, schema


def _rows(data: dict[Predicate, list[str]], terms: _Terms, large: bool) -> Rows:
    """A fact cannot share an unknown with a table. So if the schema has blank nodes, none of them stays text."""
    rows, shared = Rows(), bool(terms.blanks)
    for predicate, lines in data.items():
        read = (
            [line for line in lines if line[0] == "_" or "\t_" in line] if large and shared else [] if large else lines
        )
        if read:
            rows.terms[predicate] = [tuple([terms[text] for text in line.split("\t")]) for line in read]
        if len(read) < len(lines):
            gone = set(read)
            rows.lines[predicate] = {terms.source: [line for line in lines if line not in gone] if gone else lines}
    return rows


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
