"""XML without its dangers: nothing outside the file is read, and entities cannot multiply it."""

import re
from collections import Counter
from collections.abc import Callable
from xml.parsers import expat

from reasoner.formats.limits import MAX_NESTING
from reasoner.formats.text import decode, likely_encoding
from reasoner.logic import InputError, Place, Unsupported

MAX_ENTITY = 10_000  # characters in one entity, expanded
MAX_GROWTH = 100  # of a document, by expanding its entities
MAX_DEPTH = 5 * MAX_NESTING  # RDF/XML takes several elements for one level of an expression

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")
_REFERENCE = re.compile(r"&([^#;&\s]+);")
_PREDEFINED = {"amp": 1, "lt": 1, "gt": 1, "quot": 1, "apos": 1}


def decode_markup(data: bytes, source: str, encoding: str | None = None) -> str:
    """Like `decode`, but an XML declaration names the encoding if neither the user nor a mark does."""
    declared = _DECLARED.match(data)
    # A declaration of UTF-16 that can be read byte by byte is left over from before a conversion.
    if declared and not encoding and not declared[1].lower().startswith((b"utf", b"ucs")):
        encoding = declared[1].decode()
        try:
            likely_encoding(b"", encoding)
        except (InputError, UnicodeError):
            raise InputError(f"unknown encoding '{encoding}'", Place(source, 1), "name it with --encoding") from None
    return decode(data, source, encoding)


def walk(
    text: str,
    source: str,
    start: Callable[[str, dict[str, str], int], None],
    end: Callable[[str], None],
    characters: Callable[[str], None],
) -> None:
    """Report each start tag (name, attributes, line), end tag and run of text, with entities expanded."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    sizes = dict(_PREDEFINED)
    references: Counter[str] = Counter()
    depth = growth = 0

    def here() -> Place:
        return Place(source, parser.CurrentLineNumber + skipped)

    def external(*_: object) -> int:
        hint = "nothing outside the file is read: declare each entity in it, with its text"
        raise Unsupported("external DTDs, external entities and parameter entities are not supported", here(), hint)

    def entity(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        nonlocal growth
        if is_parameter or value is None:
            external()
        inner = _REFERENCE.findall(value or "")
        if unknown := [other for other in inner if other not in sizes]:
            raise InputError(f"the entity {name} uses {unknown[0]}, which is not declared yet", here(), "swap the two")
        if not references:
            references.update(_REFERENCE.findall(body))
        size = sizes.setdefault(name, len(value or "") + sum(sizes[other] for other in inner))
        growth += size * references[name]
        if size > MAX_ENTITY or growth > MAX_GROWTH * (len(body) + MAX_ENTITY):
            hint = f"an entity may hold {MAX_ENTITY} characters, and entities may grow a file {MAX_GROWTH}-fold"
            raise InputError(f"the entity {name} expands too far, like an XML entity bomb", here(), hint)

    def default(element: str, name: str, _type: str, value: str | None, _required: bool) -> None:
        if value is not None:  # a default is copied into every element, which is another way to multiply a file
            raise Unsupported(f"the default value of {name} is not supported", here(), f"write it in each {element}")

    def opened(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_DEPTH:
            raise InputError(f"elements nest more than {MAX_DEPTH} deep", here(), "name the inner parts")
        start(name, attributes, parser.CurrentLineNumber + skipped)

    def closed(name: str) -> None:
        nonlocal depth
        depth -= 1
        end(name)

    parser.NotStandaloneHandler = external
    parser.StartDoctypeDeclHandler = lambda _name, system, *_: system and external()
    parser.EntityDeclHandler, parser.AttlistDeclHandler = entity, default
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = opened, closed, characters
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        place = Place(source, error.lineno + skipped, error.offset + 1)
        excerpt = text.split("\n", place.line)[place.line - 1 :][:1]
        cause = f"malformed XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, place, "mend it, or save the file again", "".join(excerpt)) from None


def root(text: str, source: str) -> tuple[str, dict[str, str]]:
    """The name and attributes of the first element."""

    def found(name: str, attributes: dict[str, str], _line: int) -> None:
        raise StopIteration((name, attributes))

    try:
        walk(text, source, found, lambda _: None, lambda _: None)
    except StopIteration as stop:
        name, attributes = stop.value
    return name, attributes


def escaped(text: str) -> str:
    """Text that means itself both between tags and in an attribute."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")
    return text.replace("\r", "&#13;")
