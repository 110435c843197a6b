"""The commands. Each is a thin layer over the API's method of the same name."""

import os
from typing import Annotated

import typer
from typer import Argument, Option

import reasoner
from reasoner.cli import arguments as a
from reasoner.cli.output import commented, emit, render, render_all, with_possible
from reasoner.cli.session import DISAGREEMENT, Limits, Output, session
from reasoner.commands.load import Inputs
from reasoner.sql.dialects import DIALECTS

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)

_PICTURES = ("text", "json", "dot", "svg")


def _example(command: str) -> str:
    return f"\b\nExample:\n  reasoner {command}"


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"reasoner {reasoner.__version__}")
        raise typer.Exit


@app.callback(epilog="Exit codes: 0 complete, 1 disagreement, 2 bad input, 3 partial, 4 inconsistent.")
def root(
    version: Annotated[bool, Option("--version", callback=_print_version, is_eager=True, help="Print it.")] = False,
) -> None:
    """Certain answers and query rewritings for existential rules with disjunction."""


@app.command(epilog=_example("answer examples/family.dlgp --query '?(X) :- parent(X, Y).'"))
def answer(
    paths: a.Paths, query: a.Query = None, select: a.Select = None, method: a.Method = "auto", engine: a.Engine = None,
    variant: a.Variant = "semi-oblivious", operator: a.Operator = "aggregated", squaring: a.Squaring = False,
    explain: a.Explain = False, data: a.Data = None, db: a.Db = None, mapping: a.Mapping = None,
    header: a.Header = None, delimiter: a.Delimiter = None, encoding: a.Encoding = None,
    skip_unsupported: a.Skip = False, timeout: a.Timeout = None, max_depth: a.MaxDepth = None,
    memory_limit: a.MemoryLimit = None, format: a.AnswerFormat = "text", output: a.Output = None,
    escape_formulas: a.EscapeFormulas = False, stats: a.Stats = False, in_place: a.InPlace = None,
    to_parquet: Annotated[str | None, Option(metavar="FOLDER", help="Have Spark write one query's answers.")] = None,
    possible: Annotated[bool, Option("--possible", help="For a partial result, also list the undecided rows.")] = False,
) -> None:  # fmt: skip
    """Print the certain answers of each query."""
    inputs = Inputs(paths, data, db, mapping, header, delimiter, encoding, skip_unsupported, in_place)
    with session(
        inputs, Limits(engine, timeout, max_depth, memory_limit), Output(output, format, (*_PICTURES, "csv", "sparql"))
    ) as run:
        if explain and format in ("csv", "sparql"):
            raise reasoner.InputError(f"{format.upper()} cannot hold an explanation", hint="use --format text or json")
        if escape_formulas and format != "csv":
            raise reasoner.InputError("--escape-formulas applies only to CSV", hint="add --format csv")
        if possible and (format not in ("text", "json") or to_parquet is not None):
            raise reasoner.InputError("--possible applies only to text and JSON", hint="use --format text or json")
        if to_parquet is not None:
            if explain or stats or (method, variant) != ("auto", "semi-oblivious") or format not in ("text", "json"):
                raise reasoner.InputError(
                    "--to-parquet takes no --explain, --stats, --method, --variant or such format"
                )
            report = run.load().answer_to(to_parquet, query, select=select, **run.limits())
            emit(render(report, format), output)
            run.finish([report])
        results = run.load().answer_all(
            query, explain=explain or format in ("dot", "svg"), stats=stats,
            select=select, method=method, variant=variant, operator=operator, squaring=squaring, **run.limits(),
        )  # fmt: skip
        emit(with_possible(results, format) if possible else render_all(results, format, escape_formulas), output)
        run.show_stats(results[0].stats)
        run.finish(results)


