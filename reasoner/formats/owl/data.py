"""Rows and rules as the statements of a knowledge base."""

from collections.abc import Collection, Mapping
from functools import cache

from reasoner.formats.owl.clauses import AUXILIARY
from reasoner.formats.rdf.rows import Rows, term_in_line
from reasoner.formats.rdf.vocabulary import THING
from reasoner.formats.tables.sources import Terms
from reasoner.logic import Atom, Atoms, Constant, Fact, KnowledgeBase, Predicate, Rule, Table, Variable
from reasoner.logic.graphs import pieces

_MANY = 2000  # rows


def statements(rules: list[Rule], rows: Rows) -> KnowledgeBase:
    """Atoms that share an unknown form one fact. Data never holds a hidden predicate, so such a fact is a rule."""
    places = rows.placed()
    atoms = list(places)
    if THING in rows.terms:  # being a thing is worth saying only of what no other fact names
        stated = {term for atom in atoms if atom.predicate != THING for term in atom.terms}
        atoms = [atom for atom in atoms if atom.predicate != THING or atom.terms[0] not in stated]
    facts, others = [], []
    for atom in atoms:
        if Variable in map(type, atom.terms) or atom.predicate.name.startswith(AUXILIARY):
            others.append(atom)
        else:
            facts.append(Fact((atom,), "", places[atom]))
    parts = pieces(others, lambda term: isinstance(term, Variable))
    unconditional = [Rule((), (piece,), "", places[piece[0]]) for piece in parts]
    kept: dict[object, Rule] = {}
    for rule in unconditional + rules:
        if not rule.body and len(rule.head) == 1 and not _is_auxiliary(rule.head[0]):
            facts.append(Fact(rule.head[0], rule.label, rule.place))
        else:
            kept.setdefault(rule[:2], rule)
    texts = [(p, source, "\n".join(lines) + "\n") for p, files in rows.lines.items() for source, lines in files.items()]
    tables = tuple(Table(predicate, source, len(text), Terms(text, source)) for predicate, source, text in texts)
    return KnowledgeBase(tuple(facts), tuple(kept.values()), tables=tables)


def with_members(kb: KnowledgeBase, members: Mapping[Predicate, Collection[Constant]]) -> KnowledgeBase:
    """With more members of some classes. Many of them make a table, which is quicker to load than facts."""
    facts, tables = [], []
    written = cache(term_in_line)
    for predicate, constants in members.items():
        if len(constants) > _MANY:
            lines = list(map(written, constants))
            text = "".join([line + "\n" for line in lines if line])
            tables.append(Table(predicate, "the ontology", len(text), Terms(text, "")))
            constants = [constant for constant, line in zip(constants, lines) if not line]
        facts += [Fact((Atom(predicate, (constant,)),)) for constant in constants]
    return kb._replace(facts=(*kb.facts, *facts) if facts else kb.facts, tables=(*kb.tables, *tables))


def _is_auxiliary(atoms: Atoms) -> bool:
    return any(atom.predicate.name.startswith(AUXILIARY) for atom in atoms)
