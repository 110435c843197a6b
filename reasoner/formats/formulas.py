"""First-order queries as text, with DLGP's terms and prefixes.

    ?(A) :- exists X Y (p(A, X) & [X, Y] = [a, b] & forall Z (Z = X | Z = Y -> ~q(Z))).

`~` binds tighter than `&`, and `&` tighter than `|`. `true` and `false` are formulas, and `->` belongs to `forall`.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from reasoner.formats.dlgp.terms import TermReader
from reasoner.formats.dlgp.writer import Writer
from reasoner.logic import Atom, Term, Variable
from reasoner.logic.formulas import (
    And,
    Equal,
    Exists,
    ForAll,
    Formula,
    FormulaQuery,
    Not,
    Or,
    conjunction,
    disjunction,
    exists,
    free_variables,
)

Pieces = Sequence[str | Formula]


def write_formula(query: FormulaQuery, prefixes: Iterable[tuple[str, str]] = ()) -> str:
    """Each disjunct that is more than an equality starts a line. Nesting is not indented: it goes far too deep."""
    writer = Writer(prefixes)
    term = cache(writer.term)

    def terms(found: Sequence[Term]) -> str:
        return ", ".join(map(term, found))

    def layout(formula: Formula) -> Pieces:
        match formula:
            case Atom():
                return [writer.atom(formula)]
            case Equal((one,), (other,)):
                return [f"{term(one)} = {term(other)}"]
            case Equal(left, right):
                return [f"[{terms(left)}] = [{terms(right)}]"]
            case Not(body):
                return ["~(", body, ")"]
            case And(parts):
                return separated(map(_conjunct, parts), " & ") or ["true"]
            case Or(parts):
                short = all(isinstance(part, Equal) for part in parts) and len(parts) < 3
                return separated([[part] for part in parts], " | " if short else "\n  | ") or ["false"]
            case Exists((), body):
                return ["(", body, ")"]
            case ForAll((), guard, body):
                return ["(~(", guard, ") | ", body, ")"]
            case Exists(variables, body):
                return [f"exists {_names(variables)}(\n    ", body, ")"]
            case ForAll(variables, guard, body):
                return [f"\nforall {_names(variables)}(", guard, " ->\n    ", body, ")"]

    head = f"?({terms(query.answer)})" if query.answer else "?"
    label = f"% {' '.join(query.label.split())}" if query.label else ""
    return writer.document([label, f"{head} :- {render(query.formula, layout)}.".replace(" \n", "\n")])


def render(formula: Formula, layout: Callable[[Formula], Pieces]) -> str:
    """The text of a formula of any depth, given the pieces of each subformula."""
    written: list[str] = []
    pending: list[str | Formula] = [formula]
    while pending:
        piece = pending.pop()
        if isinstance(piece, str):
            written.append(piece)
        else:
            pending += reversed(layout(piece))
    return "".join(written)


def separated(groups: Iterable[Pieces], separator: str) -> Pieces:
    return [piece for group in groups for piece in (separator, *group)][1:]


def _conjunct(formula: Formula) -> Pieces:
    return ["(", formula, ")"] if isinstance(formula, Or) else [formula]


def _names(variables: Sequence[Variable]) -> str:
    return "".join(f"{variable.name} " for variable in variables)


def read_formula(text: str, source: str = "<formula>") -> FormulaQuery:
    """The query that `write_formula` wrote."""
    return _Reader(text, source, {}, "").query()


@dataclass
class _Group:
    """An open parenthesis, and what has been read since."""

    quantifier: str = ""
    variables: tuple[Variable, ...] = ()
    guard: Formula | None = None
    negations: int = 0  # before the operand that comes next
    disjuncts: list[list[Formula]] = field(default_factory=lambda: [[]])

    def add(self, operand: Formula) -> None:
        for _ in range(self.negations):
            operand = Not(operand)
        self.negations = 0
        self.disjuncts[-1].append(operand)

    def take(self) -> Formula:
        found, self.disjuncts = self.disjuncts, [[]]
        return disjunction([conjunction(parts) for parts in found])


class _Reader(TermReader):
    def query(self) -> FormulaQuery:
        self.move_to(0)
        while self.token.text in ("@prefix", "@top"):
            if self.take().text == "@top":
                self.name()
            else:
                prefix = self._expect("prefixed")[:-1]
                self.prefixes[prefix] = self.name()
        self._expect("?")
        start, terms = self.token.start, self.arguments() if self.token.kind == "(" else ()
        answer = tuple(term for term in terms if isinstance(term, Variable))
        if len(answer) < len(terms):
            raise self.error(start, "the answer of a formula has only variables", "equate a variable to the constant")
        self._expect(":-")
        formula = self._formula()
        self._expect(".")
        self._expect("end")
        if unbound := free_variables(formula).difference(answer):
            name = min(unbound).name
            raise self.error(start, f"{name} is neither quantified nor an answer", f"bind it: exists {name} (...)")
        return FormulaQuery(answer, formula)

    def _formula(self) -> Formula:
        groups = [_Group()]
        while True:
            self._open(groups)
            groups[-1].add(self._operand())
            while len(groups) > 1 and self.token.kind == ")":
                closed = self._close(groups.pop())
                groups[-1].add(closed)
            group = groups[-1]
            if self.accept("|"):
                group.disjuncts.append([])
            elif group.quantifier == "forall" and group.guard is None and self.accept("-"):
                self._expect(">")
                group.guard = group.take()
            elif not self.accept("&"):
                if len(groups) > 1:
                    raise self.unexpected("'&', '|' or ')'", "close each parenthesis")
                return group.take()

    def _open(self, groups: list[_Group]) -> None:
        """Negations, quantifiers and parentheses up to the next operand."""
        while True:
            if self.accept("~"):
                groups[-1].negations += 1
            elif self.accept("("):
                groups.append(_Group())
            elif self.token.text in ("exists", "forall") and self.following().kind == "name":
                quantifier, variables = self.take().text, []
                while self.token.kind == "name" and self.token.text[0].isupper():
                    variables.append(Variable(self.take().text))
                self._expect("(")
                groups.append(_Group(quantifier, tuple(variables)))
            else:
                return

    def _close(self, group: _Group) -> Formula:
        if group.quantifier == "forall" and group.guard is None:
            raise self.unexpected("'->'", "write forall X (guard -> body)")
        self.take()
        if group.guard is None:
            return exists(group.variables, group.take())
        return ForAll(group.variables, group.guard, group.take())

    def _operand(self) -> Formula:
        if self.token.kind == "[":
            start, left = self.token.start, self._tuple()
            self._expect("=")
            right = self._tuple()
            if len(left) != len(right):
                raise self.error(start, "these tuples differ in length", "equate tuples of the same length")
            return Equal(left, right)
        after = self.following().kind
        if self.token.text in ("true", "false") and after != "=":
            return And(()) if self.take().text == "true" else Or(())
        if after == "(":
            return self.atom_of(self.name())
        term = self.term()
        self._expect("=")
        return Equal((term,), (self.term(),))

    def _tuple(self) -> tuple[Term, ...]:
        self._expect("[")
        terms: list[Term] = []
        while not self.accept("]"):
            if terms:
                self._expect(",")
            terms.append(self.term())
        return tuple(terms)

    def _expect(self, kind: str) -> str:
        if self.token.kind != kind:
            raise self.unexpected(f"'{kind}'", "a formula looks like ?(X) :- exists Y (p(X, Y) & ~q(Y) | X = a).")
        return self.take().text
