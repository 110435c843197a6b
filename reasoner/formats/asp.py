"""A knowledge base as a program for stock clingo, whose cautious consequences are the certain answers.

Without negation, what holds in all its stable models holds in all models of the Skolemised rules. A `not` is written
only in plain Datalog, which has one stable model.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from urllib.parse import quote

from reasoner.formats.dlgp import Writer
from reasoner.formats.names import local_name
from reasoner.functions.values import as_cell, number_in
from reasoner.logic import (
    EQUALS,
    TOP,
    XSD,
    Atom,
    Constant,
    InputError,
    KnowledgeBase,
    Predicate,
    Rule,
    Term,
    Unsupported,
    Variable,
    constants,
    fresh_variables,
    predicates,
    variables,
)
from reasoner.logic.equality import LABEL, equality_axioms
from reasoner.logic.expressions import COMPARISONS, ORDERS, Call
from reasoner.logic.goals import with_goals
from reasoner.logic.normal import normalise, with_domain
from reasoner.logic.questions import bodies
from reasoner.logic.tests import Filter, is_test, question_of, test_in

_HEADER = """\
% Run: clingo --enum-mode=cautious --quiet=1 0 FILE
% The atoms printed are certain; answer(Query, ...) is an answer. UNSATISFIABLE means inconsistent.
% An unknown is null(N), or sk(Rule, N, Frontier...). Grounding ends only if the Skolem chase does,
% with every disjunct taken, and with equal terms kept side by side instead of merged."""
_IDENTIFIER = re.compile(r"(?!not\Z)[a-z][A-Za-z0-9_]*")
_VARIABLE = re.compile(r"[A-Z][A-Za-z0-9_]*")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,8}")  # clingo wraps larger ones around
_OURS = ("answer", "named", "case", "not")


def write_asp(kb: KnowledgeBase) -> str:
    if kb.tables:
        raise InputError(f"the table {kb.tables[0].origin} cannot be written as ASP", hint="give its rows as facts")
    normal = with_domain(normalise(kb), kb)
    _require_same_meaning(normal)
    goals, matching = with_goals(normal)
    matching = [Rule(rule.body, rule.head) for rule in matching]  # a query's label is not its rules'
    facts = normal.instance()
    atoms = [*facts, *(atom for rule in [*normal.rules, *matching] for atom in rule.body + rule.head_atoms)]
    read = [question_of(predicate) or predicate for predicate in predicates(atoms)]
    used = tuple(dict.fromkeys([*(predicate for predicate in read if not is_test(predicate)), *goals]))
    speller = _Speller({TOP: "top", EQUALS: "equal"} | {goal: f"query{n + 1}" for n, goal in enumerate(goals)}, used)
    nulls: dict[Term, str] = {null: f"null({number + 1})" for number, null in enumerate(variables(facts))}
    equality = speller.rules(equality_axioms(used)) if EQUALS in used else []
    if equality and kb.una:
        equality.append(":- equal(X, Y), named(X), named(Y), X != Y.")
    answers = [
        _answer(speller.names[g], g.arity, q.label or f"q{n + 1}") for n, (g, q) in enumerate(zip(goals, kb.queries))
    ]
    visible = [speller.signature(p) for p in used if p not in normal.hidden and p != TOP]
    shown = dict.fromkeys(f"answer/{goal.arity + 1}" for goal in goals) or visible
    empty = [speller.signature(p) for p in used] + ["named/1"]
    sections = {
        "Left out, so that answers may be missing": [_comment(axiom) for axiom in kb.skipped],
        "Names": list(speller.legend()),
        "Facts": [speller.atom(atom, nulls) + "." for atom in facts],
        "Rules": speller.rules(normal.rules),
        "Equality": equality,
        "Queries": speller.rules(matching) + answers,
        "Constants": [f"named({_constant(c)})." for c in constants(atoms)] if goals or equality else [],
        "Output": [*(f"#defined {s}." for s in empty), "#show.", *(f"#show {s}." for s in shown)],
    }
    return "\n\n".join([_HEADER, *("\n".join([f"% {k}", *lines]) for k, lines in sections.items() if lines)]) + "\n"


def _operator(atom: Atom) -> str:
    """If it is a comparison of two plain terms."""
    test = test_in(atom) if is_test(atom.predicate) else None
    call = test.expression if isinstance(test, Filter) else None
    return (
        call.function
        if isinstance(call, Call) and call.function in COMPARISONS and call.arguments == atom.terms
        else ""
    )


def _require_same_meaning(kb: KnowledgeBase) -> None:
    """clingo's `not` looks at one branch, its tests let nulls pass, and its only numbers are small integers."""
    tests = [(atom, rule) for rule in bodies(kb) for atom in rule.body if is_test(atom.predicate)]
    if not tests:
        return
    is_plain = not any(rule.is_disjunctive or rule.existentials or rule.equates for rule in kb.rules)
    is_plain = is_plain and not variables(kb.instance()) and not kb.skipped
    integers = {c for c in kb.constants() if c.datatype == XSD + "integer" and _INTEGER.fullmatch(c.text)}
    others = set(kb.constants()) - integers
    has_other_numbers = any(number_in(as_cell(constant)) is not None for constant in others)
    for atom, rule in tests:
        operator, why = _operator(atom), ""
        if not is_plain:
            why = "there are unknown values, equality or disjunction"
        elif not question_of(atom.predicate):
            if not operator or has_other_numbers:
                why = "clingo has no such function, or not all these numbers"
            elif operator in ORDERS and others and integers.isdisjoint(atom.terms):
                why = "clingo orders texts in another way"
        if why:
            raise Unsupported(f"ASP cannot express {Writer().atom(atom)} here: {why}", rule.place, "convert to DLGP")


