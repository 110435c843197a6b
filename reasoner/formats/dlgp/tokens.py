"""The tokens of DLGP, read one at a time."""

import re
import unicodedata
from typing import NamedTuple

from reasoner.formats.text import error_at
from reasoner.logic import InputError

_BLANK = re.compile(r"(?:[\s\ufeff]+|%[^\n]*)*+")
_TOKEN = re.compile(
    r"""(?P<iri><[^\s<>"]*>)
      |(?P<string>"{3}(?:[^"\\]|\\.|"(?!""))*+"{3}|'{3}(?:[^'\\]|\\.|'(?!''))*+'{3}
                 |"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')
      |(?P<double>[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+)
      |(?P<decimal>[+-]?[0-9]*\.[0-9]+)
      |(?P<integer>[+-]?[0-9]+)
      |(?P<prefixed>(?:[^\W\d_][\w-]*+(?:\.[\w-]++)*+)?:(?!-)(?:\w[\w-]*+(?:\.+[\w-]++)*+)?)
      |(?P<name>\w+)
      |(?P<at>@[A-Za-z][A-Za-z0-9-]*)
      |(?P<sign>:-|\^\^|!=|<=|>=|<>|==|\\\+|.)""",
    re.VERBOSE | re.DOTALL,
)
_NAME = re.compile(r"\w*")
_LOCAL = re.compile(r"[\w-]*+(?:\.+[\w-]++)*+")
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.))", re.DOTALL)
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}


class Token(NamedTuple):
    kind: str  # a group of _TOKEN, the sign itself, or "end"
    text: str
    start: int


class Scanner:
    """A position in a text, and the token there."""

    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self.previous_end = 0
        self.token = Token("end", "", 0)

    def move_to(self, offset: int) -> None:
        self.previous_end = offset
        self.token = self.token_at(offset)

    def take(self) -> Token:
        token = self.token
        self.move_to(token.start + len(token.text))
        return token

    def accept(self, *kinds: str) -> bool:
        found = self.token.kind in kinds
        if found:
            self.take()
        return found

    def following(self) -> Token:
        return self.token_at(self.token.start + len(self.token.text))

    def token_at(self, offset: int) -> Token:
        start = _end(_BLANK, self.text, offset)
        match = _TOKEN.match(self.text, start)
        if not match:
            return Token("end", "", start)
        kind, end = str(match.lastgroup), match.end()
        if kind in ("name", "prefixed"):
            while _is_mark(self.text[end : end + 1]):
                end = _end(_NAME if kind == "name" else _LOCAL, self.text, end + 1)
        text = self.text[start:end]
        return Token(text if kind == "sign" else kind, text, start)

    def error(self, offset: int, cause: str, hint: str, kind: type[InputError] = InputError) -> InputError:
        return error_at(self.text, offset, self.source, cause, hint, kind)

    def unquoted(self, token: Token) -> str:
        """The text of a string or IRI, with its escapes decoded."""
        width = 3 if token.text.startswith(('"""', "'''")) else 1
        inside = token.text[width:-width]
        if "\\" not in inside:
            return inside

        def decoded(match: re.Match[str]) -> str:
            digits = match[1] or match[2]
            if digits and int(digits, 16) <= 0x10FFFF:
                return chr(int(digits, 16))
            if token.kind == "string" and match[3] in _ESCAPED:
                return _ESCAPED[match[3]]
            hint = "write a backslash as \\\\ in a string, and as \\u005C in an IRI"
            raise self.error(token.start + width + match.start(), f"unknown escape {match[0]}", hint)

        try:  # the round trip joins surrogate pairs, which Java's writers produce
            return _ESCAPE.sub(decoded, inside).encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeDecodeError:
            raise self.error(token.start, "an escape is half of a surrogate pair", "use \\UXXXXXXXX") from None


def _end(pattern: re.Pattern[str], text: str, offset: int) -> int:
    match = pattern.match(text, offset)
    return match.end() if match else offset


def _is_mark(character: str) -> bool:
    """Accents and vowel signs belong to names in many scripts, but `\\w` does not match them."""
    return character >= "\u0300" and unicodedata.category(character).startswith("M")
