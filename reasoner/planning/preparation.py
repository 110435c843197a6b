"""From what the user gave to the problem that strategies solve."""

from collections import Counter
from collections.abc import Sequence
from itertools import count, product
from typing import Literal

from reasoner.analysis.layers import layers
from reasoner.formats.names import expanded
from reasoner.formats.tables.by_value import ByValue
from reasoner.formats.tables.cells import Spellings, all_spellings, ambiguity, spellings, table_facts
from reasoner.formats.tables.sources import Delimited, Terms
from reasoner.logic import (
    EQUALS,
    TOP,
    Atom,
    Constant,
    InputError,
    KnowledgeBase,
    Query,
    Table,
    Term,
    notify,
    predicates,
    variables,
)
from reasoner.logic.expressions import Call
from reasoner.logic.normal import as_boolean, normalise, with_domain
from reasoner.logic.questions import has_tests, with_questions
from reasoner.logic.relevance import query_predicates, relevant_rules, trim_head
from reasoner.logic.tests import Filter, atom_of, computes
from reasoner.planning.meetings import Meetings, has_numbers, tests_on_doubles
from reasoner.planning.problem import Problem, Settings
from reasoner.planning.work import store_can_chase
from reasoner.sql.tables import Connection

Pruning = Literal["atoms", "rules", "nothing"]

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
    prune: Pruning = "atoms",
) -> Problem:
    """The problem, ready for a strategy. With a database, its tables are read once they are `localised`."""
    problem = unread(source, settings, database, boolean, prune)
    return problem if database else as_read(problem)


def unread(
    source: KnowledgeBase,
    settings: Settings,
    database: Connection | None = None,
    boolean: bool = False,
    prune: Pruning = "atoms",
) -> Problem:
    """With `boolean`, answer variables are read as existential. `prune` is how finely to cut out the irrelevant."""
    bound, spelled = bind_tables(with_questions(source))
    kb = normalise(bound)
    if has_tests(kb):
        layers(kb)  # a cycle is refused even where the queries do not need it
    if boolean:
        kb = kb._replace(queries=tuple(map(as_boolean, kb.queries)))
    kb, keeps_all = relevant_part(kb, prune)
    if keeps_all:
        kb = with_domain(kb, bound, [p for p in predicates(bound.atoms()) if p != EQUALS] if database else ())
    has_cells = _has_cells(source, bool(database))
    return Problem(kb, settings, spellings(bound) if database and not spelled else spelled, bound, database, has_cells)


def _has_cells(kb: KnowledgeBase, has_database: bool) -> bool:
    return has_database or any(not isinstance(table.source, Terms) for table in kb.tables)


def _small_in_memory(problem: Problem) -> Problem:
    """Small tables become facts, unless they have enough rows for the store, which reads them more quickly itself."""
    kb = problem.kb
    size = sum(table.size for table in kb.tables)
    if size > SMALL_TABLES:
        return problem
    if size > _FEW_ROWS and all(isinstance(table.source, Delimited) for table in kb.tables):
        without_tables = problem._replace(kb=kb._replace(tables=()))
        if not any(rule.existentials for rule in kb.rules) and store_can_chase(without_tables):
            return problem
    return in_memory(problem)


def with_queries(problem: Problem, numbers: Sequence[int]) -> Problem:
    """The part of an `unread` problem that some of its queries need."""
    if len(numbers) == len(problem.kb.queries):
        return problem
    kb, source = (kb._replace(queries=tuple(kb.queries[n] for n in numbers)) for kb in (problem.kb, problem.source))
    return problem._replace(kb=relevant_part(kb, "atoms")[0], source=source)


def as_read(problem: Problem) -> Problem:
    """With what its cells denote settled, and with small tables as facts."""
    if not problem.kb.tables:
        return problem
    spelled = problem.spelled
    if any(len(constants) > 1 for constants in spelled.values()):  # only those that matter can make a cell ambiguous
        used = set(problem.kb.constants())
        spelled = {text: [c for c in constants if c in used] or constants[:1] for text, constants in spelled.items()}
    kb, spelled = by_value(problem.kb, spelled)
    return _small_in_memory(problem._replace(kb=kb, spelled=spelled, on_doubles=tests_on_doubles(problem.kb)))


def by_value(kb: KnowledgeBase, spelled: Spellings) -> tuple[KnowledgeBase, Spellings]:
    """With its typed numbers spelled so that they match what has their value."""
    return Meetings(kb).applied(spelled) if has_numbers(kb.tables) else (kb, spelled)


def has_large_tables(kb: KnowledgeBase) -> bool:
    return sum(table.size for table in kb.tables) > SMALL_TABLES


def localised(problem: Problem) -> Problem:
    """With a local copy of its database's tables, if it has a database."""
    if not problem.database:
        return problem
    from reasoner.planning.copying import copied_tables

    copies = problem.database.copies
    return as_read(with_copies(problem, copied_tables(problem) if copies is None else copies))


def with_copies(problem: Problem, tables: tuple[Table, ...]) -> Problem:
    used = problem.kb.predicates()
    tables = problem.kb.tables + tuple(table for table in tables if table.predicate in used)
    return problem._replace(kb=problem.kb._replace(tables=tables), database=None)


def in_memory(problem: Problem) -> Problem:
    """With its tables as facts."""
    return problem._replace(kb=with_tables_as_facts(problem.kb, problem.spelled)) if problem.kb.tables else problem


