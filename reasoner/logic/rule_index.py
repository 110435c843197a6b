"""Finding rules by the predicates that they derive."""

from collections.abc import Iterable, Sequence

from reasoner.logic.atoms import Atom, Predicate
from reasoner.logic.graphs import reachable
from reasoner.logic.statements import Rule


class RuleIndex:
    """Rules by head predicate. A rule is named by its position in `rules`."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = rules
        self.writers: dict[Predicate, list[int]] = {}
        for number, rule in enumerate(rules):
            for atom in rule.head_atoms:
                numbers = self.writers.setdefault(atom.predicate, [])
                if not numbers or numbers[-1] != number:
                    numbers.append(number)

    def deriving(self, atoms: Iterable[Atom]) -> list[int]:
        """The rules with a predicate of these atoms in their head, each once."""
        return list({number: None for atom in atoms for number in self.writers.get(atom.predicate, ())})

    def with_all_below(self, numbers: Iterable[int]) -> list[int]:
        """These rules, those that derive what they read, and so on."""
        return reachable(numbers, lambda number: self.deriving(self.rules[number].body))
