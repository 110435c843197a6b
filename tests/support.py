"""Helpers that several test files share."""

import os
import subprocess
import sys
import textwrap
from itertools import product
from pathlib import Path
from random import Random

from reasoner.crosscheck.generation import random_kb
from reasoner.engines import make_engine
from reasoner.formats.dlgp import read_dlgp
from reasoner.logic import Atom, ConjunctiveQuery, Variable, variables
from reasoner.logic.normal import normalise

ROOT = Path(__file__).parent.parent
ENGINES = ("clingo", "python")
COMMAND = [sys.executable, "-m", "reasoner"]


def seeds(count):
    """REASONER_CASES asks for a longer run."""
    return range(int(os.environ.get("REASONER_CASES", count)))


def generated(count, *profiles):
    for seed in seeds(count):
        yield normalise(random_kb(Random(seed), profiles[seed % len(profiles)]))


def cli(*arguments, stdin=None, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], input=stdin, capture_output=True, encoding="utf-8", timeout=120, **options
    )


def python(script, *arguments, **options):
    """What a script prints, as a program of its own without a `__main__` guard."""
    words = [sys.executable, "-c", textwrap.dedent(script), *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, encoding="utf-8", timeout=240, **options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def atoms(text):
    return read_dlgp(text + ".").facts[0].atoms


def queries(text):
    return [c for query in read_dlgp(text).queries for c in query.disjuncts]


def brute_homomorphisms(source, target):
    """Every map of the variables, tried one by one."""
    unknowns = variables([*source.atoms, Atom(None, source.answer)])
    terms = {term for atom in target.atoms for term in atom.terms} | set(target.answer)
    for values in product(terms, repeat=len(unknowns)):
        image = dict(zip(unknowns, values))

        def moved(row, image=image):
            return tuple(image[term] if isinstance(term, Variable) else term for term in row)

        if moved(source.answer) == target.answer and all(Atom(p, moved(ts)) in target.atoms for p, ts in source.atoms):
            yield image


def maps_to(source, target):
    if not isinstance(source, ConjunctiveQuery):
        source, target = ConjunctiveQuery((), tuple(source)), ConjunctiveQuery((), tuple(target))
    return make_engine("python").homomorphisms([(source, target)])[0] is not None


def includes(found, expected):
    """Whether each expected query is found, up to renaming."""
    return all(any(len(a.atoms) == len(b.atoms) and maps_to(a, b) and maps_to(b, a) for a in found) for b in expected)


def same_union(found, expected):
    return len(found) == len(expected) and includes(found, expected)
