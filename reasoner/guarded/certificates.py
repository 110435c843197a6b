"""Checking that bags and contexts unravel into a model. This module shares no algorithm with the search.

The model is the data's bag, without its merged terms, and for each link of a bag a fresh copy of that context, glued
on at its frontier. That is a model of the theory if every bag satisfies the rules, every trigger has a value or a
link, no count is exceeded by neighbours and links together, and each context agrees with its parent on all that its
rules could read.

The rules are those of the `Theory`, so the normal form is trusted here. The cross-check compares it with other methods.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain, permutations, product
from typing import NamedTuple

from reasoner.guarded.nodes import Context, Node
from reasoner.guarded.satisfaction import Facts, Rules, matched
from reasoner.guarded.sites import Site, Vocabulary
from reasoner.guarded.theory import EQUAL, Ground, Theory, frontier_term, has_witness, is_witness, witness_term
from reasoner.logic import variables


class BadCertificate(AssertionError):
    """A fault of the search."""


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise BadCertificate(f"the certificate of a model is wrong: {fault}")


class _Base(NamedTuple):
    """A confirmed model, without its certain atoms."""

    atoms: list[Ground]
    sites: dict[Site, list[Ground]]
    merges: Mapping[int, int]

    def is_within(self, atoms: Collection[Ground], merges: Mapping[int, int]) -> bool:
        return all(map(atoms.__contains__, self.atoms)) and self.merges.items() <= merges.items()


class Checker:
    """It remembers what it has confirmed: contexts, the certain atoms, and one model that others extend."""

    def __init__(
        self,
        theory: Theory,
        vocabulary: Vocabulary,
        una: bool,
        given: Sequence[Ground] = (),
        goals: Collection[int] = (),
    ) -> None:
        self._goals = goals
        self._theory, self._vocabulary, self._given, self._una = theory, vocabulary, given, una
        self._numbering = numbering = vocabulary.numbering
        self._local, self._upward = Rules(theory.local, numbering), Rules(theory.upward, numbering)
        self._of_data = Rules([*theory.named, *theory.wide], numbering)
        self._flags = {(numbering.predicate(a.predicate),) for rule in theory.local for a in rule.body if not a.terms}
        self._counts = {numbering.predicate(count.counted): n for n, count in enumerate(theory.counting)}
        self._data, self._certain = Facts(), 0
        self._base: _Base | None = None
        self._disjunctions = [*self._local.without_body, *self._of_data.without_body]  # whose bodies are certain
        self._certain_sites: dict[Site, list[Ground]] = {}
        self._reads: dict[tuple[Ground, int], set[Ground]] = {}
        self._global_needs: set[Ground] = set()
        self._confirmed: set[Context] = set()
        self._classes: dict[Context, set[int]] = {}  # that a context has of its frontier's first term
        self._shared: dict[Context, list[Ground]] = {}  # its other atoms without a witness
        # How many needs a context has, the classes among them that it lacks, and those that are no classes.
        self._lacked: dict[Context, tuple[int, set[int], list[Ground]]] = {}
        self._counted: dict[Context, list[int]] = {}  # the counts for which a context's witness is a neighbour
        self._places: set[tuple[int, int]] = set()  # where witnesses stand
        self.obstacle = ""  # why a model is not known to be one

    def confirms(self, certain: Sequence[Ground], root: Node, is_base: bool) -> bool:
        """Raises `BadCertificate` if the search has gone wrong. False if there is an `obstacle`.

        A model that `is_base` is remembered, and of a later one that extends it only the rest is looked at.
        """
        data, base, merges = self._data, self._base, root.merger.into if root.merger else {}
        has_grown = len(certain) > self._certain
        if base and (has_grown or not base.is_within(root.bag.true, merges)):
            data.undo(base.atoms)
            base = None
        if has_grown:
            new = data.add(certain[self._certain :])
            self._certain, self._base = len(certain), None
            self._disjunctions += self._unmet_in_data(new)
            self._at_sites(new, self._certain_sites)
        new = data.add(root.bag.true)
        children = self._check_data(root, new, merges, base)
        if is_base:
            atoms = [*(base.atoms if base else ()), *new]
            self._base = _Base(atoms, self._at_sites(atoms, {}), dict(merges))
        else:
            data.undo(new)
            if self._base and not base:
                data.add(self._base.atoms)
        return self.confirms_contexts(children)

    def _check_data(
        self, root: Node, new: list[Ground], merges: Mapping[int, int], base: _Base | None
    ) -> list[Context]:
        """Returns the contexts that the sites link to, as far as those were looked at."""
        data = self._data
        _require(not self._unmet_in_data(new), "the data breaks a rule")
        if not base:
            _require(all(any(map(data.__contains__, heads)) for heads in self._disjunctions), "a disjunction is open")
        if not base or len(merges) > len(base.merges):
            self._check_facts(merges)
        self._check_goals(merges)
        self._check_equality(data, new if base else data.atoms, merges)
        layers = self._certain_sites, base.sites if base else {}, self._at_sites(new, {})
        sites: Iterable[Site] = dict.fromkeys(chain(*layers))
        if base and self._global_needs.isdisjoint(new):
            terms = {term for atom in new for term in atom[1:]}
            sites = [site for site in sites if site in layers[-1] or not terms.isdisjoint(site)]
        children: list[Context] = []
        for site in sites:
            atoms = [a for layer in layers for a in layer.get(site, ()) if merges.keys().isdisjoint(a[1:])]
            children += self._check_site(root, data, site, atoms, None) if atoms else ()
        return children

    def confirms_contexts(self, contexts: Iterable[Context]) -> bool:
        """For these, and all below them."""
        pending = list(contexts)
        for context in pending:
            if context not in self._confirmed:
                self._confirmed.add(context)
                pending += self._check_context(context)
        number = self._numbering.predicate
        for rule in self._theory.wide:
            for variable in variables(rule.body):
                places = [(number(p), n) for p, terms in rule.body for n, term in enumerate(terms) if term == variable]
                if self._places.issuperset(places):
                    self.obstacle = "a rule that is not guarded may apply to unknown individuals"
        return not self.obstacle

    def _check_facts(self, merges: Mapping[int, int]) -> None:
        """The given facts hold of the terms that stay, and all terms stay that must."""
        staying = {}
        for term, other in merges.items():
            passed = {term}
            while other in merges:
                _require(other not in passed, "merges run in a circle")
                passed.add(other)
                other = merges[other]
            staying[term] = other
        if merges:
            fixed = self._theory.constants
            _require(fixed.isdisjoint(self._numbering.terms[term] for term in merges), "a rule's constant is gone")
            _require(not self._una or not any(map(self._numbering.is_named, merges)), "a name is gone")
        moved = staying.keys()
        for atom in self._given:
            if moved and not moved.isdisjoint(atom[1:]):
                atom = (atom[0], *[staying.get(term, term) for term in atom[1:]])
            _require(atom in self._data, "a fact is missing")

    def _check_goals(self, merges: Mapping[int, int]) -> None:
        """A merged term is an answer wherever the term is that it went into."""
        absorbed: dict[int, list[int]] = {}
        for term, other in merges.items():
            absorbed.setdefault(other, []).append(term)
        for atom in (atom for goal in (self._goals if merges else ()) for atom in self._data.of(goal)):
            for n in range(1, len(atom)):
                for term in absorbed.get(atom[n], ()):
                    _require((*atom[:n], term, *atom[n + 1 :]) in self._data, "a merged term lacks an answer")

    def _unmet_in_data(self, new: Sequence[Ground]) -> list[list[Ground]]:
        return [heads for rules in (self._local, self._of_data) for heads in rules.unmet(new, self._data, False)]

    def _check_context(self, context: Context) -> list[Context]:
        assert context.node is not None
        facts = Facts()
        atoms, arity = facts.add(context.node.bag.true), context.kind.arity
        _require(facts.atoms.issuperset(context.kind.values), "a function has no value")
        for rules in (self._local, self._upward):
            _require(next(rules.unmet(atoms, facts, True), None) is None, "a context breaks a rule")
        own = list(filter(has_witness, atoms))
        edges = [atom for atom in own if not all(map(is_witness, atom[1:]))]
        constants = {term for edge in edges for term in edge[1:] if term >= 0}
        needs: set[Ground] = {
            (EQUAL, *pair) for pair in permutations([*map(frontier_term, range(arity)), *constants], 2)
        }
        needs.update(self._flags, *(self._read_beside(edge, arity) for edge in edges))
        if self._theory.wide:
            self._places.update((atom[0], n) for atom in own for n, term in enumerate(atom[1:]) if is_witness(term))
        if any(atom[0] == EQUAL for atom in own):
            self.obstacle = "one of several unknown individuals that a rule invents together is equal to another"
            return []
        if constants and self._theory.has_cycles:
            self.obstacle = "a rule that is only frontier-guarded meets a constant of the rules"
        for predicate, centre, *neighbour in edges:
            if predicate in self._counts and not is_witness(centre):
                excuses = self._vocabulary.excuses(self._counts[predicate], centre)
                if centre >= 0:
                    _require(any(map(facts.__contains__, excuses)), "a constant has endlessly many neighbours")
                elif (arity, neighbour) != (1, [witness_term(0)]) or len(context.kind.values[0]) != 3:
                    self.obstacle = "a key applies to a rule head with several frontier or existential variables"
        _require(context.needs.keys() >= needs, "a context reads more than it says")
        self._global_needs.update(atom for atom in context.needs if min(atom) >= 0)
        self._check_equality(facts, own, {})
        owned = [(site, atoms) for site, atoms in self._at_sites(own, {}).items() if any(map(is_witness, site))]
        return [child for site, atoms in owned for child in self._check_site(context.node, facts, site, atoms, context)]

    def _read_beside(self, edge: Ground, arity: int) -> set[Ground]:
        if (edge, arity) not in self._reads:
            found = self._reads[edge, arity] = set()
            frontier = list(map(frontier_term, range(arity)))
            for rule, position in self._local.reading(edge[0]):
                if (image := matched(rule.body[position][1], edge, rule.constants)) is not None:
                    for predicate, terms in rule.body:
                        atoms = product([predicate], *([image[term]] if term in image else frontier for term in terms))
                        found.update(atom for atom in atoms if not has_witness(atom))
        return self._reads[edge, arity]

    def _check_equality(self, facts: Facts, new: Iterable[Ground], merges: Mapping[int, int]) -> None:
        """Among the terms that stay, equal ones have the same atoms."""
        equal: dict[int, set[int]] = {}
        for _, left, right in facts.of(EQUAL):
            if left not in merges and right not in merges:
                equal.setdefault(left, {left}).add(right)
        if not equal:
            return
        new, merged = set(new), merges.keys()
        if facts is self._data:
            equal, joined = self._rings(equal), {atom[1] for atom in new if atom[0] == EQUAL}
            new.update(atom for atom in (facts.atoms if joined else ()) if not joined.isdisjoint(atom[1:]))
        sides = equal.keys()
        for atom in new:
            if atom[0] != EQUAL and not sides.isdisjoint(terms := atom[1:]) and merged.isdisjoint(terms):
                for n, term in enumerate(terms, 1):
                    for other in equal.get(term, ()):
                        _require((*atom[:n], other, *atom[n + 1 :]) in facts.atoms, "equal terms differ")

    def _rings(self, classes: Mapping[int, set[int]]) -> dict[int, set[int]]:
        """Check that equality is an equivalence. Then it is enough to go from each term to the next of its class."""
        following: dict[int, set[int]] = {}
        for term, members in classes.items():
            _require(all(classes.get(other) == members for other in members), "equality is no equivalence")
            if term not in following:
                _require(not self._una or sum(map(self._numbering.is_named, members)) < 2, "two names are equal")
                ring = list(members)
                following.update({one: {other} for one, other in zip(ring, ring[1:] + ring[:1])})
        return following

    def _at_sites(self, atoms: Iterable[Ground], found: dict[Site, list[Ground]]) -> dict[Site, list[Ground]]:
        """Add the atoms that are triggers, values or counted neighbours, each under its site."""
        meanings = self._vocabulary.meanings
        for atom in atoms:
            if (meaning := meanings.get(atom[0])) and meaning.kind in ("trigger", "value", "neighbour"):
                found.setdefault(atom[1 : 1 + meaning.arity], []).append(atom)
        return found

    def _check_site(
        self, node: Node, facts: Facts, site: Site, atoms: Sequence[Ground], owner: Context | None
    ) -> list[Context]:
        """Returns the contexts that it links to."""
        linked = [link.child for link in node.links.get(site, {}).values()]
        meanings = [self._vocabulary.meanings[atom[0]] for atom in atoms]
        served = {function for child in linked for function in child.kind.functions}
        served.update(meaning.first for meaning in meanings if meaning.kind == "value")
        _require(all(m.first in served for m in meanings if m.kind == "trigger"), "a trigger is open")
        neighbours: dict[int, list[int | None]] = {}
        for atom in atoms:
            if atom[0] in self._counts:
                neighbours.setdefault(atom[0], []).append(atom[2])
        for child in linked:
            self._check_link(facts, site, child, owner)
            for predicate in self._counted[child] if len(site) == 1 else ():
                neighbours.setdefault(predicate, []).append(None)
        for predicate, terms in neighbours.items():
            self._check_count(facts, site[0], self._counts[predicate], terms)
        return linked

    def _check_link(self, facts: Facts, site: Site, child: Context, owner: Context | None) -> None:
        _require(child.node and not child.is_waiting, "a link leads to a context without a model")
        assert child.node is not None
        true = child.node.bag.true

        def in_parent(atom: Ground) -> Ground:
            return tuple([term if term >= 0 else site[(-1 - term) // 2] for term in atom])

        if child not in self._shared:
            shared = [atom for atom in true if not has_witness(atom)]
            self._classes[child] = {atom[0] for atom in shared if atom[1:] == (frontier_term(0),)}
            self._shared[child] = [atom for atom in shared if atom[1:] != (frontier_term(0),)]
            self._counted[child] = [
                a[0] for a in true if a[0] in self._counts and a[1:] == (frontier_term(0), witness_term(0))
            ]
        has_classes = not self._classes[child] or self._classes[child] <= facts.classes.get(site[0], set())
        has_others = not self._shared[child] or all(in_parent(atom) in facts for atom in self._shared[child])
        _require(has_classes and has_others, "a parent lacks an atom of its child")
        count, lacked, others = self._lacked.get(child) or (-1, set[int](), list[Ground]())
        if count != len(child.needs):
            lacked = {atom[0] for atom in child.needs if atom[1:] == (frontier_term(0),) and atom not in true}
            others = [atom for atom in child.needs if atom[1:] != (frontier_term(0),)]
            self._lacked[child] = len(child.needs), lacked, others
        _require(not lacked or lacked.isdisjoint(facts.classes.get(site[0], ())), "a child lacks a class of its parent")
        for atom in child.needs if owner and site and not is_witness(site[0]) else others:
            moved = in_parent(atom)
            _require(atom in true or moved not in facts, "a child lacks an atom of its parent")
            if owner and not has_witness(moved) and moved not in facts:
                _require(moved in owner.needs, "a context does not pass on what its child reads")

    def _check_count(self, facts: Facts, centre: int, count: int, neighbours: Sequence[int | None]) -> None:
        """None is the witness of a link, which differs from all other terms."""
        if not any(map(facts.__contains__, self._vocabulary.excuses(count, centre))):
            distinct: list[int | None] = []
            for term in neighbours:
                if term is None or not any((EQUAL, term, other) in facts for other in distinct if other is not None):
                    distinct.append(term)
            _require(len(distinct) <= self._theory.counting[count].bound, "a term has too many neighbours")
