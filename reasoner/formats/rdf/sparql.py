"""SPARQL `SELECT` and `ASK` over basic graph patterns, groups and `UNION`."""

import re
from collections.abc import Iterable

from reasoner.formats.dlgp.tokens import Token
from reasoner.formats.iris import resolve
from reasoner.formats.limits import MAX_ARITY, MAX_EXPANSION, MAX_RULE_ATOMS, MAX_STATEMENT_ATOMS
from reasoner.formats.rdf.vocabulary import OWL, STANDARD_PREFIXES, THING, TYPE, is_schema
from reasoner.formats.scanning import PatternScanner
from reasoner.logic import (
    EQUALS,
    XSD,
    Atom,
    Atoms,
    ConjunctiveQuery,
    Constant,
    InputError,
    KnowledgeBase,
    Predicate,
    Query,
    Term,
    Variable,
    variables,
)

_GAP = r"(?:[\s\ufeff]+|\#[^\n]*)"
_LOCAL = r"(?:[\w:\u00b7\u0300-\u036f-]|%[0-9A-Fa-f]{2}|\\[_~.!$&'()*+,;=/?\#@%-])"
# A DLGP statement may also start with one of these words, but then as `ask(...)`, `ask.`, `ask :-` or `ask:name`.
_OPENING = re.compile(
    rf"""{_GAP}*+(?:prefix{_GAP}++[\w.-]*:{_GAP}*+<|base{_GAP}*+<|(?:ask|construct){_GAP}*+\{{
        |select{_GAP}*+(?:[?$*]|\([^.]*?\sas\s+[?$])|describe{_GAP}*+[?$<*]
        |(?:select|ask|construct|describe|insert|delete){_GAP}++[a-z{{])""",
    re.VERBOSE | re.IGNORECASE,
)
_AFTERWARDS = "apply it to the answers afterwards"
_OPEN_WORLD = "what is missing from the data is unknown, not false; ask for the triples that must hold"
_REFUSED = {
    **dict.fromkeys(("FILTER", "BIND", "LIMIT", "OFFSET", "HAVING", "ORDER", "GROUP"), _AFTERWARDS),
    **dict.fromkeys(("OPTIONAL", "MINUS"), _OPEN_WORLD),
    **dict.fromkeys(("GRAPH", "FROM", "SERVICE"), "the query runs on the files that are given, as one graph"),
    **dict.fromkeys(("CONSTRUCT", "DESCRIBE", "INSERT", "DELETE", "LOAD", "CLEAR", "DROP"), "use SELECT or ASK"),
    "VALUES": "write a UNION with one branch for each value",
}
_PATH_SIGNS = ("/", "|", "^", "*", "+", "?", "!", "(")


def looks_like_sparql(text: str) -> bool:
    return bool(_OPENING.match(text))


def read_sparql(text: str, source: str, prefixes: Iterable[tuple[str, str]] = (), base: str = "") -> KnowledgeBase:
    """Read one query; `prefixes` and `base` are in force at its start."""
    return _Reader(text, source).document(dict(prefixes), base)


