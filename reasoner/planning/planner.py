"""Which strategies to run, and when to start each.

The most promising one starts at once. Each of the others starts when none has advanced for some time. So a problem that
goes well needs one process, and a strategy that blows up holds up no other.
"""

import math
from collections.abc import Iterator
from functools import partial

from reasoner.analysis.classes import not_datalog, not_linear
from reasoner.analysis.termination import (
    can_chase_below,
    chase_ends,
    rewriting_always_ends,
    rewriting_ends,
    skolem_chase_ends,
    split,
)
from reasoner.fragments import POLYNOMIAL, REWRITING, accepts, require
from reasoner.logic import ConjunctiveQuery, KnowledgeBase, Query
from reasoner.logic.questions import has_tests
from reasoner.planning.preparation import has_large_tables
from reasoner.planning.problem import Finding, Plan, Planned, Problem, Start, Strategy
from reasoner.planning.strategies.bounds import by_bounds
from reasoner.planning.strategies.chase import by_engine, by_search, by_store
from reasoner.planning.strategies.countermodel import by_models
from reasoner.planning.strategies.guarded import by_contexts
from reasoner.planning.strategies.ndl import by_ndl
from reasoner.planning.strategies.rewrite import by_rewriting, is_domain_rule
from reasoner.planning.strategies.tests import by_layers, by_rewriting_in_database, plan_for_tests
from reasoner.planning.work import checks_triggers, may_explode, store_can_chase, suits_store

METHODS = ("auto", "chase", "rewrite", "ndl", "guarded")

_STAGGER = 0.3  # seconds between starts, when nothing is sure to finish
_PATIENCE = 1.5  # seconds that a strategy which is sure to finish has to itself
_HOPE = 10.0  # seconds for a rewriting that may not end, beside a chase that will; it fills the memory meanwhile
_EXPLODED = 0.2  # seconds after which an engine's chase of a small input is no small work
_BYTES_A_SECOND = 4_000_000  # of tables; slower than DuckDB, so that a second copy is loaded only if the first is stuck
_FACTS_A_SECOND = 20_000
_MANY_FACTS = 20_000
_MANY_RULES = 10_000


_NAMES: dict[Strategy, str] = {
    by_store: "chase, in the store",
    by_layers: "chase with tests, in the store",
    by_engine: "chase, by the engine",
    by_search: "chase, searching all branches",
    by_contexts: "guarded",
    by_bounds: "bounds, in the store",
    by_models: "countermodel",
    by_rewriting: "rewrite",
    by_ndl: "ndl",
    by_rewriting_in_database: "rewrite, in the database",
}


def plan(problem: Problem) -> Plan:
    """Telling which methods are sure to finish takes seconds on a large ontology. So then the procedure for guarded
    rules starts at once, and the rest is planned only if that makes no headway."""
    kb, settings = problem.kb, problem.settings
    if has_tests(kb):
        return plan_for_tests(problem)
    is_open = settings.method == "auto" and settings.max_depth is None and not problem.database
    if is_open and len(kb.rules) > _MANY_RULES and not_linear(kb.rules) and not_datalog(kb.rules):
        return Plan([Start(by_contexts), Start(_planning, _PATIENCE)], False)
    return _full_plan(problem)


def _planning(problem: Problem) -> Iterator[Finding]:
    rest = _full_plan(problem)
    yield Planned(rest._replace(starts=[start for start in rest.starts if start.strategy is not by_contexts]))


def _full_plan(problem: Problem) -> Plan:
    kb, method = problem.kb, problem.settings.method
    if method == "rewrite":
        require(REWRITING, kb.rules)
    if method == "ndl":
        require(POLYNOMIAL, kb.rules)
    if problem.database:
        return _over_database(problem)
    if method == "rewrite":
        return Plan([Start(by_rewriting)], _rewritable(kb))
    if method == "ndl":
        return Plan([Start(by_ndl)], True)
    if method == "guarded":
        return Plan([Start(by_contexts)], False)
    ends = bool(chase_ends(kb.rules, problem.settings.variant))
    chases: list[Strategy] = [by_store if suits_store(problem) else by_engine]
    if checks_triggers(problem) and any(rule.is_disjunctive for rule in kb.rules):
        chases.append(by_search)  # listing branches can take exponential time where searching them does not
    if method == "chase":
        chosen = Plan([Start(strategy, n * _PATIENCE) for n, strategy in enumerate(chases)], ends)
    else:
        chosen = _automatic(problem, chases, ends)
    if (
        any(start.strategy is by_engine for start in chosen.starts)
        and may_explode(problem)
        and store_can_chase(problem)
    ):
        delay = next(start.delay for start in chosen.starts if start.strategy is by_engine)
        return chosen._replace(starts=[*chosen.starts, Start(by_store, delay + _EXPLODED, replaces=by_engine)])
    return chosen


