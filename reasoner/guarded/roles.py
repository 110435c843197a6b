"""Transitivity and role chains, as far as classes go (Horrocks and Sattler 2004).

A chain such as `uncle(X,Z) :- parent(X,Y), brother(Y,Z)` is not guarded. But where a rule only asks whether some term
at the end of a role is in a class, guarded rules can walk the chain, one predicate for each state of an automaton.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reasoner.guarded.theory import Names, clause
from reasoner.logic import EQUALS, Atom, Predicate, Rule, Term, Variable, variables
from reasoner.logic.graphs import reachable, strong_components

_X, _Y = Variable("X"), Variable("Y")
_MOST_RULES = 300_000  # the automata can be exponentially large


class Role(NamedTuple):
    predicate: Predicate
    inverse: bool = False

    @property
    def inverted(self) -> "Role":
        return Role(self.predicate, not self.inverse)

    def atom(self, start: Term, end: Term) -> Atom:
        return Atom(self.predicate, (end, start) if self.inverse else (start, end))


def as_path(rule: Rule) -> list[Role] | None:
    """The steps from the head's first term to its second, if the body is just such a path."""
    if len(rule.head) != 1 or len(rule.head_atom.terms) != 2 or rule.head_atom.predicate == EQUALS:
        return None
    if not rule.body or any(len(atom.terms) != 2 or len(variables([atom])) != 2 for atom in rule.body):
        return None
    (here, end), rest, steps = rule.head_atom.terms, list(rule.body), []
    while rest and here != end:
        touching = [atom for atom in rest if here in atom.terms]
        if len(touching) != 1:
            return None
        rest.remove(touching[0])
        predicate, (left, right) = touching[0]
        steps.append(Role(predicate, left != here))
        here = right if left == here else left
    return steps if here == end and not rest else None


class Roles:
    """A role is *composite* if a chain derives it, perhaps through inclusions. `some` adds to `definitions`."""

    def __init__(self, chains: Sequence[Rule], inclusions: Sequence[Rule], names: Names) -> None:
        self._names = names
        self._chains: dict[Role, list[tuple[list[Role], Rule]]] = {}
        self._below: dict[Role, list[Role]] = {}
        above: dict[Predicate, list[Predicate]] = {}
        for rule in (*chains, *inclusions):
            head, steps = Role(rule.head_atom.predicate), as_path(rule) or []
            for role, path in ((head, steps), (head.inverted, [step.inverted for step in reversed(steps)])):
                if len(path) > 1:
                    self._chains.setdefault(role, []).append((path, rule))
                else:
                    self._below.setdefault(role, []).append(path[0])
                    above.setdefault(path[0].predicate, []).append(role.predicate)
        self.composite = set(reachable([rule.head_atom.predicate for rule in chains], lambda p: above.get(p, ())))
        roles = [Role(predicate, inverse) for predicate in sorted(self.composite) for inverse in (False, True)]
        groups = strong_components(roles, self._composite_below)
        self._equivalent = {role: tuple(group) for group in groups for role in group}
        self._irregular = self._without_automaton(roles)
        self.definitions: list[Rule] = []

    def can_walk(self, role: Role) -> bool:
        return role not in self._irregular and len(self.definitions) < _MOST_RULES

    def some(self, role: Role, filler: Predicate | None) -> Predicate:
        """A predicate that holds of each term from which the role leads into the filler, or anywhere."""
        group = self._equivalent.get(role, (role,))
        start, is_new = self._names.of("reaches", (group[0], filler), 1)
        if not is_new:
            return start
        paths = [path for member in group for path, _ in self._chains.get(member, ())]
        end = filler
        if filler and any(path[0] in group for path in paths):  # the walk may go on after the role has been seen
            end = self._names.fresh("ends", 1)
            self._include(filler, end)
        self.definitions.append(clause([role.atom(_X, _Y), *([Atom(end, (_Y,))] if end else [])], [Atom(start, (_X,))]))
        for lower in {lower: None for member in group for lower in self._composite_below(member) if lower not in group}:
            self._include(self.some(lower, end), start)
        for path in paths:  # that imply the role r, where s stands for other roles
            opens, closes = path[0] in group, path[-1] in group
            if closes and not opens:  # s r: walk s, and start again
                self._include(self._along(path[:-1], start), start)
            elif not opens:  # s: walk it to the end
                self._include(self._along(path, end), start)
            elif end and closes:  # r r: at the end, start again
                self._include(start, end)
            elif end:  # r s: at the end, walk s to another end
                self._include(self._along(path[1:], end), end)
        return start

    def chains_below(self, predicates: Iterable[Predicate]) -> list[tuple[Rule, bool]]:
        """The chain rules that bear on these predicates, each with whether it is plain transitivity."""
        roles = reachable(map(Role, predicates), self._parts)
        found = {rule: path == [role, role] for role in roles for path, rule in self._chains.get(role, ())}
        return list(found.items())

    def _along(self, path: Sequence[Role], filler: Predicate | None) -> Predicate:
        reached = self.some(path[-1], filler)
        return self._along(path[:-1], reached) if len(path) > 1 else reached

    def _include(self, lower: Predicate, upper: Predicate) -> None:
        self.definitions.append(clause([Atom(lower, (_X,))], [Atom(upper, (_X,))]))

    def _composite_below(self, role: Role) -> list[Role]:
        return [lower for lower in self._below.get(role, ()) if lower.predicate in self.composite]

    def _parts(self, role: Role) -> list[Role]:
        return [*self._composite_below(role), *(step for path, _ in self._chains.get(role, ()) for step in path)]

    def _without_automaton(self, roles: Sequence[Role]) -> set[Role]:
        """A role may recur only at one end of its own chain, or in `r r`. Otherwise its paths may not be regular."""

        def inner(role: Role) -> list[Role]:
            group = self._equivalent.get(role, (role,))
            found = [lower for member in group for lower in self._composite_below(member) if lower not in group]
            for path in (path for member in group for path, _ in self._chains.get(member, ())):
                if path[0] not in group:
                    found += path[:-1] if path[-1] in group else path
                elif len(path) > 2 or path[1] not in group:
                    found += path[1:]
            return [self._equivalent.get(step, (step,))[0] for step in found]

        irregular: set[Role] = set()
        for first, *others in strong_components(roles, inner):
            if others or first in inner(first) or not irregular.isdisjoint(inner(first)):
                irregular.update((first, *others))
        return irregular
