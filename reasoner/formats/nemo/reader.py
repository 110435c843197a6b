"""Nemo's statements and directives."""

import os

from reasoner.formats.dlgp.tokens import Token
from reasoner.formats.nemo.imports import FORMATS, Import, read_import
from reasoner.formats.nemo.terms import FRAGMENT, TermReader
from reasoner.formats.text import read_text
from reasoner.logic import (
    EQUALS,
    Atoms,
    ConjunctiveQuery,
    Fact,
    KnowledgeBase,
    Place,
    Predicate,
    Query,
    Rule,
    Term,
    Variable,
    general_atom,
    variables,
)
from reasoner.logic.graphs import reachable

_DELIMITERS = {"csv": ",", "tsv": "\t", "dsv": ""}
Settings = dict[str, tuple[Token, list[str]]]


def read_nemo(path: str, *, encoding: str | None = None) -> KnowledgeBase:
    """Imports are relative to the file. Each exported or output predicate is a query, labelled with its name."""
    return read_nemo_text(read_text(path, encoding), path, encoding)


def read_nemo_text(text: str, path: str, encoding: str | None = None) -> KnowledgeBase:
    return _Reader(text, path).document(encoding)


class _Reader(TermReader):
    def document(self, encoding: str | None) -> KnowledgeBase:
        self.facts: list[Fact] = []
        self.rules: list[Rule] = []
        self.imports: list[tuple[Import, Token]] = []
        self.outputs: dict[str, tuple[Token, Place]] = {}
        while self.token.kind != "end":
            if self.token.kind == "at":
                self._directive()
            else:
                self._statement()
            self.expect(".", "a statement ends with a dot")
        tables = []
        for wanted, token in self.imports:
            tables.append(read_import(wanted, self.arities.get(wanted.name), encoding))
            self.predicate(wanted.name, tables[-1].predicate.arity, token)
        queries = tuple(self._query(name, *where) for name, where in self.outputs.items())
        prefixes = tuple(self.prefixes.items())
        return KnowledgeBase(tuple(self.facts), tuple(self.rules), queries, tuple(tables), prefixes, self.base)

    def _query(self, name: str, token: Token, place: Place) -> Query:
        if name not in self.arities:
            raise self.error(token.start, f"no fact, rule or import has the predicate {token.text}", "check its name")
        atom = general_atom(Predicate(name, self.arities[name]))
        return Query(len(atom.terms), (ConjunctiveQuery(atom.terms, (atom,)),), token.text.strip("<>"), place)

    def _directive(self) -> None:
        place, directive = self.place(), self.take()
        if directive.text == "@base":
            if self.base or self.arities or self.imports or self.outputs:
                raise self.error(directive.start, "@base comes late or twice", "put it once, at the top")
            self.base = self.expect("iri", "write @base <http://example.org/> .", "an IRI").text[1:-1]
        elif directive.text == "@prefix":
            hint = "declare each prefix once: @prefix ex: <http://example.org/> ."
            if not self.token.text.endswith(":") or self.token.text[:-1] in self.prefixes:
                raise self.unexpected("a new prefix", hint)
            prefix = self.take().text[:-1]
            self.prefixes[prefix] = self.expect("iri", hint, "an IRI").text[1:-1]
        elif directive.text == "@import":
            self._import(place)
        elif directive.text in ("@export", "@output"):
            self._output(place)
            while directive.text == "@output" and self.accept(","):
                self._output(place)
            if directive.text == "@export":  # where and how answers are written is for the command to say
                _, settings = self._settings(("resource", "delimiter", "compression", "format"))
                if "format" in settings and set(settings["format"][1]) != {"any"}:
                    raise self.refusal("a format that filters an export", "remove it", settings["format"][0])
        else:
            raise self.refusal(f"the directive {directive.text}", FRAGMENT, directive)

    def _output(self, place: Place) -> None:
        token = self.token
        self.outputs.setdefault(self.name(), (token, place))

    def _import(self, place: Place) -> None:
        token, name = self.token, self.name()
        kind, settings = self._settings(("resource", "delimiter", "compression", "format", "ignore_headers"))
        given = {key: "".join(values) for key, (_, values) in settings.items()}
        resource, delimiter = given.get("resource", f"{name}.{kind}"), given.get("delimiter", _DELIMITERS[kind])
        formats = settings["format"][1] if "format" in settings else []
        for key, wrong, feature, hint in (
            ("resource", not resource or "://" in resource, "a URL or standard input", "save the table as a file"),
            ("resource", "\0" in resource, "a NUL in a file's name", "remove it"),
            ("delimiter", len(delimiter) != 1 or delimiter in '"\n', "this delimiter", "give one character"),
            ("format", not set(formats) <= set(FORMATS), "this format", "use " + ", ".join(FORMATS)),
            ("compression", given.get("compression", "none") not in ("none", "gzip"), "this compression", "use gzip"),
            ("ignore_headers", given.get("ignore_headers", "true") not in ("true", "false"), "this value", "use true"),
        ):
            if wrong:
                raise self.refusal(feature, hint, settings[key][0] if key in settings else token)
        path = os.path.join(os.path.dirname(self.source) or os.curdir * (resource == "-"), resource)
        header = given.get("ignore_headers") == "true"
        self.imports.append((Import(name, path, delimiter, tuple(formats), header, place), token))

    def _settings(self, known: tuple[str, ...]) -> tuple[str, Settings]:
        hint = 'write p :- csv { resource = "p.csv", format = (string, int) }'
        self.expect(":-", hint)
        if self.token.kind == "name" and self.token.text not in _DELIMITERS:
            raise self.refusal(
                f"the file format {self.token.text}", "use csv, tsv or dsv; give RDF as a file of its own"
            )
        kind = self.expect("name", hint, "csv, tsv or dsv").text
        self.expect("{", hint)
        settings: Settings = {}
        while not self.accept("}"):
            key = self.expect("name", hint, "a setting or '}'")
            if key.text not in known or key.text in settings:
                raise self.refusal(f"the setting {key.text} here", "each of these may be set: " + ", ".join(known), key)
            self.expect("=", hint)
            listed, values = self.accept("("), list[str]()
            while self.token.kind in ("name", "string") and (listed or not values):
                values.append(self.take().text.strip('"'))
                if listed:
                    self.accept(",")
            if not values or (listed and not self.accept(")")):
                raise self.unexpected("a value", hint)
            settings[key.text] = key, values
            self.accept(",")
        return kind, settings

    def _statement(self) -> None:
        label = self._label()
        start, place = self.token.start, self.place()
        self.anonymous = 0
        head = self.atoms()
        body = self.atoms() if self.accept(":-") else ()
        self._check_safety(head, body, start)
        if body:
            self.rules.append(Rule(body, (head,), label, place))
        else:
            self.facts.append(Fact(head, label, place))

    def _check_safety(self, head: Atoms, body: Atoms, start: int) -> None:
        if any(atom.predicate == EQUALS for atom in head):
            raise self.error(start, "'=' stands in a head or a fact", "Nemo allows it only in a body")
        equal: dict[Term, list[Term]] = {}
        for left, right in [atom.terms for atom in body if atom.predicate == EQUALS]:
            equal.setdefault(left, []).append(right)
            equal.setdefault(right, []).append(left)
        given = [t for atom in body for t in atom.terms if atom.predicate != EQUALS or not isinstance(t, Variable)]
        bound, in_body = set(reachable(given, lambda term: equal.get(term, ()))), set(variables(body))
        for variable in variables(head + body):
            invented = variable.name.endswith("!")
            if (not body or variable in in_body) if invented else variable not in bound:
                shown = "_" if variable.name[0] == "_" else "?!"[invented] + variable.name.rstrip("!")
                hint = "bind each ?variable in the body, and use a !variable only in the head of a rule"
                raise self.error(start, f"the variable {shown} is unsafe", hint)

    def _label(self) -> str:
        label = ""
        while self.accept("#["):
            if self.token.text != "name":
                raise self.refusal("an attribute other than #[name(...)]", "remove it")
            self.take()
            _, text, _, _ = [self.expect(kind, 'write #[name("rule")]') for kind in ("(", "string", ")", "]")]
            label = " ".join(text.text.strip('"').split())
        return label
