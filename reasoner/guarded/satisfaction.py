"""Whether a set of ground atoms satisfies some rules. The checker's own join, apart from the search's."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from reasoner.guarded.bulk import BulkJoins, Pattern
from reasoner.guarded.theory import EQUAL, Ground, Numbering, is_witness
from reasoner.logic import Constant, Predicate, Rule, Term

Image = dict[Term, int]
_NO_CLASS = -1
_MANY_ATOMS = 2_000  # from here on, new atoms are joined in bulk


class Facts:
    """Atoms by predicate and by term."""

    def __init__(self, atoms: Iterable[Ground] = ()) -> None:
        self.atoms: set[Ground] = set()
        self.classes: dict[int, set[int]] = {}  # the unary predicates of each term
        self._index: dict[object, list[Ground]] = {}
        self.add(atoms)

    def add(self, atoms: Iterable[Ground]) -> list[Ground]:
        """Returns those that are new."""
        new = [atom for atom in dict.fromkeys(atoms) if atom not in self.atoms]
        self.atoms.update(new)
        for atom in new:
            self._index.setdefault(atom[0], []).append(atom)
            if len(atom) == 2:
                self.classes.setdefault(atom[1], set()).add(atom[0])
            else:
                for term in set(atom[1:]):
                    self._index.setdefault((atom[0], term), []).append(atom)
        return new

    def undo(self, new: Sequence[Ground]) -> None:
        """Take back what the last `add` returned."""
        self.atoms.difference_update(new)
        for atom in new:
            self._index[atom[0]].pop()
            if len(atom) == 2:
                self.classes[atom[1]].remove(atom[0])
            else:
                for term in set(atom[1:]):
                    self._index[atom[0], term].pop()

    def __contains__(self, atom: Ground) -> bool:
        return atom in self.atoms or (atom[0] == EQUAL and atom[1] == atom[2])

    def of(self, predicate: int, term: int | None = None) -> Sequence[Ground]:
        """Those of a predicate. If it is not unary, they can be narrowed to those that have a term."""
        return self._index.get(predicate if term is None else (predicate, term), ())


class Numbered(NamedTuple):
    body: list[Pattern]
    heads: list[Pattern]
    constants: Image


class _Readers(NamedTuple):
    """The rules that read one predicate, each filed under a class that must hold beside it."""

    of_classes: dict[int, list[tuple[set[int], set[int]]]]  # about one term: the classes of the body and the head
    others: dict[int, list[tuple[Numbered, int]]]  # with the position of the predicate in the body


class Rules:
    def __init__(self, rules: Iterable[Rule], numbering: Numbering) -> None:
        self._numbering = numbering
        self._rules: dict[Predicate, list[Rule]] = {}
        self._readers: dict[int, _Readers] = {}
        self._unmet: dict[frozenset[int], list[set[int]]] = {}
        self._alone: set[int] = set()  # unary predicates with a rule that cannot be reached from a longer atom
        self.without_body: list[list[Ground]] = []
        for rule in rules:
            for predicate in {atom.predicate for atom in rule.body}:
                self._rules.setdefault(predicate, []).append(rule)
            if not rule.body:
                self.without_body.append(list(map(numbering.ground, rule.head_atoms)))

    def unmet(self, new: Sequence[Ground], facts: Facts, in_context: bool) -> Iterator[list[Ground]]:
        """The heads of each instance that has a new atom in its true body, and no true head.

        In a context, only instances with a witness count.
        """
        for term in {atom[1] for atom in new if len(atom) == 2 and (is_witness(atom[1]) or not in_context)}:
            for classes in self._unmet_by(frozenset(facts.classes[term])):
                yield [(head, term) for head in classes]
        are_all_new = len(new) == len(facts.atoms)
        if len(new) > _MANY_ATOMS and not in_context:
            yield from self._unmet_in_bulk(new, facts, are_all_new)
            return
        for atom in new:
            by_class = (self._readers.get(atom[0]) or self._sorted(atom[0])).others
            if not by_class or (are_all_new and len(atom) == 2 and atom[0] not in self._alone):
                continue
            near = [_NO_CLASS] if _NO_CLASS in by_class else []
            for term in atom[1:]:
                near += by_class.keys() & facts.classes.get(term, ())
            for rule, position in (entry for partner in near for entry in by_class[partner]):
                start = matched(rule.body[position][1], atom, rule.constants)
                rest = rule.body[:position] + rule.body[position + 1 :]
                for image in _matches(rest, start, facts) if start is not None else ():
                    heads = [(predicate, *[image[term] for term in terms]) for predicate, terms in rule.heads]
                    if not any(map(facts.__contains__, heads)) and (
                        not in_context or any(map(is_witness, image.values()))
                    ):
                        yield heads

    def _unmet_in_bulk(self, new: Sequence[Ground], facts: Facts, are_all_new: bool) -> Iterator[list[Ground]]:
        """A rule at a time. If all atoms are new, its joins need only start from its rarest predicate."""
        by_predicate: dict[int, list[Ground]] = {}
        for atom in new:
            by_predicate.setdefault(atom[0], []).append(atom)
        joins = BulkJoins(facts.of)
        for predicate, atoms in by_predicate.items():
            for rule, position in self.reading(predicate):
                sizes = [len(facts.of(other)) for other, _ in rule.body]
                if min(sizes) and (not are_all_new or position == sizes.index(min(sizes))):
                    for heads in joins.heads(rule.body, rule.heads, rule.constants, position, atoms):
                        if facts.atoms.isdisjoint(heads) and not any(map(facts.__contains__, heads)):
                            yield list(heads)

    def reading(self, predicate: int) -> list[tuple[Numbered, int]]:
        """The rules that read a predicate and are not about the classes of one term, each with its position."""
        readers = self._readers.get(predicate) or self._sorted(predicate)
        return [entry for entries in readers.others.values() for entry in entries]

    def _unmet_by(self, classes: frozenset[int]) -> list[set[int]]:
        if classes not in self._unmet:
            found = self._unmet[classes] = []
            for predicate in classes:
                by_class = (self._readers.get(predicate) or self._sorted(predicate)).of_classes
                fewer = by_class if len(by_class) < len(classes) else classes
                for partner in [other for other in fewer if other in by_class and other in classes]:
                    found += [
                        heads for body, heads in by_class[partner] if body <= classes and classes.isdisjoint(heads)
                    ]
        return self._unmet[classes]

    def _sorted(self, predicate: int) -> _Readers:
        readers = self._readers[predicate] = _Readers({}, {})
        number = self._numbering.predicate
        for rule in self._rules.get(self._numbering.predicates[predicate], ()):
            body, heads = ([(number(p), terms) for p, terms in atoms] for atoms in (rule.body, rule.head_atoms))
            rows = {terms for _, terms in body + heads}
            constants: Image = {t: self._numbering.term(t) for row in rows for t in row if isinstance(t, Constant)}
            if len(rows) == 1 and len(body[0][1]) == 1 and not constants:
                classes = {other for other, _ in body}
                if predicate == max(classes):
                    readers.of_classes.setdefault(min(classes), []).append((classes, {other for other, _ in heads}))
                continue
            if all(len(terms) < 2 for _, terms in body):
                self._alone.add(predicate)
            for position, (own, own_terms) in enumerate(body):
                if own == predicate:
                    beside = (p for p, terms in body if len(terms) == 1 and terms[0] in own_terms and p != own)
                    readers.others.setdefault(next(beside, _NO_CLASS), []).append(
                        (Numbered(body, heads, constants), position)
                    )
        return readers


def matched(terms: Sequence[Term], atom: Ground, image: Image) -> Image | None:
    image = dict(image)
    for term, value in zip(terms, atom[1:]):
        if image.setdefault(term, value) != value:
            return None
    return image


def _matches(body: list[Pattern], image: Image, facts: Facts) -> Iterator[Image]:
    rest = []
    for predicate, terms in body:
        if not all(map(image.__contains__, terms)):
            rest.append((predicate, terms))
        elif (predicate, *[image[term] for term in terms]) not in facts:
            return
    if not rest:
        yield image
        return
    options = [(facts.of(p, image[t]), n) for n, (p, terms) in enumerate(rest) for t in terms if t in image]
    candidates, position = min(options or [(facts.of(rest[0][0]), 0)], key=lambda option: len(option[0]))
    for atom in candidates:
        if (extended := matched(rest[position][1], atom, image)) is not None:
            yield from _matches(rest[:position] + rest[position + 1 :], extended, facts)
