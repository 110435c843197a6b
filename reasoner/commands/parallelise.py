"""The `parallelise` command."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from reasoner.analysis.parallelisation import Parallelisation, parallelise_levels
from reasoner.commands.rule_sets import conjunctive_rules, rule_set
from reasoner.engines import make_engine
from reasoner.formats.dlgp import Writer
from reasoner.fragments import PARALLELISATION
from reasoner.logic import KnowledgeBase, Predicate, Rule
from reasoner.planning.problem import Settings
from reasoner.planning.solving import stop_note
from reasoner.results import RuleSet
from reasoner.rewriting.mappings import keeping, source_names
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import latest


def parallelise(kb: KnowledgeBase, settings: Settings, budget: Budget, sources: Sequence[str]) -> RuleSet:
    rules = conjunctive_rules(kb, PARALLELISATION)
    keep = keeping(kb, source_names(kb, sources))
    rules = _reachable(rules, {atom.predicate for rule in rules for atom in rule.body if keep(atom.predicate)})
    budget.allow(False)
    found = latest(partial(_levels, rules, settings), budget, Parallelisation((), False))
    writer = Writer(kb.prefixes)
    statements = [writer.rule(rule) for rule in found.rules if all(keep(atom.predicate) for atom in rule.body)]
    note = "" if found.complete else f"{stop_note(budget, settings.max_depth)}; the rules may not be bounded"
    heading = "% partial: these rules are sound, but one step may not do the whole chase\n" if note else ""
    return rule_set(kb, heading + writer.document(statements), statements, note)


def _levels(rules: Sequence[Rule], settings: Settings) -> Iterator[Parallelisation]:
    limit = None if settings.max_depth is None else settings.max_depth + 2  # the rules as given, then as roots
    return islice(parallelise_levels(rules, make_engine(settings.engine)), limit)


def _reachable(rules: Sequence[Rule], derivable: set[Predicate]) -> list[Rule]:
    """The rules that can apply at all, when only the given predicates have data."""
    while True:
        alive = [rule for rule in rules if all(atom.predicate in derivable for atom in rule.body)]
        heads = {atom.predicate for rule in alive for atom in rule.head_atoms}
        if heads <= derivable:
            return alive
        derivable = derivable | heads