@app.command(epilog=_example("entail examples/family.dlgp --select known --row ann --explain"))
def entail(
    paths: a.Paths, query: a.Query = None, select: a.Select = None,
    row: Annotated[list[str] | None, Option(metavar="VALUE", help="Ask about one answer; one for each column.")] = None,
    conclusion: Annotated[
        str | None, Option(metavar="FILE", help="Ask whether all its facts, rules or OWL axioms follow.")
    ] = None,
    method: a.Method = "auto", engine: a.Engine = None, variant: a.Variant = "semi-oblivious",
    operator: a.Operator = "aggregated", squaring: a.Squaring = False, explain: a.Explain = False,
    data: a.Data = None, db: a.Db = None, mapping: a.Mapping = None, header: a.Header = None,
    delimiter: a.Delimiter = None, encoding: a.Encoding = None, skip_unsupported: a.Skip = False,
    timeout: a.Timeout = None, max_depth: a.MaxDepth = None, memory_limit: a.MemoryLimit = None,
    format: a.PictureFormat = "text", output: a.Output = None, stats: a.Stats = False, in_place: a.InPlace = None,
) -> None:  # fmt: skip
    """Decide each query as a yes/no question, or whether a conclusion follows."""
    inputs = Inputs(paths, data, db, mapping, header, delimiter, encoding, skip_unsupported, in_place)
    with session(inputs, Limits(engine, timeout, max_depth, memory_limit), Output(output, format, _PICTURES)) as run:
        explain = explain or format in ("dot", "svg")
        kb = run.load()
        ask = (lambda *args, **more: [kb.entail(*args, conclusion=conclusion, **more)]) if conclusion else kb.entail_all
        results = ask(
            query, row=row or None, explain=explain, stats=stats,
            select=select, method=method, variant=variant, operator=operator, squaring=squaring, **run.limits(),
        )  # fmt: skip
        emit(render_all(results, format), output)
        run.show_stats(results[0].stats)
        run.finish(results)


@app.command(epilog=_example("validate examples/clinic --data examples/clinic/tables"))
def validate(
    paths: a.Paths, method: a.Method = "auto", engine: a.Engine = None, explain: a.Explain = False,
    data: a.Data = None, db: a.Db = None, mapping: a.Mapping = None, header: a.Header = None,
    delimiter: a.Delimiter = None, encoding: a.Encoding = None, skip_unsupported: a.Skip = False,
    timeout: a.Timeout = None, max_depth: a.MaxDepth = None, memory_limit: a.MemoryLimit = None,
    format: a.TextFormat = "text", output: a.Output = None, in_place: a.InPlace = None,
) -> None:  # fmt: skip
    """Say whether the knowledge base is consistent, and list each broken constraint or key with its rows."""
    inputs = Inputs(paths, data, db, mapping, header, delimiter, encoding, skip_unsupported, in_place)
    with session(inputs, Limits(engine, timeout, max_depth, memory_limit), Output(output, format)) as run:
        result = run.load().validate(method=method, explain=explain, **run.limits())
        emit(render(result, format), output)
        run.finish([result])


@app.command(epilog=_example("classify examples/staff.ttl --instances"))
def classify(
    paths: a.Paths,
    instances: Annotated[bool, Option("--instances", help="Also list the members of each class.")] = False,
    explain: Annotated[bool, Option("--explain", help="Show why each empty class is empty.")] = False,
    engine: a.Engine = None, data: a.Data = None, db: a.Db = None, mapping: a.Mapping = None, header: a.Header = None,
    delimiter: a.Delimiter = None, encoding: a.Encoding = None, skip_unsupported: a.Skip = False,
    timeout: a.Timeout = None, max_depth: a.MaxDepth = None, memory_limit: a.MemoryLimit = None,
    format: a.PictureFormat = "text", output: a.Output = None,
) -> None:  # fmt: skip
    """Print the hierarchy of the classes, which are the unary predicates."""
    inputs = Inputs(paths, data, db, mapping, header, delimiter, encoding, skip_unsupported)
    with session(inputs, Limits(engine, timeout, max_depth, memory_limit), Output(output, format, _PICTURES)) as run:
        result = run.load().classify(instances=instances, explain=explain, **run.limits())
        if result.status != "inconsistent" or format == "json":
            emit(render(result, format), output)
        run.finish([result])


