"""ChaseBench scenarios: dependencies, queries, schemas and data.

Its values are untyped, so `a` and `"a"` are one constant; distinct constants are distinct things.
"""

import os
import re
from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate, chain, islice

from reasoner.formats.extensions import WORKBOOKS, split_name
from reasoner.formats.limits import MAX_ARITY, MAX_RULE_ATOMS
from reasoner.formats.names import match_names
from reasoner.formats.tables import TableOptions, is_table, read_table
from reasoner.formats.text import error_at, read_text
from reasoner.logic import (
    EQUALS,
    Atom,
    Atoms,
    ConjunctiveQuery,
    Constant,
    InputError,
    KnowledgeBase,
    Place,
    Predicate,
    Query,
    Rule,
    Term,
    Variable,
    notify,
    variables,
)
from reasoner.logic.merging import merge, unite

_TOKEN = re.compile(r'->|<-|"(?:[^"\\\n]|\\.)*"|\??\w(?:[\w@]|-(?!>)|\.(?=\d))*|-\d[\d.]*\d|-\d|\S')
_SIGNS = re.compile(
    r"(?:->|<-|\)\s*,)[^\n]*\(\s*\?\w|\(\s*\?\w[^.]*->|\A\s*\w+\s*\{\s*\w+\s*:|\A\s*\w+\s*\([^)]*\)\s*<-"
)
_FOLDERS = ("dependencies", "queries", "schema")


def looks_like_chasebench(text: str) -> bool:
    """For `.txt` files, which may also be DLGP."""
    start = re.sub(r'"[^"\n]*"|%.*', "", text[:4000])
    return ":-" not in start and bool(_SIGNS.search(start))


def read_scenario(folder: str, options: TableOptions) -> KnowledgeBase:
    """The files under `dependencies/`, `queries/`, `schema/` and `data/`; a `solution/` is not input."""
    paths = [path for name in _FOLDERS for path in _files(os.path.join(folder, name)) if path.lower().endswith(".txt")]
    parts = [_Reader(read_text(path, options.encoding), path) for path in paths]
    kb = merge([part.document() for part in parts])
    schema = {name: arity for part in parts for name, arity in part.schema.items()}
    _check_schema(kb, schema)
    files = [path for path in _files(os.path.join(folder, "data")) if is_table(path)]
    if books := [path for path in files if split_name(path)[1] in WORKBOOKS]:
        notify(f"passed over {', '.join(books)}: a scenario has no workbooks; give one with --data")
        files = [path for path in files if path not in books]
    names = match_names((split_name(path)[0] for path in files), schema)
    tables = []
    for path in files:
        name = names.get(stem := split_name(path)[0], stem)
        table = read_table(path, name, options._replace(header=bool(options.header)), [schema.get(name, 0)])
        if table.predicate.arity and table.predicate.arity != schema.get(name, table.predicate.arity):
            cause = f"{table.predicate.arity} columns, but the schema gives {name} {schema[name]}"
            raise InputError(cause, Place(path), "check the file, or name its separator with --delimiter")
        tables.append(table)
    return kb._replace(tables=tuple(tables), una=True)


def read_chasebench(text: str, source: str) -> KnowledgeBase:
    return _Reader(text, source).document()


def _files(folder: str) -> list[str]:
    walk = sorted(os.walk(folder))
    return [os.path.join(root, name) for root, _, names in walk for name in sorted(names) if not name.startswith(".")]


def _check_schema(kb: KnowledgeBase, schema: dict[str, int]) -> None:
    statements = [(rule.body + rule.head_atoms, rule.place) for rule in kb.rules]
    statements += [(c.atoms, query.place) for query in kb.queries for c in query.disjuncts]
    for atoms, place in statements:
        for (name, arity), _ in atoms:
            if schema.get(name, arity) != arity:
                raise InputError(f"{name} has {arity} arguments, but {schema[name]} in the schema", place, "mend one")


