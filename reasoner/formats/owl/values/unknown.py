"""The rules for values that are invented or missing.

Datatypes include and exclude each other, and for most that is all: a value can lie in a region that has room to spare,
and of which no rule tests more than those inclusions tell. A datatype without such a region is split into all of its
regions, and a region that can run out of values into those.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations

from reasoner.formats.owl.clauses import X
from reasoner.formats.owl.datatypes.literals import literal_of
from reasoner.formats.owl.datatypes.patterns import PatternError
from reasoner.formats.owl.datatypes.regions import Region, datatypes_of, regions
from reasoner.formats.owl.datatypes.restrictions import base_of, space_of
from reasoner.formats.owl.datatypes.spaces import Space, Value
from reasoner.formats.owl.values.known import Known
from reasoner.formats.owl.values.sorts import Origin, Position, Sort
from reasoner.logic import EQUALS, Atom, Constant, Predicate, general_atom

MAX_CASES = 1000  # values of one region
PLENTY = 2**20  # values, which are taken to be enough for any number of unknown individuals


def spaces_of(sort: Sort) -> dict[str, Space]:
    """Of its datatypes, but for the opaque ones."""
    return {name: space for name in (*sort.required, *sort.tested) if (space := space_of(name))}


def explain_unknown(known: Known) -> dict[Value, Constant]:
    """Add the rules for a sort. Gives the literals that they can equate an unknown value with."""
    sort, columns = known.sort, known.columns
    spaces = spaces_of(sort)
    required = [name for name in sort.required if name in spaces]
    if not required:
        return {}
    missing = {position: sum(column.unknown for column in columns.at(position)) for position in sort.positions}
    births = [p for p in sort.positions if p in sort.births or missing[p] or known.mentioned.unknown]
    if not births:
        return {}
    try:
        theory = _Theory(known, spaces, births, sum(missing.values()) + known.mentioned.unknown)
        theory.relate(required)
        return theory.split(required)
    except PatternError as error:
        name = next((name for name in required if spaces[name].arguments("pattern")), required[0])
        known.additions.refuse(sort.required[name].origin, f"its values are unknown, and {error}")
        return {}


class _Theory:
    def __init__(self, known: Known, spaces: Mapping[str, Space], births: Sequence[Position], missing: int) -> None:
        self.known, self.sort, self.additions = known, known.sort, known.additions
        self.spaces, self.births = spaces, births
        self.regions = regions(spaces)
        self.extents = {
            name: frozenset(n for n, region in enumerate(self.regions) if name in region.datatypes) for name in spaces
        }
        self.demand = self._demand(missing)
        # An unknown value may equal one of the data, unless something would notice.
        values = known.values() if self.sort.joins else known.columns.of(self.sort.read).values
        self.taken = set(filter(None, values.values()))
        self._roomy: dict[int, bool] = {}

    def relate(self, required: Sequence[str]) -> None:
        """Inclusions and exclusions, without those that follow from others."""
        extents = self.extents
        above = {a: [b for b in extents if extents[a] < extents[b]] for a in extents}
        for name, extent in extents.items():
            if not extent:
                self._between([name], [])
                continue
            for other in [b for b in extents if b != name and extents[b] == extent] + self._least(above[name]):
                self._between([name], [other])
        derived = [a for a in extents if any(extents[b] and extents[b] <= extents[a] for b in required)]
        for left, right in combinations(derived, 2):
            wider = [(a, right) for a in above[left]] + [(left, b) for b in above[right]]
            if not extents[left] & extents[right] and all(extents[a] & extents[b] for a, b in wider):
                self._between([left, right], [])

    def split(self, required: Sequence[str]) -> dict[Value, Constant]:
        extents = self.extents
        narrow = [name for name in required if extents[name] and not self._has_free_region(name, required)]
        widest = {extents[a]: a for a in narrow if not any(extents[a] < extents[b] for b in narrow)}
        if not widest:
            return {}
        first = self._origin(narrow[0])
        unknown = self.additions.fresh("value")
        for predicate, index in self.births:
            atom = general_atom(predicate)
            self.additions.rule([atom], [Atom(unknown, (atom.terms[index],))], first)
        classes = {number: self.additions.fresh("region") for number in sorted(frozenset().union(*widest))}
        for extent, name in widest.items():
            self.additions.between([unknown, _class(name)], [classes[n] for n in sorted(extent)], self._origin(name))
        cases: dict[Value, Constant] = {}
        spellings = self._place_literals({self.regions[number].datatypes: own for number, own in classes.items()})
        for number, own in classes.items():
            region = self.regions[number]
            name = next(name for name in widest.values() if name in region.datatypes)
            self._describe(region, own, required, self._origin(name))
            if self._is_roomy(number):
                continue
            if region.size > MAX_CASES:
                why = f"unknown values could use up {region.size} of <{base_of(name)}>, too many to try one by one"
                self.additions.refuse(self._origin(name), why)
                continue
            literals = {value: spellings.get(value) or literal_of(value) for value in region.values()}
            self.additions.rule(
                [Atom(own, (X,))], [Atom(EQUALS, (X, c)) for c in literals.values()], self._origin(name)
            )
            cases |= literals
        return cases

    def _demand(self, missing: int) -> int:
        """So many values of one region are enough for all the unknown ones that must differ."""
        sort, sorts = self.sort, self.known.sorts
        affected = sorts.downstream(self.births)
        scopes = {join.scope for join in sort.joins if len([p for p in join.positions if p in affected]) > 1}
        if not scopes:
            return sort.witnesses if sort.has_distinct_witnesses else 1
        if scopes == {"subject"}:
            return sort.witnesses + missing
        individuals = self.known.columns.term_count() + len(sorts.kb.constants()) + 1
        needed = sort.witnesses * individuals + missing
        is_unbounded = "any" in scopes and (sorts.invents_individuals or any(p.arity > 2 for p, _ in sort.births))
        return max(needed, PLENTY) if is_unbounded and sort.witnesses else needed

    def _is_roomy(self, number: int) -> bool:
        """With one value more than the demand, no value is forced."""
        if number not in self._roomy:
            region = self.regions[number]
            free = region.size - len(self.taken)
            if free <= self.demand < region.size:
                free = region.size - sum(datatypes_of(value, self.spaces) == region.datatypes for value in self.taken)
            self._roomy[number] = free > self.demand
        return self._roomy[number]

    def _has_free_region(self, name: str, required: Sequence[str]) -> bool:
        """Whether a value that must be in it, and in nothing narrower, needs no cases."""
        extents, extent = self.extents, self.extents[name]
        for other in map(extents.__getitem__, required):
            if extent & other and not (extent <= other or other <= extent):
                return False
        telling = {other for other in self.sort.tested if other in extents and not extent <= extents[other]}
        return any(telling.isdisjoint(self.regions[n].datatypes) and self._is_roomy(n) for n in extent)

    def _describe(self, region: Region, own: Predicate, required: Sequence[str], origin: Origin) -> None:
        extents = self.extents
        for name in self._least([name for name in extents if name in region.datatypes]):
            self.additions.between([own], [_class(name)], origin)
        family = self.spaces[next(iter(region.datatypes))].family  # `relate` keeps the families apart
        outside = [a for a in required if a not in region.datatypes and self.spaces[a].family == family]
        for name in [a for a in outside if not any(extents[a] < extents[b] for b in outside)]:
            self.additions.between([own, _class(name)], [], origin)

    def _place_literals(self, classes: Mapping[frozenset[str], Predicate]) -> dict[Value, Constant]:
        """State the region of each literal, which then needs no search. Gives a spelling of each value."""
        spellings: dict[Value, Constant] = {}
        for literal, value in self.known.values().items():
            if value and (own := classes.get(datatypes_of(value, self.spaces))):
                self.additions.members(own, [literal])
                spellings.setdefault(value, literal)
        return spellings

    def _least(self, names: Sequence[str]) -> list[str]:
        return [a for a in names if not any(self.extents[b] < self.extents[a] for b in names)]

    def _between(self, body: Sequence[str], head: Sequence[str]) -> None:
        self.additions.between(map(_class, body), map(_class, head), self._origin(body[0]))

    def _origin(self, name: str) -> Origin:
        return (self.sort.required.get(name) or self.sort.tested[name]).origin


def _class(name: str) -> Predicate:
    return Predicate(name, 1)
