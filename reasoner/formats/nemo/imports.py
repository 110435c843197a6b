"""Nemo's values and imported tables.

Unlike our own tables, Nemo's give each cell a type: `a` is a name in one column and a string in another, and `042`
is 42. So cells are turned into terms here. A row that Nemo would drop without a word is an error.
"""

import csv
import io
import re
from functools import cache, partial
from math import isfinite
from typing import NamedTuple

from reasoner.formats.rdf.rows import read_term, write_term
from reasoner.formats.rdf.triples import plain_quads
from reasoner.formats.rdf.vocabulary import literal
from reasoner.formats.tables.sources import Terms
from reasoner.formats.text import read_text
from reasoner.logic import XSD, Constant, InputError, Place, Predicate, Table

FORMATS = ("any", "string", "int", "double", "skip")
RDF_FORMATS = {
    "turtle": "ttl",
    "ntriples": "nt",
    "rdfxml": "rdf",
    "trig": "trig",
    "nquads": "nq",
}  # with their extensions

_DEFAULT_GRAPH = "<tag:nemo:defaultgraph>"
_INTEGERS = re.compile(re.escape(XSD) + r"(?:\w*[iI]nteger|(?:unsigned)?(?i:long|int|short|byte))")
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])0*+([0-9]*)(?:\.([0-9]*))?")
_QUOTED = re.compile(r'"(.*)"(?:@([A-Za-z0-9-]+)|\^\^<([^\s<>"]+)>)?', re.DOTALL)


class Import(NamedTuple):
    name: str
    path: str
    delimiter: str
    formats: tuple[str, ...]  # none: `any` for every column
    header: bool
    place: Place
    quoting: bool = True
    kind: str = "csv"
    base: str = ""  # of RDF


def canonical(constant: Constant) -> Constant | None:
    """The one spelling of a literal's value, since Nemo compares values. None if it has no value."""
    text, datatype = constant
    if datatype == XSD + "decimal" or _INTEGERS.fullmatch(datatype):
        number = _DECIMAL.fullmatch(text)
        if not number or ("." in text and datatype != XSD + "decimal"):
            return None
        whole, fraction = number[2] or "0", (number[3] or "").rstrip("0")
        sign = "-" if number[1] == "-" and (whole, fraction) != ("0", "") else ""
        return Constant(f"{sign}{whole}.{fraction}", datatype) if fraction else Constant(sign + whole, XSD + "integer")
    if datatype in (XSD + "double", XSD + "float"):
        valid = re.fullmatch(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?", text)
        return Constant(repr(float(text)), datatype) if valid and isfinite(float(text)) else None
    if datatype == XSD + "boolean":
        truth = {"true": "true", "1": "true", "false": "false", "0": "false"}.get(text)
        return Constant(truth, datatype) if truth else None
    return constant


def read_import(wanted: Import, arity: int | None, encoding: str | None) -> Table:
    """`arity` is the one that the program gives the predicate, if any."""
    text = read_text(wanted.path, encoding)
    if wanted.kind in RDF_FORMATS:
        return _rdf_table(wanted, text)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    file, quote = io.StringIO(text, newline="\n"), '"' if wanted.quoting else None
    # Like Nemo, it joins `"a"@en` into one cell. It does not let a quote run to the end of the file.
    is_strict = text.count('"') % 2 == 1
    reader = csv.reader(file, delimiter=wanted.delimiter, quotechar=quote, strict=is_strict)
    formats = wanted.formats or ("any",) * (arity or 0)
    spellers = {kind: cache(partial(_spelling, kind)) for kind in FORMATS}
    lines = []
    try:
        rows = filter(None, reader)
        if wanted.header:
            next(rows, None)
        for cells in rows:
            formats = formats or ("any",) * len(cells)
            if len(cells) != len(formats):
                raise ValueError(f"{len(cells)} cells, where {wanted.name} takes {len(formats)}")
            lines.append("\t".join([spellers[k](cell) for k, cell in zip(formats, cells) if k != "skip"]) + "\n")
    except (csv.Error, ValueError) as error:
        hint = f"mend the row, or the import at {wanted.place}; ignore_headers = true skips a header"
        raise InputError(f"this row cannot be imported: {error}", Place(wanted.path, reader.line_num), hint) from None
    width = len(formats) - formats.count("skip")
    if not width:
        raise InputError(f"{wanted.name} is imported with no columns", wanted.place, "give format = (any, ...)")
    return Table(Predicate(wanted.name, width), wanted.path, len(text), Terms("".join(lines), wanted.path))


def _rdf_table(wanted: Import, text: str) -> Table:
    """Triples, or quads with their graph first. The vocabulary of RDF and OWL means nothing here."""
    has_graphs = wanted.kind in ("trig", "nquads")

    @cache
    def spelled(term: str) -> str:
        if not term.startswith('"'):
            return term or _DEFAULT_GRAPH
        constant = read_term(term)
        if not isinstance(constant, Constant) or not (value := canonical(constant)):
            raise InputError(f"{term[:80]} is no value of its type", Place(wanted.path), "mend the literal")
        return write_term(value)

    quads = plain_quads(text, wanted.path, RDF_FORMATS[wanted.kind], wanted.base)
    lines = "".join("\t".join(map(spelled, quad if has_graphs else quad[1:])) + "\n" for quad in quads)
    return Table(Predicate(wanted.name, 4 if has_graphs else 3), wanted.path, len(text), Terms(lines, wanted.path))


def _spelling(kind: str, cell: str) -> str:
    if kind == "string":
        return write_term(literal(cell))
    value = _any(cell.strip()) if kind == "any" else Constant(cell, XSD + ("integer" if kind == "int" else kind))
    found = value and canonical(value)
    if not found:
        raise ValueError(f"{cell[:40]!r} is not supported as a value of the format '{kind}'")
    return write_term(found)


def _any(cell: str) -> Constant | None:
    if cell.startswith("<") and cell.endswith(">"):
        return None if "\t" in cell or "\n" in cell else Constant(cell[1:-1])
    if cell[:1] != "." and _DECIMAL.fullmatch(cell):
        return Constant(cell, XSD + "decimal")
    if quoted := _QUOTED.fullmatch(cell):
        return literal(quoted[1], quoted[3], quoted[2])
    if cell.startswith("_:"):  # meant as a blank node, though Nemo makes it a name
        return None
    return Constant(cell) if len(cell.split()) == 1 else literal(cell)
