"""Accents, which Unicode can store as one character with their letter (composed) or apart from it (decomposed).

People do not choose between the two, so DLGP, CSV, TSV, JSON Lines and workbooks are read as if all were composed. But
databases, Parquet, frames, RDF and SPARQL are exact, and the same bytes must always match. So wherever an exact source
holds decomposed text, or may do, nothing at all is composed.
"""

from collections.abc import Sequence
from itertools import chain
from operator import itemgetter
from typing import Any

from reasoner.formats.tables.accents import holds_decomposed
from reasoner.formats.tables.sources import Loose
from reasoner.formats.text import composed, is_composed
from reasoner.logic import Constant, KnowledgeBase, Predicate, Table, notify


def with_accents(kb: KnowledgeBase, has_database: bool) -> KnowledgeBase:
    """With its DLGP composed or, if an exact source forbids that, with its files marked to be read as they are."""
    files = [table for table in kb.tables if isinstance(table.source, Loose)]
    if not kb.decomposed and not files:
        return kb
    if not has_database and len(files) == len(kb.tables) and not _exact_statement(kb):
        return _composed(kb)  # the usual case, which needs no look into the files
    decomposed = [*kb.decomposed, *(table.origin for table in files if holds_decomposed(table))]
    if not decomposed:
        return kb
    if not (exact := _exact_source(kb, has_database)):
        return _composed(kb)
    notify(
        f"{decomposed[0]} stores accents apart from their letters, as {exact}; so text is matched as it is stored, "
        "and an accent of that kind does not match a composed one"
    )
    return kb._replace(tables=tuple(map(_as_stored, kb.tables)))


def row_as_read(row: Sequence[str], kb: KnowledgeBase, has_database: bool) -> list[str]:
    """Values that the user typed, composed if the files are."""
    return list(row) if all(map(is_composed, row)) or _exact_source(kb, has_database) else list(map(composed, row))


def _exact_source(kb: KnowledgeBase, has_database: bool) -> str:
    """Words for the exact source that holds decomposed text, if there is one."""
    if has_database:
        return "the database may"
    tables = (table.origin for table in kb.tables if not isinstance(table.source, Loose) and holds_decomposed(table))
    origin = _exact_statement(kb) or next(tables, "")
    return origin and f"{origin} does"


def _exact_statement(kb: KnowledgeBase) -> str:
    """The source of a statement with decomposed text that is not DLGP's to compose: RDF, SPARQL, or an escape."""
    rows = set(map(itemgetter(1), kb.atoms()))
    if "".join(map(itemgetter(0), chain(kb.predicates(), *rows))).isascii():
        return ""
    bodies = [(fact.atoms, fact.place) for fact in kb.facts]
    bodies += [(rule.body + rule.head_atoms, rule.place) for rule in kb.rules]
    bodies += [(c.atoms + c.negated, query.place) for query in kb.queries for c in query.disjuncts]
    for atoms, place in bodies:
        texts = "\n".join([part[0] for atom in atoms for part in (atom.predicate, *atom.terms)])
        if not is_composed(texts) and not (place and place.source in kb.decomposed):
            return place.source if place else "an ontology"
    return ""


def _as_stored(table: Table) -> Table:
    return table._replace(source=table.source._replace(composes=False)) if isinstance(table.source, Loose) else table


def _composed(kb: KnowledgeBase) -> KnowledgeBase:
    if not kb.decomposed:
        return kb
    return kb._replace(
        facts=_respelled(kb.facts),
        rules=_respelled(kb.rules),
        queries=_respelled(kb.queries),
        tops=_respelled(kb.tops),
        prefixes=tuple((prefix, composed(iri)) for prefix, iri in kb.prefixes),
    )


def _respelled(value: Any) -> Any:
    """Statements are tuples all the way down to their constants and predicates."""
    if isinstance(value, Constant):
        return Constant(composed(value.text), composed(value.datatype))
    if isinstance(value, Predicate):
        return value._replace(name=composed(value.name))
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_respelled, value))
    return value
