"""The Skolem chase, a set at a time and semi-naive, with equality rules."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reasoner.logic import EQUALS, Atom, Atoms, Predicate, Rule, Term, Variable, progress, substitute, variables
from reasoner.logic.graphs import strong_components
from reasoner.store.joins import Join
from reasoner.store.merging import merge
from reasoner.store.relations import Store, columns

_OWN = "\0"  # no predicate from a file or a table starts with this
_NEW_NULL = "-nextval('nulls')"
_UNION = 100  # selects in one statement


class Clause(NamedTuple):
    """A rule with one head atom. Its last `invented` terms are new nulls for each image of the others."""

    body: Atoms
    head: Atom
    rule: Rule
    invented: int = 0
    other_disjuncts: Atoms = ()  # for a disjunct, the heads of all the rule's disjuncts


class Broken(Exception):
    """Every branch breaks one of the rules."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = tuple(rules)


def clauses_of(rules: Sequence[Rule], oblivious: bool = False) -> list[Clause]:
    """A predicate of the store's own holds the triggers of a rule that needs one."""
    found: list[Clause] = []

    def own(terms: tuple[Term, ...]) -> Atom:
        return Atom(Predicate(f"{_OWN}{len(found)}", len(terms)), terms)

    for rule in rules:
        if rule.is_constraint:
            found.append(Clause(rule.body, own(()), rule))
        heads = []
        for position, disjunct in enumerate(rule.head):
            apart: dict[Term, Term] = {z: Variable(f"{z.name}#{position}") for z in rule.existentials}
            disjunct = substitute(disjunct, apart)
            invented = tuple(z for z in apart.values() if z in variables(disjunct))
            if invented or (len(disjunct) > 1 and (rule.is_disjunctive or len(rule.body) > 1)) or rule.equates:
                trigger = own((variables(rule.body) if oblivious and invented else rule.frontier) + invented)
                heads.append((trigger, len(invented)))
                found += [Clause((trigger,), atom, rule) for atom in disjunct]
            else:
                heads += [(atom, 0) for atom in disjunct]
        other_disjuncts = tuple(head for head, _ in heads) if rule.is_disjunctive else ()
        found += [Clause(rule.body, head, rule, invented, other_disjuncts) for head, invented in heads]
    return found


def is_own(predicate: Predicate) -> bool:
    return predicate.name.startswith(_OWN)


