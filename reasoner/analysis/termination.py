"""Why a method is sure to finish. Each test gives a reason in plain words, or "" when it cannot tell."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from reasoner.analysis import classes
from reasoner.analysis.acyclicity import joint_cycle, weak_cycle
from reasoner.fragments import POLYNOMIAL, accepts
from reasoner.logic import TOP, Predicate, Query, Rule, variables
from reasoner.logic.graphs import find_cycle
from reasoner.logic.rule_index import RuleIndex
from reasoner.rewriting.disjunctive import closing_constraints

# Joint acyclicity is quadratic, and a wrong "cannot tell" costs only a default time limit.
_JOINT_LIMIT = 2_000


def chase_ends(rules: Sequence[Rule], variant: str = "semi-oblivious") -> str:
    if (
        any(rule.is_disjunctive for rule in rules)
        and any(rule.equates for rule in rules)
        and classes.not_datalog(rules)
    ):
        return ""  # the search spells equality out, and then nulls can nest even under weak acyclicity
    return skolem_chase_ends(rules, variant)


def skolem_chase_ends(rules: Sequence[Rule], variant: str = "semi-oblivious") -> str:
    """For the chase that takes every disjunct, and merges equal terms or leaves them be."""
    rules = [rule for rule in rules if rule.head]
    if classes.not_datalog(rules) is None:
        return "no rule has an existential variable"
    equality = any(rule.equates for rule in rules)
    if is_non_recursive(rules):
        return "the rules are not recursive"
    if variant == "oblivious":
        return ""
    if weak_cycle(rules) is None:
        return "the rules are weakly acyclic"
    if not equality and len(rules) <= _JOINT_LIMIT and joint_cycle(rules) is None:
        return "the rules are jointly acyclic"
    return ""


def rewriting_always_ends(rules: Sequence[Rule]) -> str:
    rules = [rule for rule in rules if rule.head]
    if any(rule.is_disjunctive or rule.equates for rule in rules):
        return ""
    if classes.not_linear(rules) is None:
        return "the rules are linear"
    if is_non_recursive(rules):
        return "the rules are not recursive"
    if classes.not_domain_restricted(rules) is None:
        return "the rules are domain-restricted"
    return "the rules are sticky" if classes.not_sticky(rules) is None else ""


def rewriting_ends(rules: Sequence[Rule], query: Query) -> str:
    """For one query. The pairs are those at the end of section 4 of Leclère, Mugnier and Pérution-Kihli 2023."""
    if any(rule.equates for rule in rules):
        return ""
    if reason := rewriting_always_ends(rules):
        return reason
    constraints = closing_constraints(rules, (atom for c in query.disjuncts for atom in c.atoms))
    bodies = [(c.answer, c.atoms) for c in query.disjuncts] + [((), rule.body) for rule in constraints]
    rules = [rule for rule in rules if rule.head]
    if all(len(atoms) <= 1 for _, atoms in bodies):
        if classes.not_linear(rules) is None:
            return "the query is atomic and the rules are linear"
        if classes.not_source_to_target(rules) is None:
            return "the query is atomic and the rules are source-to-target"
    full = all(set(variables(atoms)) <= set(answer) for answer, atoms in bodies)
    if full and all(map(_is_lossless, rules)):
        return "the query has only answer variables and the rules are lossless"
    return ""


class Split(NamedTuple):
    """No `upper` rule can lead to a trigger of a `lower` one: chase with the lower, and rewrite with the upper."""

    lower: tuple[Rule, ...]
    upper: tuple[Rule, ...]


def split(rules: Sequence[Rule]) -> Split:
    """Leave to the chase as little as rewriting allows, and the rules that read only data, which take one step."""
    rules = [rule for rule in rules if rule.head]
    index = RuleIndex(rules)
    rewritable = bool(rewriting_always_ends(rules))
    start = [
        number
        for number, rule in enumerate(rules)
        if (rule.existentials and not index.deriving(rule.body))
        or (not rewritable and (len(rule.body) > 1 or rule.is_disjunctive or rule.equates))
    ]
    lower = set(index.with_all_below(start))
    return Split(*(tuple(r for n, r in enumerate(rules) if (n in lower) == side) for side in (True, False)))


def can_chase_below(parts: Split, una: bool, variant: str = "semi-oblivious") -> bool:
    """Whether chasing the lower rules ends, and rewriting with the upper ones then misses no answer."""
    lower, upper = parts
    # Without unique names, a merge below could make the constants of a query or an upper rule unify.
    merges = not una and any(rule.equates for rule in (*lower, *upper))
    return bool(lower and upper and not merges and chase_ends(lower, variant))


def methods_that_end(rules: Sequence[Rule], properties: Container[str], may_split: bool) -> dict[str, str]:
    """For each `--method`, why it is sure to finish on rules that are known to have these `properties`.

    The split is only tried if `may_split`, since on a large rule set that takes a while.
    """

    def because(*names: str) -> str:
        return next((f"the rules have the property '{name}'" for name in names if name in properties), "")

    rules = [rule for rule in rules if rule.head]
    equality = any(rule.equates for rule in rules)
    acyclic = ("datalog", "weakly-acyclic", "jointly-acyclic", "model-faithful-acyclic", "acyclic-dependencies")
    reasons = {"chase": chase_ends(rules) if equality else because(*acyclic), "rewrite": "", "ndl": ""}
    if not equality and not any(rule.is_disjunctive for rule in rules):
        reasons["rewrite"] = because("linear", "sticky", "domain-restricted", "acyclic-dependencies", "bounded")
    if accepts(POLYNOMIAL, rules):
        reasons["ndl"] = because("linear")
    reasons["auto"] = next((f"it includes --method {method}" for method, reason in reasons.items() if reason), "")
    if not reasons["auto"] and not equality and may_split:
        lower, upper = split(rules)
        if chase_ends(lower) and rewriting_always_ends(upper):
            reasons["auto"] = "it can chase with the lower rules and rewrite with the upper ones"
        elif guarded := because("guarded", "frontier-guarded"):
            reasons["auto"] = f"{guarded}, so every no has a finite countermodel"
    return reasons


def is_non_recursive(rules: Sequence[Rule]) -> bool:
    feeds: dict[Predicate, list[Predicate]] = {}
    for rule in rules:
        for atom in rule.body:
            feeds.setdefault(atom.predicate, []).extend(head.predicate for head in rule.head_atoms)
    return find_cycle(feeds, lambda predicate: feeds.get(predicate, ())) is None


def _is_lossless(rule: Rule) -> bool:
    """Whichever head atom is unified in each disjunct, the body's variables are all among theirs.

    The paper asks only that they be in the frontier, but `p(X), q(Y) :- r(X,Y)` then brings in a new variable.
    """
    kept = {v for d in rule.head for v in variables(d) if all(v in a.terms for a in d if a.predicate != TOP)}
    return kept.issuperset(variables(rule.body))
