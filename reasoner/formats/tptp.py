"""Knowledge bases and first-order queries in TPTP's FOF, for theorem provers.

A constant is named by its DLGP spelling, and a predicate by that and its arity, as in `'p/2'`, or its named
columns. So no two symbols share a name, and a formula can be appended to the facts of a knowledge base.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from reasoner.formats.dlgp.writer import Writer, column_text
from reasoner.formats.formulas import Pieces, render, separated
from reasoner.logic import (
    EQUALS,
    TOP,
    Atom,
    Atoms,
    ConjunctiveQuery,
    Constant,
    InputError,
    KnowledgeBase,
    Predicate,
    Rule,
    Term,
    Variable,
    constants,
    fresh_namespace,
    predicates,
    variables,
)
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
)

_WORD = re.compile(r"[a-z]\w*", re.ASCII)
_VARIABLE = re.compile(r"[A-Z][A-Za-z0-9]*")
_TRUE = And(())


def write_tptp(kb: KnowledgeBase) -> str:
    """Facts and rules as axioms, and the query as the conjecture, with its answer variables existential."""
    if len(kb.queries) > 1:
        cause = f"a TPTP problem has one conjecture, but there are {len(kb.queries)} queries"
        raise InputError(cause, kb.queries[1].place, "choose one with --select LABEL")
    if kb.tables:
        raise InputError(f"the table {kb.tables[0].origin} cannot be written as TPTP", hint="give its rows as facts")
    printer, used, x = _Printer(), predicates(kb.atoms()), Variable("X")
    tops = dict.fromkeys([*kb.tops, *([TOP] if TOP in used else [])])
    axioms: dict[str, Iterable[tuple[Formula, str]]] = {
        "top": [(ForAll((x,), _TRUE, Atom(top, (x,))), "") for top in tops],
        "una": [(axiom, "") for axiom in _unique_names(kb)] if kb.una and EQUALS in used else [],
        "fact": [(_some(fact.atoms), fact.label) for fact in kb.facts],
        "rule": [(_rule(rule), rule.label) for rule in kb.rules],
    }
    lines = [f"% left out: {_ascii(axiom)}\n" for axiom in kb.skipped]
    for kind, found in axioms.items():
        lines += [printer.statement(f"{kind}_{n}", "axiom", *axiom) for n, axiom in enumerate(found, 1)]
    for query in kb.queries:
        goal = disjunction([_query(conjunctive) for conjunctive in query.disjuncts])
        lines.append(printer.statement("query", "conjecture", goal, query.label))
    return "".join(lines)


def write_formula_tptp(query: FormulaQuery) -> str:
    """The conjecture that the query has an answer. Its answer variables are the first to be quantified."""
    return _Printer().statement("rewriting", "conjecture", exists(query.answer, query.formula), query.label)


def _some(atoms: Atoms, bound: Sequence[Term] = ()) -> Formula:
    return exists([variable for variable in variables(atoms) if variable not in bound], conjunction(atoms))


def _rule(rule: Rule) -> Formula:
    universal = variables(rule.body)
    return ForAll(universal, conjunction(rule.body), disjunction([_some(atoms, universal) for atoms in rule.head]))


def _query(query: ConjunctiveQuery) -> Formula:
    """A variable that only negated atoms hold is local to each: `-q(X,Y)` says that X has no q at all."""
    bound = tuple(dict.fromkeys([*(t for t in query.answer if isinstance(t, Variable)), *variables(query.atoms)]))
    return exists(bound, conjunction([*query.atoms, *(Not(_some((atom,), bound)) for atom in query.negated)]))


def _unique_names(kb: KnowledgeBase) -> Iterator[Formula]:
    """Constants differ because the bits of their numbers do: n log n literals, where pairs would take n²."""
    named = constants(kb.atoms())
    space = fresh_namespace("bit", (predicate.name for predicate in (*predicates(kb.atoms()), *kb.tops)))
    bits = [Predicate(f"{space}{n}", 1) for n in range((len(named) - 1).bit_length())]
    for number, constant in enumerate(named if len(named) > 1 else ()):
        atoms = [Atom(bit, (constant,)) for bit in bits]
        yield conjunction([atom if number >> n & 1 else Not(atom) for n, atom in enumerate(atoms)])


class _Printer:
    def __init__(self) -> None:
        self._writer = Writer()
        self._names: dict[Term, str] = {}

    def statement(self, name: str, role: str, formula: Formula, label: str) -> str:
        comment = f"% {_ascii(label)}\n" if label else ""
        return f"{comment}fof({name}, {role}, {render(formula, self._layout)}).\n"

    def _layout(self, formula: Formula) -> Pieces:
        """Every formula comes out as a unit, so that it can stand anywhere."""
        match formula:
            case Atom(predicate, terms):
                if predicate == EQUALS:
                    return [Equal(terms[:1], terms[1:])]
                shape = ",".join(map(column_text, predicate.columns)) or predicate.arity
                name = _quoted(f"{self._writer.name(predicate.relation)}/{shape}")
                return [f"{name}({self._terms(terms)})" if terms else name]
            case Equal(left, right):
                pairs = [f"{self._term(one)} = {self._term(other)}" for one, other in zip(left, right)]
                return [f"({' & '.join(pairs)})" if pairs else "$true"]
            case Not(body):
                return ["~ ", body]
            case And(parts):
                return ["(", *separated([[part] for part in parts], " & "), ")"] if parts else ["$true"]
            case Or(parts):
                bar = " | " if len(parts) < 4 else "\n  | "
                return ["(", *separated([[part] for part in parts], bar), ")"] if parts else ["$false"]
            case Exists(bound, body):
                return [self._quantifier("?", bound), body]
            case ForAll(bound, guard, body):
                if isinstance(guard, And) and not guard.parts:
                    return [self._quantifier("!", bound), body]
                return [self._quantifier("!", bound), "(", guard, " => ", body, ")"]

    def _quantifier(self, sign: str, bound: Sequence[Variable]) -> str:
        return f"{sign} [{self._terms(bound)}] : " if bound else ""

    def _terms(self, terms: Sequence[Term]) -> str:
        return ", ".join(map(self._term, terms))

    def _term(self, term: Term) -> str:
        if term not in self._names:
            if isinstance(term, Constant):
                self._names[term] = _quoted(self._writer.term(term))
            else:  # no name that is kept has an underscore
                self._names[term] = term.name if _VARIABLE.fullmatch(term.name) else f"V_{len(self._names)}"
        return self._names[term]


def _quoted(name: str) -> str:
    return name if _WORD.fullmatch(name) else "'" + _ascii(name).replace("\\", "\\\\").replace("'", "\\'") + "'"


def _ascii(text: str) -> str:
    """TPTP has printable ASCII only. These escapes are DLGP's, so distinct spellings stay distinct."""
    return "".join(c if " " <= c <= "~" else f"\\U{ord(c):08X}" if c > "\uffff" else f"\\u{ord(c):04X}" for c in text)
