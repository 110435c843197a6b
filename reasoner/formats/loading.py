"""Paths to one knowledge base. The format follows the extension or, for a folder and `.txt`, the content."""

import os
from collections.abc import Iterable, Mapping, Sequence

from reasoner.formats.dlgp import read_dlgp
from reasoner.formats.text import SEMANTIC_WEB, TABLE_EXTENSIONS, clean, read_text, source_name, split_name
from reasoner.logic import EQUALS, InputError, KnowledgeBase, Place, Predicate, Table, notify
from reasoner.logic.merging import merge

_SPARQL = (".rq", ".sparql")
_KNOWN = (".dlgp", ".dlp", ".dlgpe", ".rls", *_SPARQL, *SEMANTIC_WEB, *TABLE_EXTENSIONS)

Layout = tuple[bool | None, str | None, str | None]  # header, delimiter and encoding; None leaves it to the file


def expand(paths: Iterable[str]) -> list[str]:
    """With each folder replaced by the files in it that we can read, unless it is a ChaseBench scenario."""
    found = []
    for path in paths:
        if not os.path.isdir(path) or _is_scenario(path) or split_name(path)[1] in TABLE_EXTENSIONS:
            found.append(path)
            continue
        names = [n for n in _listing(path) if split_name(n)[1] in _KNOWN and not n.startswith((".", "~$", "catalog-v"))]
        if not names:
            raise InputError("this folder holds no file that can be read", Place(path), "name the files one by one")
        found += [os.path.join(path, name) for name in names]
    return list(dict.fromkeys(found))


def is_statements(path: object) -> bool:
    """Whether a path that was given as data is in one of the formats that hold facts rather than a table."""
    return isinstance(path, str | os.PathLike) and split_name(os.fspath(path))[1] in set(_KNOWN) - set(TABLE_EXTENSIONS)


def read_knowledge(
    given: KnowledgeBase,
    paths: Sequence[str],
    data: Sequence[object] | Mapping[str, object],
    options: Layout,
    skip_unsupported: bool = False,
    elsewhere: bool = False,
) -> KnowledgeBase:
    """Add to `given` the expanded `paths`, and the tables in `data`: paths, or paths and tables by predicate name.

    `elsewhere` says that a database holds more data.
    """
    encoding = options[2]
    ontology = [path for path in paths if split_name(path)[1] in SEMANTIC_WEB]
    tables = [path for path in paths if split_name(path)[1] in TABLE_EXTENSIONS]
    parts = {path: _read_file(path, options) for path in paths if path not in ontology and path not in tables}
    if ontology:
        from reasoner.formats.owl import read_semantic_web

        other_data = bool(
            elsewhere or tables or data or any(kb.facts or kb.tables or kb.rules for kb in [given, *parts.values()])
        )
        parts[ontology[0]] = read_semantic_web(
            ontology, skip_unsupported=skip_unsupported, encoding=encoding, other_data=other_data
        )
    kb = merge([given, *(parts[path] for path in paths if path in parts)])
    if tables or data:
        named = data.items() if isinstance(data, Mapping) else [(None, path) for path in data]
        kb = kb._replace(tables=kb.tables + _read_tables([*((None, path) for path in tables), *named], kb, options))
    warn_of_arities(kb)
    return kb


def read_queries(text: str, kb: KnowledgeBase) -> KnowledgeBase:
    """Queries typed by the user, in DLGP or SPARQL, with the prefixes of `kb`. A last dot may be left out."""
    if not text.lstrip().startswith(("?", "[", "@")):
        from reasoner.formats.rdf.sparql import looks_like_sparql, read_sparql

        if looks_like_sparql(text):
            return read_sparql(text, "<query>", kb.prefixes, kb.base)
    typed = read_dlgp(clean(text) + ("." if text.rstrip().endswith(")") else ""), "<query>", kb.prefixes, kb.base)
    if typed.facts or typed.rules or typed.una or typed.tops or not typed.queries:
        raise InputError("this is not a query", Place("<query>", 1, 1), "write it as '?(X) :- p(X, Y).'", text)
    return typed


def warn_of_arities(kb: KnowledgeBase) -> None:
    used = kb.predicates()
    if len({name for name, _ in used}) == len(used):
        return
    places: dict[str, dict[Predicate, Place | None]] = {}
    statements = [(fact.atoms, fact.place) for fact in kb.facts]
    statements += [(rule.body + rule.head_atoms, rule.place) for rule in kb.rules]
    statements += [(c.atoms + c.negated, query.place) for query in kb.queries for c in query.disjuncts]
    for atoms, place in statements:
        for predicate, _ in atoms:
            places.setdefault(predicate.name, {}).setdefault(predicate, place)
    for uses in places.values():
        if len(uses) > 1 and EQUALS not in uses:
            notify(" and ".join(f"{p} ({place})" for p, place in uses.items()) + " are different predicates")


def _is_scenario(folder: str) -> bool:
    return any(os.path.isdir(os.path.join(folder, name)) for name in ("dependencies", "schema"))


def _listing(folder: str) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", Place(folder), "check the path") from None


def _read_file(path: str, options: Layout) -> KnowledgeBase:
    extension, encoding = split_name(path)[1], options[2]
    if os.path.isdir(path):
        from reasoner.formats.chasebench import read_scenario
        from reasoner.formats.tables import TableOptions

        return read_scenario(path, TableOptions(*options))
    if extension == ".rls":
        from reasoner.formats.nemo import read_nemo

        return read_nemo(path, encoding=encoding)
    text = read_text(path, encoding)
    if extension in _SPARQL:
        from reasoner.formats.rdf.sparql import read_sparql

        return read_sparql(text, path)
    if extension == ".txt":
        from reasoner.formats.chasebench import looks_like_chasebench, read_chasebench

        if looks_like_chasebench(text):
            return read_chasebench(text, path)
    return read_dlgp(text, source_name(path))


def _read_tables(named: Sequence[tuple[str | None, object]], kb: KnowledgeBase, options: Layout) -> tuple[Table, ...]:
    from reasoner.formats.names import local_name
    from reasoner.formats.tables import TableOptions, read_table, table_files

    arities: dict[str, set[int]] = {}
    for name, arity in kb.predicates():
        arities.setdefault(local_name(name).casefold(), set()).add(arity)
    tables = []
    for given, source in named:
        if isinstance(source, Table):
            tables.append(source)
            continue
        assert isinstance(source, str | os.PathLike)
        for path in table_files(os.fspath(source)):
            known = arities.get(local_name(given or split_name(path)[0]).casefold(), ())
            tables.append(read_table(path, given, TableOptions(*options), known))
    return tuple(tables)
