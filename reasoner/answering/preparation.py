"""From what the user gave to the problem that strategies solve."""

from collections.abc import Sequence
from itertools import count
from typing import Literal

from reasoner.answering.problem import Connection, Problem, Settings
from reasoner.logic import (
    EQUALS,
    TOP,
    Constant,
    InputError,
    KnowledgeBase,
    Place,
    Predicate,
    Query,
    Table,
    notify,
    predicates,
)
from reasoner.logic.normal import as_boolean, normalise, with_domain
from reasoner.logic.relevance import query_predicates, relevant_rules, trim_head

# Up to here, tables become facts sooner than DuckDB would start.
SMALL_TABLES = 250_000  # bytes

_UNREAD = 10  # tables that are looked into for a warning


def chosen_queries(kb: KnowledgeBase, text: str | None, select: Sequence[str]) -> KnowledgeBase:
    """With the queries of `text`, if given, or those with a `select`ed label. Each gets a label, by its position."""
    if text is not None:
        from reasoner.formats.loading import read_queries

        typed = read_queries(text, kb)
        kb = kb._replace(queries=typed.queries, prefixes=typed.prefixes or kb.prefixes)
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
        if not relevant.issuperset([atom[0] for fact in kb.facts for atom in fact[0]]):
            facts = (fact._replace(atoms=tuple([a for a in fact.atoms if a[0] in relevant])) for fact in kb.facts)
            kb = kb._replace(facts=tuple(fact for fact in facts if fact.atoms))
    else:
        kb = with_domain(kb, bound, [p for p in predicates(bound.atoms()) if p != EQUALS] if database else ())
    if database and not spelled:
        from reasoner.formats.tables.cells import spellings

        spelled = spellings(bound)
    problem = Problem(kb, settings, spelled, bound, database)
    return small_in_memory(problem)


def small_in_memory(problem: Problem) -> Problem:
    return in_memory(problem) if sum(table.size for table in problem.kb.tables) <= SMALL_TABLES else problem


def localised(problem: Problem) -> Problem:
    """With a local copy of its database's tables, if it has a database."""
    if not problem.database:
        return problem
    from reasoner.answering.remote import copied_tables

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
    from reasoner.formats.names import local_name, match_names
    from reasoner.formats.tables.cells import spellings
    from reasoner.formats.tables.sources import Delimited, Terms

    arities: dict[str, set[int]] = {}
    for name, arity in predicates(kb.atoms()):
        arities.setdefault(name, set()).add(arity)
    names = match_names((t.predicate.name for t in kb.tables if not isinstance(t.source, Terms)), arities)
    tables = []
    for table in kb.tables:
        name, arity = table.predicate
        if name in names and not isinstance(table.source, Terms):
            if name not in (names[name], local_name(names[name])):
                notify(f"{table.origin} is read as the predicate {names[name]}")
            name = names[name]
            if arity and arity not in arities[name]:
                wanted = " or ".join(map(str, sorted(arities[name])))
                hint = "a table's columns are the predicate's arguments, in order"
                hint += "; --delimiter names the separator" * isinstance(table.source, Delimited)
                raise InputError(f"{arity} column(s), but {name} has {wanted} argument(s)", Place(table.origin), hint)
        if arity:
            tables.append(table._replace(predicate=Predicate(name, arity)))
        else:
            notify(f"{table.origin} has no rows")
    return kb._replace(tables=tuple(tables)), spellings(kb)


def undefined_predicates(kb: KnowledgeBase) -> tuple[list[tuple[Predicate, Query]], set[Predicate]]:
    """The predicates of queries that no fact, table or head has, and all those that one has."""
    defined = {atom[0] for fact in kb.facts for atom in fact.atoms}
    defined.update([atom[0] for rule in kb.rules for disjunct in rule.head for atom in disjunct])
    defined.update([table.predicate for table in kb.tables], kb.tops, [EQUALS, TOP])
    return [(p, query) for query in kb.queries for p in query_predicates([query]) if p not in defined], defined


def warn_of_undefined(kb: KnowledgeBase) -> None:
    undefined, defined = undefined_predicates(kb)
    if kb.tables and not undefined:
        _warn_of_unread(kb)
    for predicate, query in undefined:
        from reasoner.formats.names import did_you_mean

        others = [other for other in defined if other.name == predicate.name]
        hint = f"did you mean {others[0]}?" if others else did_you_mean(predicate.name, sorted(p.name for p in defined))
        notify(f"query {query.label} uses {predicate}, which no fact, table or rule defines{hint and '; ' + hint}")


def _warn_of_unread(kb: KnowledgeBase) -> None:
    """A folder may well hold tables that nothing reads. Warn if that is all of them, or if a name looks misspelt."""
    from reasoner.formats.names import did_you_mean
    from reasoner.formats.tables.sources import Terms

    used = {predicate.name for predicate in kb.predicates()}
    tables = [table for table in kb.tables if not isinstance(table.source, Terms)]
    unread = [table for table in tables if table.predicate.name not in used]
    derived = {atom.predicate.name for rule in kb.rules for atom in rule.head_atoms} if unread else used
    for table in unread[:_UNREAD]:
        name = table.predicate.name
        alike = [other for other in used if other.casefold() == name.casefold()]
        hint = did_you_mean(name, alike or sorted(used - derived - {other.predicate.name for other in tables}))
        if hint or len(unread) == len(tables):
            notify(f"no rule or query uses {name} ({table.origin}){hint and '; ' + hint}")
