"""Nemo's expressions: arithmetic, functions, format strings and parameters."""

import re

from reasoner.formats.limits import MAX_ARITY, MAX_EXPRESSION, MAX_NESTING
from reasoner.formats.nemo.terms import TermReader
from reasoner.functions.evaluation import compiled
from reasoner.functions.values import STRING, NoValue
from reasoner.logic import Constant, Variable
from reasoner.logic.expressions import AGGREGATES, NEMO, SIGNATURES, Call, Expression, variables_of

COMPARISONS = {"<": "numless", "<=": "numlesseq", ">": "numgreater", ">=": "numgreatereq", "!=": "unequality"}

_ARITHMETIC = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}
_OPERATOR = re.compile(r"<=|>=|!=|[-+*/<>=]")


class ExpressionReader(TermReader):
    """As tokens, `-1` is a number and `<?y,?z>` an IRI. So operators are read from the text itself."""

    def __init__(self, text: str, source: str) -> None:
        super().__init__(text, source)
        self._depth = self._operators = 0
        self._parameters = self._declared_parameters() if "@parameter" in text else {}
        self._values: dict[str, Expression] = {}

    def operator(self) -> str:
        found = _OPERATOR.match(self.text, self.token.start)
        return found[0] if found else ""

    def take_operator(self) -> str:
        operator = self.operator()
        self._operators += 1
        if self._operators > MAX_EXPRESSION:
            cause = f"more than {MAX_EXPRESSION} operators in one expression"
            raise self.error(self.token.start, cause, "give its parts variables of their own")
        self.move_to(self.token.start + len(operator))
        return operator

    def expression(self) -> Expression:
        if not self._depth:
            self._operators = 0
        value = self._product()
        while self.operator() in ("+", "-"):
            value = _call(_ARITHMETIC[self.take_operator()], value, self._product())
        return value

    def expressions(self) -> list[Expression]:
        """Up to and with the closing parenthesis."""
        start, found = self.token.start, [self.expression()]
        while self.accept(",") and len(found) <= MAX_ARITY:
            found.append(self.expression())
        if len(found) > MAX_ARITY:
            raise self.error(start, f"more than {MAX_ARITY} arguments", "split the predicate")
        self.expect(")", "separate terms with commas", "',' or ')'")
        return found

    def aggregate(self, function: str) -> Variable:
        """Read the arguments of an aggregate, and give the variable that stands for its value."""
        raise NotImplementedError

    def is_function(self) -> bool:
        name = self.token.text.lower()
        is_known = name == "isnull" or (NEMO + name in SIGNATURES and name not in _ARITHMETIC.values())
        return self.token.kind == "name" and is_known and self.following().kind == "("

    def _product(self) -> Expression:
        value = self._primary()
        while self.operator() in ("*", "/"):
            value = _call(_ARITHMETIC[self.take_operator()], value, self._primary())
        return value

    def _primary(self) -> Expression:
        if self.token.kind not in ("(", "#", "$", "format") and not self.is_function():
            return self.term()
        if self._depth >= MAX_NESTING // 2:
            raise self.error(self.token.start, f"this nests more than {MAX_NESTING // 2} deep", "flatten it")
        self._depth += 1
        reading = {"(": self._bracketed, "#": self._aggregate, "$": self._parameter, "format": self._format_string}
        value = reading.get(self.token.kind, self._function)()
        self._depth -= 1
        return value

    def _bracketed(self) -> Expression:
        opening = self.take()
        value, *others = self.expressions()
        if others:
            raise self.refusal("a tuple", "give each part an argument of its own", opening)
        return value

    def _function(self) -> Expression:
        token, _ = self.take(), self.take()
        name = token.text.lower()
        if name == "isnull":
            raise self.refusal("the function isNull", "which values are nulls depends on Nemo's chase", token)
        arguments = self.expressions()
        _, fewest, most = SIGNATURES[NEMO + name]
        if not fewest <= len(arguments) <= most:
            raise self.error(token.start, f"{token.text} does not take {len(arguments)} argument(s)", "check the call")
        return _call(name, *arguments)

    def _aggregate(self) -> Expression:
        mark, name = self.take(), self.expect("name", "write #count(?x)", "an aggregate")
        if NEMO + name.text.lower() not in AGGREGATES:
            raise self.refusal(f"the aggregate #{name.text}", "use #count, #sum, #min or #max", mark)
        self.expect("(", "write #count(?x)")
        return self.aggregate(NEMO + name.text.lower())

    def _parameter(self) -> Expression:
        """Its declaration may come later, and is read where it stands."""
        mark, name = self.take(), self.expect("name", "write $name", "a parameter's name").text
        if name not in self._parameters:
            raise self.error(mark.start, f"the parameter ${name} has no value", f"declare it: @parameter ${name} = 1 .")
        if name not in self._values:
            end = self.previous_end
            self.move_to(self._parameters[name])
            self._values[name] = self.expression()
            if not isinstance(self._values[name], Constant):
                raise self.error(mark.start, f"the parameter ${name} has no value", "give it a constant")
            self.move_to(end)
        return self._values[name]

    def _format_string(self) -> Expression:
        token = self.token
        quotes = 3 if token.text.startswith('f"""') else 1
        position, end = token.start + 1 + quotes, token.start + len(token.text) - quotes
        parts: list[Expression] = []
        while (opening := self.text.find("{", position, end)) >= 0:
            self.move_to(opening + 1)
            parts += [Constant(self.text[position:opening], STRING), _call("str", self.expression())]
            if self.token.kind != "}" or self.token.start >= end:
                raise self.unexpected("'}'", 'a format string looks like f"{?x} and {?y}"')
            position = self.token.start + 1
        self.move_to(end + quotes)
        return _call("concat", *parts, Constant(self.text[position:end], STRING))

    def _declared_parameters(self) -> dict[str, int]:
        """Where the value of each stands."""
        found: dict[str, int] = {}
        while self.token.kind != "end":
            if self.take().text == "@parameter":
                _, name, _ = [self.expect(kind, "write @parameter $name = 1 .") for kind in ("$", "name", "=")]
                if found.setdefault(name.text, self.previous_end) != self.previous_end:
                    raise self.error(name.start, f"the parameter ${name.text} is declared twice", "remove one")
        self.move_to(0)
        return found


def evaluated(expression: Expression) -> Expression:
    """Its value, if it has no variables and does have one."""
    try:
        return expression if variables_of(expression) else compiled(expression, ())(())
    except NoValue:
        return expression


def _call(function: str, *arguments: Expression) -> Expression:
    return evaluated(Call(NEMO + function, arguments))
