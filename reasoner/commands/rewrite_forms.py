"""The forms that a rewriting can take, and its text in each."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from reasoner.formats.dlgp import write_dlgp
from reasoner.fragments import POLYNOMIAL, require
from reasoner.logic import (
    EQUALS,
    RESERVED,
    TOP,
    Fact,
    InputError,
    KnowledgeBase,
    Predicate,
    Program,
    Rule,
    constants,
    fresh_namespace,
    predicates,
)
from reasoner.logic.normal import with_domain
from reasoner.logic.programs import pruned
from reasoner.options import as_list, one_of
from reasoner.planning.problem import Settings
from reasoner.rewriting.mappings import source_names
from reasoner.rewriting.unfolding import Keep
from reasoner.sql.dialects import dialect_named
from reasoner.sql.tables import Connection

TARGETS = ("ucq", "sql", "ndl", "fo")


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


def form_of(options: Mapping[str, Any], kb: KnowledgeBase) -> Form:
    to = one_of("target", options.get("to", "ucq"), TARGETS)
    ndl = one_of("method for a rewriting", options.get("method", "auto"), ("auto", "rewrite", "ndl")) == "ndl"
    form = Form(
        "ndl" if ndl and to == "ucq" else to,
        source_names(kb, as_list(options.get("sources"), ",")),
        compact=options.get("compact", False),
        plain=options.get("plain", False),
        ndl=ndl,
        pure=options.get("pure", False),
        tptp=options.get("tptp", False),
        dialect=options.get("dialect", "duckdb"),
        layout=options.get("sql_form", "query"),
    )
    for flag, fits, needs in (
        ("compact", form.to == "ucq", "--to ucq"),
        ("plain", not form.is_polynomial, "--to ucq or sql"),
        ("pure", form.is_polynomial, "--to ndl or fo"),
        ("squaring", form.is_polynomial, "--to ndl or fo"),
        ("tptp", form.to == "fo", "--to fo"),
        ("sources", form.to != "fo", "--to ucq, sql or ndl"),
        ("dialect", form.to == "sql" or form.dialect == "duckdb", "--to sql"),
        ("sql_form", form.to == "sql" or form.layout == "query", "--to sql"),
    ):
        if options.get(flag) and not fits:
            raise InputError(
                f"--{flag.replace('_', '-')} does not apply to --to {form.to}", hint=f"it goes with {needs}"
            )
    return form


def as_dlgp(program: Program, kb: KnowledgeBase) -> str:
    """Facts, rules and the query. Auxiliary names get a prefix that the user has not taken."""
    facts = tuple(Fact(rule.head[0]) for rule in program.rules if not rule.body)
    rules = tuple(rule for rule in program.rules if rule.body)
    prefixes = kb.prefixes
    if program.rules:
        space = program.rules[0].head[0][0].predicate.name.rpartition(":")[0] + ":"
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
        return script(pruned(program, tables), tables, server.dialect, form.layout)


def _stored(kb: KnowledgeBase, keep: Keep) -> list[Predicate]:
    return [p for p in predicates(kb.atoms()) if keep(p) and p not in (TOP, EQUALS, *kb.tops)]
