"""Values as DLGP text that reads back the same."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from reasoner.logic import (
    EQUALS,
    RESERVED,
    TOP,
    XSD,
    Atom,
    ConjunctiveQuery,
    Constant,
    Fact,
    KnowledgeBase,
    Predicate,
    Query,
    Rule,
    Term,
    Variable,
    fresh_variables,
    variables,
)
from reasoner.logic.expressions import COMPARISONS, SIGNATURES, Call, Expression
from reasoner.logic.questions import BORROWING
from reasoner.logic.tests import Aggregation, Assignment, Filter, is_listed, is_test, test_in

_IDENTIFIER = re.compile(r"(?!(?:true|false|not)\Z)[a-z]\w*", re.ASCII)
_COLUMN = re.compile(r"[A-Za-z]\w*", re.ASCII)
_LOCAL = re.compile(r"\w[\w-]*", re.ASCII)
_PREFIX = re.compile(r"(?:[A-Za-z][\w-]*)?", re.ASCII)
_BARE = {
    XSD + "integer": r"[+-]?[0-9]+",
    XSD + "decimal": r"[+-]?[0-9]*\.[0-9]+",
    XSD + "double": r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+",
    XSD + "boolean": r"true|false",
}
_BINDING = {**dict.fromkeys(COMPARISONS, 0), "+": 1, "-": 1, "*": 2, "/": 2, "**": 3}
_IN_IRI = {c: f"\\u{ord(c):04X}" for c in ' <>"\\'}
_IN_STRING = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}


def write_dlgp(kb: KnowledgeBase) -> str:
    """The statements of a knowledge base. Its tables are not written."""
    writer = Writer(kb.prefixes)
    lines = [f"@top {writer.name(top.name)}" for top in kb.tops if top != TOP] + (["@una"] if kb.una else [])
    lines += map(writer.fact, kb.facts)
    lines += map(writer.rule, kb.rules)
    lines += map(writer.query, kb.queries)
    return writer.document(lines)


class Writer:
    """Writes statements with the given prefixes, and remembers which directives they need."""

    def __init__(self, prefixes: Iterable[tuple[str, str]] = ()) -> None:
        usable = [(prefix, iri) for prefix, iri in prefixes if iri and _PREFIX.fullmatch(prefix)]
        self._prefixes = sorted(usable, key=lambda pair: (-len(pair[1]), len(pair[0])))
        self._directives: dict[str, None] = {}
        self._names: dict[str, str] = {}
        self._plain: dict[Atom, str] = {}

    def document(self, lines: Iterable[str]) -> str:
        """Statements that this writer wrote, after the directives that they need."""
        body = [line for line in lines if line]
        return "".join(line + "\n" for line in [*sorted(self._directives), *body])

    def fact(self, fact: Fact) -> str:
        return f"{_label(fact.label)}{self.atoms(fact.atoms, _spellings(fact.atoms))}." if fact.atoms else ""

    def rule(self, rule: Rule) -> str:
        names = _spellings(rule.head_atoms + rule.body)
        head = " | ".join(self.atoms(disjunct, names) for disjunct in rule.head) or "!"
        named = {variable: variable.name for variable in variables(rule.head_atoms)} | names
        body = "" if rule.is_disjunctive and not rule.body else f" :- {self.atoms(rule.body, named)}"
        return f"{_label(rule.label)}{head}{body}."

    def query(self, query: Query) -> str:
        """One statement for each disjunct; their common label makes them a union."""
        if not query.disjuncts:
            return f"@empty {_label(query.label)}{query.arity}"
        if query.label or len(query.disjuncts) < 2:
            return "\n".join(self.conjunctive_query(c, query.label) for c in query.disjuncts)
        answer = query.disjuncts[0].answer
        if any(c.answer != answer or not c.atoms + c.negated for c in query.disjuncts):
            raise ValueError("only a label can unite these conjunctive queries")
        names = _spellings([a for c in query.disjuncts for a in c.atoms + c.negated], answer)
        return f"{self._answer(answer, names)} :- {' | '.join(self._body(c, names) for c in query.disjuncts)}."

    def conjunctive_query(self, query: ConjunctiveQuery, label: str = "") -> str:
        if query.atoms and not query.negated and all(plain := list(map(self._plain_atom, query.atoms))):
            return f"{_label(label)}{self._answer(query.answer, {})} :- {', '.join(plain)}."
        names = _spellings(query.atoms + query.negated, query.answer)
        return f"{_label(label)}{self._answer(query.answer, names)} :- {self._body(query, names)}."

    def _plain_atom(self, atom: Atom) -> str:
        """Its text, if that is the same in any statement. The queries of a rewriting share most of their atoms."""
        if (text := self._plain.get(atom)) is None:
            is_special = atom.predicate.name.startswith(RESERVED) or _spellings([atom])
            text = self._plain[atom] = "" if is_special else self.atom(atom)
        return text

    def atoms(self, atoms: Iterable[Atom], names: Mapping[Term, str] | None = None) -> str:
        atoms = list(atoms)
        if not any(is_test(atom.predicate) for atom in atoms):
            return ", ".join([self.atom(atom, names) for atom in atoms])
        # The variables inside each test must be apart from all others of the statement.
        taken = {*variables(atoms), *(names or ()), *map(Variable, (names or {}).values())}
        return ", ".join(
            self._test(a, names or {}, taken) if is_test(a.predicate) else self.atom(a, names) for a in atoms
        )

    def atom(self, atom: Atom, names: Mapping[Term, str] | None = None) -> str:
        if is_test(atom.predicate) or is_listed(atom.predicate):
            return self._test(atom, names or {}, set())
        terms = [(names and names.get(term)) or self.term(term) for term in atom.terms]
        if atom.predicate == EQUALS:
            return " = ".join(terms)
        if columns := atom.predicate.columns:
            named = [f"{column_text(column)} = {term}" for column, term in zip(columns, terms)]
            terms = [text for text, term in zip(named, terms) if term != "_"] or named[:1]
        return f"{self.predicate(atom.predicate)}({', '.join(terms)})"

    def predicate(self, predicate: Predicate) -> str:
        if predicate == TOP:
            self._directives[f"@top {self.name(TOP.name)}"] = None
        return self.name(predicate.relation)

    def term(self, term: Term) -> str:
        if isinstance(term, Variable):
            return term.name
        return self._literal(term) if term.datatype else self.name(term.text)

    def name(self, name: str) -> str:
        if name not in self._names:
            self._names[name] = self._shortest(name)
        return self._names[name]

    def _test(self, atom: Atom, names: Mapping[Term, str], taken: set[Term]) -> str:
        """Adds the names that it gives its own variables to those `taken`."""
        test = test_in(atom, taken)
        if isinstance(test, Filter):
            text, call = self._expression(test.expression, names), test.expression
            stands_alone = isinstance(call, Call) and (
                call.function == "if" or SIGNATURES[call.function].result == "truth"
            )
            return text if stands_alone else f"#if({text}, true, false)"
        if isinstance(test, Assignment):
            return f"{self._expression(test.target, names)} = {self._expression(test.expression, names, 1)}"
        listed = test.listed if isinstance(test, Aggregation) else ()
        inside = [inner for atoms in test.union for inner in atoms]
        uses = Counter([*listed, *(term for inner in inside for term in inner.terms)])
        own = (
            {term: self.term(term) for term in taken}
            | dict(names)
            | {t: self._expression(t, names) for t in atom.terms}
        )
        taken.update(atom.terms)
        for variable in [variable for variable in variables(inside) if variable not in atom.terms]:
            name = Variable(variable.name[:1].upper() + variable.name[1:])
            if name in taken or not (name.name[:1].isupper() and _is_word(name.name)):
                name = next(fresh_variables({*taken, *uses}))
            own[variable] = "_" if uses[variable] == 1 else name.name
            taken.update([name, variable] if uses[variable] > 1 else [])
        union = " | ".join(self.atoms(atoms, own) or "0 == 0" for atoms in test.union)
        union = union or ", ".join(f"{own[term]} != {own[term]}" for term in atom.terms) or "0 != 0"
        if isinstance(test, Aggregation):
            arguments = ", ".join(self._expression(term, own) for term in listed)
            return f"{self._expression(test.target, names)} = #{test.function}({arguments} :- {union})"
        is_plain = len(test.union) == 1 == len(inside) and inside[0].predicate != EQUALS
        return f"not {union}" if is_plain and not is_test(inside[0].predicate) else f"not ({union})"

    def _expression(self, expression: Expression, names: Mapping[Term, str], least: int = 0) -> str:
        """In parentheses if its operator binds less tightly than `least`."""
        if not isinstance(expression, Call):
            text = names.get(expression) or self.term(expression)
            return f"({text})" if least > _BINDING["**"] and text[0] in "+-" else text
        function, arguments = expression
        if function not in _BINDING:
            return f"#{function}({', '.join(self._expression(argument, names) for argument in arguments)})"
        own = _BINDING[function]
        left = self._expression(arguments[0], names, own if function in ("+", "-", "*", "/") else own + 1)
        text = f"{left} {function} {self._expression(arguments[1], names, own + 1)}"
        return f"({text})" if own < least else text

    def _shortest(self, name: str) -> str:
        if _IDENTIFIER.fullmatch(name):
            return name
        for prefix, iri in self._prefixes:
            if name.startswith(iri) and _LOCAL.fullmatch(name, len(iri)):
                self._directives[f"@prefix {prefix}: {_iri(iri)}"] = None
                return f"{prefix}:{name[len(iri) :]}"
        return _iri(name)

    def _literal(self, literal: Constant) -> str:
        text, datatype = literal
        if datatype in _BARE and re.fullmatch(_BARE[datatype], text):
            return text
        quoted = '"' + _escaped(text, _IN_STRING) + '"'
        if datatype.startswith("@"):
            return quoted + datatype
        return quoted if datatype == XSD + "string" else f"{quoted}^^{self.name(datatype)}"

    def _answer(self, answer: tuple[Term, ...], names: Mapping[Term, str]) -> str:
        return f"?({', '.join([names.get(term) or self.term(term) for term in answer])})" if answer else "?"

    def _body(self, query: ConjunctiveQuery, names: Mapping[Term, str]) -> str:
        named = {variable: variable.name for variable in variables(query.negated)} | dict(names)
        positive = [self.atoms(query.atoms, named)] if query.atoms else []
        return ", ".join(positive + ["-" + self.atom(atom, names) for atom in query.negated])


def column_text(column: str) -> str:
    """A column's name as an atom has it."""
    return column if _COLUMN.fullmatch(column) else '"' + _escaped(column, _IN_STRING) + '"'


