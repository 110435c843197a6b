"""Proof generators as values (Gottlob, Manna and Pieris 2015, Definitions 3 and 4)."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reasoner.formats.dlgp import Writer
from reasoner.logic import (
    Atom,
    Atoms,
    ConjunctiveQuery,
    Predicate,
    Query,
    Rule,
    Term,
    Variable,
    fresh_namespace,
    predicates,
    substitute,
)
from reasoner.rewriting.polynomial.linear import rules_for

Prefixes = Iterable[tuple[str, str]]


class Step(NamedTuple):
    """An edge of the chase graph. A rule without a body has no premise."""

    rule: Rule
    premise: Atom | None
    conclusion: Atom


class ProofGenerator(NamedTuple):
    """The triple (h, ν, F) for one disjunct of a query, and the part of the chase graph that bears it out.

    The rules are in the paper's normal form (see `single_steps`). Nulls of the data count as constants.
    """

    query: ConjunctiveQuery
    h: tuple[tuple[Variable, Term], ...]
    nu: tuple[tuple[Variable, Atom], ...]  # for each null of h(q), the atom that invents it
    forest: tuple[tuple[Variable, Variable | None], ...]  # each null with its parent
    steps: tuple[Step, ...]  # each after the one that derives its premise
    space: str  # of the predicates that the normal form adds

    def to_text(self, prefixes: Prefixes = ()) -> str:
        writer = self._writer(prefixes)
        image = ", ".join(f"{variable.name} -> {writer.term(term)}" for variable, term in self.h)
        lines = [f"h: {image or 'no variables'}", f"h(q): {writer.atoms(self._image()) or 'true'}"]
        lines.append("forest, with the atom that invents each null:" if self.forest else "forest: no nulls")
        inventing = dict(self.nu)
        pending = [(null, 1) for null, parent in reversed(self.forest) if parent is None]
        while pending:
            null, depth = pending.pop()
            lines.append(f"{'  ' * depth}{null.name}: {writer.atom(inventing[null])}")
            pending += [(child, depth + 1) for child, parent in reversed(self.forest) if parent == null]
        lines += ["chase steps:"] if self.steps else []
        for rule, premise, conclusion in self.steps:
            origin = f" from {writer.atom(premise)}" if premise else ""
            lines.append(f"  {writer.atom(conclusion)}{origin} by {writer.rule(rule)}")
        return "\n".join(lines)

    def to_json(self, prefixes: Prefixes = ()) -> dict[str, object]:
        """Terms, atoms and rules are spelled as in DLGP."""
        writer = self._writer(prefixes)
        return {
            "h": {variable.name: writer.term(term) for variable, term in self.h},
            "image": [writer.atom(atom) for atom in self._image()],
            "inventing_atoms": {null.name: writer.atom(atom) for null, atom in self.nu},
            "forest": {null.name: parent.name if parent else None for null, parent in self.forest},
            "steps": [
                {"atom": writer.atom(atom), "from": writer.atom(premise) if premise else None, "by": writer.rule(rule)}
                for rule, premise, atom in self.steps
            ],
        }

    def _image(self) -> Atoms:
        return substitute(self.query.atoms, dict[Term, Term](self.h))

    def _writer(self, prefixes: Prefixes) -> Writer:
        known = list(prefixes)
        return Writer(known if "step" in dict(known) else [*known, ("step", self.space)])


def step_space(rules: Sequence[Rule], facts: Atoms, query: Query) -> str:
    atoms = [*facts, *(a for r in rules for a in r.body + r.head_atoms), *(a for c in query.disjuncts for a in c.atoms)]
    return fresh_namespace("step", (predicate.name for predicate in predicates(atoms)))


def single_steps(rules: Sequence[Rule], query: Query, space: str) -> list[Rule]:
    """The paper's normal form: one head atom, with at most one existential variable.

    Any other head is reached through a chain of new predicates, each with one more null.
    """
    found = []
    for number, rule in enumerate(rules_for(rules, query), 1):
        body, terms = rule.body, rule.frontier
        if len(rule.head_atoms) > 1 or len(rule.existentials) > 1:
            for n, existential in enumerate(rule.existentials, 1):
                terms += (existential,)
                head = (Atom(Predicate(f"{space}r{number}_{n}", len(terms)), terms),)
                found.append(rule._replace(body=body, head=(head,)))
                body = head
        found += [rule._replace(body=body, head=((atom,),)) for atom in rule.head_atoms]
    return found
