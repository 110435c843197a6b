"""Cross-checks of generated knowledge bases."""

from collections import Counter
from collections.abc import Callable, Iterator
from importlib import import_module
from random import Random
from typing import TypeVar

from reasoner.answering.budget import Budget
from reasoner.answering.crosscheck import disagreements, run_trials
from reasoner.answering.generate import PROFILES, random_kb
from reasoner.answering.preparation import prepare
from reasoner.answering.problem import Settings
from reasoner.answering.results import Crosscheck
from reasoner.answering.trials import trials
from reasoner.formats.dlgp import write_dlgp
from reasoner.logic import KnowledgeBase, Variable, progress, variables

Item = TypeVar("Item")

_DEPTH = 3  # for the methods that may not finish
_SURE_SECONDS, _UNSURE_SECONDS = 2.0, 0.3
_SLOW_EVERY = 4  # coprime with the number of profiles, so that each gets the slow methods


def crosscheck_random(count: int, seed: int, settings: Settings, budget: Budget) -> Crosscheck:
    for module in ("engines.asp", "answering.tabular", "answering.remote", "rewriting.polynomial"):
        import_module(f"reasoner.{module}")  # once here, instead of in each worker
    settings = settings._replace(max_depth=_DEPTH if settings.max_depth is None else settings.max_depth)
    checked: Counter[str] = Counter()
    decided: Counter[str] = Counter()

    def faults_of(kb: KnowledgeBase, slow: bool, profile: str = "") -> list[str]:
        problem = prepare(kb, settings)
        records = run_trials(problem, trials(problem, slow), budget, _SURE_SECONDS, _UNSURE_SECONDS)
        finished = [
            r
            for r in records
            if any(a.complete for a in r.answers.values()) or (r.consistency and r.consistency.conflict)
        ]
        decided[profile] += len(finished) > 1
        return disagreements(problem, records)

    faults: list[str] = []
    smallest = ""
    try:
        for number in range(count):
            progress(f"knowledge base {number + 1} of {count}")
            profile, slow = list(PROFILES)[number % len(PROFILES)], number % _SLOW_EVERY == 0
            kb = random_kb(Random(f"{seed}/{number}"), profile)
            if faults := faults_of(kb, slow, profile):
                smallest = write_dlgp(kb)
                kb = shrink(kb, lambda smaller: bool(faults_of(smaller, slow)))  # noqa: B023 - called at once
                faults, smallest = faults_of(kb, slow) or faults, write_dlgp(kb)
            checked[profile] += not budget.spent
            if faults or budget.spent:
                break
    except KeyboardInterrupt:
        budget.spent = "interrupted"
    columns = ("kind", "checked", "decided twice or more")
    rows = [(profile, checked[profile], decided[profile]) for profile in checked]
    text = "".join(f"{kind:22}{total!s:9}{twice}\n" for kind, total, twice in [columns, *rows]) + "\n"
    if faults:
        text += "".join(f"DISAGREEMENT {fault}\n" for fault in faults)
        text += f"\non knowledge base {number + 1} of seed {seed}, shrunk to:\n{smallest}"
    else:
        text += f"no disagreement on {checked.total()} knowledge bases\n"
    details = {
        "agree": not faults,
        "disagreements": faults,
        "checked": checked.total(),
        "knowledge_base": smallest or None,
    }
    return Crosscheck(
        "partial" if budget.spent else "complete", budget.spent, text, details, (columns, rows), tuple(faults)
    )


def shrink(kb: KnowledgeBase, fails: Callable[[KnowledgeBase], bool]) -> KnowledgeBase:
    """Drop statements, disjuncts and atoms for as long as it still fails."""
    while smaller := next(filter(fails, _smaller(kb)), None):
        kb = smaller
    return kb


def _smaller(kb: KnowledgeBase) -> Iterator[KnowledgeBase]:
    yield from (kb._replace(rules=rules) for rules in _shorter(kb.rules))
    yield from (kb._replace(facts=facts) for facts in _shorter(kb.facts))
    (query,) = kb.queries
    unions = [disjuncts for disjuncts in _shorter(query.disjuncts) if disjuncts]
    for number, c in enumerate(query.disjuncts):
        bodies = [
            a for a in _shorter(c.atoms) if a and all(t in variables(a) for t in c.answer if isinstance(t, Variable))
        ]
        unions += [_replaced(query.disjuncts, number, c._replace(atoms=atoms)) for atoms in bodies]
    yield from (kb._replace(queries=(query._replace(disjuncts=disjuncts),)) for disjuncts in unions)
    for number, rule in enumerate(kb.rules):
        heads = [head for head in _shorter(rule.head) if head]
        heads += [_replaced(rule.head, n, atoms) for n, d in enumerate(rule.head) for atoms in _shorter(d) if atoms]
        simpler = [rule._replace(head=head) for head in heads] + [
            rule._replace(body=b) for b in _shorter(rule.body) if b
        ]
        yield from (kb._replace(rules=_replaced(kb.rules, number, other)) for other in simpler)


def _shorter(items: tuple[Item, ...]) -> list[tuple[Item, ...]]:
    return [items[:n] + items[n + 1 :] for n in range(len(items))]


def _replaced(items: tuple[Item, ...], position: int, item: Item) -> tuple[Item, ...]:
    return (*items[:position], item, *items[position + 1 :])
