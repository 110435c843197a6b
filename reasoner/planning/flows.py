"""Where values can go: the positions that variables link, and the sources whose values can reach each answer."""

from collections import Counter, deque
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from reasoner.formats.numerals import number_of
from reasoner.logic import EQUALS, Atom, Atoms, KnowledgeBase, Predicate, Rule, Term, Variable
from reasoner.logic.atoms import RESERVED
from reasoner.logic.questions import links
from reasoner.logic.tests import is_question
from reasoner.logic.union_find import UnionFind

Position = tuple[Predicate, int]
Label = TypeVar("Label", bound=Hashable)


class Circles:
    """Two positions are in one circle if a value at one may be joined with a value at the other, or land beside it.

    Each circle is named by one of its positions. The attributes are all by circle.
    """

    def __init__(self, kb: KnowledgeBase) -> None:
        self._same: UnionFind[Position] = UnionFind()
        tested: list[tuple[Position, str]] = []
        stated: list[tuple[Position, str]] = []
        joined: list[Position] = []
        single: list[Position] = []
        self._same.union((EQUALS, 0), (EQUALS, 1))
        statements = [Rule((), (fact.atoms,)) for fact in kb.facts] + [*kb.rules, *answer_rules(kb), *links(kb)]
        for number, rule in enumerate(statements):
            body, head = (list(_places(atoms, number, kb.una)) for atoms in (rule.body, rule.head_atoms))
            first: dict[Term, Position] = {}
            for places, numerals in ((body, tested), (head, stated)):
                for position, term in places:
                    if isinstance(term, Variable):
                        self._same.union(first.setdefault(term, position), position)
                    elif term.text[-1:].isdigit() and number_of(term.text):
                        numerals.append((position, term.text))
            if first:
                joined += [first[term] for term in _repeated(body) if term in first]
                is_datalog = len(rule.head_atoms) == 1 and not rule.existentials and not rule.equates
                copied = _repeated(head) if is_datalog else [term for _, term in head]
                single += [first[term] for term in copied if term in first]
        single += [(p, n) for p in kb.predicates() if is_question(p) for n in range(p.arity)]
        self.tested = self._grouped(tested)  # the numerals in bodies
        self.stated = self._grouped(stated)  # those in facts, heads and answers
        self.joined = set(map(self.of, joined))  # where a body has a variable twice
        self.single = set(map(self.of, single))  # where a head needs a value to be one constant
        merges = not kb.una and any(atom.predicate == EQUALS for rule in statements for atom in rule.head_atoms)
        self.equated = self.of((EQUALS, 0)) if merges else None  # where constants can become equal

    def of(self, position: Position) -> Position:
        return self._same.find(position)

    def _grouped(self, numerals: Iterable[tuple[Position, str]]) -> dict[Position, set[str]]:
        found: dict[Position, set[str]] = {}
        for position, text in numerals:
            found.setdefault(self.of(position), set()).add(text)
        return found


def answer_positions(kb: KnowledgeBase, query: int) -> list[Position]:
    predicate = Predicate(f"{RESERVED}answer:{query}", kb.queries[query].arity)
    return [(predicate, n) for n in range(predicate.arity)]


def answer_rules(kb: KnowledgeBase) -> Iterator[Rule]:
    """Each query as rules, whose heads have its `answer_positions`."""
    for number, query in enumerate(kb.queries):
        predicate = Predicate(f"{RESERVED}answer:{number}", query.arity)
        yield from (Rule(c.atoms + c.negated, ((Atom(predicate, c.answer),),)) for c in query.disjuncts)


def spread(kb: KnowledgeBase, given: Iterable[tuple[Position, Label]], weak: Label) -> Mapping[Position, set[Label]]:
    """The labels that reach each position. The `weak` one passes through a join only if it is on every side."""
    labels: dict[Position, set[Label]] = {}
    for position, label in given:
        labels.setdefault(position, set()).add(label)
    steps: dict[Position, list[tuple[Sequence[Position], Sequence[Position]]]] = {}
    for rule in (*kb.rules, *answer_rules(kb), *links(kb)):
        sources, targets = _by_variable(rule.body), _by_variable(rule.head_atoms)
        for variable in sources.keys() & targets.keys():
            for position in sources[variable]:
                steps.setdefault(position, []).append((sources[variable], targets[variable]))
    changed = deque(labels)
    while changed:
        position = changed.popleft()
        for joined, reached in steps.get(position, ()):
            passing = labels[position] - ({weak} if any(weak not in labels.get(p, ()) for p in joined) else set())
            for target in reached:
                if not passing <= labels.setdefault(target, set()):
                    labels[target] |= passing
                    changed.append(target)
    return labels


def _places(atoms: Atoms, statement: int, una: bool) -> Iterator[tuple[Position, Term]]:
    """Where distinct constants stay distinct, an equality links only its own two sides."""
    for predicate, terms in atoms:
        if predicate == EQUALS and una:
            yield from (((EQUALS, 2 + statement), term) for term in terms)
        else:
            yield from (((predicate, n), term) for n, term in enumerate(terms))


def _repeated(places: Sequence[tuple[Position, Term]]) -> list[Term]:
    return [term for term, count in Counter(term for _, term in places).items() if count > 1]


def _by_variable(atoms: Atoms) -> dict[Term, list[Position]]:
    found: dict[Term, list[Position]] = {}
    for predicate, terms in atoms:
        for n, term in enumerate(terms):
            if isinstance(term, Variable):
                found.setdefault(term, []).append((predicate, n))
    return found
