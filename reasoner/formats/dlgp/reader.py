"""DLGP statements and directives."""

import re
from collections.abc import Iterable, Sequence

from reasoner.formats.dlgp.bodies import BodyReader, Conjunction, Negated
from reasoner.formats.dlgp.plain import LONGEST, PlainReader
from reasoner.formats.iris import resolve
from reasoner.formats.limits import MAX_RULE_ATOMS
from reasoner.formats.text import composed, is_composed
from reasoner.logic import (
    EQUALS,
    Atom,
    Atoms,
    ConjunctiveQuery,
    Fact,
    KnowledgeBase,
    Place,
    Predicate,
    Query,
    Rule,
    Term,
    Unsupported,
    Variable,
    notify,
    variables,
)
from reasoner.logic.merging import unite
from reasoner.logic.scoping import Aggregate, Unbound, scoped, with_head_values
from reasoner.logic.tests import Aggregation, computes, is_test, loses_equal_values, test_in

_LABEL = re.compile(r"\[([^(=\]]*)\]")
_SECTIONS = ("@facts", "@rules", "@constraints", "@queries")
_CODE = re.compile(r"(?<=[(,\s])[0-9]+(?:[-/][0-9]+)+(?=\s*[,)])")
_new = tuple.__new__


def read_dlgp(
    text: str, source: str = "<text>", prefixes: Iterable[tuple[str, str]] = (), base: str = ""
) -> KnowledgeBase:
    """Read a DLGP document; `prefixes` and `base` are in force at its start."""
    return _Reader(text, source, dict(prefixes), base).document()


