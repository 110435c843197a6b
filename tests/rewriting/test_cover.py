from itertools import permutations
from random import Random

from support import brute_homomorphisms, seeds

from reasoner.engines import make_engine
from reasoner.logic import Atom, Constant, Predicate, Variable
from reasoner.rewriting import cover, subsumption
from reasoner.rewriting.canonical import canonical

PREDICATES = [Predicate("a", 1), Predicate("r", 2), Predicate("r", 2), Predicate("t", 3)]
TERMS = [*map(Variable, "XYZXYZ"), Constant("k")]


def maps(source, target):
    return next(brute_homomorphisms(source, target), None) is not None


def random_query(random, arity):
    atoms = [
        Atom(p, tuple(random.choices(TERMS, k=p.arity))) for p in random.choices(PREDICATES, k=random.randint(2, 4))
    ]
    return canonical(random.choices(TERMS, k=arity), atoms)


def test_a_cover_has_just_the_cores_of_the_most_general_queries(monkeypatch):
    monkeypatch.setattr(subsumption, "_BLOCK", 5)
    monkeypatch.setattr(cover, "_PAIRS", 3)
    for seed in seeds(15):
        random = Random(seed)
        given = [random_query(random, seed % 3) for _ in range(24)]
        found = cover.Cover(make_engine("python"))
        found.add(given[:8])
        assert found.covers(given) == [any(maps(one, query) for one in given[:8]) for query in given]
        found.add(given[8:])
        assert all(any(maps(member, query) for member in found.queries) for query in given)
        assert all(any(maps(query, member) for query in given) for member in found.queries)
        assert not any(maps(one, other) for one, other in permutations(found.queries, 2))
        assert not any(maps(c, c._replace(atoms=set(c.atoms) - {atom})) for c in found.queries for atom in c.atoms)
