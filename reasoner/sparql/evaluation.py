"""The rest of a query, computed by Oxigraph over the tables of its patterns."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, QuerySolutions, Store

from reasoner.formats.rdf.sparql.algebra import Algebra, Call, Select, descendants
from reasoner.logic import XSD, Constant, Unsupported, notify
from reasoner.sparql.blanks import BLANK
from reasoner.sparql.functions import extensions
from reasoner.sparql.tables import Tables
from reasoner.sparql.terms import STRING, Encoding
from reasoner.sparql.writing import Writer, column_name

Solution = tuple[Constant | None, ...]


def solutions(algebra: Algebra, tables: Tables, keeps_blanks: bool) -> Iterator[list[Solution]]:
    """A job for a worker. Its one result has the distinct rows, in the query's order or else in that of their texts."""
    select, encoding = algebra.select, Encoding()
    _refuse_bad_patterns(algebra)
    store = Store()
    store.extend(_quads(tables, encoding))
    # Rows with blank nodes must be gone before the slice is taken.
    text = Writer(encoding, tables.cells).select(replace(select, distinct=False, offset=0, limit=None))
    cells = {variable.name: column for variable, column in tables.cells.items()}
    found = store.query(text, base_iri=_valid_iri(algebra.base), **extensions(encoding, cells))
    assert isinstance(found, QuerySolutions)
    positions = list(map(list(dict.fromkeys(select.columns)).index, select.columns))  # a variable may be selected twice
    nodes = dict.fromkeys(tuple([row[n] for n in positions]) for row in (found if positions else islice(found, 1)))
    if encoding.too_large:
        cause = f"comparing the number {encoding.too_large[0][:60]} is not supported"
        raise Unsupported(cause, algebra.place, "SPARQL compares 64-bit integers and decimals of 18 places; use STR")
    if time := encoding.mistaken_time:
        kind = "date" if time.datatype == XSD + "date" else "dateTime"
        notify(f"{algebra.place}: {time.text} is compared with a string, and so not as a time; give that ^^xsd:{kind}")
    rows = [tuple([None if node is None else encoding.constant(node) for node in row]) for row in nodes]
    yield _finished(select, rows if keeps_blanks else [row for row in rows if not any(map(_is_blank, row))])


def _quads(tables: Tables, encoding: Encoding) -> Iterator[Quad]:
    for number, rows in enumerate(tables.rows):
        columns = [NamedNode(column_name(number, n)) for n in range(len(rows[0]) or 1)] if rows else []
        for row in rows:
            subject = BlankNode()
            for column, constant in zip(columns, row or [Constant("", STRING)]):
                yield Quad(subject, column, encoding.node(constant))


def _finished(select: Select, rows: list[Solution]) -> list[Solution]:
    if not select.order:
        rows.sort(key=lambda row: ([value.text if value else "" for value in row], [value or () for value in row]))
    return rows[select.offset :][: select.limit]


def _is_blank(value: Constant | None) -> bool:
    return value is not None and not value.datatype and value.text.startswith(BLANK)


def _valid_iri(text: str) -> str | None:
    with suppress(ValueError):
        return NamedNode(text).value
    return None


def _refuse_bad_patterns(algebra: Algebra) -> None:
    """To Oxigraph, a regular expression that it cannot read just never matches."""
    for part in descendants(algebra.select):
        match part:
            case Call("REGEX", [_, Constant(pattern), *flags]) | Call("REPLACE", [_, Constant(pattern), _, *flags]):
                options = "".join(flag.text for flag in flags if isinstance(flag, Constant))
                test = f'REGEX("", {Literal(pattern)}, {Literal(options)})'
                if not Store().query(f"ASK {{ FILTER({test} || !{test}) }}"):
                    hint = "check it and its flags; there are no back-references, look-arounds or \\p{IsBlock}"
                    raise Unsupported(f"the regular expression {pattern!r} is not supported", algebra.place, hint)
