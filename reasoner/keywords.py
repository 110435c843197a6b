"""What each keyword argument of the API does. Many methods share them, so each is described once, here."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

# A key is a name, or `method.name` where one method gives it a meaning of its own. A line break continues the text.
_MEANINGS = {
    "text": "Facts, rules and queries in DLGP.",
    "data": "A table's path, a folder of them, or a list of both; or a dictionary from predicate names to paths,\n"
    "pandas or Polars frames and Arrow tables.",
    "db": "The path or URL of a database whose tables hold facts.",
    "mapping": "A TOML file that binds predicates to SQL queries over `db`.",
    "header": "Whether tables have a header row. None leaves it to each file.",
    "delimiter": "The separator in tables: one character, or 'tab'. None leaves it to each file.",
    "encoding": "That of files which are not UTF-8 and do not mark theirs.",
    "skip_unsupported": "Leave out OWL axioms that cannot be translated. Only a yes is then complete.",
    "in_place": "With `db`: True never copies the tables, False always does, and None leaves it to the planner.",
    "query": "DLGP or SPARQL text. None takes the knowledge base's own queries.",
    "select": "Only the queries with this label, or with one of these labels.",
    "row": "Ask about this one answer: a text for each column.",
    "conclusion": "A file of facts, rules, constraints or OWL axioms: ask whether all of them follow.",
    "instances": "Also find the members of each class.",
    "classify.explain": "Show why each empty class is empty.",
    "method": "'auto', 'chase', 'rewrite', 'ndl' or 'guarded'.",
    "variant": "Of the chase: 'oblivious', 'semi-oblivious', 'restricted' or 'core'.",
    "operator": "Of rewriting: 'aggregated' single-piece unifiers where they are complete, or 'all' unifiers.",
    "squaring": "In a polynomial rewriting, compute reachability by squaring.",
    "explain": "Add a proof, a countermodel, or what is inconsistent.",
    "stats": "Give the result `stats`: the plan, and the time and facts of each phase and of the costliest rules.",
    "to": "The language of the rewriting: 'ucq', 'datalog', 'sql', 'ndl' or 'fo'.",
    "sources": "Keep only what is over these predicates: a list, or names with commas between them.",
    "compact": "Give the pivotal form, as non-recursive Datalog.",
    "plain": "Neither compile hierarchies nor split the query.",
    "pure": "For full linear rules: add no constant and no fact.",
    "tptp": "Write a first-order rewriting in TPTP.",
    "dialect": "Of the SQL, as for --dialect on the command line.",
    "sql_form": "One 'query', or a script that creates 'views' or temporary 'tables'.",
    "rewrite.method": "What SQL is made from: the breadth-first rewriting, or with 'ndl' the polynomial one.",
    "folder": "Where to write. It gets all the files or none.",
    "answer_to.folder": "A path or URL, as the cluster sees it. It gets only a complete result.",
    "syntactic": "Leave out the properties that need a search.",
    "depth": "Levels of composition. None is one level or, with `max_depth`, the whole closure.",
    "compose.compact": "Give compact compositions, as formulas.",
    "convert.to": "'dlgp', 'asp' or 'tptp'.",
    "count": "How many knowledge bases to generate.",
    "seed": "The same seed gives the same knowledge bases.",
    "engine": "'clingo' or 'python'. None is clingo, with large joins left to DuckDB.",
    "timeout": "Seconds until the work is stopped; what was found by then is a partial result. 0 is no limit.\n"
    "None is no limit where the method is sure to finish, and else 60.",
    "max_depth": "Stop after this many breadth-first levels.",
    "memory_limit": "Bytes, or a text such as '2GB', for the workers together; the caller's memory does not count.\n"
    "None is three quarters of the machine's or the container's.",
}


def documented(function: Function) -> Function:
    """Append to a function's docstring what each of its parameters does."""
    code, name = function.__code__, function.__name__.removesuffix("_all")
    indent = "\n" + " " * 4 * (function.__qualname__.count(".") + 1)
    lines = ["", "Args:"]
    for parameter in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]:
        if parameter != "self":
            first, *rest = (_MEANINGS.get(f"{name}.{parameter}") or _MEANINGS[parameter]).split("\n")
            lines += [f"    {parameter}: {first}", *(f"        {line}" for line in rest)]
    function.__doc__ = indent.join([function.__doc__ or "", *lines])
    return function
