"""The graph that `contexts.py` works on: bags, the contexts of their triggers, and the links between them."""

from reasoner.guarded.bags import Bag
from reasoner.guarded.grounding import Clause
from reasoner.guarded.merging import Merger
from reasoner.guarded.sites import Group, Site
from reasoner.guarded.theory import (
    Ground,
    frontier_term,
)
from reasoner.logic import Rule

_NO_KEY: frozenset[Ground] = frozenset()


class Node:
    """A bag, with the context that each of its open triggers refers to."""

    def __init__(self, bag: Bag, merger: Merger | None = None) -> None:
        self.bag, self.merger = bag, merger
        self.atoms_at: dict[Site, tuple[Ground, ...]] = {}  # those that speak of functions and counts
        self.links: dict[Site, dict[Group, Link]] = {}
        self.stale: dict[Site, None] = {}  # where the links must be looked at again
        self.news: list[Link] = []  # whose children have more to tell
        self.owner: Context | None = None
        self.is_live = True


class Link:
    """From a group of functions at a site to its context, of whose lemmas and needs the node has heard so many."""

    __slots__ = ("child", "group", "lemmas", "needs", "node", "site")

    def __init__(self, node: Node, site: Site, group: Group, child: "Context") -> None:
        self.node, self.site, self.group, self.child = node, site, group, child
        self.lemmas = self.needs = 0


class Kind:
    """The contexts of some functions. Their keys are the true atoms among the `inputs`, which can grow."""

    def __init__(self, functions: tuple[int, ...], values: list[Ground], arity: int) -> None:
        self.functions, self.values, self.arity = functions, values, arity
        self.inputs: dict[Ground, None] = {}
        self.contexts: dict[frozenset[Ground], Context] = {}
        self._classes: list[tuple[int, Ground]] = []  # most inputs are about the frontier's first term alone
        self._others: list[Ground] = []

    def add_input(self, atom: Ground) -> None:
        if atom not in self.inputs:
            self.inputs[atom] = None
            if atom[1:] == (frontier_term(0),):
                self._classes.append((atom[0], atom))
            else:
                self._others.append(atom)

    def key_at(self, site: Site, bag: Bag) -> frozenset[Ground]:
        if not self.inputs:
            return _NO_KEY
        true, certain, term = bag.true, bag.grounder.certain, site[0] if site else 0
        found = [atom for name, atom in self._classes if (name, term) in true or (name, term) in certain]
        return frozenset(found + [atom for atom in self._others if bag.holds(at_site(atom, site))])


class Context:
    def __init__(self, kind: Kind, key: frozenset[Ground]) -> None:
        self.kind, self.key = kind, key
        self.node: Node | None = None  # None before the first attempt, and if there is no model
        self.lemmas: list[Clause] = []
        self.needs: dict[Ground, None] = {}  # the parent's atoms that matter, whether true or not
        self.parents: list[Link] = []
        self.classes: set[int] = set()  # the unary predicates that its values alone give to the frontier's one term
        self.other_lemmas: list[Clause] = []  # those that say more than that
        self.told: set[Ground] = set()  # the parent's atoms that follow without a choice
        self.has_failed = False
        self.causes: dict[Rule, None] = {}  # the constraints and equalities that its conflicts came from
        self.is_wanted = False  # whatever becomes of its parents
        self.is_waiting = False  # for work that is on the agenda, or was skipped because no parent wanted it
        self.constants: list[int] = []  # of the rules, that share an atom with a witness
        self.forbidden: set[Ground] = set()  # the parent's atoms that choices have led to


def at_site(atom: Ground, site: Site) -> Ground:
    """A context's atom without witnesses, in the terms of its parent."""
    return tuple([term if term >= 0 else site[~term >> 1] for term in atom])
