"""DLGP's formulas: atoms, tests, conjunctions and unions."""

import re
from collections.abc import Callable, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from reasoner.formats.dlgp.expressions import ExpressionReader
from reasoner.formats.limits import MAX_EXPANSION, MAX_NESTED_TESTS, MAX_NESTING, MAX_STATEMENT_ATOMS
from reasoner.logic import EQUALS, Atom, Term, Unsupported, Variable
from reasoner.logic.expressions import COMPARISONS, SIGNATURES, Call, Expression
from reasoner.logic.scoping import Aggregate, Item, Not
from reasoner.logic.tests import Assignment, Filter

_IN_PARENTHESES = re.compile(r"""[()]|"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'|%[^\n]*|<[\w+.-]+:[^\s<>"]*>""")
_AFTER_A_TERM = re.compile(r"[-+*/<>=!≠≤≥(|;]")


class Negated(NamedTuple):
    """Classically, in a query."""

    atom: Atom


Conjunction = list[Item | Negated]


class BodyReader(ExpressionReader):
    """An expression that is an argument becomes a new variable, and what gives it its value is added to `computed`."""

    def begin_statement(self) -> None:
        self.start = self.token.start
        self.anonymous = self.size = self.nested_tests = 0
        self.in_head = True
        self.computed: list[Item] = []
        self._stems: list[str] = []

    def union(self, negation: bool, depth: int) -> list[Conjunction]:
        """A formula, multiplied out into a union of conjunctions. `negation` allows the classical one."""
        disjuncts = self._conjunction(negation, depth)
        while self.accept("|", ";"):
            disjuncts += self._conjunction(negation, depth)
        return disjuncts

    def unit(self, negation: bool, depth: int) -> list[Conjunction]:
        token = self.token
        if token.kind == "(" and not self._opens_expression():
            if depth >= MAX_NESTING:
                raise self.error(token.start, f"parentheses nest more than {MAX_NESTING} deep", "flatten the formula")
            self.take()
            inside = self.union(negation, depth + 1)
            if not self.accept(")"):
                raise self.unexpected("')'", "close the parenthesis")
            return inside
        self._grow(1)
        before = len(self.computed)
        item: Item | Negated
        if token.text == "not" and self._opens_not():
            self.take()
            item = Not(self._inner_union(lambda: self.unit(False, depth + 1)))
        elif token.kind == "-" and self.is_name(self.following()):
            if not negation:
                hint = "move the atom to the other side of the rule, without its sign; or write 'not'"
                raise self.error(token.start, "classical negation is supported in queries only", hint, Unsupported)
            self.take()
            item = Negated(self.atom())
        else:
            item = self.atom() if self._opens_atom() else self._test()
        if self.in_head and isinstance(item, Not | Filter):
            raise self.error(token.start, "a test stands in a head or a fact", "tests belong in a body, after ':-'")
        if self.in_head and isinstance(item, Assignment):
            item = Atom(EQUALS, (item.target, self._variable_for(item.expression)))
        if self.in_head:
            return [[item]]
        self.computed, own = self.computed[:before], self.computed[before:]
        return [[item, *own]]

    def argument(self) -> Term:
        return self._variable_for(self.expression())

    def aggregate(self, function: str) -> Variable:
        """In a head, it ranges over the rule's body. In a body, it has one of its own after ':-'."""
        start, before = self.token.start, len(self.computed)
        listed = tuple(map(self._variable_for, self.expressions()))
        self.computed, own = self.computed[:before], self.computed[before:]
        if any(isinstance(item, Aggregate) for item in own):
            raise self.error(start, "an aggregate stands inside another", "give the inner one a rule of its own")
        if self.in_head:
            union = [own]
        elif self.accept(":-"):
            union = [[*items, *own] for items in self._inner_union(lambda: self.union(False, 1))]
        else:
            hint = "give it a rule of its own, as in 'size(D, #count(P)) :- works(P,D).', and read that here"
            raise self.error(start, f"#{function} stands in a body", hint)
        target = self._fresh(function)
        self.computed.append(Aggregate(target, function, listed, union))
        return target

    def _variable_for(self, expression: Expression) -> Term:
        if not isinstance(expression, Call):
            return expression
        variable = self._fresh("value")
        self.computed.append(Assignment(variable, expression))
        return variable

    def _fresh(self, stem: str) -> Variable:
        """No variable of the user's starts with a small letter. In a query, this names a column."""
        self._stems.append(stem)
        return Variable(stem if self._stems.count(stem) == 1 else f"{stem}{self._stems.count(stem)}")

    def _inner_union(self, read: Callable[[], list[Conjunction]]) -> Sequence[Sequence[Item]]:
        self.nested_tests += 1
        if self.nested_tests > MAX_NESTED_TESTS:
            hint = "give the inner one a predicate of its own"
            raise self.error(self.token.start, f"tests nest more than {MAX_NESTED_TESTS} deep", hint)
        union = read()
        self.nested_tests -= 1
        return [[item for item in conjunction if not isinstance(item, Negated)] for conjunction in union]

    def _test(self) -> Item:
        first = self.token
        if first.kind == "name" and first.text[0].isupper() and self.following().kind == "(":
            hint = f"a capital marks a variable; write <{first.text}> for a predicate"
            hint += f", or #{first.text} for the function" if first.text.lower() in SIGNATURES else ""
            raise self.error(first.start, f"'{first.text}' cannot be a predicate", hint)
        if first.kind not in ("name", "prefixed", "iri", "string", "integer", "decimal", "double", *"#(+-"):
            raise self.unexpected("an atom", "an atom looks like p(X, a) or X = Y")
        left = self.expression()
        if self.operator() in COMPARISONS:
            return Filter(Call(self.take_operator(), (left, self.expression())))
        if self.operator() != "=":
            if isinstance(left, Call) and (SIGNATURES[left.function].result == "truth" or left.function == "if"):
                return Filter(left)
            raise self.unexpected("'=' or a comparison", "an atom looks like p(X, a), X = Y or X < 3")
        self.take_operator()
        right = self.expression()
        last = self.computed[-1] if self.computed and not self.in_head else None
        if isinstance(last, Aggregate) and last.target == right and isinstance(left, Variable):
            self.computed.pop()
            return last._replace(target=left)
        if not isinstance(left, Call) and not isinstance(right, Call):
            return Atom(EQUALS, (left, right))
        target, value = (right, left) if isinstance(left, Call) else (left, right)
        return Assignment(target, value) if isinstance(target, Variable) else Filter(Call("==", (left, right)))

    def _opens_atom(self) -> bool:
        after = self.following()
        return self.is_name(self.token) and (after.kind == "(" or not _AFTER_A_TERM.match(after.text.strip("|;")))

    def _opens_not(self) -> bool:
        """`not(a)` is an ordinary atom, as it always was, and `not(p(X))` and `not (a)` are not."""
        after = self.following()
        if after.kind != "(":
            return after.kind in ("name", "prefixed", "iri", "#", "string", "integer", "decimal", "double")
        inner = self.token_at(after.start + 1)
        following = self.token_at(inner.start + len(inner.text))
        is_spaced = after.start > self.token.start + len("not") and not self.in_head and self.is_name(inner)
        return is_spaced or inner.text in ("(", "#", "not") or bool(_AFTER_A_TERM.match(following.text))

    def _opens_expression(self) -> bool:
        """Whether an operator follows the parenthesis that closes this one."""
        depth = 0
        for found in _IN_PARENTHESES.finditer(self.text, self.token.start):
            depth += {"(": 1, ")": -1}.get(found[0], 0)
            if not depth or depth > MAX_NESTING:
                return not depth and bool(_AFTER_A_TERM.match(self.token_at(found.end()).text.strip("|;(")))
        return False

    def _conjunction(self, negation: bool, depth: int) -> list[Conjunction]:
        factors = [self.unit(negation, depth)]
        while self.accept(","):
            factors.append(self.unit(negation, depth))
        if len(factors) == 1:
            return factors[0]
        ways = prod(len(factor) for factor in factors)
        if ways > MAX_EXPANSION:
            cause = f"multiplying out these unions gives more than {MAX_EXPANSION} conjunctions"
            raise self.error(self.start, cause, "give each union a predicate of its own, with one rule for each part")
        self._grow(sum((ways // len(factor) - 1) * sum(map(len, factor)) for factor in factors))
        return [[item for part in choice for item in part] for choice in product(*factors)]

    def _grow(self, atoms: int) -> None:
        self.size += atoms
        if self.size > MAX_STATEMENT_ATOMS:
            raise self.error(self.start, f"more than {MAX_STATEMENT_ATOMS} atoms in one statement", "split it")
