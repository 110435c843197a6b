"""XML catalogs (OASIS, version 1.1), in which Protégé and ROBOT note the local file of each import."""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from reasoner.formats.iris import location, resolve
from reasoner.formats.rdf.markup import decode_markup, walk
from reasoner.formats.text import read_bytes

CATALOG = "catalog-v001.xml"

_LOCAL = re.compile(r"file:(?://(?:localhost)?(?=/)|(?=/(?!/)))([^#]*)")


class Catalog(NamedTuple):
    """All locations are absolute IRIs."""

    entries: dict[str, str]
    rewrites: dict[str, str]  # what replaces the start of a name
    following: list[str]  # the catalogs to ask next

    def find(self, name: str) -> str | None:
        """The name's own entry wins, and then the longest start that is rewritten."""
        if name in self.entries:
            return self.entries[name]
        start = max((start for start in self.rewrites if name.startswith(start)), key=len, default=None)
        return None if start is None else self.rewrites[start] + name[len(start) :]


def read_catalogs(path: Path) -> list[Catalog]:
    """The catalog at the path, if there is one, and the local ones that it leads to."""
    found: dict[Path, Catalog] = {}
    pending = [path]
    while pending:
        path = pending.pop()
        if is_file(path) and path.resolve() not in found:
            catalog = found[path.resolve()] = _read(path)
            pending += filter(None, map(local_file, reversed(catalog.following)))
    return list(found.values())


def local_file(iri: str) -> Path | None:
    """The path of a `file:` IRI on this machine."""
    match = _LOCAL.match(iri)
    return Path(unquote(match[1])) if match else None


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name that is too long, or a folder that is not ours to read
        return False


def _read(path: Path) -> Catalog:
    catalog = Catalog({}, {}, [])
    bases = [location(str(path))]

    def start(element: str, attributes: dict[str, str], _line: int) -> None:
        bases.append(resolve(attributes.get("xml:base", ""), bases[-1]))
        match element.rpartition(":")[2], attributes:
            case "uri", {"name": name, "uri": target}:
                catalog.entries.setdefault(name, resolve(target, bases[-1]))
            case "rewriteURI", {"uriStartString": name, "rewritePrefix": target}:
                catalog.rewrites.setdefault(name, resolve(target, bases[-1]))
            case "nextCatalog", {"catalog": target}:
                catalog.following.append(resolve(target, bases[-1]))

    def end(_element: str) -> None:
        bases.pop()

    walk(decode_markup(read_bytes(path), str(path)), str(path), start, end, lambda _: None)
    return catalog
