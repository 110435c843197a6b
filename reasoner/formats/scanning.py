"""A scanner for the languages that differ from DLGP only in their tokens."""

import re
from collections.abc import Callable, Mapping

from reasoner.formats.dlgp.tokens import Scanner, Token
from reasoner.formats.limits import MAX_NESTING
from reasoner.formats.rdf.vocabulary import literal
from reasoner.logic import Constant, InputError, Place, Unsupported


class PatternScanner(Scanner):
    """`tokens` names each kind by a group, and ends with the group `sign`, which takes any character."""

    blank: re.Pattern[str]
    tokens: re.Pattern[str]

    def __init__(self, text: str, source: str) -> None:
        super().__init__(text, source)
        self._counted, self._line = 0, 1
        self.move_to(0)

    def token_at(self, offset: int) -> Token:
        gap = self.blank.match(self.text, offset)
        start = gap.end() if gap else offset
        match = self.tokens.match(self.text, start)
        if not match:
            return Token("end", "", start)
        return Token(match[0] if match.lastgroup == "sign" else str(match.lastgroup), match[0], start)

    def place(self) -> Place:
        """The line of the current token."""
        self._line += self.text.count("\n", self._counted, self.token.start)
        self._counted = self.token.start
        return Place(self.source, self._line)

    def expect(self, kind: str, hint: str, description: str = "") -> Token:
        if self.token.kind != kind:
            raise self.unexpected(description or f"'{kind}'", hint)
        return self.take()

    def unexpected(self, expected: str, hint: str) -> InputError:
        if self.token.kind == "end":
            return self.error(self.previous_end, f"expected {expected}, but the text ends", hint)
        return self.error(self.token.start, f"expected {expected}, found {self.token.text[:40]!r}", hint)

    def refusal(self, feature: str, hint: str, token: Token | None = None) -> InputError:
        return self.error((token or self.token).start, f"{feature} is not supported", hint, Unsupported)

    def limit_nesting(self, depth: int) -> None:
        if depth > MAX_NESTING:
            raise self.error(self.token.start, f"brackets nest more than {MAX_NESTING} deep", "flatten the expression")

    def literal(self, text: str, name: Callable[[], str]) -> Constant:
        """A string's text with the language or datatype that follows it; `name` reads a datatype."""
        start = self.token.start
        try:
            if self.token.kind == "at":
                return literal(text, language=self.take().text[1:])
            return literal(text, name() if self.accept("^^") else None)
        except ValueError as error:
            raise self.error(start, str(error), 'write "text"@en or "1"^^xsd:integer') from None

    def expanded(self, token: Token, prefixes: Mapping[str, str], declaration: str) -> str:
        """The IRI of a prefixed name; `declaration` is how the language declares the prefix `{}`."""
        prefix, _, local = token.text.partition(":")
        if prefix not in prefixes:
            raise self.error(token.start, f"unknown prefix '{prefix}:'", "declare it: " + declaration.format(prefix))
        return prefixes[prefix] + local
