"""From rdflib's tree to the algebra, with the checks that the grammar leaves open."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from reasoner.formats.limits import MAX_ARITY, MAX_NESTING
from reasoner.formats.rdf.sparql.algebra import (
    Algebra,
    Bind,
    Call,
    Exists,
    Expression,
    Group,
    Minus,
    Optional,
    Patterns,
    Select,
    Step,
    Union,
    Values,
    in_scope,
    is_aggregate,
    is_blank,
    subexpressions,
)
from reasoner.formats.rdf.sparql.masking import Masked
from reasoner.formats.rdf.sparql.parsing import Tree, parse
from reasoner.formats.rdf.sparql.paths import NO_TRIPLE, TripleReader
from reasoner.logic import XSD, Constant, InputError, Variable

_CASTS = {XSD + name for name in ("string", "boolean", "integer", "decimal", "float", "double", "dateTime", "date")}
_FEATURES = {
    **{word: word for word in ("FILTER", "OPTIONAL", "MINUS", "BIND", "VALUES", "HAVING", "LIMIT", "OFFSET")},
    "GROUP": "GROUP BY",
    "ORDER": "ORDER BY",
    "AS": "an expression or aggregate in SELECT",
}
_CONNECTIVES = {"ConditionalOrExpression": "||", "ConditionalAndExpression": "&&"}
_SIGNS = {"UnaryNot": "!", "UnaryMinus": "-", "UnaryPlus": "+"}
_LEVELS = (*_CONNECTIVES, "RelationalExpression", "AdditiveExpression", "MultiplicativeExpression")


def read_algebra(masked: Masked) -> Algebra:
    select = _Reader(masked).select(parse(masked))
    word = next((word for word in masked.first if word in _FEATURES), None)
    feature = (_FEATURES[word], masked.place_of(masked.first[word])) if word else None
    return Algebra(select, masked.base, masked.start, feature)


class _Reader:
    def __init__(self, masked: Masked) -> None:
        self._masked, self._triples = masked, TripleReader(masked)

    def select(self, tree: Tree) -> Select:
        where = self._group(tree.where)
        keys = tuple(map(self._key, tree.groupby.condition)) if tree.groupby else ()
        having = tuple(map(self._expression, tree.having.condition)) if tree.having else ()
        order = [(self._expression(c.expr), c.order == "DESC") for c in tree.orderby.condition] if tree.orderby else []
        columns = tuple(map(self._column, tree.projection or ()))
        select = Select(columns, where, tree.modifier == "DISTINCT", keys, having, tuple(order))
        if counts := tree.limitoffset:
            select = replace(select, offset=self._count(counts.offset) or 0, limit=self._count(counts.limit))
        if tree.valuesClause is not None:
            values = self._values(tree.valuesClause)
            if select.is_grouped:
                select = replace(select, values=values)
            else:
                select = replace(select, where=Group((where, values)))
        if not columns and tree.name != "AskQuery":
            named = {variable for variable in in_scope(select.where) if not is_blank(variable)}
            in_order = sorted(named, key=lambda variable: self._masked.first[f"?{variable.name}"].start)
            select = replace(select, columns=tuple(Bind(variable, variable) for variable in in_order))
        self._check_columns(select)
        return select

    def _column(self, tree: Tree) -> Bind:
        if tree.var is not None:
            return Bind(_variable(tree.var), _variable(tree.var))
        return Bind(_variable(tree.evar), self._expression(tree.expr))

    def _key(self, tree: Tree) -> Bind:
        is_bracketed = not isinstance(tree, str) and tree.name == "GroupAs"
        expression = self._without_aggregate(tree.expr if is_bracketed else tree, "GROUP")
        if is_bracketed and tree.var is not None:
            return Bind(_variable(tree.var), expression)
        return Bind(expression if isinstance(expression, Variable) else self._triples.fresh(), expression)

    def _count(self, node: Tree) -> int | None:
        if node is None:
            return None
        constant, token, _ = self._masked.mentions[int(node)]
        if not constant.text.isdigit() or len(constant.text) > 18:
            raise self._masked.error(token.start, "this is not a usable number of rows", "give a whole number")
        return int(constant.text)

    def _check_columns(self, select: Select) -> None:
        if len(select.columns) > MAX_ARITY:
            raise InputError(f"more than {MAX_ARITY} variables are selected", self._masked.start, "select fewer")
        is_grouped = select.is_grouped
        taken = set(in_scope(select.where))
        for key in select.keys:
            if key.expression != key.variable:
                self._require_new(key.variable, taken)
        taken = {key.variable for key in select.keys} if is_grouped else taken
        for column in select.columns:
            for variable in _outside_aggregates(column.expression) if is_grouped else ():
                if variable not in taken:
                    raise self._fault(variable, "is selected but not grouped", "add it to GROUP BY, or aggregate it")
            if column.expression != column.variable:
                self._require_new(column.variable, taken)
            taken.add(column.variable)
        for call in subexpressions(select.expressions):
            if isinstance(call, Call) and is_aggregate(call) and any(map(is_aggregate, subexpressions(call.arguments))):
                raise self._masked.error(self._masked.first[call.name].start, "aggregates are nested", "use a subquery")

    def _require_new(self, variable: Variable, taken: Iterable[Variable]) -> None:
        if variable in taken:
            raise self._fault(variable, "is bound already where AS binds it", "give the result another name")

    def _fault(self, variable: Variable, cause: str, hint: str) -> InputError:
        return self._masked.error(self._masked.first[f"?{variable.name}"].start, f"?{variable.name} {cause}", hint)

    def _group(self, tree: Tree) -> Group:
        if tree.name == "SubSelect":
            return Group((self.select(tree),))
        steps: list[Step] = []
        filters = []
        for part in tree.part or ():
            match part.name:
                case "Filter":
                    filters.append(self._without_aggregate(part.expr, "FILTER"))
                case "Bind":
                    self._require_new(_variable(part.var), in_scope(Group(tuple(steps))))
                    steps.append(Bind(_variable(part.var), self._without_aggregate(part.expr, "BIND")))
                case "OptionalGraphPattern":
                    steps.append(Optional(self._group(part.graph)))
                case "MinusGraphPattern":
                    steps.append(Minus(self._group(part.graph)))
                case "InlineData":
                    steps.append(self._values(part))
                case "TriplesBlock":
                    self._join(steps, Patterns(self._triples.block(part)))
                case _:
                    self._join(steps, self._union([self._group(group) for group in part.graph]))
        return Group(tuple(steps) or (Patterns(NO_TRIPLE),), tuple(filters))

    def _union(self, groups: list[Group]) -> Step:
        """Those of its groups that have only patterns become one."""
        plain, others = [], []
        for group in groups:
            match group:
                case Group([Patterns(branches)], []):
                    plain.append(branches)
                case _:
                    others.append(group)
        if not plain:
            return Union(tuple(others)) if len(others) > 1 else others[0]
        patterns = Patterns(self._triples.united(plain))
        return Union((Group((patterns,)), *others)) if others else patterns

    def _join(self, steps: list[Step], step: Step) -> None:
        """Add a step. Patterns go to the earlier ones if only joins lie between, whose order does not matter."""
        for position in reversed(range(len(steps))):
            earlier = steps[position]
            if isinstance(earlier, Optional | Minus | Bind):
                break
            if isinstance(earlier, Patterns) and isinstance(step, Patterns):
                steps[position] = Patterns(self._triples.joined([earlier.branches, step.branches]))
                return
        steps.append(step)

    def _values(self, tree: Tree) -> Values:
        variables = tuple(map(_variable, tree.var or ()))
        rows = [[row] if isinstance(row, str) else list(row) for row in tree.value or ()]
        rows = [row if variables else [node for node in row if not node.endswith("#nil")] for row in rows]
        if any(len(row) != len(variables) for row in rows) or len(set(variables)) < len(variables):
            cause = "VALUES needs different variables, and in each row one value for each"
            raise self._masked.error(self._masked.first["VALUES"].start, cause, "write UNDEF for a missing value")
        constant = self._triples.constant
        return Values(variables, tuple(tuple(None if str(n) == "UNDEF" else constant(n) for n in row) for row in rows))

    def _without_aggregate(self, tree: Tree, clause: str) -> Expression:
        expression = self._expression(tree)
        if any(map(is_aggregate, subexpressions([expression]))):
            hint = "aggregates belong in SELECT, HAVING and ORDER BY"
            raise self._masked.error(self._masked.first[clause].start, f"{clause} cannot hold an aggregate", hint)
        return expression

    def _expression(self, tree: Tree) -> Expression:
        while not isinstance(tree, str) and tree.name in _LEVELS and tree.other is None:
            tree = tree.expr
        if isinstance(tree, str):
            return self._triples.term(tree)
        if tree.name in _CONNECTIVES:
            return Call(_CONNECTIVES[tree.name], self._arguments([tree.expr, *tree.other]))
        if tree.name in _SIGNS:
            operand = self._expression(tree.expr)
            is_masked_sign = tree.name == "UnaryPlus" and isinstance(operand, Constant) and operand.text[:1] in "+-"
            return operand if is_masked_sign else Call(_SIGNS[tree.name], (operand,))
        if tree.name == "RelationalExpression":
            others = _listed(tree.other) if tree.op.endswith("IN") else [tree.other]
            return Call(tree.op, self._arguments([tree.expr, *others]))
        if tree.name in _LEVELS:
            if len(tree.op) > MAX_NESTING:
                raise InputError(
                    f"more than {MAX_NESTING} operators in a row", self._masked.start, "use BIND for parts"
                )
            result = self._expression(tree.expr)
            for sign, other in zip(tree.op, tree.other):
                result = Call(sign, (result, self._expression(other)))
            return result
        return self._call(tree)

    def _call(self, tree: Tree) -> Expression:
        kind, _, name = tree.name.upper().partition("_")
        if name in ("EXISTS", "NOTEXISTS"):
            exists = Exists(self._group(tree.graph))
            return exists if name == "EXISTS" else Call("!", (exists,))
        if kind == "FUNCTION":
            function, token, _ = self._masked.mentions[int(tree.iri)]
            if function.text not in _CASTS or len(tree.expr or ()) != 1 or tree.distinct:
                hint = "there are the functions of SPARQL 1.1, and its casts such as xsd:integer(?x)"
                raise self._masked.refusal(f"the function {token.text}", hint, token)
            return Call(function.text, self._arguments(tree.expr))
        if kind == "AGGREGATE":
            arguments = () if isinstance(tree.vars, str) else self._arguments([tree.vars])
            if name == "GROUPCONCAT":
                separator = Constant(" ") if tree.separator is None else self._triples.constant(tree.separator)
                return Call("GROUP_CONCAT", (*arguments, Constant(separator.text, XSD + "string")), bool(tree.distinct))
            return Call(name, arguments, bool(tree.distinct))
        return Call(name, self._arguments(_listed(tree.arg) if name in ("CONCAT", "COALESCE") else tree.values()))

    def _arguments(self, trees: Iterable[Tree]) -> tuple[Expression, ...]:
        return tuple([self._expression(tree) for tree in trees])


def _variable(node: Tree) -> Variable:
    return Variable(str(node))


def _listed(tree: Tree) -> list[Tree]:
    """The parser gives `rdf:nil` for an empty list of expressions."""
    return [] if isinstance(tree, str) else list(tree)


def _outside_aggregates(expression: Expression) -> Iterator[Variable]:
    if isinstance(expression, Variable):
        yield expression
    elif isinstance(expression, Call) and not is_aggregate(expression):
        for argument in expression.arguments:
            yield from _outside_aggregates(argument)
