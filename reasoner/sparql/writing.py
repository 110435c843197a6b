"""The rest of a query as SPARQL text for Oxigraph. A row of a table is a blank node with a property for each column."""

from collections.abc import Mapping

from reasoner.formats.rdf.sparql.algebra import (
    Bind,
    Call,
    Exists,
    Expression,
    Group,
    Lookup,
    Minus,
    Optional,
    Select,
    Step,
    Union,
    Values,
    in_scope,
    is_blank,
    subexpressions,
)
from reasoner.logic import RESERVED, XSD, Constant, Variable
from reasoner.sparql.arithmetic import DECIMAL, INTEGER, number
from reasoner.sparql.functions import OPERATIONS
from reasoner.sparql.tables import CellColumn
from reasoner.sparql.terms import STRING, Encoding

_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
_ON_TERMS = ("BOUND", "SAMETERM", "STR", "ISBLANK", "COALESCE")
_ON_VALUES = ("ABS", "CEIL", "FLOOR", "ROUND", "ISNUMERIC")
_ON_MOMENTS = ("YEAR", "MONTH", "DAY", "HOURS", "MINUTES", "SECONDS", "TIMEZONE", "TZ")
_OUR_OWN = {"DATATYPE": "datatype", "ISIRI": "is-iri", "ISURI": "is-iri", "ISLITERAL": "is-literal"}


def column_name(table: int, position: int) -> str:
    return f"{RESERVED}table{table}:{position}"


