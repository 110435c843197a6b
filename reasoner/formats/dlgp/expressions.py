"""DLGP's expressions: arithmetic, comparisons and #functions."""

import re

from reasoner.formats.dlgp.terms import TermReader
from reasoner.formats.limits import MAX_ARITY, MAX_EXPRESSION, MAX_NESTING
from reasoner.formats.names import did_you_mean
from reasoner.formats.numerals import number_of
from reasoner.logic import XSD, Constant, Unsupported, Variable
from reasoner.logic.expressions import AGGREGATES, COMPARISONS, NEMO, SIGNATURES, Call, Expression

_OPERATOR = re.compile(r"\*\*|<=|>=|==|!=|<>|[-+*/<>=≠≤≥]")
_SPELLINGS = {"<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
_DATE = re.compile(r"[0-9]{4}([-/])[0-9]{1,2}\1[0-9]{1,2}\b|[0-9]{1,2}([-/])[0-9]{1,2}\2[0-9]{4}\b")
_UNSUPPORTED = {
    **dict.fromkeys(("rand", "now", "uuid", "struuid"), "a rule must give the same result each time"),
    **dict.fromkeys(("bound", "exists"), "write an atom, or 'not' and an atom"),
    **dict.fromkeys(("sample", "group_concat"), "use #min or #max"),
    "bnode": "use an existential variable: one that occurs only in the head",
}
_ZERO = Constant("0", XSD + "integer")


class ExpressionReader(TermReader):
    """As tokens, `-1` is a number and `<Y,Y>` an IRI. So operators are read from the text itself."""

    depth = operators = 0

    def operator(self) -> str:
        """The one that stands here, if any."""
        found = _OPERATOR.match(self.text, self.token.start)
        return _SPELLINGS.get(found[0], found[0]) if found else ""

    def take_operator(self) -> str:
        found, operator = _OPERATOR.match(self.text, self.token.start), self.operator()
        assert found is not None
        self.operators += 1
        if self.operators > MAX_EXPRESSION:
            cause = f"more than {MAX_EXPRESSION} operators in one expression"
            raise self.error(self.token.start, cause, "give its parts variables of their own")
        self.move_to(found.end())
        return operator

    def expression(self) -> Expression:
        """One without a comparison, unless that is in parentheses."""
        if not self.depth:
            self.operators = 0
        start = self.token.start
        if date := _DATE.match(self.text, start):
            raise self.error(start, "a date needs quotes", f'write "{date[0]}", or put spaces around each operator')
        value = self._product()
        while self.operator() in ("+", "-"):
            value = self._arithmetic(start, self.take_operator(), value, self._product())
        return value

    def aggregate(self, function: str) -> Variable:
        """Read the arguments of an aggregate, and give the variable that stands for its value."""
        raise NotImplementedError

    def _comparison(self) -> Expression:
        left = self.expression()
        if self.operator() == "=":
            raise self.error(self.token.start, "'=' stands inside an expression", "compare with '=='")
        return Call(self.take_operator(), (left, self.expression())) if self.operator() in COMPARISONS else left

    def _product(self) -> Expression:
        start, value = self.token.start, self._signed()
        while self.operator() in ("*", "/"):
            value = self._arithmetic(start, self.take_operator(), value, self._signed())
        return value

    def _signed(self) -> Expression:
        """`**` binds more tightly than a sign on its left, and groups to the right."""
        start = self.token.start
        is_signed_base = self.token.text[:1] in ("+", "-") and self.text.startswith("**", self.following().start)
        if self.token.kind in ("+", "-") or is_signed_base:
            return self._arithmetic(start, self.take_operator(), _ZERO, self._signed())
        base = self._primary()
        return self._arithmetic(start, self.take_operator(), base, self._signed()) if self.operator() == "**" else base

    def _arithmetic(self, start: int, operator: str, *operands: Expression) -> Call:
        for operand in operands:
            if (
                isinstance(operand, Constant)
                and operand.datatype in ("", XSD + "string")
                and not number_of(operand.text)
            ):
                hint = 'join texts with #concat; quote a name that holds this sign, as <a-b> or "a-b"'
                raise self.error(start, f"arithmetic ('{operator}') on {operand.text!r}, which is no number", hint)
        return Call(operator, operands)

    def _primary(self) -> Expression:
        if self.token.kind not in ("(", "#"):
            return self.term()
        if self.depth >= MAX_NESTING // 2:
            raise self.error(self.token.start, f"this nests more than {MAX_NESTING // 2} deep", "flatten it")
        self.depth += 1
        value = self._call() if self.take().kind == "#" else self._comparison()
        self.depth -= 1
        if not self.accept(")"):
            raise self.unexpected("')'", "close the parenthesis")
        return value

    def _call(self) -> Expression:
        """Up to the closing parenthesis."""
        token = self.token
        name = token.text.lower()
        if token.kind != "name" or token.start != self.previous_end or self.following().kind != "(":
            raise self.unexpected("a function after '#'", "write #lcase(X); a comment starts with %")
        if name in _UNSUPPORTED:
            raise self.error(token.start, f"the function #{name} is not supported", _UNSUPPORTED[name], Unsupported)
        self.take()
        self.take()
        opening = self.previous_end
        if name in AGGREGATES and name not in SIGNATURES:
            return self.aggregate(name)
        if name not in SIGNATURES:
            known = [other for other in (*SIGNATURES, *AGGREGATES) if other[0].isalpha() and NEMO not in other]
            hint = did_you_mean(name, known) or "the functions are those of SPARQL 1.1"
            raise self.error(token.start, f"unknown function #{token.text}", hint)
        arguments = self.expressions()
        if name in AGGREGATES and self.token.kind == ":-":  # Nemo has both a function and an aggregate of this name
            self.move_to(opening)
            return self.aggregate(name)
        _, fewest, most = SIGNATURES[name]
        if not fewest <= len(arguments) <= most:
            wanted = fewest if fewest == most else f"{fewest} to {most}"
            raise self.error(token.start, f"#{name} takes {wanted} argument(s), not {len(arguments)}", "check the call")
        return Call(name, tuple(arguments))

    def expressions(self) -> list[Expression]:
        found = [self._comparison()]
        while len(found) <= MAX_ARITY and self.accept(","):
            found.append(self._comparison())
        return found
