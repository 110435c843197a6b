"""Applying equalities in the database. Of equal terms the greatest stays, and any constant is greater than a null."""

from collections.abc import Sequence

from reasoner.logic import EQUALS
from reasoner.sql.chase.relations import Relation, Relations, is_null, listed
from reasoner.store.clauses import Broken, Clause


class Merger:
    def __init__(self, relations: Relations, una: bool) -> None:
        self._relations, self._una = relations, una
        self._moves, self._spare = relations.new(2), relations.new(2)  # from a term to a greater one

    def merge(self, clauses: Sequence[Clause]) -> bool:
        """Empty the relation of `=`, which these clauses fill. Says whether any terms were merged."""
        relations, pairs = self._relations, self._relations[EQUALS]
        has_merged = False
        while pairs.size and self._find_moves(pairs):
            has_merged, moves = True, self._moves.table
            constants = f"{moves} WHERE NOT {is_null('c0')}"
            renames = relations.has_rows(constants)
            if renames and self._una:
                raise Broken(clause.rule for clause in clauses)
            for relation in relations.by_predicate.values():
                self._replace(relation, range(relation.arity))
            if renames:
                self._replace(relations.names, [1])
                relations.add(relations.names, [f"SELECT {listed([c, 'c1'])} FROM {constants}" for c in ("c0", "c1")])
                relations.forget_texts()
        relations.clear(pairs)
        return has_merged

    def _find_moves(self, pairs: Relation) -> bool:
        """Each term moves towards one greater term that it equals. Its other equalities are left for the next pass."""
        relations = self._relations
        old, new = is_null("a"), is_null("b")
        both = f"SELECT c0 AS a, c1 AS b FROM {pairs.table} UNION ALL SELECT c1 AS a, c0 AS b FROM {pairs.table}"
        rising = f"({old} AND NOT {new}) OR (({old}) = ({new}) AND a < b)"
        greatest = f"COALESCE(MAX(CASE WHEN NOT {new} THEN b END), MAX(b))"
        relations.clear(self._moves)
        if not relations.add(
            self._moves, [f"SELECT {listed(['a', greatest])} FROM ({both}) p WHERE {rising} GROUP BY a"]
        ):
            return False
        while relations.has_rows(f"{self._moves.table} m JOIN {self._moves.table} n ON n.c0 = m.c1"):
            onward = f"{self._moves.table} m LEFT JOIN {self._moves.table} n ON n.c0 = m.c1"  # halves every chain
            relations.clear(self._spare)
            relations.add(self._spare, [f"SELECT {listed(['m.c0', 'COALESCE(n.c1, m.c1)'])} FROM {onward}"])
            self._moves, self._spare = self._spare, self._moves
        relations.index(self._moves, ["c0"])
        return True

    def _replace(self, relation: Relation, positions: Sequence[int]) -> None:
        """A row that changes becomes a new one, so the clauses see it again."""
        relations, moves, table = self._relations, self._moves.table, relation.table

        def moved(n: int) -> str:
            return f"EXISTS (SELECT 1 FROM {moves} m WHERE m.c0 = {table}.c{n})"

        changed = [n for n in positions if relation.size and relations.has_rows(f"{table} WHERE {moved(n)}")]
        if not changed:
            return
        values = [f"COALESCE(m{n}.c1, t.c{n})" if n in changed else f"t.c{n}" for n in range(relation.arity)]
        joins = " ".join(f"LEFT JOIN {moves} m{n} ON m{n}.c0 = t.c{n}" for n in changed)
        is_changed = " OR ".join(f"m{n}.c0 IS NOT NULL" for n in changed)
        relations.add(relation, [f"SELECT {listed(values)} FROM {table} t {joins} WHERE {is_changed}"])
        for n in changed:
            relations.remove(relation, moved(n))