class _Reader(BodyReader):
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
                self._directive(place)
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
            head = known(left) or conjunction(left) or (plain.equality(left) if neck else None)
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

    def _directive(self, place: Place) -> None:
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
        elif directive.text == "@empty":
            self._empty_query(place)
        elif directive.text not in _SECTIONS:
            hint = "the directives are @prefix, @base, @top, @una, @empty, " + ", ".join(_SECTIONS)
            raise self.error(directive.start, f"the directive {directive.text} is not supported", hint, Unsupported)
        self.accept(".")

    def _empty_query(self, place: Place) -> None:
        """The union of no queries, for which DLGP has no statement."""
        label = self._label()
        if not re.fullmatch("[0-9]{1,4}", self.token.text):
            raise self.unexpected("a number of columns", "a query without answers looks like '@empty [q1] 2'")
        self.queries.append(Query(int(self.take().text), (), label, place))

    def _iri(self) -> str:
        if self.token.kind != "iri":
            raise self.unexpected("an IRI", "put it in angle brackets: <http://example.org/>")
        return self.unquoted(self.take())

    def _statement(self, place: Place) -> None:
        self.begin_statement()
        self.place = place
        label = self._label()
        if self.token.kind == "?":
            self._query(label, place)
        elif self.accept("!"):
            if self.token.kind != ":-":
                raise self.unexpected("':-'", "a constraint looks like '! :- p(X), q(X).'")
            self.rules += [Rule(body, (), label, place) for body, _ in self._bodies(())]
        else:
            head = self._head()
            if self.token.kind != ":-":
                self._refuse_unquoted_code()
            if self.token.kind == ":-" or len(head) > 1 or self.computed:
                disjuncts = tuple(self._atoms(disjunct) for disjunct in head)
                bodies = [body for body, _ in self._bodies(variables(atom for d in disjuncts for atom in d))]
                self.rules += self._rules(disjuncts, bodies, label, place)
            else:
                self.facts.append(Fact(tuple(atom for atom in head[0] if isinstance(atom, Atom)), label, place))
        if not self.accept("."):
            raise self.unexpected("',' or '.'", "atoms are separated by commas, and a statement ends with a dot")

    def _rules(self, head: tuple[Atoms, ...], bodies: list[Atoms], label: str, place: Place) -> list[Rule]:
        rules = [Rule(body, head, label, place) for body in bodies]
        if len(rules) > 1 and (unsafe := {v for r in rules for v in r.frontier} - set.intersection(*_held(bodies))):
            cause = f"the head's variable {min(unsafe).name} is in some parts of the body's union but not in all"
            raise self.error(self.start, cause, "write one rule for each part")
        return rules

    def _refuse_unquoted_code(self) -> None:
        """In a fact, 555-1234 is more likely a telephone number than a difference."""
        if self.computed and (code := _CODE.search(self.text, self.start, self.token.start)):
            hint = "quote it if it is a text, or put spaces around the operator"
            raise self.error(code.start(), f"is {code[0]} a text or arithmetic?", hint)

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
        for atoms, negated in self._bodies(answer, negation=True):
            held = set(variables(atoms + negated))
            for term in answer:
                if isinstance(term, Variable) and term not in held:
                    hint = "every answer variable must occur in the body, and in each part of a union"
                    raise self.error(mark.start, f"the answer variable {_shown(term)} is not bound", hint)
            disjuncts.append(ConjunctiveQuery(answer, atoms, negated))
        self.queries.append(Query(len(answer), tuple(disjuncts), label, place))

    def _head(self) -> list[Conjunction]:
        if not self.accept("["):
            return self.union(False, 0)
        disjuncts = self.unit(False, 0)
        while self.accept(","):
            disjuncts += self.unit(False, 0)
        if not self.accept("]"):
            raise self.unexpected("',' or ']'", "a head in brackets looks like [a(X), (b(X), c(X))]")
        return disjuncts

    def _bodies(self, head: Sequence[Term], negation: bool = False) -> list[tuple[Atoms, Atoms]]:
        """The atoms and the classically negated ones of each part of the union, for a head with these terms."""
        computed, self.computed, self.in_head = self.computed, [], False
        union = self.union(negation, 0) if self.accept(":-") and self.token.kind != "." else [[]]
        if not computed and all(isinstance(item, Atom) for body in union for item in body):
            return [(self._atoms(body), ()) for body in union]
        negated = [tuple(item.atom for item in body if isinstance(item, Negated)) for body in union]
        if any(negated) and any(isinstance(item, Aggregate) for item in computed):
            cause = "classical negation under an aggregate is not supported"
            raise self.error(self.start, cause, "write 'not', or leave out the aggregate", Unsupported)
        bodies = with_head_values(
            [[item for item in body if not isinstance(item, Negated)] for body in union], computed
        )
        try:
            found = [(scoped(body, (*head, *variables(others))), others) for body, others in zip(bodies, negated)]
        except Unbound as unbound:
            hint = "a test reads only variables that an atom outside it, or an assignment, gives a value"
            raise self.error(self.start, f"the variable {_shown(unbound.variable)} is not bound", hint) from None
        for atoms, _ in found:
            self._check_aggregates(self._atoms(list(atoms)))
        return found

    def _check_aggregates(self, body: Atoms) -> None:
        ordinary = set(variables(a for a in body if not is_test(a.predicate) and a.predicate != EQUALS))
        for test in [test_in(atom) for atom in body if computes(atom.predicate)]:
            if not isinstance(test, Aggregation):
                continue
            if not ordinary.isdisjoint(test.shared):  # it would seem to count 0 for a value that has no group
                hint = "give the aggregate a rule of its own, as in 'size(D, #count(P)) :- works(P,D).'"
                raise self.error(self.start, "an aggregate in a body shares a variable with an atom", hint, Unsupported)
            if test.function in ("sum", "avg") and loses_equal_values(test):
                notify(
                    f"{self.place}: #{test.function} takes equal values only once; "
                    f"to take one for each P, write #{test.function}(VALUE, P)"
                )

    def _atoms(self, conjunction: Conjunction) -> Atoms:
        if len(conjunction) > MAX_RULE_ATOMS:
            raise self.error(self.start, f"more than {MAX_RULE_ATOMS} atoms in one conjunction", "split it")
        return tuple(atom for atom in conjunction if isinstance(atom, Atom))


def _shown(variable: Variable) -> str:
    return "_" if variable.name.startswith("_") else variable.name


def _held(bodies: list[Atoms]) -> list[set[Variable]]:
    return [set(variables(body)) for body in bodies]
