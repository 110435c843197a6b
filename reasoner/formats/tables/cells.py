"""Cells as terms, for tables that are small enough to become facts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from tempfile import TemporaryDirectory

from reasoner.formats.dlgp import Writer
from reasoner.formats.rdf.rows import read_term
from reasoner.formats.tables import delimited
from reasoner.formats.tables.sources import Delimited, Terms
from reasoner.formats.tables.values import typed_texts
from reasoner.formats.tables.versions import require_unchanged
from reasoner.logic import Atom, Constant, Fact, InputError, KnowledgeBase, Place, Table, Term, Unsupported, Variable
from reasoner.logic.graphs import pieces

Spellings = Mapping[str, Sequence[Constant]]
Rows = Iterable[Sequence[str | None]]


class AmbiguousCell(Unsupported):
    """A cell could stand for either of two constants. With fewer queries, it may not."""


def spellings(kb: KnowledgeBase) -> dict[str, list[Constant]]:
    """The program's constants by their text. A cell denotes the constant that is spelled like it."""
    return _by_text(kb.constants())


def all_spellings(kb: KnowledgeBase) -> dict[str, list[Constant]]:
    """With the constants of its RDF data too."""
    texts = (table.source.lines.replace("\n", "\t") for table in kb.tables if isinstance(table.source, Terms))
    terms = dict.fromkeys(term for text in texts for term in text.split("\t")[:-1])
    return _by_text([*kb.constants(), *map(read_term, terms)])


def ambiguity(constants: Sequence[Constant], origin: str) -> InputError:
    names = " and ".join(map(Writer().term, constants))
    cause = f"a cell reads {constants[0].text!r}, which could be either of the constants {names}"
    return AmbiguousCell(cause, Place(origin), "spell the constant one way in the rules, facts and queries")


def two_spellings(number: str, first: str, second: str, place: Place | None) -> AmbiguousCell:
    cause = f"the number {number} matches both {first} and {second}, which differ, and here it must be just one"
    return AmbiguousCell(cause, place, "spell that number one way in the files and the program")


def table_facts(tables: Sequence[Table], spelled: Spellings, read: Callable[[Table], Rows] | None = None) -> list[Fact]:
    """One fact for each row, by `text_rows` unless another way to `read` is given. An empty cell is an unknown."""
    facts = _term_facts([table for table in tables if isinstance(table.source, Terms)])
    if facts:
        spelled = _by_text(
            [*(c for cs in spelled.values() for c in cs), *(t for f in facts for a in f[0] for t in a[1])]
        )
    known: dict[str, Term] = {}
    for table in tables:
        if isinstance(table.source, Terms):
            continue
        place = Place(table.origin)
        for row in (read or text_rows)(table):
            for cell in row:
                if cell and cell not in known:
                    if len(constants := spelled.get(cell) or [Constant(cell)]) > 1:
                        raise ambiguity(constants, table.origin)
                    known[cell] = constants[0]
            terms = tuple([known[cell] if cell else Variable(f"Cell{n + 1}") for n, cell in enumerate(row)])
            facts.append(Fact((Atom(table.predicate, terms),), "", place))
        if not (isinstance(table.source, Delimited) and table.source.text):
            require_unchanged(table)
    return facts


def text_rows(table: Table) -> Rows:
    if isinstance(table.source, Delimited):
        return delimited.rows(table.source)
    import duckdb

    try:
        with (
            TemporaryDirectory() as folder,
            duckdb.connect(config={"autoinstall_known_extensions": False}) as connection,
        ):
            rows = connection.execute(typed_texts(table, connection, folder)).fetchall()
            return [row[: table.predicate.arity] for row in rows]
    except duckdb.Error as error:
        raise InputError(f"cannot be read: {str(error).splitlines()[0]}", Place(table.origin)) from None


def _by_text(terms: Iterable[Term]) -> dict[str, list[Constant]]:
    found: dict[str, list[Constant]] = {}
    for term in dict.fromkeys(terms):
        if isinstance(term, Constant):
            found.setdefault(term.text, []).append(term)
    return found


def _term_facts(tables: Sequence[Table]) -> list[Fact]:
    scopes: dict[str, list[Atom]] = {}
    for table in tables:
        assert isinstance(table.source, Terms)
        rows = table.source.lines.split("\n")[:-1]
        scopes.setdefault(table.source.scope, []).extend(
            Atom(table.predicate, tuple(map(read_term, row.split("\t")))) for row in rows
        )
    return [
        Fact(piece, "", Place(scope))
        for scope, atoms in scopes.items()
        for piece in pieces(atoms, lambda term: isinstance(term, Variable))
    ]
