"""DLGP statements and directives."""

import re
from collections.abc import Iterable
from itertools import product
from math import prod

from reasoner.formats.dlgp.plain import LONGEST, PlainReader
from reasoner.formats.dlgp.terms import TermReader
from reasoner.formats.iris import resolve
from reasoner.formats.limits import MAX_EXPANSION, MAX_NESTING, MAX_RULE_ATOMS, MAX_STATEMENT_ATOMS
from reasoner.formats.text import composed, is_composed
from reasoner.logic import (
    Atom,
    Atoms,
    ConjunctiveQuery,
    Fact,
    KnowledgeBase,
    Place,
    Predicate,
    Query,
    Rule,
    Unsupported,
    Variable,
    variables,
)
from reasoner.logic.merging import unite

_LABEL = re.compile(r"\[([^(=\]]*)\]")
_SECTIONS = ("@facts", "@rules", "@constraints", "@queries")
_new = tuple.__new__

Conjunction = list[tuple[bool, Atom]]  # each atom with its sign: False if negated


def read_dlgp(
    text: str, source: str = "<text>", prefixes: Iterable[tuple[str, str]] = (), base: str = ""
) -> KnowledgeBase:
    """Read a DLGP document; `prefixes` and `base` are in force at its start."""
    return _Reader(text, source, dict(prefixes), base).document()


