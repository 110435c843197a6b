"""Applying equalities to the store. Of equal terms the greatest stays: a constant, if there is one."""

from collections.abc import Iterable, Sequence

from reasoner.logic import EQUALS, Atom, Constant, Predicate, Term, Variable
from reasoner.logic.union_find import UnionFind
from reasoner.store.clauses import Broken, Clause
from reasoner.store.relations import Row, Store

Position = tuple[Predicate, int]

_GIVEN: Position = (Predicate("", 0), 0)  # stands for all the places of the data's nulls


class Merger:
    """A null only gets from one column to another through a clause or a merge. So the columns fall into groups that
    never exchange nulls, and merging nulls touches only the groups where they were found to be equal."""

    def __init__(self, store: Store, una: bool) -> None:
        self._store, self.una = store, una
        self._groups: UnionFind[Position] = UnionFind()
        self._unfollowed: list[Clause] = []
        self._read: dict[Predicate, int] = {}  # how far the triggers of each equality have been merged
        self.has_merged = False

    def follow(self, clause: Clause) -> None:
        """Every clause that is applied must be announced."""
        self._unfollowed.append(clause)

    def share_nulls(self, positions: Iterable[Position]) -> None:
        """The data has nulls in these columns, which may occur in others too."""
        for position in positions:
            self._groups.union(_GIVEN, position)

    def merge(self, clauses: Sequence[Clause]) -> set[Term]:
        """Replace the terms of each pair in `=` by one of them. Returns the constants of `store.ids` that changed."""
        store, equalities = self._store, [clause for clause in clauses if clause.head.predicate == EQUALS]
        self.has_merged = True
        moves = self._moves(store[EQUALS].in_memory(), equalities)
        store[EQUALS].empty()
        renamed = {old: new for old, new in moves.items() if old >= 0}
        self._replace(moves, None if renamed else self._groups_of(equalities))
        store.aliases = {old: renamed.get(new, new) for old, new in store.aliases.items()} | renamed
        changed = {term for term, number in store.ids.items() if number in renamed} if renamed else set()
        store.ids.update({term: renamed[store.ids[term]] for term in changed})
        return changed

    def _moves(self, pairs: Sequence[Row], equalities: Sequence[Clause]) -> dict[int, int]:
        equal: UnionFind[int] = UnionFind()
        for left, right in filter(None, pairs):
            left, right = equal.find(left), equal.find(right)
            if left != right:
                if self.una and min(left, right) >= 0:
                    raise Broken(clause.rule for clause in self._blamed(equalities))
                equal.union(max(left, right), min(left, right))
        return equal.replacements()

    def _groups_of(self, equalities: Sequence[Clause]) -> set[Position]:
        """The groups of the columns that hold the terms which were just equated."""
        while self._unfollowed:
            self._link(self._unfollowed.pop())
        fired = [clause for clause in equalities if self._has_new_rows(clause.body[0].predicate)]
        self._read.update({c.body[0].predicate: self._store[c.body[0].predicate].size for c in fired})
        places = [_places(clause.body, clause.head.terms) for clause in fired]
        for first, *others in filter(None, places):
            for other in others:
                self._groups.union(first, other)
        return {self._groups.find(place) for equated in places for place in equated}

    def _has_new_rows(self, predicate: Predicate) -> bool:
        return self._store[predicate].size > self._read.get(predicate, 0)

    def _link(self, clause: Clause) -> None:
        for position, term in enumerate(clause.key) if clause.head.predicate != EQUALS else ():
            for place in _places(clause.body, [term]):
                self._groups.union(place, (clause.head.predicate, position))

    def _replace(self, moves: dict[int, int], groups: set[Position] | None) -> None:
        """In the columns of these groups, or in all."""
        store, database = self._store, self._store.database
        in_tables = {}
        for predicate, relation in store.relations.items():
            positions = [
                n for n in range(predicate.arity) if groups is None or self._groups.find((predicate, n)) in groups
            ]
            if positions and relation.count:
                if relation.not_in_memory or not relation.not_in_table:
                    in_tables[relation] = positions
                else:
                    relation.replace_in_memory(moves, positions)
        if in_tables and moves:
            database.run(f"CREATE OR REPLACE TABLE moves (old, new) AS FROM {database.numbers(list(moves.items()))}")
            database.each(lambda r: r.replace_in_table("moves", in_tables[r]), dict.fromkeys(in_tables, ()))

    def _blamed(self, equalities: Sequence[Clause]) -> Sequence[Clause]:
        """The first clause that equates two constants outright or, if none does, all that may have had a part."""
        for clause in equalities:
            trigger = clause.body[0]
            for row in filter(None, self._store[trigger.predicate].in_memory()):
                left, right = (
                    self._store.ids[term] if isinstance(term, Constant) else row[trigger.terms.index(term)]
                    for term in clause.head.terms
                )
                if left != right and min(left, right) >= 0:
                    return [clause]
        return [clause for clause in equalities if self._store[clause.body[0].predicate].size]


def _places(atoms: Sequence[Atom], terms: Sequence[Term]) -> list[Position]:
    """Where the variables among the terms stand in the atoms."""
    return [
        (atom.predicate, position)
        for atom in atoms
        for position, term in enumerate(atom.terms)
        if isinstance(term, Variable) and term in terms
    ]
