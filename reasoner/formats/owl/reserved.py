"""What the vocabulary of RDF and OWL means in the rules and queries that are given beside RDF files."""

from reasoner.formats.names import match_names
from reasoner.formats.owl.axioms import built_in_rules
from reasoner.formats.owl.clauses import X, Y
from reasoner.formats.owl.datatypes.spaces import is_builtin
from reasoner.formats.owl.expressions import BOTTOM_ROLES, TOP_ROLE
from reasoner.formats.rdf.vocabulary import OWL, THING, TYPE, is_schema
from reasoner.logic import EQUALS, Atom, Constant, KnowledgeBase, Place, Predicate, Rule, Unsupported
from reasoner.logic.mapping import atoms_by_place, with_atoms

_TYPE, _SAME = Predicate(TYPE, 2), Predicate(OWL + "sameAs", 2)
_DIFFERENT, _NOTHING = Predicate(OWL + "differentFrom", 2), Predicate(OWL + "Nothing", 1)
_MEANINGFUL = {THING, _NOTHING, *(Predicate(name, 2) for name in (TOP_ROLE, *BOTTOM_ROLES))}


def with_reserved_names(kb: KnowledgeBase, has_database: bool) -> KnowledgeBase:
    """`owl:sameAs(X,Y)` is `X = Y`, and `rdf:type(X,c)` is `c(X)`. The schema itself cannot be read or written."""
    used = {predicate for predicate in kb.predicates() if is_schema(predicate.name) and not is_builtin(predicate.name)}
    if used <= {THING}:
        return kb
    rules = []
    if not used.isdisjoint((_TYPE, _SAME)):
        tables = match_names([table.predicate.name for table in kb.tables], [TYPE, _SAME.name]).values()
        rules = _from_tables(kb, {p for p in (_TYPE, _SAME) if has_database or p.name in tables})
        kb = with_atoms(kb, _plain)
        used = {predicate for predicate in kb.predicates() if is_schema(predicate.name)}
    _refuse_schema(kb, {predicate for predicate in used - _MEANINGFUL if not is_builtin(predicate.name)})
    if _NOTHING in used:
        rules.append(Rule((Atom(_NOTHING, (X,)),), (), "owl:Nothing"))
    if _DIFFERENT in used:
        rules.append(Rule((Atom(_DIFFERENT, (X, X)),), (), "owl:differentFrom"))
    known = {atom.predicate for rule in kb.rules if not rule.place for atom in rule.body + rule.head_atoms}
    rules += built_in_rules(used - known)
    return kb._replace(rules=(*kb.rules, *rules)) if rules else kb


def _plain(atom: Atom, place: Place | None) -> Atom:
    if atom.predicate == _SAME:
        return Atom(EQUALS, atom.terms)
    if atom.predicate != _TYPE:
        return atom
    member, kind = atom.terms
    if not isinstance(kind, Constant) or kind.datatype:
        hint = "name the class, or write one rule for each of those you mean"
        raise Unsupported("a variable or literal as the class in rdf:type is not supported", place, hint)
    return Atom(Predicate(kind.text, 1), (member,))


def _from_tables(kb: KnowledgeBase, stored: set[Predicate]) -> list[Rule]:
    """A table may bear the name of either property, and its rows must not be lost."""
    rules: dict[Atom, Rule] = {}
    for place, atoms in atoms_by_place(kb) if stored else ():
        for atom in atoms:
            if atom.predicate in stored:
                row = Atom(atom.predicate, (X, Y if atom.predicate == _SAME else atom.terms[1]))
                rules.setdefault(row, Rule((row,), ((_plain(row, place),),), "", place))
    return list(rules.values())


def _refuse_schema(kb: KnowledgeBase, schema: set[Predicate]) -> None:
    """Axioms become rules and leave no facts, so a rule that read them would find none, in silence."""
    if not schema:
        return
    read = [(rule.place, rule.body) for rule in kb.rules]
    read += [(query.place, c.atoms + c.negated) for query in kb.queries for c in query.disjuncts]
    for statements, refused in ((read, schema), (list(atoms_by_place(kb)), schema - {_DIFFERENT})):
        for place, atoms in statements:
            if names := [atom.predicate.name for atom in atoms if atom.predicate in refused]:
                hint = "axioms become rules, so only the classes and properties of the data can be used"
                raise Unsupported(f"the schema (<{names[0]}>) in a rule or query is not supported", place, hint)