@lru_cache(maxsize=10_000)
def _term_of(token: str) -> Term | None:
    if token in ("->", "<-") or not (len(token) > 1 or token.isalnum()):
        return None
    if token[0] == "?":
        return Variable(token[1:])
    return Constant(re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token[0] == '"' else token)


class _Reader:
    def __init__(self, text: str, source: str) -> None:
        self._text, self._source = text, source
        lines = list(map(_TOKEN.findall, text.split("\n")))  # no token has a line break
        self._tokens = [*chain.from_iterable(lines), "", ""]
        self._line_ends = list(accumulate(map(len, lines)))  # as positions among the tokens
        self._position = 0
        self.schema: dict[str, int] = {}

    def document(self) -> KnowledgeBase:
        rules, queries = [], []
        while self._tokens[self._position]:
            if self._tokens[self._position + 1] == "{":
                self._relation()
                continue
            start = self._position
            left = self._atoms()
            arrow = self._expect("->", "<-")
            right = self._atoms()
            self._expect(".")
            place = self._place(start)
            if arrow == "->":
                rules.append(Rule(left, (right,), "", place))
                continue
            (name, arity), answer = left[0]
            if len(left) > 1 or left[0].predicate == EQUALS or not set(variables(left)) <= set(variables(right)):
                raise self._error(start, "a query's head is one atom, over variables of its body")
            queries.append(Query(arity, (ConjunctiveQuery(answer, right),), name, place))
        return KnowledgeBase(rules=tuple(rules), queries=unite(queries), una=True)

    def _place(self, start: int) -> Place:
        return Place(self._source, 1 + bisect_right(self._line_ends, start))

    def _relation(self) -> None:
        try:
            end = self._tokens.index("}", self._position)
        except ValueError:
            end = -1
        inside = self._tokens[self._position + 2 : end]
        if end < 0 or len(inside) % 4 != 3 or set(inside[1::4]) != {":"} or set(inside[3::4]) - {","}:
            raise self._error(self._position, "expected a relation: name { column : TYPE, ... }")
        self.schema[self._tokens[self._position]] = len(inside[::4])
        self._position = end + 1

    def _atoms(self) -> Atoms:
        atoms = [self._atom()]
        while self._tokens[self._position] == ",":
            self._position += 1
            atoms.append(self._atom())
        if len(atoms) > MAX_RULE_ATOMS:
            raise self._error(self._position, f"more than {MAX_RULE_ATOMS} atoms in one conjunction")
        return tuple(atoms)

    def _atom(self) -> Atom:
        name, after = self._tokens[self._position : self._position + 2]
        if after == "=":
            left = self._term()
            self._position += 1
            return Atom(EQUALS, (left, self._term()))
        if not (name[:1].isalnum() or name[:1] == "_"):
            raise self._error(self._position, "expected an atom")
        self._position += 1
        self._expect("(")
        terms = [] if self._tokens[self._position] == ")" else [self._term()]
        while self._tokens[self._position] == ",":
            self._position += 1
            terms.append(self._term())
        self._expect(",", ")")
        if len(terms) > MAX_ARITY:
            raise self._error(self._position - 1, f"more than {MAX_ARITY} arguments")
        return Atom(Predicate(name, len(terms)), tuple(terms))

    def _term(self) -> Term:
        term = _term_of(self._tokens[self._position])
        if term is None:
            raise self._error(self._position, 'expected a ?variable, a constant or a "string"')
        self._position += 1
        return term

    def _expect(self, *wanted: str) -> str:
        token = self._tokens[self._position]
        if token not in wanted:
            raise self._error(self._position, "expected " + " or ".join(map(repr, wanted)))
        self._position += 1
        return token

    def _error(self, position: int, cause: str) -> InputError:
        hint = "ChaseBench writes 'p(?x,?y) -> q(?y,?z) .' and 'answer(?x) <- q(?x,?y) .', with no other operators"
        token = next(islice(_TOKEN.finditer(self._text), position, None), None)
        return error_at(self._text, token.start() if token else len(self._text.rstrip()), self._source, cause, hint)
