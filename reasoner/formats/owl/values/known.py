"""The facts about literals: which datatypes hold them, and which are equal or different."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations

from reasoner.formats.owl.datatypes.literals import value_of
from reasoner.formats.owl.datatypes.patterns import PatternError
from reasoner.formats.owl.datatypes.restrictions import base_of, space_of
from reasoner.formats.owl.datatypes.spaces import Value
from reasoner.formats.owl.values.additions import Additions
from reasoner.formats.owl.values.columns import Column, Columns
from reasoner.formats.owl.values.sorts import Origin, Position, Sort, Sorts, Use
from reasoner.formats.rdf.rows import read_term
from reasoner.logic import EQUALS, Atom, Constant, Predicate, notify

_FEW = 32  # literals that get constraints of their own, which tell a reader more than a list does
_RADIX = 4  # a larger one needs fewer facts, and more constraints


class Known:
    """The literals of one sort."""

    def __init__(self, sort: Sort, sorts: Sorts, columns: Columns, additions: Additions) -> None:
        self.sort, self.sorts, self.columns, self.additions = sort, sorts, columns, additions
        self.mentioned = columns.of([*sort.read, *sort.stated])

    def values(self) -> dict[Constant, Value | None]:
        return {literal: value for column in self._at(self.sort.positions) for literal, value in column.values.items()}

    def classify(self) -> None:
        """A literal is in each tested datatype that holds it, and cannot be in a required one that does not."""
        for name, use in self.sort.tested.items():
            self.additions.members(Predicate(name, 1), self._split(name, use, False)[0])
        for name, use in self.sort.required.items():
            datatype, outside = Predicate(name, 1), self._split(name, use, True)[1]
            if len(outside) <= _FEW:
                for literal in outside:
                    self.additions.rule([Atom(datatype, (literal,))], [], use.origin)
            else:
                others = self.additions.fresh("outside")
                self.additions.members(others, outside)
                self.additions.between([datatype, others], [], use.origin)

    def identify(self, cases: Mapping[Value, Constant]) -> None:
        """Spellings of one value are equal, and different values cannot be made so.

        `cases` are the literals that an unknown value may be found to equal.
        """
        sort = self.sort
        by_axioms = {literal: origin for literal, origin in sort.read.items() if origin and literal.datatype}
        origin = sort.equated_by or sort.joined_by or next(iter(by_axioms.values()), None)
        if not origin and not cases:
            return
        rivals = None if cases or by_axioms or sort.joined_by else self._rivals()
        values = (self.values() if rivals is None else self.columns.of(rivals).values) | {
            c: v for v, c in cases.items()
        }
        if origin and (unclear := [literal for literal, value in values.items() if value is None]) and len(values) > 1:
            self.additions.refuse(origin, f"it compares values, and that of {_shown(unclear[0])} cannot be told")
        compared = {*cases, *(values[literal] for literal in by_axioms)}
        spellings: dict[Value, Constant] = {}
        for literal, value in values.items():
            is_compared = sort.equated_by or sort.joined_by or value in compared
            if value and is_compared and (first := spellings.setdefault(value, literal)) != literal:
                self.additions.equal(first, literal)
        if sort.equated_by:
            self._keep_apart(list(spellings.values()), sort.equated_by)

    def _split(self, name: str, use: Use, is_required: bool) -> tuple[list[Constant], list[Constant]]:
        """The literals that can meet a datatype, inside and outside it."""
        positions = self.sort.positions if self.sort.equated_by else sorted(self.sorts.upstream(use.sources))
        columns, space = self._at(positions), space_of(name)
        if not space:
            literals = [literal for column in columns for literal in column.values]
            if (
                is_required
                and use.sources
                and (others := [literal for literal in literals if not _is_of(literal, name)])
            ):
                notify(f"{use.origin.place}: OWL 2 lacks <{name}>, so {_shown(others[0])} is not checked against it")
            return [literal for literal in literals if _is_of(literal, name)], []
        try:
            parts = [column.split(space) for column in columns]
        except PatternError as error:
            self.additions.refuse(use.origin, str(error))
            return [], []
        inside, outside, unclear = ([c for part in parts for c in part[key]] for key in (True, False, None))
        if unclear:
            self.additions.refuse(use.origin, f"whether {_shown(unclear[0])} is in <{base_of(name)}> cannot be told")
        return inside, outside

    def _at(self, positions: Collection[Position]) -> list[Column]:
        return [self.mentioned, *(column for position in positions for column in self.columns.at(position))]

    def _keep_apart(self, literals: Sequence[Constant], origin: Origin) -> None:
        if len(literals) <= _FEW:
            for pair in combinations(literals, 2):
                self.additions.rule([Atom(EQUALS, pair)], [], origin)
            return
        # Mark each with the digits of its position. Any two differ in one, so that n log n facts do.
        weight = 1
        while weight < len(literals):
            digits = [self.additions.fresh("digit") for _ in range(min(_RADIX, (len(literals) - 1) // weight + 1))]
            for two in combinations(digits, 2):
                self.additions.between(two, [], origin)
            for number, digit in enumerate(digits):
                starts = range(number * weight, len(literals), _RADIX * weight)
                self.additions.members(digit, [c for start in starts for c in literals[start : start + weight]])
            weight *= _RADIX

    def _rivals(self) -> list[Constant] | None:
        """The literals whose subject has another value too. None if values of different subjects can merge."""
        owners = None if self.sorts.merges_individuals or self.sort.stated else self._owners()
        if owners is None:
            return None
        first_value: dict[str, str] = {}
        first_subject: dict[str, str] = {}
        rivals: dict[str, None] = {}
        for position, index in owners.items():
            for subject, value in self.columns.pairs(position, index):
                if value[0] != '"' and first_subject.setdefault(value, subject) != subject:
                    return None
                if (other := first_value.setdefault(subject, value)) != value:
                    rivals[other] = rivals[value] = None
        terms = [read_term(text) for text in rivals if text[0] == '"']
        return [term for term in terms if isinstance(term, Constant)]

    def _owners(self) -> dict[Position, int] | None:
        """For each position that rules move values through, the index of their subject; if they always keep it."""
        owners = {position: 0 for position in self.sort.positions if position in self.sorts.data_positions}
        waiting = self.sort.moves
        while waiting:
            later = []
            for move in waiting:
                known = {atom.terms[owners[atom.predicate, n]] for atom, n in move if (atom.predicate, n) in owners}
                if not known:
                    later.append(move)
                    continue
                subject = known.pop()
                for atom, index in move:
                    if known or subject not in atom.terms or subject == atom.terms[index]:
                        return None
                    if atom.terms[owners.setdefault((atom.predicate, index), atom.terms.index(subject))] != subject:
                        return None
            if len(later) == len(waiting):
                return None
            waiting = later
        return owners


def _is_of(literal: Constant, opaque: str) -> bool:
    """The value of an xsd:dayTimeDuration, for one, is of the family xsd:duration."""
    return literal.datatype == opaque or ((value := value_of(literal)) is not None and value.family == opaque)


def _shown(literal: Constant) -> str:
    return f"{literal.text[:40]!r} of type <{literal.datatype}>"
