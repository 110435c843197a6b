"""The text of a query, with a number in the place of each constant.

rdflib's parser respells numbers, expands tabs in strings, misreads some escapes and loses the name in `!^p`. So it
never sees a constant. The numbers also lead back to places in the text, of which its tree has none.
"""

import re
from bisect import bisect_right
from typing import NamedTuple

from reasoner.formats.dlgp.tokens import Token
from reasoner.formats.iris import resolve
from reasoner.formats.rdf.vocabulary import STANDARD_PREFIXES, TYPE
from reasoner.formats.scanning import PatternScanner
from reasoner.logic import XSD, Constant, InputError, Place

GAP = r"(?:[\s\ufeff]+|\#[^\n]*)"
_LOCAL = r"(?:[\w:\u00b7\u0300-\u036f-]|%[0-9A-Fa-f]{2}|\\[_~.!$&'()*+,;=/?\#@%-])"
_REFUSED = {
    **dict.fromkeys(("GRAPH", "FROM", "SERVICE"), "the query runs on the files that are given, as one graph"),
    **dict.fromkeys(("CONSTRUCT", "DESCRIBE", "INSERT", "DELETE", "LOAD", "CLEAR", "DROP"), "use SELECT or ASK"),
}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_NUMBERS = ("integer", "decimal", "double")


class Mention(NamedTuple):
    """A constant where it is written. `^p`, in a path, is one mention."""

    constant: Constant
    token: Token
    is_inverse: bool = False


