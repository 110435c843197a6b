"""The sorts of a knowledge base: positions that can share terms, and what the rules and queries do with those terms."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from reasoner.formats.owl.clauses import DIFFERENT
from reasoner.formats.owl.datatypes.restrictions import is_datatype
from reasoner.formats.owl.individuals import INDIVIDUAL, NAMED
from reasoner.logic import EQUALS, RESERVED, TOP, Atom, Atoms, Constant, KnowledgeBase, Place, Predicate, Term, Variable
from reasoner.logic.graphs import reachable
from reasoner.logic.questions import links
from reasoner.logic.union_find import UnionFind

Position = tuple[Predicate, int]
Occurrence = tuple[Atom, int]

_ANY_VALUE: Position = (Predicate(RESERVED + "value", 1), 0)  # of a term that only a datatype is said of


class Origin(NamedTuple):
    """The statement that a rule, or a refusal, is credited to."""

    label: str
    place: Place | None


class Use(NamedTuple):
    """Of a datatype. The terms that it is said of come from the `sources`."""

    origin: Origin
    sources: set[Position]


class Join(NamedTuple):
    """A body that needs one value at these positions: for one subject, for named ones, or for any."""

    positions: tuple[Position, ...]
    scope: Literal["subject", "named", "any"]


@dataclass(eq=False)
class Sort:
    positions: list[Position] = field(default_factory=list)
    holds_values: bool = False
    tested: dict[str, Use] = field(default_factory=dict)  # datatypes in bodies
    required: dict[str, Use] = field(default_factory=dict)  # and in heads
    ranges: dict[Position, list[str]] = field(default_factory=dict)  # those that are required of all values there
    read: dict[Constant, Origin | None] = field(
        default_factory=dict
    )  # constants in bodies, with the axiom if it is one
    stated: dict[Constant, None] = field(default_factory=dict)  # and in heads
    births: dict[Position, None] = field(default_factory=dict)  # where existential variables stand
    witnesses: int = 0  # how many of them there are
    has_distinct_witnesses: bool = False
    joins: list[Join] = field(default_factory=list)
    moves: list[list[Occurrence]] = field(default_factory=list)  # of terms that a rule copies or equates
    equated_by: Origin | None = None
    joined_by: Origin | None = None  # an axiom, which unlike a rule or query compares literals by value


class _Statement(NamedTuple):
    body: Atoms
    head: Atoms
    answer: tuple[Term, ...] | None  # of a query
    origin: Origin
    is_range: bool = False  # the body is one atom, and the head no disjunction


@dataclass
class _Bundle:
    """Terms of one statement that its equalities link, and where they stand."""

    terms: dict[Term, None] = field(default_factory=dict)
    body: list[Occurrence] = field(default_factory=list)
    head: list[Occurrence] = field(default_factory=list)


class Sorts:
    """Datatypes, `owl:Thing` and the like hold terms of any sort, so their positions belong to none."""

    def __init__(self, kb: KnowledgeBase) -> None:
        assert kb.ontology is not None
        self.kb, self.ontology = kb, kb.ontology
        used = kb.predicates()
        self.datatypes = {p for p in used if p.arity == 1 and is_datatype(p.name, kb.ontology.datatypes)}
        self._sortless = {EQUALS, TOP, DIFFERENT, NAMED, INDIVIDUAL, *kb.tops, *self.datatypes}
        self.data_positions = {(Predicate(name, 2), 1) for name in kb.ontology.data_properties}
        self.merges_individuals = self.invents_individuals = False
        self._same: UnionFind[Position] = UnionFind()
        self._sources: dict[Position, set[Position]] = {}
        self._targets: dict[Position, set[Position]] = {}
        bundles = [(statement, bundle) for statement in self._statements() for bundle in self._bundles(statement)]
        anchors = [self._link(bundle) for _, bundle in bundles]
        self._sorts: dict[Position, Sort] = {}
        for predicate in sorted({*used, *(table.predicate for table in kb.tables)} - self._sortless):
            for index in range(predicate.arity):
                self.of((predicate, index)).positions.append((predicate, index))
        for position in (*self.data_positions, *((Predicate(name, 2), 1) for name in kb.ontology.mixed_properties)):
            self.of(position).holds_values = True
        for (_, bundle), anchor in zip(bundles, anchors):
            if anchor and any(atom.predicate in self.datatypes for atom, _ in bundle.body + bundle.head):
                self.of(anchor).holds_values = True
        for (statement, bundle), anchor in zip(bundles, anchors):
            self._note(self.of(anchor) if anchor else Sort(), statement, bundle)

    def of(self, position: Position) -> Sort:
        root = self._same.find(position)
        return self._sorts.get(root) or self._sorts.setdefault(root, Sort())

    def is_sortless(self, position: Position) -> bool:
        return position[0] in self._sortless

    def of_values(self) -> list[Sort]:
        return [sort for sort in self._sorts.values() if sort.holds_values and sort.positions]

    def upstream(self, positions: Iterable[Position]) -> set[Position]:
        """These, and all from which rules can copy a term to them."""
        return set(reachable(positions, lambda position: self._sources.get(position, ())))

    def downstream(self, positions: Iterable[Position]) -> set[Position]:
        return set(reachable(positions, lambda position: self._targets.get(position, ())))

    def is_axiom(self, place: Place | None) -> bool:
        """Whether a statement comes from the OWL and RDF files."""
        return place is None or place.source in self.ontology.sources

    def _statements(self) -> Iterator[_Statement]:
        for fact in self.kb.facts:
            if any(atom.predicate == EQUALS or atom.predicate in self.datatypes for atom in fact.atoms):
                yield _Statement((), fact.atoms, None, Origin(fact.label, fact.place))
            elif len(fact.atoms) > 1:
                for term, bundle in _by_term((), fact.atoms).items():
                    if isinstance(term, Variable):
                        self._link(bundle)
        for rule in (*self.kb.rules, *links(self.kb)):
            is_range = len(rule.body) == 1 == len(rule.head)
            yield _Statement(rule.body, rule.head_atoms, None, Origin(rule.label, rule.place), is_range)
        for query in self.kb.queries:
            for c in query.disjuncts:  # a negated atom becomes a disjunct in a head
                yield _Statement(c.atoms, c.negated, c.answer, Origin(query.label, query.place))

    def _bundles(self, statement: _Statement) -> Iterable[_Bundle]:
        same: UnionFind[Term] = UnionFind()
        for atom in statement.body + statement.head:
            if atom.predicate == EQUALS:
                same.union(*atom.terms)
        return _by_term(statement.body, statement.head, same).values()

    def _link(self, bundle: _Bundle) -> Position | None:
        """Put its positions in one sort, and give one of them."""
        sources, targets = self._positions(bundle.body), self._positions(bundle.head)
        if not sources and not targets:
            if all(atom.predicate not in self.datatypes for atom, _ in bundle.body + bundle.head):
                return None
            sources = [_ANY_VALUE, *sorted(self.data_positions)]
        first, *others = sources + targets
        for position in others:
            self._same.union(first, position)
        for source in sources:
            for target in targets:
                self._sources.setdefault(target, set()).add(source)
                self._targets.setdefault(source, set()).add(target)
        return first

    def _note(self, sort: Sort, statement: _Statement, bundle: _Bundle) -> None:
        origin = statement.origin
        axiom = origin if statement.answer is None and self.is_axiom(origin.place) else None
        read = {atom.terms[index] for atom, index in bundle.body}
        is_equated = any(atom.predicate == EQUALS for atom, _ in bundle.head)
        witnesses = [term for term in bundle.terms if isinstance(term, Variable) and term not in read]
        for constant in [term for term in bundle.terms if isinstance(term, Constant)]:
            if constant in read:
                sort.read[constant] = sort.read.get(constant) or axiom
            else:
                sort.stated[constant] = None
        is_value = not self.data_positions.isdisjoint(self._positions(bundle.body))
        self.merges_individuals |= is_equated and not is_value
        if not sort.holds_values:
            self.invents_individuals |= bool(witnesses and statement.body)
            return
        self._note_datatypes(sort, statement, bundle)
        if witnesses:
            sort.births.update(dict.fromkeys(self._positions(bundle.head)))
            sort.witnesses += len(witnesses)
        sort.has_distinct_witnesses |= any(atom.predicate == DIFFERENT for atom, _ in bundle.head)
        body, head = self._holders(bundle.body), self._holders(bundle.head)
        if is_equated:
            sort.equated_by = sort.equated_by or origin
        if is_equated or head:
            sort.moves.append(body + head)
        # The variables of an equality in a head are apart in the body.
        by_term = [[(a, n) for a, n in body if a.terms[n] == t] for t in bundle.terms if isinstance(t, Variable)]
        is_linked = any(atom.predicate == EQUALS for atom, _ in bundle.body)
        for joined in [occurrences for occurrences in ([body] if is_linked else by_term) if len(occurrences) > 1]:
            sort.joins.append(Join(tuple(self._positions(joined)), _scope(joined, statement)))
            sort.joined_by = sort.joined_by or axiom

    def _note_datatypes(self, sort: Sort, statement: _Statement, bundle: _Bundle) -> None:
        positions = self._positions(bundle.body)
        is_invented = not bundle.body and not any(isinstance(term, Constant) for term in bundle.terms)
        for uses, occurrences in ((sort.tested, bundle.body), (sort.required, bundle.head)):
            for name in [atom.predicate.name for atom, _ in occurrences if atom.predicate in self.datatypes]:
                use = uses.setdefault(name, Use(statement.origin, set()))
                use.sources.update(positions or (() if is_invented else sort.positions))
                if uses is sort.required and statement.is_range and positions:
                    sort.ranges.setdefault(positions[0], []).append(name)

    def _positions(self, occurrences: Iterable[Occurrence]) -> list[Position]:
        return [(atom.predicate, index) for atom, index in occurrences if atom.predicate not in self._sortless]

    def _holders(self, occurrences: Iterable[Occurrence]) -> list[Occurrence]:
        """Without the auxiliary names of data ranges, which say no more of a value than its datatypes do."""
        found = [(atom, index) for atom, index in occurrences if atom.predicate not in self._sortless]
        return [(atom, index) for atom, index in found if atom.predicate not in self.kb.hidden]


def _by_term(body: Atoms, head: Atoms, same: UnionFind[Term] | None = None) -> dict[Term, _Bundle]:
    bundles: dict[Term, _Bundle] = {}
    for atoms, is_body in ((body, True), (head, False)):
        for atom in atoms:
            for index, term in enumerate(atom.terms):
                key = same.find(term) if same else term
                bundle = bundles.get(key) or bundles.setdefault(key, _Bundle())
                bundle.terms[term] = None
                (bundle.body if is_body else bundle.head).append((atom, index))
    return bundles


def _scope(joined: list[Occurrence], statement: _Statement) -> Literal["subject", "named", "any"]:
    if any(atom.predicate.arity != 2 or index != 1 for atom, index in joined):
        return "any"
    subjects = {atom.terms[0] for atom, _ in joined}
    if len(subjects) == 1:
        return "subject"
    named = {*(statement.answer or ()), *(atom.terms[0] for atom in statement.body if atom.predicate == NAMED)}
    return "named" if all(isinstance(term, Constant) or term in named for term in subjects) else "any"
