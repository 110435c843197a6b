"""Facts, rules, queries, and the knowledge bases made of them."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

from reasoner.logic.atoms import (
    EQUALS,
    Atom,
    Atoms,
    Constant,
    Predicate,
    Term,
    Variable,
    constants,
    substitute,
    variables,
)
from reasoner.messages import Place


class Fact(NamedTuple):
    """A conjunction. Its variables are unknown individuals, local to it."""

    atoms: Atoms
    label: str = ""
    place: Place | None = None

    def apart(self, number: int) -> Atoms:
        """Its atoms as the fact with this number: the variable X becomes the null `X_number`."""
        if Variable not in [type(term) for atom in self.atoms for term in atom[1]]:
            return self.atoms
        return substitute(self.atoms, {v: Variable(f"{v.name}_{number}") for v in variables(self.atoms)})


class Rule(NamedTuple):
    """`body` implies one of the disjuncts of `head`.

    A constraint has no disjunct, and a disjunctive fact has no body. Variables that are not in the body are
    existential, disjunct by disjunct.
    """

    body: Atoms
    head: tuple[Atoms, ...]
    label: str = ""
    place: Place | None = None

    @property
    def head_atoms(self) -> Atoms:
        return self.head[0] if len(self.head) == 1 else tuple(atom for disjunct in self.head for atom in disjunct)

    @property
    def head_atom(self) -> Atom:
        """The head of a rule that has just one atom there, as in Datalog."""
        return self.head[0][0]

    @property
    def frontier(self) -> tuple[Variable, ...]:
        in_head = set(variables(self.head_atoms))
        return tuple(variable for variable in variables(self.body) if variable in in_head)

    @property
    def existentials(self) -> tuple[Variable, ...]:
        in_body = set(variables(self.body))
        return tuple(variable for variable in variables(self.head_atoms) if variable not in in_body)

    @property
    def is_simple(self) -> bool:
        """Whether the head is one atom without existential variables, as in most rules of a large ontology."""
        if len(self.head) != 1 or len(self.head[0]) != 1:
            return False
        for term in self.head[0][0].terms:  # plain loops, as in `equates`
            if type(term) is Variable:
                for atom in self.body:
                    if term in atom.terms:
                        break
                else:
                    return False
        return True

    @property
    def is_constraint(self) -> bool:
        return not self.head

    @property
    def is_disjunctive(self) -> bool:
        return len(self.head) > 1

    @property
    def equates(self) -> bool:
        for disjunct in self.head:  # plain loops: this runs several times over every rule of a large ontology
            for atom in disjunct:
                if atom[0] == EQUALS:
                    return True
        return False


class ConjunctiveQuery(NamedTuple):
    """Answer terms may repeat or be constants. `negated` is classical negation; the normal form has none."""

    answer: tuple[Term, ...]
    atoms: Atoms
    negated: Atoms = ()


class Query(NamedTuple):
    """A union of conjunctive queries, each with `arity` answer terms. The empty union is false.

    A SPARQL query that is more than that has its `algebra` instead of disjuncts. The API lets no such query through to
    a method.
    """

    arity: int
    disjuncts: tuple[ConjunctiveQuery, ...]
    label: str = ""
    place: Place | None = None
    algebra: object = None

    @property
    def columns(self) -> tuple[str, ...]:
        """A distinct name for each answer position: its variable's, where there is one."""
        terms = self.disjuncts[0].answer if self.disjuncts else ()
        names = [term.name if isinstance(term, Variable) else "" for term in terms] or [""] * self.arity
        return tuple(name if name and name not in names[:n] else f"column{n + 1}" for n, name in enumerate(names))


CONTRADICTION = Query(0, (), "consistency")  # only an inconsistent knowledge base entails it


class Program(NamedTuple):
    """Datalog and a query over it.

    Each rule has one head atom and no existential variable; a rule without a body is a fact. Only a Datalog rewriting
    is recursive, or has rules for the data's predicates. In any other program, every rule comes after those it reads.
    """

    rules: tuple[Rule, ...]
    goal: Query