class _Speller:
    """Gives each predicate a name of its own that clingo accepts, and keeps those that it accepts already."""

    def __init__(self, ours: Mapping[Predicate, str], used: Iterable[Predicate]) -> None:
        self.names = dict(ours)
        self._renamed = []
        taken = {*_OURS, *ours.values()}
        others = [predicate for predicate in used if predicate not in ours]
        self.names |= {p: p.name for p in others if _IDENTIFIER.fullmatch(p.name) and p.name not in taken}
        taken.update(self.names.values())
        suffixes: dict[str, Iterator[int]] = {}
        for predicate in others:
            if predicate not in self.names:
                word = re.sub("[^A-Za-z0-9]", "_", local_name(predicate.name).rpartition(":")[2])
                name = stem = word[0].lower() + word[1:] if word[:1].isalpha() else "p" + word
                while name in taken:
                    name = f"{stem}_{next(suffixes.setdefault(stem, count(2)))}"
                taken.add(name)
                self.names[predicate] = name
                self._renamed.append(predicate)

    def legend(self) -> Iterator[str]:
        return (_comment(f"{self.signature(p)} is {p if p.columns else Writer().name(p.name)}") for p in self._renamed)

    def signature(self, predicate: Predicate) -> str:
        return f"{self.names[predicate]}/{predicate.arity}"

    def atom(self, atom: Atom, names: Mapping[Term, str]) -> str:
        terms = [names[term] if isinstance(term, Variable) else _constant(term) for term in atom.terms]
        if question := question_of(atom.predicate):
            return f"not {_call(self.names[question], terms)}"
        if operator := _operator(atom):  # adding 0 fails on all but integers, which clingo would put in some order
            return f" {operator} ".join(f"{term}+0" if operator in ORDERS else term for term in terms)
        return _call(self.names[atom.predicate], terms)

    def rules(self, rules: Iterable[Rule]) -> list[str]:
        return [line for number, rule in enumerate(rules, 1) for line in self._rule(number, rule)]

    def _rule(self, number: int, rule: Rule) -> Iterator[str]:
        universal = variables(rule.body)
        fresh = fresh_variables(universal)
        names: dict[Term, str] = {v: (v if _VARIABLE.fullmatch(v.name) else next(fresh)).name for v in universal}
        frontier = [names[variable] for variable in rule.frontier]
        names |= {z: _call("sk", [str(number), str(n), *frontier]) for n, z in enumerate(rule.existentials, 1)}
        body = [self.atom(atom, names) for atom in rule.body]
        head = [[self.atom(atom, names) for atom in disjunct] for disjunct in rule.head]
        if rule.label and rule.label != LABEL:
            yield _comment(rule.label)
        if len(head) == 1:
            yield from (_implication(atom, body) for atom in head[0])
            return
        # A head cannot hold a conjunction, so an atom stands for it.
        cases = [
            d[0] if len(d) == 1 else _call("case", [str(number), str(n), *frontier]) for n, d in enumerate(head, 1)
        ]
        yield _implication(" ; ".join(cases), body)
        yield from (_implication(atom, [case]) for case, d in zip(cases, head) if len(d) > 1 for atom in d)


def _answer(goal: str, arity: int, label: str) -> str:
    """Only constants are answers."""
    terms = [f"X{n + 1}" for n in range(arity)]
    return _implication(
        _call("answer", [_string(label), *terms]), [_call(goal, terms), *(f"named({t})" for t in terms)]
    )


def _constant(constant: Constant) -> str:
    text, datatype = constant
    if not datatype:
        return text if _IDENTIFIER.fullmatch(text) else f"iri({_string(text)})"
    if datatype == XSD + "integer" and _INTEGER.fullmatch(text):
        return text
    return _string(text) if datatype == XSD + "string" else f"literal({_string(text)}, {_string(datatype)})"


def _string(text: str) -> str:
    """clingo has escapes for three characters only, and cuts a string at a NUL."""
    if not text.replace("\n", "").isprintable():
        return f'percent_encoded("{quote(text, errors="surrogatepass")}")'
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _call(name: str, terms: list[str]) -> str:
    return f"{name}({', '.join(terms)})" if terms else name


def _implication(head: str, body: list[str]) -> str:
    return f"{head} :- {', '.join(body) or '#true'}.".lstrip() if body or not head else head + "."


def _comment(text: str) -> str:
    return "% " + "".join(c if c.isprintable() else " " for c in text)
