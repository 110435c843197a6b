"""A store that outlives its call, so that the next one finds its tables loaded and its facts derived.

Each relation remembers the tables, facts and clauses that it was made from. It serves a later problem if that has them
all too, and if the same holds of all that the relation was derived from. Then it has only facts that follow there.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from shutil import rmtree

from reasoner.formats.tables.sources import Terms
from reasoner.formats.tables.versions import outdated
from reasoner.logic import EQUALS, Atom, Predicate, Table, Term, Variable, variables
from reasoner.logic.graphs import reachable
from reasoner.store.clauses import Clause
from reasoner.store.database import Database
from reasoner.store.fixpoint import Evaluator
from reasoner.store.identifiers import Identifiers, Renumbered
from reasoner.store.listing import ListedIdentifiers, can_list
from reasoner.store.relations import Store

Source = Table | Atom | Clause


class Workspace:
    """A store with its evaluator, and with the sources of each relation."""

    def __init__(self, folder: str, memory_limit: int, tables: Sequence[Table], una: bool, is_kept: bool) -> None:
        self.store = Store(Database(folder, memory_limit, sum(table.size for table in tables)))
        self.evaluator = Evaluator(self.store, una)
        self._is_listed = can_list(tables, memory_limit)
        self.identifiers: Identifiers
        if self._is_listed:
            self.identifiers = ListedIdentifiers(self.store)
        else:
            from reasoner.store.loading import HashedIdentifiers

            self.identifiers = HashedIdentifiers(self.store)
        self._sources: dict[Predicate, set[Source]] = {}
        self.is_kept = is_kept

    def take_on(
        self,
        facts: Sequence[Atom],
        tables: Sequence[Table],
        clauses: Sequence[Clause],
        used: Iterable[Predicate],
        mentioned: Iterable[Term],
        optimistic: bool,
    ) -> Callable[[], None]:
        """Drop what does not hold in this problem, and load what it adds. Returns what `Identifiers.load` does.

        `used` are the predicates of all its rules. Raises `Renumbered` if a new workspace is needed for that.
        """
        wanted: dict[Predicate, set[Source]] = {p: set() for p in (EQUALS, *used)} if self.is_kept else {}
        data: Sequence[Atom | Table] = [*facts, *tables]
        for source in data:
            wanted.setdefault(source.predicate, set()).add(source)
        for clause in clauses if self.is_kept else ():
            wanted.setdefault(clause.head.predicate, set()).add(clause)
        if self._is_listed and not can_list(tables, self.store.database.memory_limit):
            raise Renumbered
        if any(outdated(table) for table in tables if table in self._sources.get(table.predicate, ())):
            raise Renumbered  # its file is gone, as loading it anew will say
        stale = self._stale(wanted)
        for predicate in stale:
            self._sources.pop(predicate, None)
        new_facts = [atom for atom in facts if atom not in self._sources.get(atom.predicate, ())]
        new_tables = [table for table in dict.fromkeys(tables) if table not in self._sources.get(table.predicate, ())]
        if self.evaluator.merger.has_merged and (EQUALS in stale or new_tables or variables(new_facts)):
            raise Renumbered  # a merge cannot be undone, and new rows would hold the terms that it replaced
        self.evaluator.forget(stale)
        self.evaluator.forget_passing()
        self._sources.update(wanted)
        self.store.database.tidy()
        self.evaluator.merger.share_nulls(_places_of_nulls(new_facts, new_tables))
        return self.identifiers.load(new_facts, new_tables, mentioned, optimistic)

    def close(self) -> None:
        self.store.database.close()
        rmtree(self.store.database.folder, ignore_errors=True)

    def _stale(self, wanted: dict[Predicate, set[Source]]) -> Collection[Predicate]:
        changed = [p for p, sources in self._sources.items() if p in wanted and not sources <= wanted[p]]
        readers: dict[Predicate, list[Predicate]] = {}
        for predicate, sources in self._sources.items() if changed else ():
            for atom in (atom for source in sources if isinstance(source, Clause) for atom in source.body):
                readers.setdefault(atom.predicate, []).append(predicate)
        return set(reachable(changed, lambda predicate: readers.get(predicate, ())))


def _places_of_nulls(facts: Sequence[Atom], tables: Sequence[Table]) -> set[tuple[Predicate, int]]:
    """An empty cell is a null too, but one that occurs nowhere else."""
    places = {(p, n) for p, terms in facts for n, term in enumerate(terms) if isinstance(term, Variable)}
    typed = [table.predicate for table in tables if isinstance(table.source, Terms)]
    return places.union((predicate, n) for predicate in typed for n in range(predicate.arity))
