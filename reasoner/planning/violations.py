"""What breaks the constraints and keys of an inconsistent knowledge base.

Large tables are first cut down, in the store, to the rows that lead to a broken rule without a case split or a merge.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cache
from typing import NamedTuple

from reasoner.analysis.termination import skolem_chase_ends
from reasoner.engines import make_engine
from reasoner.formats.rdf.rows import read_term
from reasoner.formats.tables.cells import Rows, table_facts
from reasoner.formats.tables.sources import Terms
from reasoner.fragments import GUARDED, require
from reasoner.guarded.contexts import Contexts
from reasoner.guarded.normal import TooWide, normalised
from reasoner.guarded.root import Root
from reasoner.guarded.theory import Ground
from reasoner.guarded.violations import conflicts
from reasoner.logic import EQUALS, TOP, Atom, Constant, Fact, KnowledgeBase, Place, Predicate, Rule, Table
from reasoner.logic.atoms import NOTES
from reasoner.logic.union_find import UnionFind
from reasoner.planning.preparation import in_memory
from reasoner.planning.problem import Problem
from reasoner.planning.strategies.store_chase import load_into, new_workspace
from reasoner.store.clauses import clauses_of, only_over_constants
from reasoner.store.lineage import MERGES, tracing
from reasoner.store.reading import Asked, answer_rows


class Breach(NamedTuple):
    """Given facts, each with its place, under which every model would break one of the rules."""

    rules: tuple[Rule, ...]
    facts: tuple[tuple[Atom, Place | None], ...]


class Listing(NamedTuple):
    breaches: list[Breach]
    may_lack_some: bool = False  # even if it is the last, since some rule is beyond the procedure


def breaches(problem: Problem) -> Iterator[Listing]:
    """Ever longer lists of them."""
    require(GUARDED, problem.kb.rules)
    if problem.kb.tables and not problem.settings.engine:
        values, are_all = _suspect_values(problem)
        facts = (*problem.kb.facts, *_rows_within(problem, values))
        yield from _listed(problem.kb._replace(facts=facts), problem.settings.engine)
        if are_all:
            return
    yield from _listed(in_memory(problem).kb, problem.settings.engine)


def _suspect_values(problem: Problem) -> tuple[dict[Predicate, list[set[str]]], bool]:
    """For each column of each table, its texts in the suspect rows; and whether no other row can break anything."""
    kb = problem.kb
    plain = [rule for rule in kb.rules if not rule.is_disjunctive]
    heads = [tuple(atom for atom in rule.head_atoms if atom.predicate != EQUALS) for rule in plain]
    deriving = [rule._replace(head=(head,)) for rule, head in zip(plain, heads) if head]
    checks = [rule for rule in plain if rule.is_constraint or rule.equates]
    if any(rule.equates and rule.existentials for rule in checks):  # no test can speak of a null that is yet to come
        return {}, False
    ends = bool(skolem_chase_ends(deriving))
    clauses = [clause if ends else only_over_constants(clause) for clause in clauses_of(deriving)[0]]
    traced = tracing(clauses, checks, {table.predicate for table in kb.tables}, kb.una)
    with closing(new_workspace(problem, is_kept=False)) as workspace:
        store = workspace.store
        load_into(workspace, problem, clauses + traced.clauses)
        workspace.evaluator.saturate(clauses + traced.clauses)
        values = {}
        for predicate, columns in traced.columns.items():
            if store[columns[0]].count:
                found = answer_rows(store, workspace.identifiers, [Asked(store[column], 1) for column in columns])
                values[predicate] = [{text for (text,) in rows} for rows, _ in found]
        return values, ends and len(plain) == len(kb.rules) and not store[MERGES.predicate].count


def _rows_within(problem: Problem, values: dict[Predicate, list[set[str]]]) -> list[Fact]:
    """The rows that have one of those values, or an unknown, in each column."""
    from reasoner.store.scanning import row_reader

    @cache
    def text_of(written: str) -> str:
        term = read_term(written)
        return term.text if isinstance(term, Constant) else ""

    def within(rows: Rows, table: Table) -> Rows:
        for position, texts in enumerate(values[table.predicate]):
            rows = [row for row in rows if not (cell := row[position]) or cell in texts]
        return rows

    def cut(table: Table) -> Table:
        if not isinstance(table.source, Terms):
            return table
        rows = [(*map(text_of, line.split("\t")), line) for line in table.source.lines.split("\n")[:-1]]
        lines = "".join(f"{row[-1]}\n" for row in within(rows, table))
        return table._replace(source=table.source._replace(lines=lines))

    tables = [cut(table) for table in problem.kb.tables if table.predicate in values]
    with row_reader() as read:
        return table_facts(tables, problem.spelled, lambda table: within(read(table), table))


def _listed(kb: KnowledgeBase, engine: str | None) -> Iterator[Listing]:
    numbered = [rule._replace(label=str(number)) for number, rule in enumerate(kb.rules)]
    try:
        theory = normalised(numbered, (), [predicate.name for predicate in kb.predicates()])
    except TooWide:
        yield Listing([], True)
        return
    places: dict[Atom, dict[Place | None, None]] = {}
    for number, fact in enumerate(kb.facts):
        for atom in fact.apart(number):
            places.setdefault(atom, {})[fact.place] = None
    ours = {atom for atom in places if atom.predicate == TOP or atom.predicate.name.startswith(NOTES)}
    root = Root(Contexts(theory, make_engine(engine), kb.una), [atom for atom in places if atom in ours])
    given = {root.numbering.ground(atom): atom for atom in places if atom not in ours}
    order = {fact: number for number, fact in enumerate(given)}
    found: dict[tuple[tuple[int, ...], frozenset[Ground]], None] = {}

    def so_far() -> list[Breach]:
        listed = sorted(
            _by_key(list(found), kb.rules), key=lambda pair: (pair[0], sorted(map(order.__getitem__, pair[1])))
        )
        return [
            Breach(
                tuple(kb.rules[number] for number in rules),
                tuple((given[f], place) for f in sorted(facts, key=order.__getitem__) for place in places[given[f]]),
            )
            for rules, facts in listed
        ]

    due = 1
    for conflict in conflicts(root, list(given)):
        numbers = {int(rule.label) for rule in conflict.rules if rule.label}
        found[tuple(sorted(numbers)), frozenset(conflict.facts)] = None
        if len(found) == due:
            due *= 4
            yield Listing(so_far())
    yield Listing(so_far())
    if theory.functions and all(facts for _, facts in found):
        blamed = {fact for _, facts in found for fact in facts}
        rest = Root(root.contexts, [atom for atom in places if root.numbering.ground(atom) not in blamed])
        if (model := rest.model()) is None or not rest.is_exact(model):
            yield Listing(so_far(), True)


def _by_key(
    found: Sequence[tuple[tuple[int, ...], frozenset[Ground]]], rules: Sequence[Rule]
) -> list[tuple[tuple[int, ...], frozenset[Ground]]]:
    """The pairs of rows that break one key become one group, as far as they share rows."""
    groups: UnionFind[int] = UnionFind()
    first: dict[tuple[int, Ground], int] = {}
    for number, (broken, facts) in enumerate(found):
        if len(broken) == 1 and rules[broken[0]].equates and len(facts) == 2:
            for fact in facts:
                groups.union(first.setdefault((broken[0], fact), number), number)
    united: dict[int, set[Ground]] = {}
    for number, (_, facts) in enumerate(found):
        united.setdefault(groups.find(number), set()).update(facts)
    return [(found[number][0], frozenset(facts)) for number, facts in united.items()]
