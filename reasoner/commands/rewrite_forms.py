"""The forms that a rewriting can take, and its text in each."""

from typing import NamedTuple

from reasoner.formats.dlgp import write_dlgp
from reasoner.fragments import POLYNOMIAL, require
from reasoner.logic import (
    EQUALS,
    RESERVED,
    TOP,
    Atom,
    ConjunctiveQuery,
    Fact,
    InputError,
    KnowledgeBase,
    Predicate,
    Program,
    Rule,
    Variable,
    constants,
    fresh_namespace,
    predicates,
)
from reasoner.logic.normal import with_domain
from reasoner.logic.programs import pruned
from reasoner.logic.tests import is_test
from reasoner.options import one_of
from reasoner.planning.problem import Settings
from reasoner.rewriting.mappings import source_names
from reasoner.rewriting.unfolding import Keep
from reasoner.sql.dialects import dialect_named
from reasoner.sql.tables import Connection

TARGETS = ("ucq", "datalog", "sql", "ndl", "fo")


class Form(NamedTuple):
    """What kind of rewriting is wanted, and how it is written."""

    to: str = "ucq"
    sources: tuple[str, ...] = ()
    compact: bool = False
    plain: bool = False
    ndl: bool = False  # as the basis of SQL
    pure: bool = False
    tptp: bool = False
    dialect: str = "duckdb"
    layout: str = "query"

    @property
    def is_polynomial(self) -> bool:
        return self.to in ("ndl", "fo") or self.ndl


class Written(NamedTuple):
    text: str
    size: int
    program: Program | None = None


def checked_form(asked: Form, settings: Settings, kb: KnowledgeBase) -> Form:
    """The form with its sources' full names. Raises `InputError` if its options do not go together."""
    one_of("target", asked.to, TARGETS)
    one_of("method for a rewriting", settings.method, ("auto", "rewrite", "ndl"))
    ndl = settings.method == "ndl"
    form = asked._replace(
        to="ndl" if ndl and asked.to == "ucq" else asked.to, sources=source_names(kb, asked.sources), ndl=ndl
    )
    for flag, is_given, fits, needs in (
        ("--compact", form.compact, form.to == "ucq", "--to ucq"),
        ("--method ndl", ndl, form.to != "datalog", "--to sql"),
        ("--plain", form.plain, not form.is_polynomial and form.to != "datalog", "--to ucq or sql"),
        ("--pure", form.pure, form.is_polynomial, "--to ndl or fo"),
        ("--squaring", settings.squaring, form.is_polynomial, "--to ndl or fo"),
        ("--tptp", form.tptp, form.to == "fo", "--to fo"),
        ("--sources", form.sources, form.to != "fo", "--to ucq, datalog, sql or ndl"),
        ("--dialect", form.dialect not in (None, "duckdb"), form.to == "sql", "--to sql"),
        ("--sql-form", form.layout not in (None, "query"), form.to == "sql", "--to sql"),
    ):
        if is_given and not fits:
            raise InputError(f"{flag} does not apply to --to {form.to}", hint=f"it goes with {needs}")
    return form


def auxiliary_space(kb: KnowledgeBase, number: int) -> str:
    """What the new predicates start with, in the rewriting of the query at this position."""
    return f"{fresh_namespace('aux', (predicate.name for predicate in kb.predicates()))}q{number + 1}_"


def as_datalog(program: Program, kb: KnowledgeBase, space: str) -> Written:
    """With a predicate for the answers, as in a polynomial rewriting."""
    query = program.goal
    answer = Atom(Predicate(f"{space}answer", query.arity), tuple(map(Variable, query.columns)))
    rules = (*program.rules, *(Rule(c.atoms, ((answer._replace(terms=c.answer),),)) for c in query.disjuncts))
    asked = (ConjunctiveQuery(answer.terms, (answer,)),) if query.disjuncts else ()
    return Written(as_dlgp(Program(rules, query._replace(disjuncts=asked)), kb), len(rules))


def as_dlgp(program: Program, kb: KnowledgeBase) -> str:
    """Facts, rules and the query. Auxiliary names, such as the last head's, get a prefix that is not the user's."""
    facts = tuple(Fact(rule.head[0]) for rule in program.rules if not rule.body)
    rules = tuple(rule for rule in program.rules if rule.body)
    prefixes = kb.prefixes
    if program.rules:
        space = program.rules[-1].head_atom.predicate.name.rpartition(":")[0] + ":"
        taken = {prefix for prefix, _ in prefixes}
        free = next(name for n in range(len(taken) + 1) if (name := f"aux{n or ''}") not in taken)
        prefixes += ((free, space),) if space.startswith(RESERVED) else ()
    return write_dlgp(KnowledgeBase(facts, rules, (program.goal,), prefixes=prefixes))


def polynomial(
    kb: KnowledgeBase,
    source: KnowledgeBase,
    number: int,
    settings: Settings,
    form: Form,
    keep: Keep,
    database: Connection | None,
) -> Written:
    """`kb` is the normal form of what matters in `source`."""
    from reasoner.rewriting import polynomial as construction

    require(POLYNOMIAL, kb.rules)
    atoms = list(source.atoms())
    space = fresh_namespace("ndl", [*(p.name for p in predicates(atoms)), *(c.text for c in constants(atoms))])
    space += f"q{number + 1}_" if len(kb.queries) > 1 else ""
    stored = _stored(source, keep)
    domain = with_domain(kb._replace(facts=(), queries=kb.queries[number : number + 1]), source, stored)
    rules = (*domain.rules, *(Rule((), (fact.atoms,)) for fact in domain.facts))
    if form.to == "fo":
        from reasoner.formats.formulas import write_formula
        from reasoner.formats.tptp import write_formula_tptp
        from reasoner.logic.formulas import formula_size

        formula = construction.fo_rewriting(
            rules, kb.queries[number], space, squaring=settings.squaring, pure=form.pure
        )
        return Written(
            write_formula_tptp(formula) if form.tptp else write_formula(formula, kb.prefixes), formula_size(formula)
        )
    program = construction.ndl_rewriting(rules, kb.queries[number], space, squaring=settings.squaring, pure=form.pure)
    program = pruned(program, set(stored))
    text = sql_text(program, source, keep, form, database) if form.to == "sql" else as_dlgp(program, kb)
    return Written(text, len(program.rules), program)


def sql_text(program: Program, kb: KnowledgeBase, keep: Keep, form: Form, database: Connection | None) -> str:
    """With a database, over the tables that it has. Without one, each predicate is taken to be a table."""
    from reasoner.sql.binding import bound_tables
    from reasoner.sql.drivers.connecting import connect
    from reasoner.sql.statements import script, with_sql_domain
    from reasoner.sql.tables import assumed_tables, data_predicates

    program = with_sql_domain(program, _stored(kb, keep), kb.constants())
    if database is None:
        dialect = dialect_named(form.dialect)
        return script(program, assumed_tables(program, dialect), dialect, form.layout)
    with connect(database.url) as server:
        tables = bound_tables(server, database, kb, data_predicates(program))
        return script(pruned(program, tables), tables, dialect_named(server.dialect.name), form.layout)


def _stored(kb: KnowledgeBase, keep: Keep) -> list[Predicate]:
    return [p for p in predicates(kb.atoms()) if keep(p) and not is_test(p) and p not in (TOP, EQUALS, *kb.tops)]