class TableChase:
    """`certain` is the last step whose rows hold in every branch; set it before adding disjunctive clauses."""

    def __init__(self, store: Store, clauses: Sequence[Clause], una: bool, saturated: bool = False) -> None:
        self.store, self._una = store, una
        self.certain: int | None = None
        self._writers: dict[Predicate, list[Clause]] = {}
        # For each clause, the last step whose rows it has read.
        self._seen = {id(clause): store.step for clause in clauses if saturated}
        self.add(clauses)

    def add(self, clauses: Sequence[Clause]) -> None:
        for clause in clauses:
            self._writers.setdefault(clause.head.predicate, []).append(clause)

    def saturate(self) -> None:
        """Predicate by predicate, each after those that it reads. For a chase that ends."""
        reads = {
            p: [a.predicate for c in cs for a in c.body if a.predicate != EQUALS] for p, cs in self._writers.items()
        }
        components = [tuple(c) for c in strong_components(reads, lambda p: reads.get(p, ())) if c[0] in reads]
        holder = {predicate: component for component in components for predicate in component}
        below = {c: {holder[q] for p in c for q in reads[p] if q in holder and holder[q] is not c} for c in components}

        def close(component: tuple[Predicate, ...]) -> None:
            while sum([self._derive(predicate, None) for predicate in reversed(component)]):
                progress(f"chase in DuckDB: step {self.store.step}")

        self.store.each(close, below)
        while self._merge():
            self.store.each(close, below)

    def levels(self) -> Iterator[bool]:
        """Breadth first. After each level, whether it changed anything."""
        order = sorted(self._writers, key=lambda predicate: not is_own(predicate))
        changed = True
        while changed:
            limit = self.store.step
            progress(f"chase in DuckDB: step {limit}")
            added = [
                self._derive(predicate, limit) and not is_own(predicate) and predicate != EQUALS for predicate in order
            ]
            changed = self._merge() or any(added)
            yield changed

    def _derive(self, predicate: Predicate, limit: int | None) -> int:
        clauses = self._writers.get(predicate, [])
        selects = [select for clause in clauses for select in self._selects(clause, limit)]
        added = 0
        for start in range(0, len(selects), _UNION):
            invented = clauses[0].invented
            key = ", ".join(columns(predicate)[: predicate.arity - invented])
            new = f"SELECT DISTINCT * FROM ({' UNION ALL '.join(selects[start : start + _UNION])})"
            if predicate in self.store.latest:
                new += f" ANTI JOIN {self.store.table(predicate)} " + (f"USING ({key})" if key else "ON true")
            if invented:
                kept = ["*"] if predicate.arity > invented else []
                new = f"SELECT {', '.join(kept + [_NEW_NULL] * invented)} FROM ({new})"
            added += self.store.insert(predicate, new)
        if added and clauses[0].rule.is_constraint and self.certain is None:
            raise Broken([clauses[0].rule])
        return added

    def _selects(self, clause: Clause, limit: int | None) -> Iterator[str]:
        """One for each body atom with rows that the clause has not seen; earlier atoms then take old rows only."""
        latest, body = self.store.latest, [atom for atom in clause.body if atom.predicate != EQUALS]
        if limit is None or any(is_own(atom.predicate) for atom in body):  # a trigger's head is in the same level
            limit = self.store.step
        if not all(atom.predicate in latest for atom in body):
            return
        seen = self._seen.get(id(clause))
        self._seen[id(clause)] = limit
        changed = [-1] if seen is None else [n for n, atom in enumerate(body) if latest[atom.predicate] > seen]
        head = clause.head.terms[: len(clause.head.terms) - clause.invented]
        outside = [*head, *(term for rival in clause.other_disjuncts for term in rival.terms)]
        for new in changed:
            join = Join(self.store)
            for number, atom in enumerate(body):
                upper = seen if number < new and seen is not None else limit
                steps = ([f"step > {seen}"] if number == new else []) + (
                    [f"step <= {upper}"] if latest[atom.predicate] > upper else []
                )
                others = [term for n, other in enumerate(body) if n != number for term in other.terms]
                join.add(atom, " AND ".join(steps), outside + others if len(body) > 1 else atom.terms)
            for atom in clause.body:
                if atom.predicate == EQUALS:
                    join.add(atom)
            for rival in clause.other_disjuncts:
                if not is_own(rival.predicate):
                    join.exclude(rival, f"step <= {self.certain}")
            # A rule that only equates two terms has nothing to do where they are one.
            equation = clause.rule.head_atoms[0] if len(clause.rule.head_atoms) == 1 else clause.head
            if equation.predicate == EQUALS:
                join.conditions.append(" <> ".join(map(join.value, equation.terms)))
            yield join.select([join.value(term) for term in head])

    def _merge(self) -> bool:
        if EQUALS not in self.store.latest:
            return False
        ids = dict(self.store.ids)
        if not merge(self.store, self._una):
            raise Broken(self._equating())
        if ids != self.store.ids:  # the clauses' own constants have changed
            self._seen.clear()
        return True

    def _equating(self) -> list[Rule]:
        """The rules that equate two constants outright or, if none does, all that may have had a part."""
        guilty = []
        for clause in self._writers[EQUALS]:
            join = Join(self.store)
            join.add(clause.body[0])
            left, right = map(join.value, clause.head.terms)
            join.conditions.append(f"{left} <> {right} AND least({left}, {right}) >= 0")
            if self.store.run(join.select([]) + " LIMIT 1"):
                guilty.append(clause.rule)
        return guilty[:1] or list(dict.fromkeys(clause.rule for clause in self._writers[EQUALS]))