class Masked(PatternScanner):
    """`masked` lacks the prologue. In it, `<7>`, the numeral `7` and the separator `"7"` stand for `mentions[7]`."""

    blank = re.compile(GAP + "*+")
    tokens = re.compile(
        rf"""(?P<iri><[^\s<>"{{}}|^`]*>)
          |(?P<string>"{{3}}(?:[^"\\]|\\.|"(?!""))*+"{{3}}|'{{3}}(?:[^'\\]|\\.|'(?!''))*+'{{3}}
                     |"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')
          |(?P<double>[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+)
          |(?P<decimal>[+-]?[0-9]*\.[0-9]+)|(?P<integer>[+-]?[0-9]+)
          |(?P<variable>[?$][\w\u0300-\u036f]+)|(?P<blank>_:\w[\w-]*+(?:\.+[\w-]++)*+)
          |(?P<prefixed>(?:[^\W\d_][\w-]*+(?:\.[\w-]++)*+)?:(?:{_LOCAL}++(?:\.+{_LOCAL}++)*+)?)
          |(?P<word>\w+)|(?P<at>@[A-Za-z]+(?:-[A-Za-z0-9]+)*)|(?P<sign>\^\^|.)""",
        re.VERBOSE | re.DOTALL,
    )

    def __init__(self, text: str, source: str, prefixes: dict[str, str], base: str) -> None:
        super().__init__(text, source)
        self.prefixes, self.base = prefixes, base
        self.mentions: list[Mention] = []
        self.first: dict[str, Token] = {}  # of each keyword, sign and variable; a variable is spelled with `?`
        self.depth = 0  # of the deepest bracket
        self.masked = ""
        self._origins: list[tuple[int, Token]] = []  # for each piece of `masked`, its offset there and its token
        self._prologue()
        self.start = self.place()
        self._body()

    def place_of(self, token: Token) -> Place:
        line_start = self.text.rfind("\n", 0, token.start) + 1
        return Place(self.source, self.text.count("\n", 0, line_start) + 1, token.start - line_start + 1)

    def syntax_error(self, offset: int) -> InputError:
        """For an offset in `masked`. The parser names the start of the clause that it cannot finish."""
        offset = len(self.masked) - len(self.masked[offset:].lstrip())
        token = self._origins[bisect_right(self._origins, offset, key=lambda origin: origin[0]) - 1][1]
        if offset >= len(self.masked):
            return self.error(self.previous_end, "expected more, but the text ends", "finish the query")
        if token.text.upper() in ("SELECT", "ASK") and token != self._origins[0][1]:
            hint = "a file holds one query, and a subquery needs braces of its own"
        else:
            hint = "check what follows; triples are separated by dots, and FILTER and BIND need brackets"
        return self.error(token.start, f"not valid SPARQL from {token.text[:40]!r} on", hint)

    def _keyword(self, *words: str) -> bool:
        return self.token.text.upper() in words and self.accept("word")

    def _prologue(self) -> None:
        hint = "write PREFIX ex: <http://example.org/>"
        while True:
            if self._keyword("BASE"):
                self.base = self._iri(self.expect("iri", "write BASE <http://example.org/>", "an IRI"))
            elif self._keyword("PREFIX"):
                prefix, colon, local = self.token.text.partition(":")
                if local or not colon or not self.accept("prefixed"):
                    raise self.unexpected("a prefix", hint)
                self.prefixes[prefix] = self._iri(self.expect("iri", hint, "an IRI"))
            else:
                return

    def _body(self) -> None:
        if self.token.text.upper() not in ("SELECT", "ASK", *_REFUSED):
            raise self.unexpected("SELECT or ASK", "a query looks like SELECT ?x WHERE { ?x a ex:Person }")
        brackets: list[str] = []
        while (token := self.token).kind != "end":
            if token.kind in _CLOSING:
                self.limit_nesting(len(brackets))
                brackets.append(_CLOSING[token.kind])
                self.depth = max(self.depth, len(brackets))
            elif brackets and token.kind in _CLOSING.values() and token.kind != (closing := brackets.pop()):
                raise self.unexpected(f"'{closing}'", "close the bracket")
            self._origins.append((len(self.masked), token))
            # `&&` and `<=` are two tokens here, and the parser allows no blank before the `*` of a path.
            is_attached = token.kind in ("*", "+", "?") or (token.kind in "&|=" and token.start == self.previous_end)
            self.masked += ("" if is_attached else " ") + self._piece()
        if brackets:
            raise self.unexpected(f"'{brackets[-1]}'", "close the bracket")

    def _piece(self) -> str:
        token = self.token
        word = token.text.upper() if token.kind == "word" else ""
        if word in _REFUSED:
            raise self.refusal(word, _REFUSED[word])
        if self.accept(*_NUMBERS):
            # After an operand, `+` makes a sum, and `x -1` is indeed `x + (-1)`. Anywhere else it changes nothing.
            return "+" * (token.text[0] in "+-") + self._number(Constant(token.text, XSD + token.kind), token)
        if self.accept("string"):
            constant = self.literal(self.unquoted(token), lambda: self._name("a datatype"))
            is_separator = self.masked.endswith((" SEPARATOR=", " SEPARATOR ="))
            return ('"{}"' if is_separator else "<{}>").format(self._number(constant, token))
        if self._keyword("TRUE", "FALSE"):
            return f"<{self._number(Constant(word.lower(), XSD + 'boolean'), token)}>"
        is_inverse = token.kind == "^" and _is_name(self.following()) and self.accept("^")
        if _is_name(token := self.token):
            name = TYPE if self.accept("word") else self._name("a name")
            return f"<{self._number(Constant(name), token, is_inverse)}>"
        text = "?" + token.text[1:] if token.kind == "variable" else word or token.text
        self.first.setdefault(text, self.take())
        return text

    def _number(self, constant: Constant, token: Token, is_inverse: bool = False) -> str:
        self.mentions.append(Mention(constant, token, is_inverse))
        return str(len(self.mentions) - 1)

    def _name(self, expected: str) -> str:
        if self.token.kind == "prefixed":
            token = self.take()
            token = token._replace(text=token.text.replace("\\", ""))
            return self.expanded(token, STANDARD_PREFIXES | self.prefixes, "PREFIX {}: <iri>")
        return self._iri(self.expect("iri", "a name is an <iri> or a prefix:name", expected))

    def _iri(self, token: Token) -> str:
        return resolve(self.unquoted(token), self.base)


def _is_name(token: Token) -> bool:
    return token.kind in ("iri", "prefixed") or (token.kind, token.text) == ("word", "a")
