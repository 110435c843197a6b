"""Single-piece unifiers and their aggregation (König, Leclère, Mugnier and Thomazo 2015, Definition 15).

A long query has many steps that do not touch each other, and every order of them leads to the same query. So a step is
worked out once, from the few atoms that it can unify, and always gives its new variables the same names. The orders
then end in the same set of atoms, which takes no renaming to see.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from reasoner.engines import PieceUnifier, Unification
from reasoner.logic import Atom, Atoms, ConjunctiveQuery, Predicate, Term, Variable, substitute, unify, variables
from reasoner.logic.graphs import pieces
from reasoner.rewriting.operators import UnifierIndex, unifier_of


class Step(NamedTuple):
    """A single-piece unifier: its piece gives way to the rule's body, and some terms of the query become one."""

    piece: frozenset[Atom]
    body: Atoms
    fresh: frozenset[Term]  # the body's own variables
    merges: tuple[tuple[Term, Term], ...]


class _Site(NamedTuple):
    """Atoms of a query that may form a piece for a rule, and the variables that may meet an existential one."""

    rule: int
    atoms: Atoms
    gluing: frozenset[Term] = frozenset()


class Steps:
    """The steps with the rules that are not disjunctive. Their variables must not be in a query from elsewhere."""

    def __init__(self, index: UnifierIndex) -> None:
        self._index = index
        self._known: dict[_Site, list[Step]] = {}
        self._writers: dict[Predicate, tuple[list[int], list[frozenset[int]]]] = {}
        self._fresh = (Variable(f"#{n}#") for n in count())

    def of(self, queries: Sequence[ConjunctiveQuery]) -> Iterator[tuple[int, list[Step]]]:
        """The position of a query and its steps with one rule, wherever there are any."""
        sites = [self._sites(query) for query in queries]
        new = list({site: None for own, _ in sites for site in own if site not in self._known})
        problems = [self._problem(site) for site in new]
        for site, problem, found in zip(new, problems, self._index.engine.piece_unifiers(problems)):
            self._known[site] = [self._step(site.rule, problem, unifier) for unifier in found]
        for position, (own, terms) in enumerate(sites):
            by_rule: dict[int, list[Step]] = {}
            for site in own:
                for step in self._known[site]:
                    is_repeated = not step.fresh.isdisjoint(terms)
                    by_rule.setdefault(site.rule, []).append(self._renamed(step) if is_repeated else step)
            yield from ((position, steps) for steps in by_rule.values())

    def _sites(self, query: ConjunctiveQuery) -> tuple[list[_Site], frozenset[Term]]:
        """Also gives the query's terms."""
        nowhere: frozenset[int] = frozenset()
        glued_by = dict.fromkeys(query.answer, nowhere)  # the rules that have a null wherever the term stands
        offered: dict[int, list[Atom]] = {}
        for atom in query.atoms:
            rules, inventing = self._writers.get(atom[0]) or self._writers_of(atom[0])
            for rule in rules:
                offered.setdefault(rule, []).append(atom)
            for term, some in zip(atom[1], inventing):
                glued_by[term] = some and some & glued_by.get(term, some)
        gluing: dict[int, set[Term]] = {}
        for term, some in glued_by.items():
            for rule in some if type(term) is Variable else ():
                gluing.setdefault(rule, set()).add(term)
        sites = []
        for rule, atoms in offered.items():
            if rule not in gluing:
                sites += [_Site(rule, (atom,)) for atom in atoms]
            elif len(glue := gluing[rule]) == 1 and all(not glue.isdisjoint(atom[1]) for atom in atoms):
                sites.append(_Site(rule, tuple(atoms), frozenset(glue)))
            else:
                parts = pieces(atoms, glue.__contains__)
                sites += [_Site(rule, part, frozenset(glue.intersection(variables(part)))) for part in parts]
        return sites, frozenset(glued_by)

    def _writers_of(self, predicate: Predicate) -> tuple[list[int], list[frozenset[int]]]:
        """The rules that give atoms of this predicate and, for each position, those that can put a null there."""
        index = self._index
        rules = [rule for rule in dict.fromkeys(index.producing(predicate)) if not index.rules[rule].is_disjunctive]
        inventing: list[set[int]] = [set() for _ in range(predicate.arity)]
        for rule in rules:
            (disjunct,) = index.disjuncts(rule)
            for _, terms in index.hierarchy.saturate(disjunct.head, {predicate}) if disjunct.existential else ():
                for position, term in enumerate(terms):
                    if term in disjunct.existential:
                        inventing[position].add(rule)
        return self._writers.setdefault(predicate, (rules, list(map(frozenset, inventing))))

    def _problem(self, site: _Site) -> Unification:
        (disjunct,) = self._index.disjuncts(site.rule)
        head = self._index.hierarchy.saturate(disjunct.head, {atom.predicate for atom in site.atoms})
        separating = frozenset(variables(site.atoms)) - site.gluing
        return Unification(site.atoms, separating, head, disjunct.existential, single_piece=True)

    def _step(self, rule: int, problem: Unification, unifier: PieceUnifier) -> Step:
        (disjunct,) = self._index.disjuncts(rule)
        pairs = [(problem.atoms[mine], problem.head[theirs]) for mine, theirs in unifier]
        piece, image = [atom for atom, _ in pairs], unifier_of(pairs) or {}
        fresh: dict[Term, Term] = {v: next(self._fresh) for v in variables(disjunct.body) if v not in image}
        merges = tuple((variable, image[variable]) for variable in variables(piece) if variable in image)
        return Step(frozenset(piece), substitute(disjunct.body, {**image, **fresh}), frozenset(fresh.values()), merges)

    def _renamed(self, step: Step) -> Step:
        fresh: dict[Term, Term] = {old: next(self._fresh) for old in variables(step.body) if old in step.fresh}
        return step._replace(body=substitute(step.body, fresh), fresh=frozenset(fresh.values()))


def aggregations(steps: Sequence[Step]) -> Iterator[Step]:
    """Each compatible set of two or more steps, as one step."""
    found: list[Step] = []
    for step in steps:
        for piece, body, fresh, merges in found[:]:
            if piece.isdisjoint(step.piece) and unify(merges + step.merges) is not None:
                found.append(Step(piece | step.piece, body + step.body, fresh | step.fresh, merges + step.merges))
                yield found[-1]
        found.append(step)


def rewritten(query: ConjunctiveQuery, step: Step) -> ConjunctiveQuery:
    """β(Q, R, μ)."""
    atoms: Iterable[Atom] = [*step.body, *[atom for atom in query.atoms if atom not in step.piece]]
    if not step.merges:
        return ConjunctiveQuery(query.answer, tuple(dict.fromkeys(atoms)))
    image = unify(step.merges) or {}
    return ConjunctiveQuery(tuple([image.get(term, term) for term in query.answer]), substitute(atoms, image))
