"""Nemo's statements and directives."""

import os
from typing import NamedTuple

from reasoner.formats.dlgp.tokens import Token
from reasoner.formats.nemo.expressions import evaluated
from reasoner.formats.nemo.imports import FORMATS, RDF_FORMATS, Import, read_import
from reasoner.formats.nemo.rules import RuleReader
from reasoner.formats.text import read_text
from reasoner.logic import (
    ConjunctiveQuery,
    Constant,
    Fact,
    KnowledgeBase,
    Place,
    Predicate,
    Query,
    Rule,
    Term,
    general_atom,
)
from reasoner.logic.expressions import Expression, with_terms

_DELIMITERS = {"csv": ",", "tsv": "\t", "dsv": ""}


class _Setting(NamedTuple):
    key: Token
    values: list[str]
    is_computed: bool  # from variables


def read_nemo(path: str, *, encoding: str | None = None) -> KnowledgeBase:
    """Imports are relative to the file. Each exported or output predicate is a query, labelled with its name."""
    return read_nemo_text(read_text(path, encoding), path, encoding)


def read_nemo_text(text: str, path: str, encoding: str | None = None) -> KnowledgeBase:
    return _Reader(text, path).document(encoding)


class _Reader(RuleReader):
    def document(self, encoding: str | None) -> KnowledgeBase:
        self.facts: list[Fact] = []
        self.rules: list[Rule] = []
        self.imports: list[tuple[Import, Token]] = []
        self.outputs: dict[str, tuple[Token, Place, str]] = {}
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

    def _query(self, name: str, token: Token, place: Place, label: str) -> Query:
        if name not in self.arities:
            raise self.error(token.start, f"no fact, rule or import has the predicate {token.text}", "check its name")
        atom = general_atom(Predicate(name, self.arities[name]))
        return Query(len(atom.terms), (ConjunctiveQuery(atom.terms, (atom,)),), label, place)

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
        elif directive.text == "@parameter":
            self.expression()  # the parameter, which reads its own value
            self.take()
            self.expression()
        elif directive.text in ("@export", "@output"):
            self._output(place, directive.text == "@export")
            while directive.text == "@output" and self.accept(","):
                self._output(place, is_export=False)
        else:
            raise self.refusal(f"the directive {directive.text}", "remove it", directive)

    def _output(self, place: Place, is_export: bool) -> None:
        """Where and how answers are written is for the command to say. A computed file name tells queries apart."""
        token, name = self.token, self.name()
        label = token.text.strip("<>")
        if is_export:
            _, settings = self._settings(("resource", "delimiter", "compression", "format", "quoting", "base"))
            if "format" in settings and set(settings["format"].values) != {"any"}:
                raise self.refusal("a format that filters an export", "remove it", settings["format"].key)
            if "resource" in settings and settings["resource"].is_computed:
                label = os.path.basename(settings["resource"].values[0]).partition(".")[0] or label
        self.outputs.setdefault(name, (token, place, label))

    def _import(self, place: Place) -> None:
        token, name = self.token, self.name()
        known = ("resource", "delimiter", "compression", "format", "ignore_headers", "quoting", "base")
        kind, settings = self._settings(known)
        given = {key: "".join(setting.values) for key, setting in settings.items()}
        resource = given.get("resource", f"{name}.{RDF_FORMATS.get(kind, kind)}")
        delimiter = given.get("delimiter", _DELIMITERS.get(kind, ","))
        formats = settings["format"].values if "format" in settings else []
        if kind == "rdf":
            extension = resource.removesuffix(".gz").rpartition(".")[2]
            kind = next((other for other, usual in RDF_FORMATS.items() if usual == extension), kind)
        for key, wrong, feature, hint in (
            ("resource", not resource or "://" in resource, "a URL or standard input", "save the table as a file"),
            ("resource", "\0" in resource, "a NUL in a file's name", "remove it"),
            ("resource", kind == "rdf", "RDF with this extension", "name its format: " + ", ".join(RDF_FORMATS)),
            ("delimiter", len(delimiter) != 1 or delimiter in '"\n', "this delimiter", "give one character"),
            ("format", not set(formats) <= set(FORMATS), "this format", "use " + ", ".join(FORMATS)),
            ("format", kind in RDF_FORMATS and set(formats) - {"any"}, "a format that filters RDF", "remove it"),
            ("compression", given.get("compression", "none") not in ("none", "gzip"), "this compression", "use gzip"),
            *((key, given.get(key, "true") not in ("true", "false"), "this value", "use true") for key in known[4:6]),
        ):
            if wrong:
                raise self.refusal(feature, hint, settings[key].key if key in settings else token)
        path = os.path.join(os.path.dirname(self.source) or os.curdir * (resource == "-"), resource)
        header, quoting = given.get("ignore_headers") == "true", given.get("quoting") != "false"
        wanted = Import(name, path, delimiter, tuple(formats), header, place, quoting, kind, given.get("base", ""))
        self.imports.append((wanted, token))

    def _settings(self, known: tuple[str, ...]) -> tuple[str, dict[str, _Setting]]:
        hint = 'write p :- csv { resource = "p.csv", format = (string, int) }'
        self.expect(":-", hint)
        if self.token.kind == "name" and self.token.text not in (*_DELIMITERS, *RDF_FORMATS, "rdf"):
            raise self.refusal(f"the file format {self.token.text}", "use csv, tsv, dsv, or a format of RDF")
        kind = self.expect("name", hint, "a file format").text
        self.expect("{", hint)
        written: dict[str, tuple[Token, list[Expression]]] = {}
        while not self.accept("}"):
            key = self.expect("name", hint, "a setting or '}'")
            if key.text not in known or key.text in written:
                raise self.refusal(f"the setting {key.text} here", "each of these may be set: " + ", ".join(known), key)
            self.expect("=", hint)
            listed, values = self.accept("("), [self._setting()]
            while listed and not self.accept(")"):
                self.expect(",", hint, "',' or ')'")
                values += [self._setting()] if self.token.kind != ")" else []
            written[key.text] = key, values
            self.accept(",")
        bound: dict[Term, Expression] = {}  # by the assignments after the settings
        while self.accept(","):
            variable = self.term()
            self.expect("=", 'write csv { resource = f"{?x}.csv" }, ?x = "p"')
            bound[variable] = evaluated(with_terms(self.expression(), lambda term: bound.get(term, term)))

        def setting(key: Token, values: list[Expression]) -> _Setting:
            found = [evaluated(with_terms(value, lambda term: bound.get(term, term))) for value in values]
            if not all(isinstance(value, Constant) for value in found):
                raise self.error(key.start, f"the setting {key.text} has no value", "give each of its variables one")
            return _Setting(key, [value[0] for value in found], found != values)

        return kind, {name: setting(*value) for name, value in written.items()}

    def _setting(self) -> Expression:
        """A bare name stands for itself here, whatever the base."""
        return Constant(self.take().text) if self.token.kind == "name" and not self.is_function() else self.expression()

    def _statement(self) -> None:
        label = self._label()
        for statement in self.statement(label, self.place()):
            if isinstance(statement, Fact):
                self.facts.append(statement)
            else:
                self.rules.append(statement)

    def _label(self) -> str:
        label = ""
        while self.accept("#["):
            if self.token.text != "name":
                raise self.refusal("an attribute other than #[name(...)]", "remove it")
            self.take()
            _, text, _, _ = [self.expect(kind, 'write #[name("rule")]') for kind in ("(", "string", ")", "]")]
            label = " ".join(text.text.strip('"').split())
        return label
