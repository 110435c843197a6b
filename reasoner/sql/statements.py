"""Datalog as SQL: one relation for each predicate that the program defines."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from hashlib import sha256

from reasoner.formats.column_types import MIXED
from reasoner.formats.dlgp import Writer
from reasoner.formats.names import local_name
from reasoner.fragments import SQL, require
from reasoner.logic import (
    TOP,
    Atom,
    Constant,
    InputError,
    Predicate,
    Program,
    Rule,
    Term,
    Variable,
    constants,
    general_atom,
    variables,
)
from reasoner.logic.programs import ordered
from reasoner.logic.questions import query_bodies
from reasoner.logic.tests import is_test
from reasoner.sql.comparisons import require_sql
from reasoner.sql.dialects import Dialect
from reasoner.sql.factoring import factored
from reasoner.sql.recursion import expressible, recursive_relation, with_single_recursions
from reasoner.sql.selects import Defined, Selects
from reasoner.sql.shaping import narrowed, shallow_relations, with_constants_pushed, with_own_tables
from reasoner.sql.tables import NUMBER_CELL, TEXT_CELL, Source, data_predicates
from reasoner.sql.unions import Select, answers_of, relation_of
from reasoner.sql.unknowns import UNKNOWN, Position, printed_mark, self_joined

LAYOUTS = ("query", "views", "tables")


def script(program: Program, tables: Mapping[Predicate, Source], dialect: Dialect, layout: str = "query") -> str:
    return "".join(
        statement + ";\n" for statement in statements(program, tables, dialect, layout, mark=printed_mark(program))
    )


def statements(
    program: Program,
    tables: Mapping[Predicate, Source],
    dialect: Dialect,
    layout: str = "query",
    has_unknowns: Callable[[Source, int], bool] = lambda source, position: True,
    mark: str = UNKNOWN,
) -> list[str]:
    """The last one selects the answers, as text; a Boolean query gives one row or none.

    A predicate may have both a table and rules. Every other predicate that is read must have one or the other.
    `has_unknowns` says whether a column may have a NULL or an empty text. It is asked only where that costs an index.
    Where unknowns need names, these start with `mark`.
    Raises `NoRecursion` if the program is recursive in a way that the dialect cannot express.
    """
    if layout not in LAYOUTS:
        raise InputError(f"unknown SQL form '{layout}'", hint=f"choose from {', '.join(LAYOUTS)}")
    require(SQL, [rule for rule in program.rules if rule.body])  # a fact may hold a null
    _refuse_same_spelling(program)
    prefix, columns = _prefix(program, tables, layout), _distinct(program.goal.columns)
    program, tables = with_own_tables(program, tables)
    program = expressible(program, dialect)
    atoms = [atom for rule in (*program.rules, *query_bodies([program.goal])) for atom in rule.body]
    require_sql(atoms)
    if not any(is_test(atom.predicate) for atom in atoms):  # these could part a test from what binds its variables
        program = narrowed(with_constants_pushed(factored(program), tables))
    labelled = {(p, n) for p, n in sorted(self_joined(program, tables)) if has_unknowns(tables[p], n)}
    program = with_single_recursions(program)
    heads = [rule.head_atom for rule in program.rules]
    has_names = bool(labelled or variables(rule.head_atom for rule in program.rules if not rule.body))
    has_empty = any(not constant.text for constant in constants(heads))
    selects = Selects(dialect, tables, labelled, has_empty, mark if has_names else "")
    definitions: dict[Predicate, list[Rule]] = {p: [] for p in _converted_tables(program, tables, labelled)}
    for rule in ordered(program.rules):
        definitions.setdefault(rule.head_atom.predicate, []).append(rule)
    has_indexes = all(column.type for source in tables.values() for column in source.columns)  # else all are cast
    inlined = shallow_relations(program) if dialect.inlined and has_indexes and layout != "tables" else set()
    relations = []
    for number, (predicate, rules) in enumerate(definitions.items(), 1):
        name, is_inlined = f"{prefix}{number}_{_hint(predicate)}", predicate in inlined
        if steps := [rule for rule in rules if any(atom.predicate == predicate for atom in rule.body)]:
            base = _branches(predicate, [rule for rule in rules if rule not in steps], selects)
            lines, cells = recursive_relation(name, base, steps, selects, dialect)
        else:
            lines, cells = relation_of(_branches(predicate, rules, selects), dialect, distinct=not is_inlined)
        selects.defined[predicate] = Defined(name, cells, distinct=not is_inlined)
        relations.append((name, f"{dialect.inlined} " if is_inlined else "", "\n  ".join(lines)))
    answers = [select for c in program.goal.disjuncts for select in selects.answer(c.answer, c.atoms)]
    final = "\n".join(answers_of(answers, columns, dialect))
    if layout == "query":
        common = ",\n".join(f"{name} AS {hint}(\n  {body}\n)" for name, hint, body in relations)
        return [f"WITH {common}\n{final}" if common else final]
    create = dialect.create_view if layout == "views" else dialect.create_table
    return [*(f"{create} {name} AS\n  {body}" for name, _, body in relations), final]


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


def _branches(predicate: Predicate, rules: Sequence[Rule], selects: Selects) -> list[Select]:
    if not rules:
        return selects.table(predicate)
    facts = [rule.head_atom.terms for rule in rules if not rule.body]
    derived = [select for rule in rules if rule.body for select in selects.rule(rule.head_atom.terms, rule.body)]
    return [selects.facts(facts), *derived] if facts else derived


def _converted_tables(
    program: Program, tables: Mapping[Predicate, Source], labelled: Collection[Position]
) -> list[Predicate]:
    """The tables that are joined on an expression. They get relations of their own, which SQLite can index."""
    found = {}
    for body in [*(rule.body for rule in program.rules), *(c.atoms for c in program.goal.disjuncts)]:
        joined = [atom for atom in body if not is_test(atom.predicate)]
        terms = [term for atom in joined for term in atom.terms] if len(joined) > 1 else []
        for predicate, arguments in body:
            for position, column in enumerate(tables[predicate].columns if predicate in tables else ()):
                is_converted = column.type in (None, MIXED) or (predicate, position) in labelled
                if is_converted and terms.count(arguments[position]) > 1:
                    found[predicate] = True
    return list(found)


def _prefix(program: Program, tables: Mapping[Predicate, Source], layout: str) -> str:
    """What the relations' names start with. No table's name or query holds it, so they hide no table.

    Views and tables outlast their statement, so theirs has a digest that tells each query from every other.
    """
    prefix = f"r_{_plain(program.goal.label)[:12]}_"
    if layout != "query":
        rules = [(rule.body, rule.head) for rule in program.rules]
        described = ascii((program.goal.label, program.goal.disjuncts, rules, list(tables.items())))
        prefix += sha256(described.encode()).hexdigest()[:10] + "_"
    taken = " ".join(" ".join([*source.table, source.query]) for source in tables.values()).lower()
    while re.search(prefix + r"\d", taken):
        prefix = "r" + prefix
    return prefix


def _hint(predicate: Predicate) -> str:
    return _plain(re.sub(r"^.*:(?:[qg]\d+_)?(?:any\d+_)?", "", local_name(predicate.relation)))[:24]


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
        if term.datatype not in (TEXT_CELL, NUMBER_CELL) and first.setdefault(term.text, term) != term:
            names = " and ".join(map(Writer().term, (first[term.text], term)))
            raise InputError(f"SQL cannot tell the constants {names} apart", hint="spell the constant one way")