def _automatic(problem: Problem, chases: list[Strategy], chase_is_sure: bool) -> Plan:
    kb, settings = problem.kb, problem.settings
    rules = [rule for rule in kb.rules if not is_domain_rule(rule)]
    lower, upper = parts = split(rules)
    rewritings: list[tuple[Strategy, bool]] = []
    if settings.max_depth is None and can_chase_below(parts, kb.una, settings.variant):
        rewritings.append((partial(by_rewriting, lower=lower), bool(rewriting_always_ends(upper))))
    if accepts(REWRITING, rules) and not (rewritings and rewriting_always_ends(rules)):
        rewritings.append((by_rewriting, _rewritable(kb)))
    sure = [strategy for strategy, ends in rewritings if ends]
    unsure = [strategy for strategy, ends in rewritings if not ends]
    data = sum(table.size for table in kb.tables) / _BYTES_A_SECOND + len(kb.facts) / _FACTS_A_SECOND
    contexts: list[Strategy] = [by_contexts] if settings.max_depth is None else []  # it has no levels
    counts = any(rule.is_disjunctive and rule.equates for rule in rules)  # which the chase would join out
    is_large = bool(kb.tables) or len(kb.facts) > _MANY_FACTS
    if chase_is_sure and counts:
        order = [*contexts, *chases, *sure]
    elif chase_is_sure:
        # Nulls invented from nulls multiply, while a rewriting costs nothing for each fact.
        nested = not kb.tables and sum(bool(rule.existentials) for rule in upper) > 8
        order = [*sure[:1], *chases, *sure[1:]] if nested else [*chases, *sure]
        order += contexts
    elif sure:
        order = [*sure[:1], *contexts, *chases, *sure[1:]]
    elif is_large:  # an engine would fill the memory with such data
        in_store = [strategy for strategy in chases if strategy is by_store]
        is_finite = bool(skolem_chase_ends(kb.rules, settings.variant))
        order = [*in_store, *contexts] if is_finite and not counts else [*contexts, *in_store]
        order = [*order, by_bounds] if contexts and not settings.engine else [*order, *chases, by_models]
    else:
        order = [*contexts, *chases, by_models] if counts or chases[0] is by_engine else [*chases, *contexts, by_models]
        order += [by_bounds] if contexts and not settings.engine else []
    order += unsure
    if sure and settings.max_depth is None and accepts(POLYNOMIAL, rules):
        order.append(by_ndl)
    if sure and not chase_is_sure:
        order.append(by_models)
    step = (_PATIENCE if chase_is_sure or sure else _STAGGER) + data
    return Plan(
        [Start(strategy, n * step) for n, strategy in enumerate(dict.fromkeys(order))], chase_is_sure or bool(sure)
    )


def _over_database(problem: Problem) -> Plan:
    """Rewrite, so that the data stays where it is. If no rewriting is in sight, chase there or on a copy."""
    from reasoner.planning.strategies.database import by_copying, in_database
    from reasoner.planning.strategies.in_place import by_size, in_place

    assert problem.database is not None
    kb, method, stays = problem.kb, problem.settings.method, problem.database.in_place
    rewriting, ndl = partial(by_rewriting, evaluate=in_database), partial(by_ndl, evaluate=in_database)
    ends = bool(chase_ends(kb.rules, problem.settings.variant))
    if stays is False:
        return Plan([Start(by_copying)], ends)
    if method in ("rewrite", "ndl"):
        return Plan([Start(rewriting if method == "rewrite" else ndl)], method == "ndl" or _rewritable(kb))
    chase: Strategy = in_place if stays else by_size
    if method in ("chase", "guarded") or has_large_tables(kb) or not accepts(REWRITING, kb.rules):
        return Plan([Start(chase)], ends)
    if not _rewritable(kb):
        return Plan([Start(rewriting, lasts=_HOPE if ends else math.inf), Start(chase, _PATIENCE)], ends)
    linear = accepts(POLYNOMIAL, kb.rules)
    return Plan([Start(rewriting), Start(ndl if linear else chase, 4 * _PATIENCE)], True)


def _rewritable(kb: KnowledgeBase) -> bool:
    rules = [rule for rule in kb.rules if not is_domain_rule(rule)]
    if rewriting_always_ends(rules):
        return True
    violations = Query(0, tuple(ConjunctiveQuery((), rule.body) for rule in rules if rule.is_constraint))
    return all(rewriting_ends(rules, query) for query in (*kb.queries, violations) if query.disjuncts)


def name_of(strategy: Strategy) -> str:
    """For the user."""
    if isinstance(strategy, partial):
        return "split" if "lower" in strategy.keywords else f"{name_of(strategy.func)}, in the database"
    return "plan further" if strategy is _planning else _NAMES.get(strategy, "chase, in place or on a copy")
