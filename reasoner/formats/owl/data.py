"""Rows and rules as the statements of a knowledge base."""

from reasoner.formats.owl.clauses import AUXILIARY
from reasoner.formats.rdf.rows import Rows
from reasoner.formats.rdf.vocabulary import THING
from reasoner.formats.tables.sources import Terms
from reasoner.logic import Atom, Atoms, Fact, KnowledgeBase, Rule, Table, Variable
from reasoner.logic.graphs import pieces


def statements(rules: list[Rule], rows: Rows) -> KnowledgeBase:
    """Atoms that share an unknown form one fact. Data never holds a hidden predicate, so such a fact is a rule."""
    atoms = [Atom(predicate, row) for predicate, found in rows.terms.items() for row in dict.fromkeys(found)]
    if THING in rows.terms:  # being a thing is worth saying only of what no other fact names
        stated = {term for atom in atoms if atom.predicate != THING for term in atom.terms}
        atoms = [atom for atom in atoms if atom.predicate != THING or atom.terms[0] not in stated]
    unconditional = [Rule((), (piece,)) for piece in pieces(atoms, lambda term: isinstance(term, Variable))]
    facts = []
    kept: dict[object, Rule] = {}
    for rule in unconditional + rules:
        if not rule.body and len(rule.head) == 1 and not _is_auxiliary(rule.head[0]):
            facts.append(Fact(rule.head[0], rule.label, rule.place))
        else:
            kept.setdefault(rule[:2], rule)
    texts = [(p, source, "\n".join(lines) + "\n") for p, files in rows.lines.items() for source, lines in files.items()]
    tables = tuple(Table(predicate, source, len(text), Terms(text, source)) for predicate, source, text in texts)
    return KnowledgeBase(tuple(facts), tuple(kept.values()), tables=tables)


def _is_auxiliary(atoms: Atoms) -> bool:
    return any(atom.predicate.name.startswith(AUXILIARY) for atom in atoms)
