"""Terms, atoms and substitutions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple
from urllib.parse import quote, unquote

from reasoner.logic.union_find import UnionFind

XSD = "http://www.w3.org/2001/XMLSchema#"
RESERVED = "urn:reasoner:"
NOTES = RESERVED + "note:"  # starts the predicates that are as little the user's as hidden ones, but have facts
_COLUMNS = RESERVED + "columns:"


class Variable(NamedTuple):
    """A variable. In a set of facts it is a null: an unknown individual."""

    name: str


class Constant(NamedTuple):
    """An identifier or IRI (no datatype), or a literal: its datatype is an IRI, or `@` and a language tag."""

    text: str
    datatype: str = ""


class Predicate(NamedTuple):
    """One that `named_predicate` made stands for some columns of a table, and its name spells out which."""

    name: str
    arity: int

    @property
    def relation(self) -> str:
        """The name that the user wrote: `staff`, for `staff(X, Y)` and for `staff(job = Y)`."""
        return self.name.partition("/")[2] if self.name.startswith(_COLUMNS) else self.name

    @property
    def columns(self) -> tuple[str, ...]:
        """The name of the column for each argument; none if the arguments go by position."""
        if not self.name.startswith(_COLUMNS):
            return ()
        listed = self.name.removeprefix(_COLUMNS).partition("/")[0].split(",")
        return tuple(map(unquote, listed)) if len(listed) == self.arity else ()

    def __str__(self) -> str:
        return f"{self.relation}({', '.join(self.columns)})" if self.columns else f"{self.name}/{self.arity}"


def named_predicate(relation: str, columns: Sequence[str]) -> Predicate:
    """The predicate for these columns of a table. They are sorted, so that equal sets give equal predicates."""
    listed = ",".join(quote(column, safe="") for column in sorted(columns))
    return Predicate(f"{_COLUMNS}{listed}/{relation}", len(columns))


Term = Variable | Constant


class Atom(NamedTuple):
    predicate: Predicate
    terms: tuple[Term, ...]


Atoms = tuple[Atom, ...]
Substitution = Mapping[Term, Term]

EQUALS = Predicate(RESERVED + "equals", 2)
TOP = Predicate(RESERVED + "top", 1)


def variables(atoms: Iterable[Atom]) -> tuple[Variable, ...]:
    """The distinct variables, in order of first occurrence, so that no result depends on hashing."""
    return tuple({term: None for atom in atoms for term in atom.terms if isinstance(term, Variable)})


def constants(atoms: Iterable[Atom]) -> tuple[Constant, ...]:
    """The distinct constants, in order of first occurrence."""
    return tuple({term: None for atom in atoms for term in atom.terms if isinstance(term, Constant)})


def predicates(atoms: Iterable[Atom]) -> tuple[Predicate, ...]:
    """The distinct predicates, in order of first occurrence."""
    return tuple({atom.predicate: None for atom in atoms})


def substitute(atoms: Iterable[Atom], image: Substitution) -> Atoms:
    """The atoms with every term replaced at once by its image, and repeats dropped."""
    get = image.get
    return tuple({Atom(predicate, tuple([get(t, t) for t in terms])): None for predicate, terms in atoms})


def unify(pairs: Iterable[tuple[Term, Term]]) -> dict[Term, Term] | None:
    """The most general unifier, or None if two constants clash. Of two variables, the left one stays."""
    same: UnionFind[Term] = UnionFind()
    for left, right in pairs:
        left, right = same.find(left), same.find(right)
        if isinstance(right, Variable):
            same.union(left, right)
        elif isinstance(left, Variable):
            same.union(right, left)
        elif left != right:
            return None
    return same.replacements()


def general_atom(predicate: Predicate) -> Atom:
    """The atom over X1, ..., Xn, which every fact of the predicate matches."""
    return Atom(predicate, tuple(Variable(f"X{n + 1}") for n in range(predicate.arity)))


def fresh_variables(taken: Iterable[Term] = (), stem: str = "V") -> Iterator[Variable]:
    """An endless supply of variables, none of them among `taken`."""
    used = set(taken)
    return (variable for n in count(1) if (variable := Variable(f"{stem}{n}")) not in used)


def fresh_namespace(topic: str, names: Iterable[str]) -> str:
    """A prefix for auxiliary names that none of `names` starts with, even if they are our own earlier output."""
    ours = [name for name in names if name.startswith(RESERVED)]
    spaces = (f"{RESERVED}{topic}{n or ''}:" for n in count())
    return next(space for space in spaces if not any(name.startswith(space) for name in ours))
