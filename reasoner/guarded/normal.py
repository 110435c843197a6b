"""From rules to a `Theory` with the same consequences over the given predicates."""

from collections.abc import Sequence
from functools import cached_property

from reasoner.analysis.classes import has_guard
from reasoner.analysis.flows import Position, flows, readers, spread
from reasoner.guarded.bodies import (
    Ear,
    as_count,
    counting_at_constant,
    ears,
    piecemeal,
    rolled_up,
    second_count,
    without_constants,
)
from reasoner.guarded.heads import Heads, inequalities
from reasoner.guarded.roles import Role, Roles, as_path
from reasoner.guarded.theory import AtMost, Names, Theory, clause, heads_of
from reasoner.logic import EQUALS, Atom, Constant, Predicate, Rule, Term, Variable, fresh_namespace, variables

_MOST_VARIABLES = 18  # of a body that is joined as it is, since Python allows 20 nested loops
_MOST_MOVABLE = 6  # variables of a body that is matched piecemeal, which takes 3 to that power rules


class TooWide(Exception):
    """Its argument is a rule whose body cannot be joined."""


def normalised(rules: Sequence[Rule], goals: Sequence[Predicate], taken: Sequence[str]) -> Theory:
    """`rules` are in the normal form of `logic`. Of the `goals`, which no rule reads, only the facts about constants
    are wanted. No new predicate has a name that is `taken`."""
    return _Normaliser(rules, goals, Names(fresh_namespace("guarded", taken))).theory