@app.command(epilog=_example("rewrite examples/family.dlgp --select known --to sql --dialect postgres"))
def rewrite(
    paths: a.Paths, query: a.Query = None, select: a.Select = None,
    to: Annotated[str, Option(metavar="ucq|datalog|sql|ndl|fo", help="The language of the rewriting.")] = "ucq",
    sources: a.Sources = None,
    compact: Annotated[bool, Option("--compact", help="Print the pivotal form, as non-recursive Datalog.")] = False,
    plain: Annotated[bool, Option("--plain", help="Do not compile hierarchies or split the query.")] = False,
    operator: a.Operator = "aggregated", engine: a.Engine = None,
    dialect: Annotated[str, Option(metavar="|".join(DIALECTS), help="For SQL.")] = "duckdb",
    sql_form: Annotated[str, Option(metavar="query|views|tables", help="One statement, or a script.")] = "query",
    method: Annotated[str, Option(metavar="rewrite|ndl", help="Which rewriting the SQL is made from.")] = "rewrite",
    squaring: a.Squaring = False,
    pure: Annotated[bool, Option("--pure", help="For full linear rules: add no constant and no fact.")] = False,
    tptp: Annotated[bool, Option("--tptp", help="Write the first-order rewriting in TPTP.")] = False,
    data: a.Data = None, db: a.Db = None, mapping: a.Mapping = None, encoding: a.Encoding = None,
    skip_unsupported: a.Skip = False, timeout: a.Timeout = None, max_depth: a.MaxDepth = None,
    memory_limit: a.MemoryLimit = None, format: a.TextFormat = "text", output: a.Output = None,
) -> None:  # fmt: skip
    """Print a rewriting of each query, which gives its certain answers on any consistent data."""
    inputs = Inputs(paths, data=data, db=db, mapping=mapping, encoding=encoding, skip_unsupported=skip_unsupported)
    with session(inputs, Limits(engine, timeout, max_depth, memory_limit), Output(output, format)) as run:
        results = run.load().rewrite_all(
            query, select=select, to=to, sources=sources, compact=compact, plain=plain, operator=operator,
            dialect=dialect, sql_form=sql_form, method=method, squaring=squaring, pure=pure, tptp=tptp, **run.limits(),
        )  # fmt: skip
        mark = "--" if to == "sql" else "%"
        emit(
            render_all(results, format) if format == "json" else "\n".join(commented(r, mark) for r in results), output
        )
        run.finish(results)


@app.command(epilog=_example("chase examples/family.dlgp --variant restricted"))
def chase(
    paths: a.Paths, variant: a.Variant = "semi-oblivious", engine: a.Engine = None, data: a.Data = None,
    db: a.Db = None, mapping: a.Mapping = None, header: a.Header = None, delimiter: a.Delimiter = None,
    encoding: a.Encoding = None, skip_unsupported: a.Skip = False, timeout: a.Timeout = None,
    max_depth: a.MaxDepth = None, memory_limit: a.MemoryLimit = None, format: a.PictureFormat = "text",
    output: a.Output = None,
) -> None:  # fmt: skip
    """Print the chase: one fact base, or one for each branch.

    If -o names a folder, or a new path without an extension, it gets one CSV table for each predicate.
    """
    inputs = Inputs(paths, data, db, mapping, header, delimiter, encoding, skip_unsupported)
    with session(inputs, Limits(engine, timeout, max_depth, memory_limit), Output(output, format, _PICTURES)) as run:
        kb = run.load()
        new = output not in (None, "-") and not os.path.exists(str(output)) and not os.path.splitext(str(output))[1]
        if output and format == "text" and (new or os.path.isdir(output)):
            run.finish([kb.chase_to(output, variant=variant, **run.limits())])
        result = kb.chase(variant=variant, **run.limits())
        emit(render(result, format), output)
        run.finish([result])


@app.command(epilog=_example("crosscheck examples/family.dlgp"))
def crosscheck(
    paths: Annotated[list[str] | None, Argument(metavar="[PATH]...", help="Files or folders.")] = None,
    random: Annotated[int | None, Option(metavar="N", min=1, help="Check N generated knowledge bases.")] = None,
    seed: Annotated[int, Option(metavar="S", help="For --random.")] = 0,
    query: a.Query = None, select: a.Select = None, engine: a.Engine = None, data: a.Data = None, db: a.Db = None,
    mapping: a.Mapping = None, header: a.Header = None, delimiter: a.Delimiter = None, encoding: a.Encoding = None,
    skip_unsupported: a.Skip = False, timeout: a.Timeout = None, max_depth: a.MaxDepth = None,
    memory_limit: a.MemoryLimit = None, format: a.TextFormat = "text", output: a.Output = None,
) -> None:  # fmt: skip
    """Run every engine and method that applies, and compare the results."""
    inputs = Inputs(paths or (), data, db, mapping, header, delimiter, encoding, skip_unsupported)
    with session(inputs, Limits(engine, timeout, max_depth, memory_limit), Output(output, format)) as run:
        if bool(paths) == bool(random):
            raise reasoner.InputError("crosscheck needs either input files or --random N")
        if random:
            result = reasoner.crosscheck_random(random, seed, **run.limits())
        else:
            result = run.load().crosscheck(query, select=select, **run.limits())
        emit(render(result, format), output)
        if not result.agree:
            raise typer.Exit(DISAGREEMENT)
        run.finish([result])