class Table(NamedTuple):
    """Facts that stay in a file or a data frame until they are needed; `source` tells its reader how to get them."""

    predicate: Predicate
    origin: str
    size: int  # in bytes, roughly
    source: object


class Ontology(NamedTuple):
    """What is kept of the OWL and RDF files, for the part of their meaning that depends on the other input."""

    sources: tuple[str, ...]
    located: frozenset[str]  # the names that are `file:` IRIs
    data_properties: frozenset[str]
    mixed_properties: frozenset[str]  # others in its axioms that have a literal among their values
    datatypes: frozenset[str]  # those that it declares or defines
    bases: tuple[tuple[str, str], ...]  # defined datatypes, each with the built-in one that reads its literals
    skips_unsupported: bool
    definitions: tuple[tuple[str, object], ...] = ()  # of datatypes, as the OWL reader has them
    stated: tuple[tuple[Constant, str, Constant], ...] = ()  # declarations, and RDF's schema triples between names


class KnowledgeBase(NamedTuple):
    facts: tuple[Fact, ...] = ()
    rules: tuple[Rule, ...] = ()
    queries: tuple[Query, ...] = ()
    tables: tuple[Table, ...] = ()
    prefixes: tuple[tuple[str, str], ...] = ()
    base: str = ""
    una: bool = False  # distinct constants are distinct things
    tops: tuple[Predicate, ...] = ()  # these hold of everything
    hidden: frozenset[Predicate] = frozenset()  # auxiliary: never in data, never shown
    skipped: tuple[str, ...] = ()  # axioms that were left out, so that only "yes" is definite
    decomposed: tuple[str, ...] = ()  # the DLGP sources that store an accent apart from its letter
    ontology: Ontology | None = None

    def atoms(self) -> Iterator[Atom]:
        """Every atom of the facts, rules and queries."""
        for fact in self.facts:
            yield from fact.atoms
        for rule in self.rules:
            yield from rule.body
            for disjunct in rule.head:
                yield from disjunct
        for query in self.queries:
            for conjunctive in query.disjuncts:
                yield from conjunctive.atoms
                yield from conjunctive.negated

    def predicates(self) -> set[Predicate]:
        asked = [atom[0] for query in self.queries for c in query.disjuncts for atom in c.atoms + c.negated]
        return {*_stated_predicates(_Same(self.facts), _Same(self.rules)), *asked}

    def constants(self) -> tuple[Constant, ...]:
        """Those of the atoms, then those that a query only gives as an answer."""
        answers = [term for query in self.queries for c in query.disjuncts for term in c.answer]
        return tuple(dict.fromkeys([*constants(self.atoms()), *(t for t in answers if isinstance(t, Constant))]))

    def instance(self) -> Atoms:
        """The facts as one set of atoms."""
        atoms = {atom: None for fact in self.facts for atom in fact[0]}
        if Variable not in {type(term) for atom in atoms for term in atom[1]}:
            return tuple(atoms)
        return tuple({atom: None for number, fact in enumerate(self.facts) for atom in fact.apart(number)})


class _Same:
    """Statements that are compared by identity, which takes no time."""

    def __init__(self, statements: tuple[Fact, ...] | tuple[Rule, ...]) -> None:
        self.statements = statements

    def __hash__(self) -> int:
        return id(self.statements)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.statements is self.statements


@lru_cache(maxsize=3)
def _stated_predicates(facts: _Same, rules: _Same) -> set[Predicate]:
    """One command asks several times, and each pass over a large ontology is a tenth of its time."""
    first, second = itemgetter(0), itemgetter(1)
    heads = chain.from_iterable(map(second, rules.statements))
    return set(
        map(first, chain.from_iterable(chain(map(first, facts.statements), map(first, rules.statements), heads)))
    )
