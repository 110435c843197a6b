"""Triple patterns and property paths, from rdflib's tree to unions of conjunctions."""

from collections.abc import Iterable
from functools import reduce

from rdflib import BNode
from rdflib import Variable as ParsedVariable

from reasoner.formats.limits import MAX_EXPANSION, MAX_RULE_ATOMS, MAX_STATEMENT_ATOMS
from reasoner.formats.rdf.sparql.algebra import END, START, AnyBut, Branches, Repeated, Triple
from reasoner.formats.rdf.sparql.masking import Masked, Mention
from reasoner.formats.rdf.sparql.parsing import Tree
from reasoner.formats.rdf.vocabulary import SUBCLASS_OF, TYPE
from reasoner.logic import Constant, InputError, Place, Term, Variable

NO_TRIPLE: Branches = ((),)


class TripleReader:
    def __init__(self, masked: Masked) -> None:
        self._masked = masked
        self._blanks: dict[object, Variable] = {}

    def mention(self, node: Tree) -> Mention | None:
        """None for the names that the parser adds for a collection."""
        return self._masked.mentions[int(node)] if node.isdigit() else None

    def term(self, node: Tree) -> Term:
        if isinstance(node, ParsedVariable):
            return Variable(str(node))
        if isinstance(node, BNode):
            return Variable(f"_:{node}") if f"_:{node}" in self._masked.first else self._blank(node)
        return self.constant(node)

    def constant(self, node: Tree) -> Constant:
        mention = self.mention(node)
        if mention and mention.is_inverse:
            raise self._masked.error(mention.token.start, "'^' stands outside a path", "a datatype follows '^^'")
        return mention.constant if mention else Constant(str(node))

    def fresh(self) -> Variable:
        """A variable that no query can name."""
        return self._blank(object())

    def block(self, tree: Tree) -> Branches:
        nodes = [node for triples in tree.triples for node in triples]
        triples = zip(nodes[::3], nodes[1::3], nodes[2::3])
        return self.joined(self._path(self.term(s), verb, self.term(o), o) for s, verb, o in triples)

    def joined(self, parts: Iterable[Branches]) -> Branches:
        def product(left: Branches, right: Branches) -> Branches:
            self._limit(len(left) * len(right), max(map(len, left)) + max(map(len, right)))
            return tuple(one + other for one in left for other in right)

        return reduce(product, parts, NO_TRIPLE)

    def united(self, parts: Iterable[Branches]) -> Branches:
        branches = tuple(branch for part in parts for branch in part)
        self._limit(len(branches), max(map(len, branches)))
        return branches

    def _limit(self, ways: int, longest: int) -> None:
        if ways > MAX_EXPANSION or longest > MAX_RULE_ATOMS or ways * longest > MAX_STATEMENT_ATOMS:
            cause = f"multiplied out, the query has {ways} branches or more, of up to {longest} triples"
            hint = f"the limits are {MAX_EXPANSION} and {MAX_RULE_ATOMS}; give each union a class of its own"
            raise InputError(cause, self._masked.start, hint)

    def _blank(self, key: object) -> Variable:
        return self._blanks.setdefault(key, Variable(f"_[{len(self._blanks) + 1}]"))

    def _path(self, start: Term, path: Tree, end: Term, end_node: Tree = None) -> Branches:
        """`end_node` is how the end was written, for the place of a class."""
        while not isinstance(path, str) and path.name in ("PathAlternative", "PathSequence") and len(path.part) == 1:
            path = path.part[0]
        if isinstance(path, ParsedVariable):
            return ((Triple(start, self.term(path), end, self._place(path)),),)
        if isinstance(path, str):
            return self._link(start, path, end, end_node)
        match path.name:
            case "PathAlternative":
                return self.united(self._path(start, part, end) for part in path.part)
            case "PathSequence":
                stops = [start, *(self.fresh() for _ in path.part[1:]), end]
                return self.joined(map(self._path, stops, path.part, stops[1:]))
            case "PathEltOrInverse":
                return self._path(end, path.part, start)
            case "PathElt" if path.mod:
                step = self._path(START, path.part, END)
                place = step[0][0].place
                if step == ((Triple(START, Constant(SUBCLASS_OF), END, place),),):  # it is reflexive and transitive
                    return self._path(start, path.part, end)
                return ((Triple(start, Repeated(path.mod, step), end, place),),)
            case "PathElt":
                return self._path(start, path.part, end, end_node)
            case "PathNegatedPropertySet":
                return self._negated(start, path.part or [], end)
        raise self._masked.error(self._masked.first["DISTINCT"].start, "a path cannot be DISTINCT", "leave it out")

    def _link(self, start: Term, node: Tree, end: Term, end_node: Tree) -> Branches:
        mention = self.mention(node)
        if not mention:
            return ((Triple(start, Constant(str(node)), end, self._masked.start),),)
        name, token, is_inverse = mention
        if name.datatype:
            raise self._masked.error(token.start, "a literal cannot be a predicate", "write <iri> or prefix:name")
        place = self._place(end_node if name.text == TYPE and end_node is not None else node)
        return ((Triple(end, name, start, place) if is_inverse else Triple(start, name, end, place),),)

    def _negated(self, start: Term, nodes: list[Tree], end: Term) -> Branches:
        mentions = [self._masked.mentions[int(node)] for node in nodes]
        forward, backward = (frozenset(m.constant.text for m in mentions if m.is_inverse == i) for i in (False, True))
        place = self._masked.place_of(mentions[0].token) if mentions else self._masked.start
        triples = [Triple(start, AnyBut(forward), end, place)] if forward or not backward else []
        triples += [Triple(end, AnyBut(backward), start, place)] if backward else []
        return tuple((triple,) for triple in triples)

    def _place(self, node: Tree) -> Place:
        if isinstance(node, ParsedVariable):
            return self._masked.place_of(self._masked.first[f"?{node}"])
        mention = None if isinstance(node, BNode) else self.mention(node)
        return self._masked.place_of(mention.token) if mention else self._masked.start
