"""`answer` and `entail`, for a SPARQL query that is more than a union of conjunctive queries."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, cast

from reasoner.answer_terms import Origin
from reasoner.commands.answer import origin_of
from reasoner.commands.classify import with_classes
from reasoner.formats.names import expanded
from reasoner.formats.rdf.sparql.algebra import (
    Algebra,
    Exists,
    Minus,
    Optional,
    Patterns,
    Select,
    descendants,
    triples_in,
    with_constants,
)
from reasoner.formats.rdf.sparql.plain import atom_of
from reasoner.formats.rdf.vocabulary import OWL, TYPE
from reasoner.formats.tables.cells import spellings
from reasoner.formats.text import is_composed
from reasoner.logic import Atom, ConjunctiveQuery, Constant, Fact, KnowledgeBase, Predicate, Query, Rule, general_atom
from reasoner.logic.atoms import NOTES
from reasoner.planning.answering import outcomes_of, over_copies
from reasoner.planning.classification import classified
from reasoner.planning.preparation import answer_spellings, has_large_tables, require_width
from reasoner.planning.problem import Problem, Settings
from reasoner.planning.solving import Outcome
from reasoner.planning.work import store_takes_tests
from reasoner.results import AnswerResult, EntailResult, Verdict
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import latest
from reasoner.sparql.blanks import with_blanks_named
from reasoner.sparql.context import Contexts
from reasoner.sparql.evaluation import Solution, solutions
from reasoner.sparql.splitting import Splitter
from reasoner.sparql.tables import as_term, tables_of
from reasoner.sparql.vocabulary import Subclasses, Vocabulary
from reasoner.sparql.ways import Ways
from reasoner.sql.tables import Connection

_GRACE = 2.0  # seconds for the rest of a query, when its patterns have used up the budget


class Session(NamedTuple):
    """`with_data` settles a knowledge base for its queries, and gives the database that is left to read."""

    with_data: Callable[[KnowledgeBase], tuple[KnowledgeBase, Connection | None]]
    has_database: bool
    settings: Settings
    budget: Budget


def answer(kb: KnowledgeBase, session: Session) -> AnswerResult:
    """For the one query of the knowledge base."""
    (query,) = kb.queries
    algebra = cast(Algebra, query.algebra)
    outcome, found = _solve(kb, algebra, session, keeps_blanks=False)
    terms = list(dict.fromkeys(tuple([value and as_term(value) for value in row]) for row in found))
    return AnswerResult(
        query.label,
        outcome.status,
        outcome.note,
        *outcome.method,
        Query(query.arity, (ConjunctiveQuery(algebra.select.variables, ()),)).columns,
        list(dict.fromkeys(map(_texts, found))),
        stats=outcome.stats,
        _origin=Origin(terms=terms),
    )


def entail(kb: KnowledgeBase, session: Session, row: Sequence[str] | None) -> EntailResult:
    """Whether the one query has a solution, or this row. An empty text stands for an unbound variable."""
    (query,) = kb.queries
    algebra = cast(Algebra, query.algebra)
    select = algebra.select
    if row is not None:
        require_width(query, row)
    elif not select.is_sliced and not select.is_grouped:  # the selected variables may then match unknowns
        algebra = replace(algebra, select=replace(select, columns=(), order=()))
    outcome, found = _solve(kb, algebra, session, keeps_blanks=row is None and not select.is_sliced)
    if row is not None:
        wanted = [(text, expanded(text, kb.prefixes)) for text in row]
        found = [other for other in found if all((a or "") in b for a, b in zip(_texts(other), wanted))]
    verdict: Verdict = "not-entailed" if outcome.status == "complete" else "unknown"
    if found and outcome.status == "partial":
        outcome = outcome._replace(status="complete", note="")
    if found or outcome.status == "inconsistent":
        verdict = "entailed"
    return EntailResult(query.label, outcome.status, outcome.note, *outcome.method, verdict, stats=outcome.stats)


def _solve(kb: KnowledgeBase, algebra: Algebra, session: Session, keeps_blanks: bool) -> tuple[Outcome, list[Solution]]:
    """How far the solutions are known, and those that are certain."""
    (query,), budget = kb.queries, session.budget
    kb = kb._replace(queries=())
    vocabulary = Vocabulary(kb, _named_predicates(algebra), session.has_database, partial(_subclasses, kb, session))
    select = with_constants(algebra.select, lambda constant: vocabulary.meaning(constant, algebra.place.source))
    ways = Ways(vocabulary)
    contexts = Contexts(ways, _listable(kb), _store_compares(kb, session))
    splitter = Splitter(ways, contexts)
    rest = splitter.select(select)
    asked = list(splitter.queries) or [Query(0, (ConjunctiveQuery((), ()),))]  # consistency must still be settled
    facts = [*contexts.facts, *_decomposed_constants(algebra)]
    kb = kb._replace(
        facts=(*kb.facts, *facts) if facts else kb.facts,
        rules=(*kb.rules, *ways.rules) if ways.rules else kb.rules,
        queries=tuple(part._replace(label=query.label, place=query.place) for part in asked),
    )
    kb, database = session.with_data(kb)
    kb = with_blanks_named(kb, algebra.place)
    outcomes = outcomes_of(kb, session.settings, database, budget, boolean=False)
    worst = max(outcomes, key=lambda outcome: ("complete", "partial", "inconsistent").index(outcome.status))
    if worst.status == "inconsistent":
        return worst, []
    if worst.status == "complete" and vocabulary.note:
        worst = worst._replace(status="partial", note=vocabulary.note)
    if worst.status == "partial" and not _only_grows(select):
        return worst._replace(note=f"{worst.note}; further answers to its patterns could undo any row"), []
    spelled = cache(partial(answer_spellings, kb))
    origins = [origin_of(kb, part, outcome)._replace(constants=spelled) for part, outcome in zip(kb.queries, outcomes)]
    tables = tables_of(rest, splitter.sources, outcomes, origins)
    if worst.status == "complete":
        budget.allow(True)
    last = budget if budget.left() > _GRACE and not budget.spent else Budget(_GRACE, budget.memory)
    job = partial(solutions, replace(algebra, select=rest), tables, keeps_blanks)
    found = latest(job, last, cast(list[Solution] | None, None))
    if found is None:
        return worst._replace(status="partial", note=worst.note or last.spent), []
    is_yes = bool(found) and not select.columns
    return worst._replace(status="complete", note="") if is_yes and worst.status == "partial" else worst, found


def _only_grows(select: Select) -> bool:
    """Whether more answers to its patterns can only add rows."""
    parts = list(descendants(select))
    if any(isinstance(part, Optional | Minus | Exists) for part in parts):
        return False
    return not any(part.is_grouped or part.is_sliced for part in parts if isinstance(part, Select))


def _named_predicates(algebra: Algebra) -> list[Predicate]:
    patterns = [part for part in descendants(algebra.select) if isinstance(part, Patterns)]
    return [atom.predicate for part in patterns for triple in triples_in(part.branches) if (atom := atom_of(triple))]


def _decomposed_constants(algebra: Algebra) -> list[Fact]:
    """Texts with an accent apart from its letter, as facts. Then the files' texts are not composed, and still match."""
    texts = [part for part in descendants(algebra.select) if isinstance(part, Constant) and not is_composed(part.text)]
    return [Fact((Atom(Predicate(NOTES + "decomposed", 1), (text,)),), "", algebra.place) for text in texts]


