"""What OWL knows about literals without being told: their datatypes, and which are equal or different.

To rules, a literal is a constant like any other. So these facts are spelled out, for just the literals and
datatypes on which an axiom can depend.
"""

from collections.abc import Iterator
from itertools import combinations, permutations

from reasoner.formats.owl import datatypes
from reasoner.formats.owl.axioms import Translator, Use
from reasoner.formats.owl.concepts import Named, Nominal
from reasoner.formats.owl.datatypes import Value
from reasoner.formats.owl.tree import Axiom, Gap
from reasoner.logic import EQUALS, Constant
from reasoner.logic.graphs import reachable

Uses = dict[Use, Axiom]


def data_groups(translator: Translator) -> list[list[str]]:
    """The properties that have literals as values, grouped with those that share values with them."""
    neighbours: dict[str, list[str]] = {}
    for upper, lowers in translator.below.items():
        for lower in lowers:
            neighbours.setdefault(upper, []).append(lower)
            neighbours.setdefault(lower, []).append(upper)
    with_literals = [p.name for p in translator.rows if any(translator.rows.literals(p.name))]
    groups: list[list[str]] = []
    seen = {EQUALS.name}
    for name in sorted({*translator.expressions.data_properties, *with_literals}):
        if name not in seen:
            groups.append(reachable([name], lambda other: neighbours.get(other, ())))
            seen.update(groups[-1])
    return groups


def explain_values(translator: Translator, groups: list[list[str]]) -> Iterator[tuple[Axiom, list[Gap]]]:
    """Add the facts and rules group by group; after each, yield an axiom that made them necessary, and the gaps."""
    group_of = {name: number for number, group in enumerate(groups) for name in group}
    uses: list[Uses] = [{} for _ in groups]
    for use, axiom in translator.uses:
        if use.property in group_of:
            uses[group_of[use.property]].setdefault(use, axiom)
    merging = any(use.action == "equates" and use.property not in group_of for use, _ in translator.uses)
    spellings: dict[Value, Constant] = {}  # for all groups, as disjoint properties compare values across them
    for group, own in zip(groups, uses):
        if own:
            values = _Values(translator, group, own)
            gaps = [*values.classify(), *values.relate(), *values.identify(spellings, merging)]
            yield next(iter(own.values())), gaps


class _Values:
    def __init__(self, translator: Translator, group: list[str], uses: Uses) -> None:
        self.translator, self.group, self.uses = translator, group, uses
        self.actions = {use.action: axiom for use, axiom in uses.items()}

    def classify(self) -> Iterator[Gap]:
        """A literal is in each tested datatype that holds it, and cannot be in a required one that does not."""
        for (name, action, detail), axiom in self.uses.items():
            if detail and action in ("requires", "tests"):
                below = reachable([name], lambda other: self.translator.below.get(other, ()))
                for literal in self._literals(self.group if "equates" in self.actions else below):
                    value = datatypes.value_of(literal)
                    if value and datatypes.is_known(detail.text):
                        member = datatypes.holds(detail.text, value)
                    elif literal.datatype == detail.text and not datatypes.is_known(detail.text):
                        member = True
                    else:
                        yield axiom, f"whether {_shown(literal)} is in <{detail.text}> cannot be told"
                        break
                    if member == (action == "tests"):
                        self.translator.clauses.clause([(Named(detail.text, member), literal)])

    def relate(self) -> Iterator[Gap]:
        """Datatypes include and exclude each other, which matters only for values that are unknown."""
        if "invents" not in self.actions:
            return
        named = {u.detail.text: axiom for u, axiom in self.uses.items() if u.detail and not u.detail.datatype}
        for inner, outer in permutations(named, 2):
            if datatypes.includes(outer, inner):
                self.translator.clauses.require(Named(inner, False), Named(outer))
        for left, right in combinations(named, 2):
            if datatypes.are_disjoint(left, right):
                self.translator.clauses.disjoint([Named(left), Named(right)])
        if "tests" in self.actions or "compares" in self.actions:
            for name in filter(datatypes.is_narrow, named):
                yield named[name], f"unknown values are tested or compared, and <{name}> would need a case for each"

    def identify(self, spellings: dict[Value, Constant], merging: bool) -> Iterator[Gap]:
        """Spellings of one value are equal, and different values cannot be made so."""
        axiom = self.actions.get("equates") or self.actions.get("compares")
        if not axiom:
            return
        # A limit on the number of values can only equate those of one subject, unless subjects merge too.
        local = not merging and not {"mentions", "compares"} & self.actions.keys()
        distinct: dict[Constant, None] = {}
        for literal in self.translator.rows.rivals(self.group) if local else self._literals(self.group):
            value = datatypes.value_of(literal)
            if not value:
                yield axiom, f"it compares values, and that of {_shown(literal)} cannot be told"
                return
            first = spellings.setdefault(value, literal)
            distinct[first] = None
            if first != literal:
                self.translator.rows.add(EQUALS, (first, literal))
        if "equates" in self.actions:
            self.translator.clauses.disjoint([Nominal(literal) for literal in distinct])

    def _literals(self, names: list[str]) -> dict[Constant, None]:
        mentioned = [use.detail for use in self.uses if use.action == "mentions" and use.property in names]
        stated = [literal for name in names for literal in self.translator.rows.literals(name)]
        return dict.fromkeys([*filter(None, mentioned), *stated])


def _shown(literal: Constant) -> str:
    return f"{literal.text[:40]!r} of type <{literal.datatype}>"