class _Reader(TermReader):
    def document(self) -> KnowledgeBase:
        self.facts: list[Fact] = []
        self.rules: list[Rule] = []
        self.queries: list[Query] = []
        self.tops: list[Predicate] = []
        self.una = False
        self.line = 1
        plain = PlainReader(self)
        offset = 0
        while True:
            offset = self._plain_statements(plain, offset)
            self.move_to(offset)
            if self.token.kind == "end":
                break
            place = Place(self.source, self.line + self.text.count("\n", offset, self.token.start))
            if self.token.kind == "at":
                self._directive()
                plain = PlainReader(self)
            else:
                self._statement(place)
            self.line += self.text.count("\n", offset, self.previous_end)
            offset = self.previous_end
        return KnowledgeBase(
            tuple(self.facts),
            tuple(self.rules),
            unite(self.queries),
            prefixes=tuple(self.prefixes.items()),
            base=self.base,
            una=self.una,
            tops=tuple(dict.fromkeys(self.tops)),
            decomposed=() if is_composed(self.text) else (self.source,),
        )

    def _plain_statements(self, plain: PlainReader, offset: int) -> int:
        """Read on from `offset` for as long as statements are plain, and say where that stopped."""
        text, source, line = self.text, self.source, self.line
        known, conjunction, add_rule, add_fact = (
            plain.known.get,
            plain.conjunction,
            self.rules.append,
            self.facts.append,
        )
        while (end := text.find(").", offset, offset + LONGEST)) >= 0:
            statement = text[offset : end + 1]
            left, neck, right = statement.partition(":-")
            head = known(left) or conjunction(left)
            body = (known(right) or conjunction(right)) if neck and head else ()
            if head is None or body is None:
                break
            breaks = statement.count("\n")
            # Nearly always, the only line break is the one before the statement.
            before = 1 if breaks == 1 and left[0] == "\n" else left.count("\n", 0, len(left) - len(left.lstrip()))
            place = _new(Place, (source, line + before, 0))
            if neck:
                add_rule(_new(Rule, (body, (head,), "", place)))
            else:
                add_fact(_new(Fact, (head, "", place)))
            line += breaks
            offset = end + 2
        self.line = line
        return offset

    def _directive(self) -> None:
        directive = self.take()
        if directive.text == "@prefix":
            prefix, _, local = self.token.text.partition(":")
            if self.token.kind != "prefixed" or local:
                raise self.unexpected("a prefix", "write @prefix ex: <http://example.org/>")
            self.take()
            self.prefixes[prefix] = self.absolute(self._iri())
        elif directive.text == "@base":
            self.base = resolve(self._iri(), self.base)
        elif directive.text == "@top":
            self.tops.append(Predicate(self.name(), 1))
        elif directive.text == "@una":
            self.una = True
        elif directive.text not in _SECTIONS:
            hint = "the directives are @prefix, @base, @top, @una, " + ", ".join(_SECTIONS)
            raise self.error(directive.start, f"the directive {directive.text} is not supported", hint, Unsupported)
        self.accept(".")

    def _iri(self) -> str:
        if self.token.kind != "iri":
            raise self.unexpected("an IRI", "put it in angle brackets: <http://example.org/>")
        return self.unquoted(self.take())

    def _statement(self, place: Place) -> None:
        self.anonymous = self.size = 0
        self.start = self.token.start
        label = self._label()
        if self.token.kind == "?":
            self._query(label, place)
        elif self.accept("!"):
            if self.token.kind != ":-":
                raise self.unexpected("':-'", "a constraint looks like '! :- p(X), q(X).'")
            self.rules += [Rule(self._atoms(body), (), label, place) for body in self._body()]
        else:
            head = self._head()
            if self.token.kind == ":-" or len(head) > 1:
                disjuncts = tuple(self._atoms(disjunct) for disjunct in head)
                self.rules += self._rules(disjuncts, [self._atoms(body) for body in self._body()], label, place)
            else:
                self.facts.append(Fact(tuple(atom for _, atom in head[0]), label, place))
        if not self.accept("."):
            raise self.unexpected("',' or '.'", "atoms are separated by commas, and a statement ends with a dot")

    def _rules(self, head: tuple[Atoms, ...], bodies: list[Atoms], label: str, place: Place) -> list[Rule]:
        rules = [Rule(body, head, label, place) for body in bodies]
        if len(rules) > 1 and (unsafe := {v for r in rules for v in r.frontier} - set.intersection(*_held(bodies))):
            cause = f"the head's variable {min(unsafe).name} is in some parts of the body's union but not in all"
            raise self.error(self.start, cause, "write one rule for each part")
        return rules

    def _label(self) -> str:
        match = _LABEL.match(self.text, self.token.start)
        if not match or self.token_at(match.end()).kind in (":-", "."):  # `[a, b] :- c.` has a head, not a label
            return ""
        self.move_to(match.end())
        return composed(match[1].strip())

    def _query(self, label: str, place: Place) -> None:
        mark = self.take()
        answer = self.arguments() if self.token.kind == "(" else ()
        disjuncts = []
        for body in self._body(negation=True):
            query = ConjunctiveQuery(answer, self._atoms(body), self._atoms(body, sign=False))
            held = set(variables(query.atoms + query.negated))
            for term in answer:
                if isinstance(term, Variable) and term not in held:
                    name = "_" if term.name.startswith("_") else term.name
                    hint = "every answer variable must occur in the body, and in each part of a union"
                    raise self.error(mark.start, f"the answer variable {name} is not bound", hint)
            disjuncts.append(query)
        self.queries.append(Query(len(answer), tuple(disjuncts), label, place))

    def _head(self) -> list[Conjunction]:
        if not self.accept("["):
            return self._union(False, 0)
        disjuncts = self._unit(False, 0)
        while self.accept(","):
            disjuncts += self._unit(False, 0)
        if not self.accept("]"):
            raise self.unexpected("',' or ']'", "a head in brackets looks like [a(X), (b(X), c(X))]")
        return disjuncts

    def _body(self, negation: bool = False) -> list[Conjunction]:
        return self._union(negation, 0) if self.accept(":-") and self.token.kind != "." else [[]]

    def _union(self, negation: bool, depth: int) -> list[Conjunction]:
        """A formula, multiplied out into a union of conjunctions."""
        disjuncts = self._conjunction(negation, depth)
        while self.accept("|", ";"):
            disjuncts += self._conjunction(negation, depth)
        return disjuncts

    def _conjunction(self, negation: bool, depth: int) -> list[Conjunction]:
        factors = [self._unit(negation, depth)]
        while self.accept(","):
            factors.append(self._unit(negation, depth))
        if len(factors) == 1:
            return factors[0]
        ways = prod(len(factor) for factor in factors)
        if ways > MAX_EXPANSION:
            cause = f"multiplying out these unions gives more than {MAX_EXPANSION} conjunctions"
            raise self.error(self.start, cause, "give each union a predicate of its own, with one rule for each part")
        self._grow(sum((ways // len(factor) - 1) * sum(map(len, factor)) for factor in factors))
        return [[literal for part in choice for literal in part] for choice in product(*factors)]

    def _unit(self, negation: bool, depth: int) -> list[Conjunction]:
        token = self.token
        if self.accept("("):
            if depth >= MAX_NESTING:
                raise self.error(token.start, f"parentheses nest more than {MAX_NESTING} deep", "flatten the formula")
            inside = self._union(negation, depth + 1)
            if not self.accept(")"):
                raise self.unexpected("')'", "close the parenthesis")
            return inside
        negated = self.accept("-")
        if negated and not negation:
            hint = "move the atom to the other side of the rule, without its sign"
            raise self.error(token.start, "classical negation is supported in queries only", hint, Unsupported)
        self._grow(1)
        return [[(not negated, self.atom())]]

    def _grow(self, atoms: int) -> None:
        self.size += atoms
        if self.size > MAX_STATEMENT_ATOMS:
            raise self.error(self.start, f"more than {MAX_STATEMENT_ATOMS} atoms in one statement", "split it")

    def _atoms(self, conjunction: Conjunction, sign: bool = True) -> Atoms:
        if len(conjunction) > MAX_RULE_ATOMS:
            raise self.error(self.start, f"more than {MAX_RULE_ATOMS} atoms in one conjunction", "split it")
        return tuple(atom for positive, atom in conjunction if positive == sign)


def _held(bodies: list[Atoms]) -> list[set[Variable]]:
    return [set(variables(body)) for body in bodies]