class Writer:
    def __init__(self, encoding: Encoding, cells: Mapping[Variable, CellColumn]) -> None:
        self._encoding, self._cells = encoding, cells
        self._names: dict[Variable, str] = {}

    def select(self, select: Select) -> str:
        columns = " ".join(map(self._column, dict.fromkeys(select.columns))) or "(true AS ?found)"
        where = self._group(select.where)
        if Call("COUNT", (), True) in subexpressions(select.expressions):  # which must not tell our rows apart
            named = dict.fromkeys(self._name(v) for v in in_scope(select.where) if not is_blank(v))
            where = f"{{ SELECT {' '.join(named) or '(true AS ?any)'} {where} }}"
        clauses = [f"SELECT {'DISTINCT' if select.distinct else ''} {columns} {where}"]
        if select.keys:
            clauses.append("GROUP BY " + " ".join(map(self._column, select.keys)))
        if select.having:
            clauses.append("HAVING " + " ".join(f"({self._truth(condition)})" for condition in select.having))
        if select.order or select.is_sliced:
            keys = [f"{'DESC' if descending else 'ASC'}({self._value(key)})" for key, descending in select.order]
            keys += [f"STR({self._name(variable)})" for variable in select.variables]  # so that ties always end alike
            clauses.append(f"ORDER BY {' '.join(keys)}" if keys else "")
        if select.is_sliced:
            clauses.append(f"OFFSET {select.offset}" + ("" if select.limit is None else f" LIMIT {select.limit}"))
        if select.values:
            clauses.append(self._step(select.values))
        return " ".join(clauses)

    def _name(self, variable: Variable) -> str:
        return self._names.setdefault(variable, f"?v{len(self._names)}")

    def _column(self, bind: Bind) -> str:
        return self._name(bind.variable) if bind.expression == bind.variable else self._binding(bind)

    def _binding(self, bind: Bind) -> str:
        result = self._term(bind.expression)
        if bind.variable in self._cells:
            result = _ours("matched", result, self._term(Constant(bind.variable.name, STRING)))
        return f"({result} AS {self._name(bind.variable)})"

    def _group(self, group: Group) -> str:
        steps = " ".join(map(self._step, group.steps))
        return f"{{ {steps} {' '.join(f'FILTER({self._truth(condition)})' for condition in group.filters)} }}"

    def _step(self, step: Step) -> str:
        match step:
            case Lookup(table, variables):
                cells = [f"<{column_name(table, n)}> {self._name(v)}" for n, v in enumerate(variables)]
                return f"[ {' ; '.join(cells or [f'<{column_name(table, 0)}> []'])} ] ."
            case Values(variables, rows):
                listed = " ".join(f"({' '.join(map(self._listed, variables, row))})" for row in rows)
                return f"VALUES ({' '.join(map(self._name, variables))}) {{ {listed} }}"
            case Union(groups):
                return " UNION ".join(map(self._group, groups))
            case Select():
                return f"{{ {self.select(step)} }}"
            case Optional(group):
                return "OPTIONAL " + self._group(group)
            case Minus(group):
                return "MINUS " + self._group(group)
            case Bind():
                return "BIND" + self._binding(step)
        assert isinstance(step, Group)
        return self._group(step)

    def _listed(self, variable: Variable, value: Constant | None) -> str:
        if value is None:
            return "UNDEF"
        return self._term(self._cells[variable].matched(value) if variable in self._cells else value)

    def _term(self, expression: Expression) -> str:
        """The expression, whose result may be wrapped."""
        if isinstance(expression, Variable):
            return self._name(expression)
        if isinstance(expression, Constant):
            return str(self._encoding.node(expression))
        if isinstance(expression, Exists):
            return "EXISTS " + self._group(expression.group)
        return self._aggregate(expression) or self._operator(expression) or self._function(expression)

    def _value(self, expression: Expression) -> str:
        return _ours("value", self._term(expression))

    def _text(self, expression: Expression) -> str:
        return _ours("text", self._term(expression))

    def _truth(self, expression: Expression) -> str:
        is_boolean = isinstance(expression, Call) and expression.name in (*_COMPARISONS, "&&", "||", "!")
        return self._term(expression) if is_boolean or isinstance(expression, Exists) else self._value(expression)

    def _read_as(self, expression: Expression, *datatypes: str) -> str:
        return _ours("read-as", self._term(expression), *(f"<{datatype}>" for datatype in datatypes))

    def _compared(self, expression: Expression, other: Expression) -> str:
        """A cell is read in the type of the constant that it is compared with."""
        if isinstance(other, Constant) and other.datatype == STRING:
            return _ours("text-to-compare", self._term(expression), self._term(other))
        if isinstance(other, Constant) and other.datatype.startswith(XSD) and not number(other):
            return self._read_as(expression, other.datatype)
        if isinstance(other, Constant) and not other.datatype:
            return _ours("read-as-name", self._term(expression))
        return self._value(expression)

    def _aggregate(self, call: Call) -> str | None:
        distinct, arguments = "DISTINCT " if call.distinct else "", call.arguments
        match call.name:
            case "COUNT" | "SAMPLE":
                return f"{call.name}({distinct}{self._term(arguments[0]) if arguments else '*'})"
            case "SUM" | "AVG":
                return _ours(call.name + ("-DISTINCT" if distinct else ""), self._term(arguments[0]))
            case "MIN" | "MAX":
                spellings = _ours("spellings", self._term(arguments[0]))
                return _ours("spelled", f"{call.name}({self._value(arguments[0])})", spellings)
            case "GROUP_CONCAT":
                return f"GROUP_CONCAT({distinct}STR({self._term(arguments[0])}); SEPARATOR={self._term(arguments[1])})"
        return None

    def _operator(self, call: Call) -> str | None:
        match call:
            case Call("&&" | "||" as sign, operands):
                return f"({f' {sign} '.join(map(self._truth, operands))})"
            case Call("!", [operand]):
                return f"(!{self._truth(operand)})"
            case Call("+" | "-" as sign, [operand]):
                return _ours("multiply", self._term(Constant(f"{sign}1", INTEGER)), self._term(operand))
            case Call(sign, [left, right]) if sign in OPERATIONS:
                return _ours(OPERATIONS[sign], self._term(left), self._term(right))
            case Call(sign, [left, right]) if sign in _COMPARISONS:
                return f"({self._compared(left, right)} {sign} {self._compared(right, left)})"
            case Call("IN" | "NOT IN" as sign, [left, *others]):
                tests = [self._term(Call("=", (left, other))) for other in others] or ["false"]
                return f"({'!' if sign == 'NOT IN' else ''}({' || '.join(tests)}))"
        return None

    def _function(self, call: Call) -> str:
        name, arguments = call.name, call.arguments
        if name in _OUR_OWN:
            return _ours(_OUR_OWN[name], self._term(arguments[0]))
        if name == STRING:
            return f"STR({self._term(arguments[0])})"
        if name in _ON_TERMS:
            written = list(map(self._term, arguments))
        elif name == "IF":
            written = [self._truth(arguments[0]), *map(self._term, arguments[1:])]
        elif name in _ON_MOMENTS or name in (XSD + "date", XSD + "dateTime"):
            written = [self._read_as(arguments[0], XSD + "dateTime", XSD + "date")]
        elif name in (INTEGER, DECIMAL):
            written = [_ours("to-cast", self._term(argument), f"<{name}>") for argument in arguments]
        elif name in _ON_VALUES or name.startswith(XSD):
            written = list(map(self._value, arguments))
        elif name == "SUBSTR":
            written = [self._text(arguments[0]), *map(self._value, arguments[1:])]
        else:
            written = list(map(self._text, arguments))
        return f"{f'<{name}>' if name.startswith(XSD) else name}({', '.join(written)})"


def _ours(name: str, *arguments: str) -> str:
    return f"<{RESERVED}{name}>({', '.join(arguments)})"