def with_tables_as_facts(kb: KnowledgeBase, spelled: Spellings) -> KnowledgeBase:
    if any(isinstance(table.source, ByValue) for table in kb.tables):
        from reasoner.store.scanning import row_reader

        with row_reader() as read:
            facts = table_facts(kb.tables, spelled, read)
    else:
        facts = table_facts(kb.tables, spelled)
    return kb._replace(facts=(*kb.facts, *facts), tables=())


def without_copies(kb: KnowledgeBase) -> KnowledgeBase:
    """A table whose only use is to be copied by a rule, as in most mappings, is loaded straight into its target."""
    uses = Counter(atom.predicate for atom in kb.atoms())
    stored = {table.predicate for table in kb.tables}
    targets, rules = {}, []
    for rule in kb.rules:
        if len(rule.body) == len(rule.head) == len(rule.head_atoms) == 1 and not rule.equates:
            (source, terms), (target, copied) = rule.body[0], rule.head_atoms[0]
            if source in stored and uses[source] == 1 and terms == copied == variables(rule.body):
                targets[source] = target
                continue
        rules.append(rule)
    tables = tuple(table._replace(predicate=targets.get(table.predicate, table.predicate)) for table in kb.tables)
    return kb._replace(rules=tuple(rules), tables=tables)


def relevant_part(kb: KnowledgeBase, prune: Pruning) -> tuple[KnowledgeBase, bool]:
    """Without what its queries and constraints cannot need.

    Also says whether all facts and tables are kept, which they are if the domain is read.
    """
    rules, relevant = relevant_rules(kb.rules, query_predicates(kb.queries))
    if TOP in relevant:  # the domain also has all that is computed
        computing = [rule for rule in kb.rules if any(computes(atom.predicate) for atom in rule.body)]
        heads = [atom.predicate for rule in computing for atom in rule.head_atoms]
        rules, relevant = relevant_rules(kb.rules, [*relevant, *heads])
    if prune != "nothing":
        kb = kb._replace(rules=tuple(trim_head(rule, relevant) for rule in rules) if prune == "atoms" else rules)
    if prune == "nothing" or TOP in relevant:
        return kb, True
    kb = kb._replace(tables=tuple(table for table in kb.tables if table.predicate in relevant))
    if not relevant.issuperset([atom.predicate for fact in kb.facts for atom in fact.atoms]):
        facts = (fact._replace(atoms=tuple([a for a in fact.atoms if a.predicate in relevant])) for fact in kb.facts)
        kb = kb._replace(facts=tuple(fact for fact in facts if fact.atoms))
    return kb, False


def bind_tables(kb: KnowledgeBase) -> tuple[KnowledgeBase, dict[str, list[Constant]]]:
    """With each table under the name that the program gives its predicate, and the constants that cells can denote."""
    if not kb.tables:
        return kb, {}
    from reasoner.formats.tables.binding import bound_table, table_names, uses_of
    from reasoner.formats.tables.first_rows import warn_of_lone_rows
    from reasoner.formats.tables.near_misses import warn_of_near_misses

    uses, spelled = uses_of(kb.predicates()), spellings(kb)
    names = table_names(kb.tables, uses)
    tables = [bound_table(table, name, uses) for table, name in zip(kb.tables, names)]
    warn_of_lone_rows([table for table, name in zip(tables, names) if name or not any(names)], spelled)
    warn_of_near_misses(kb, tables, spelled)
    for table in tables:
        if not table.predicate.arity:
            notify(f"{table.origin} has no rows")
    return kb._replace(tables=tuple(table for table in tables if table.predicate.arity)), spelled


def answer_spellings(kb: KnowledgeBase) -> Spellings:
    """The constants that the texts of answers stand for. Of two that read alike, one may not matter to the queries."""
    relevant, _ = relevant_part(normalise(kb), "atoms")
    return spellings(kb) | all_spellings(relevant)


def require_width(query: Query, row: Sequence[str]) -> None:
    if query.arity != len(row):
        hint = "give --row once for each column, and choose one query with --select"
        raise InputError(f"query {query.label} has {query.arity} column(s), but the row has {len(row)}", hint=hint)


def with_row(kb: KnowledgeBase, row: Sequence[str], has_database: bool = False, strict: bool = False) -> KnowledgeBase:
    """With each query asking whether this row is an answer. If not `strict`, any constant of the same text will do."""
    spelled = all_spellings(kb)
    row = [text if text in spelled else expanded(text, kb.prefixes) for text in row]
    choices = [spelled.get(text) or [Constant(text)] for text in row]
    if kb.ontology and any(len(constants) > 1 for constants in choices):
        from reasoner.formats.owl.joining import fitting

        choices = [fitting(kb, column, constants) for column, constants in enumerate(choices)]
    for constants in choices:
        if strict and len(constants) > 1:
            raise ambiguity(constants, "--row")
    # Among RDF terms, nothing here tells the datatype of a computed constant, so there the texts are compared.
    by_text = any(map(computes, kb.predicates())) and not _has_cells(kb, has_database)

    def same(term: Term, value: Constant) -> Atom:
        return atom_of(Filter(Call("sametext", (term, value)))) if by_text else Atom(EQUALS, (term, value))

    queries = []
    for query in kb.queries:
        require_width(query, row)
        disjuncts = tuple(
            c._replace(answer=(), atoms=c.atoms + tuple(map(same, c.answer, values)))
            for c in query.disjuncts
            for values in product(*choices)
        )
        queries.append(query._replace(arity=0, disjuncts=disjuncts))
    return kb._replace(queries=tuple(queries))