@app.command(epilog=_example("analyze examples/family.dlgp"))
def analyze(
    paths: a.Paths, query: a.Query = None,
    syntactic: Annotated[bool, Option("--syntactic", help="Leave out the properties that need a search.")] = False,
    engine: a.Engine = None, encoding: a.Encoding = None, skip_unsupported: a.Skip = False,
    timeout: a.Timeout = None, max_depth: a.MaxDepth = None, memory_limit: a.MemoryLimit = None,
    format: a.PictureFormat = "text", output: a.Output = None,
) -> None:  # fmt: skip
    """Classify the rule set, and say which methods are sure to finish."""
    inputs = Inputs(paths, encoding=encoding, skip_unsupported=skip_unsupported)
    with session(inputs, Limits(engine, timeout, max_depth, memory_limit), Output(output, format, _PICTURES)) as run:
        result = run.load().analyze(query, syntactic=syntactic or format in ("dot", "svg"), **run.limits())
        emit(render(result, format), output)
        run.finish([result])


@app.command(epilog=_example("compose examples/mapping.dlgp --depth 2"))
def compose(
    paths: a.Paths,
    depth: Annotated[
        int | None, Option(metavar="N", min=0, help="Levels of composition; 0 only splits heads into single pieces.")
    ] = None,
    compact: Annotated[bool, Option("--compact", help="Print compact compositions, as formulas.")] = False,
    engine: a.Engine = None, encoding: a.Encoding = None, skip_unsupported: a.Skip = False,
    timeout: a.Timeout = None, max_depth: a.MaxDepth = None, memory_limit: a.MemoryLimit = None,
    format: a.TextFormat = "text", output: a.Output = None,
) -> None:  # fmt: skip
    """Print the rules, split into single pieces, and their compositions.

    One level by default. With --max-depth, the closure, which is partial if it goes deeper.
    """
    inputs = Inputs(paths, encoding=encoding, skip_unsupported=skip_unsupported)
    with session(inputs, Limits(engine, timeout, max_depth, memory_limit), Output(output, format)) as run:
        result = run.load().compose(depth=depth, compact=compact, **run.limits())
        emit(render(result, format), output)
        run.finish([result])


@app.command(epilog=_example("parallelise examples/mapping.dlgp --sources s1,s2"))
def parallelise(
    paths: a.Paths, sources: a.Sources = None, engine: a.Engine = None, encoding: a.Encoding = None,
    skip_unsupported: a.Skip = False, timeout: a.Timeout = None, max_depth: a.MaxDepth = None,
    memory_limit: a.MemoryLimit = None, format: a.TextFormat = "text", output: a.Output = None,
) -> None:  # fmt: skip
    """Print a rule set whose single breadth-first step does the whole chase."""
    inputs = Inputs(paths, encoding=encoding, skip_unsupported=skip_unsupported)
    with session(inputs, Limits(engine, timeout, max_depth, memory_limit), Output(output, format)) as run:
        result = run.load().parallelise(sources=sources, **run.limits())
        emit(render(result, format), output)
        run.finish([result])


@app.command(epilog=_example("convert examples/family.dlgp --to asp"))
def convert(
    paths: a.Paths, to: Annotated[str, Option(metavar="dlgp|asp|tptp", help="The language to write.")] = "dlgp",
    query: a.Query = None, select: a.Select = None, data: a.Data = None, header: a.Header = None,
    delimiter: a.Delimiter = None, encoding: a.Encoding = None, skip_unsupported: a.Skip = False,
    timeout: a.Timeout = None, output: a.Output = None,
) -> None:  # fmt: skip
    """Write the knowledge base in another language."""
    inputs = Inputs(
        paths, data=data, header=header, delimiter=delimiter, encoding=encoding, skip_unsupported=skip_unsupported
    )
    with session(inputs, Limits(timeout=timeout), Output(output)) as run:
        kb = run.load()
        with run.timed():
            text = kb.convert(to, query, select=select or ())
        emit(text, output)
