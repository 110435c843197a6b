"""Relative IRIs, resolved as RFC 3986 says in its section 5. `urljoin` does that for only some schemes."""

import os
import re
from pathlib import Path

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
# Appendix B of the RFC. Each part keeps its delimiter, so that an empty part differs from a missing one.
_PARTS = re.compile(r"(//[^/?#]*|)([^?#]*)(\?[^#]*|)(#.*|)", re.DOTALL)


def is_absolute(name: str) -> bool:
    return bool(_SCHEME.match(name))


def location(path: str) -> str:
    """The IRI of a file, which is its base unless it names another."""
    return Path(os.path.abspath(path)).as_uri()


def resolve(name: str, base: str) -> str:
    """The IRI that a reference stands for. An absolute one stays as it is written, as in RDF.

    >>> resolve("../g?y#", "http://a/b/c/d;p?q")
    'http://a/b/g?y#'
    """
    if not base or is_absolute(name):
        return name
    scheme = found[0] if (found := _SCHEME.match(base)) else ""
    base_authority, base_path, base_query, _ = _split(base[len(scheme) :])
    authority, path, query, fragment = _split(name)
    if not authority and not path:
        return scheme + base_authority + base_path + (query or base_query) + fragment
    if not authority and not path.startswith("/"):
        path = "/" + path if base_authority and not base_path else base_path[: base_path.rfind("/") + 1] + path
    return scheme + (authority or base_authority) + _without_dots(path) + query + fragment


def under_base(name: str, base: str) -> str:
    """A name in DLGP, whose base may also be a namespace, such as `http://e/o#` or `urn:e:`, that names extend."""
    if not base or is_absolute(name):
        return name
    is_namespace = not is_absolute(base) or not (base[-1].isalnum() or base[-1] == "/")
    return base + name if is_namespace and not name.startswith(("#", "?", "/", "./", "../")) else resolve(name, base)


def _split(reference: str) -> tuple[str, ...]:
    parts = _PARTS.fullmatch(reference)
    assert parts is not None
    return parts.groups()


def _without_dots(path: str) -> str:
    if "." not in path:
        return path
    root = "/" if path.startswith("/") else ""
    segments = path[len(root) :].split("/")
    kept: list[str] = []
    for segment in segments:
        if segment == "..":
            del kept[-1:]
        elif segment != ".":
            kept.append(segment)
    if segments[-1] in (".", ".."):
        kept.append("")
    return root + "/".join(kept)