class _Normaliser:
    def __init__(self, rules: Sequence[Rule], goals: Sequence[Predicate], names: Names) -> None:
        self.theory, self._names, self._goals = Theory(), names, set(goals)
        heads = Heads(self.theory, names, inequalities(rules, goals))
        self._rules = [new for rule in rules for new in ([rule] if rule.is_simple else heads.split(rule))]
        self._rules += heads.definitions
        self._derived = {atom.predicate for rule in self._rules for (atom,) in rule.head}
        self._derived.update(function.value for function in self.theory.functions)
        self._known = self._derived | {atom.predicate for rule in self._rules for atom in rule.body}
        paths = [rule for rule in self._rules if rule.head and len(rule.head_atom.terms) == 2 and as_path(rule)]
        # Chains are left out of `pending`. They come back for the rules that read their heads, all of which `_place`
        # sees. No rule reads a goal or a trigger, so the rules for those are no chains or inclusions.
        unread = self._goals | {function.trigger for function in self.theory.functions}
        paths = [rule for rule in paths if rule.head_atom.predicate not in unread]
        chains = {rule: None for rule in paths if len(rule.body) > 1 and self._unknown(rule)}
        inclusions = {rule: None for rule in paths if len(rule.body) == 1} if chains else {}
        self._roles = Roles(list(chains), list(inclusions), names)
        self._unwalked: dict[Predicate, bool] = {}  # composite roles that are read as pairs: are those all named?
        self.theory.local += inclusions
        pending = [
            rule for rule in reversed(self._rules) if not chains or (rule not in chains and rule not in inclusions)
        ]
        while pending:
            pending += self._place(pending.pop())
        self.theory.local += self._roles.definitions
        self._place_chains()

    def _place(self, rule: Rule) -> list[Rule]:
        """Put the rule where it belongs, or return simpler ones that stand for it."""
        composite = [atom for atom in rule.body if atom.predicate in self._roles.composite]
        has_constant = Constant in [type(term) for atom in rule.body for term in atom.terms]
        if not composite and not has_constant and _is_guarded(rule):
            self.theory.local.append(rule)
            return []
        if has_constant and (composite or self._unknown(rule)):
            return [
                counting_at_constant(rule, self._names, self.theory.facts)
                or without_constants(rule, self._names, self.theory.facts)
            ]
        if composite and (walked := self._walked(rule)):
            return walked
        unknown = self._unknown(rule)
        if unknown and (counted := self._counted(rule)):
            return counted
        if unknown and not _is_guarded(rule) and (rolled := self._rolled(rule, unknown)):
            return rolled
        for atom in composite:
            self._unwalked[atom.predicate] = self._unwalked.get(atom.predicate, True) and unknown.isdisjoint(atom.terms)
        if len(variables(rule.body)) > _MOST_VARIABLES and not _is_guarded(rule):
            raise TooWide(rule)
        if not unknown:
            self.theory.named.append(rule)
        elif _is_guarded(rule):
            self.theory.local.append(rule)
        else:
            self._place_cycle(rule, unknown)
        return []

    def _rolled(self, rule: Rule, unknown: set[Term]) -> list[Rule] | None:
        for ear in ears(rule, self._answers(rule)):
            rest = variables(atom for atom in rule.body if atom not in ear.body)
            is_proper = len(ear.body) < len(rule.body) and (not ear.heads or set(rest).issuperset(ear.shared))
            if is_proper and not (ear.private.isdisjoint(unknown) and self._is_named_head(rule, unknown)):
                return rolled_up(rule, ear, self._names)
        return None

    def _walked(self, rule: Rule) -> list[Rule] | None:
        """Replace one leaf that hangs on a composite role by the predicate that walks it."""
        for ear in ears(rule, self._answers(rule)):
            if ear.guard.predicate in self._roles.composite and _is_leaf(ear):
                (start,) = ear.shared
                role = Role(ear.guard.predicate, ear.guard.terms[0] != start)
                if not self._roles.can_walk(role):
                    continue
                if ear.heads:  # then the other end becomes the leaf
                    return rolled_up(rule, ear, self._names, (Atom(self._roles.some(role, None), (start,)),))
                fillers, definitions = [atom for atom in ear.body if atom != ear.guard], []
                filler = fillers[0].predicate if fillers else None
                if len(fillers) > 1:
                    filler = self._names.fresh("filler", 1)
                    definitions.append(clause(fillers, [Atom(filler, fillers[0].terms)], rule))
                rest = [atom for atom in rule.body if atom not in ear.body]
                return [rule._replace(body=(*rest, Atom(self._roles.some(role, filler), (start,)))), *definitions]
        return None

    def _counted(self, rule: Rule) -> list[Rule] | None:
        count = as_count(rule) if rule.equates else None
        if count is None:
            second = second_count(rule) if rule.equates else None
            return second and rolled_up(rule, second, self._names)
        counted = Atom(self._names.fresh("counted", 2), (count.centre, count.neighbour))
        rules, unless = [clause(count.body, [counted, *count.excuses], rule)], []
        for atom in count.unless:
            if atom.terms != (count.centre,):
                excuse = Atom(self._names.fresh("unless", 1), (count.centre,))
                rules.append(clause([excuse], [atom], rule))
                atom = excuse
            unless.append(atom.predicate)
        self.theory.counting.append(AtMost(counted.predicate, count.bound, tuple(unless), rule))
        return rules

    def _place_cycle(self, rule: Rule, unknown: set[Term]) -> None:
        upward = self._is_named_head(rule, unknown)
        frontier = rule.frontier
        movable = [v for v in variables(rule.body) if v not in frontier and (v in unknown or not upward)]
        if len(movable) > _MOST_MOVABLE or not (upward or has_guard(rule, frontier)):
            self.theory.wide.append(rule)
            return
        ways, parts = piecemeal(rule, movable, self._names)
        if upward:
            self.theory.named += ways
            self.theory.upward += parts
        else:
            self.theory.local += [*ways, *parts]
            self.theory.has_cycles = True

    def _place_chains(self) -> None:
        """Transitivity within each bag finds all pairs of constants. For other uses, the chains are wide."""
        exact: dict[Rule, bool] = {}
        for predicate, by_constants in self._unwalked.items():
            chains = self._roles.chains_below([predicate])
            is_exact = by_constants and all(is_transitivity for _, is_transitivity in chains)
            exact.update({rule: exact.get(rule, True) and is_exact for rule, _ in chains})
        for rule, is_exact in exact.items():
            (self.theory.named if is_exact else self.theory.wide).append(rule)
            self.theory.upward.append(rule)

    def _answers(self, rule: Rule) -> tuple[Term, ...]:
        return rule.head_atom.terms if len(rule.head) == 1 and rule.head_atom.predicate in self._goals else ()

    def _is_named_head(self, rule: Rule, unknown: set[Term]) -> bool:
        return all(unknown.isdisjoint(atom.terms) for atom in heads_of(rule))

    def _unknown(self, rule: Rule) -> set[Term]:
        """The variables that may have to match a witness."""
        given = {
            t for a in rule.body if a.predicate in self._known and a.predicate not in self._derived for t in a.terms
        }
        found: set[Term] = {*variables(rule.body)}
        found.difference_update(given, self._answers(rule))
        for predicate, terms in rule.body if found else ():
            if predicate in self._known and predicate != EQUALS:
                found.difference_update(t for n, t in enumerate(terms) if (predicate, n) not in self._affected)
        return found

    @cached_property
    def _affected(self) -> set[Position]:
        values = [(f.value, n) for f in self.theory.functions for n in range(f.trigger.arity, f.value.arity)]
        # A function's value repeats its trigger's terms, and merging can make it the term that its trigger hangs on.
        asking = []
        for function in self.theory.functions:
            terms = tuple(Variable(f"X{n}") for n in range(function.value.arity))
            asking.append(
                clause([Atom(function.trigger, terms[: function.trigger.arity])], [Atom(function.value, terms)])
            )
        return spread(values, readers(flows([*self._rules, *asking])))[0]


def _is_guarded(rule: Rule) -> bool:
    if len(rule.body) < 2:
        return True
    terms = len({term for atom in rule.body for term in atom.terms})
    return any(len(set(atom.terms)) == terms for atom in rule.body)


def _is_leaf(ear: Ear) -> bool:
    """Whether the ear is one edge, and unary atoms at its end."""
    others = [atom for atom in ear.body if atom != ear.guard]
    at_end = all(set(variables([atom])) == ear.private for atom in ear.heads)
    return len(ear.private) == len(ear.shared) == 1 and at_end and all(len(atom.terms) == 1 for atom in others)
