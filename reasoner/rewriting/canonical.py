"""Conjunctive queries in a standard spelling, so that most repeats are found by hashing.

While rewriting, an answer variable may occur in no atom: it then ranges over everything.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product
from operator import itemgetter

from reasoner.engines import Engine
from reasoner.logic import Atom, ConjunctiveQuery, Predicate, Substitution, Term, Variable, substitute, unify

_new = tuple.__new__
_names: list[Variable] = []
_by_predicate = itemgetter(0)


def canonical(answer: Iterable[Term], atoms: Iterable[Atom], image: Substitution | None = None) -> ConjunctiveQuery:
    """The query under `image`, its atoms in a standard order and its variables V0, V1, ... as they occur."""
    ordered = sorted(atoms, key=_by_predicate)
    if len({atom[0] for atom in ordered}) < len(ordered):
        answer = [image.get(term, term) for term in answer] if image else list(answer)
        ordered, image = _walk(answer, substitute(ordered, image) if image else ordered), None
    names: dict[Term, Term] = {}
    used = 0

    def name(term: Term) -> Term:
        nonlocal used
        value = image.get(term, term) if image else term
        if value not in names:
            if type(value) is not Variable:
                names[value] = value
            else:
                if used == len(_names):
                    _names.append(Variable(f"V{used}"))
                names[value] = _names[used]
                used += 1
        found = names[term] = names[value]
        return found

    known = names.get
    head = tuple([known(term) or name(term) for term in answer])
    body = {(predicate, tuple([known(term) or name(term) for term in terms])): None for predicate, terms in ordered}
    return _new(ConjunctiveQuery, (head, tuple(map(_shared_atom, body)), ()))


@lru_cache(maxsize=1 << 16)
def _shared_atom(parts: tuple[Predicate, tuple[Term, ...]]) -> Atom:
    """A large union has few different atoms. With one object for each, it takes less memory, and pickles quickly."""
    return _new(Atom, parts)


def _walk(answer: Sequence[Term], atoms: Sequence[Atom]) -> list[Atom]:
    """Where predicates repeat, sorting leaves ties. Walk outwards instead, from the answer or the rarest predicate."""
    holders: dict[Term, list[Atom]] = {}
    for position in range(max(len(atom[1]) for atom in atoms)):
        for atom in atoms:
            if position < len(atom[1]):
                holders.setdefault(atom[1][position], []).append(atom)
    uses = Counter([atom[0] for atom in atoms])
    placed: dict[Atom, None] = {}
    reached = list(answer)
    for start in sorted(atoms, key=lambda atom: uses[atom[0]]):
        while True:
            for term in reached:
                for atom in holders.pop(term, ()):
                    if atom not in placed:
                        placed[atom] = None
                        reached += atom[1]
            if start in placed:
                break
            placed[start], reached = None, list(start[1])
        reached = []
    return list(placed)


def renamed_apart(query: ConjunctiveQuery, mark: str) -> ConjunctiveQuery:
    def apart(terms: tuple[Term, ...]) -> tuple[Term, ...]:
        return tuple([Variable(term.name + mark) if isinstance(term, Variable) else term for term in terms])

    return ConjunctiveQuery(apart(query.answer), tuple([Atom(predicate, apart(ts)) for predicate, ts in query.atoms]))


def conjunctions(factors: Sequence[Sequence[ConjunctiveQuery]], engine: Engine) -> Iterator[ConjunctiveQuery]:
    """Each conjunction of one canonical query from every factor, with their answer tuples unified."""
    groups: list[dict[tuple[Term, ...], list[tuple[Atom, ...]]]] = []
    for number, factor in enumerate(factors):
        groups.append({})
        for query in factor:
            answer, atoms, _ = renamed_apart(query, f"_{number}")
            groups[-1].setdefault(answer, []).append(atoms)
    options = [list(group) for group in groups]
    for picks in engine.disjunctive_unifiers(options):
        answers = [option[pick] for option, pick in zip(options, picks)]
        image = unify(pair for answer in answers[1:] for pair in zip(answers[0], answer))
        for choice in product(*[group[answer] for group, answer in zip(groups, answers)]):
            yield canonical(answers[0], [atom for atoms in choice for atom in atoms], image)
