"""The arguments and options that commands share."""

from typing import Annotated

from typer import Argument, Option

Paths = Annotated[
    list[str],
    Argument(metavar="PATH...", help="Files or folders, read as one knowledge base; - is standard input, as DLGP."),
]
Query = Annotated[str | None, Option(metavar="TEXT", help="A query in DLGP or SPARQL, instead of those in the files.")]
Select = Annotated[list[str] | None, Option(metavar="LABEL", help="Only the queries with this label; may repeat.")]
Engine = Annotated[
    str | None,
    Option(metavar="clingo|python", help="Unless given: clingo, with joins over large tables left to DuckDB."),
]
Method = Annotated[str, Option(metavar="auto|chase|rewrite|ndl|guarded", help="How to find the answers.")]
Variant = Annotated[str, Option(metavar="oblivious|semi-oblivious|restricted|core", help="Which chase to run.")]
Operator = Annotated[
    str, Option(metavar="aggregated|all", help="Aggregated single-piece unifiers where complete, or all unifiers.")
]
Squaring = Annotated[bool, Option("--squaring", help="In a polynomial rewriting, compute reachability by squaring.")]
Explain = Annotated[bool, Option("--explain", help="Show a proof, a countermodel, or what is inconsistent.")]
Stats = Annotated[bool, Option("--stats", help="Show the plan, and where the time went, on standard error.")]
Sources = Annotated[str | None, Option(metavar="P,Q", help="Keep only what is over these source predicates.")]

Data = Annotated[
    list[str] | None,
    Option(
        metavar="PATH",
        help="A CSV, TSV, Parquet, JSON Lines or Excel file named after its predicate, or a folder; may repeat.",
    ),
]
Db = Annotated[str | None, Option(metavar="URL", help="Tables in DuckDB, SQLite, PostgreSQL or Spark.")]
InPlace = Annotated[
    bool | None,
    Option("--in-place/--copy", help="With --db: never copy the tables, or always.", show_default=False),
]
Mapping = Annotated[str | None, Option(metavar="PATH", help="A TOML file that binds predicates to SQL queries.")]
Header = Annotated[
    bool | None, Option("--header/--no-header", help="Whether tables have a header row.", show_default=False)
]
Delimiter = Annotated[str | None, Option(metavar="CHAR", help="The separator in tables: one character, or 'tab'.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The encoding of files that do not mark theirs.")]
Skip = Annotated[bool, Option("--skip-unsupported", help="Leave out OWL axioms that cannot be translated.")]

Timeout = Annotated[
    float | None,
    Option(metavar="SECONDS", help="For the whole command; 0 for none. Default: none if sure to finish, else 60."),
]
MaxDepth = Annotated[int | None, Option(metavar="N", help="Stop after N breadth-first levels.")]
MemoryLimit = Annotated[
    str | None, Option(metavar="SIZE", help="Such as 2GB. DuckDB spills to disk; other work stops.")
]
Output = Annotated[str | None, Option("--output", "-o", metavar="PATH", help="Write there, whole or not at all.")]

TextFormat = Annotated[str, Option("--format", metavar="text|json", help="How to print the result.")]
PictureFormat = Annotated[str, Option("--format", metavar="text|json|dot|svg", help="How to print the result.")]
AnswerFormat = Annotated[
    str, Option("--format", metavar="text|json|csv|sparql|dot|svg", help="How to print the result.")
]
EscapeFormulas = Annotated[
    bool, Option("--escape-formulas", help="In CSV, put ' before a cell that a spreadsheet would run as a formula.")
]
