"""Non-recursive Datalog as SQL: one relation for each predicate that the program defines."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from reasoner.formats.dlgp import Writer
from reasoner.formats.names import local_name
from reasoner.fragments import SQL, require
from reasoner.logic import (
    RESERVED,
    TOP,
    Atom,
    Atoms,
    ConjunctiveQuery,
    Constant,
    InputError,
    Predicate,
    Program,
    Rule,
    Term,
    Variable,
    general_atom,
    variables,
)
from reasoner.logic.programs import ordered
from reasoner.sql.dialects import Dialect
from reasoner.sql.factoring import factored
from reasoner.sql.selects import Selects
from reasoner.sql.tables import Source, data_predicates
from reasoner.sql.unknowns import UNKNOWN, self_joined

LAYOUTS = ("query", "views", "tables")

_WIDEST_UNION = 100  # SQLite refuses more than 500, and the others recurse on each
_WIDEST_JOIN = 30  # SQLite refuses more than 64


def script(program: Program, tables: Mapping[Predicate, Source], dialect: Dialect, layout: str = "query") -> str:
    return "".join(statement + ";\n" for statement in statements(program, tables, dialect, layout))


def statements(
    program: Program, tables: Mapping[Predicate, Source], dialect: Dialect, layout: str = "query"
) -> list[str]:
    """The last one selects the answers; a Boolean query gives one row or none.

    A predicate may have both a table and rules. Every other predicate that is read must have one or the other.
    """
    if layout not in LAYOUTS:
        raise InputError(f"unknown SQL form '{layout}'", hint=f"choose from {', '.join(LAYOUTS)}")
    require(SQL, [rule for rule in program.rules if rule.body])  # a fact may hold a null
    _refuse_same_spelling(program)
    columns = _distinct(program.goal.columns)
    program = factored(program)
    labelled = self_joined(program, tables)
    program = _narrowed(program)
    definitions: dict[Predicate, list[Rule]] = {}
    for body in [*(rule.body for rule in program.rules), *(c.atoms for c in program.goal.disjuncts)]:
        definitions.update({atom.predicate: [] for atom in body if len(body) > 1 and atom.predicate in tables})
    defined: dict[Predicate, list[Rule]] = {}
    for rule in ordered(program.rules):
        defined.setdefault(rule.head_atom.predicate, []).append(rule)
    definitions = {p: rules for p, rules in definitions.items() if p not in defined} | defined
    names = _relation_names(definitions, tables, program.goal.label)
    selects = Selects(dialect, names, tables, labelled)
    relations = {names[p]: _union(_branches(p, rules, tables, names, selects)) for p, rules in definitions.items()}
    facts = (rule.head_atom for rule in program.rules if not rule.body)
    unknown = [UNKNOWN] if labelled or variables(facts) else []
    answers = [selects.answer(c.answer, columns, c.atoms, unknown) for c in program.goal.disjuncts]
    final = _union(answers) if answers else [selects.nothing(columns)]
    if layout == "query":
        common = ",\n".join(f"{name} AS (\n  {_indented(body)}\n)" for name, body in relations.items())
        return [(f"WITH {common}\n" if common else "") + "\n".join(final)]
    create = dialect.create_view if layout == "views" else dialect.create_table
    return [*(f"{create} {name} AS\n  {_indented(body)}" for name, body in relations.items()), "\n".join(final)]


def with_sql_domain(program: Program, stored: Iterable[Predicate], named: Iterable[Constant]) -> Program:
    """If the program reads `TOP`, define it as all the values of the `stored` predicates and the `named` constants."""
    if TOP not in data_predicates(program):
        return program
    terms: list[Term] = [Variable("Something"), *named]
    rules = [Rule((), ((Atom(TOP, (term,)),),)) for term in terms]
    for predicate in stored:
        atom = general_atom(predicate)
        rules += [Rule((atom,), ((Atom(TOP, (term,)),),)) for term in atom.terms]
    return program._replace(rules=(*rules, *program.rules))


def _branches(
    predicate: Predicate,
    rules: Sequence[Rule],
    tables: Mapping[Predicate, Source],
    names: Mapping[Predicate, str],
    selects: Selects,
) -> list[str]:
    found = (
        [selects.rule(general_atom(predicate).terms, (general_atom(predicate),), stored=True)]
        if predicate in tables
        else []
    )
    if facts := [rule.head_atom.terms for rule in rules if not rule.body]:
        found.append(selects.values(facts))
    return found + [selects.rule(r.head_atom.terms, r.body, r.body[0].predicate not in names) for r in rules if r.body]


def _union(selects: Sequence[str]) -> list[str]:
    """The lines of a query without duplicate rows."""
    if len(selects) == 1:
        return ["SELECT DISTINCT" + selects[0].removeprefix("SELECT")]
    groups = [[select] for select in selects]
    while True:
        unions = [
            [
                line
                for n, group in enumerate(groups[start : start + _WIDEST_UNION])
                for line in (("UNION " if n else "") + group[0], *group[1:])
            ]
            for start in range(0, len(groups), _WIDEST_UNION)
        ]
        if len(unions) == 1:
            return unions[0]
        groups = [["SELECT * FROM (", *(f"  {line}" for line in lines), ") AS u"] for lines in unions]


def _indented(lines: Sequence[str]) -> str:
    return "\n  ".join(lines)


def _narrowed(program: Program) -> Program:
    """With the start of each long body moved into a relation of its own."""
    rules: list[Rule] = []
    numbers = count(1)

    def narrow(needed: tuple[Term, ...], body: Atoms) -> Atoms:
        while len(body) > _WIDEST_JOIN:
            start, rest = body[:_WIDEST_JOIN], body[_WIDEST_JOIN:]
            shared = tuple(v for v in variables(start) if v in needed or v in variables(rest))
            body = (Atom(Predicate(f"{RESERVED}sql:join{next(numbers)}", len(shared)), shared), *rest)
            rules.append(Rule(start, (body[:1],)))
        return body

    for rule in program.rules:
        body = narrow(rule.head_atom.terms, rule.body)
        rules.append(rule._replace(body=body))
    disjuncts = tuple(ConjunctiveQuery(c.answer, narrow(c.answer, c.atoms)) for c in program.goal.disjuncts)
    return Program(tuple(rules), program.goal._replace(disjuncts=disjuncts))


def _relation_names(
    defined: Iterable[Predicate], tables: Mapping[Predicate, Source], label: str
) -> dict[Predicate, str]:
    """Plain identifiers that hide no table: none of the tables' names or queries holds their prefix."""
    taken = " ".join(" ".join([*source.table, source.query]) for source in tables.values()).lower()
    prefix = "r_" + _plain(label)[:12] + "_"
    while re.search(prefix + r"\d", taken):
        prefix = "r" + prefix
    hints = (re.sub(r"^.*:(?:[qg]\d+_)?(?:any\d+_)?", "", local_name(predicate.name)) for predicate in defined)
    return {p: f"{prefix}{n}_{_plain(hint)[:30]}" for n, (p, hint) in enumerate(zip(defined, hints), 1)}


def _plain(text: str) -> str:
    return re.sub(r"[^a-z0-9_]", "", text.lower())


def _distinct(columns: Sequence[str]) -> list[str]:
    """Most databases ignore case in the names of columns."""
    lower = [name.lower() for name in columns]
    return [f"{name}_{n + 1}" if lower[n] in lower[:n] else name for n, name in enumerate(columns)]


def _refuse_same_spelling(program: Program) -> None:
    rows = [atom.terms for rule in program.rules for atom in rule.body + rule.head[0]]
    rows += [terms for c in program.goal.disjuncts for terms in (c.answer, *(atom.terms for atom in c.atoms))]
    first: dict[str, Constant] = {}
    for term in (term for row in rows for term in row if isinstance(term, Constant)):
        if first.setdefault(term.text, term) != term:
            names = " and ".join(map(Writer().term, (first[term.text], term)))
            raise InputError(f"SQL cannot tell the constants {names} apart", hint="spell the constant one way")
