"""Recursive Datalog as `WITH RECURSIVE`.

That defines one relation, by steps that read only the rows of the last round. So predicates that depend on each other
become one, with a column that tells them apart. A rule that joins two of them needs all the earlier rows too, which
few databases offer; transitivity, the most common such rule, is avoided.
"""

from collections.abc import Sequence

from reasoner.formats.column_types import MIXED, TEXT
from reasoner.formats.dlgp import describe
from reasoner.logic import (
    RESERVED,
    Atom,
    Atoms,
    Constant,
    Predicate,
    Program,
    Rule,
    Unsupported,
    Variable,
    general_atom,
)
from reasoner.logic.programs import components, recursive_predicates
from reasoner.sql import syntax
from reasoner.sql.cells import Cell, as_mixed, text_of
from reasoner.sql.dialects import Dialect
from reasoner.sql.selects import Defined, Selects
from reasoner.sql.unions import Relation, Select, union_of

_MOST_STEPS = 400  # SQLite refuses a union of more than 500, and a step cannot be nested
_INSTEAD = "'answer --db' takes any recursion, and 'rewrite --to datalog' prints it"


class NoRecursion(Unsupported):
    """The dialect cannot express a recursive program."""


def expressible(program: Program, dialect: Dialect) -> Program:
    """The program without transitivity, where that can be had. Raises `NoRecursion`."""
    rules = [rule for group in components(program.rules) for rule in _without_transitivity(group)]
    for group in components(rules):
        own = recursive_predicates(group)
        steps = [(sum(atom.predicate in own for atom in rule.body), rule) for rule in group]
        reads, rule = max(steps, key=lambda step: (step[0], bool(step[1].place)))
        if reads and not dialect.has_recursion:
            flaw = "has no recursion that ends on cyclic data, and this rule is recursive"
        elif reads > 1 and not dialect.earlier_rows:
            flaw = f"lets a recursive rule read the recursion once, and this one does {reads} times"
        elif sum(reads for reads, _ in steps) > _MOST_STEPS:
            flaw = f"is given at most {_MOST_STEPS} steps in one recursion, and this rule's has more"
        else:
            continue
        raise NoRecursion(f"{dialect.name} {flaw}: {_shown(rule)}", rule.place, _INSTEAD)
    return program._replace(rules=tuple(rules)) if set(rules) != set(program.rules) else program


def with_single_recursions(program: Program) -> Program:
    """With no two predicates that depend on each other."""
    groups = components(program.rules)
    return program._replace(rules=tuple(rule for n, group in enumerate(groups) for rule in _merged(group, n)))


def recursive_relation(
    name: str, base: Sequence[Select], rules: Sequence[Rule], selects: Selects, dialect: Dialect
) -> Relation:
    """The rows of the `base`, and all that the recursive `rules` of one predicate make of them.

    The columns must have the same type in each round, so they are text, with keys where a number can reach them.
    """
    predicate, name = rules[0].head_atom.predicate, f"{name}_rounds"
    earlier = predicate._replace(name=f"{RESERVED}sql:earlier")

    def reading(new: Atom, body: Atoms) -> Atoms:
        return tuple(Atom(earlier, a.terms) if a.predicate == predicate and a != new else a for a in body)

    variants = [(rule, reading(atom, rule.body)) for rule in rules for atom in rule.body if atom.predicate == predicate]
    columns, steps = None, list[Select]()
    while columns != (columns := _columns([*base, *steps])):
        selects.defined[predicate] = Defined(name, columns, distinct=True)
        selects.defined[earlier] = Defined(syntax.filled(dialect.earlier_rows, name=name), columns, distinct=True)
        steps = [select for rule, body in variants for select in selects.rule(rule.head_atom.terms, body)]
    first = union_of([_written(select, columns, dialect) for select in base], distinct=True)
    later = [f"UNION {_written(select, columns, dialect)}" for select in steps]
    if len(later) > 1:
        opening, closing = (syntax.filled(part, name=name) for part in dialect.around_steps)
        later[0] = later[0].replace("UNION ", f"UNION {opening}", 1)
        later[-1] += closing
    lines = [*first, *later]
    return Relation(
        [f"WITH RECURSIVE {name} AS (", *(f"  {line}" for line in lines), f") SELECT * FROM {name}"], columns
    )


