"""Thousands of rules as data.

A large ontology repeats a few shapes of rule, and a statement for each rule in each round would take for ever. So all
predicates of one arity become one relation, with a tag in its first column, and all clauses of one shape become one
clause that joins a table of their tags and constants.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

from reasoner.logic import EQUALS, RESERVED, Atom, Constant, Predicate, Term, Variable, general_atom
from reasoner.store.clauses import Broken, Clause, own_atom
from reasoner.store.relations import Row, Store

MANY_CLAUSES = 400
_ALIKE = 10  # clauses for each shape, on average
_SAMPLED = 5_000  # clauses, at most, from which that is judged
_WIDEST = 2  # predicates with more arguments are seldom so many

Pattern = tuple[Term | None, ...]  # None is a parameter
Shape = tuple[tuple[Predicate | None, Pattern], ...]  # the head first


def is_worth_folding(clauses: Sequence[Clause]) -> bool:
    """Not with equality, since a merge could take a tag for a term."""
    if len(clauses) < MANY_CLAUSES or any(clause.head.predicate == EQUALS for clause in clauses):
        return False
    sample = clauses[:: 1 + len(clauses) // _SAMPLED]
    shapes = {_shape(clause) if _is_plain(clause) else clause for clause in sample}
    return len(shapes) * _ALIKE <= len(sample) or not MANY_CLAUSES


def _is_plain(clause: Clause) -> bool:
    return not (clause.invented or clause.tests)


def _is_folded(predicate: Predicate) -> bool:
    return predicate.arity <= _WIDEST


def _pattern(terms: Sequence[Term]) -> Pattern:
    return tuple([term if type(term) is Variable else None for term in terms])


def _shape(clause: Clause) -> Shape:
    return tuple([(None if _is_folded(p) else p, _pattern(terms)) for p, terms in (clause.head, *clause.body)])


class Folding:
    """Its relations last until the store's next problem. Facts of the `visible` predicates are also copied out."""

    def __init__(self, store: Store, visible: Collection[Predicate]) -> None:
        self._store = store
        self._tags: dict[Predicate, int] = {}
        self._tables: dict[Shape, Predicate] = {}
        self._own: set[Predicate] = set()  # those that stay as they are, because a clause invents nulls in them
        self._visible = visible
        self._constraints: dict[Predicate, Clause] = {}  # by their heads, which are folded like any other
        self.clauses: list[Clause] = []

    def add(self, clauses: Sequence[Clause]) -> None:
        known, ids, tags = len(self._tags), self._store.ids, self._tags
        patterns: dict[tuple[Term, ...], Pattern] = {}
        self._own.update(clause.head.predicate for clause in clauses if clause.invented)
        self._constraints.update({c.head.predicate: c for c in clauses if not c.head.terms and c.is_constraint})
        rows: dict[Predicate, list[Row]] = {}
        for clause in clauses:
            if not _is_plain(clause) or (self._own and any(atom.predicate in self._own for atom in clause.body)):
                self.clauses.append(
                    replace(clause, body=tuple(map(self.atom, clause.body)), head=self.atom(clause.head))
                )
                continue
            row, key = [], []
            for predicate, terms in (clause.head, *clause.body):  # `_shape` and its row, in one pass
                if len(terms) <= _WIDEST:
                    row.append(tags.setdefault(predicate, len(tags)))
                if (pattern := patterns.get(terms)) is None:
                    pattern = patterns[terms] = _pattern(terms)
                if None in pattern:
                    row += [ids[term] for term in terms if type(term) is Constant]
                key.append((None if len(terms) <= _WIDEST else predicate, pattern))
            shape = tuple(key)
            rows.setdefault(self._tables.get(shape) or self._table(shape, clause), []).append(tuple(row) or (0,))
        for table, found in rows.items():
            self._store[table].add(found)
        for predicate in list(self._tags)[known:]:
            has_facts = predicate in self._store.relations and self._store[predicate].count
            if not has_facts and predicate not in self._visible:
                continue
            plain = general_atom(predicate)
            if has_facts:
                self.clauses.append(Clause((plain,), self.atom(plain)))
            if predicate in self._visible:
                self.clauses.append(Clause((self.atom(plain),), _copy_of(plain)))

    def atom(self, atom: Atom) -> Atom:
        """Where the atom's facts are."""
        if not _is_folded(atom.predicate) or atom.predicate in self._own or atom.predicate == EQUALS:
            return atom
        number = self._tags.setdefault(atom.predicate, len(self._tags))
        tag = Constant(f"{RESERVED}\0tag{number}")
        self._store.ids[tag] = number  # no identifier of a term, but never compared with one
        return Atom(_FOLDED[len(atom.terms)], (tag, *atom.terms))

    def copy_of(self, predicate: Predicate) -> Predicate:
        """Where the facts of a visible predicate are."""
        return _copy_of(general_atom(predicate)).predicate if predicate in self._tags else predicate

    def check_constraints(self) -> None:
        """Raises `Broken`, as the evaluator does for clauses that are not folded."""
        matched = self.with_facts(widest=0)
        for predicate, clause in self._constraints.items():
            if predicate in matched:
                raise Broken([clause.rule])

    def with_facts(self, widest: int = _WIDEST) -> set[Predicate]:
        """Of the folded predicates."""
        tags: set[int] = set()
        for arity in range(widest + 1):
            relation = self._store[_FOLDED[arity]]
            if relation.not_in_memory:
                tags.update(tag for (tag,) in self._store.database.run(f"SELECT DISTINCT c0 FROM {relation.table()}"))
            else:
                tags.update(row[0] for row in relation.rows)
        return {predicate for predicate, tag in self._tags.items() if tag in tags}

    def _table(self, shape: Shape, example: Clause) -> Predicate:
        parameters: list[Term] = []

        def parameter() -> Term:
            parameters.append(Variable(f"#{len(parameters)}"))
            return parameters[-1]

        atoms = []
        for predicate, pattern in shape:
            terms = tuple(
                parameter() if term is None else term for term in (pattern if predicate else (None, *pattern))
            )
            atoms.append(Atom(predicate or _FOLDED[len(pattern)], terms))
        table = own_atom("passing rules", shape, parameters)
        self.clauses.append(Clause((table, *atoms[1:]), atoms[0], rule=example.rule))
        return self._tables.setdefault(shape, table.predicate)


def _copy_of(atom: Atom) -> Atom:
    return own_atom("passing copy", atom.predicate, atom.terms)


_FOLDED = {n: own_atom("passing facts", n, [Variable("X")] * (n + 1)).predicate for n in range(_WIDEST + 1)}