def _spellings(atoms: Sequence[Atom], answer: tuple[Term, ...] = ()) -> dict[Term, str]:
    """New names for the variables of a statement that DLGP cannot spell as they are, and `_` for idle columns."""
    terms = [*answer, *[term for atom in atoms for term in atom.terms]]
    names: dict[Term, str] = {}
    if named := [atom for atom in atoms if atom.predicate.columns]:
        uses = Counter(terms)
        names = {variable: "_" for variable in variables(named) if uses[variable] == 1}
    odd = [t for t in terms if isinstance(t, Variable) and not (t.name[:1].isupper() and _is_word(t.name))]
    if not odd:
        return names
    taken = set(terms)
    for variable, occurrences in Counter(odd).items():
        if variable in names or (variable.name.startswith("_") and occurrences == 1):
            names[variable] = "_"
            continue
        name = Variable(variable.name[:1].upper() + variable.name[1:])
        if name in taken or not (name.name[:1].isupper() and _is_word(name.name)):
            name = next(fresh_variables(taken))
        taken.add(name)
        names[variable] = name.name
    return names


def _is_word(name: str) -> bool:
    return name.replace("_", "").isalnum()


def _label(label: str) -> str:
    """Labels from other formats may hold what would end a DLGP label."""
    label = label.removesuffix(BORROWING)
    return f"[{label.translate(str.maketrans('()=]', '{}:}'))}] " if label else ""


def _iri(name: str) -> str:
    return "<" + _escaped(name, _IN_IRI) + ">"


def _escaped(text: str, escapes: dict[str, str]) -> str:
    """Accents may be composed on reading, so text that is not composed is kept as it is by escapes."""
    pieces = [escapes.get(c) or (c if c.isprintable() else _code(c)) for c in text]
    if not unicodedata.is_normalized("NFC", "<" + "".join(pieces)):
        pieces = [piece if piece.isascii() else _code(piece) for piece in pieces]
    return "".join(pieces)


def _code(character: str) -> str:
    point = ord(character)
    return f"\\u{point:04X}" if point <= 0xFFFF else f"\\U{point:08X}"