def _columns(selects: Sequence[Select]) -> tuple[Cell, ...]:
    columns = []
    for n, cells in enumerate(zip(*(select.cells for select in selects)), 1):
        has_numbers = any(cell.type.has_numbers for cell in cells)
        column = Cell(MIXED, f"c{n}", f"s{n}", f"w{n}") if has_numbers else Cell(TEXT, f"c{n}")
        columns.append(column._replace(may_be_empty=any(cell.may_be_empty for cell in cells)))
    return tuple(columns)


def _written(select: Select, columns: Sequence[Cell], dialect: Dialect) -> str:
    values = []
    for cell, column in zip(select.cells, columns):
        if column.type == MIXED:
            cell = as_mixed(cell, dialect)
            values += [(cell.value, column.value), (cell.spelling, column.spelling), (cell.written, column.written)]
        else:
            values.append((text_of(cell, dialect), column.value))
    listed = ", ".join(f"CAST({value or 'NULL'} AS {dialect.text_type}) AS {name}" for value, name in values)
    return f"SELECT {listed or '1 AS c1'}{select.rest}"


def _merged(group: list[Rule], number: int) -> list[Rule]:
    members = list(dict.fromkeys(rule.head_atom.predicate for rule in group))
    if len(members) < 2:
        return group
    tags = {predicate: Constant(f"p{n}") for n, predicate in enumerate(members, 1)}
    whole = Predicate(f"{RESERVED}sql:recursion{number}", 1 + max(predicate.arity for predicate in members))

    def tagged(atom: Atom) -> Atom:
        if atom.predicate not in tags:
            return atom
        tag = tags[atom.predicate]
        return Atom(whole, (tag, *atom.terms, *[tag] * (whole.arity - 1 - len(atom.terms))))

    rules = [rule._replace(body=tuple(map(tagged, rule.body)), head=((tagged(rule.head_atom),),)) for rule in group]
    return rules + [Rule((tagged(atom),), ((atom,),)) for atom in map(general_atom, members)]


def _without_transitivity(group: list[Rule]) -> list[Rule]:
    """If all other recursion copies or inverts, each predicate is the closure of what its other rules give."""
    own = recursive_predicates(group)
    others = [rule for rule in group if not _is_transitivity(rule)]
    recursive = [rule for rule in others if any(atom.predicate in own for atom in rule.body)]
    if len(others) == len(group) or not all(map(_is_inclusion, recursive)):
        return group

    def step(atom: Atom) -> Atom:
        name = f"{RESERVED}sql:step:{atom.predicate.name}"
        return Atom(Predicate(name, 2), atom.terms) if atom.predicate in own else atom

    rules = [rule._replace(body=tuple(map(step, rule.body)), head=((step(rule.head_atom),),)) for rule in others]
    x, y, z = map(Variable, "XYZ")
    place = next(rule.place for rule in group if _is_transitivity(rule))
    for predicate in sorted(own):
        first, whole = Atom(predicate, (x, y)), Atom(predicate, (x, z))
        rules.append(Rule((step(first),), ((first,),)))
        rules.append(Rule((first, step(Atom(predicate, (y, z)))), ((whole,),), place=place))
    return rules


def _is_transitivity(rule: Rule) -> bool:
    predicate, ends = rule.head_atom
    terms = {term for atom in rule.body for term in atom.terms}
    middles = terms.difference(ends)
    if (len(ends), len(terms), len(middles)) != (2, 3, 1) or any(isinstance(term, Constant) for term in terms):
        return False
    (start, end), (middle,) = ends, middles
    return set(rule.body) == {Atom(predicate, (start, middle)), Atom(predicate, (middle, end))}


def _is_inclusion(rule: Rule) -> bool:
    terms = rule.head_atom.terms
    is_pair = len(terms) == len({term for term in terms if isinstance(term, Variable)}) == 2
    return is_pair and len(rule.body) == 1 and rule.body[0].terms in (terms, terms[::-1])


def _shown(rule: Rule) -> str:
    """With the last part of each name that we made, which is the user's where there is one."""

    def short(atom: Atom) -> Atom:
        name, arity = atom.predicate
        return Atom(Predicate(name.rpartition(":")[2], arity), atom.terms) if name.startswith(RESERVED) else atom

    return describe(Rule(tuple(map(short, rule.body)), ((short(rule.head_atom),),)))
