"""Nemo's facts and rules."""

from reasoner.formats.limits import MAX_RULE_ATOMS
from reasoner.formats.nemo.expressions import COMPARISONS, ExpressionReader
from reasoner.logic import EQUALS, Atom, Atoms, Fact, InputError, Place, Rule, Term, Variable, variables
from reasoner.logic.expressions import NEMO, SIGNATURES, Call, Expression
from reasoner.logic.graphs import reachable
from reasoner.logic.scoping import Aggregate, Item, Not, Unbound, scoped, with_head_values
from reasoner.logic.tests import Assignment, Filter


class RuleReader(ExpressionReader):
    """An expression that is an argument becomes a new variable, and what gives it its value is added to `computed`."""

    def statement(self, label: str, place: Place) -> list[Fact | Rule]:
        self._start, self.anonymous = self.token.start, 0
        heads: list[tuple[Atom, list[Item]]] = []  # each atom, with what computes its arguments
        while not heads or self.accept(","):
            self._computed: list[Item] = []
            if not self._opens_atom():
                self._literal()
                raise self.error(self._start, "a comparison stands in a head or a fact", "it belongs in a body")
            heads.append((self._atom(), self._computed))
            self._limit(len(heads))
        body = self.body() if self.accept(":-") else []
        atoms = tuple(atom for atom, _ in heads)
        if not body and not any(computed for _, computed in heads):
            self._check_safety(atoms, ())
            return [Fact(atoms, label, place)]
        # Only the atom with the aggregate is grouped. The others hold of each match.
        grouped = [head for head in heads if any(isinstance(item, Aggregate) for item in head[1])]
        if sum(isinstance(item, Aggregate) for _, computed in heads for item in computed) > 1:
            raise self.error(self._start, "this rule has several aggregates", "Nemo allows one in a rule")
        if grouped and any(variable.name.endswith("!") for variable in variables(atoms)):
            raise self.error(self._start, "this rule has an aggregate and a !variable", "Nemo allows only either")
        parts = [part for part in (grouped, [head for head in heads if head not in grouped]) if part]
        return [self._rule(part, body, label, place) for part in parts]

    def body(self) -> list[Item]:
        self._computed = []
        items = [self._literal()]
        while self.accept(","):
            items.append(self._literal())
            self._limit(len(items))
        if any(isinstance(item, Aggregate) for item in self._computed):
            raise self.error(self._start, "an aggregate stands in a body", "Nemo allows it only in a head")
        return items + self._computed

    def aggregate(self, function: str) -> Variable:
        outer, self._computed = self._computed, []
        listed = tuple(map(self._variable_for, self.expressions()))
        own, self._computed = self._computed, outer
        if any(isinstance(item, Aggregate) for item in own):
            raise self.error(self._start, "an aggregate stands inside another", "give the inner one a rule of its own")
        target = self._fresh()
        self._computed.append(Aggregate(target, function, listed, [own]))
        return target

    def _rule(self, heads: list[tuple[Atom, list[Item]]], body: list[Item], label: str, place: Place) -> Rule:
        head = tuple(atom for atom, _ in heads)
        (items,) = with_head_values([body], [item for _, computed in heads for item in computed])
        try:
            atoms = scoped(items, variables(head))
        except Unbound as unbound:
            raise self._unsafe(unbound.variable) from None
        self._check_safety(head, atoms)
        return Rule(atoms, (head,), label, place)

    def _opens_atom(self) -> bool:
        return (
            self.token.kind in ("name", "prefixed", "iri") and self.following().kind == "(" and not self._opens_test()
        )

    def _opens_test(self) -> bool:
        """A function with a truth value may stand alone. Any other is one only if an operator follows it."""
        if not self.is_function():
            return False
        name, depth, token = NEMO + self.token.text.lower(), 0, self.token
        while token.kind != "end" and (depth or token.kind != ")"):
            token = self.token_at(token.start + len(token.text))
            depth += {"(": 1, ")": -1}.get(token.kind, 0)
        following = self.token_at(token.start + 1)
        return name not in SIGNATURES or SIGNATURES[name].result == "truth" or following.kind not in (",", ".", ":-")

    def _literal(self) -> Item:
        if self.accept("~"):
            if not self._opens_atom():
                raise self.unexpected("an atom", "'~' negates an atom; for a function, write NOT(...)")
            return Not([[self._atom()]])
        if self._opens_atom():
            return self._atom()
        is_test, left = self.is_function(), self.expression()
        if self.operator() in COMPARISONS:
            return Filter(Call(NEMO + COMPARISONS[self.take_operator()], (left, self.expression())))
        if self.operator() != "=":
            if is_test:
                return Filter(left)
            raise self.unexpected("'=' or a comparison", "an atom looks like p(?x, a) or ?x = ?y")
        self.take_operator()
        right = self.expression()
        if not isinstance(left, Call) and not isinstance(right, Call):
            return Atom(EQUALS, (left, right))
        target, value = (right, left) if isinstance(left, Call) else (left, right)
        if isinstance(target, Variable):
            return Assignment(target, value)
        return Filter(Call(NEMO + "equality", (left, right)))

    def _atom(self) -> Atom:
        token, name, _ = self.token, self.name(), self.take()
        terms = tuple(map(self._variable_for, self.expressions()))
        if self.operator():
            raise self.refusal(f"the function {token.text}", "check its name", token)
        return Atom(self.predicate(name, len(terms), token), terms)

    def _variable_for(self, expression: Expression) -> Term:
        if not isinstance(expression, Call):
            return expression
        variable = self._fresh()
        self._computed.append(Assignment(variable, expression))
        return variable

    def _fresh(self) -> Variable:
        self.anonymous += 1
        return Variable(f"_{self.anonymous}")

    def _limit(self, atoms: int) -> None:
        if atoms > MAX_RULE_ATOMS:
            raise self.error(self.token.start, f"more than {MAX_RULE_ATOMS} atoms in one conjunction", "split it")

    def _check_safety(self, head: Atoms, body: Atoms) -> None:
        equal: dict[Term, list[Term]] = {}
        for left, right in [atom.terms for atom in body if atom.predicate == EQUALS]:
            equal.setdefault(left, []).append(right)
            equal.setdefault(right, []).append(left)
        given = [t for atom in body for t in atom.terms if atom.predicate != EQUALS or not isinstance(t, Variable)]
        bound, in_body = set(reachable(given, lambda term: equal.get(term, ()))), set(variables(body))
        for variable in variables(head + body):
            if (not body or variable in in_body) if variable.name.endswith("!") else variable not in bound:
                raise self._unsafe(variable)

    def _unsafe(self, variable: Variable) -> InputError:
        name = variable.name
        shown = "_" if name[0] == "_" else f"!{name[:-1]}" if name.endswith("!") else f"?{name}"
        hint = "bind each ?variable in the body, and use a !variable only in the head of a rule"
        return self.error(self._start, f"the variable {shown} is unsafe", hint)
