"""From what the user gave to the problem that strategies solve."""

from collections.abc import Sequence
from itertools import count, product
from typing import Literal

from reasoner.formats.names import expanded
from reasoner.formats.tables.cells import ambiguity, spellings, table_facts
from reasoner.formats.tables.sources import Delimited, Terms
from reasoner.logic import (
    EQUALS,
    TOP,
    Atom,
    Constant,
    InputError,
    KnowledgeBase,
    Table,
    notify,
    predicates,
)
from reasoner.logic.normal import as_boolean, normalise, with_domain
from reasoner.logic.relevance import query_predicates, relevant_rules, trim_head
from reasoner.planning.problem import Problem, Settings
from reasoner.planning.work import store_can_chase
from reasoner.sql.tables import Connection

# Up to here, tables become facts sooner than DuckDB would start.
SMALL_TABLES = 250_000  # bytes
_FEW_ROWS = 20_000  # bytes


def chosen_queries(kb: KnowledgeBase, text: str | None, select: Sequence[str]) -> KnowledgeBase:
    """With the queries of `text`, if given, or those with a `select`ed label. Each gets a label, by its position."""
    if text is not None:
        from reasoner.formats.loading import read_queries

        typed = read_queries(text, kb)
        kb = kb._replace(queries=typed.queries, prefixes=typed.prefixes or kb.prefixes)
        kb = kb._replace(decomposed=kb.decomposed + typed.decomposed)
    taken = {query.label for query in kb.queries}
    free = (next(name for k in count() if (name := f"q{n}{'_' * k}") not in taken) for n in count(1))
    queries = [query._replace(label=query.label or name) for query, name in zip(kb.queries, free)]
    labels = [query.label for query in queries]
    for label in select:
        if label not in labels:
            hint = f"the labels are {', '.join(labels[:30])}" if labels else "the input has no query"
            raise InputError(f"no query has the label '{label}'", hint=hint)
    return kb._replace(queries=tuple(query for query in queries if not select or query.label in select))


def prepare(
    source: KnowledgeBase,
    settings: Settings,
    database: Connection | None = None,
    boolean: bool = False,
    prune: Literal["atoms", "rules", "nothing"] = "atoms",
) -> Problem:
    """With `boolean`, answer variables are read as existential. `prune` is how finely to cut out the irrelevant."""
    bound, spelled = bind_tables(source)
    kb = normalise(bound)
    if boolean:
        kb = kb._replace(queries=tuple(map(as_boolean, kb.queries)))
    rules, relevant = relevant_rules(kb.rules, query_predicates(kb.queries))
    if prune != "nothing":
        kb = kb._replace(rules=tuple(trim_head(rule, relevant) for rule in rules) if prune == "atoms" else rules)
    if prune != "nothing" and TOP not in relevant:
        kb = kb._replace(tables=tuple(table for table in kb.tables if table.predicate in relevant))
        if not relevant.issuperset([atom.predicate for fact in kb.facts for atom in fact.atoms]):
            facts = (
                fact._replace(atoms=tuple([a for a in fact.atoms if a.predicate in relevant])) for fact in kb.facts
            )
            kb = kb._replace(facts=tuple(fact for fact in facts if fact.atoms))
    else:
        kb = with_domain(kb, bound, [p for p in predicates(bound.atoms()) if p != EQUALS] if database else ())
    if database and not spelled:
        from reasoner.formats.tables.cells import spellings

        spelled = spellings(bound)
    problem = Problem(kb, settings, spelled, bound, database)
    return small_in_memory(problem)


def small_in_memory(problem: Problem) -> Problem:
    """Small tables become facts, unless they have enough rows for the store, which reads them more quickly itself."""
    kb = problem.kb
    size = sum(table.size for table in kb.tables)
    if size > SMALL_TABLES:
        return problem
    if size > _FEW_ROWS and not problem.database and all(isinstance(table.source, Delimited) for table in kb.tables):
        without_tables = problem._replace(kb=kb._replace(tables=()))
        if not any(rule.existentials for rule in kb.rules) and store_can_chase(without_tables):
            return problem
    return in_memory(problem)


def localised(problem: Problem) -> Problem:
    """With a local copy of its database's tables, if it has a database."""
    if not problem.database:
        return problem
    from reasoner.planning.copying import copied_tables

    return with_copies(problem, copied_tables(problem))


def with_copies(problem: Problem, tables: tuple[Table, ...]) -> Problem:
    return small_in_memory(problem._replace(kb=problem.kb._replace(tables=problem.kb.tables + tables), database=None))


def in_memory(problem: Problem) -> Problem:
    """With its tables as facts."""
    kb = problem.kb
    if not kb.tables:
        return problem
    from reasoner.formats.tables.cells import table_facts

    return problem._replace(kb=kb._replace(facts=(*kb.facts, *table_facts(kb.tables, problem.spelled)), tables=()))


def bind_tables(kb: KnowledgeBase) -> tuple[KnowledgeBase, dict[str, list[Constant]]]:
    """With each table under the name that the program gives its predicate, and the constants that cells can denote."""
    if not kb.tables:
        return kb, {}
    from reasoner.formats.tables.binding import bound_table, table_names, uses_of
    from reasoner.formats.tables.cells import spellings
    from reasoner.formats.tables.first_rows import warn_of_lone_rows

    uses, spelled = uses_of(kb.predicates()), spellings(kb)
    names = table_names(kb.tables, uses)
    tables = [bound_table(table, name, uses) for table, name in zip(kb.tables, names)]
    warn_of_lone_rows([table for table, name in zip(tables, names) if name or not any(names)], spelled)
    for table in tables:
        if not table.predicate.arity:
            notify(f"{table.origin} has no rows")
    return kb._replace(tables=tuple(table for table in tables if table.predicate.arity)), spelled


def with_row(kb: KnowledgeBase, row: Sequence[str], strict: bool = False) -> KnowledgeBase:
    """With each query asking whether this row is an answer. If not `strict`, any constant of the same text will do."""
    typed = [table for table in kb.tables if isinstance(table.source, Terms)]
    spelled = spellings(kb._replace(facts=(*kb.facts, *table_facts(typed, {}))))
    row = [text if text in spelled else expanded(text, kb.prefixes) for text in row]
    choices = [spelled.get(text) or [Constant(text)] for text in row]
    for constants in choices:
        if strict and len(constants) > 1:
            raise ambiguity(constants, "--row")
    queries = []
    for query in kb.queries:
        if query.arity != len(row):
            hint = "give --row once for each column, and choose one query with --select"
            raise InputError(f"query {query.label} has {query.arity} column(s), but the row has {len(row)}", hint=hint)
        disjuncts = tuple(
            c._replace(answer=(), atoms=c.atoms + tuple(Atom(EQUALS, pair) for pair in zip(c.answer, values)))
            for c in query.disjuncts
            for values in product(*choices)
        )
        queries.append(query._replace(arity=0, disjuncts=disjuncts))
    return kb._replace(queries=tuple(queries))