class _Reader(PatternScanner):
    blank = re.compile(_GAP + "*+")
    tokens = re.compile(
        rf"""(?P<iri><[^\s<>"{{}}|^`]*>)
          |(?P<string>"{{3}}(?:[^"\\]|\\.|"(?!""))*+"{{3}}|'{{3}}(?:[^'\\]|\\.|'(?!''))*+'{{3}}
                     |"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')
          |(?P<double>[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+)
          |(?P<decimal>[+-]?[0-9]*\.[0-9]+)|(?P<integer>[+-]?[0-9]+)
          |(?P<variable>[?$][\w\u0300-\u036f]+)|(?P<blank>_:\w[\w-]*+(?:\.+[\w-]++)*+)
          |(?P<prefixed>(?:[^\W\d_][\w-]*+(?:\.[\w-]++)*+)?:(?:{_LOCAL}++(?:\.+{_LOCAL}++)*+)?)
          |(?P<word>\w+)|(?P<at>@[A-Za-z]+(?:-[A-Za-z0-9]+)*)|(?P<sign>\^\^|.)""",
        re.VERBOSE | re.DOTALL,
    )

    def document(self, prefixes: dict[str, str], base: str) -> KnowledgeBase:
        self.prefixes, self.base = prefixes, base
        self.seen: dict[Term, Token] = {}
        self.anonymous = 0
        self._prologue()
        place = self.place()
        selected = self._selection()
        self._keyword("WHERE")
        branches = self._group(0)
        self.expect("end", "a file holds one query", "the end of the query")
        answer = tuple(self.seen if selected is None else selected)
        if len(answer) > MAX_ARITY:
            raise self.error(0, f"more than {MAX_ARITY} variables are selected", "select fewer")
        query = Query(len(answer), tuple(self._branch(answer, atoms) for atoms in branches), "", place)
        return KnowledgeBase(queries=(query,), prefixes=tuple(self.prefixes.items()))

    def unexpected(self, expected: str, hint: str) -> InputError:
        word = self.token.text.upper()
        if self.token.kind == "word" and word in _REFUSED:
            return self.refusal(word + (" BY" if word in ("ORDER", "GROUP") else ""), _REFUSED[word])
        return super().unexpected(expected, hint)

    def _keyword(self, *words: str) -> bool:
        return self.token.text.upper() in words and self.accept("word")

    def _prologue(self) -> None:
        hint = "write PREFIX ex: <http://example.org/>"
        while True:
            if self._keyword("BASE"):
                self.base = self._iri(self.expect("iri", "write BASE <http://example.org/>", "an IRI"))
            elif self._keyword("PREFIX"):
                prefix, colon, local = self.token.text.partition(":")
                if local or not colon or not self.accept("prefixed"):
                    raise self.unexpected("a prefix", hint)
                self.prefixes[prefix] = self._iri(self.expect("iri", hint, "an IRI"))
            else:
                return

    def _selection(self) -> list[Term] | None:
        """The answer variables, or None for all."""
        if self._keyword("ASK"):
            return []
        if not self._keyword("SELECT"):
            raise self.unexpected("SELECT or ASK", "a query looks like SELECT ?x WHERE { ?x a ex:Person }")
        self._keyword("DISTINCT", "REDUCED")
        if self.accept("*"):
            return None
        selected = []
        while self.token.kind == "variable":
            selected.append(self._term())
        if self.token.kind == "(":
            raise self.refusal("an expression or aggregate in SELECT", _AFTERWARDS)
        if not selected:
            raise self.unexpected("a variable or '*'", "a variable looks like ?x")
        return selected

    def _branch(self, answer: tuple[Term, ...], atoms: Atoms) -> ConjunctiveQuery:
        # Every subject is a thing. The engines' own `Thing` would also match literals.
        subjects = {a.terms[0] for a in atoms if a.predicate not in (THING, EQUALS)}
        for term in [a.terms[0] for a in atoms if a.predicate == THING]:
            if term not in subjects and isinstance(term, Variable):
                hint = "make it the subject of another triple as well"
                raise self.refusal("owl:Thing as all that is asked of a subject", hint, self.seen.get(term))
        atoms = tuple(dict.fromkeys(a for a in atoms if a.predicate != THING))
        held = set(variables(atoms))
        for term in answer:
            if term not in held:
                hint = "select only variables that occur in the pattern, and in each branch of a UNION"
                feature = f"leaving the selected variable {self.seen[term].text} unbound"
                raise self.refusal(feature, hint, self.seen[term])
        return ConjunctiveQuery(answer, atoms)

    def _group(self, depth: int) -> list[Atoms]:
        """A group, multiplied out into a union of conjunctions."""
        self.limit_nesting(depth)
        self.expect("{", "a pattern looks like { ?x a ex:Person }")
        if self.token.text.upper() == "SELECT":
            raise self.refusal("a subquery", "write its pattern as a plain group")
        branches: list[Atoms] = [()]
        while not self.accept("}"):
            if self.token.kind == "{":
                options = self._group(depth + 1)
                while self._keyword("UNION"):
                    options += self._group(depth + 1)
                    self._limit([()], options)
            else:
                options = [self._triples(depth)]
            self._limit(branches, options)
            branches = [branch + option for branch in branches for option in options]
            self.accept(".")
        return branches

    def _limit(self, left: list[Atoms], right: list[Atoms]) -> None:
        ways, longest = len(left) * len(right), max(map(len, left)) + max(map(len, right))
        if ways > MAX_EXPANSION or longest > MAX_RULE_ATOMS or ways * longest > MAX_STATEMENT_ATOMS:
            cause = f"multiplied out, the query has {ways} branches or more, of up to {longest} triples"
            hint = f"the limits are {MAX_EXPANSION} and {MAX_RULE_ATOMS}; give each union a class of its own"
            raise self.error(self.previous_end, cause, hint)

    def _triples(self, depth: int) -> Atoms:
        atoms: list[Atom] = []
        bracketed = self.token.kind == "["
        subject = self._node(atoms, depth)
        if not (bracketed and atoms and self.token.kind in (".", "{", "}")):
            self._properties(subject, atoms, depth)
        if self.token.kind not in (".", "{", "}"):
            raise self.unexpected("'.' or '}'", "triples are separated by dots")
        return tuple(atoms)

    def _properties(self, subject: Term, atoms: list[Atom], depth: int) -> None:
        while True:
            verb, name = self.token, self._verb()
            while True:
                token = self.token
                atoms.append(self._atom(subject, name, self._node(atoms, depth), token if name == TYPE else verb))
                if not self.accept(","):
                    break
            if self.token.kind != ";":
                return
            while self.accept(";"):
                pass
            if self.token.kind in (".", "{", "}", "]"):
                return

    def _verb(self) -> str:
        if self.token.kind == "variable":
            raise self.refusal("a variable as a predicate", "name the property, or write a UNION of those you mean")
        if self.token.text == "a" and self.accept("word"):
            name = TYPE
        else:
            name = "" if self.token.kind in _PATH_SIGNS else self._name("a predicate")
        if self.token.kind in _PATH_SIGNS and not (name and self.token.kind == "("):
            raise self.refusal("a property path", "write one triple for each step, or define the path by an axiom")
        return name

    def _atom(self, subject: Term, name: str, value: Term, token: Token) -> Atom:
        if name == OWL + "sameAs" and Constant in (type(subject), type(value)):
            return Atom(EQUALS, (subject, value))
        atom = Atom(Predicate(name, 2), (subject, value))
        if name == TYPE:
            if isinstance(value, Variable) or value.datatype:
                feature = "a variable, blank node or literal as a class"
                raise self.refusal(feature, "name the class, or write a UNION of those you mean", token)
            atom = Atom(Predicate(value.text, 1), (subject,))
        if is_schema(atom.predicate.name) and atom.predicate != THING:
            hint = "axioms become rules, so only the classes and properties of the data can be asked for"
            raise self.refusal(f"asking about the schema ({token.text})", hint, token)
        return atom

    def _node(self, atoms: list[Atom], depth: int) -> Term:
        if self.token.kind == "(":
            raise self.refusal("a collection", "spell it out with rdf:first and rdf:rest")
        if not self.accept("["):
            return self._term()
        self.limit_nesting(depth)
        self.anonymous += 1
        node = Variable(f"_[{self.anonymous}]")
        if self.token.kind != "]":
            self._properties(node, atoms, depth + 1)
        self.expect("]", "close the bracket")
        return node

    def _term(self) -> Term:
        token = self.token
        if self.accept("variable"):
            self.seen.setdefault(Variable(token.text[1:]), token)
            return Variable(token.text[1:])
        if self.accept("blank"):
            return Variable(token.text)
        if self.accept("integer", "decimal", "double"):
            return Constant(token.text, XSD + token.kind)
        if self._keyword("TRUE", "FALSE"):
            return Constant(token.text.lower(), XSD + "boolean")
        if not self.accept("string"):
            return Constant(self._name("a term"))
        return self.literal(self.unquoted(token), lambda: self._name("a datatype"))

    def _name(self, expected: str) -> str:
        if self.token.kind == "prefixed":
            token = self.take()
            token = token._replace(text=token.text.replace("\\", ""))
            return self.expanded(token, STANDARD_PREFIXES | self.prefixes, "PREFIX {}: <iri>")
        return self._iri(self.expect("iri", "a name is an <iri> or a prefix:name", expected))

    def _iri(self, token: Token) -> str:
        return resolve(self.unquoted(token), self.base)
