"""Paths to one knowledge base. The format follows the extension or, for a folder and `.txt`, the content."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence

from reasoner.formats.dlgp import read_dlgp
from reasoner.formats.extensions import SEMANTIC_WEB, SPARQL, STATEMENTS, TABLES, WORKBOOKS, split_name, without_reader
from reasoner.formats.packing import container
from reasoner.formats.text import clean, listing, read_text, source_name
from reasoner.logic import EQUALS, InputError, KnowledgeBase, Place, Predicate, Table, notify
from reasoner.logic.merging import merge
from reasoner.logic.questions import with_questions

Layout = tuple[bool | None, str | None, str | None]  # header, delimiter and encoding; None leaves it to the file


def expand(paths: Iterable[str]) -> list[str]:
    """With each folder replaced by the files in it that hold statements, unless it is a ChaseBench scenario or a table.

    A folder that also holds tables stays in the list, after its files.
    """
    found = []
    for path in paths:
        if not os.path.isdir(path) or _is_scenario(path) or split_name(path)[1] in TABLES:
            found.append(path)
            continue
        names = [name for name in listing(path) if not name.startswith((".", "~$", "catalog-v"))]
        files = [os.path.join(path, name) for name in names if split_name(name)[1] in STATEMENTS]
        if any(split_name(name)[1] in TABLES or ("=" in name and not files) for name in names):
            files.append(path)
        if not files:
            raise InputError("this folder holds no file that can be read", Place(path), "name the files one by one")
        found += files
    return list(dict.fromkeys(found))


def is_read_from(file: str, given: str) -> bool:
    """Whether an existing file is the `given` path, the archive around it, or a file that may be read from it."""
    if not os.path.isdir(given):
        outer = container(given)[0]
        return os.path.exists(outer) and os.path.samefile(outer, file)
    for name in listing(given):
        path = os.path.join(given, name)
        if os.path.isdir(path):
            inside = os.path.realpath(file).startswith(os.path.join(os.path.realpath(path), ""))
            if inside and ("=" in name or split_name(file)[1] == ".parquet"):
                return True
        elif split_name(name)[1] in (*STATEMENTS, *TABLES, ".zip") and is_read_from(file, path):
            return True
    return False


def is_statements(path: object) -> bool:
    """Whether a path that was given as data is in one of the formats that hold facts rather than a table."""
    return isinstance(path, str | os.PathLike) and split_name(os.fspath(path))[1] in STATEMENTS


def read_knowledge(
    given: KnowledgeBase,
    paths: Sequence[str],
    data: Sequence[object] | Mapping[str, object],
    options: Layout,
    skip_unsupported: bool = False,
) -> KnowledgeBase:
    """Add to `given` the expanded `paths`, and the tables in `data`: paths, or paths and tables by predicate name."""
    encoding = options[2]
    ontology = [path for path in paths if split_name(path)[1] in SEMANTIC_WEB]
    tables = [path for path in paths if _holds_tables(path)]
    parts = {path: _read_file(path, options) for path in paths if path not in ontology and path not in tables}
    if ontology:
        from reasoner.formats.owl import read_semantic_web

        parts[ontology[0]] = read_semantic_web(ontology, skip_unsupported=skip_unsupported, encoding=encoding)
    kb = merge([given, *(parts[path] for path in paths if path in parts)])
    if tables or data:
        named = data.items() if isinstance(data, Mapping) else [(None, path) for path in data]
        kb = kb._replace(tables=kb.tables + _read_tables(tables, list(named), kb, options, paths))
    warn_of_arities(kb)
    return kb


def read_queries(text: str, kb: KnowledgeBase) -> KnowledgeBase:
    """Queries typed by the user, in DLGP or SPARQL, with the prefixes of `kb`. A last dot may be left out."""
    if not text.lstrip().startswith(("?", "[", "@")):
        from reasoner.formats.rdf.sparql import looks_like_sparql, read_sparql

        if looks_like_sparql(text):
            return read_sparql(text, "<query>", kb.prefixes, kb.base)
    last = text.rstrip().rpartition("\n")[2]
    lacks_dot = last.endswith(")") or (":-" in text and not last.endswith((".", ",", ":-")) and "%" not in last)
    typed = read_dlgp(clean(text) + ("." if lacks_dot else ""), "<query>", kb.prefixes, kb.base)
    if typed.facts or typed.rules or typed.una or typed.tops or not typed.queries:
        raise InputError("this is not a query", Place("<query>", 1, 1), "write it as '?(X) :- p(X, Y).'", text)
    return typed


def warn_of_arities(kb: KnowledgeBase) -> None:
    kb = with_questions(kb)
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


def _holds_tables(path: str) -> bool:
    if os.path.isdir(path):
        return not _is_scenario(path)
    extension = split_name(path)[1]
    return extension in (*TABLES, ".zip") or split_name(container(path)[0])[1] in WORKBOOKS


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
    if extension in SPARQL:
        from reasoner.formats.rdf.sparql import read_sparql

        return read_sparql(text, path)
    if extension == ".txt":
        from reasoner.formats.chasebench import looks_like_chasebench, read_chasebench

        if looks_like_chasebench(text):
            return read_chasebench(text, path)
    try:
        return read_dlgp(text, source_name(path))
    except InputError:
        if kind := without_reader(path):
            raise InputError(f"this is {kind[0]}, not DLGP or a table that can be read", Place(path), kind[1]) from None
        raise


def _read_tables(
    paths: Sequence[str],
    data: Sequence[tuple[str | None, object]],
    kb: KnowledgeBase,
    options: Layout,
    read: Sequence[str],
) -> tuple[Table, ...]:
    """The tables at the `paths`, and those of the `data`, which may have names. `read` are all files of statements."""
    from reasoner.formats.names import loose_name
    from reasoner.formats.tables import TableOptions, read_tables

    arities: dict[str, set[int]] = {}
    for predicate in with_questions(kb).predicates():
        # Named columns say nothing of how many there are.
        arities.setdefault(loose_name(predicate.relation), set()).add(0 if predicate.columns else predicate.arity)

    def arities_of(name: str) -> Collection[int]:
        return arities.get(loose_name(name), ())

    def tables_at(path: str, name: str | None, is_data: bool) -> list[Table]:
        return read_tables(path, name, TableOptions(*options), arities_of, read if is_data else None)

    tables = [table for path in paths for table in tables_at(path, None, False)]
    for name, source in data:
        assert isinstance(source, Table | str | os.PathLike)
        tables += [source] if isinstance(source, Table) else tables_at(os.fspath(source), name, True)
    return tuple(tables)