def _listable(kb: KnowledgeBase) -> Callable[[Constant], bool]:
    """Whether a new fact with a constant changes nothing else. If it reads like another, a cell could be either."""
    spelled = cache(partial(spellings, kb))
    reads_domain = _reads_domain(kb)
    return lambda constant: not reads_domain and spelled().get(constant.text, [constant]) == [constant]


def _reads_domain(kb: KnowledgeBase) -> bool:
    """Whether a rule speaks of everything, and so of any constant that we add."""
    return any(atom.predicate in kb.tops for rule in kb.rules for atom in rule.body)


def _store_compares(kb: KnowledgeBase, session: Session) -> bool:
    """Whether there are large tables, and the store can test their values as it joins them."""
    problem = Problem(kb, session.settings, {}, kb)
    is_plain = not kb.skipped and not _reads_domain(kb) and not any(rule.equates for rule in kb.rules)
    return not session.has_database and has_large_tables(kb) and is_plain and store_takes_tests(problem)


def _subclasses(kb: KnowledgeBase, session: Session) -> Subclasses:
    """From the classification. What is above a new class, of which nothing is said, is above `owl:Thing`."""
    new, thing, nothing = Predicate("urn:reasoner-new:class", 1), Constant(OWL + "Thing"), Constant(OWL + "Nothing")
    if kb.ontology:
        stated = (*kb.ontology.stated, (Constant(new.name), TYPE, Constant(OWL + "Class")))
        kb = kb._replace(ontology=kb.ontology._replace(stated=stated))
    else:
        kb = kb._replace(rules=(*kb.rules, Rule((general_atom(new),), ((general_atom(new),),))))
    kb, database = session.with_data(with_classes(kb))
    classify = partial(classified, kb, session.settings, budget=session.budget, with_instances=False)
    known = over_copies(kb, session.settings, database, session.budget, classify)
    names = {name: thing if name == new else Constant(name.name) for name in known.superclasses}
    every = [*names.values(), nothing]
    pairs = [(nothing, other) for other in every]
    for name, found in known.superclasses.items():
        above = every if found.is_empty else [names[other] for other in sorted(found.certain | {new})]
        pairs += [(names[name], other) for other in above]
    is_final = known.consistent is not None and not known.unsettled
    return Subclasses(pairs, "" if is_final else known.note or "the classes were not all classified")


def _texts(row: Solution) -> tuple[str | None, ...]:
    return tuple([value and value.text for value in row])
