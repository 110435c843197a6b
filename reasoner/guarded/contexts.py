"""What hangs below a trigger, solved once for all the triggers that look alike.

A *context* is a bag with the frontier and the witnesses of a trigger. It depends on the functions that are asked for,
and on the atoms over the frontier that its rules can read: its *key*. It tells its parents *lemmas*, which are valid
clauses over the frontier: what it derives there or, if it has no model, an unsatisfiable core (Goré and Kikkert 2021).

Contexts refer to one another, also in cycles. A lemma never rests on another context having a model, and a context is
looked at again whenever one below it changes. So when no work is left, the contexts unravel into a model.
"""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import combinations, product

from reasoner.engines import Engine
from reasoner.guarded.bags import Bag, Guide, Referee
from reasoner.guarded.grounding import Clause, Grounder
from reasoner.guarded.nodes import Context, Kind, Link, Node, at_site
from reasoner.guarded.sites import Group, Site, Vocabulary, open_groups
from reasoner.guarded.theory import (
    EQUAL,
    Ground,
    Numbering,
    Theory,
    frontier_term,
    has_witness,
    is_witness,
    witness_term,
)
from reasoner.logic import RESERVED, Rule, Term, Variable


class Contexts:
    def __init__(self, theory: Theory, engine: Engine, una: bool, on_work: Callable[[], None] = lambda: None) -> None:
        self.theory, self.engine, self.una, self._numbering = theory, engine, una, Numbering()
        self.vocabulary = Vocabulary(theory, self._numbering)
        self.grounder = Grounder(theory, self._numbering, una, is_root=False)
        self._upward = set(map(id, theory.upward))
        self._referee = Referee(engine, self.grounder)
        self._liked: set[Ground] = set()
        self._kinds: dict[tuple[int, ...], Kind] = {}
        self._agenda: list[Context] = []
        self._revisits: deque[Context] = deque()  # these wait for all new contexts, so as to hear from many at once
        self._reads: dict[tuple[Ground, int], list[Ground]] = {}
        self._instances: dict[tuple[Context, Site, Group], list[Clause | None]] = {}
        self._told: dict[tuple[Grounder, Context, Site, Group], int] = {}  # how many lemmas the data has heard
        flags = {atom.predicate: None for rule in theory.local for atom in rule.body if not atom.terms}
        self._flags = [(self._numbering.predicate(flag),) for flag in flags]
        self.count = 0
        self.global_inputs: set[Ground] = set()  # over constants alone
        self.has_wide_sites = any(function.trigger.arity > 1 for function in theory.functions)
        self.on_work = on_work

    def kind(self, functions: tuple[int, ...]) -> Kind:
        if functions not in self._kinds:
            first = self.vocabulary.functions[functions[0]]
            terms = (*map(frontier_term, range(first.trigger.arity)), *map(witness_term, range(first.witnesses)))
            values = [(self.vocabulary.values[function], *terms) for function in functions]
            self._kinds[functions] = Kind(functions, values, first.trigger.arity)
        return self._kinds[functions]

    def context(self, kind: Kind, key: frozenset[Ground]) -> Context:
        """It is put on the agenda if it needs work."""
        context = kind.contexts.get(key)
        if context is None:
            context = kind.contexts[key] = Context(kind, key)
            context.is_waiting = True
            self.count += 1
        if context.is_waiting:
            self._agenda.append(context)
        return context

    def wanted(self, kind: Kind, key: frozenset[Ground]) -> Context:
        """The same, for a parent that is no `Node`."""
        context = self.context(kind, key)
        context.is_wanted = True
        return context

    def work(self) -> None:
        """Until every context that is wanted agrees with those below it."""
        while self._agenda or self._revisits:
            context = self._agenda.pop() if self._agenda else self._revisits.popleft()
            if context.is_waiting and (context.is_wanted or any(link.node.is_live for link in context.parents)):
                context.is_waiting = False
                before = len(context.lemmas), len(context.needs)
                self._solve(context)
                if before != (len(context.lemmas), len(context.needs)):
                    self._notify(context)
                self.on_work()

    def advance(self, node: Node, guide: Guide | None, choosing: bool = True) -> None:
        """Propagate, choose and link until nothing changes, or there is a conflict."""
        bag = node.bag
        bag.resume()
        while True:
            bag.propagate()
            if bag.fresh:
                self.on_work()
                self._notice(node)
                continue
            if bag.conflicts:
                return
            if choosing and bag.choose(guide):
                continue
            if not node.stale and not node.news:
                return
            news, node.news = node.news, []
            for link in news:
                self._hear(link)
            stale, node.stale = ({}, node.stale) if news else (node.stale, {})
            for site in stale:
                self._link(node, site, choosing)

    def _solve(self, context: Context) -> None:
        guide = None
        while True:
            if context.node is None:
                context.node = Node(Bag(self.grounder, self._assumed(context), False, self._liked))
                context.node.owner = context
                apart = combinations(map(frontier_term, range(context.kind.arity)), 2)
                self._need(context, [*self._flags, *(atom for pair in apart for atom in _equalities(*pair))])
            bag = context.node.bag
            self.advance(context.node, guide)
            for atom in bag.sent:
                if atom not in context.told:
                    context.told.add(atom)
                    values = context.kind.values
                    premises = bag.cone([atom])[1] if context.key or len(values) > 1 else values
                    self._learn(context, Clause(tuple(premises), (atom,)))
            bag.sent.clear()
            if not bag.conflicts:
                return
            context.node.is_live, context.node = False, None
            context.causes.update(dict.fromkeys(bag.causes(bag.conflicts)))
            found = self._explained(context, bag)
            if isinstance(found, Clause):
                context.has_failed = True
                self._learn(context, found)
                self._need(context, found.heads)
                return
            guide = found

    def _assumed(self, context: Context) -> list[Ground]:
        return [*context.kind.values, *sorted(context.key)]

    def _explained(self, context: Context, bag: Bag) -> Guide | Clause:
        """A guide to a better attempt, or the lemma that shows that there can be none."""
        for conflict in bag.conflicts:
            if not conflict.heads and bag.chosen.isdisjoint(conflict.premises):
                return Clause(tuple(bag.cone(conflict.premises)[1]), ())
        heads = (head for clause in bag.conflicts for head in clause.heads)
        context.forbidden.update(head for head in heads if not has_witness(head))
        context.forbidden.difference_update(bag.true)
        self._referee.tell_conflicts(bag)
        return self._referee.solve(self._assumed(context), context.forbidden, minimise=True)

    def _learn(self, context: Context, lemma: Clause) -> None:
        context.lemmas.append(lemma)
        if (
            len(lemma.heads) == 1
            and lemma.heads[0][1:] == (frontier_term(0),)
            and all(map(has_witness, lemma.premises))
        ):
            context.classes.add(lemma.heads[0][0])
        else:
            context.other_lemmas.append(lemma)

    def _notify(self, context: Context) -> None:
        context.parents = [link for link in context.parents if link.node.is_live]
        for link in context.parents:
            link.node.news.append(link)
            if (owner := link.node.owner) and not owner.is_waiting:
                owner.is_waiting = True
                self._revisits.append(owner)

    def _notice(self, node: Node) -> None:
        """Take in the bag's new atoms."""
        bag, context, meanings = node.bag, node.owner, self.vocabulary.meanings
        fresh, bag.fresh = bag.fresh, []
        if node.merger:
            node.merger.notice(bag, fresh)
        added: dict[Site, list[Ground]] = {}
        for atom in fresh:
            if meaning := meanings.get(atom[0]):
                site = atom[1 : 1 + meaning.arity]
                if not context or any(map(is_witness, site)):
                    added.setdefault(site, []).append(atom)
                elif meaning.kind == "neighbour" and is_witness(atom[2]):
                    self._report_neighbour(context, bag, atom, meaning.second)
            if context and len(atom) > 2 and has_witness(atom) and not all(map(is_witness, atom[1:])):
                self._notice_edge(context, bag, atom)
        for site, atoms in added.items():
            node.atoms_at[site] = (*node.atoms_at.get(site, ()), *atoms)
        node.stale.update(dict.fromkeys(node.atoms_at if context else self._touched(node, fresh, added)))

    def _touched(self, node: Node, fresh: Sequence[Ground], added: Collection[Site]) -> Iterable[Site]:
        """The sites of the data whose keys these atoms may change."""
        if not self.global_inputs.isdisjoint(fresh):
            return node.atoms_at
        if len(added) == len(node.atoms_at):
            return added
        terms = {term for atom in fresh for term in atom[1:]}
        if self.has_wide_sites:
            return [*added, *(site for site in node.atoms_at if not terms.isdisjoint(site))]
        return [*added, *((term,) for term in terms if (term,) in node.atoms_at)]

    def _notice_edge(self, context: Context, bag: Bag, edge: Ground) -> None:
        """An atom that has both a witness and a term of the parent."""
        kind = context.kind
        if edge[0] == EQUAL:
            if is_witness(edge[1]) and len(kind.values[0]) == kind.arity + 2:  # the value is a term that the parent has
                for value in kind.values:
                    bag.require((value, edge), [(*value[:-1], edge[2])])
            return
        if (edge, kind.arity) not in self._reads:
            self._reads[edge, kind.arity] = list(dict.fromkeys(self._read_beside(edge, kind.arity)))
        self._need(context, self._reads[edge, kind.arity])
        for constant in edge[1:]:
            if constant >= 0 and constant not in context.constants:
                others = [*map(frontier_term, range(kind.arity)), *context.constants]
                self._need(context, [atom for other in others for atom in _equalities(other, constant)])
                context.constants.append(constant)

    def _read_beside(self, edge: Ground, arity: int) -> Iterator[Ground]:
        """The parent's atoms that some local rule can join with the edge."""
        numbering = self._numbering
        for rule, position in self.grounder.readers.get(numbering.predicates[edge[0]], ()):
            image: dict[Term, int] = {}
            if id(rule) in self._upward or any(
                image.setdefault(v, t) != t for v, t in zip(rule.body[position].terms, edge[1:])
            ):
                continue
            for predicate, terms in rule.body:
                choices = [[image[term]] if term in image else list(map(frontier_term, range(arity))) for term in terms]
                for atom in product([numbering.predicate(predicate)], *choices):
                    if not has_witness(atom):
                        yield atom

    def _report_neighbour(self, context: Context, bag: Bag, atom: Ground, count: int) -> None:
        """The witness counts for a term of the parent, which must be told."""
        _, centre, witness = atom
        vocabulary, kind = self.vocabulary, context.kind
        if centre >= 0:
            # Endlessly many copies of the witness could count for a constant. So it is one of as many new constants
            # as may count (Horrocks and Sattler 2007).
            names = (Variable(f"{RESERVED}{count}:{centre}:{n}") for n in range(vocabulary.counting[count].bound))
            cases = [(EQUAL, witness, self._numbering.term(name)) for name in names]
            bag.require([atom], [*vocabulary.excuses(count, centre), *cases])
            self._need(context, vocabulary.excuses(count, centre))
        elif len(kind.values[0]) == 3 and kind.arity == 1:
            for function, value in zip(kind.functions, kind.values):
                bag.require((value, atom), [(vocabulary.predicate("counts", function, count), centre)])

    def _need(self, context: Context, atoms: Iterable[Ground]) -> None:
        for atom in atoms:
            if atom not in context.needs:
                context.needs[atom] = None
                context.kind.add_input(atom)
                if min(atom) >= 0:
                    self.global_inputs.add(atom)

    def _link(self, node: Node, site: Site, choosing: bool) -> None:
        bag, atoms = node.bag, node.atoms_at[site]
        if node.merger and (merged := node.merger.into):
            atoms = tuple([atom for atom in atoms if merged.keys().isdisjoint(atom[1:])])
        groups = open_groups(bag, self.vocabulary, site, atoms)
        if groups is None:
            if choosing:
                node.stale[site] = None
            return
        before = node.links.get(site, {})
        links = node.links[site] = {}
        for group in groups:
            link = before.get(group)
            kind = link.child.kind if link else self.kind(group.functions)
            key = kind.key_at(site, bag)
            if link is None or link.child.key != key:
                is_first = link is None and not group.ties
                link = Link(node, site, group, self.context(kind, key))
                link.child.parents.append(link)
                if is_first and node.owner:  # propagation has just applied the instances that there are
                    link.lemmas = len(self._instances.get((link.child, site, group), ()))
                self._hear(link)
            links[group] = link

    def _hear(self, link: Link) -> None:
        node, child, site, group = link.node, link.child, link.site, link.group
        if link.lemmas < len(child.lemmas):
            if node.owner:
                instances = self._instances.setdefault((child, site, group), [])
                for lemma in child.lemmas[len(instances) :]:
                    instances.append(self.grounder.add(*self.instance(lemma, site, group), _causes(child, lemma)))
                for clause in filter(None, instances[link.lemmas :]):
                    node.bag.consider(clause)
            else:
                self._tell_data(link)
            link.lemmas = len(child.lemmas)
        if link.needs < len(child.needs):
            if node.owner:
                news = list(child.needs)[link.needs :]
                if all(map(is_witness, site)):  # then only atoms over constants can be the parent's
                    news = [atom for atom in news if min(atom) >= 0]
                wanted = (at_site(atom, site) for atom in news)
                self._need(node.owner, [atom for atom in wanted if not has_witness(atom) and not _is_trivial(atom)])
            link.needs = len(child.needs)
            node.stale[site] = None

    def _tell_data(self, link: Link) -> None:
        """Where the trigger is certain, most lemmas just add classes, and most of those are there already."""
        bag, child, site, group = link.node.bag, link.child, link.site, link.group
        # An earlier attempt's clauses are still with the grounder, and propagation applies them.
        key = bag.grounder, child, site, group
        lemmas, self._told[key] = child.lemmas[self._told.get(key, 0) :], len(child.lemmas)
        if not lemmas:
            return
        if (
            child.classes
            and not group.ties
            and (self.vocabulary.triggers[group.functions[0]], *site) in bag.grounder.certain
        ):
            bag.grounder.add_classes(site[0], child.classes)
            lemmas = child.other_lemmas
        for lemma in lemmas:
            bag.require(*self.instance(lemma, site, group), _causes(child, lemma))

    def instance(self, lemma: Clause, site: Site, group: Group) -> Clause:
        """The lemma in the terms of a parent. In place of the values, it asks that they are wanted, and agree."""
        vocabulary = self.vocabulary
        used = [vocabulary.meanings[atom[0]].first for atom in lemma.premises if has_witness(atom)] or group.functions[
            :1
        ]
        premises = [(vocabulary.triggers[function], *site) for function in used]
        premises += _connecting(group.ties, set(used), vocabulary) if len(used) > 1 else ()
        given = (at_site(atom, site) for atom in lemma.premises if not has_witness(atom))
        premises += [atom for atom in given if not _is_trivial(atom)]
        return Clause(tuple(dict.fromkeys(premises)), tuple(dict.fromkeys(at_site(atom, site) for atom in lemma.heads)))


def _causes(context: Context, lemma: Clause) -> Collection[Rule]:
    return context.causes if context.has_failed and lemma is context.lemmas[-1] else ()


def _is_trivial(atom: Ground) -> bool:
    return atom[0] == EQUAL and atom[1] == atom[2]


def _equalities(one: int, other: int) -> tuple[Ground, Ground]:
    return (EQUAL, one, other), (EQUAL, other, one)


def _connecting(ties: Sequence[Ground], functions: set[int], vocabulary: Vocabulary) -> list[Ground]:
    """Of a tree of agreements, those that lie between the functions."""
    ends = {tie: vocabulary.meanings[tie[0]][2:] for tie in ties}
    while True:
        degrees = [function for pair in ends.values() for function in pair]
        idle = [tie for tie, pair in ends.items() if any(degrees.count(f) == 1 and f not in functions for f in pair)]
        if not idle:
            return list(ends)
        for tie in idle:
            del ends[tie]
